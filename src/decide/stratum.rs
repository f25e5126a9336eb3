//! Strata: the groups of visitors within which arms are compared.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::binary_size::Gather;
use crate::rules::Flag;

/// One rule under one set of weights. Arms are only ever compared within a stratum.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Stratum {
    /// The rule's label.
    pub rule: String,
    /// Each arm's chance. Empty when a server reported the exposure and the chances are not known.
    pub shares: BTreeMap<String, f64>,
}

impl Stratum {
    /// The stratum of a draw by these weights.
    pub fn of(flag: &Flag, rule: usize, weights: &[(usize, f64)]) -> Self {
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        // Rounded, so that 1:1 and 0.3:0.3 are the same stratum.
        let share = |weight: f64| (weight / total * 1e9).round() / 1e9;
        let shares = weights.iter().map(|(variant, weight)| (flag.variants[*variant].name.clone(), share(*weight)));
        Self { rule: flag.rules[rule].label.clone(), shares: shares.gather() }
    }

    /// As the ledger stores it.
    pub fn text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
