//! What the numbers allow one to say, in plain words.

use super::interval::ALPHA;
use super::shape::{Verdict, VerdictState as State};
use super::{Arm, Difference, Table};

/// Under these counts the normal approximation cannot be trusted.
const MIN_VISITORS: f64 = 100.0;
const MIN_EXPECTED: f64 = 10.0;

/// One arm against the baseline.
pub(super) struct Contest<'a> {
    pub arm: &'a str,
    pub difference: Difference,
    pub adjusted_p: f64,
}

pub(super) fn verdict(
    table: &Table<'_>,
    goal: &str,
    baseline: &str,
    contests: &[Contest<'_>],
    mismatch: bool,
) -> Verdict {
    let say = |state, winner: Option<&str>, text| Verdict { state, winner: winner.map(String::from), text };
    if mismatch {
        let text = "No verdict: the arms did not get the visitors that their weights promise. \
                    Something drops or adds visitors in one arm, so the numbers cannot be trusted.";
        return say(State::Mismatch, None, text.into());
    }
    let judged: Vec<_> = contests.iter().filter(|contest| has_enough(table, contest.arm, baseline)).collect();
    if judged.is_empty() {
        let text = format!("Too early to say: each arm needs 100 visitors, and about 10 who reach {goal}.");
        return say(State::Collecting, None, text);
    }
    let clear: Vec<_> = judged.iter().filter(|contest| contest.adjusted_p < ALPHA).collect();
    let points = |share: f64| format!("{:.*}", if share.abs() < 0.001 { 3 } else { 1 }, share * 100.0);
    let better = clear.iter().filter(|contest| contest.difference.estimate > 0.0);
    if let Some(best) = better.clone().max_by(|a, b| a.difference.estimate.total_cmp(&b.difference.estimate)) {
        let Difference { estimate, low, high, .. } = best.difference;
        let (estimate, low, high) = (points(estimate), points(low), points(high));
        let rivals = if better.count() > 1 { " Other arms beat it too, and may be as good." } else { "" };
        let text = format!(
            "{} beats {baseline} on {goal}, by {estimate} percentage points (from {low} to {high}).{rivals}",
            best.arm
        );
        return say(State::Winner, Some(best.arm), text);
    }
    if clear.len() == contests.len() {
        return say(State::Winner, Some(baseline), format!("{baseline} wins: every other arm does worse on {goal}."));
    }
    let losers: Vec<_> = clear.iter().map(|contest| contest.arm).collect();
    let worse =
        if losers.is_empty() { String::new() } else { format!(" Worse than {baseline}: {}.", losers.join(", ")) };
    say(State::Undecided, None, format!("No winner on {goal} so far: no lead is larger than chance could give.{worse}"))
}

fn has_enough(table: &Table<'_>, arm: &str, baseline: &str) -> bool {
    let (mut one, mut other) = (Arm::default(), Arm::default());
    for (_, in_arm, in_baseline) in table.shared(arm, baseline) {
        one += in_arm;
        other += in_baseline;
    }
    let fewest = one.visitors.min(other.visitors);
    one += other;
    fewest >= MIN_VISITORS && fewest * one.rate().min(1.0 - one.rate()) >= MIN_EXPECTED
}
