//! Names that an earlier release had. Programs that use them go on compiling.

use super::BanditState;

#[doc(hidden)]
#[deprecated = "renamed to `BanditState`"]
pub type Lesson = BanditState;
