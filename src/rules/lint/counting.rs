//! Warnings about experiment setups that would bias a test's results or make them useless.

use std::collections::BTreeMap;

use crate::rules::syntax::problem::{At, Problems};
use crate::rules::{FieldKind, Flag, GoalType, Rules, ScriptMode};

pub(crate) fn check_counting(rules: &Rules, warnings: &mut Problems) {
    let flags = At::Root.key("flags");
    for flag in &rules.flags {
        let at = flags.key(&flag.name);
        for (index, rule) in flag.rules.iter().enumerate().filter(|(_, rule)| !rule.action.arms().is_empty()) {
            let mut fields = rule.when.iter().flat_map(|when| when.fields(&rules.segments));
            let message = match fields.find(|field| matches!(field.kind, FieldKind::Query | FieldKind::WholeQuery)) {
                _ if flag.goals.is_empty() && rule.keep => {
                    "`keep` holds counted visitors: give the flag `goals`".into()
                }
                Some(field) if !flag.goals.is_empty() && !rule.keep && !flag.needs_proof(rule, &rules.segments) => {
                    format!(
                        "`{}` is gone on the next page, where counted visitors leave their arm: add `keep`",
                        field.name
                    )
                }
                _ => continue,
            };
            warnings.add(&at.key("rules").index(index), message);
        }
    }
    check_countable(rules, warnings);
    for (flag, other) in rules.shared_salts() {
        let message = format!("`{other}` has the same salt, so visitors get the same arms in both: give each its own");
        warnings.add(&flags.key(flag).key("salt"), message);
    }
}

/// Goals that nothing on the site can ever count.
fn check_countable(rules: &Rules, warnings: &mut Problems) {
    let conditions = rules.flags.iter().flat_map(|flag| &flag.rules).filter_map(|rule| rule.when.as_ref());
    let fields = conditions.flat_map(|when| when.fields(&rules.segments));
    let read: Vec<_> = fields.filter(|field| field.kind == FieldKind::Flag).map(|field| &field.key).collect();
    for flag in rules.flags.iter().filter(|flag| !flag.goals.is_empty() && !flag.arms().is_empty()) {
        // Without pages, a flag that no other reads may well be one that a server evaluates.
        if flag.pages.0.is_empty() && !flag.client && read.contains(&&flag.name) {
            let message =
                "no one is counted: being read by another flag shows this one to nobody. Give it `pages`, such as `/*`";
            warnings.add(&At::Root.key("flags").key(&flag.name).key("goals"), message);
        }
    }
    for goal in rules.goals.iter().filter(|goal| rules.settings.script == ScriptMode::Never && !goal.flags.is_empty()) {
        if goal.is_reported_by_browsers() && goal.kind != GoalType::Custom {
            warnings.add(
                &At::Root.key("goals").key(&goal.name),
                "it needs the browser script, and `settings.script` is `never`",
            );
        }
    }
}

impl Rules {
    /// For each test whose assignments are correlated with another flag's by a shared salt, one such flag.
    pub(crate) fn shared_salts(&self) -> BTreeMap<&str, &str> {
        let mut by_salt = BTreeMap::<_, Vec<&Flag>>::new();
        for flag in self.flags.iter().filter(|flag| !flag.arms().is_empty()) {
            by_salt.entry((flag.salt.as_str(), flag.bucket_by.name.as_str())).or_default().push(flag);
        }
        let mut shared = BTreeMap::new();
        for flags in by_salt.values() {
            for flag in flags.iter().filter(|flag| !flag.goals.is_empty()) {
                // No visitor is drawn by two flags of one group.
                let is_apart = |other: &Flag| flag.group.iter().zip(&other.group).any(|(a, b)| a.name == b.name);
                let other = flags.iter().find(|other| other.name != flag.name && !is_apart(other));
                shared.extend(other.map(|other| (flag.name.as_str(), other.name.as_str())));
            }
        }
        shared
    }
}
