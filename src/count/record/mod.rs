//! One visitor's record of exposures and conversions, which deduplicates them. Totals move by the difference that an
//! entry makes to the record, so nothing is counted twice and the order of arrival does not matter.

#[cfg(feature = "edge")]
mod packed;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Assignment, Cell, Entry, EntryKind, GoalParts, Metric, Sums, Totals, Worth};
use crate::digest::short_digest;
use crate::live::RunLives;
use crate::time::DAY;

/// How many event ids are remembered, to know a repeat.
const MAX_EVENT_IDS: usize = 10_000;
/// How many goal events are kept for an exposure that arrives after them.
const MAX_GOAL_EVENTS: usize = 1000;

/// Bounds what a browser can add to a record, by naming one currency after another.
const MAX_FAULTS: usize = 16;
const MAX_PAGE_VIEWS: usize = 4;

/// Each run's goals.
type Runs = BTreeMap<String, GoalParts>;
/// By goal.
type Worths = BTreeMap<String, Worth>;

/// All that an entry is judged by. Times are those of entries, in microseconds.
pub(super) struct Judge<'j> {
    pub runs: &'j Runs,
    pub worth: &'j Worths,
    pub lives: &'j RunLives,
}

impl Judge<'_> {
    fn is_open(&self, run: &str, at: i64) -> bool {
        self.lives.get(run).is_none_or(|life| life.is_open_at(at / 1000))
    }

    fn is_closed(&self, run: &str, at: i64) -> bool {
        self.lives.get(run).is_some_and(|life| life.closed_at(at / 1000).is_some())
    }

    fn worth_of(&self, goal: &str) -> Worth {
        self.worth.get(goal).copied().unwrap_or_default()
    }

    fn is_in_time(&self, goal: &str, exposed: i64, at: i64) -> bool {
        exposed <= at && self.worth_of(goal).within.is_none_or(|days| (at - exposed) as f64 <= days * DAY as f64 * 1e3)
    }

    /// Whether a goal at this time counts for a visitor who was exposed to the run then.
    fn counts(&self, run: &str, exposed: i64, goal: &str, at: i64) -> bool {
        self.is_in_time(goal, exposed, at) && self.is_open(run, at)
    }
}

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
        self.take_with(entry, &Judge { runs, worth: &Worths::new(), lives: &RunLives::new() })
    }

    /// The same where goals have terms, and runs have stopped.
    pub(super) fn take_with(&mut self, entry: &Entry, judge: &Judge<'_>) -> bool {
        if let Some(event) = entry.event.as_ref().map(|id| short_digest(&[id], 11)) {
            if self.events.contains(&event) {
                return false;
            }
            push_bounded(&mut self.events, event, MAX_EVENT_IDS);
        }
        let refunded = self.refunds(judge);
        let is_news = self.apply(entry, judge);
        for ((run, goal), (at, total)) in self.refunds(judge) {
            let more = total - refunded.get(&(run.clone(), goal.clone())).map_or(0.0, |(_, earlier)| *earlier);
            if let Some(exposure) = self.exposures.get_mut(&run).filter(|_| more < 0.0) {
                exposure.reach(&run, &goal, more, at, judge);
            }
        }
        is_news
    }

    fn apply(&mut self, entry: &Entry, judge: &Judge<'_>) -> bool {
        match &entry.what {
            EntryKind::Exposure { run, .. } | EntryKind::Fault { run, .. } if judge.is_closed(run, entry.at) => {}
            EntryKind::Exposure { run, arm } => {
                return judge.runs.contains_key(run) && self.expose(run, arm, entry.at, judge);
            }
            EntryKind::Goal { goal, value } => return self.reach(goal, *value, entry, judge),
            EntryKind::Fault { run, problem, detail } => {
                if let Some(exposure) = self.exposures.get_mut(run).filter(|own| own.faults.len() < MAX_FAULTS) {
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
    fn expose(&mut self, run: &str, arm: &Assignment, at: i64, judge: &Judge<'_>) -> bool {
        let counted_since = self.exposures.get(run).map_or(i64::MAX, |known| known.at);
        if at >= counted_since {
            return false;
        }
        let (reached, caps, faults) = Default::default();
        let fresh = || Exposure { at, arm: arm.clone(), reached, caps, faults, applied: false };
        let exposure = self.exposures.entry(run.into()).or_insert_with(fresh);
        (exposure.at, exposure.arm) = (at, arm.clone());
        for (goal, when, value) in &self.goals {
            if *value >= 0.0 && *when < counted_since && judge.counts(run, at, goal, *when) {
                exposure.reach(run, goal, *value, *when, judge);
            }
        }
        counted_since == i64::MAX
    }

    fn reach(&mut self, goal: &str, value: Option<f64>, entry: &Entry, judge: &Judge<'_>) -> bool {
        let measures = |goals: &GoalParts| goals.values().flatten().any(|part| part == goal);
        let concerned = judge.runs.iter().filter(|(run, goals)| measures(goals) && judge.is_open(run, entry.at));
        let concerned: Vec<_> = concerned.map(|(run, _)| run).collect();
        let is_page_view = entry.event.is_none() && value.is_none();
        let is_settled = |known: &Exposure| {
            known.reached.contains_key(goal) || (known.at <= entry.at && !judge.is_in_time(goal, known.at, entry.at))
        };
        // Once a page view has counted wherever it can, another is worth no write.
        if is_page_view && concerned.iter().all(|run| self.exposures.get(*run).is_some_and(is_settled)) {
            return false;
        }
        // Until then the latest few are kept for an exposure that is yet to come. Its run may have stopped between them.
        let views = || self.goals.iter().filter(|(known, _, value)| is_page_view && known == goal && *value == 0.0);
        let (is_news, is_repeat) = (views().all(|view| view.1 < entry.at), views().any(|view| view.1 == entry.at));
        let oldest = views().map(|view| view.1).min().filter(|_| views().count() >= MAX_PAGE_VIEWS);
        let value = value.unwrap_or(0.0);
        if !is_repeat && oldest.is_none_or(|oldest| oldest < entry.at) {
            self.goals.retain(|(known, when, value)| known != goal || *value != 0.0 || Some(*when) != oldest);
            push_bounded(&mut self.goals, (goal.into(), entry.at, value), MAX_GOAL_EVENTS);
        }
        for run in concerned.into_iter().filter(|_| value >= 0.0) {
            if let Some(exposure) = self.exposures.get_mut(run).filter(|own| judge.is_in_time(goal, own.at, entry.at)) {
                exposure.reach(run, goal, value, entry.at, judge);
            }
        }
        is_news
    }

    /// By run and goal: the time of the first conversion, and the sum of the negative values since. A refund converts
    /// no one, and it may be reported before the order that it undoes.
    fn refunds(&self, judge: &Judge<'_>) -> BTreeMap<(String, String), (i64, f64)> {
        let mut refunds = BTreeMap::new();
        for (goal, at, value) in self.goals.iter().filter(|(_, _, value)| *value < 0.0) {
            for (run, exposure) in self.exposures.iter().filter(|(_, own)| own.reached.contains_key(goal)) {
                let counts = |when: i64| judge.counts(run, exposure.at, goal, when);
                let orders =
                    self.goals.iter().filter(|(own, when, value)| own == goal && *value >= 0.0 && counts(*when));
                if let Some(first) = orders.map(|(_, when, _)| *when).min().filter(|first| first <= at && counts(*at)) {
                    refunds.entry((run.clone(), goal.clone())).or_insert((first, 0.0)).1 += value;
                }
            }
        }
        refunds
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
    fn reach(&mut self, run: &str, part: &str, value: f64, at: i64, judge: &Judge<'_>) {
        let (goals, worth_of) = (judge.runs.get(run).into_iter().flatten(), |goal: &str| judge.worth_of(goal));
        let or_fixed = |goal: &str, value: f64| worth_of(goal).once.filter(|_| value == 0.0).unwrap_or(value);
        let mut concerned = goals.filter(|(_, parts)| parts.iter().any(|known| known == part)).peekable();
        if concerned.peek().is_some() {
            self.reached.entry(part.into()).and_modify(|total| *total += value).or_insert(or_fixed(part, value));
            self.caps.extend(worth_of(part).cap.map(|cap| (part.into(), cap)));
        }
        for (goal, parts) in concerned.filter(|(goal, _)| *goal != part && judge.is_in_time(goal, self.at, at)) {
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
