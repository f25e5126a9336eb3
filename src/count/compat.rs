//! Names that an earlier release had. Programs that use them go on compiling.

use super::EntryKind;

#[doc(hidden)]
#[deprecated = "renamed to `EntryKind`"]
pub type What = EntryKind;
