//! Decides what becomes of published changes when a new rule file is deployed: they are replaced, or merged with it.
//!
//! It goes by *members*: a flag, goal, segment or setting, named as in `flags.hero`. Each is taken whole, from one
//! side or the other.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::binary_size::Gather;
use crate::digest::short_digest;
use crate::rules::edit::RuleText;
use crate::rules::{Deploys, FieldKind, Flag, Problem, Rules, document_of};

const SECTIONS: [&str; 4] = ["settings", "segments", "goals", "flags"];
/// The settings on which a gate's decision can depend.
const SETTINGS_OF_GATES: [&str; 5] = ["identity", "cookie", "consent", "locales", "maturity"];

type Members = BTreeSet<String>;

/// The members that have been published since the last deploy, each with a digest of what that deploy had.
pub type Edits = BTreeMap<String, String>;

pub fn edits_since(last_deployed: &str, live: &str) -> Edits {
    if last_deployed == live {
        return Edits::new();
    }
    let (was, is) = (document_of(last_deployed), document_of(live));
    differences(&was, &is).into_iter().map(|member| (member.clone(), digest_of(&was, &member))).gather()
}

/// The inputs to merging a deploy.
pub struct Merge<'m> {
    pub live_text: &'m str,
    /// Absent before the first revision.
    pub live_rules: Option<&'m Rules>,
    pub edits: &'m Edits,
    pub deployed_text: &'m str,
    pub mode: Deploys,
}

/// The result of merging a deploy.
pub struct Merged {
    pub text: String,
    /// The members whose published changes the deploy has overruled.
    pub replaced: Members,
    /// The members whose deployed changes were not made, since a gate needs them as they are.
    pub withheld: Members,
}

impl Merge<'_> {
    /// Merges. The gates in `held` stay as they are live, with all that they read, whatever the deploy says.
    #[inline(never)]
    pub fn run(&self, held: &[String]) -> Merged {
        let deployed = document_of(self.deployed_text);
        let differing = differences(&document_of(self.live_text), &deployed);
        let is_left_alone = |member: &&String| self.edits.get(*member) == Some(&digest_of(&deployed, member));
        let published: Members =
            differing.iter().filter(|_| self.mode == Deploys::Merge).filter(is_left_alone).cloned().gather();
        let held = self.parts_of_gates(|gate| held.contains(&gate.name));
        let wanted = differing.iter().filter(|member| published.contains(*member) || held.contains(*member));
        let from_live = self.make_fit(wanted.cloned().gather(), &differing);
        let is_replaced = |member: &&String| self.edits.contains_key(*member) && !from_live.contains(*member);
        Merged {
            text: self.text_with(&from_live),
            replaced: differing.iter().filter(is_replaced).cloned().gather(),
            withheld: without(&from_live, &published),
        }
    }

    /// Adjusts which members come from the live rules until the result compiles. The deploy wins over a published
    /// member, such as a test whose goal it has removed, but never over a part of a gate.
    fn make_fit(&self, mut from_live: Members, differing: &Members) -> Members {
        let mut droppable = without(&from_live, &self.parts_of_gates(|_| true));
        let mut withholdable = without(differing, &from_live);
        while let Some(problem) = self.problems_with(&from_live).first() {
            let dropping =
                suspects(problem, &droppable).chain([droppable.clone()]).map(|own| without(&from_live, &own));
            let withholding = suspects(problem, &withholdable).map(|own| from_live.iter().cloned().chain(own).gather());
            let is_mended = |tried: &Members| {
                self.problems_with(tried).iter().all(|own| own.path != problem.path || own.message != problem.message)
            };
            let Some(mended) = dropping.chain(withholding).find(is_mended) else {
                return self.live_rules.map(|_| differing.clone()).unwrap_or_default();
            };
            // Each member changes sides once at most, so this ends.
            droppable.retain(|member| mended.contains(member));
            withholdable.retain(|member| !mended.contains(member));
            from_live = mended;
        }
        from_live
    }

    fn problems_with(&self, from_live: &Members) -> Vec<Problem> {
        if from_live.is_empty() {
            Vec::new()
        } else {
            Rules::parse(&self.text_with(from_live)).err().unwrap_or_default()
        }
    }

    fn text_with(&self, from_live: &Members) -> String {
        with_members_of(self.deployed_text, self.live_text, from_live)
    }

    /// The live gates that `is_wanted` picks, with the flags, segments and settings that they read.
    fn parts_of_gates(&self, is_wanted: impl Fn(&Flag) -> bool) -> Members {
        let Some(rules) = self.live_rules else { return Members::new() };
        let mut waiting: Vec<_> = rules.flags.iter().filter(|flag| flag.gating.is_gate() && is_wanted(flag)).collect();
        let settings = SETTINGS_OF_GATES.iter().filter(|_| !waiting.is_empty());
        let mut parts: Members = settings.map(|name| format!("settings.{name}")).gather();
        while let Some(flag) = waiting.pop() {
            if !parts.insert(format!("flags.{}", flag.name)) {
                continue;
            }
            for condition in flag.rules.iter().filter_map(|rule| rule.when.as_ref()).chain(&rules.settings.consent_when)
            {
                let (fields, segments) = condition.reads(&rules.segments);
                parts.extend(segments.into_iter().map(|id| format!("segments.{}", rules.segments[id].0)));
                let flags = fields.into_iter().filter(|field| field.kind == FieldKind::Flag);
                waiting.extend(flags.filter_map(|field| Some(&rules.flags[rules.flag(&field.key)?])));
            }
        }
        parts
    }
}

