//! Schedules the registry's background checks: guardrails, alerts, bandit updates and ledger capacity.

pub(super) mod alerts;
pub(super) mod bandit_update;
pub(super) mod guardrails;
pub(super) mod ledger_capacity;

use super::{CallResult, Registry};
use crate::time::MINUTE;

/// The `meta` key for the time of the next check.
pub(super) const NEXT_CHECK: &str = "next lesson";
/// How often to check running tests. It uses at most 144 of the free plan's 1,000 KV writes a day.
const PERIOD: i64 = 10 * MINUTE;
const LOCAL_PERIOD: i64 = 5000;
/// How often to check the shards when no test needs watching.
const CAPACITY_PERIOD: i64 = 60 * MINUTE;

impl Registry<'_> {
    /// Milliseconds until the next check; `None` if nothing needs checking.
    pub fn next_check(&self) -> CallResult<Option<i64>> {
        let live = self.live()?;
        let is_urgent = bandit_update::bandits(&live).next().is_some()
            || self.monitored_flags(&live).next().is_some()
            || (self.inputs.alerts && self.next_alert()?.is_some());
        let due = match self.number(NEXT_CHECK)? {
            due if is_urgent => Some(due),
            _ if !live.rules().uses.experiments => None,
            // The sequence is the time of the last change.
            0 => Some(self.state.sequence + CAPACITY_PERIOD),
            due => Some(due + CAPACITY_PERIOD),
        };
        Ok(due.map(|due| (due - self.inputs.now).max(0)))
    }

    /// Returns whether a check is due, and if so schedules the next. This is separate from the check itself, so that a
    /// ledger which is down is not retried at once.
    pub fn begin_check(&mut self) -> CallResult<bool> {
        let is_due = self.next_check()? == Some(0);
        if is_due {
            self.set_number(NEXT_CHECK, self.inputs.now + if self.inputs.is_local { LOCAL_PERIOD } else { PERIOD });
        }
        Ok(is_due)
    }
}
