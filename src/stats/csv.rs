//! A report as CSV.

use serde_json::Value;

use crate::rules::as_text;

const HEADING: &str = "goal,segment,day,variant,visitors,conversions,rate,value,difference,low,high,p\r\n";

/// One row for each goal and arm: overall, by segment and by day. Every cell is a number or a checked name,
/// which begins with a letter or digit and holds no separator, so none needs quoting or can be a formula.
pub fn csv(report: &Value) -> String {
    let members = |value: &'_ Value| value.as_object().cloned().into_iter().flatten();
    let mut text = String::from(HEADING);
    for (goal, results) in members(&report["goals"]) {
        let segments = members(&results["segments"]).map(|(segment, slice)| (segment, "all".into(), slice));
        let days = results["days"].as_array().into_iter().flatten();
        let days =
            days.map(|slice| ("all".into(), as_text(&slice["day"]).unwrap_or_default().into_owned(), slice.clone()));
        for (segment, day, slice) in
            [("all".to_owned(), "all".to_owned(), results.clone())].into_iter().chain(segments).chain(days)
        {
            for (variant, arm) in members(&slice["variants"]) {
                let counts = [&arm["visitors"], &arm["conversions"], &arm["rate"], &arm["value"]["total"]];
                let difference = ["estimate", "low", "high", "p"].map(|key| &arm["difference"][key]);
                let numbers: Vec<_> =
                    counts.into_iter().chain(difference).map(|value| as_text(value).unwrap_or_default()).collect();
                text.push_str(&format!("{goal},{segment},{day},{variant},{}\r\n", numbers.join(",")));
            }
        }
    }
    text
}
