//! Turns a page's decisions into the changes and slot choices for the HTML rewriter.

use crate::decide::{Decision, Evaluator};
use crate::html::{Pick, RewritePlan};

/// The changes and slots of the flags that act. A triggered flag's are left to the browser.
pub fn rewrite_plan(evaluator: &mut Evaluator<'_>, acting: &[Decision]) -> RewritePlan {
    let (mut plan, flags) = (RewritePlan::default(), &evaluator.rules().flags);
    for decision in acting.iter().filter(|decision| flags[decision.flag].trigger.is_none()) {
        add_decision(&mut plan, evaluator, *decision);
    }
    plan
}

/// Adds one decision's changes and slot.
pub fn add_decision(plan: &mut RewritePlan, evaluator: &mut Evaluator<'_>, decision: Decision) {
    let flag = &evaluator.rules().flags[decision.flag];
    let variant = &flag.variants[decision.variant];
    plan.changes.extend(variant.changes.iter().map(|change| (decision.flag, change.fill(|text| evaluator.fill(text)))));
    plan.picks.extend(flag.slot.iter().map(|slot| Pick {
        flag: decision.flag,
        slot: slot.clone(),
        variant: variant.name.clone(),
        default: flag.variants[flag.default].name.clone(),
        expected: variant.changes.is_empty() && decision.variant != flag.default,
    }));
}
