//! What Edgewise does to a request and its response, as pure functions. [`Exchange`] strings them together.

mod caching;
mod config;
mod cookies;
mod destination;
mod exchange;
mod html_response;
mod message;
mod page_context;
mod payload;
mod preview_grant;
mod request_purpose;
mod rewrite_plan;
mod session;
mod upstream;

use crate::decide::{Decision, Evaluator};
use crate::html::RewritePlan;
pub use config::{Config, Scripts};
pub(crate) use cookies::readable_cookie;
pub(crate) use destination::{Destination, host_and_port};
pub use exchange::{Exchange, Plan, ResponsePlan};
pub use message::{HeaderEdit, Reply};
pub use page_context::PageContext;
pub use payload::Delivery;
#[cfg(test)]
pub(crate) use payload::types::BrowserPayload;
pub(crate) use preview_grant::DraftGrant;
pub use preview_grant::grant;
pub use request_purpose::is_page_view;
pub use rewrite_plan::{add_decision, rewrite_plan};
pub(crate) use session::OPT_OUT;
pub use session::VisitorSession;
#[cfg(feature = "command")]
pub(crate) use upstream::{ORIGIN_DIGEST, origin_digest};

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
