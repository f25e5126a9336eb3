//! `edgewise results`: fetches and prints an experiment's results.

use serde_json::Value;

use super::arguments::{Format, Results};
use super::remote::{escape, parse};
use super::{Outcome, print};
use crate::rules::{Better, Measure};
use crate::stats::report_types::{ArmReport, GoalReport, Report};

pub fn results(Results { flag, run, format, json, csv, remote }: &Results) -> Outcome {
    let query = run.as_ref().map(|run| format!("run={}", escape(run))).unwrap_or_default();
    let get = |more: &str| {
        Ok::<_, String>(remote.call("GET", &format!("results/{}?{query}{more}", escape(flag)), "", None)?.0)
    };
    match (format, json, csv) {
        (Format::Csv, ..) | (.., true) => print(get("&format=csv")?),
        (Format::Json, ..) | (_, true, _) => print(format!("{:#}\n", parse::<Value>(&get("")?)?)),
        _ => print(table(&parse(&get("")?)?)),
    }
}

fn table(report: &Report) -> String {
    let mut text = format!("{}, run {}: {}\n", report.flag, report.run, report.verdict.text);
    report.verdict.cautions.iter().for_each(|caution| text.push_str(&format!("Caution: {caution}\n")));
    report.notes.iter().for_each(|note| text.push_str(&format!("Note: {note}\n")));
    if let Some(visitors) = report.outlook.visitors.filter(|visitors| *visitors > 0) {
        let days = report.outlook.days.map(|days| format!(", or about {days} days")).unwrap_or_default();
        text.push_str(&format!("Outlook: a lift of {}% takes {visitors} more visitors{days}.\n", report.minimum_lift));
    }
    let mut goals: Vec<_> = report.goals.iter().collect();
    goals.sort_by_key(|(name, _)| report.primary != **name);
    for (name, goal) in goals {
        let heading = ["visitors", "conversions", "rate", "difference", "95% interval", "p", "value/visitor", "lift"];
        let heading = std::array::from_fn(|at| if at == 0 { title(name, goal) } else { heading[at - 1].into() });
        let arms = goal.variants.iter().map(|(variant, arm)| row(variant, arm, goal.measure, &report.baseline));
        text.push('\n');
        text.push_str(&aligned(&std::iter::once(heading).chain(arms).collect::<Vec<_>>()));
        if let Some(cap) = goal.suggested_cap {
            text.push_str(&format!(
                "Its values vary widely. With a `cap` of about {cap}, a new run would end sooner.\n"
            ));
        }
    }
    text + &format!("\nSample ratio: p = {:.3}\n", report.srm.p)
}

/// Aligns the first column left, and the others right.
fn aligned<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; COLUMNS]| {
        let numbers: String = (1..COLUMNS).map(|column| format!("  {:>1$}", row[column], width(column))).collect();
        format!("{:<1$}{numbers}", row[0], width(0)).trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn title(name: &str, goal: &GoalReport) -> String {
    let traits = [
        (goal.guardrail, "guardrail"),
        (goal.measure == Measure::Value, "by value"),
        (goal.better == Better::Lower, "lower is better"),
    ];
    let traits: Vec<_> = traits.into_iter().filter_map(|(holds, words)| holds.then_some(words)).collect();
    if traits.is_empty() { name.into() } else { format!("{name} ({})", traits.join(", ")) }
}

fn row(variant: &str, arm: &ArmReport, measure: Measure, baseline: &str) -> [String; 9] {
    let (difference, unit) =
        if measure == Measure::Rate { (arm.difference, " pt") } else { (arm.value.difference, "") };
    // With a handful of visitors an interval can be wider than any difference of rates.
    let written =
        |own: f64| format!("{:+.2}", if measure == Measure::Rate { own.clamp(-1.0, 1.0) * 100.0 } else { own });
    let [difference, interval, p] = match difference {
        Some(own) => [
            written(own.estimate) + unit,
            format!("{} to {}", written(own.low), written(own.high)),
            format!("{:.3}", arm.adjusted_p.unwrap_or(own.p)),
        ],
        None => [if variant == baseline { "baseline" } else { "" }, "", ""].map(String::from),
    };
    let (rate, value) = (format!("{:.2}%", arm.rate * 100.0), format!("{:.2}", arm.value.per_visitor));
    let lift = arm
        .lift
        .map(|own| format!("{:+.1}% ({:+.1} to {:+.1})", own.estimate * 100.0, own.low * 100.0, own.high * 100.0));
    let [visitors, conversions] = [arm.visitors, arm.conversions].map(|count| count.to_string());
    [variant.into(), visitors, conversions, rate, difference, interval, p, value, lift.unwrap_or_default()]
}
