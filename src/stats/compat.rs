//! Names from earlier releases, kept for backward compatibility.

use super::BanditState;

#[doc(hidden)]
#[deprecated = "renamed to `BanditState`"]
pub type Lesson = BanditState;
