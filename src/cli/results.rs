//! `edgewise results`.

use serde_json::Value;

use super::arguments::{Format, Remote};
use super::remote::{escape, parse};
use super::{Outcome, print};
use crate::stats::shape::{ArmReport, Report};

pub fn results(remote: &Remote, flag: &str, run: Option<&str>, format: Format) -> Outcome {
    let query = run.map(|run| format!("run={}", escape(run))).unwrap_or_default();
    let get = |more: &str| {
        Ok::<_, String>(remote.call("GET", &format!("results/{}?{query}{more}", escape(flag)), "", None)?.0)
    };
    match format {
        Format::Csv => print(get("&format=csv")?),
        Format::Json => print(format!("{:#}\n", parse::<Value>(&get("")?)?)),
        Format::Table => print(table(&parse(&get("")?)?)),
    }
}

fn table(report: &Report) -> String {
    let mut text = format!("{}, run {}: {}\n", report.flag, report.run, report.verdict.text);
    report.notes.iter().for_each(|note| text.push_str(&format!("Note: {note}\n")));
    let mut goals: Vec<_> = report.goals.iter().collect();
    goals.sort_by_key(|(name, _)| report.primary != **name);
    for (name, goal) in goals {
        let heading =
            [name.as_str(), "visitors", "conversions", "rate", "difference", "95% interval", "p", "value/visitor"];
        let arms = goal.variants.iter().map(|(variant, arm)| row(variant, arm, &report.baseline));
        text.push('\n');
        text.push_str(&aligned(&std::iter::once(heading.map(String::from)).chain(arms).collect::<Vec<_>>()));
    }
    text + &format!("\nSample ratio: p = {:.3}\n", report.srm.p)
}

/// The first column to the left, and the others to the right.
fn aligned<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; COLUMNS]| {
        let numbers: String = (1..COLUMNS).map(|column| format!("  {:>1$}", row[column], width(column))).collect();
        format!("{:<1$}{numbers}", row[0], width(0)).trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn row(variant: &str, arm: &ArmReport, baseline: &str) -> [String; 8] {
    // With a handful of visitors an interval can be wider than any difference of rates.
    let points = |share: f64| format!("{:+.2}", share.clamp(-1.0, 1.0) * 100.0);
    let [difference, interval, p] = match arm.difference {
        Some(own) => [
            points(own.estimate) + " pt",
            format!("{} to {}", points(own.low), points(own.high)),
            format!("{:.3}", own.p),
        ],
        None => [if variant == baseline { "baseline" } else { "" }, "", ""].map(String::from),
    };
    let (rate, value) = (format!("{:.2}%", arm.rate * 100.0), format!("{:.2}", arm.value.per_visitor));
    [variant.into(), arm.visitors.to_string(), arm.conversions.to_string(), rate, difference, interval, p, value]
}
