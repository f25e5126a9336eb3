//! What the registry holds, and how that changes. Every change goes through [`Registry::commit`].

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::activity::Action;
use super::{Registry, Step, Write, capacity, learning, to_json};
use crate::compact::Gather;
use crate::live::{Live, PUBLISHED_FORMAT, Published, Run, RunRecord, Terms, served_to_all};
use crate::rules::{Flag, Problem};
use crate::stats::BanditState;

/// Where the state is kept in the store's `meta`.
pub(super) const KEY: &str = "book";
/// Likewise the sequence that KV has.
const PUBLISHED: &str = "published";
/// And the time of the last pause that was taken on from outside.
const OUTSIDE_PAUSES: &str = "outside pauses";

/// The registry's state, apart from its revisions and runs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct RegistryState {
    pub sequence: i64,
    pub revision: i64,
    /// The digest of the file that was deployed last.
    pub deployed: String,
    pub paused: BTreeSet<String>,
    /// The runs in which `autoPause` has had its one turn.
    #[serde(default)]
    pub auto_paused: BTreeSet<String>,
    #[serde(rename = "lessons")]
    pub bandits: BTreeMap<String, BanditState>,
    /// The current runs that have more than one shard.
    pub shards: BTreeMap<String, u32>,
    /// The most shards that any run has had.
    pub most_shards: u32,
    /// The flags that serve one variant to all: which, and since when.
    pub uniform: BTreeMap<String, (String, i64)>,
}

impl Registry<'_> {
    /// Takes on the pauses that were made in KV while the registry could not be used: each flag with its time.
    pub fn take_outside_pauses(&mut self, pauses: &BTreeMap<String, i64>) -> Step<()> {
        // By their times, so that reading one again does not undo a later resume.
        let taken = self.number(OUTSIDE_PAUSES)?;
        let Some(latest) = pauses.values().copied().max().filter(|latest| *latest > taken) else { return Ok(()) };
        (self.actor.name, self.actor.note) =
            ("admin".into(), Some("Made while the registry could not be used.".into()));
        for (flag, _) in pauses.iter().filter(|(_, at)| **at > taken) {
            if self.state.paused.insert(flag.clone()) {
                self.log(Action::Pause, Some(flag), None, None)?;
            }
        }
        self.state.sequence = self.state.sequence.max(latest);
        self.set_number(OUTSIDE_PAUSES, latest);
        self.commit(None)
    }

    /// The rules in force, as isolates are given them.
    pub fn published(&self) -> Step<Published> {
        Ok(self.published_with(self.live_text()?))
    }

    /// The same as the value for KV, with its sequence.
    pub fn snapshot(&self) -> Step<(String, i64)> {
        Ok((self.published()?.snapshot(&*self.live()?), self.state.sequence))
    }

    /// Whether KV lacks the latest change.
    pub fn is_unpublished(&self) -> Step<bool> {
        Ok(self.state.sequence != self.number(PUBLISHED)?)
    }

    /// Notes that KV has the rules of this sequence.
    pub fn note_published(&mut self, sequence: i64) {
        self.set_number(PUBLISHED, sequence);
    }

    /// Empty before the first revision.
    pub(super) fn live_text(&self) -> Step<String> {
        Ok(self.given.store.revision_text(self.state.revision)?.unwrap_or_default())
    }

    /// The rules in force.
    pub(super) fn live(&self) -> Step<Rc<Live>> {
        self.compile(self.live_text()?)
    }

    /// Stores the state as it now is, with a new revision if there is one: its text, and how it came about.
    pub(super) fn commit(&mut self, revision: Option<(&str, &str)>) -> Step<()> {
        let now = self.given.now;
        // By the clock too, so that it still grows if the storage is ever begun afresh.
        self.state.sequence = now.max(self.state.sequence + 1);
        let live = revision.map_or_else(|| self.live(), |(text, _)| self.compile(text.into()))?;
        if let Some((text, cause)) = revision {
            self.state.revision += 1;
            let number = self.state.revision;
            self.writes.push(Write::Revision { number, at: now, cause: cause.into(), text: text.into() });
            self.note_runs(&live)?;
        }
        self.note_uniform_flags(&live);
        self.writes.push(Write::Meta { key: KEY, value: to_json(&self.state) });
        Ok(())
    }

    fn published_with(&self, text: String) -> Published {
        let state = &self.state;
        Published {
            format: PUBLISHED_FORMAT,
            sequence: state.sequence,
            deployed: state.deployed.clone(),
            text,
            paused: state.paused.clone(),
            shards: state.shards.clone(),
            learned: state.bandits.iter().map(|(key, bandit)| (key.clone(), bandit.weights.clone())).gather(),
        }
    }

    fn compile(&self, text: String) -> Step<Rc<Live>> {
        let (isolate, compiled) = (self.given.isolate, self.given.compiled);
        let last = compiled.borrow().clone().unwrap_or(isolate.live.clone());
        let live = Live::of_published(self.published_with(text), &[&last, &isolate.deployed]);
        let live =
            Rc::new(live.map_err(|problems| format!("the rules no longer compile: {}", Problem::list(&problems)))?);
        compiled.replace(Some(live.clone()));
        Ok(live)
    }

    fn note_runs(&mut self, live: &Live) -> Step<()> {
        self.state.shards.clear();
        let settings = &live.rules().settings;
        self.state.most_shards = self.state.most_shards.max(if settings.audience { settings.shards } else { 0 });
        for flag in live.rules().flags.iter().filter(|flag| !flag.goals.is_empty()) {
            let earlier = self.run(&flag.run())?;
            let mut run = Run::of(flag, live.rules(), earlier.as_ref().map(|record| &record.run), self.given.now);
            let terms = Terms::of(flag, live.rules(), earlier.as_ref().map(|record| &record.terms));
            if earlier.is_none() {
                run.shards = run.shards.max(self.number(capacity::LEAST_SHARDS)? as u32);
            }
            let record = RunRecord { run, terms, gaps: earlier.iter().flat_map(|own| own.gaps.clone()).collect() };
            let run = &record.run;
            if earlier.as_ref() != Some(&record) {
                self.put_run(&record);
            }
            self.state.most_shards = self.state.most_shards.max(run.shards);
            self.state.shards.extend((run.shards > 1).then(|| (run.key(), run.shards)));
        }
        let runs: BTreeSet<_> = live.rules().flags.iter().map(Flag::run).gather();
        self.state.auto_paused.retain(|run| runs.contains(run));
        let current: BTreeSet<_> = learning::bandits(live).map(|(_, _, key)| key).gather();
        self.state.bandits.retain(|key, _| current.contains(key));
        Ok(())
    }

    fn note_uniform_flags(&mut self, live: &Live) {
        let (now, known) = (self.given.now, &self.state.uniform);
        let uniform = live.rules().flags.iter().filter_map(|flag| {
            let variant = &flag.variants[served_to_all(&live.policy, flag, now)?].name;
            let since = known.get(&flag.name).filter(|(was, _)| was == variant).map_or(now, |(_, since)| *since);
            Some((flag.name.clone(), (variant.clone(), since)))
        });
        self.state.uniform = uniform.gather();
    }
}
