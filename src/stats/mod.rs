//! From running totals to intervals, verdicts and bandit weights.

mod bandit;
mod cautions;
mod comparison;
mod csv;
mod health;
mod interval;
mod outlook;
mod ratio;
mod report;
pub(crate) mod shape;
#[cfg(test)]
mod simulations;
mod table;
mod verdict;

pub(crate) use bandit::learn_toward;
pub use bandit::{BanditState, MIN_VISITORS_PER_ARM, learn};
pub use csv::csv;
pub use interval::{Difference, Outcome, holm};
pub(crate) use outlook::visitors_to_find;
pub use ratio::sample_ratio_p;
pub(crate) use report::Counted;
pub use report::report;
pub use table::{Arm, Table};

#[doc(hidden)]
#[deprecated = "renamed to `BanditState`"]
pub type Lesson = BanditState;
