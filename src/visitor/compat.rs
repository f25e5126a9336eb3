//! Names from earlier releases, kept for backward compatibility.

use super::Visitor;
use crate::rules::Settings;

impl Visitor {
    #[doc(hidden)]
    #[deprecated = "renamed to `traffic_class`"]
    pub fn segment(&self, settings: &Settings) -> String {
        self.traffic_class(settings)
    }
}
