//! A run's analysis settings: its goals and their directions, the minimum lift, and the traffic split.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::binary_size::Gather;
use crate::decide::Stratum;
use crate::rules::{Action, Better, Flag, Goal, Measure, Rules};

const DEFAULT_MINIMUM_LIFT: f64 = 10.0;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Terms {
    /// Every goal that the run has had.
    pub goals: BTreeMap<String, GoalTerms>,
    pub guardrails: Vec<String>,
    /// In percent.
    pub minimum_lift: Option<f64>,
    /// Each arm's share of new visitors, where one split decides that.
    pub shares: BTreeMap<String, f64>,
    /// When a rollout was last lowered, which took counted visitors out of their arms.
    pub lowered_rollout: Option<i64>,
    /// When a variant or a goal was last changed under visitors who had been counted.
    pub forced_edit: Option<i64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GoalTerms {
    pub aim: Aim,
    pub capped: bool,
    /// A fingerprint of the goal's definition and its parts.
    pub fingerprint: String,
}

/// How a goal is measured, and which direction is an improvement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Aim {
    pub measure: Measure,
    pub better: Better,
}

impl Aim {
    pub fn of(goal: &Goal) -> Self {
        Self { measure: goal.measure, better: goal.better }
    }

    /// An amount, with its sign turned so that more is better.
    pub fn gain(self, amount: f64) -> f64 {
        if self.better == Better::Lower { -amount } else { amount }
    }
}

impl Terms {
    /// The terms as the rules now have them. `earlier` is how the registry knew them.
    pub fn of(flag: &Flag, rules: &Rules, earlier: Option<&Self>) -> Self {
        let mut goals = earlier.map(|terms| terms.goals.clone()).unwrap_or_default();
        for goal in flag.goals.iter().map(|goal| &rules.goals[*goal]) {
            let parts = goal.parts.iter().map(|part| &rules.goals[*part]).filter(|part| part.name != goal.name);
            let fingerprint = parts.chain([goal]).map(|own| own.fingerprint.as_str()).collect();
            goals.insert(goal.name.clone(), GoalTerms { aim: Aim::of(goal), capped: goal.cap.is_some(), fingerprint });
        }
        let drawing: Vec<_> =
            flag.rules.iter().enumerate().filter(|(_, rule)| !rule.action.arms().is_empty()).collect();
        Self {
            goals,
            guardrails: flag.guardrails.iter().map(|goal| rules.goals[*goal].name.clone()).collect(),
            minimum_lift: flag.minimum_lift,
            lowered_rollout: earlier.and_then(|terms| terms.lowered_rollout),
            forced_edit: earlier.and_then(|terms| terms.forced_edit),
            shares: match drawing[..] {
                [(index, rule)] if matches!(rule.action, Action::Split(_)) => {
                    Stratum::of(flag, index, rule.action.arms()).shares
                }
                _ => BTreeMap::new(),
            },
        }
    }

    pub fn aim(&self, goal: &str) -> Aim {
        self.goals.get(goal).map(|own| own.aim).unwrap_or_default()
    }

    /// The minimum lift, as a fraction.
    pub fn least_lift(&self) -> f64 {
        self.minimum_lift.unwrap_or(DEFAULT_MINIMUM_LIFT) / 100.0
    }

    /// The paths of the goals to which `flag` gives another meaning.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn changed_goals(&self, flag: &Flag, rules: &Rules) -> Vec<String> {
        let now = Self::of(flag, rules, None).goals.into_iter();
        let changed =
            now.filter(|(name, goal)| self.goals.get(name).is_some_and(|was| was.fingerprint != goal.fingerprint));
        changed.map(|(name, _)| format!("flags.{}.goals.{name}", flag.name)).gather()
    }
}
