//! `edgewise types`: generates TypeScript types from a rule file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde_json::Value;

use super::{Outcome, files, print};
use crate::rules::{Flag, GoalType, Rules};

pub fn types(paths: &[PathBuf]) -> Outcome {
    print(declarations(&files::compile(paths)?.0))
}

fn declarations(rules: &Rules) -> String {
    let flags: BTreeMap<_, _> = rules.flags.iter().map(|flag| (flag.name.as_str(), flag_type(flag))).collect();
    let mut slots = BTreeMap::<&str, Vec<String>>::new();
    for (slot, flag) in rules.flags.iter().filter_map(|flag| Some((flag.slot.as_deref()?, flag))) {
        slots.entry(slot).or_default().extend(flag.variants.iter().map(|variant| literal(&variant.name)));
    }
    let goals = rules.goals.iter().filter(|goal| goal.is_reported_by_browsers() && goal.kind != GoalType::All);
    let events = goals.map(|goal| &goal.name).chain(&rules.uses.counts).map(|name| literal(name));
    format!(
        "// Written by `edgewise types`. Run that again when the rules change.\n\
         export {{}};\n\n\
         declare global {{\n  interface EdgewiseNames {{\n    flags: {};\n    slots: {};\n    events: {};\n  }}\n}}\n",
        members(flags.into_iter()),
        members(slots.into_iter().map(|(slot, variants)| (slot, union(variants)))),
        union(events),
    )
}

fn flag_type(flag: &Flag) -> String {
    let names = flag.variants.iter().map(|variant| literal(&variant.name));
    // A variant without a value has its name for one, which is no free text.
    let values =
        flag.variants.iter().map(|own| if own.value == own.name { literal(&own.name) } else { type_of(&own.value) });
    format!("{{ variant: {}; value: {} }}", union(names), union(values))
}

fn type_of(value: &Value) -> String {
    match value {
        Value::Null => "null".into(),
        Value::Bool(_) => "boolean".into(),
        Value::Number(_) => "number".into(),
        Value::String(_) => "string".into(),
        Value::Array(items) => format!("Array<{}>", union(items.iter().map(type_of))),
        Value::Object(members) => {
            let members = members.iter().map(|(key, member)| format!(" {}: {};", literal(key), type_of(member)));
            format!("{{{} }}", members.collect::<String>())
        }
    }
}

fn members<'n>(all: impl Iterator<Item = (&'n str, String)>) -> String {
    format!("{{\n{}    }}", all.map(|(name, own)| format!("      {}: {own};\n", literal(name))).collect::<String>())
}

fn union(types: impl IntoIterator<Item = String>) -> String {
    let distinct = Vec::from_iter(BTreeSet::from_iter(types));
    if distinct.is_empty() { "never".into() } else { distinct.join(" | ") }
}

fn literal(text: &str) -> String {
    Value::from(text).to_string()
}
