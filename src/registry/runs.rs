//! Keeps each run's record in step with the rules: opens, pauses and closes it, and notes edits that blur its result.

use std::collections::BTreeSet;

use super::monitor::{bandit_update, ledger_capacity};
use super::{CallResult, Registry, RunRecord, Write, to_json};
use crate::binary_size::Gather;
use crate::count::counter::goal_parts;
use crate::digest::short_digest;
use crate::live::{CloseReason, Live, RetiredRun, Run, RunLife, RunLives, Terms, ToldLives};
use crate::rules::{Flag, Rule, Rules};
use crate::time::DAY;

/// For this long after a run has left the rules, a goal from before then can still be reported.
const RETIRED_FOR: i64 = 30 * DAY;
/// Where the store's `meta` has a digest of the lives that the ledger was last told.
const TOLD_LIVES: &str = "told lives";

impl Registry<'_> {
    /// `before` are the rules that were in force until now.
    pub(super) fn note_runs(&mut self, before: Option<&Live>, live: &Live) -> CallResult<()> {
        self.state.shards.clear();
        let settings = &live.rules().settings;
        self.state.most_shards = self.state.most_shards.max(if settings.audience { settings.shards } else { 0 });
        for flag in tests_of(live.rules()) {
            self.note_run(flag, before.map(Live::rules), live)?;
        }
        let runs: BTreeSet<_> = tests_of(live.rules()).map(Flag::run).gather();
        if let Some(before) = before {
            for flag in tests_of(before.rules()).filter(|flag| !runs.contains(&flag.run())) {
                self.retire_run(flag, before.rules(), live.rules())?;
            }
        }
        let (state, now) = (&mut self.state, self.inputs.now);
        state.retired.retain(|run, retired| !runs.contains(run) && now - retired.closed < RETIRED_FOR);
        state.lives.retain(|run, life| !life.is_empty() && (runs.contains(run) || state.retired.contains_key(run)));
        state.auto_paused.retain(|run| runs.contains(run));
        state.held_bandits.retain(|run| runs.contains(run));
        let current: BTreeSet<_> = bandit_update::bandits(live).map(|(_, _, key)| key).gather();
        state.bandits.retain(|key, _| current.contains(key));
        Ok(())
    }

    fn note_run(&mut self, flag: &Flag, before: Option<&Rules>, live: &Live) -> CallResult<()> {
        let (earlier, rules, now) = (self.run(&flag.run())?, live.rules(), self.inputs.now);
        let mut record = RunRecord {
            run: Run::of(flag, rules, earlier.as_ref().map(|record| &record.run), now),
            terms: Terms::of(flag, rules, earlier.as_ref().map(|record| &record.terms)),
            gaps: earlier.iter().flat_map(|record| record.gaps.clone()).collect(),
            life: earlier.as_ref().map_or_else(RunLife::default, |record| record.life.clone()),
        };
        record.life.follow(&live.policy, flag, !record.run.arms.is_empty(), now);
        match &earlier {
            None => record.run.shards = record.run.shards.max(self.number(ledger_capacity::LEAST_SHARDS)? as u32),
            Some(RunRecord { run, terms, life, .. }) => {
                let is_edited = !run.spoilt_by(flag).is_empty() || !terms.changed_goals(flag, rules).is_empty();
                let is_over = life.closed_at(now).is_some() && record.life.closed_at(now).is_some();
                if is_edited && !is_over && !self.runs_without_visitors.contains(&flag.run()) {
                    record.terms.forced_edit = Some(now);
                }
                let was = before.and_then(|rules| Some(&rules.flags[rules.flag(&flag.name)?]));
                if was.is_some_and(|was| was.salt == flag.salt && lowers_rollout(was, flag)) {
                    record.terms.lowered_rollout = Some(now);
                }
            }
        }
        if earlier.as_ref() != Some(&record) {
            self.put_run(&record);
        }
        let RunRecord { run, life, .. } = record;
        self.state.most_shards = self.state.most_shards.max(run.shards);
        self.state.shards.extend((run.shards > 1).then(|| (run.key(), run.shards)));
        self.state.lives.insert(run.key(), life);
        Ok(())
    }

    fn retire_run(&mut self, flag: &Flag, before: &Rules, rules: &Rules) -> CallResult<()> {
        let Some(mut record) = self.run(&flag.run())? else { return Ok(()) };
        let why = match rules.flag(&flag.name).map(|id| &rules.flags[id]) {
            None => CloseReason::Removed,
            Some(successor) if successor.salt != flag.salt => CloseReason::Replaced,
            Some(_) => CloseReason::Ended,
        };
        record.life.close(why, self.inputs.now);
        self.put_run(&record);
        let RunRecord { run: Run { bucket_by, shards, .. }, life, .. } = record;
        let closed = life.closed_at(self.inputs.now).map_or(self.inputs.now, |(at, _)| at);
        self.state
            .retired
            .insert(flag.run(), RetiredRun { closed, bucket_by, shards, goals: goal_parts(before, flag) });
        self.state.lives.insert(flag.run(), life);
        Ok(())
    }

    /// The runs' lives and the number of shards, if the ledger has yet to be told of them. An isolate may serve by old
    /// rules for a minute, so the ledger cannot go by its word alone.
    pub fn untold_lives(&self) -> CallResult<Option<(u32, ToldLives)>> {
        let (shards, lives) = (self.state.most_shards, &self.state.lives);
        let is_told = self.meta(TOLD_LIVES)?.map_or(lives.is_empty(), |told| told == digest_of(shards, lives));
        Ok((!is_told).then(|| (shards, ToldLives { sequence: self.state.sequence, lives: lives.clone() })))
    }

    pub fn note_told_lives(&mut self, shards: u32, ToldLives { lives, .. }: &ToldLives) -> CallResult<()> {
        self.writes.push(Write::Meta { key: TOLD_LIVES, value: digest_of(shards, lives) });
        Ok(())
    }
}

fn digest_of(shards: u32, lives: &RunLives) -> String {
    short_digest(&[&shards.to_string(), &to_json(lives)], 22)
}

fn tests_of(rules: &Rules) -> impl Iterator<Item = &Flag> {
    rules.flags.iter().filter(|flag| !flag.goals.is_empty())
}

/// A rollout of 0 on every rule is a pause, during which nothing counts.
fn lowers_rollout(was: &Flag, flag: &Flag) -> bool {
    let draws = |rule: &&Rule| !rule.action.arms().is_empty();
    let is_lower =
        |rule: &Rule| was.rules.iter().filter(draws).any(|old| old.label == rule.label && rule.rollout < old.rollout);
    let mut drawing = flag.rules.iter().filter(draws);
    drawing.clone().any(|rule| rule.rollout > 0.0) && drawing.any(is_lower)
}
