//! The size and load of one shard of the ledger, against Cloudflare's limits.

use serde::{Deserialize, Serialize};

use crate::time::{DAY, MINUTE};

/// The rows of a table that one sweep looks at.
pub const SWEEP_ROWS: i64 = 20_000;
/// Every record is looked at this often. More often would cost too many of the free plan's reads.
const SWEEP_CYCLE: i64 = 30 * DAY;
/// No record takes less, so the number of records is never underrated.
const LEAST_RECORD_BYTES: f64 = 60.0;

/// What Cloudflare allows one object.
const MOST_BYTES: f64 = 10e9;
const MOST_BYTES_WHEN_FREE: f64 = 1e9;
const MOST_PER_SECOND: f64 = 1000.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct ShardStatus {
    pub bytes: f64,
    /// Requests a second, in the busiest minute of the last hour or two.
    pub per_second: f64,
}

impl ShardStatus {
    /// The share of its nearer limit that it has reached.
    pub fn fullness(&self) -> f64 {
        (self.bytes / MOST_BYTES).max(self.per_second / MOST_PER_SECOND)
    }

    /// Whether it is over half way to the free plan's limit. A worker cannot ask for its plan, but a shard that has
    /// passed that limit is on the paid one.
    pub fn nears_free_limit(&self) -> bool {
        (MOST_BYTES_WHEN_FREE / 2.0..=MOST_BYTES_WHEN_FREE).contains(&self.bytes)
    }

    /// The time until the next sweep, which shrinks as the shard grows.
    pub fn sweep_pause(&self) -> i64 {
        let sweeps = self.bytes / LEAST_RECORD_BYTES / SWEEP_ROWS as f64;
        ((SWEEP_CYCLE as f64 / sweeps) as i64).clamp(MINUTE, DAY)
    }
}

/// Counts requests by the minute. It lives in memory, which an object loses only when it is idle.
#[derive(Debug, Default)]
pub struct LoadMeter {
    minute: i64,
    requests: u32,
    /// The most in a minute, in the last hour and in this one.
    peaks: [u32; 2],
}

impl LoadMeter {
    /// Notes a request, and gives the peak in requests a second.
    pub fn note(&mut self, now: i64) -> f64 {
        let minute = now / MINUTE;
        match minute / 60 - self.minute / 60 {
            0 => {}
            1 => self.peaks = [self.peaks[1], 0],
            _ => self.peaks = [0, 0],
        }
        self.requests = if minute == self.minute { self.requests + 1 } else { 1 };
        (self.minute, self.peaks[1]) = (minute, self.peaks[1].max(self.requests));
        f64::from(self.peaks[0].max(self.peaks[1])) / 60.0
    }
}

#[test]
fn the_sweep_gets_round_a_shard_of_any_size_within_its_cycle() {
    for bytes in [0.0, 1e6, 1e8, 1e9, MOST_BYTES] {
        let sweeps = 1 + SWEEP_CYCLE / ShardStatus { bytes, per_second: 0.0 }.sweep_pause();
        assert!((sweeps * SWEEP_ROWS) as f64 >= bytes / LEAST_RECORD_BYTES, "{bytes}");
    }
}

#[test]
fn a_peak_of_load_is_remembered_for_an_hour_or_two() {
    let mut meter = LoadMeter::default();
    (0..600).for_each(|time| _ = meter.note(time));
    assert_eq!([5, 119, 121].map(|minutes| meter.note(minutes * MINUTE).round()), [10.0, 10.0, 0.0]);
}
