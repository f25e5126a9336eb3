//! The admin API's routes for the rule file: reading, publishing, revision history and rollback.

use serde::Serialize;
use serde_json::{Value, json};

use crate::decide::MayOpen;
use crate::live::Terms;
use crate::proxy::Reply;
use crate::registry::activity::ActivityKind;
use crate::registry::{AdminCall, CallResult, Interruption, Registry, RunRecord, naming_gates, require};
use crate::rules::{Problem, Rules, Source};

const PAGE: i64 = 100;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct RevisionList {
    /// Newest first.
    revisions: Vec<RevisionEntry>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct RevisionEntry {
    pub revision: i64,
    /// RFC 3339.
    pub at: String,
    /// How it came about, such as `deploy` or `push`.
    pub cause: String,
}

/// The error response for an invalid rule file.
pub fn invalid(problems: &[Problem]) -> Reply {
    Reply::json(422, &json!({ "errors": problems }))
}

/// The rules with their warnings, or the refusal.
pub(crate) fn compile(text: &str, now: i64) -> Result<(Rules, Vec<Problem>), Reply> {
    let rules = Rules::parse(text).map_err(|problems| invalid(&problems))?;
    let warnings = rules.warnings_at(&[Source { name: String::new(), text: text.into() }], now);
    Ok((rules, warnings))
}

fn tagged(reply: Reply, revision: i64) -> Reply {
    reply.with("etag", format!("\"{revision}\""))
}

impl Registry<'_> {
    pub(crate) fn get_revision(&self, revision: i64) -> CallResult<Reply> {
        let text = self.inputs.store.revision_text(revision)?;
        let text = text.ok_or_else(|| Reply::error(404, "", "there is no such revision"))?;
        Ok(tagged(Reply::typed(200, "application/jsonc; charset=utf-8", text), revision))
    }

    pub(crate) fn list_revisions(&self, before: Option<i64>) -> CallResult<Reply> {
        Ok(Reply::of(&RevisionList {
            revisions: self.inputs.store.revisions(before.unwrap_or(i32::MAX.into()), PAGE)?,
        }))
    }

    pub(crate) fn put_rules(&mut self, call: &AdminCall, force: bool, allowed: &MayOpen) -> CallResult<Reply> {
        self.check_if_match(call)?;
        let (rules, warnings) = compile(&call.body, self.inputs.now)?;
        let conflicts = match self.conflicts(&rules) {
            Err(Interruption::Fault(_)) if force => Vec::new(),
            conflicts => conflicts?,
        };
        if !force && !conflicts.is_empty() {
            return Ok(Reply::json(409, &json!({ "errors": conflicts })));
        }
        self.revise(&call.body, ActivityKind::Push, "push", &warnings, allowed)
    }

    pub(crate) fn rollback(&mut self, call: &AdminCall, wanted: &Value, allowed: &MayOpen) -> CallResult<Reply> {
        require(!wanted.is_null() || self.state.revision != 1, 404, "", "there is no earlier revision")?;
        let revision = match wanted {
            Value::Null => Some(self.state.revision - 1),
            named => named.as_i64().or_else(|| named.as_str()?.parse().ok()),
        };
        let revision = revision.ok_or_else(|| Reply::error(400, "revision", "expected a revision's number"))?;
        let text = self.inputs.store.revision_text(revision)?;
        let text = text.ok_or_else(|| Reply::error(404, "revision", &format!("there is no revision {revision}")))?;
        self.check_if_match(call)?;
        self.revise(&text, ActivityKind::Rollback, &format!("rollback to {revision}"), &[], allowed)
    }

    /// A proxy that compresses the response weakens its tag, so a weak one is taken too.
    pub(crate) fn check_if_match(&self, call: &AdminCall) -> CallResult<()> {
        let revision = self.state.revision.to_string();
        let current =
            |tag: &str| tag.trim() == "*" || tag.trim().trim_start_matches("W/").trim_matches('"') == revision;
        let message = format!("the rules have changed since you read them: they are now at revision {revision}");
        require(call.if_match.as_ref().is_none_or(|tags| tags.split(',').any(current)), 412, "", &message)
    }

    fn revise(
        &mut self,
        text: &str,
        action: ActivityKind,
        cause: &str,
        warnings: &[Problem],
        allowed: &MayOpen,
    ) -> CallResult<Reply> {
        let (changed, mut gates) = (self.live_text()? != text, Vec::new());
        if changed {
            gates = self.commit(Some((text, cause)), allowed)?;
            self.log(action, None, Some(self.state.revision), None, &gates)?;
        }
        let revision = self.state.revision;
        let answer = json!({ "revision": revision, "changed": changed, "warnings": warnings });
        Ok(tagged(naming_gates(answer, &gates), revision))
    }

    /// The edits that would mix two experiments in the counts of a run that has visitors.
    fn conflicts(&mut self, rules: &Rules) -> CallResult<Vec<Value>> {
        let (mut spoilt, live) = (Vec::new(), self.live()?);
        for flag in rules.flags.iter().filter(|flag| !flag.goals.is_empty()) {
            let paths = self.run(&flag.run())?.map(|RunRecord { run, terms, .. }| {
                // A run that was stored without terms has those of the rules in force.
                let in_force = live.rules().flag(&flag.name).map(|id| &live.rules().flags[id]);
                let in_force =
                    in_force.filter(|own| own.salt == flag.salt).map(|own| Terms::of(own, live.rules(), Some(&terms)));
                [run.spoilt_by(flag), in_force.unwrap_or(terms).changed_goals(flag, rules)].concat()
            });
            spoilt.extend(paths.filter(|paths| !paths.is_empty()).map(|paths| (flag.run(), paths)));
        }
        let totals = self.totals(self.state.most_shards, spoilt.iter().map(|(run, _)| run.clone()).collect())?;
        let message = "this run has visitors, and the edit would mix two experiments in one result. \
                       Give the flag a new `salt` to begin a new run, or force the push";
        let (empty, spoilt): (Vec<_>, _) = spoilt.into_iter().partition(|(run, _)| totals.of(run).is_empty());
        self.runs_without_visitors = empty.into_iter().map(|(run, _)| run).collect();
        let paths = spoilt.iter().flat_map(|(_, paths)| paths);
        Ok(paths.map(|path| json!({ "path": path, "message": message })).collect())
    }
}
