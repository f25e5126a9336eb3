//! Builds the results report for one run of an experiment.

pub(super) mod cautions;
pub(super) mod csv;
pub(super) mod health;
pub(super) mod outlook;
pub(super) mod verdict;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::exact_test::is_clearly_higher;
use super::interval::ALPHA;
use super::report_types::{
    ArmReport, ClassReport, DayReport, GoalReport, Harm, Health, Outlook, Period, Report, SampleRatio, ValueReport,
    VerdictState,
};
use super::{Difference, Table, sample_ratio_p};
use crate::binary_size::Gather;
use crate::count::{Cell, Metric, Sums};
use crate::live::{Aim, Gap, Run, Terms};
use crate::rules::{Better, Measure};
use crate::time::{DAY, format_time};
use cautions::suggested_cap;
use outlook::Traffic;
use verdict::{Contest, Evidence};

const MISMATCH_BELOW: f64 = 0.001;

/// The results of a run as JSON, from the cells of all its shards: every goal by its rate, as of the last day counted.
pub fn report(run: &Run, cells: &[(Cell, Sums)]) -> Value {
    let now = cells.iter().map(|(cell, _)| cell.day * DAY).fold(run.began, i64::max);
    let report = Report::of(&Counted { run, terms: &Terms::default(), gaps: &[], cells, now, same_salt_flag: None });
    serde_json::to_value(report).unwrap_or_default()
}

/// All that a report is made from.
pub struct Counted<'c> {
    pub run: &'c Run,
    pub terms: &'c Terms,
    pub gaps: &'c [Gap],
    pub cells: &'c [(Cell, Sums)],
    pub now: i64,
    /// A flag whose draws are tied to this one's.
    pub same_salt_flag: Option<&'c str>,
}

impl Report {
    pub fn of(counted: &Counted<'_>) -> Self {
        let Counted { run, terms, cells, .. } = *counted;
        let (judge, traffic) = (Judge::of(counted), Traffic::of(cells, run.began, counted.now));
        let primary = run.goals.first().cloned().unwrap_or_default();
        let harmed = judge.harmed();
        let goal_report = |goal: &String| judge.goal(goal, if *goal == primary { &harmed } else { &[] });
        let goals: BTreeMap<_, _> = run.goals.iter().map(|goal| (goal.clone(), goal_report(goal))).gather();
        let health = |arm: &&str| (arm.to_string(), Health::of(arm, judge.everyone.total(arm).visitors, cells));
        let health: BTreeMap<_, _> = judge.variants.iter().map(health).gather();
        let simulated = cells.iter().filter(|(cell, _)| Metric::parse(&cell.metric) == Metric::Simulated);
        let simulated: i64 = simulated.map(|(_, sums)| sums.count as i64).sum();
        let verdict = goals.get(&primary).map(|goal| goal.verdict.clone()).unwrap_or_default();
        let is_over = verdict.settled || verdict.state == VerdictState::Winner;
        let mut report = Self {
            flag: run.flag.clone(),
            run: run.salt.clone(),
            began: format_time(run.began),
            baseline: judge.baseline.into(),
            visitors: health.values().map(|arm| arm.visitors).sum(),
            outlook: if is_over { Outlook::DONE } else { judge.outlook(&primary, &traffic) },
            minimum_lift: (terms.least_lift() * 1e4).round() / 100.0,
            notes: notes(run, &health, simulated),
            gaps: counted.gaps.iter().map(Period::of).collect(),
            maturity: maturity(cells),
            srm: judge.srm,
            verdict,
            primary,
            simulated,
            health,
            goals,
            ..Self::default()
        };
        report.verdict.cautions = report.cautions(traffic.age, counted.same_salt_flag);
        report.verdict.cautions.extend(cautions::of_edits(terms, cells).chain(cautions::of_values(cells)));
        report.goals.get_mut(&report.primary).into_iter().for_each(|goal| goal.verdict = report.verdict.clone());
        report
    }
}

/// What is the same for every goal of a run.
struct Judge<'c> {
    terms: &'c Terms,
    cells: &'c [(Cell, Sums)],
    everyone: Table<'c>,
    variants: Vec<&'c str>,
    baseline: &'c str,
    srm: SampleRatio,
}

impl<'c> Judge<'c> {
    fn of(&Counted { run, terms, cells, .. }: &Counted<'c>) -> Self {
        let counted = cells.iter().filter(|(_, sums)| sums.count > 0.0).map(|(cell, _)| cell.variant.as_str());
        let variants: BTreeSet<&str> = run.arms.keys().map(String::as_str).chain(counted).gather();
        // A default that no rule draws has no visitors to compare with.
        let baseline = variants.get(run.baseline.as_str()).or(variants.first()).copied().unwrap_or(&run.baseline);
        let everyone = Table::whole(cells, "");
        let p = sample_ratio_p(&everyone);
        let srm = SampleRatio { p, mismatch: p < MISMATCH_BELOW };
        Self { terms, cells, everyone, variants: variants.into_iter().collect(), baseline, srm }
    }