/// The members that a problem lies in, and then those that it names: each alone in a set.
fn suspects<'s>(problem: &'s Problem, members: &'s Members) -> impl Iterator<Item = Members> + 's {
    let lies_in = |member: &&String| {
        problem.path.strip_prefix(*member).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    };
    let words = || problem.message.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '-');
    let is_named = move |member: &&String| words().any(|word| word == section_and_name(member).1);
    members.iter().filter(lies_in).chain(members.iter().filter(is_named)).map(|own| [own.clone()].into_iter().gather())
}

/// The text of `target`, with these members as `source` has them.
pub fn with_members_of(target: &str, source: &str, members: &Members) -> String {
    let edited = || {
        let (target, source) = (RuleText::parse(target)?, RuleText::parse(source)?);
        for (section, name) in members.iter().map(|member| section_and_name(member)) {
            match source.section(section)?.text_of(name) {
                Some(written) => target.section(section)?.set_text(name, written),
                None => target.section(section)?.remove(&[name]),
            }
        }
        Some(target.text())
    };
    (!members.is_empty()).then(edited).flatten().unwrap_or_else(|| target.into())
}

fn differences(one: &Value, other: &Value) -> Members {
    let in_section = |section: &'static str| {
        let names =
            [one, other].into_iter().filter_map(move |file| file[section].as_object()).flat_map(|own| own.keys());
        names
            .filter(move |name| one[section][name] != other[section][name])
            .map(move |name| format!("{section}.{name}"))
    };
    SECTIONS.into_iter().flat_map(in_section).gather()
}

fn digest_of(file: &Value, member: &str) -> String {
    let (section, name) = section_and_name(member);
    short_digest(&[&file[section][name].to_string()], 12)
}

fn section_and_name(member: &str) -> (&str, &str) {
    member.split_once('.').unwrap_or_default()
}

