//! Monitors the ledger's capacity: adds shards for new runs before one fills, and records gaps where counts were lost.

use std::collections::BTreeMap;

use super::alerts::AlertKind;
use crate::count::shard_status::ShardStatus;
use crate::live::Gap;
use crate::registry::{CallResult, Registry};
use crate::stats::report_types::Period;

/// The `meta` key for the minimum number of shards of a new run.
pub(crate) const LEAST_SHARDS: &str = "least shards";
const MOST_SHARDS: u32 = 32;
/// Shares of a shard's limits.
const SPREAD_AT: f64 = 0.3;
const ALERT_AT: f64 = 0.5;

impl Registry<'_> {
    /// Doubles the shards for new runs if one is filling up. Returns a warning if one is half full.
    pub(crate) fn add_shards_if_filling(&mut self, shards: &[ShardStatus]) -> CallResult<Option<String>> {
        let fullest = shards.iter().enumerate().max_by(|(_, a), (_, b)| a.fullness().total_cmp(&b.fullness()));
        let Some((number, shard)) = fullest.filter(|(_, shard)| shard.fullness() >= SPREAD_AT) else { return Ok(None) };
        let wanted = i64::from((2 * self.state.most_shards).min(MOST_SHARDS));
        if self.number(LEAST_SHARDS)? < wanted {
            self.set_number(LEAST_SHARDS, wanted);
        }
        Ok((shard.fullness() >= ALERT_AT).then(|| {
            format!(
                "Shard {number} holds {:.1} of 10 GB, and takes {:.0} of about 1,000 requests a second. \
                 New runs get {wanted} shards: give long tests a new salt, or lower `retentionDays`.",
                shard.bytes / 1e9,
                shard.per_second
            )
        }))
    }

    /// A warning, if a shard would soon be full on the free plan.
    pub(crate) fn free_plan_warning(shards: &[ShardStatus]) -> Option<String> {
        let (number, shard) = shards.iter().enumerate().find(|(_, shard)| shard.nears_free_limit())?;
        Some(format!(
            "Shard {number} holds {:.1} GB. On the free plan it is full at 1 GB, and counting then stops: move to the \
             paid plan, or lower `retentionDays`. On the paid plan there is nothing to do.",
            shard.bytes / 1e9
        ))
    }

    /// Notes when counts of these runs were lost.
    pub fn note_gaps(&mut self, gaps: &BTreeMap<String, Gap>) -> CallResult<()> {
        let mut latest = Vec::new();
        for (run, gap) in gaps {
            let Some(mut record) = self.run(run)? else { continue };
            record.note_gap(*gap);
            self.put_run(&record);
            latest.push((run, record.gaps.len(), Period::of(gap)));
        }
        self.edit_outbox(|outbox| {
            for (run, number, period) in latest {
                let text = format!("Counts have been lost since {}: the ledger could not be written.", period.from);
                outbox.alert_once(run, AlertKind::Ledger, &number.to_string(), &text);
            }
        })
    }
}
