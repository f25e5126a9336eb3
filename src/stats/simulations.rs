//! Seeded tests of the verdict's promises. `cargo test simulations -- --nocapture` prints the figures.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Binomial, Distribution, LogNormal};

use super::report_types::{Report, Verdict};
use super::{BanditState, Counted, learn_toward};
use crate::count::{Cell, Metric, Stratum, Sums, Totals};
use crate::live::{Aim, Run, Terms};
use crate::rules::Rules;

const CLASS: &str = "desktop/direct";

/// One test of `a` against `b` on the goal `buy`.
struct Trial {
    run: Run,
    terms: Terms,
    totals: Totals,
    random: SmallRng,
    /// Half of the orders are under 50, and one in a hundred is over 1,600.
    orders: LogNormal<f64>,
}

impl Trial {
    /// `goal` and `flag` are more keys for the rule file.
    fn new(seed: u64, goal: &str, flag: &str) -> Self {
        let rules = Rules::parse(&format!(
            r#"{{ "version": 1, "goals": {{ "buy": {{ "type": "custom", {goal} }} }}, "flags": {{ "f": {{ "default": "a",
            "variants": {{ "a": {{}}, "b": {{}} }}, "rules": [{{ "split": {{ "a": 1, "b": 1 }} }}], "goals": ["buy"], {flag} }} }} }}"#
        ))
        .unwrap();
        Self {
            run: Run::of(&rules.flags[0], &rules, None, 0),
            terms: Terms::of(&rules.flags[0], &rules, None),
            totals: Totals::new(),
            random: SmallRng::seed_from_u64(seed),
            orders: LogNormal::new(50_f64.ln(), 1.5).unwrap(),
        }
    }

    /// Sends visitors, `share` of them to `b`, whose orders are `size` times as large.
    fn send(&mut self, visitors: u64, share: f64, rates: [f64; 2], size: f64) {
        let shares = BTreeMap::from([("a".into(), 1.0 - share), ("b".into(), share)]);
        let stratum = Stratum { rule: "#1".into(), shares }.text();
        let in_b = Binomial::new(visitors, share).unwrap().sample(&mut self.random);
        for (variant, visitors, rate, size) in [("a", visitors - in_b, rates[0], 1.0), ("b", in_b, rates[1], size)] {
            let mut reached = Sums::default();
            for _ in 0..Binomial::new(visitors, rate).unwrap().sample(&mut self.random) {
                let order = size * self.orders.sample(&mut self.random);
                reached += Sums { count: 1.0, sum: order, squares: order * order };
            }
            let seen = Sums { count: visitors as f64, ..Sums::default() };
            for (metric, sums) in [(Metric::Visitors, seen), (Metric::Goal("buy"), reached)] {
                let (run, variant, stratum, segment) = ("f/f".into(), variant.into(), stratum.clone(), CLASS.into());
                *self
                    .totals
                    .entry(Cell { run, metric: metric.text(), variant, stratum, segment, day: 0 })
                    .or_default() += sums;
            }
        }
    }

    fn cells(&self) -> Vec<(Cell, Sums)> {
        self.totals.clone().into_iter().collect()
    }

    fn look(&self) -> Report {
        Report::of(&Counted {
            run: &self.run,
            terms: &self.terms,
            gaps: &[],
            cells: &self.cells(),
            now: 0,
            same_salt_flag: None,
        })
    }

    /// Whether the verdict `shows` something at any of these looks. `send` brings the visitors before each.
    fn ever(mut self, looks: u64, shows: fn(&Verdict) -> bool, mut send: impl FnMut(&mut Self, u64)) -> bool {
        (0..looks).any(|look| {
            send(&mut self, look);
            shows(&self.look().verdict)
        })
    }

    /// The share that a bandit now gives to `b`.
    fn learn(&self, last: &mut Option<BanditState>, seed: u64) -> f64 {
        let aim: Aim = self.terms.aim("buy");
        *last = learn_toward(aim, &["a", "b"], "buy", &self.cells(), last.as_ref(), seed).or(last.take());
        last.as_ref().map_or(0.5, |bandit| bandit.weights[CLASS]["b"])
    }
}

const HAS_WINNER: fn(&Verdict) -> bool = |verdict| verdict.winner.is_some();
const HAS_HARM: fn(&Verdict) -> bool = |verdict| !verdict.harmed.is_empty();

const BY_RATE: &str = "";
const BY_VALUE: &str = r#""measure": "value""#;

/// The percentage of `tests` for which this holds, printed with its name.
fn percent(name: &str, tests: u64, holds: impl Fn(u64) -> bool) -> f64 {
    let percent = 100.0 * (0..tests).filter(|seed| holds(*seed)).count() as f64 / tests as f64;
    println!("{name}: {percent:.1}% of {tests}");
    percent
}

fn false_winners(name: &str, share_at: fn(u64) -> f64) {
    for (measure, goal) in [("rate", BY_RATE), ("value", BY_VALUE)] {
        let send = |trial: &mut Trial, look| trial.send(1000, share_at(look), [0.03; 2], 1.0);
        let has_winner = |seed| Trial::new(seed, goal, "").ever(50, HAS_WINNER, send);
        assert!(percent(&format!("false winners, {name}, by {measure}"), 400, has_winner) <= 5.0);
    }
}

