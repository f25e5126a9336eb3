//! Counting exposures and conversions, as pure functions: the batches sent to the ledger, and how it adds them up.

pub(crate) mod audience;
mod compat;
pub(crate) mod counter;
#[cfg(any(feature = "edge", test))]
pub(crate) mod intake;
pub(crate) mod money;
#[cfg(any(feature = "edge", test))]
pub(crate) mod packed_totals;
mod record;
#[cfg(any(feature = "edge", test))]
pub(crate) mod shard_status;
mod totals;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use crate::decide::Stratum;
use crate::live::RunLives;
pub use compat::*;
pub use counter::{Counter, Moment, unit_key};
pub use record::Record;
pub use totals::{Cell, Metric, Sums, Totals};

/// For each goal of a run, the goals whose events make it up.
pub type GoalParts = BTreeMap<String, Vec<String>>;

/// Whether an id says that its visitor is made up.
pub fn is_simulated(uid: &str) -> bool {
    uid.starts_with("simulated-")
}

/// What one request has for one shard of the ledger. Taking it twice changes nothing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    /// The runs that the entries concern.
    pub runs: BTreeMap<String, GoalParts>,
    /// In order.
    pub entries: Vec<Entry>,
    /// How long an idle visitor's record is kept.
    pub retention_days: i64,
    /// By goal, for those that have any.
    #[serde(default)]
    pub worth: BTreeMap<String, Worth>,
    /// The host at which the worker was asked.
    #[serde(default)]
    pub host: String,
    /// When those runs were paused or closed, as far as the sender knows.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lives: RunLives,
    /// The sequence of the sender's rules, which says how recent that knowledge is.
    #[serde(default)]
    pub sequence: i64,
}

/// What a goal's conversions are worth, beyond what their events say.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Worth {
    /// Counted once for a visitor whose first event brings no value.
    pub once: Option<f64>,
    /// The most that a visitor's total counts as.
    pub cap: Option<f64>,
    /// For how many days after the exposure it counts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub within: Option<f64>,
}

/// One thing that happened to one counted unit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    /// The `bucketBy` field.
    pub field: String,
    /// Its value. The ledger keeps only [`unit_key`] of the two.
    pub id: String,
    /// The sender's id for the event, if it has one.
    pub event: Option<String>,
    /// Microseconds since 1970. The last three digits order the events of one request.
    pub at: i64,
    /// What happened.
    pub what: EntryKind,
}

/// What happened.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum EntryKind {
    Exposure {
        run: String,
        arm: Assignment,
    },
    Goal {
        goal: String,
        value: Option<f64>,
    },
    /// A change was not made. `problem` is `unmatched` or `failed`.
    Fault {
        run: String,
        problem: String,
        detail: String,
    },
    /// The browser made the changes that the edge found nothing for.
    Applied {
        run: String,
    },
    /// A visit at a stage of maturity, or the first use of a feature: `tally` says which.
    Audience {
        tally: String,
        name: String,
    },
}

/// The circumstances in which a visitor got their arm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Assignment {
    pub variant: String,
    /// A [`Stratum`], as JSON.
    pub stratum: String,
    pub segment: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub maturity: Option<String>,
    /// Their `uid` begins with `simulated-`, and results say how many such they hold.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub simulated: bool,
}
