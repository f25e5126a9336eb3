use std::collections::BTreeMap;

use edgewise::count::{Assignment, Entry, EntryKind, GoalParts, Record, Totals};
use proptest::prelude::*;

use crate::support::seeded;

fn entry(at: i64, what: EntryKind) -> Entry {
    Entry { field: "uid".into(), id: "me".into(), event: Some(format!("event {at}")), at, what }
}

fn exposure(at: i64, variant: &str) -> Entry {
    let arm = Assignment {
        variant: variant.into(),
        stratum: String::new(),
        segment: String::new(),
        maturity: None,
        simulated: false,
    };
    entry(at, EntryKind::Exposure { run: "f/f".into(), arm })
}

fn goal(at: i64, goal: &str, value: f64) -> Entry {
    entry(at, EntryKind::Goal { goal: goal.into(), value: Some(value) })
}

/// What the edge counts by itself has no event id.
fn at_edge(entry: Entry) -> Entry {
    Entry { event: None, ..entry }
}

fn view(at: i64, goal: &str) -> Entry {
    at_edge(entry(at, EntryKind::Goal { goal: goal.into(), value: None }))
}

/// Each cell's variant and metric, with its count and sum.
fn tally(entries: &[Entry]) -> Vec<(String, f64, f64)> {
    let goals = [("buy", vec!["buy"]), ("both", vec!["buy", "share"])];
    let parts: GoalParts =
        goals.map(|(goal, parts)| (goal.into(), parts.into_iter().map(String::from).collect())).into();
    let (mut record, mut totals, runs) = (Record::default(), Totals::new(), BTreeMap::from([("f/f".into(), parts)]));
    for entry in entries {
        record.take(entry, &runs);
    }
    record.tally(1.0, &mut totals);
    totals.into_iter().map(|(cell, sums)| (format!("{} {}", cell.variant, cell.metric), sums.count, sums.sum)).collect()
}

fn history() -> Vec<Entry> {
    let before = [goal(1, "buy", 100.0), exposure(2, "a")];
    [&before[..], &[goal(3, "buy", 10.0), exposure(4, "b"), goal(5, "buy", 5.0), goal(6, "share", 0.0)]].concat()
}

#[test]
fn a_visitor_counts_once_under_their_first_arm_with_the_goals_that_followed() {
    let expected =
        [("a goal:both", 1.0, 15.0), ("a goal:buy", 1.0, 15.0), ("a goal:share", 1.0, 0.0), ("a visitors", 1.0, 0.0)];
    assert_eq!(tally(&history()), expected.map(|(cell, count, sum)| (cell.to_owned(), count, sum)));
    assert!(tally(&history()[..5]).iter().all(|(cell, ..)| cell != "a goal:both"));
}

fn page_views() -> Vec<Entry> {
    vec![
        view(1, "share"),
        view(2, "buy"),
        at_edge(exposure(3, "a")),
        view(4, "buy"),
        at_edge(exposure(5, "b")),
        view(6, "buy"),
    ]
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn page_views_count_once_and_only_after_the_exposure(arrived in Just([page_views(), page_views()].concat()).prop_shuffle()) {
        prop_assert_eq!(tally(&arrived), [("a goal:buy".into(), 1.0, 0.0), ("a visitors".into(), 1.0, 0.0)]);
    }

    #[test]
    fn neither_the_order_of_arrival_nor_repeats_matter(arrived in Just([history(), history()].concat()).prop_shuffle()) {
        prop_assert_eq!(tally(&arrived), tally(&history()));
    }
}
