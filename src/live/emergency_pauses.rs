//! Emergency pauses: the kill switch while the registry is down. They have their own key in KV, and isolates apply them
//! on top of their rules until the registry has recorded them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::binary_size::sorted;

const FORMAT: u32 = 1;

/// For each flag, the time of its latest emergency pause that the registry has dealt with.
pub type TakenPauses = BTreeMap<String, i64>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EmergencyPauses {
    format: u32,
    flags: BTreeMap<String, EmergencyPause>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EmergencyPause {
    pub at: i64,
    /// The gates that its author was warned it may open. Under newer rules it must open no other.
    pub gates: Vec<String>,
}

impl Default for EmergencyPauses {
    fn default() -> Self {
        Self { format: FORMAT, flags: BTreeMap::new() }
    }
}

impl EmergencyPauses {
    pub fn read(json: &str) -> Result<Self, String> {
        let pauses: Self = serde_json::from_str(json).map_err(|error| error.to_string())?;
        Some(pauses).filter(|own| own.format == FORMAT).ok_or("the emergency pauses have an unknown format".into())
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Adds a pause, unless the flag has a later one.
    pub fn add(&mut self, flag: &str, pause: &EmergencyPause) {
        if !self.has(flag, pause) {
            self.flags.insert(flag.into(), pause.clone());
        }
    }

    pub fn add_all(&mut self, others: &Self) {
        others.flags.iter().for_each(|(flag, pause)| self.add(flag, pause));
    }

    /// Whether it has this pause, or a later one of the same flag.
    pub fn has(&self, flag: &str, pause: &EmergencyPause) -> bool {
        self.flags.get(flag).is_some_and(|known| known.at >= pause.at)
    }

    /// The pauses that the registry has not yet recorded, oldest first. Times are compared, so that reading a pause
    /// again does not undo a later resume.
    pub fn pending(&self, taken: &TakenPauses) -> Vec<(&String, &EmergencyPause)> {
        let pending = self.flags.iter().filter(|(flag, pause)| taken.get(*flag).is_none_or(|at| pause.at > *at));
        sorted(pending.collect(), |(_, a), (_, b)| a.at.cmp(&b.at))
    }
}
