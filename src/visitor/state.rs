//! A visitor's state between requests, kept in the `ew_state` cookie: sticky assignments, visits and profile.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::campaign::Campaign;
use crate::digest::short_digest;
use crate::rules::{Flag, Rule, Thresholds, Uses};
use crate::time::{DAY, MINUTE};

const VISIT_TIMEOUT: i64 = 30 * MINUTE;
pub(super) const RUN_TAG: usize = 5;
pub(super) const ARM_TAG: usize = 3;
pub(super) const FEATURE_TAG: usize = 4;
const MAX_FEATURES: usize = 32;
const MAX_FEATURE_CHARACTERS: usize = 64;
const MAX_TRAIT_BYTES: usize = 200;

/// What is remembered about a visitor.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct State {
    /// For each run in which they were counted: its tag, then a tag of their arm and id. Oldest first.
    /// A second entry for a run stands for the rule that counted them.
    pub(super) arms: Vec<String>,
    /// The campaign of the visit under way.
    pub(super) campaign: Campaign,
    /// The visit under way.
    pub visit: Option<Visit>,
    /// What they are like.
    pub profile: Profile,
    /// The stamp of the last note from the browser that is part of the profile.
    pub noted: i64,
    /// Stands for the identity with which the profile was last shared.
    pub owner: String,
    /// Whether the shared copy has seen the profile as it now is.
    pub shared: bool,
}

/// A run of page views without 30 idle minutes.
#[derive(Debug, Clone, PartialEq)]
pub struct Visit {
    /// How it began.
    pub source: &'static str,
    /// The latest page view, to within a minute.
    pub last_seen: i64,
}

/// The traits and signals of a visitor: the part of their state that devices can share.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub struct Profile {
    pub sessions: i64,
    pub first_seen: i64,
    /// Whole days between the last visit and this one.
    pub days_away: i64,
    pub features: BTreeSet<String>,
    pub counts: BTreeMap<String, i64>,
    /// Each with the time it was set. Null is a trait that was cleared.
    pub traits: BTreeMap<String, (i64, Value)>,
}

impl State {
    /// The arm in which this id was counted in the flag's current run.
    pub fn arm(&self, flag: &Flag, id: &str) -> Option<usize> {
        let tag = self.arms.iter().find_map(|entry| entry.strip_prefix(&flag.run_tag))?;
        flag.variants.iter().position(|variant| short_digest(&[&variant.name, id], ARM_TAG) == tag)
    }

    /// Remembers the arm that this id was shown.
    pub fn keep_arm(&mut self, flag: &Flag, variant: usize, id: &str) {
        self.arms.retain(|entry| !entry.starts_with(&flag.run_tag));
        self.arms.push(format!("{}{}", flag.run_tag, short_digest(&[&flag.variants[variant].name, id], ARM_TAG)));
    }

    /// Remembers which rule counted this id, where `keep` could not tell otherwise. Call it after [`State::keep_arm`].
    pub(crate) fn keep_rule(&mut self, flag: &Flag, rule: &Rule, id: &str) {
        if rule.keep && !draws_by_one_rule(flag) {
            self.arms.push(rule_entry(flag, rule, id));
        }
    }

    /// Whether this id was counted by this rule, in an arm that the rule still has.
    pub(crate) fn was_counted_by(&self, flag: &Flag, rule: &Rule, id: &str) -> bool {
        self.arm(flag, id).is_some_and(|kept| rule.action.arms().iter().any(|(arm, _)| *arm == kept))
            && (draws_by_one_rule(flag) || self.arms.contains(&rule_entry(flag, rule, id)))
    }

    /// Continues the visit, or begins a new one. Says whether that added to their sessions.
    pub(super) fn arrive(&mut self, now: i64, uses: &Uses, source: impl FnOnce() -> &'static str) -> bool {
        let idle = self.visit.as_ref().map(|visit| now - visit.last_seen);
        let begins = idle.is_none_or(|idle| idle >= VISIT_TIMEOUT);
        if begins {
            self.campaign.clear();
        }
        match &mut self.visit {
            // Every change costs a `Set-Cookie`, so the time moves in steps.
            Some(visit) if !begins && now - visit.last_seen < MINUTE => {}
            Some(visit) if !begins => visit.last_seen = whole_seconds(now),
            _ => self.visit = Some(Visit { source: source(), last_seen: whole_seconds(now) }),
        }
        let profile = &mut self.profile;
        let counts = uses.sessions && (begins || profile.sessions == 0);
        if counts {
            if profile.sessions == 0 {
                profile.first_seen = whole_seconds(now);
            }
            profile.sessions = profile.sessions.saturating_add(1);
            profile.days_away = idle.unwrap_or(0).max(0) / DAY;
            self.shared = false;
        }
        counts
    }

