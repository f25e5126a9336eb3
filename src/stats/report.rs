//! One run's results, as the admin API gives them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::verdict::{Contest, verdict};
use super::{Difference, Outcome, Table, holm, sample_ratio_p};
use crate::compact::Gather;
use crate::count::{Cell, Metric, Sums};
use crate::live::Run;
use crate::time::{DAY, format_time};

const MISMATCH_BELOW: f64 = 0.001;

/// The results of a run, from the cells of all its shards.
pub fn report(run: &Run, cells: &[(Cell, Sums)]) -> Value {
    let whole =
        |goal: &str| Table::split_by(cells, goal, |_| ()).pop_first().map(|(_, table)| table).unwrap_or_default();
    let everyone = whole("");
    let counted = cells.iter().filter(|(_, sums)| sums.count > 0.0).map(|(cell, _)| cell.variant.as_str());
    let variants: BTreeSet<&str> = run.arms.keys().map(String::as_str).chain(counted).gather();
    // A default that no rule draws has no visitors to compare with.
    let baseline = variants.get(run.baseline.as_str()).or(variants.first()).copied().unwrap_or(&run.baseline);
    let arms = Arms { variants: &variants, baseline };
    let p = sample_ratio_p(&everyone);
    let mismatch = p < MISMATCH_BELOW;

    let goal_report = |goal: &String| {
        let table = whole(goal);
        let (variants, contests) = arms.compare(&table);
        let segments = Table::split_by(cells, goal, |cell| cell.segment.clone());
        let segments =
            segments.iter().map(|(segment, table)| (segment.clone(), json!({ "variants": arms.compare(table).0 })));
        let days = Table::split_by(cells, goal, |cell| cell.day);
        let days = days
            .iter()
            .map(|(day, table)| json!({ "day": format_time(day * DAY).get(..10), "variants": arms.count(table) }));
        let report = json!({
            "verdict": verdict(&table, goal, baseline, &contests, mismatch),
            "variants": variants,
            "segments": segments.gather::<Map<_, _>>(),
            "days": days.collect::<Vec<_>>(),
        });
        (goal.clone(), report)
    };
    let goals: Map<_, _> = run.goals.iter().map(goal_report).gather();
    let health = health(cells, &everyone, &variants);
    let simulated = cells.iter().filter(|(cell, _)| Metric::parse(&cell.metric) == Metric::Simulated);
    let simulated: i64 = simulated.map(|(_, sums)| sums.count as i64).sum();
    json!({
        "flag": run.flag,
        "run": run.salt,
        "began": format_time(run.began),
        "baseline": baseline,
        "primary": run.goals.first(),
        "visitors": variants.iter().map(|variant| everyone.total(variant).visitors as i64).sum::<i64>(),
        "simulated": simulated,
        "verdict": run.goals.first().map(|goal| &goals[goal]["verdict"]),
        "srm": { "p": p, "mismatch": mismatch },
        "notes": notes(run, &health, simulated),
        "health": health,
        "maturity": maturity(cells),
        "goals": goals,
    })
}

struct Arms<'a> {
    variants: &'a BTreeSet<&'a str>,
    baseline: &'a str,
}

impl<'a> Arms<'a> {
    fn count(&self, table: &Table<'_>) -> Map<String, Value> {
        let counted = self.variants.iter().map(|variant| {
            let arm = table.total(variant);
            let counts = json!({
                "visitors": arm.visitors as i64,
                "conversions": arm.reached.count as i64,
                "rate": arm.rate(),
                "value": { "total": arm.reached.sum, "perVisitor": arm.reached.sum / arm.visitors.max(1.0) },
            });
            (variant.to_string(), counts)
        });
        counted.gather()
    }

    fn compare(&self, table: &Table<'_>) -> (Map<String, Value>, Vec<Contest<'a>>) {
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
            let arm = &mut variants[contest.arm];
            arm["difference"] = json!(contest.difference);
            arm["adjustedP"] = contest.adjusted_p.into();
            if has_values {
                arm["value"]["difference"] = json!(Difference::of(table, Outcome::Value, contest.arm, self.baseline));
            }
        }
        (variants, contests)
    }
}

fn health(cells: &[(Cell, Sums)], everyone: &Table<'_>, variants: &BTreeSet<&str>) -> Map<String, Value> {
    let of_variant = |variant: &&str| {
        let mut faults = BTreeMap::<(&str, &str), i64>::new();
        for (cell, sums) in cells.iter().filter(|(cell, sums)| cell.variant == *variant && sums.count > 0.0) {
            if let Metric::Fault { problem, detail } = Metric::parse(&cell.metric) {
                *faults.entry((problem, detail)).or_default() += sums.count as i64;
            }
        }
        let total =
            |kind| faults.iter().filter(|((problem, _), _)| *problem == kind).map(|(_, count)| count).sum::<i64>();
        let details = faults
            .iter()
            .map(|((problem, detail), count)| json!({ "problem": problem, "detail": detail, "visitors": count }));
        let health = json!({
            "visitors": everyone.total(variant).visitors as i64,
            "unmatched": total("unmatched"),
            "failed": total("failed"),
            "details": details.collect::<Vec<_>>(),
        });
        (variant.to_string(), health)
    };
    variants.iter().map(of_variant).gather()
}

fn maturity(cells: &[(Cell, Sums)]) -> BTreeMap<&str, i64> {
    let mut stages = BTreeMap::new();
    for (cell, sums) in cells {
        if let Metric::Maturity(stage) = Metric::parse(&cell.metric) {
            *stages.entry(stage).or_default() += sums.count as i64;
        }
    }
    stages
}

/// What a reader must know before trusting the verdict.
fn notes(run: &Run, health: &Map<String, Value>, simulated: i64) -> Vec<String> {
    let faults = health.iter().flat_map(|(variant, arm)| {
        arm["details"].as_array().into_iter().flatten().map(move |fault| {
            let detail = fault["detail"].as_str().unwrap_or_default();
            format!("For {} of {} visitors in {variant}, {detail}.", fault["visitors"], arm["visitors"])
        })
    });
    let adaptation = "A bandit moves visitors toward whichever arm leads, which biases its estimates. \
                      Each period is weighted by its share of visitors.";
    let made_up = (simulated > 0).then(|| format!("{simulated} of these visitors are simulated."));
    faults.chain(run.bandit.then(|| adaptation.into())).chain(made_up).collect()
}
