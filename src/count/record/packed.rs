//! The storage format of a visitor's record. What many visitors share, their run and how they got their arm, is stored
//! separately under a short key.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Exposure, Record};
use crate::digest::short_digest;

/// 60 bits: a clash is unlikely among a million assignments.
const KEY_LENGTH: usize = 10;

impl Record {
    /// The text of `[exposures, goals, events]`, less what is empty at the end, and the texts that it names by key.
    pub(crate) fn pack(&self) -> (String, BTreeMap<String, String>) {
        let mut shared = BTreeMap::new();
        let exposures = self.exposures.iter().map(|(run, Exposure { at, arm, reached, caps, faults, applied })| {
            let text = json!([run, arm]).to_string();
            let key = short_digest(&[&text], KEY_LENGTH);
            shared.insert(key.clone(), text);
            trimmed(json!([key, at, reached, caps, faults, applied]))
        });
        (trimmed(json!([exposures.collect::<Vec<_>>(), self.goals, self.events])).to_string(), shared)
    }

    /// Reads that, or the object of version 1. `shared` gives the text under a key.
    pub(crate) fn unpack(text: &str, shared: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let stored: Value = serde_json::from_str(text).ok()?;
        if stored.is_object() {
            return serde_json::from_value(stored).ok();
        }
        let or = |value: &Value, empty: Value| if value.is_null() { empty } else { value.clone() };
        let mut exposures = json!({});
        for own in stored[0].as_array().into_iter().flatten() {
            let named: Value = serde_json::from_str(&shared(own[0].as_str()?)?).ok()?;
            let [reached, caps, faults] = [2, 3, 4].map(|place| or(&own[place], json!({})));
            exposures[named[0].as_str()?] = json!({
                "at": own[1], "arm": named[1], "reached": reached, "caps": caps, "faults": faults, "applied": own[5] == true,
            });
        }
        let [goals, events] = [1, 2].map(|place| or(&stored[place], json!([])));
        serde_json::from_value(json!({ "exposures": exposures, "goals": goals, "events": events })).ok()
    }
}

fn trimmed(mut list: Value) -> Value {
    let empty = [json!({}), json!([]), json!(false)];
    if let Value::Array(items) = &mut list {
        while items.last().is_some_and(|last| empty.contains(last)) {
            items.pop();
        }
    }
    list
}
