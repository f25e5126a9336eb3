//! Caveats shown with a verdict, such as unreached goals or outliers that call for a cap.

use crate::count::Sums;
use crate::rules::{Better, Measure};
use crate::stats::report_types::{GoalReport, Report};
use crate::time::DAY;

/// With fewer visitors, it means little that none has reached a goal.
const DEAD_GOAL_VISITORS: i64 = 200;
const CAP_AFTER_CONVERSIONS: f64 = 100.0;
/// The 99th percentile of the standard normal.
const RARE: f64 = 2.326;

impl Report {
    /// `age` is the time since the first visitor, and `same_salt_flag` a flag with the same salt.
    pub(crate) fn cautions(&self, age: i64, same_salt_flag: Option<&str>) -> Vec<String> {
        let mut cautions = Vec::new();
        if !self.gaps.is_empty() {
            let periods: Vec<_> = self.gaps.iter().map(|gap| format!("from {} to {}", gap.from, gap.to)).collect();
            cautions
                .push(format!("Counts are incomplete: the ledger could not be written {}.", periods.join(", and ")));
        }
        if let Some(winner) = &self.verdict.winner {
            cautions.extend(self.loss_of_value(winner));
        }
        if self.visitors > 0 && age < 7 * DAY {
            cautions.push("The test is under a week old, and people act differently on different days.".into());
        }
        cautions.extend(same_salt_flag.map(|other| {
            format!(
                "It shares its salt with {other}: visitors get the same variants in both, so an effect may be that one's."
            )
        }));
        cautions.extend(self.unreached_goals(DEAD_GOAL_VISITORS).map(|(_, caution)| caution));
        let lacks_values =
            |goal: &GoalReport| goal.measure == Measure::Value && goal.is_reached() && !goal.has_values();
        let valueless = self.goals.iter().filter(|(_, goal)| lacks_values(goal));
        cautions.extend(
            valueless.map(|(name, _)| format!("The goal {name} is measured by value, but no event has brought one.")),
        );
        cautions
    }

    /// The goals that nobody has reached, once there are this many visitors, each with a sentence that says so.
    pub(crate) fn unreached_goals(&self, least: i64) -> impl Iterator<Item = (&str, String)> {
        let visitors = self.visitors;
        self.goals.iter().filter(move |(_, goal)| visitors >= least && !goal.is_reached()).map(move |(name, _)| {
            (name.as_str(), format!("None of {visitors} visitors has reached {name}. Check that it can be reached."))
        })
    }

    /// Where an arm wins on a rate, and brings less money than the arm that it beats.
    fn loss_of_value(&self, winner: &str) -> Vec<String> {
        let primary = self.goals.get(&self.primary).filter(|goal| goal.measure == Measure::Rate);
        let valued = self.goals.iter().filter(|(name, goal)| {
            primary.is_some()
                && (goal.measure == Measure::Value || (**name == self.primary && goal.better == Better::Higher))
        });
        let losses = valued.filter_map(|(name, goal)| {
            let sign = if goal.better == Better::Lower { -1.0 } else { 1.0 };
            let mut gains = goal.variants.iter().filter_map(|(arm, own)| Some((arm, sign * own.value.difference?.estimate)));
            let rival = match winner == self.baseline {
                true => gains.find(|(_, gain)| *gain > 0.0)?.0,
                false => gains.find(|(arm, gain)| *arm == winner && *gain < 0.0).map(|_| &self.baseline)?,
            };
            let value = |arm: &str| goal.variants.get(arm).map_or(0.0, |own| own.value.per_visitor);
            Some(format!(
                "{winner} wins on rate, but does worse on the value of {name}: {:.2} per visitor, against {:.2} in {rival}.",
                value(winner),
                value(rival)
            ))
        });
        losses.collect()
    }
}

impl GoalReport {
    fn is_reached(&self) -> bool {
        self.variants.values().any(|arm| arm.conversions > 0)
    }

    fn has_values(&self) -> bool {
        self.variants.values().any(|arm| arm.value.total != 0.0)
    }
}

/// About the 99th percentile of the buyers' totals, where those vary enough for a cap to help. The ledger holds
/// sums alone, so it is that of a log-normal with the same mean and variance.
pub(crate) fn suggested_cap(reached: Sums) -> Option<f64> {
    let mean = reached.sum / reached.count;
    let spread = (reached.squares / reached.count / mean.powi(2)).ln();
    let percentile = mean * (RARE * spread.sqrt() - spread / 2.0).exp();
    let step = 10_f64.powf(percentile.log10().floor() - 1.0);
    (reached.count >= CAP_AFTER_CONVERSIONS && mean > 0.0 && spread > 2_f64.ln())
        .then(|| (percentile / step).round() * step)
}
