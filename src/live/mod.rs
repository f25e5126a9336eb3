//! The live rules: the form in which the registry publishes them to KV, and the compiled form that an isolate serves.

#[cfg(any(feature = "edge", test))]
mod emergency_pauses;
#[cfg(any(feature = "edge", test))]
mod isolate;
#[cfg(any(feature = "edge", test))]
pub(crate) mod merge;
mod run;
mod run_life;
#[cfg(any(feature = "edge", test))]
mod sliced_rules;
mod terms;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

#[cfg(any(feature = "edge", test))]
pub(crate) use emergency_pauses::{EmergencyPauses, TakenPauses};
#[cfg(any(feature = "edge", test))]
pub(crate) use isolate::IsolateRules;
pub use run::{Run, served_to_all};
pub(crate) use run_life::Gap;
#[cfg(any(feature = "edge", test))]
pub(crate) use run_life::ToldLives;
pub use run_life::{CloseReason, RetiredRun, RunLife, RunLives};
#[cfg(any(feature = "edge", test))]
pub(crate) use sliced_rules::Slice;
pub(crate) use terms::{Aim, Terms};

use crate::decide::{Policy, Weights};
use crate::digest::short_digest;
use crate::rules::{Flag, Problem, Rules};

/// The version of [`Published`].
pub const PUBLISHED_FORMAT: u32 = 1;

/// The rules as KV holds them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Published {
    /// [`PUBLISHED_FORMAT`].
    pub format: u32,
    /// Increases with every change, so that a stale copy can be detected.
    pub sequence: i64,
    /// The digest of the deployed file that the registry last saw.
    pub deployed: String,
    /// The newest revision's text.
    pub text: String,
    /// The paused flags.
    pub paused: BTreeSet<String>,
    /// The runs that are spread over more than one shard.
    pub shards: BTreeMap<String, u32>,
    /// What bandits have learned.
    pub learned: BTreeMap<String, Weights>,
    /// The flags, goals, segments and settings that have been published since that deploy, for merging the next.
    #[serde(default)]
    pub edits: BTreeMap<String, String>,
    /// For each flag, the time of its latest emergency pause that the registry has dealt with.
    #[serde(default)]
    pub taken_pauses: BTreeMap<String, i64>,
    /// When each run was paused or closed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lives: RunLives,
    /// The runs that have lately left the rules.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub retired: BTreeMap<String, RetiredRun>,
}

/// The compiled rules that an isolate serves.
#[derive(Debug, Clone)]
pub struct Live {
    /// The rules, pauses and bandit weights.
    pub policy: Policy,
    /// The digest of the rules' text.
    pub digest: String,
    /// The [`Published::sequence`] it came from; 0 for the deployed file alone.
    pub sequence: i64,
    shards: BTreeMap<String, u32>,
    /// `shards` was written for these very runs.
    knows_shards: bool,
    pub(crate) lives: RunLives,
    pub(crate) retired: BTreeMap<String, RetiredRun>,
}

impl Live {
    /// A rule file by itself.
    pub fn of_file(rules: Rules, text: &str) -> Self {
        Self {
            policy: Policy::new(rules),
            digest: text_digest(text),
            sequence: 0,
            shards: BTreeMap::new(),
            knows_shards: false,
            lives: RunLives::new(),
            retired: BTreeMap::new(),
        }
    }

    /// What was published. Rules that one of `known` has compiled already are not compiled again.
    pub fn of_published(published: Published, known: &[&Self]) -> Result<Self, Vec<Problem>> {
        let Published { sequence, text, paused, shards, learned, lives, retired, .. } = published;
        let digest = text_digest(&text);
        let rules = match known.iter().find(|live| live.digest == digest) {
            Some(live) => live.policy.rules.clone(),
            None => Rc::new(Rules::parse(&text)?),
        };
        Ok(Self {
            policy: Policy { rules, paused, learned },
            digest,
            sequence,
            shards,
            knows_shards: true,
            lives,
            retired,
        })
    }

    /// The rules.
    pub fn rules(&self) -> &Rules {
        &self.policy.rules
    }

    /// Whether it is known where each run's counts go. Guessing could count someone twice.
    pub fn can_count(&self) -> bool {
        self.sequence > 0 && self.knows_shards
    }

    /// How many shards a flag's run began with. It keeps them, whatever the setting becomes.
    pub fn shards(&self, flag: &Flag) -> u32 {
        self.shards.get(&flag.run()).copied().unwrap_or(1).max(1)
    }
}

/// A digest that identifies a rule file's text.
pub fn text_digest(text: &str) -> String {
    short_digest(&[text], 22)
}
