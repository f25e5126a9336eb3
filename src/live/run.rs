//! A run of an experiment (one flag under one salt): its arms and goals, kept so that results outlive the rules.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::decide::{Policy, Reason};
use crate::rules::{Action, Flag, Rules};

/// One flag under one salt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub struct Run {
    pub flag: String,
    pub salt: String,
    pub began: i64,
    pub shards: u32,
    pub bucket_by: String,
    pub baseline: String,
    /// The first is primary.
    pub goals: Vec<String>,
    /// Every variant that has been an arm, with the fingerprint of its content.
    pub arms: BTreeMap<String, String>,
    pub bandit: bool,
}

impl Run {
    /// The run as the rules now have it. `earlier` is how the registry knew it.
    pub fn of(flag: &Flag, rules: &Rules, earlier: Option<&Self>, now: i64) -> Self {
        let mut arms = earlier.map(|run| run.arms.clone()).unwrap_or_default();
        let drawn = flag.arms();
        for (index, variant) in flag.variants.iter().enumerate() {
            if drawn.contains(&index) || arms.contains_key(&variant.name) {
                arms.insert(variant.name.clone(), variant.fingerprint.clone());
            }
        }
        // Promoting the winner often makes it the default, which must not turn the results around.
        let baseline = match earlier {
            Some(run) if drawn.is_empty() => run.baseline.clone(),
            _ => flag.variants[flag.baseline].name.clone(),
        };
        Self {
            flag: flag.name.clone(),
            salt: flag.salt.clone(),
            began: earlier.map_or(now, |run| run.began),
            shards: earlier.map_or(rules.settings.shards, |run| run.shards),
            bucket_by: flag.bucket_by.name.clone(),
            baseline,
            goals: flag.goals.iter().map(|goal| rules.goals[*goal].name.clone()).collect(),
            arms,
            bandit: earlier.is_some_and(|run| run.bandit)
                || flag.rules.iter().any(|rule| matches!(rule.action, Action::Bandit(_))),
        }
    }

    /// The same as [`Flag::run`].
    pub fn key(&self) -> String {
        format!("{}/{}", self.flag, self.salt)
    }

    /// The paths of what `flag` changes that would mix two experiments in this run's counts.
    pub fn spoilt_by(&self, flag: &Flag) -> Vec<String> {
        let edited = flag
            .variants
            .iter()
            .filter(|variant| self.arms.get(&variant.name).is_some_and(|was| *was != variant.fingerprint));
        let unit = (self.bucket_by != flag.bucket_by.name).then(|| "bucketBy".to_owned());
        let keys = unit.into_iter().chain(edited.map(|variant| format!("variants.{}", variant.name)));
        keys.map(|key| format!("flags.{}.{key}", flag.name)).collect()
    }
}

/// The variant that every visitor gets, if they all get one.
pub fn served_to_all(policy: &Policy, flag: &Flag, now: i64) -> Option<usize> {
    match policy.halted(flag, now) {
        Some(Reason::NotStarted) => return None,
        Some(_) => return Some(flag.default),
        None => {}
    }
    let mut possible = std::collections::BTreeSet::new();
    let mut reaches_default = true;
    for rule in flag.rules.iter().filter(|rule| rule.rollout > 0.0) {
        possible.extend(rule.action.variants());
        if rule.when.is_none() && rule.rollout >= 100.0 && flag.group.is_none() {
            reaches_default = false;
            break;
        }
    }
    possible.extend(reaches_default.then_some(flag.default));
    possible.first().copied().filter(|_| possible.len() == 1)
}