#[test]
fn even_arms_rarely_give_a_false_winner() {
    false_winners("1:1", |_| 0.5);
}

#[test]
fn uneven_arms_rarely_give_a_false_winner() {
    false_winners("90:10", |_| 0.1);
}

#[test]
fn a_ramp_rarely_gives_a_false_winner() {
    false_winners("a ramp", |look| [0.01, 0.05, 0.1, 0.25, 0.5][look as usize / 10]);
}

#[test]
fn a_bandit_rarely_gives_a_false_winner() {
    for (measure, goal) in [("rate", BY_RATE), ("value", BY_VALUE)] {
        let has_winner = |seed| {
            let mut bandit = None;
            Trial::new(seed, goal, "").ever(20, HAS_WINNER, |trial, look| {
                trial.send(2500, trial.learn(&mut bandit, seed * 20 + look), [0.03; 2], 1.0);
            })
        };
        assert!(percent(&format!("false winners, a bandit, by {measure}"), 100, has_winner) <= 5.0);
    }
}

#[test]
fn a_cautious_start_does_not_hide_a_winner() {
    let send = |trial: &mut Trial, look| trial.send(1000, if look < 20 { 0.01 } else { 0.5 }, [0.10, 0.13], 1.0);
    let is_found = |seed| Trial::new(seed, BY_RATE, "").ever(30, |own| own.winner.as_deref() == Some("b"), send);
    assert!(percent("10% against 13% found after a ramp", 400, is_found) >= 90.0);
}

#[test]
fn a_guardrail_rarely_pauses_a_harmless_arm_and_catches_a_harmful_one() {
    let pauses = |goal: &'static str, rate: f64| {
        let send = move |trial: &mut Trial, _| trial.send(1000, 0.1, [0.03, rate], 1.0);
        move |seed| Trial::new(seed, goal, r#""guardrails": ["buy"]"#).ever(50, HAS_HARM, send)
    };
    let (fewer, less) = (r#""better": "lower""#, r#""better": "lower", "measure": "value""#);
    for goal in [BY_RATE, BY_VALUE, fewer, less] {
        assert!(percent(&format!("false pauses at 90:10, {{{goal}}}"), 400, pauses(goal, 0.03)) <= 5.0);
    }
    assert!(percent("a rise from 3% to 4.5% caught at 90:10", 100, pauses(fewer, 0.045)) >= 90.0);
}

#[test]
fn the_outlooks_count_finds_the_minimum_lift_four_times_in_five() {
    let is_found = |seed| {
        let mut trial = Trial::new(seed, BY_RATE, "");
        trial.send(20_000, 0.5, [0.03, 0.033], 1.0);
        let needed = trial.look().outlook.visitors.unwrap();
        trial.send(needed as u64, 0.5, [0.03, 0.033], 1.0);
        trial.look().verdict.winner.is_some_and(|winner| winner == "b")
    };
    assert!((72.0..=88.0).contains(&percent("a lift of 10% found at the outlook's count", 400, is_found)));
}

#[test]
fn a_bandit_follows_its_goals_measure_and_direction() {
    // `b` has more orders, and less money.
    for (goal, favours_b) in [(BY_RATE, true), (BY_VALUE, false), (r#""better": "lower""#, false)] {
        let (mut trial, mut bandit) = (Trial::new(1, goal, ""), None);
        (0..20).for_each(|look| trial.send(1000, trial.learn(&mut bandit, look), [0.05, 0.09], 0.25));
        let share = trial.learn(&mut bandit, 0);
        assert!(if favours_b { share > 0.9 } else { share < 0.1 }, "{goal}: {share}");
    }
}

const ERRORS: (&str, &str) = (r#""better": "lower""#, r#""guardrails": ["buy"]"#);

#[test]
fn identical_arms_are_rarely_paused() {
    for (share, rate) in [0.05, 0.5].into_iter().flat_map(|share| [0.001, 0.01, 0.1].map(|rate| (share, rate))) {
        let send = |trial: &mut Trial, _| trial.send(100, share, [rate; 2], 1.0);
        let is_paused = |seed| Trial::new(seed, ERRORS.0, ERRORS.1).ever(100, HAS_HARM, send);
        assert!(percent(&format!("false pauses, share {share}, rate {rate}"), 300, is_paused) <= 5.0);
    }
}

#[test]
fn a_canary_that_always_fails_is_found_within_ten_visitors() {
    let visitors_until_found = |seed| {
        let mut trial = Trial::new(seed, ERRORS.0, ERRORS.1);
        let reports = (0..100).map(|_| {
            trial.send(100, 0.05, [0.002, 1.0], 1.0);
            trial.look()
        });
        reports.into_iter().find(|report| !report.verdict.harmed.is_empty()).unwrap().health["b"].visitors
    };
    let mut visitors: Vec<_> = (0..200).map(visitors_until_found).collect();
    visitors.sort();
    println!("a failing canary is found after a median of {} of its visitors", visitors[100]);
    assert!(visitors[100] <= 10);
}
