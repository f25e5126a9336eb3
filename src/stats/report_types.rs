//! The types of a results report. Missing keys take their defaults, so that the command can read an older worker's.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Difference;
use crate::decide::Weights;
use crate::live::{CloseReason, Gap};
use crate::rules::{Better, Measure};
use crate::time::format_time;

/// One run's results.
#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub struct Report {
    pub flag: String,
    /// The run's salt.
    pub run: String,
    pub began: String,
    /// Present once later goals no longer count.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub closed: Option<Closed>,
    pub baseline: String,
    /// The goal that the verdict is about.
    pub primary: String,
    pub visitors: i64,
    pub simulated: i64,
    pub verdict: Verdict,
    pub outlook: Outlook,
    /// The lift, in percent, that the outlook and `settled` are about.
    pub minimum_lift: f64,
    pub srm: SampleRatio,
    /// What a reader must know before trusting the verdict.
    pub notes: Vec<String>,
    /// When counts were lost.
    pub gaps: Vec<Period>,
    /// By variant.
    pub health: BTreeMap<String, Health>,
    /// Visitors by stage.
    pub maturity: BTreeMap<String, i64>,
    pub goals: BTreeMap<String, GoalReport>,
    /// All of the flag's runs, oldest first.
    pub runs: Vec<RunName>,
    pub bandits: Vec<BanditReport>,
}

#[derive(Debug, Default, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct Verdict {
    pub state: VerdictState,
    pub winner: Option<String>,
    pub text: String,
    /// What to weigh before acting on it.
    pub cautions: Vec<String>,
    pub harmed: Vec<Harm>,
    /// There is no winner, and the minimum lift is ruled out.
    pub settled: bool,
}

/// An arm that is clearly worse than the baseline on a guardrail.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Harm {
    pub variant: String,
    pub goal: String,
}

/// When a run closed, in RFC 3339, and why.
#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Closed {
    pub at: String,
    pub why: CloseReason,
}

/// Two times, in RFC 3339.
#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Period {
    pub from: String,
    pub to: String,
}

impl Period {
    /// In whole seconds.
    pub fn of(gap: &Gap) -> Self {
        Self { from: format_time(gap.from / 1000 * 1000), to: format_time((gap.to / 1000 + 1) * 1000) }
    }
}

/// What is still needed to find the minimum lift.
#[derive(Debug, Default, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Outlook {
    /// Null until the baseline has a conversion.
    pub visitors: Option<i64>,
    /// Null until there is a day of traffic.
    pub days: Option<i64>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum VerdictState {
    #[default]
    Collecting,
    Undecided,
    Winner,
    Mismatch,
}

/// Whether the arms got the visitors that their weights promise.
#[derive(Debug, Default, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct SampleRatio {
    pub p: f64,
    pub mismatch: bool,
}

/// How many of an arm's visitors did not get its changes, and why.
#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Health {
    pub visitors: i64,
    pub unmatched: i64,
    pub failed: i64,
    pub details: Vec<HealthDetail>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct HealthDetail {
    /// `unmatched` or `failed`.
    pub problem: String,
    pub detail: String,
    pub visitors: i64,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub struct GoalReport {
    pub verdict: Verdict,
    pub measure: Measure,
    pub better: Better,
    pub guardrail: bool,
    /// A `cap` with which lifts in value would be found sooner.
    pub suggested_cap: Option<f64>,
    pub variants: BTreeMap<String, ArmReport>,
    /// By traffic class, such as `mobile/search`.
    pub segments: BTreeMap<String, ClassReport>,
    /// By device alone.
    pub devices: BTreeMap<String, ClassReport>,
    /// By source alone.
    pub sources: BTreeMap<String, ClassReport>,
    /// By the day of exposure.
    pub days: Vec<DayReport>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ClassReport {
    pub variants: BTreeMap<String, ArmReport>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct DayReport {
    pub day: String,
    pub variants: BTreeMap<String, ArmReport>,
}

/// One arm on one goal.
#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[serde(default, rename_all = "camelCase")]
pub struct ArmReport {
    pub visitors: i64,
    pub conversions: i64,
    pub rate: f64,
    pub value: ValueReport,
    /// Its rate less the baseline's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<Difference>,
    /// The p-value that the verdict goes by, corrected for the number of arms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adjusted_p: Option<f64>,
    /// On the goal's measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lift: Option<Lift>,
    /// Absent while chance could give as much.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standing: Option<Standing>,
}

/// An arm's difference from the baseline, as a share of the baseline.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Lift {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

/// How an arm does against the baseline, by the verdict's standard.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum Standing {
    Better,
    Worse,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[serde(default, rename_all = "camelCase")]
pub struct ValueReport {
    pub total: f64,
    pub per_visitor: f64,
    /// Its value per visitor less the baseline's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<Difference>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct RunName {
    pub run: String,
    pub began: String,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct BanditReport {
    pub rule: String,
    pub needs_per_arm: f64,
    /// By traffic class, then by variant. Null until it has learned.
    pub weights: Option<Weights>,
}
