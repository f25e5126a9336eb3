//! One run's results, as the admin API gives them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::shape::{ArmReport, ClassReport, DayReport, GoalReport, Health, Report, SampleRatio, ValueReport};
use super::verdict::{Contest, verdict};
use super::{Difference, Outcome, Table, holm, sample_ratio_p};
use crate::compact::Gather;
use crate::count::{Cell, Metric, Sums};
use crate::live::Run;
use crate::time::{DAY, format_time};

const MISMATCH_BELOW: f64 = 0.001;

/// The results of a run as JSON, from the cells of all its shards.
pub fn report(run: &Run, cells: &[(Cell, Sums)]) -> Value {
    serde_json::to_value(Report::of(run, cells)).unwrap_or_default()
}

impl Report {
    pub fn of(run: &Run, cells: &[(Cell, Sums)]) -> Self {
        let whole =
            |goal: &str| Table::split_by(cells, goal, |_| ()).pop_first().map(|(_, table)| table).unwrap_or_default();
        let everyone = whole("");
        let counted = cells.iter().filter(|(_, sums)| sums.count > 0.0).map(|(cell, _)| cell.variant.as_str());
        let variants: BTreeSet<&str> = run.arms.keys().map(String::as_str).chain(counted).gather();
        // A default that no rule draws has no visitors to compare with.
        let baseline = variants.get(run.baseline.as_str()).or(variants.first()).copied().unwrap_or(&run.baseline);
        let arms = Arms { variants: &variants, baseline };
        let p = sample_ratio_p(&everyone);
        let srm = SampleRatio { p, mismatch: p < MISMATCH_BELOW };

        let goal_report = |goal: &String| {
            let table = whole(goal);
            let (variants, contests) = arms.compare(&table);
            let classes = Table::split_by(cells, goal, |cell| cell.segment.clone()).into_iter();
            let segments = classes.map(|(class, table)| (class, ClassReport { variants: arms.compare(&table).0 }));
            let days = Table::split_by(cells, goal, |cell| cell.day).into_iter().map(|(day, table)| DayReport {
                day: format_time(day * DAY).chars().take(10).collect(),
                variants: arms.count(&table),
            });
            let verdict = verdict(&table, goal, baseline, &contests, srm.mismatch);
            (goal.clone(), GoalReport { verdict, variants, segments: segments.gather(), days: days.collect() })
        };
        let goals: BTreeMap<_, _> = run.goals.iter().map(goal_report).gather();
        let health =
            |variant: &&str| (variant.to_string(), Health::of(variant, everyone.total(variant).visitors, cells));
        let health: BTreeMap<_, _> = variants.iter().map(health).gather();
        let simulated = cells.iter().filter(|(cell, _)| Metric::parse(&cell.metric) == Metric::Simulated);
        let simulated: i64 = simulated.map(|(_, sums)| sums.count as i64).sum();
        let primary = run.goals.first().cloned().unwrap_or_default();
        Self {
            flag: run.flag.clone(),
            run: run.salt.clone(),
            began: format_time(run.began),
            baseline: baseline.into(),
            visitors: health.values().map(|arm| arm.visitors).sum(),
            verdict: goals.get(&primary).map(|goal| goal.verdict.clone()).unwrap_or_default(),
            notes: notes(run, &health, simulated),
            maturity: maturity(cells),
            primary,
            simulated,
            srm,
            health,
            goals,
            ..Self::default()
        }
    }
}

struct Arms<'a> {
    variants: &'a BTreeSet<&'a str>,
    baseline: &'a str,
}

impl<'a> Arms<'a> {
    fn count(&self, table: &Table<'_>) -> BTreeMap<String, ArmReport> {
        let counted = self.variants.iter().map(|variant| {
            let arm = table.total(variant);
            let (total, per_visitor) = (arm.reached.sum, arm.reached.sum / arm.visitors.max(1.0));
            let counts = ArmReport {
                visitors: arm.visitors as i64,
                conversions: arm.reached.count as i64,
                rate: arm.rate(),
                value: ValueReport { total, per_visitor, difference: None },
                ..ArmReport::default()
            };
            (variant.to_string(), counts)
        });
        counted.gather()
    }

    fn compare(&self, table: &Table<'_>) -> (BTreeMap<String, ArmReport>, Vec<Contest<'a>>) {
        let others = self.variants.iter().copied().filter(|variant| *variant != self.baseline);
        let compared: Vec<_> =
            others.filter_map(|arm| Some((arm, Difference::of(table, Outcome::Rate, arm, self.baseline)?))).collect();
        let adjusted = holm(&compared.iter().map(|(_, difference)| difference.p).collect::<Vec<_>>());
        let contests = compared.into_iter().zip(adjusted).map(|((arm, difference), adjusted_p)| Contest {
            arm,
            difference,
            adjusted_p,
        });
        let (mut variants, contests) = (self.count(table), contests.collect::<Vec<_>>());
        let has_values = self.variants.iter().any(|variant| table.total(variant).reached.squares > 0.0);
        for contest in &contests {
            let Some(arm) = variants.get_mut(contest.arm) else { continue };
            (arm.difference, arm.adjusted_p) = (Some(contest.difference), Some(contest.adjusted_p));
            arm.value.difference =
                Difference::of(table, Outcome::Value, contest.arm, self.baseline).filter(|_| has_values);
        }
        (variants, contests)
    }
}

fn maturity(cells: &[(Cell, Sums)]) -> BTreeMap<String, i64> {
    let mut stages = BTreeMap::new();
    for (cell, sums) in cells {
        if let Metric::Maturity(stage) = Metric::parse(&cell.metric) {
            *stages.entry(stage.into()).or_default() += sums.count as i64;
        }
    }
    stages
}

fn notes(run: &Run, health: &BTreeMap<String, Health>, simulated: i64) -> Vec<String> {
    let faults = health.iter().flat_map(|(variant, arm)| arm.notes(variant));
    let adaptation = "A bandit moves visitors toward whichever arm leads, which biases its estimates. \
                      Each period is weighted by its share of visitors.";
    let made_up = (simulated > 0).then(|| format!("{simulated} of these visitors are simulated."));
    faults.chain(run.bandit.then(|| adaptation.into())).chain(made_up).collect()
}
