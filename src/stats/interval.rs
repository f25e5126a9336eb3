//! A 95% interval that stays valid however often one looks: the asymptotic confidence sequence of
//! Waudby-Smith et al. (arXiv 2103.06476).

use serde::{Deserialize, Serialize};

use super::{Arm, Table};

pub(super) const ALPHA: f64 = 0.05;
/// The sample size at which the interval is tightest. Fixed, or the guarantee is lost.
const TUNED_FOR: f64 = 5000.0;

/// What is compared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    /// The share of visitors who reach the goal.
    Rate,
    /// The goal's value per visitor.
    Value,
}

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

impl Outcome {
    fn mean_and_variance(self, arm: &Arm) -> (f64, f64) {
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
    /// Compares within each stratum, and weights the strata by their visitors. `None` if the two never ran side by side.
    pub fn of(table: &Table<'_>, outcome: Outcome, arm: &str, baseline: &str) -> Option<Self> {
        let strata: Vec<_> = table.shared(arm, baseline).collect();
        let all_visitors: f64 = strata.iter().map(|(visitors, ..)| visitors).sum();
        let overall = [arm, baseline].map(|variant| outcome.mean_and_variance(&table.total(variant)).1);
        let (mut estimate, mut variance, mut visitors) = (0.0, 0.0, 0.0);
        for (size, one, other) in &strata {
            let weight = size / all_visitors;
            for ((counts, sign), overall) in [(one, 1.0), (other, -1.0)].into_iter().zip(overall) {
                let (mean, own) = outcome.mean_and_variance(counts);
                // A handful of visitors who all did the same are not a certainty.
                let thin = counts.reached.count.min(counts.visitors - counts.reached.count) < 5.0;
                estimate += sign * weight * mean;
                variance += weight * weight * if thin { own.max(overall) } else { own } / counts.visitors;
                visitors += counts.visitors;
            }
        }
        (!strata.is_empty()).then(|| Self::sequential(estimate, variance.sqrt(), visitors, outcome))
    }

    fn sequential(estimate: f64, error: f64, visitors: f64, outcome: Outcome) -> Self {
        if error == 0.0 {
            // With no spread to go by, nothing is ruled out.
            let reach = if outcome == Outcome::Rate { 1.0 } else { estimate.abs() };
            return Self { estimate, low: -reach, high: reach, p: 1.0 };
        }
        let x = visitors * (-2.0 * ALPHA.ln() + (1.0 - 2.0 * ALPHA.ln()).ln()) / TUNED_FOR;
        let half_width = error * (2.0 * (x + 1.0) / x * ((x + 1.0).sqrt() / ALPHA).ln()).sqrt();
        let p = (x + 1.0).sqrt() * (-(estimate / error).powi(2) * x / (2.0 * (x + 1.0))).exp();
        Self { estimate, low: estimate - half_width, high: estimate + half_width, p: p.min(1.0) }
    }
}

/// Holm's correction of p-values for there being several, in the order given.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let scaled = |p: f64| p * p_values.iter().filter(|other| **other >= p).count() as f64;
    let adjusted =
        |p: f64| p_values.iter().filter(|other| **other <= p).map(|other| scaled(*other)).fold(0.0, f64::max);
    p_values.iter().map(|p| adjusted(*p).min(1.0)).collect()
}
