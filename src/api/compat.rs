//! Names from earlier releases, kept for backward compatibility.

use super::Call;
use crate::proxy::PageContext;

impl Call {
    #[doc(hidden)]
    #[deprecated = "renamed to `page_context`"]
    pub fn viewing(
        &self,
        page: &serde_json::Value,
        mint: impl FnOnce() -> Option<String>,
    ) -> Result<PageContext, String> {
        self.page_context(page, mint)
    }
}
