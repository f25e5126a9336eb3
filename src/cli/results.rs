//! `edgewise results`.

use serde_json::Value;

use super::arguments::{Format, Remote};
use super::remote::escape;
use super::{Outcome, items, plain, print};

pub fn results(remote: &Remote, flag: &str, run: Option<&str>, format: Format) -> Outcome {
    let query = run.map(|run| format!("?run={}", escape(run))).unwrap_or_default();
    let route = format!("results/{}{query}", escape(flag));
    match format {
        Format::Csv => print(
            remote.call("GET", &format!("{route}{}format=csv", if run.is_some() { '&' } else { '?' }), "", None)?.0,
        ),
        Format::Json => print(format!("{:#}\n", remote.json("GET", &route, &Value::Null)?)),
        Format::Table => print(table(&remote.json("GET", &route, &Value::Null)?)),
    }
}

fn table(results: &Value) -> String {
    let mut text = format!(
        "{}, run {}: {}\n",
        plain(&results["flag"]),
        plain(&results["run"]),
        plain(&results["verdict"]["text"])
    );
    items(&results["notes"]).for_each(|note| text.push_str(&format!("Note: {}\n", plain(note))));
    let mut goals: Vec<_> = results["goals"].as_object().into_iter().flatten().collect();
    goals.sort_by_key(|(name, _)| results["primary"] != **name);
    for (name, goal) in goals {
        let heading =
            [name.as_str(), "visitors", "conversions", "rate", "difference", "95% interval", "p", "value/visitor"];
        let arms = goal["variants"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(variant, arm)| row(variant, arm, &results["baseline"]));
        let rows: Vec<[String; 8]> = std::iter::once(heading.map(String::from)).chain(arms).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        text.push('\n');
        for row in &rows {
            let numbers: String = (1..8).map(|column| format!("  {:>1$}", row[column], width(column))).collect();
            text.push_str(format!("{:<1$}{numbers}", row[0], width(0)).trim_end());
            text.push('\n');
        }
    }
    text + &format!("\nSample ratio: p = {:.3}\n", results["srm"]["p"].as_f64().unwrap_or(1.0))
}

fn row(variant: &str, arm: &Value, baseline: &Value) -> [String; 8] {
    // With a handful of visitors an interval can be wider than any difference of rates.
    let points =
        |key: &str| arm["difference"][key].as_f64().map(|share| format!("{:+.2}", share.clamp(-1.0, 1.0) * 100.0));
    [
        variant.into(),
        plain(&arm["visitors"]),
        plain(&arm["conversions"]),
        format!("{:.2}%", arm["rate"].as_f64().unwrap_or(0.0) * 100.0),
        if baseline == variant {
            "baseline".into()
        } else {
            points("estimate").map(|points| points + " pt").unwrap_or_default()
        },
        points("low").zip(points("high")).map(|(low, high)| format!("{low} to {high}")).unwrap_or_default(),
        arm["difference"]["p"].as_f64().map(|p| format!("{p:.3}")).unwrap_or_default(),
        format!("{:.2}", arm["value"]["perVisitor"].as_f64().unwrap_or(0.0)),
    ]
}
