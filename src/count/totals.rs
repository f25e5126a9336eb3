//! The running totals from which results are read. Their number does not grow with visitors.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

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
    /// A [`Stratum`](super::Stratum), as JSON.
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
