//! The storage format of a run, with its terms and the gaps in which counts were lost.

use serde_json::Value;

use crate::live::{Gap, Run, RunLife, Terms};
use crate::time::MINUTE;

/// Losses closer together than this are merged into one gap.
const ONE_OUTAGE: i64 = 10 * MINUTE;
const MAX_GAPS: usize = 20;

#[derive(Debug, Clone, PartialEq)]
pub struct RunRecord {
    pub run: Run,
    pub terms: Terms,
    /// Oldest first.
    pub gaps: Vec<Gap>,
    pub life: RunLife,
}

impl RunRecord {
    /// The run's own keys, with `terms`, `gaps` and `life` beside them. The first release wrote none of them.
    pub fn read(json: &str) -> Result<Self, serde_json::Error> {
        let mut stored: Value = serde_json::from_str(json)?;
        let [terms, gaps, life] = ["terms", "gaps", "life"].map(|key| stored.get_mut(key).map(Value::take));
        Ok(Self {
            terms: terms.map(serde_json::from_value).transpose()?.unwrap_or_default(),
            gaps: gaps.map(serde_json::from_value).transpose()?.unwrap_or_default(),
            life: life.map(serde_json::from_value).transpose()?.unwrap_or_default(),
            run: serde_json::from_value(stored)?,
        })
    }

    pub fn json(&self) -> String {
        let mut stored = serde_json::json!(self.run);
        (stored["terms"], stored["gaps"]) = (serde_json::json!(self.terms), serde_json::json!(self.gaps));
        stored["life"] = serde_json::json!(self.life);
        stored.to_string()
    }

    pub fn note_gap(&mut self, gap: Gap) {
        let is_full = self.gaps.len() >= MAX_GAPS;
        match self.gaps.last_mut() {
            Some(last) if is_full || gap.from - last.to < ONE_OUTAGE => *last = last.with(gap),
            _ => self.gaps.push(gap),
        }
    }
}
