//! Names from earlier releases, kept for backward compatibility.

use super::EntryKind;

#[doc(hidden)]
#[deprecated = "renamed to `EntryKind`"]
pub type What = EntryKind;
