//! Sequential testing: a 95% confidence interval that stays valid under peeking. It is the asymptotic confidence
//! sequence of Waudby-Smith et al. (arXiv 2103.06476).

use serde::{Deserialize, Serialize};

use super::Arm;
use crate::rules::Measure;

pub(super) const ALPHA: f64 = 0.05;
/// The sample size at which the interval is tightest. Fixed, or the guarantee is lost.
const TUNED_FOR: f64 = 5000.0;

/// An arm minus the baseline.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[allow(missing_docs)]
pub struct Difference {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
    pub p: f64,
}

impl Measure {
    pub(super) fn mean_and_variance(self, arm: &Arm) -> (f64, f64) {
        match self {
            Self::Rate => (arm.rate(), arm.rate() * (1.0 - arm.rate())),
            Self::Value => {
                let mean = arm.reached.sum / arm.visitors;
                (mean, (arm.reached.squares - mean * arm.reached.sum).max(0.0) / (arm.visitors - 1.0).max(1.0))
            }
        }
    }
}

impl Difference {
    pub(super) fn sequential(estimate: f64, error: f64, visitors: f64, outcome: Measure) -> Self {
        if error == 0.0 {
            // With no spread to go by, nothing is ruled out.
            let reach = if outcome == Measure::Rate { 1.0 } else { estimate.abs() };
            return Self { estimate, low: -reach, high: reach, p: 1.0 };
        }
        let (x, half_width) = (information(visitors, ALPHA), error * half_widths(visitors));
        let p = (x + 1.0).sqrt() * (-(estimate / error).powi(2) * x / (2.0 * (x + 1.0))).exp();
        Self { estimate, low: estimate - half_width, high: estimate + half_width, p: p.min(1.0) }
    }
}

fn information(visitors: f64, alpha: f64) -> f64 {
    visitors * (-2.0 * alpha.ln() + (1.0 - 2.0 * alpha.ln()).ln()) / TUNED_FOR
}

/// How many standard errors the interval reaches to either side.
pub(super) fn half_widths(visitors: f64) -> f64 {
    let x = information(visitors, ALPHA);
    (2.0 * (x + 1.0) / x * ((x + 1.0).sqrt() / ALPHA).ln()).sqrt()
}

/// How many standard errors the one-sided sequence reaches.
pub(super) fn one_sided_widths(visitors: f64, alpha: f64) -> f64 {
    let x = information(visitors, 2.0 * alpha);
    (2.0 * (x + 1.0) / x * (1.0 + (x + 1.0).sqrt() / (2.0 * alpha)).ln()).sqrt()
}

/// Holm's correction of p-values for there being several, in the order given.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let scaled = |p: f64| p * p_values.iter().filter(|other| **other >= p).count() as f64;
    let adjusted =
        |p: f64| p_values.iter().filter(|other| **other <= p).map(|other| scaled(*other)).fold(0.0, f64::max);
    p_values.iter().map(|p| adjusted(*p).min(1.0)).collect()
}