    fn contests(&self, goal: &str) -> Vec<Contest<'c>> {
        Contest::all(&Table::whole(self.cells, goal), self.terms.aim(goal), &self.variants, self.baseline)
    }

    fn harmed(&self) -> Vec<Harm> {
        let tests = self.terms.guardrails.len() * self.variants.len().saturating_sub(1);
        let harmed = self.terms.guardrails.iter().flat_map(|goal| {
            let (table, aim) = (Table::whole(self.cells, goal), self.terms.aim(goal));
            // A guardrail by rate has two tests, which share its part of the error.
            let is_by_rate = aim.measure == Measure::Rate;
            let alpha = ALPHA / tests as f64 / if is_by_rate { 2.0 } else { 1.0 };
            let losers = self.contests(goal).into_iter().filter(move |own| {
                let (higher, lower) =
                    if aim.better == Better::Lower { (own.arm, self.baseline) } else { (self.baseline, own.arm) };
                own.comparison.is_clear_loss(-own.gain, alpha)
                    || (is_by_rate && is_clearly_higher(&table, higher, lower, alpha))
            });
            losers.map(|contest| Harm { variant: contest.arm.into(), goal: goal.clone() })
        });
        harmed.collect()
    }

    fn outlook(&self, goal: &str, traffic: &Traffic) -> Outlook {
        let (shares, visitors) = (&self.terms.shares, |arm: &str| self.everyone.total(arm).visitors);
        let all: f64 = self.variants.iter().map(|arm| visitors(arm)).sum();
        let share = |arm: &str| if shares.is_empty() { visitors(arm) / all } else { *shares.get(arm).unwrap_or(&0.0) };
        Outlook::of(&self.contests(goal), self.baseline, share, self.terms.least_lift(), traffic)
    }

    fn goal(&self, goal: &str, harmed: &[Harm]) -> GoalReport {
        let (table, aim) = (Table::whole(self.cells, goal), self.terms.aim(goal));
        let (variants, contests) = self.compare(&table, aim);
        let split_by = |part: fn(&str) -> Option<&str>| -> BTreeMap<_, _> {
            let tables = Table::split_by(self.cells, goal, |cell| part(&cell.segment).unwrap_or_default().to_owned());
            tables
                .into_iter()
                .map(|(name, table)| (name, ClassReport { variants: self.compare(&table, aim).0 }))
                .gather()
        };
        let days = Table::split_by(self.cells, goal, |cell| cell.day).into_iter().map(|(day, table)| DayReport {
            day: format_time(day * DAY).chars().take(10).collect(),
            variants: self.count(&table),
        });
        let (baseline, mismatch, least_lift) = (self.baseline, self.srm.mismatch, self.terms.least_lift());
        let evidence =
            Evidence { goal, measure: aim.measure, baseline, contests: &contests, harmed, mismatch, least_lift };
        let mut reached = Sums::default();
        self.variants.iter().for_each(|arm| reached += table.total(arm).reached);
        let wants_cap = aim.measure == Measure::Value && self.terms.goals.get(goal).is_some_and(|own| !own.capped);
        GoalReport {
            verdict: evidence.verdict(),
            measure: aim.measure,
            better: aim.better,
            guardrail: self.terms.guardrails.iter().any(|own| own == goal),
            suggested_cap: suggested_cap(reached).filter(|_| wants_cap),
            variants,
            segments: split_by(|class| Some(class)),
            devices: split_by(|class| class.split('/').next()),
            sources: split_by(|class| class.rsplit('/').next()),
            days: days.collect(),
        }
    }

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

    fn compare(&self, table: &Table<'_>, aim: Aim) -> (BTreeMap<String, ArmReport>, Vec<Contest<'c>>) {
        let (mut variants, contests) = (self.count(table), Contest::all(table, aim, &self.variants, self.baseline));
        let has_values = self.variants.iter().any(|variant| table.total(variant).reached.squares > 0.0);
        for contest in &contests {
            let Some(arm) = variants.get_mut(contest.arm) else { continue };
            let difference = |measure| Difference::of(table, measure, contest.arm, self.baseline);
            arm.difference = difference(Measure::Rate);
            arm.value.difference = has_values.then(|| difference(Measure::Value)).flatten();
            (arm.lift, arm.adjusted_p) = (contest.comparison.lift(), Some(contest.adjusted_p));
            arm.standing = contest.standing().filter(|_| !self.srm.mismatch);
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
    let adaptation = "A bandit moves visitors toward whichever variant leads, which biases its estimates. \
                      Arms are compared within each period.";
    let made_up = (simulated > 0).then(|| format!("{simulated} of these visitors are simulated."));
    faults.chain(run.bandit.then(|| adaptation.into())).chain(made_up).collect()
}
