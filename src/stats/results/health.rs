//! Reports the changes that failed to apply, for each arm.

use std::collections::BTreeMap;

use crate::count::money::ValueNote;
use crate::count::{Cell, Metric, Sums};
use crate::stats::report_types::{Health, HealthDetail};

impl Health {
    pub(crate) fn of(variant: &str, visitors: f64, cells: &[(Cell, Sums)]) -> Self {
        let mut faults = BTreeMap::<(&str, &str), i64>::new();
        for (cell, sums) in cells.iter().filter(|(cell, sums)| cell.variant == variant && sums.count > 0.0) {
            if let Metric::Fault { problem, detail } = Metric::parse(&cell.metric) {
                *faults.entry((problem, detail)).or_default() += sums.count as i64;
            }
        }
        faults.retain(|(problem, _), _| ValueNote::of_problem(problem).is_none());
        let details = faults.into_iter().map(|((problem, detail), visitors)| HealthDetail {
            problem: problem.into(),
            detail: detail.into(),
            visitors,
        });
        let details: Vec<_> = details.collect();
        let total = |kind| details.iter().filter(|own| own.problem == kind).map(|own| own.visitors).sum();
        Self { visitors: visitors as i64, unmatched: total("unmatched"), failed: total("failed"), details }
    }

    /// A sentence for each fault.
    pub(crate) fn notes(&self, variant: &str) -> impl Iterator<Item = String> {
        let note = move |own: &HealthDetail| {
            format!("For {} of {} visitors in {variant}, {}.", own.visitors, self.visitors, own.detail)
        };
        self.details.iter().map(note)
    }
}
