//! Exports a results report as CSV.

use serde::Deserialize;
use serde_json::Value;

use crate::stats::report_types::{ArmReport, Report};

const COUNTS: &str = "goal,segment,day,variant,visitors,conversions,rate,value,difference,low,high,p";
const JUDGEMENTS: &str = ",measure,better,value_difference,value_low,value_high,lift,lift_low,lift_high,adjusted_p,\
                          standing,harmed,verdict,winner,settled,visitors_needed,days_needed,cautions";

/// The counts and rates of a report that is given as JSON: one row for each goal and arm, overall, by traffic class
/// and by day.
pub fn csv(report: &Value) -> String {
    Report::deserialize(report).unwrap_or_default().rows(false)
}

impl Report {
    /// The same rows, each followed by how it is judged.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn csv(&self) -> String {
        self.rows(true)
    }

    /// Every cell is a number, a checked name or a sentence of ours, so none can be a formula.
    fn rows(&self, with_judgements: bool) -> String {
        let mut text = format!("{COUNTS}{}\r\n", if with_judgements { JUDGEMENTS } else { "" });
        for (name, goal) in &self.goals {
            let classes = goal.segments.iter().map(|(class, slice)| (class.as_str(), "all", &slice.variants));
            let days = goal.days.iter().map(|slice| ("all", slice.day.as_str(), &slice.variants));
            let slices = std::iter::once(("all", "all", &goal.variants)).chain(classes).chain(days);
            for (place, (class, day, arms)) in slices.enumerate() {
                for (variant, arm) in arms {
                    let judged = with_judgements.then(|| self.judgements(name, variant, arm, place == 0));
                    let cells = [counts(arm), judged.unwrap_or_default()].concat();
                    text.push_str(&format!("{name},{class},{day},{variant},{}\r\n", cells.join(",")));
                }
            }
        }
        text
    }

    /// One arm on the goal `name`. `is_overall`: it is about all visitors, and not one class or day.
    fn judgements(&self, name: &str, variant: &str, arm: &ArmReport, is_overall: bool) -> Vec<String> {
        let goal = &self.goals[name];
        let value = arm.value.difference.map(|own| [own.estimate, own.low, own.high].map(cell));
        let lift = arm.lift.map(|own| [own.estimate, own.low, own.high].map(cell));
        let is_harmed = self.verdict.harmed.iter().any(|harm| harm.goal == name && harm.variant == variant);
        let harmed = cell((is_overall && goal.guardrail).then_some(is_harmed));
        let (verdict, outlook) = (&self.verdict, self.outlook);
        let of_run = (is_overall && name == self.primary).then(|| {
            let cautions = format!("\"{}\"", verdict.cautions.join(" ").replace('"', "\"\""));
            let winner = verdict.winner.clone().unwrap_or_default();
            [cell(verdict.state), winner, cell(verdict.settled), cell(outlook.visitors), cell(outlook.days), cautions]
        });
        let figures = value.unwrap_or_default().into_iter().chain(lift.unwrap_or_default());
        let of_arm = [cell(goal.measure), cell(goal.better)].into_iter().chain(figures);
        of_arm.chain([cell(arm.adjusted_p), cell(arm.standing), harmed]).chain(of_run.unwrap_or_default()).collect()
    }
}

fn counts(arm: &ArmReport) -> Vec<String> {
    let difference = arm.difference.map(|own| [own.estimate, own.low, own.high, own.p].map(cell));
    let counts = [cell(arm.visitors), cell(arm.conversions), cell(arm.rate), cell(arm.value.total)];
    counts.into_iter().chain(difference.unwrap_or_default()).collect()
}

/// A number or a word as JSON has it; nothing for null.
fn cell(value: impl serde::Serialize) -> String {
    match serde_json::to_value(value).unwrap_or_default() {
        Value::Null => String::new(),
        Value::String(word) => word,
        other => other.to_string(),
    }
}
