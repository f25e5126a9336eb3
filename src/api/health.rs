//! The health report on the worker's storage and settings, which `edgewise doctor` reads.

use serde::{Deserialize, Serialize};

/// Each part is what was found, or why it could not be.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Health {
    /// The sequence of the live rules.
    pub registry: Result<i64, String>,
    /// The sequence of the rules in KV; 0 if it has none.
    pub kv: Result<i64, String>,
    pub ledger: Result<(), String>,
    /// `ORIGIN`, if it is set.
    pub origin: Result<Option<String>, String>,
    /// The names of the variables and secrets that are set.
    pub variables: Vec<String>,
}
