//! Experiment statistics: turns running totals into confidence intervals, verdicts and bandit weights.

mod bandit;
mod comparison;
mod compat;
mod exact_test;
mod interval;
pub(crate) mod report_types;
mod results;
mod sample_ratio;
#[cfg(test)]
mod simulations;
mod table;

pub use bandit::{BanditState, MIN_VISITORS_PER_ARM, learn};
pub use compat::*;
pub use interval::{Difference, holm};
pub use results::csv::csv;
pub use results::report;
pub use sample_ratio::sample_ratio_p;
pub use table::{Arm, Table};
#[cfg(any(feature = "edge", test))]
pub(crate) use {bandit::learn_toward, results::Counted, results::outlook::visitors_to_find};

pub use crate::rules::Measure as Outcome;
