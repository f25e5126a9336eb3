//! The admin API's list of flags: each one's status, whether it is stale, and a summary of its results.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::count::shard_status::ShardStatus;
use crate::decide::Reason;
use crate::live::Live;
use crate::registry::{CallResult, Interruption, Registry};
use crate::rules::Flag;
use crate::stats::report_types::{Health, Report, SampleRatio, Verdict};
use crate::time::DAY;

/// A flag that has served one variant to everyone for this long is stale.
const STALE_AFTER: i64 = 30 * DAY;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct Overview {
    revision: i64,
    /// False while the ledger cannot be reached.
    counts_known: bool,
    shards: Vec<ShardStatus>,
    flags: Vec<FlagSummary>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct FlagSummary {
    name: String,
    description: String,
    state: FlagState,
    stage: Stage,
    pages: Vec<String>,
    variants: Vec<String>,
    default: String,
    /// It has goals.
    experiment: bool,
    /// It is a gate, or a gate reads it.
    gate: bool,
    /// Why it no longer decides anything, if it does not.
    stale: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    results: Option<Gist>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
enum FlagState {
    Running,
    Paused,
    Disabled,
    Scheduled,
    Ended,
}

/// Where a test is in its life.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
enum Stage {
    Draft,
    Running,
    Stopped,
    Shipped,
}

/// As much of a report as a list of flags shows.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Gist {
    visitors: i64,
    simulated: i64,
    verdict: Verdict,
    srm: SampleRatio,
    health: BTreeMap<String, Health>,
}

impl Registry<'_> {
    pub(crate) fn overview(&self) -> CallResult<Overview> {
        let live = self.live()?;
        let flags = &live.rules().flags;
        let runs = flags.iter().filter(|flag| !flag.goals.is_empty()).map(Flag::run).collect();
        // The kill switch is on this list, so it must not go down with the ledger.
        let totals = match self.totals(self.state.most_shards, runs) {
            Err(Interruption::Fault(_)) => None,
            asked => Some(asked?),
        };
        let (mut listed, same_salt_flags) = (Vec::new(), live.rules().shared_salts());
        for flag in flags {
            let record = self.run(&flag.run())?;
            let was_test = record.as_ref().is_some_and(|record| !record.run.arms.is_empty());
            let results = record.zip(totals).filter(|_| !flag.goals.is_empty()).map(|(run, totals)| {
                let same_salt_flag = same_salt_flags.get(flag.name.as_str()).copied();
                let Report { visitors, simulated, verdict, srm, health, .. } =
                    self.report(&run, totals, same_salt_flag);
                Gist { visitors, simulated, verdict, srm, health }
            });
            listed.push(self.summary(flag, &live, results, was_test));
        }
        let shards = totals.map(|totals| totals.shards.to_vec()).unwrap_or_default();
        Ok(Overview { revision: self.state.revision, counts_known: totals.is_some(), shards, flags: listed })
    }

    fn summary(&self, flag: &Flag, live: &Live, results: Option<Gist>, was_test: bool) -> FlagSummary {
        let now = self.inputs.now;
        FlagSummary {
            name: flag.name.clone(),
            description: flag.description.clone(),
            state: match live.policy.halted(flag, now) {
                Some(Reason::Paused) => FlagState::Paused,
                Some(Reason::Disabled) => FlagState::Disabled,
                Some(Reason::NotStarted) => FlagState::Scheduled,
                Some(_) => FlagState::Ended,
                None => FlagState::Running,
            },
            stage: match live.policy.halted(flag, now) {
                None if was_test && flag.arms().is_empty() => Stage::Shipped,
                None => Stage::Running,
                Some(Reason::Disabled | Reason::NotStarted) if results.as_ref().is_none_or(|own| own.visitors == 0) => {
                    Stage::Draft
                }
                Some(_) => Stage::Stopped,
            },
            pages: flag.pages.0.iter().map(|pattern| pattern.text.clone()).collect(),
            variants: flag.variants.iter().map(|variant| variant.name.clone()).collect(),
            default: flag.variants[flag.default].name.clone(),
            experiment: !flag.goals.is_empty(),
            gate: flag.gating.is_part_of_gate(),
            stale: match self.state.uniform.get(&flag.name) {
                _ if flag.ends.is_some_and(|ends| now >= ends) => Some("it has ended".into()),
                Some((variant, since)) if now - since >= STALE_AFTER => {
                    Some(format!("it has served {variant} to all for {} days", (now - since) / DAY))
                }
                _ => None,
            },
            results,
        }
    }
}
