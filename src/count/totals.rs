//! The running totals from which results are read. Their number does not grow with visitors.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::binary_size::Gather;
use crate::rules::Flag;

/// Totals, or changes to them.
pub type Totals = BTreeMap<Cell, Sums>;

/// The visitors who got one arm in the same circumstances on the same day, and what is counted of them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Cell {
    pub run: String,
    /// A [`Metric`], as text.
    pub metric: String,
    pub variant: String,
    /// A [`Stratum`], as JSON.
    pub stratum: String,
    pub segment: String,
    /// The day of exposure, since 1970.
    pub day: i64,
}

/// A number of visitors, with the sum of their values and of those values' squares.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Sums {
    pub count: f64,
    pub sum: f64,
    pub squares: f64,
}

impl std::ops::AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

/// What a cell counts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Metric<'m> {
    Visitors,
    Simulated,
    Goal(&'m str),
    Maturity(&'m str),
    Fault { problem: &'m str, detail: &'m str },
}

impl<'m> Metric<'m> {
    /// Reads [`Cell::metric`].
    pub fn parse(text: &'m str) -> Self {
        match text.split_once(':') {
            None if text == "simulated" => Self::Simulated,
            None => Self::Visitors,
            Some(("goal", goal)) => Self::Goal(goal),
            Some(("maturity", stage)) => Self::Maturity(stage),
            Some((problem, detail)) => Self::Fault { problem, detail },
        }
    }

    /// Writes [`Cell::metric`].
    pub fn text(self) -> String {
        match self {
            Self::Visitors => "visitors".into(),
            Self::Simulated => "simulated".into(),
            Self::Goal(goal) => format!("goal:{goal}"),
            Self::Maturity(stage) => format!("maturity:{stage}"),
            Self::Fault { problem, detail } => format!("{problem}:{detail}"),
        }
    }
}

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

    /// Writes [`Cell::stratum`].
    pub fn text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
