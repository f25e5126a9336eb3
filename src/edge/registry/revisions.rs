//! The admin API's routes for the rule file and its history.

use serde_json::{Value, json};
use worker::Result;

use super::AdminCall;
use super::book::RegistryState;
use super::object::Registry;
use crate::edge::ledger;
use crate::live::Live;
use crate::proxy::Reply;
use crate::rules::{Problem, Rules, Source};
use crate::time::format_time;

const PAGE: i64 = 100;

pub fn invalid(problems: &[Problem]) -> Reply {
    Reply::json(422, &json!({ "errors": problems }))
}

/// The rules with their warnings, or the refusal.
pub fn compile(text: &str) -> Result<(Rules, Vec<Problem>), Reply> {
    let rules = Rules::parse(text).map_err(|problems| invalid(&problems))?;
    let warnings = rules.warnings(&[Source { name: String::new(), text: text.into() }]);
    Ok((rules, warnings))
}

fn tagged(reply: Reply, revision: i64) -> Reply {
    reply.with("etag", format!("\"{revision}\""))
}

/// A proxy that compresses the response weakens its tag, so a weak one is taken too.
fn stale(call: &AdminCall, book: &RegistryState) -> Option<Reply> {
    let current = |tag: &str| {
        tag.trim() == "*" || tag.trim().trim_start_matches("W/").trim_matches('"') == book.revision.to_string()
    };
    let message = format!("the rules have changed since you read them: they are now at revision {}", book.revision);
    call.if_match.as_ref().filter(|tags| !tags.split(',').any(current)).map(|_| Reply::error(412, "", &message))
}

impl Registry {
    pub(super) fn get_revision(&self, revision: i64) -> Result<Reply> {
        Ok(match self.text_of(revision)? {
            Some(text) => tagged(Reply::typed(200, "application/jsonc; charset=utf-8", text), revision),
            None => Reply::error(404, "", "there is no such revision"),
        })
    }

    pub(super) fn list_revisions(&self, before: Option<i64>) -> Result<Reply> {
        let query = "SELECT number, at, cause FROM revisions WHERE number < ? ORDER BY number DESC LIMIT ?";
        let rows = self.database.run(query, [before.unwrap_or(i64::from(i32::MAX)).into(), PAGE.into()])?;
        let revisions = rows
            .iter()
            .map(|row| json!({ "revision": row.whole(0), "at": format_time(row.whole(1)), "cause": row.text(2) }));
        Ok(Reply::json(200, &json!({ "revisions": revisions.collect::<Vec<_>>() })))
    }

    pub(super) async fn put_rules(&self, call: &AdminCall, force: bool) -> Result<Reply> {
        if let Some(refusal) = stale(call, &self.book()?) {
            return Ok(refusal);
        }
        let (rules, warnings) = match compile(&call.body) {
            Ok(compiled) => compiled,
            Err(refusal) => return Ok(refusal),
        };
        // Asking the ledger lets other pushes in, and then the question must be asked again.
        let book = loop {
            let before = self.book()?.revision;
            let conflicts = if force { Vec::new() } else { self.conflicts(&rules).await? };
            if !conflicts.is_empty() {
                return Ok(Reply::json(409, &json!({ "errors": conflicts })));
            }
            match self.book()? {
                book if book.revision == before => break book,
                _ => continue,
            }
        };
        self.compiled.replace(Some(Live::of_file(rules, &call.body).into()));
        self.revise(call, &book, &call.body, "push", &warnings)
    }

    pub(super) fn rollback(&self, call: &AdminCall, wanted: &Value) -> Result<Reply> {
        let book = self.book()?;
        let revision = match wanted {
            Value::Null if book.revision == 1 => return Ok(Reply::error(404, "", "there is no earlier revision")),
            Value::Null => Some(book.revision - 1),
            named => named.as_i64().or_else(|| named.as_str()?.parse().ok()),
        };
        let Some(revision) = revision else { return Ok(Reply::error(400, "revision", "expected a revision's number")) };
        let Some(text) = self.text_of(revision)? else {
            return Ok(Reply::error(404, "revision", &format!("there is no revision {revision}")));
        };
        self.revise(call, &book, &text, &format!("rollback to {revision}"), &[])
    }

    fn revise(
        &self,
        call: &AdminCall,
        book: &RegistryState,
        text: &str,
        cause: &str,
        warnings: &[Problem],
    ) -> Result<Reply> {
        if let Some(refusal) = stale(call, book) {
            return Ok(refusal);
        }
        let changed = self.text_of(book.revision)?.as_deref() != Some(text);
        let revision = if changed { self.commit(Some((text, cause)), |_| {})?.revision } else { book.revision };
        Ok(tagged(
            Reply::json(200, &json!({ "revision": revision, "changed": changed, "warnings": warnings })),
            revision,
        ))
    }

    /// The edits that would mix two experiments in the counts of a run that has visitors.
    async fn conflicts(&self, rules: &Rules) -> Result<Vec<Value>> {
        let mut conflicts = Vec::new();
        for flag in rules.flags.iter().filter(|flag| !flag.goals.is_empty()) {
            let Some(run) = self.run(&flag.run())? else { continue };
            let paths = run.spoilt_by(flag);
            if !paths.is_empty() && !ledger::totals(&self.env, run.shards, vec![run.key()]).await?.is_empty() {
                let message = "this run has visitors, and the edit would mix two experiments in one result. \
                               Give the flag a new `salt` to begin a new run, or force the push";
                conflicts.extend(paths.iter().map(|path| json!({ "path": path, "message": message })));
            }
        }
        Ok(conflicts)
    }
}
