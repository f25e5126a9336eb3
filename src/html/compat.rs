//! Names that an earlier release had. Programs that use them go on compiling.

use super::RewritePlan;

#[doc(hidden)]
#[deprecated = "renamed to `RewritePlan`"]
pub type Job = RewritePlan;
