//! Whether a member may make a change, decided by comparing the rules before and after it. So a rollback, a draft or a
//! shared segment is no way around a token's limits.

use std::collections::BTreeSet;

use serde_json::Value;

use super::api::tokens::{Member, Role};
use crate::binary_size::Gather;
use crate::live::Published;
use crate::proxy::is_in_scope;
use crate::rules::document_of;

const SECTIONS: [&str; 3] = ["flags", "segments", "goals"];

/// A section of the rule file, and a name in it.
type Place<'d> = (&'static str, &'d str);

impl Member {
    /// Says why not, if they may not.
    pub(super) fn check_change(&self, before: &Published, after: &Published) -> Result<(), String> {
        if self.role < Role::Editor {
            return Err("only an editor changes what visitors get".into());
        }
        let Some(patterns) = &self.flags else { return Ok(()) };
        let (old, new) = (document_of(&before.text), document_of(&after.text));
        let limit = format!("this token is for the flags {}", patterns.join(", "));
        if old["settings"] != new["settings"] {
            return Err(format!("{limit}, and changes no setting"));
        }
        let edited =
            places(&old).chain(places(&new)).filter(|(section, name)| old[section][name] != new[section][name]);
        let paused = before.paused.symmetric_difference(&after.paused).map(|name| ("flags", name.as_str()));
        let others = [used_by_others(&old, patterns), used_by_others(&new, patterns)];
        let is_barred = |place: &Place<'_>| {
            (place.0 == "flags" && !is_in_scope(patterns, place.1)) || others.iter().any(|used| used.contains(place))
        };
        match edited.chain(paused).find(is_barred) {
            Some((section, name)) => Err(format!("{limit}, and {section}.{name} is another's, or is read by one")),
            None => Ok(()),
        }
    }
}

fn places(document: &Value) -> impl Iterator<Item = Place<'_>> {
    let names =
        |section| document[section].as_object().into_iter().flatten().map(move |(name, _)| (section, name.as_str()));
    SECTIONS.into_iter().flat_map(names)
}

/// All that the settings and the flags outside these patterns read, through any number of steps.
fn used_by_others<'d>(document: &'d Value, patterns: &[String]) -> BTreeSet<Place<'d>> {
    let others = places(document).filter(|(section, name)| *section == "flags" && !is_in_scope(patterns, name));
    let mut used: BTreeSet<_> = others.gather();
    let mut waiting: Vec<_> = used.iter().map(|(section, name)| &document[section][name]).collect();
    waiting.push(&document["settings"]);
    while let Some(member) = waiting.pop() {
        let mut found = Vec::new();
        find_references("", member, &mut found);
        waiting.extend(
            found.into_iter().filter(|place| used.insert(*place)).map(|(section, name)| &document[section][name]),
        );
    }
    used
}

/// It may find too many, as in a description, and never too few.
fn find_references<'d>(key: &str, value: &'d Value, found: &mut Vec<Place<'d>>) {
    match (key, value) {
        (_, Value::Object(members)) => members.iter().for_each(|(key, inner)| find_references(key, inner, found)),
        (_, Value::Array(items)) => items.iter().for_each(|item| find_references(key, item, found)),
        ("segment", Value::String(name)) => found.push(("segments", name)),
        ("goals" | "guardrails", Value::String(name)) => found.push(("goals", name)),
        (_, Value::String(text)) => {
            let name_in =
                |rest: &'d str| rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '-').next();
            found.extend(text.split("flag.").skip(1).filter_map(name_in).map(|name| ("flags", name)));
        }
        _ => {}
    }
}
