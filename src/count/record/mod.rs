//! One visitor's record of exposures and conversions, which deduplicates them. Totals move by the difference that an
//! entry makes to the record, so nothing is counted twice and the order of arrival does not matter.

#[cfg(any(feature = "edge", test))]
mod packed;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Assignment, Cell, Entry, EntryKind, GoalParts, Metric, Sums, Totals, Worth};
use crate::digest::short_digest;
use crate::time::DAY;

/// How many event ids are remembered, to know a repeat.
const MAX_EVENT_IDS: usize = 10_000;
/// How many goal events are kept for an exposure that arrives after them.
const MAX_GOAL_EVENTS: usize = 1000;

/// Each run's goals.
type Runs = BTreeMap<String, GoalParts>;
/// By goal.
type Worths = BTreeMap<String, Worth>;

/// One visitor's record.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    exposures: BTreeMap<String, Exposure>,
    /// Goal, time and value.
    goals: Vec<(String, i64, f64)>,
    /// Digests of event ids, oldest first.
    events: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Exposure {
    at: i64,
    arm: Assignment,
    /// The goals reached since, each with its total value.
    reached: BTreeMap<String, f64>,
    /// The caps under which those totals were counted, so that the same can be taken out again.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    caps: BTreeMap<String, f64>,
    faults: BTreeMap<String, String>,
    applied: bool,
}

impl Record {
    /// Takes an entry. True if it is news: a first exposure, or a goal or visit that was not known.
    pub fn take(&mut self, entry: &Entry, runs: &Runs) -> bool {
        self.take_with(entry, runs, &Worths::new())
    }

    /// The same where goals have caps or fixed values.
    pub(super) fn take_with(&mut self, entry: &Entry, runs: &Runs, worth: &Worths) -> bool {
        if let Some(event) = entry.event.as_ref().map(|id| short_digest(&[id], 11)) {
            if self.events.contains(&event) {
                return false;
            }
            push_bounded(&mut self.events, event, MAX_EVENT_IDS);
        }
        match &entry.what {
            EntryKind::Exposure { run, arm } => {
                return runs.get(run).is_some_and(|goals| self.expose(run, arm, entry.at, goals, worth));
            }
            EntryKind::Goal { goal, value } => return self.reach(goal, *value, entry, runs, worth),
            EntryKind::Fault { run, problem, detail } => {
                if let Some(exposure) = self.exposures.get_mut(run) {
                    exposure.faults.entry(problem.clone()).or_insert_with(|| detail.clone());
                }
            }
            EntryKind::Audience { .. } => return true,
            EntryKind::Applied { run } => {
                self.exposures.get_mut(run).into_iter().for_each(|exposure| exposure.applied = true)
            }
        }
        false
    }

    /// The first arm counts: the first in time, even if word of it comes second.
    fn expose(&mut self, run: &str, arm: &Assignment, at: i64, goals: &GoalParts, worth: &Worths) -> bool {
        let counted_since = self.exposures.get(run).map_or(i64::MAX, |known| known.at);
        if at >= counted_since {
            return false;
        }
        let (reached, caps, faults) = Default::default();
        let fresh = || Exposure { at, arm: arm.clone(), reached, caps, faults, applied: false };
        let exposure = self.exposures.entry(run.into()).or_insert_with(fresh);
        (exposure.at, exposure.arm) = (at, arm.clone());
        for (goal, _, value) in self.goals.iter().filter(|(_, when, _)| (at..counted_since).contains(when)) {
            exposure.reach(goal, *value, goals, worth);
        }
        counted_since == i64::MAX
    }

    fn reach(&mut self, goal: &str, value: Option<f64>, entry: &Entry, runs: &Runs, worth: &Worths) -> bool {
        let mut concerned = runs.iter().filter(|(_, goals)| goals.values().flatten().any(|part| part == goal));
        let is_page_view = entry.event.is_none() && value.is_none();
        let has_counted = |run: &String| self.exposures.get(run).is_some_and(|known| known.reached.contains_key(goal));
        // Once a page view has counted everywhere, another is worth no write.
        if is_page_view && concerned.all(|(run, _)| has_counted(run)) {
            return false;
        }
        // Until then the latest will do for an exposure that is yet to come. It may not have known of these runs.
        let is_news = !is_page_view || self.goals.iter().all(|(known, when, _)| known != goal || *when < entry.at);
        let value = value.unwrap_or(0.0);
        if is_news {
            self.goals.retain(|(known, _, value)| !is_page_view || known != goal || *value != 0.0);
            push_bounded(&mut self.goals, (goal.into(), entry.at, value), MAX_GOAL_EVENTS);
        }
        for (run, goals) in runs {
            if let Some(exposure) = self.exposures.get_mut(run).filter(|exposure| exposure.at <= entry.at) {
                exposure.reach(goal, value, goals, worth);
            }
        }
        is_news
    }

    /// Adds this visitor's share of the totals, `sign` times.
    pub fn tally(&self, sign: f64, totals: &mut Totals) {
        for (run, exposure) in &self.exposures {
            let Assignment { variant, stratum, segment, maturity, simulated } = &exposure.arm;
            let mut add = |metric: Metric<'_>, value: f64| {
                let (variant, stratum, segment) = (variant.clone(), stratum.clone(), segment.clone());
                let day = exposure.at.div_euclid(DAY * 1000);
                let cell = Cell { run: run.clone(), metric: metric.text(), variant, stratum, segment, day };
                *totals.entry(cell).or_default() +=
                    Sums { count: sign, sum: sign * value, squares: sign * value * value };
            };
            add(Metric::Visitors, 0.0);
            if *simulated {
                add(Metric::Simulated, 0.0);
            }
            maturity.iter().for_each(|stage| add(Metric::Maturity(stage), 0.0));
            for (goal, total) in &exposure.reached {
                add(Metric::Goal(goal), exposure.caps.get(goal).map_or(*total, |cap| total.min(*cap)));
            }
            let faults = exposure.faults.iter().filter(|(problem, _)| !(exposure.applied && *problem == "unmatched"));
            faults.for_each(|(problem, detail)| add(Metric::Fault { problem, detail }, 0.0));
        }
    }
}

impl Exposure {
    fn reach(&mut self, part: &str, value: f64, goals: &GoalParts, worth: &Worths) {
        let worth_of = |goal: &str| worth.get(goal).copied().unwrap_or_default();
        let or_fixed = |goal: &str, value: f64| worth_of(goal).once.filter(|_| value == 0.0).unwrap_or(value);
        let mut concerned = goals.iter().filter(|(_, parts)| parts.iter().any(|known| known == part)).peekable();
        if concerned.peek().is_some() {
            self.reached.entry(part.into()).and_modify(|total| *total += value).or_insert(or_fixed(part, value));
            self.caps.extend(worth_of(part).cap.map(|cap| (part.into(), cap)));
        }
        for (goal, parts) in concerned.filter(|(goal, _)| *goal != part) {
            if let Some(total) = parts.iter().map(|part| self.reached.get(part).copied()).sum() {
                self.reached.insert(goal.clone(), or_fixed(goal, total));
                self.caps.extend(worth_of(goal).cap.map(|cap| (goal.clone(), cap)));
            }
        }
    }
}

fn push_bounded<T>(list: &mut Vec<T>, item: T, limit: usize) {
    if list.len() >= limit {
        list.remove(0);
    }
    list.push(item);
}