fn without(members: &Members, others: &Members) -> Members {
    members.iter().filter(|member| !others.contains(*member)).cloned().gather()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn flag(description: &str, goals: &[&str]) -> Value {
        json!({ "default": "a", "variants": { "a": {} }, "description": description, "goals": goals })
    }

    fn gate(when: Value) -> Value {
        json!({ "pages": ["/m"], "default": "shut", "variants": { "shut": { "route": { "respond": 403 } }, "open": {} },
            "rules": [{ "when": when, "serve": "open" }] })
    }

    fn file(goals: &[&str], flags: Value) -> String {
        let goals: Value = goals.iter().map(|name| (*name, json!({ "type": "custom" }))).collect();
        format!("{:#}", json!({ "version": 1, "goals": goals, "flags": flags }))
    }

    /// The text, what was replaced, and what was withheld.
    fn merge(last: &str, live: &str, deployed: &str, mode: Deploys) -> (String, Vec<String>, Vec<String>) {
        let (rules, edits) = (Rules::parse(live).unwrap(), edits_since(last, live));
        let merge = Merge { live_text: live, live_rules: Some(&rules), edits: &edits, deployed_text: deployed, mode };
        let Merged { text, replaced, withheld } = merge.run(&[]);
        Rules::parse(&text).unwrap();
        (text, Vec::from_iter(replaced), Vec::from_iter(withheld))
    }

    #[test]
    fn a_merge_keeps_what_the_deploy_left_alone() {
        let [old, ours, theirs] = ["old", "ours", "theirs"].map(|text| flag(text, &[]));
        let last = file(&[], json!({ "both": old, "edited": old, "removed": old, "redeployed": old }));
        let live = file(&[], json!({ "both": ours, "edited": ours, "made": ours, "redeployed": old }));
        let deployed = file(&[], json!({ "both": theirs, "edited": old, "removed": old, "redeployed": theirs }));
        let (text, replaced, _) = merge(&last, &live, &deployed, Deploys::Merge);
        let flags = json!({ "both": theirs, "edited": ours, "made": ours, "redeployed": theirs });
        assert_eq!((&document_of(&text)["flags"], replaced), (&flags, vec!["flags.both".into()]));
        let (text, replaced, _) = merge(&last, &live, &deployed, Deploys::Replace);
        assert_eq!((text, replaced.len()), (deployed, 4));
    }

    #[test]
    fn what_no_longer_compiles_gives_way_alone_and_comments_stay() {
        let last = file(&["buy"], json!({}));
        let live = file(&["buy"], json!({ "fine": flag("kept", &[]), "orphan": flag("", &["buy"]) }));
        let live = live.replace("\"kept\"", "/* why */ \"kept\"");
        let (text, replaced, _) = merge(&last, &live, &format!("// ours\n{}", file(&[], json!({}))), Deploys::Merge);
        assert_eq!(replaced, ["flags.orphan"]);
        assert!(text.contains("// ours") && text.contains("/* why */"));
    }

    #[test]
    fn a_clash_that_is_reported_at_a_deployed_flag_drops_the_flag_that_it_names() {
        let grouped = |range: [u8; 2]| json!({ "default": "a", "variants": { "a": {} }, "group": { "name": "g", "range": range } });
        let live = file(&[], json!({ "a-first": flag("", &[]), "z-test": grouped([0, 50]) }));
        let deployed = file(&[], json!({ "added": grouped([40, 100]) }));
        let (_, replaced, withheld) = merge(&file(&[], json!({})), &live, &deployed, Deploys::Merge);
        assert_eq!((replaced, withheld.len()), (vec!["flags.z-test".into()], 0));
    }

    #[test]
    fn a_deploy_gives_way_where_a_published_gate_needs_what_it_removes() {
        let segments = json!({ "staff": { "segment": "office" }, "office": { "field": "ip", "operator": "eq", "value": "192.0.2.1" } });
        let last = json!({ "version": 1, "segments": segments }).to_string();
        let live =
            json!({ "version": 1, "segments": segments, "flags": { "gate": gate(json!({ "segment": "staff" })) } });
        let deployed = file(&[], json!({ "added": flag("", &[]) }));
        let (text, replaced, withheld) = merge(&last, &live.to_string(), &deployed, Deploys::Merge);
        assert_eq!((replaced.len(), withheld), (0, vec!["segments.office".into(), "segments.staff".into()]));
        assert_eq!(Rules::parse(&text).unwrap().flags.len(), 2);
    }
}
