//! HTTP replies and header edits, as plain data for the worker to send.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Sets a header, or without a value removes it. `set-cookie` adds to those that are there.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct HeaderEdit(pub std::borrow::Cow<'static, str>, pub Option<String>);

impl HeaderEdit {
    /// Sets a header.
    pub fn set(name: &'static str, value: impl Into<String>) -> Self {
        Self(name.into(), Some(value.into()))
    }

    /// Removes a header.
    pub fn remove(name: &str) -> Self {
        Self(name.to_owned().into(), None)
    }
}

/// A whole response.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[allow(missing_docs)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<HeaderEdit>,
    pub body: Option<String>,
}

impl Reply {
    /// A response without a body, which no cache keeps.
    pub fn empty(status: u16) -> Self {
        Self { status, headers: vec![HeaderEdit::set("cache-control", "no-store")], body: None }
    }

    /// A response with a body.
    pub fn typed(status: u16, content_type: &str, body: String) -> Self {
        Self { body: Some(body), ..Self::empty(status) }
            .with("content-type", content_type)
            .with("x-content-type-options", "nosniff")
    }

    /// A JSON response.
    pub fn json(status: u16, body: &Value) -> Self {
        Self::typed(status, "application/json", body.to_string())
    }

    /// A 200 with this as its JSON.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn of(body: &impl Serialize) -> Self {
        Self::typed(200, "application/json", serde_json::to_string(body).unwrap_or_default())
    }

    /// An API error response, with the path of the invalid field if there is one.
    pub fn error(status: u16, path: &str, message: &str) -> Self {
        Self::json(status, &json!({ "errors": [{ "path": path, "message": message }] }))
    }

    /// Adds a header.
    pub fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push(HeaderEdit::set(name, value));
        self
    }
}
