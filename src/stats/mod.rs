//! From running totals to intervals, verdicts and bandit weights.

mod bandit;
mod comparison;
mod interval;
pub(crate) mod report_types;
mod results;
mod sample_ratio;
#[cfg(test)]
mod simulations;
mod table;

pub(crate) use bandit::learn_toward;
pub use bandit::{BanditState, MIN_VISITORS_PER_ARM, learn};
pub use interval::{Difference, Outcome, holm};
pub(crate) use results::Counted;
pub use results::csv::csv;
pub(crate) use results::outlook::visitors_to_find;
pub use results::report;
pub use sample_ratio::sample_ratio_p;
pub use table::{Arm, Table};

#[doc(hidden)]
#[deprecated = "renamed to `BanditState`"]
pub type Lesson = BanditState;
