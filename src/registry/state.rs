//! The registry's state and its publication. Every change to the live rules goes through [`Registry::commit`].

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::{CallResult, Interruption, Registry, Write, to_json};
use crate::binary_size::Gather;
use crate::decide::MayOpen;
use crate::live::{Live, PUBLISHED_FORMAT, Published, RetiredRun, RunLives, TakenPauses, served_to_all};
use crate::proxy::Reply;
use crate::rules::Problem;
use crate::stats::BanditState;

/// Where the state is kept in the store's `meta`.
pub(super) const KEY: &str = "book";
/// The `meta` key for the sequence number last published to KV.
const PUBLISHED: &str = "published";

/// The registry's state, apart from its revisions and runs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct RegistryState {
    pub sequence: i64,
    pub revision: i64,
    /// The digest of the file that was deployed last.
    pub deployed: String,
    pub paused: BTreeSet<String>,
    /// The runs that `autoPause` has already acted on. It acts once per run.
    #[serde(default)]
    pub auto_paused: BTreeSet<String>,
    /// The runs whose bandit update was withheld to keep a gate shut, so that this is reported once.
    #[serde(default)]
    pub held_bandits: BTreeSet<String>,
    #[serde(default)]
    pub taken_pauses: TakenPauses,
    #[serde(rename = "lessons")]
    pub bandits: BTreeMap<String, BanditState>,
    /// The current runs that have more than one shard.
    pub shards: BTreeMap<String, u32>,
    /// The most shards that any run has had.
    pub most_shards: u32,
    /// The flags that serve one variant to all: which, and since when.
    pub uniform: BTreeMap<String, (String, i64)>,
    /// Copies from the records of current and retired runs, for isolates and the ledger.
    #[serde(default)]
    pub lives: RunLives,
    #[serde(default)]
    pub retired: BTreeMap<String, RetiredRun>,
    /// False in the state of a release that kept no lives.
    #[serde(default)]
    pub has_lives: bool,
}

impl RegistryState {
    fn published_with(&self, text: String) -> Published {
        Published {
            format: PUBLISHED_FORMAT,
            sequence: self.sequence,
            deployed: self.deployed.clone(),
            text,
            paused: self.paused.clone(),
            shards: self.shards.clone(),
            learned: self.bandits.iter().map(|(key, bandit)| (key.clone(), bandit.weights.clone())).gather(),
            edits: BTreeMap::new(),
            taken_pauses: self.taken_pauses.clone(),
            lives: self.lives.clone(),
            retired: self.retired.clone(),
        }
    }
}

impl Registry<'_> {
    /// The rules in force, as isolates are given them.
    pub fn published(&self) -> CallResult<Published> {
        Ok(self.state.published_with(self.live_text()?))
    }

    /// The same as the value for KV, with its sequence.
    pub fn snapshot(&self) -> CallResult<(String, i64)> {
        let published = Published { edits: self.edits_since_deploy()?, ..self.published()? };
        Ok((published.snapshot(&*self.live()?), self.state.sequence))
    }

    /// Whether KV lacks the latest change.
    pub fn is_unpublished(&self) -> CallResult<bool> {
        Ok(self.state.sequence != self.number(PUBLISHED)?)
    }

    /// Notes that KV has the rules of this sequence.
    pub fn note_published(&mut self, sequence: i64) -> CallResult<()> {
        self.set_number(PUBLISHED, sequence);
        Ok(())
    }

    /// Empty before the first revision.
    pub(super) fn live_text(&self) -> CallResult<String> {
        Ok(self.inputs.store.revision_text(self.state.revision)?.unwrap_or_default())
    }

    /// The rules in force.
    pub(super) fn live(&self) -> CallResult<Rc<Live>> {
        self.compile(self.published()?)
    }

    /// Stores the state as it now is, with a new revision if there is one: its text, and how it came about.
    ///
    /// This is the one door to what visitors get, so the gates are compared here. It gives those that the change may
    /// open, or halts with them if that is not `allowed`.
    pub(super) fn commit(&mut self, revision: Option<(&str, &str)>, allowed: &MayOpen) -> CallResult<Vec<String>> {
        let (now, live_text) = (self.inputs.now, self.live_text()?);
        // Before the first revision there are no rules, and so no gates.
        let before = self.stored::<RegistryState>(KEY)?.published_with(live_text.clone());
        let after = self.state.published_with(revision.map_or(live_text, |(text, _)| text.into()));
        if let Some(member) = &self.actor.member {
            member.check_change(&before, &after).map_err(|cause| Reply::error(403, "", &cause))?;
        }
        let (before, live) = (self.compile(before).ok(), self.compile(after)?);
        let checked = before.as_ref().map_or(Ok(Vec::new()), |before| allowed.check(&before.policy, &live.policy, now));
        let gates = checked.map_err(Interruption::WouldOpen)?;
        // By the clock too, so that it still grows if the storage is ever begun afresh.
        self.state.sequence = now.max(self.state.sequence + 1);
        if let Some((text, cause)) = revision {
            self.state.revision += 1;
            let number = self.state.revision;
            self.writes.push(Write::Revision { number, at: now, cause: cause.into(), text: text.into() });
        }
        self.note_runs(before.as_deref(), &live)?;
        self.state.has_lives = true;
        self.note_uniform_flags(&live);
        self.store_state();
        Ok(gates)
    }

    /// Only for what makes no difference to visitors. All else goes through [`Registry::commit`].
    pub(super) fn store_state(&mut self) {
        self.writes.push(Write::Meta { key: KEY, value: to_json(&self.state) });
    }

    fn compile(&self, published: Published) -> CallResult<Rc<Live>> {
        let (isolate, compiled) = (self.inputs.isolate, self.inputs.compiled);
        let last = compiled.borrow().clone().unwrap_or(isolate.live.clone());
        let live = Live::of_published(published, &[&last, &isolate.deployed]);
        let live =
            Rc::new(live.map_err(|problems| format!("the rules no longer compile: {}", Problem::list(&problems)))?);
        compiled.replace(Some(live.clone()));
        Ok(live)
    }

    fn note_uniform_flags(&mut self, live: &Live) {
        let (now, known) = (self.inputs.now, &self.state.uniform);
        let uniform = live.rules().flags.iter().filter_map(|flag| {
            let variant = &flag.variants[served_to_all(&live.policy, flag, now)?].name;
            let since = known.get(&flag.name).filter(|(was, _)| was == variant).map_or(now, |(_, since)| *since);
            Some((flag.name.clone(), (variant.clone(), since)))
        });
        self.state.uniform = uniform.gather();
    }
}
