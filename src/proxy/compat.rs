//! Names from earlier releases, kept for backward compatibility.

use super::{PageContext, ResponsePlan, VisitorSession, add_decision, rewrite_plan};
use crate::decide::{Decision, Evaluator};
use crate::html::RewritePlan;

#[doc(hidden)]
#[deprecated = "renamed to `VisitorSession`"]
pub type Arrival = VisitorSession;

#[doc(hidden)]
#[deprecated = "renamed to `PageContext`"]
pub type Viewing = PageContext;

#[doc(hidden)]
#[deprecated = "renamed to `ResponsePlan`"]
pub type Treatment = ResponsePlan;

#[doc(hidden)]
#[deprecated = "renamed to `rewrite_plan`"]
pub fn job(evaluator: &mut Evaluator<'_>, acting: &[Decision]) -> RewritePlan {
    rewrite_plan(evaluator, acting)
}

#[doc(hidden)]
#[deprecated = "renamed to `add_decision`"]
pub fn add_to_job(plan: &mut RewritePlan, evaluator: &mut Evaluator<'_>, decision: Decision) {
    add_decision(plan, evaluator, decision);
}
