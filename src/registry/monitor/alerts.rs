//! The queue of alerts to post to `ALERT_URL`, deduplicated so that each is sent once.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::registry::{CallResult, Registry, Write, to_json};

/// Where the [`AlertQueue`] is kept in the store's `meta`.
const KEY: &str = "alerts";
/// The most alerts kept while the receiver is down. The oldest are dropped.
const MAX_WAITING: usize = 100;

/// The body of one post.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    pub text: String,
    #[serde(rename = "type")]
    pub kind: AlertKind,
    pub flag: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum AlertKind {
    Winner,
    Mismatch,
    Guardrail,
    Paused,
    DeadChange,
    DeadGoal,
    Ledger,
    Gate,
}

#[derive(Debug, Default, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct AlertQueue {
    waiting: Vec<Alert>,
    /// The alerts already raised, by run. The ledger's own alerts have keys without a `/`.
    said: BTreeMap<String, BTreeSet<String>>,
}

impl AlertQueue {
    /// Queues an alert, unless it was already raised for this run. `subject` distinguishes alerts of one kind.
    pub fn alert_once(&mut self, run: &str, kind: AlertKind, subject: &str, text: &str) {
        if !self.said.entry(run.into()).or_default().insert(format!("{} {subject}", to_json(&kind).trim_matches('"'))) {
            return;
        }
        let flag = run.split_once('/').map(|(flag, _)| flag.to_owned());
        let text = format!("Edgewise, {}: {text}", flag.as_deref().unwrap_or("the ledger"));
        // Slack reads these as markup, and a selector may hold them.
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.waiting.drain(..(self.waiting.len() + 1).saturating_sub(MAX_WAITING));
        self.waiting.push(Alert { text, kind, flag });
    }

    /// Forgets the alerts raised for all but these keys.
    pub fn keep_only(&mut self, runs: &BTreeSet<String>) {
        self.said.retain(|run, _| runs.contains(run));
    }
}

impl Registry<'_> {
    /// The oldest alert that is yet to be posted.
    pub fn next_alert(&self) -> CallResult<Option<Alert>> {
        Ok(self.stored::<AlertQueue>(KEY)?.waiting.into_iter().next())
    }

    pub fn note_posted(&mut self, alert: &Alert) -> CallResult<()> {
        self.edit_outbox(|outbox| outbox.waiting.retain(|waiting| waiting != alert))
    }

    pub(crate) fn edit_outbox(&mut self, edit: impl FnOnce(&mut AlertQueue)) -> CallResult<()> {
        let before: AlertQueue = self.stored(KEY)?;
        let mut after = before.clone();
        edit(&mut after);
        if self.inputs.alerts && after != before {
            self.writes.push(Write::Meta { key: KEY, value: to_json(&after) });
        }
        Ok(())
    }
}
