//! Flag evaluation: assigns each flag's variant to a visitor, with the reason.

pub mod bucket;
mod compat;
mod evaluator;
pub(crate) mod explain;
#[cfg(any(feature = "edge", test))]
mod gates;
mod page;
mod stratum;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub use compat::*;
pub use evaluator::Evaluator;
pub use explain::explain;
#[cfg(any(feature = "edge", test))]
pub(crate) use gates::{MayOpen, gates_that_may_open};
pub use page::{Page, Routing};
pub use stratum::Stratum;

use crate::rules::{Action, Flag, Rule, Rules};

/// A bandit's weights: for each traffic class, each variant's.
pub type Weights = BTreeMap<String, BTreeMap<String, f64>>;

/// The inputs to evaluation other than the visitor: rules, pauses and bandit weights.
#[derive(Debug, Clone)]
pub struct Policy {
    /// The rules.
    pub rules: Rc<Rules>,
    /// The flags that the kill switch holds at their default.
    pub paused: BTreeSet<String>,
    /// What bandits have learned, by [`Policy::bandit_key`].
    pub learned: BTreeMap<String, Weights>,
}

impl Policy {
    /// The rules alone: nothing paused, nothing learned.
    pub fn new(rules: impl Into<Rc<Rules>>) -> Self {
        Self { rules: rules.into(), paused: BTreeSet::new(), learned: BTreeMap::new() }
    }

    /// Names one bandit rule in one run.
    pub fn bandit_key(flag: &Flag, rule: &Rule) -> String {
        format!("{}\n{}", flag.run(), rule.label)
    }

    /// The weights that a rule draws by, for visitors of a traffic class.
    pub fn weights<'r>(&self, flag: &Flag, rule: &'r Rule, class: impl FnOnce() -> String) -> Cow<'r, [(usize, f64)]> {
        let Action::Bandit(arms) = &rule.action else { return rule.action.arms().into() };
        let learned = self.learned.get(&Self::bandit_key(flag, rule)).and_then(|weights| weights.get(&class()));
        // An arm added since the weights were learned has no weight yet, and then all start even again.
        let weighed = |(variant, _): &(usize, f64)| Some((*variant, *learned?.get(&flag.variants[*variant].name)?));
        arms.iter().map(weighed).collect::<Option<Vec<_>>>().map_or(arms.into(), Cow::Owned)
    }

    /// Why a flag serves its default to all, if it does.
    pub fn halted(&self, flag: &Flag, now: i64) -> Option<Reason> {
        if self.paused.contains(&flag.name) {
            Some(Reason::Paused)
        } else if !flag.enabled {
            Some(Reason::Disabled)
        } else if flag.starts.is_some_and(|starts| now < starts) {
            Some(Reason::NotStarted)
        } else {
            flag.ends.filter(|ends| now >= *ends).map(|_| Reason::Ended)
        }
    }
}

/// One flag's variant for one visitor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decision {
    /// An index into [`Rules::flags`].
    pub flag: usize,
    /// An index into [`Flag::variants`].
    pub variant: usize,
    /// Why the visitor got this variant.
    pub reason: Reason,
}

/// Why a visitor got a variant. Rules are given by their index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Reason {
    Default,
    Paused,
    Disabled,
    NotStarted,
    Ended,
    Preview,
    Served {
        rule: usize,
    },
    /// `kept`: they were counted in this arm before, and stay in it.
    Drawn {
        rule: usize,
        kept: bool,
    },
}

impl Reason {
    /// The reason as a machine-readable code.
    pub fn code(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Paused => "paused",
            Self::Disabled => "disabled",
            Self::NotStarted => "scheduled",
            Self::Ended => "ended",
            Self::Preview => "preview",
            Self::Served { .. } => "rule",
            Self::Drawn { .. } => "split",
        }
    }

    /// The reason as a sentence.
    pub fn describe(self, flag: &Flag) -> String {
        match self {
            Self::Default => "no rule took the visitor".into(),
            Self::Paused => "the flag is paused".into(),
            Self::Disabled => "the flag is disabled".into(),
            Self::NotStarted => "the flag has not started".into(),
            Self::Ended => "the flag has ended".into(),
            Self::Preview => "forced by a preview".into(),
            Self::Served { rule } => format!("served by rule {}", flag.rules[rule].label),
            Self::Drawn { rule, kept: false } => format!("drawn by rule {}", flag.rules[rule].label),
            Self::Drawn { rule, kept: true } => format!("drawn by rule {}, and kept since", flag.rules[rule].label),
        }
    }
}
