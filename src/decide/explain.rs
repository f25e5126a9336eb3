//! Explains why a visitor got each variant, rule by rule.

use serde::Serialize;
use serde_json::Value;

use super::{Evaluator, Policy, Routing};
use crate::rules::Location;
use crate::visitor::Visitor;

/// Every flag's variant for one visitor, and the route that their request takes.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Explanation {
    pub url: String,
    pub route: Option<ExplainedRoute>,
    pub flags: Vec<ExplainedFlag>,
    /// Where a token was given: `accepted`, or why it was not.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub identity: Option<String>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub enum ExplainedRoute {
    Respond { flag: String, respond: u16 },
    Redirect { flag: String, redirect: String, status: u16 },
    Rewrite { flag: String, rewrite: String },
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct ExplainedFlag {
    pub flag: String,
    pub variant: String,
    pub value: Value,
    /// One word, for programs.
    pub reason: &'static str,
    /// A sentence, for people.
    pub because: String,
    /// Whether it acts on this page.
    pub acts: bool,
    /// The flag that holds its slot here.
    pub displaced_by: Option<String>,
    pub rules: Vec<RuleOutcome>,
}

/// What became of one rule.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct RuleOutcome {
    /// The rule's label.
    pub rule: String,
    /// Whether it took the visitor.
    pub took: bool,
    /// Why, or why not.
    pub outcome: String,
    pub tests: Vec<TestOutcome>,
}

/// One step in working out a condition. A result of null is unknown.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub enum TestOutcome {
    // The opposite of what came before.
    Not {
        not: bool,
        result: Option<bool>,
    },
    Segment {
        segment: String,
        result: Option<bool>,
    },
    Field {
        field: String,
        operator: &'static str,
        value: Option<Value>,
        actual: Option<Value>,
        result: Option<bool>,
        /// Present if `actual` could not be read as what the operator needs, such as `a time`.
        #[serde(rename = "unreadableAs", skip_serializing_if = "Option::is_none")]
        #[cfg_attr(test, ts(optional))]
        unreadable_as: Option<&'static str>,
    },
}

/// Every flag's variant for a visitor, with each rule's fate, and the route that their request takes, as JSON.
pub fn explain(policy: &Policy, visitor: &Visitor) -> Value {
    serde_json::to_value(Explanation::of(policy, visitor)).unwrap_or_default()
}

impl Explanation {
    pub fn of(policy: &Policy, visitor: &Visitor) -> Self {
        let (url, flags) = (&visitor.head.url, &policy.rules.flags);
        let location = Location::of(url);
        let mut evaluator = Evaluator::new(policy, visitor, url, &location);
        evaluator.outcomes = Some(Default::default());
        let page = evaluator.page(None);
        let decisions: Vec<_> = (0..flags.len()).map(|id| evaluator.decide(id)).collect();
        let mut outcomes = evaluator.outcomes.unwrap_or_default();

        let explained = decisions.iter().zip(flags).map(|(decision, flag)| {
            let variant = &flag.variants[decision.variant];
            let owner = page.displaced.iter().find(|(displaced, _)| displaced == decision);
            ExplainedFlag {
                flag: flag.name.clone(),
                variant: variant.name.clone(),
                value: variant.value.clone(),
                reason: decision.reason.code(),
                because: decision.reason.describe(flag),
                acts: page.acting.contains(decision),
                displaced_by: owner.map(|(_, owner)| flags[*owner].name.clone()),
                rules: outcomes.remove(&decision.flag).unwrap_or_default(),
            }
        });
        let route = page.route.as_ref().map(|(flag, routing)| {
            let flag = flags[*flag].name.clone();
            match routing {
                Routing::Respond { status, .. } => ExplainedRoute::Respond { flag, respond: *status },
                Routing::Redirect { url, status } => {
                    ExplainedRoute::Redirect { flag, redirect: url.to_string(), status: *status }
                }
                Routing::Rewrite { url, .. } => ExplainedRoute::Rewrite { flag, rewrite: url.to_string() },
            }
        });
        Self { url: url.to_string(), route, flags: explained.collect(), identity: None }
    }
}
