use std::collections::BTreeMap;

use edgewise::count::{Cell, Metric, Stratum, Sums, Totals};
use edgewise::live::Run;
use edgewise::stats::{csv, holm, report};
use serde_json::Value;

/// Totals as the ledger keeps them, for the one goal `buy`.
#[derive(Default)]
pub struct Counts(Totals);

impl Counts {
    pub fn add(&mut self, shares: &[(&str, f64)], segment: &str, variant: &str, visitors: u64, conversions: u64) {
        let shares = shares.iter().map(|(arm, share)| (arm.to_string(), *share)).collect();
        let stratum = Stratum { rule: "#1".into(), shares }.text();
        for (metric, count) in [(Metric::Visitors, visitors), (Metric::Goal("buy"), conversions)] {
            let (variant, stratum, segment) = (variant.into(), stratum.clone(), segment.into());
            let cell = Cell { run: "f/f".into(), metric: metric.text(), variant, stratum, segment, day: 0 };
            *self.0.entry(cell).or_default() += Sums { count: count as f64, ..Sums::default() };
        }
    }

    pub fn cells(&self) -> Vec<(Cell, Sums)> {
        self.0.clone().into_iter().collect()
    }

    pub fn report(&self) -> Value {
        let (flag, salt, bucket_by, baseline, goals) =
            ("f".into(), "f".into(), "uid".into(), "a".into(), vec!["buy".into()]);
        let run =
            Run { flag, salt, began: 0, shards: 1, bucket_by, baseline, goals, arms: BTreeMap::new(), bandit: false };
        report(&run, &self.cells())
    }
}

fn even(arms: &[(u64, u64)]) -> Value {
    let shares: Vec<_> = ["a", "b", "c", "d"][..arms.len()].iter().map(|arm| (*arm, 1.0 / arms.len() as f64)).collect();
    let mut counts = Counts::default();
    shares
        .iter()
        .zip(arms)
        .for_each(|((arm, _), (visitors, reached))| counts.add(&shares, "all", arm, *visitors, *reached));
    counts.report()
}

/// Worked out apart from this code, in Python, from the formulas in docs/measurement.md.
#[test]
fn intervals_and_p_values_match_the_formulas() {
    let vectors = [
        ([(800, 64), (830, 91)], [0.02963855422, -0.01632393037, 0.07560103881, 0.4178700806, 0.4574416583]),
        ([(25000, 1210), (24700, 1355)], [0.006458299595, 2.408684945e-05, 0.01289251234, 0.04809229261, 0.1784044769]),
        ([(150, 75), (140, 49)], [-0.15, -0.4079186421, 0.1079186421, 0.4114891985, 0.5570558144]),
    ];
    for (arms, expected) in vectors {
        let report = even(&arms);
        let difference = &report["goals"]["buy"]["variants"]["b"]["difference"];
        let found =
            [&difference["estimate"], &difference["low"], &difference["high"], &difference["p"], &report["srm"]["p"]];
        for (found, expected) in found.into_iter().zip(expected) {
            assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-7, "{found} for {expected}");
        }
    }
}

#[test]
fn the_verdict_says_only_what_the_numbers_allow() {
    let cases: [([(u64, u64); 2], _, _); 6] = [
        ([(40, 0), (40, 30)], "collecting", Value::Null),
        ([(5000, 0), (5000, 12)], "collecting", Value::Null),
        ([(5000, 500), (5000, 520)], "undecided", Value::Null),
        ([(5000, 500), (5000, 700)], "winner", "b".into()),
        ([(5000, 700), (5000, 500)], "winner", "a".into()),
        ([(5000, 500), (4000, 800)], "mismatch", Value::Null),
    ];
    for (arms, state, winner) in cases {
        let verdict = even(&arms)["verdict"].take();
        assert_eq!((verdict["state"].as_str().unwrap(), &verdict["winner"]), (state, &winner), "{arms:?}");
    }
}

#[test]
fn more_arms_need_more_evidence() {
    assert_eq!(holm(&[0.04, 0.01, 0.03]), [0.06, 0.03, 0.06]);
    assert_eq!(even(&[(5000, 500), (5000, 600)])["verdict"]["state"], "winner");
    assert_eq!(even(&[(5000, 500), (5000, 600), (5000, 500), (5000, 500)])["verdict"]["state"], "undecided");
}

#[test]
fn a_change_of_weights_is_no_effect_even_when_rates_change_with_it() {
    let (mut counts, early, late) = (Counts::default(), [("a", 0.9), ("b", 0.1)], [("a", 0.1), ("b", 0.9)]);
    for (shares, rate) in [(early, 0.05), (late, 0.2)] {
        for (arm, share) in shares {
            counts.add(&shares, "all", arm, (10_000.0 * share) as u64, (10_000.0 * share * rate).round() as u64);
        }
    }
    let report = counts.report();
    assert_eq!(
        report["goals"]["buy"]["variants"]["b"]["difference"]["estimate"].as_f64().map(|d| d.abs() < 1e-12),
        Some(true)
    );
    assert_eq!((&report["srm"]["mismatch"], &report["verdict"]["state"]), (&false.into(), &"undecided".into()));
}

#[test]
fn csv_has_a_row_for_each_arm_overall_by_segment_and_by_day() {
    let text = csv(&even(&[(200, 20), (200, 50)]));
    let rows: Vec<_> = text.lines().collect();
    assert_eq!(rows.len(), 7);
    assert_eq!(rows[1], "buy,all,all,a,200,20,0.1,0.0,,,,");
    assert!(rows[6].starts_with("buy,all,1970-01-01,b,200,50,0.25"));
}
