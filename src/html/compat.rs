//! Names from earlier releases, kept for backward compatibility.

use super::RewritePlan;

#[doc(hidden)]
#[deprecated = "renamed to `RewritePlan`"]
pub type Job = RewritePlan;