    /// Takes in what `identify` and `track` have noted since: a JSON list of `[stamp, kind, name, value]`.
    /// Gives the features that are new to them.
    #[inline(never)]
    pub(super) fn take_notes(&mut self, notes: &str, now: i64, uses: &Uses) -> Vec<String> {
        let mut first_used = Vec::new();
        for note in serde_json::from_str::<Value>(notes).ok().as_ref().and_then(Value::as_array).into_iter().flatten() {
            let stamp = note[0].as_i64().filter(|stamp| *stamp > self.noted);
            let (Some(stamp), Some(kind), Some(name)) = (stamp, note[1].as_str(), note[2].as_str()) else { continue };
            let profile = &mut self.profile;
            match kind {
                "t" if uses.traits.contains(name) && note[3].to_string().len() <= MAX_TRAIT_BYTES => {
                    profile.traits.insert(name.into(), (whole_seconds(now), note[3].clone()));
                }
                "c" if uses.counts.contains(name) => {
                    let count = profile.counts.entry(name.into()).or_default();
                    *count = count.saturating_add(1);
                }
                "f" if uses.features && profile.features.len() < MAX_FEATURES => {
                    let is_new = profile.features.insert(short_digest(&[name], FEATURE_TAG));
                    first_used.extend(is_new.then(|| name.chars().take(MAX_FEATURE_CHARACTERS).collect()));
                }
                _ => {}
            }
            (self.noted, self.shared) = (stamp, false);
        }
        first_used
    }
}

impl Profile {
    /// The value of the `maturity` field.
    pub fn maturity(&self, thresholds: &Thresholds) -> &'static str {
        match self.sessions {
            _ if self.days_away >= thresholds.dormant_days => "dormant",
            sessions if sessions <= thresholds.new_sessions => "new",
            _ if self.features.len() as i64 >= thresholds.power_features => "power",
            sessions if sessions <= thresholds.onboarding_sessions => "onboarding",
            _ => "active",
        }
    }

    /// Takes in another device's profile. Merging twice changes nothing, so a retry is safe.
    pub fn merge(&mut self, other: &Self) {
        if other.sessions > 0 && (self.sessions == 0 || other.first_seen < self.first_seen) {
            self.first_seen = other.first_seen;
        }
        self.sessions = self.sessions.max(other.sessions);
        let room = MAX_FEATURES.saturating_sub(self.features.len());
        let unseen: Vec<_> = other.features.difference(&self.features).take(room).cloned().collect();
        self.features.extend(unseen);
        for (name, count) in &other.counts {
            let own = self.counts.entry(name.clone()).or_default();
            *own = (*own).max(*count);
        }
        for (name, theirs) in &other.traits {
            if self.traits.get(name).is_none_or(|own| own.0 < theirs.0) {
                self.traits.insert(name.clone(), theirs.clone());
            }
        }
    }

    /// Forgets what no rule reads.
    pub fn keep_only(&mut self, uses: &Uses) {
        self.traits.retain(|name, _| uses.traits.contains(name));
        self.counts.retain(|name, _| uses.counts.contains(name));
        if !uses.features {
            self.features.clear();
        }
        if !uses.sessions {
            (self.sessions, self.first_seen, self.days_away) = (0, 0, 0);
        }
    }
}

fn draws_by_one_rule(flag: &Flag) -> bool {
    flag.rules.iter().filter(|rule| !rule.action.arms().is_empty()).count() == 1
}

fn rule_entry(flag: &Flag, rule: &Rule, id: &str) -> String {
    format!("{}{}", flag.run_tag, short_digest(&["rule", &rule.label, id], ARM_TAG))
}

fn whole_seconds(time: i64) -> i64 {
    time - time % 1000
}
