//! Seeded traffic through the product's own statistics. `cargo test simulations -- --nocapture` prints the figures.

use edgewise::stats::{BanditState, learn};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Binomial, Distribution};

use crate::statistics::Counts;

fn of(random: &mut SmallRng, visitors: u64, chance: f64) -> u64 {
    Binomial::new(visitors, chance.clamp(0.0, 1.0)).unwrap().sample(random)
}

/// Sends visitors to the arms by their shares. Gives each arm's visitors and conversions.
fn send(
    counts: &mut Counts,
    random: &mut SmallRng,
    segment: &str,
    arms: &[(&str, f64)],
    rates: &[f64],
    mut visitors: u64,
) -> Vec<(u64, u64)> {
    let mut share_left: f64 = arms.iter().map(|(_, share)| share).sum();
    let sent = arms.iter().zip(rates).map(|((arm, share), rate)| {
        let drawn = of(random, visitors, share / share_left);
        let converted = of(random, drawn, *rate);
        (visitors, share_left) = (visitors - drawn, share_left - share);
        counts.add(arms, segment, arm, drawn, converted);
        (drawn, converted)
    });
    sent.collect()
}

/// In how many of the tests any of 50 looks, 400 visitors apart, gives a verdict in each of these states.
fn ever(tests: u64, states: [&str; 2], period: impl Fn(usize) -> (f64, [f64; 2])) -> [usize; 2] {
    let verdicts = (0..tests).map(|seed| {
        let (mut counts, mut random) = (Counts::default(), SmallRng::seed_from_u64(seed));
        let looks = (0..50).map(|look| {
            let (share, rates) = period(look);
            send(&mut counts, &mut random, "all", &[("a", 1.0 - share), ("b", share)], &rates, 400);
            counts.report()["verdict"]["state"].take()
        });
        looks.collect::<Vec<_>>()
    });
    let verdicts: Vec<_> = verdicts.collect();
    states.map(|state| verdicts.iter().filter(|looks| looks.iter().any(|seen| seen == state)).count())
}

#[test]
fn a_a_tests_rarely_declare_a_winner_however_often_one_looks() {
    let [winners, mismatches] = ever(1000, ["winner", "mismatch"], |_| (0.5, [0.1, 0.1]));
    println!("1,000 A/A tests, 50 looks each: {winners} ever had a winner, {mismatches} ever a mismatch");
    assert!(winners <= 50);
}

#[test]
fn a_real_effect_is_found() {
    let [winners, _] = ever(100, ["winner", "mismatch"], |_| (0.5, [0.1, 0.12]));
    println!("100 tests of 10% against 12%: {winners} found a winner within 20,000 visitors");
    assert!(winners >= 85);
}

#[test]
fn a_ramp_up_is_neither_a_mismatch_nor_an_effect() {
    let ramp = |look: usize| ([0.01, 0.05, 0.1, 0.25, 0.5][look / 10], [0.05 + 0.03 * (look / 10) as f64; 2]);
    let [winners, mismatches] = ever(200, ["winner", "mismatch"], ramp);
    println!(
        "200 ramps from 1% to 50% while the rate rises: {winners} ever had a winner, {mismatches} ever a mismatch"
    );
    // Each look is a test at 0.001, so chance alone gives up to 5%. Pooled counts would fail every time.
    assert!(winners <= 10 && mismatches <= 10);
}

const ARMS: [&str; 3] = ["a", "b", "c"];
const SEGMENTS: [(&str, [f64; 3]); 2] = [("desktop/direct", [0.10, 0.13, 0.08]), ("mobile/direct", [0.10, 0.08, 0.13])];
const PERIODS: u64 = 100;

#[derive(Clone, Copy)]
enum Method {
    Even,
    /// Per segment, exploring with a share of one over the root of the period's number.
    Greedy,
    Bandit,
}

/// The conversions lost against always serving the best arm, and each segment's last weights.
fn regret(method: Method, seed: u64) -> (f64, [[f64; 3]; 2]) {
    let (mut counts, mut random, mut lesson) = (Counts::default(), SmallRng::seed_from_u64(seed), None::<BanditState>);
    let (mut lost, mut weights, mut seen) = (0.0, [[1.0 / 3.0; 3]; 2], [[(0, 0); 3]; 2]);
    for period in 1..=PERIODS {
        for (((segment, rates), weights), seen) in SEGMENTS.iter().zip(&mut weights).zip(&mut seen) {
            let rate = |arm: &usize| seen[*arm].1 as f64 / f64::max(1.0, seen[*arm].0 as f64);
            let (leader, explored) = ((0..3).max_by(|a, b| rate(a).total_cmp(&rate(b))), (period as f64).powf(-0.5));
            *weights = std::array::from_fn(|arm| match (method, &lesson) {
                (Method::Greedy, _) => explored / 3.0 + if leader == Some(arm) { 1.0 - explored } else { 0.0 },
                (Method::Bandit, Some(lesson)) => lesson.weights[*segment][ARMS[arm]],
                _ => 1.0 / 3.0,
            });
            let shares: Vec<_> = ARMS.into_iter().zip(*weights).collect();
            for (arm, (visitors, converted)) in
                send(&mut counts, &mut random, segment, &shares, rates, 250).into_iter().enumerate()
            {
                seen[arm] = (seen[arm].0 + visitors, seen[arm].1 + converted);
                lost += visitors as f64 * (0.13 - rates[arm]);
            }
        }
        if let Method::Bandit = method {
            lesson = learn(&ARMS, "buy", &counts.cells(), lesson.as_ref(), seed * PERIODS + period).or(lesson);
        }
    }
    (lost, weights)
}

#[test]
fn the_bandit_finds_each_segments_winner_with_the_least_regret() {
    let runs = [Method::Even, Method::Greedy, Method::Bandit]
        .map(|method| (0..20).map(|seed| regret(method, seed)).collect::<Vec<_>>());
    let [even, greedy, bandit] = runs.each_ref().map(|runs| runs.iter().map(|(lost, _)| lost / 20.0).sum::<f64>());
    println!(
        "conversions lost in 50,000 visitors, mean of 20 runs: even {even:.0}, ε-greedy {greedy:.0}, bandit {bandit:.0}"
    );
    assert!(bandit < greedy && greedy < even);
    assert!(runs[2].iter().all(|(_, [desktop, mobile])| desktop[1] > 0.8 && mobile[2] > 0.8));
}
