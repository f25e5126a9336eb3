//! Names from earlier releases, kept for backward compatibility.

#[doc(hidden)]
#[deprecated = "nothing gives one; read the `rules` of what `explain` returns"]
#[derive(Debug, Clone, serde::Serialize)]
pub struct Step {
    pub rule: String,
    pub took: bool,
    pub outcome: String,
    pub tests: Vec<serde_json::Value>,
}
