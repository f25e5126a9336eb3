//! The verdict: whether a test has a significant winner or loser, in plain words.

use crate::live::Aim;
use crate::rules::Measure;
use crate::stats::comparison::Comparison;
use crate::stats::interval::ALPHA;
use crate::stats::report_types::{Harm, Standing, Verdict, VerdictState as State};
use crate::stats::{Table, holm};

/// One arm against the baseline.
pub(crate) struct Contest<'a> {
    pub arm: &'a str,
    pub comparison: Comparison,
    pub adjusted_p: f64,
    /// The difference, with its sign turned so that more is better.
    pub gain: f64,
}

impl<'a> Contest<'a> {
    /// One for each arm that has run beside the baseline.
    pub fn all(table: &Table<'_>, aim: Aim, arms: &[&'a str], baseline: &str) -> Vec<Self> {
        let compare = |arm: &&'a str| Some((*arm, Comparison::of(table, aim.measure, arm, baseline)?));
        let compared: Vec<_> = arms.iter().filter(|arm| **arm != baseline).filter_map(compare).collect();
        let adjusted = holm(&compared.iter().map(|(_, own)| own.cautious_difference().p).collect::<Vec<_>>());
        let contest = |((arm, comparison), adjusted_p): ((_, Comparison), _)| Self {
            arm,
            comparison,
            adjusted_p,
            gain: aim.gain(comparison.estimate()),
        };
        compared.into_iter().zip(adjusted).map(contest).collect()
    }

    /// `None` while chance could give as much.
    pub fn standing(&self) -> Option<Standing> {
        let standing = if self.gain > 0.0 { Standing::Better } else { Standing::Worse };
        (self.comparison.has_enough() && self.adjusted_p < ALPHA).then_some(standing)
    }

    /// Whether a lift of this size is ruled out, either way.
    fn is_within(&self, lift: f64) -> bool {
        let (cautious, reach) = (self.comparison.cautious_difference(), lift * self.comparison.baseline.mean);
        self.comparison.has_enough()
            && self.comparison.cautious_variance() > 0.0
            && cautious.low.abs().max(cautious.high.abs()) < reach
            && self.comparison.lift().is_some_and(|own| -lift < own.low && own.high < lift)
    }

    fn looks_clear(&self) -> bool {
        let (difference, lift) = (self.comparison.difference(), self.comparison.lift());
        difference.low > 0.0 || difference.high < 0.0 || lift.is_some_and(|lift| lift.low > 0.0 || lift.high < 0.0)
    }
}

/// All that a verdict on one goal goes by.
pub(crate) struct Evidence<'e> {
    pub goal: &'e str,
    pub measure: Measure,
    pub baseline: &'e str,
    pub contests: &'e [Contest<'e>],
    pub harmed: &'e [Harm],
    pub mismatch: bool,
    /// As a share.
    pub least_lift: f64,
}

impl Evidence<'_> {
    pub fn verdict(&self) -> Verdict {
        let (state, winner, mut text) = self.finding();
        let is_out = |contest: &Contest<'_>| contest.standing() == Some(Standing::Worse);
        let settled = state == State::Undecided
            && self.contests.iter().all(|contest| contest.is_within(self.least_lift) || is_out(contest));
        if settled {
            let lift = (self.least_lift * 1e4).round() / 100.0;
            text.push_str(&format!(" A lift of {lift}% is ruled out, so you can stop."));
        }
        for Harm { variant, goal } in self.harmed {
            text.push_str(&format!(" {variant} is clearly worse on the guardrail {goal}, so it cannot win."));
        }
        let doubted = self.names(|contest| contest.standing().is_none() && contest.looks_clear());
        if !doubted.is_empty() && matches!(state, State::Undecided | State::Winner) {
            text.push_str(&format!(
                " An interval of {doubted} misses zero, but a verdict asks more: \
                 it allows for several variants, and for a small one that has missed rare events."
            ));
        }
        let winner = winner.map(String::from);
        Verdict { state, winner, text, settled, harmed: self.harmed.to_vec(), cautions: Vec::new() }
    }

    fn finding(&self) -> (State, Option<&str>, String) {
        let Self { goal, baseline, contests, .. } = *self;
        if self.mismatch {
            let text = "No verdict: the variants did not get the visitors that their weights promise. \
                        Something drops or adds visitors in one of them, so the numbers cannot be trusted.";
            return (State::Mismatch, None, text.into());
        }
        if !contests.iter().any(|contest| contest.comparison.has_enough()) {
            let text = format!("Too early to say: each variant needs 100 visitors, and about 10 who reach {goal}.");
            return (State::Collecting, None, text);
        }
        let is_better = |contest: &Contest<'_>| contest.standing() == Some(Standing::Better);
        let is_sound = |contest: &Contest<'_>| self.harmed.iter().all(|harm| harm.variant != contest.arm);
        let leaders = contests.iter().filter(|contest| is_better(contest) && is_sound(contest));
        if let Some(best) = leaders.clone().max_by(|a, b| a.gain.total_cmp(&b.gain)) {
            let rivals = if leaders.count() > 1 { " Other variants beat it too, and may be as good." } else { "" };
            let text = format!("{} beats {baseline} on {goal}, by {}.{rivals}", best.arm, self.margin(best));
            return (State::Winner, Some(best.arm), text);
        }
        if contests.iter().all(|contest| contest.standing() == Some(Standing::Worse)) {
            return (
                State::Winner,
                Some(baseline),
                format!("{baseline} wins: every other variant does worse on {goal}."),
            );
        }
        let mut text = match self.names(is_better) {
            names if names.is_empty() => {
                format!("No winner on {goal} so far: no lead is larger than chance could give.")
            }
            names => format!("No winner, though {goal} is better in {names}."),
        };
        let losers = self.names(|contest| contest.standing() == Some(Standing::Worse));
        if !losers.is_empty() {
            text.push_str(&format!(" Worse than {baseline}: {losers}."));
        }
        (State::Undecided, None, text)
    }

    fn margin(&self, winner: &Contest<'_>) -> String {
        let difference = winner.comparison.difference();
        let (scale, digits, unit) = match self.measure {
            Measure::Rate => (100.0, 1, "percentage points"),
            Measure::Value => (1.0, 2, "in value per visitor"),
        };
        let written = |amount: f64| format!("{:.*}", if amount * scale < 0.1 { 3 } else { digits }, amount * scale);
        let [one, other] = [difference.low.abs(), difference.high.abs()];
        format!("{} {unit} (from {} to {})", written(winner.gain), written(one.min(other)), written(one.max(other)))
    }

    fn names(&self, wanted: impl Fn(&Contest<'_>) -> bool) -> String {
        self.contests.iter().filter(|contest| wanted(contest)).map(|contest| contest.arm).collect::<Vec<_>>().join(", ")
    }
}
