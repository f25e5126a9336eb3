//! Caveats shown with a verdict, such as unreached goals or outliers that call for a cap.

use std::collections::BTreeMap;

use crate::count::money::ValueNote;
use crate::count::{Cell, Metric, Sums};
use crate::live::Terms;
use crate::rules::{Better, Measure};
use crate::stats::report_types::{GoalReport, Report};
use crate::time::{DAY, format_time};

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
        // That no one has met an error is good news.
        let is_dead = move |goal: &GoalReport| visitors >= least && !goal.is_reached() && goal.better == Better::Higher;
        self.goals.iter().filter(move |(_, goal)| is_dead(goal)).map(move |(name, _)| {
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

/// The edits to a run that came after its first visitor's day had begun.
pub(super) fn of_edits(terms: &Terms, cells: &[(Cell, Sums)]) -> impl Iterator<Item = String> {
    let first_day = cells.iter().map(|(cell, _)| cell.day).min();
    let edits = [
        (
            terms.lowered_rollout,
            "A rollout was lowered",
            "Visitors who then left their arm still count in it, so a difference looks smaller than it is.",
        ),
        (
            terms.forced_edit,
            "A variant or a goal was changed",
            "Counting went on, by choice or by a forced push, so the result mixes before and after.",
        ),
    ];
    edits.into_iter().filter_map(move |(at, what, effect)| {
        let at = at.filter(|at| first_day.is_some_and(|day| day * DAY <= *at))?;
        Some(format!("{what} on {}. {effect}", format_time(at).split('T').next()?))
    })
}

/// Values that were left out, and currencies that were added up.
pub(super) fn of_values(cells: &[(Cell, Sums)]) -> Vec<String> {
    let mut visitors = BTreeMap::<(&str, ValueNote), i64>::new();
    for (cell, sums) in cells.iter().filter(|(_, sums)| sums.count > 0.0) {
        let Metric::Fault { problem, .. } = Metric::parse(&cell.metric) else { continue };
        ValueNote::of_problem(problem)
            .into_iter()
            .for_each(|note| *visitors.entry(note).or_default() += sums.count as i64);
    }
    let (mut cautions, mut currencies) = (Vec::new(), BTreeMap::<&str, Vec<String>>::new());
    for ((goal, note), count) in visitors {
        let whom = format!("{count} visitor{}", if count == 1 { "" } else { "s" });
        match note {
            ValueNote::Currency(code) => currencies.entry(goal).or_default().push(code),
            ValueNote::Unrated(code) => {
                cautions.push(format!("{goal} has no rate for {code}, so that money from {whom} is left out."))
            }
            ValueNote::Unclear(shape) => cautions.push(format!(
                "A value of {goal} from {whom} is left out: a text like \"{shape}\" has no one reading."
            )),
        }
    }
    let mixed = currencies.into_iter().filter(|(_, codes)| codes.len() > 1);
    cautions.extend(
        mixed.map(|(goal, codes)| format!("{goal} adds up {}. Give it a `currency` and `rates`.", codes.join(" and "))),
    );
    cautions
}
