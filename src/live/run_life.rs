//! The life of a run: when it was open, paused or closed. A goal counts only if it happened while the run was open.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Live;
use crate::decide::{Policy, Reason};
use crate::rules::{Action, Flag, Rule};

/// Older stops than these are forgotten. They matter only to goals that are reported very late.
const MAX_STOPS: usize = 50;

/// By run. One that has never stopped has no entry.
pub type RunLives = BTreeMap<String, RunLife>;

/// The lives that the registry tells the ledger, with the sequence of the rules that they belong to.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub(crate) struct ToldLives {
    pub sequence: i64,
    pub lives: RunLives,
}

/// The times at which a run's arms were not being served, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RunLife(Vec<Stop>);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Stop {
    /// In milliseconds since 1970. It lies ahead for a flag's `ends`.
    from: i64,
    to: Option<i64>,
    /// Nothing for a pause.
    closed: Option<CloseReason>,
}

/// Why a run takes no more goals.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum CloseReason {
    Shipped,
    Ended,
    Removed,
    Replaced,
}

/// What it takes to count a late report for a run that is no longer in the rules.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RetiredRun {
    /// When it closed, in milliseconds since 1970.
    pub closed: i64,
    /// The field that it counted by.
    pub bucket_by: String,
    /// How many shards hold its counts.
    pub shards: u32,
    /// For each of its goals, the goals whose events make it up.
    pub goals: BTreeMap<String, Vec<String>>,
}

/// A time during which some of a run's counts were lost.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub from: i64,
    pub to: i64,
}

impl Gap {
    /// The smallest gap that covers both.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn with(self, other: Self) -> Self {
        Self { from: self.from.min(other.from), to: self.to.max(other.to) }
    }
}

impl RunLife {
    /// Whether it has never stopped, and is not going to.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn is_open_at(&self, time: i64) -> bool {
        self.stops_at(time).next().is_none()
    }

    /// Since when it was closed at this time, and why.
    pub(crate) fn closed_at(&self, time: i64) -> Option<(i64, CloseReason)> {
        self.stops_at(time).find_map(|stop| Some((stop.from, stop.closed?)))
    }

    fn stops_at(&self, time: i64) -> impl Iterator<Item = &Stop> {
        self.0.iter().filter(move |stop| stop.from <= time && stop.to.is_none_or(|to| time < to))
    }

    /// From `now` on it goes by these rules. A flag that `was_test` has had a `split` or `bandit` rule in this run.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn follow(&mut self, policy: &Policy, flag: &Flag, was_test: bool, now: i64) {
        let serves_variant = |rule: &Rule| matches!(rule.action, Action::Serve(variant) if variant != flag.default);
        let mut drawing = flag.rules.iter().filter(|rule| !rule.action.arms().is_empty()).peekable();
        if was_test && drawing.peek().is_none() {
            // A rule for staff may serve anything, so the last says what visitors get.
            let is_shipped = flag.rules.last().is_some_and(serves_variant);
            return self.close(if is_shipped { CloseReason::Shipped } else { CloseReason::Ended }, now);
        }
        if flag.ends.is_some_and(|ends| ends <= now) {
            return self.close(CloseReason::Ended, now);
        }
        self.forget_future(now);
        match policy.halted(flag, now) {
            Some(Reason::NotStarted) => self.add(Stop { from: now, to: flag.starts, closed: None }),
            None if drawing.peek().is_none() || drawing.any(|rule| rule.rollout > 0.0) => {}
            _ => self.add(Stop { from: now, to: None, closed: None }),
        }
        self.0.extend(flag.ends.map(|from| Stop { from, to: None, closed: Some(CloseReason::Ended) }));
    }

    /// A run that is closed already keeps its first time and reason.
    pub(crate) fn close(&mut self, why: CloseReason, now: i64) {
        if self.closed_at(now).is_none() {
            self.forget_future(now);
            self.add(Stop { from: now, to: None, closed: Some(why) });
        }
    }

    fn forget_future(&mut self, now: i64) {
        self.0.retain(|stop| stop.from < now);
        self.0.iter_mut().for_each(|stop| stop.to = Some(stop.to.map_or(now, |to| to.min(now))));
    }

    fn add(&mut self, stop: Stop) {
        match self.0.last_mut() {
            Some(last) if last.to == Some(stop.from) && last.closed == stop.closed => last.to = stop.to,
            _ => self.0.push(stop),
        }
        self.0.drain(..self.0.len().saturating_sub(MAX_STOPS));
    }
}

impl Live {
    /// The life of a flag's run, as this isolate knows it.
    pub(crate) fn life_of(&self, flag: &Flag) -> RunLife {
        let mut life = self.lives.get(&flag.run()).cloned().unwrap_or_default();
        // The registry has yet to hear of an emergency pause, whose time is the sequence.
        if self.policy.paused.contains(&flag.name) && life.is_open_at(self.sequence) {
            life.0.push(Stop { from: self.sequence, to: None, closed: None });
        }
        life
    }
}
