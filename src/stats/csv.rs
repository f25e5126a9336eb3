//! A report as CSV.

use serde::Deserialize;
use serde_json::Value;

use super::shape::{ArmReport, Report};

const HEADING: &str = "goal,segment,day,variant,visitors,conversions,rate,value,difference,low,high,p\r\n";

/// A report that is given as JSON, as CSV: one row for each goal and arm, overall, by traffic class and by day.
pub fn csv(report: &Value) -> String {
    Report::deserialize(report).unwrap_or_default().csv()
}

impl Report {
    /// Every cell is a number or a checked name, which begins with a letter or digit and holds no separator, so
    /// none needs quoting or can be a formula.
    pub fn csv(&self) -> String {
        let mut text = String::from(HEADING);
        for (name, goal) in &self.goals {
            let classes = goal.segments.iter().map(|(class, slice)| (class.as_str(), "all", &slice.variants));
            let days = goal.days.iter().map(|slice| ("all", slice.day.as_str(), &slice.variants));
            for (class, day, arms) in std::iter::once(("all", "all", &goal.variants)).chain(classes).chain(days) {
                for (variant, arm) in arms {
                    text.push_str(&format!("{name},{class},{day},{variant},{}\r\n", figures(arm).join(",")));
                }
            }
        }
        text
    }
}

fn figures(arm: &ArmReport) -> Vec<String> {
    let number = |number: f64| Value::from(number).to_string();
    let difference = arm.difference.map(|own| [own.estimate, own.low, own.high, own.p].map(number));
    let counts = [arm.visitors.to_string(), arm.conversions.to_string(), number(arm.rate), number(arm.value.total)];
    counts.into_iter().chain(difference.unwrap_or_default()).collect()
}
