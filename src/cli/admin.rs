//! The commands that call the admin API: push, pull, pause, resume, history, rollback and preview.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use similar::TextDiff;

use super::arguments::{Change, Remote, Switch};
use super::remote::{escape, parse};
use super::{Outcome, files, host, items, plain, print, tell};
use crate::rules::merged;

pub fn push(change: &Change, paths: &[PathBuf], dry_run: bool, force: bool, yes: bool) -> Outcome {
    let (rules, sources) = files::compile(paths)?;
    host::tell(&files::list("warning", &rules.warnings_at(&sources, host::now())));
    let text = match &sources[..] {
        [only] => only.text.clone(),
        several => format!("{:#}\n", merged(several).map_err(|errors| files::list("error", &errors))?),
    };
    let (live, tag) = change.remote.call("GET", "rules", "", None)?;
    if live == text {
        return print("The live rules are the same. Nothing to push.\n");
    }
    print(TextDiff::from_lines(&live, &text).unified_diff().header("live", "local").to_string())?;
    if dry_run {
        return Ok(());
    }
    if !yes && host::input_is_terminal() && !agrees(&format!("Push this to {}?", change.remote.site())) {
        return Err("Nothing was pushed.".into());
    }
    // With the tag, what is overwritten is exactly what the difference showed.
    let answer = change.send("PUT", if force { "rules?force=true" } else { "rules" }, &text, tag.as_deref())?;
    print(format!("Revision {} is live.\n", answer["revision"]))
}

impl Change {
    /// Makes the call, and warns of the gates that it may have opened.
    fn send(&self, method: &str, route: &str, body: &str, if_match: Option<&str>) -> Outcome<Value> {
        let separator = if route.contains('?') { '&' } else { '?' };
        let route = if self.keep_gates { format!("{route}{separator}gates=keep") } else { route.into() };
        let answer: Value = parse(&self.remote.call(method, &route, body, if_match)?.0)?;
        for gate in items(&answer["gates"]).map(plain) {
            tell(format_args!("warning: the gate `{gate}` may now let in visitors whom it kept out"));
        }
        Ok(answer)
    }
}

fn agrees(question: &str) -> bool {
    host::tell(&format!("{question} [y/N] "));
    host::read_input().is_ok_and(|answer| answer.trim_ascii().to_ascii_lowercase().starts_with(b"y"))
}

pub fn pull(remote: &Remote, file: Option<&Path>, revision: Option<u64>) -> Outcome {
    let route = revision.map_or("rules".into(), |revision| format!("revisions/{revision}"));
    let (text, _) = remote.call("GET", &route, "", None)?;
    let Some(file) = file else { return print(text) };
    host::write_file(file, &text).map_err(|error| format!("{}: error: cannot write the file: {error}", file.display()))
}

pub fn switch(Switch { flag, change }: &Switch, action: &str) -> Outcome {
    let answer = change.send("POST", &format!("flags/{}/{action}", escape(flag)), "", None)?;
    let state =
        if answer["paused"] == true { "is paused: everyone gets its default" } else { "follows its rules again" };
    print(format!("{flag} {state}.\n"))
}

pub fn history(remote: &Remote) -> Outcome {
    let answer = remote.json("GET", "revisions", &Value::Null)?;
    let line = |entry: &Value| {
        format!("{:>5}  {}  {}\n", plain(&entry["revision"]), plain(&entry["at"]), plain(&entry["cause"]))
    };
    print(items(&answer["revisions"]).map(line).collect::<String>())
}

pub fn rollback(change: &Change, revision: Option<u64>) -> Outcome {
    let answer = change.send("POST", "rollback", &json!({ "revision": revision }).to_string(), None)?;
    let unchanged = if answer["changed"] == true { "" } else { ", unchanged" };
    print(format!("Revision {} is live{unchanged}.\n", answer["revision"]))
}

pub fn preview(remote: &Remote, page: &str, variants: &[String], minutes: f64) -> Outcome {
    let answer = remote.json("POST", "preview", &json!({ "url": page, "variants": variants, "minutes": minutes }))?;
    tell(format_args!("This link works until {}:", plain(&answer["expires"])));
    print(plain(&answer["url"]) + "\n")
}
