//! From running totals to intervals, verdicts and bandit weights.

mod bandit;
mod csv;
mod health;
mod interval;
mod ratio;
mod report;
pub(crate) mod shape;
mod table;
mod verdict;

pub use bandit::{BanditState, MIN_VISITORS_PER_ARM, learn};
pub use csv::csv;
pub use interval::{Difference, Outcome, holm};
pub use ratio::sample_ratio_p;
pub use report::report;
pub use table::{Arm, Table};

#[doc(hidden)]
#[deprecated = "renamed to `BanditState`"]
pub type Lesson = BanditState;
