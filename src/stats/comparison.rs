//! Estimates one arm's difference and lift against the baseline on one goal, within the strata that hold both.

use super::interval::{half_widths, one_sided_widths};
use super::report_types::Lift;
use super::{Arm, Difference, Outcome, Table};

/// Under these counts the normal approximation cannot be trusted.
const MIN_VISITORS: f64 = 100.0;
const MIN_EXPECTED: f64 = 10.0;
/// A handful of visitors who all did the same are not a certainty.
const FEW: f64 = 5.0;

/// One side of a comparison.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Side {
    /// The strata's means, weighted.
    pub mean: f64,
    /// The variance of that mean, by the side's own visitors.
    own_variance: f64,
    /// The same if both sides were alike.
    pooled_variance: f64,
    counts: Arm,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Comparison {
    outcome: Outcome,
    pub arm: Side,
    pub baseline: Side,
    /// The visitors of the smaller side of each stratum.
    matched: f64,
}

impl Difference {
    /// Compares within each stratum. `None` if the two never ran side by side.
    pub fn of(table: &Table<'_>, outcome: Outcome, arm: &str, baseline: &str) -> Option<Self> {
        Comparison::of(table, outcome, arm, baseline).map(|comparison| comparison.difference())
    }
}

impl Comparison {
    /// `None` if the two never ran side by side.
    pub fn of(table: &Table<'_>, outcome: Outcome, arm: &str, baseline: &str) -> Option<Self> {
        // Mantel and Haenszel's weight, by which a stratum with a tiny arm counts for as little as it knows.
        let weight = |one: &Arm, other: &Arm| one.visitors * other.visitors / (one.visitors + other.visitors);
        let all_weight: f64 = table.shared(arm, baseline).map(|(_, one, other)| weight(&one, &other)).sum();
        let overall = [arm, baseline].map(|variant| outcome.mean_and_variance(&table.total(variant)).1);
        let (mut sides, mut matched) = ([Side::default(); 2], 0.0);
        for (_, one, other) in table.shared(arm, baseline) {
            let (share, mut both) = (weight(&one, &other) / all_weight, one);
            both += other;
            let pooled = outcome.mean_and_variance(&both).1;
            for ((side, counts), overall) in sides.iter_mut().zip([one, other]).zip(overall) {
                let (mean, own) = outcome.mean_and_variance(&counts);
                let is_thin = counts.reached.count.min(counts.visitors - counts.reached.count) < FEW;
                side.mean += share * mean;
                side.own_variance += share * share * if is_thin { own.max(overall) } else { own } / counts.visitors;
                side.pooled_variance += share * share * pooled / counts.visitors;
                side.counts += counts;
            }
            matched += one.visitors.min(other.visitors);
        }
        (matched > 0.0).then_some(Self { outcome, arm: sides[0], baseline: sides[1], matched })
    }

    pub fn estimate(&self) -> f64 {
        self.arm.mean - self.baseline.mean
    }

    pub fn visitors(&self) -> f64 {
        self.arm.counts.visitors + self.baseline.counts.visitors
    }

    /// The interval that is shown.
    pub fn difference(&self) -> Difference {
        let error = (self.arm.own_variance + self.baseline.own_variance).sqrt();
        Difference::sequential(self.estimate(), error, self.visitors(), self.outcome)
    }

    /// The interval that verdicts go by.
    pub fn cautious_difference(&self) -> Difference {
        Difference::sequential(self.estimate(), self.cautious_variance().sqrt(), self.visitors(), self.outcome)
    }

    /// The larger of two. A small arm that has missed the rare large orders looks both worse and surer than it is.
    pub fn cautious_variance(&self) -> f64 {
        let (arm, baseline) = (&self.arm, &self.baseline);
        (arm.own_variance + baseline.own_variance).max(arm.pooled_variance + baseline.pooled_variance)
    }

    /// The variance of one visitor's outcome, over both sides.
    pub fn visitor_variance(&self) -> f64 {
        self.outcome.mean_and_variance(&self.both()).1
    }

    /// The difference as a share of the baseline's mean, unless that is 0, or there is no spread to go by.
    pub fn lift(&self) -> Option<Lift> {
        let (a, b) = (self.baseline.mean, self.arm.mean);
        let variance_of = |side: &Side| match side.counts.reached.count < FEW || side.own_variance == 0.0 {
            true => side.own_variance.max(side.pooled_variance),
            false => side.own_variance,
        };
        let variance = variance_of(&self.arm) / a.powi(2) + variance_of(&self.baseline) * b.powi(2) / a.powi(4);
        let (estimate, half_width) = (b / a - 1.0, variance.sqrt() * half_widths(self.visitors()));
        (a > 0.0 && half_width > 0.0 && half_width.is_finite()).then_some(Lift {
            estimate,
            low: estimate - half_width,
            high: estimate + half_width,
        })
    }

    /// Whether there are enough visitors and conversions to judge by.
    pub fn has_enough(&self) -> bool {
        let rate = self.both().rate();
        // Values still vary where everyone converts.
        let rarer = if self.outcome == Outcome::Rate { rate.min(1.0 - rate) } else { rate };
        self.matched >= MIN_VISITORS && self.matched * rarer >= MIN_EXPECTED
    }

    /// Whether a loss of this size is more than chance could give in a one-sided test at this level.
    pub fn is_clear_loss(&self, loss: f64, alpha: f64) -> bool {
        let bound = self.cautious_variance().sqrt() * one_sided_widths(self.visitors(), alpha);
        self.has_enough() && bound > 0.0 && loss > bound
    }

    fn both(&self) -> Arm {
        let mut both = self.arm.counts;
        both += self.baseline.counts;
        both
    }
}
