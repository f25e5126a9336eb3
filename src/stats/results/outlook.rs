//! Estimates the sample size and time that a test still needs.

use super::verdict::Contest;
use crate::count::{Cell, Metric, Sums};
use crate::stats::interval::half_widths;
use crate::stats::report_types::Outlook;
use crate::time::DAY;

/// The standard errors by which a lift must clear the interval to be found four times in five.
const POWER: f64 = 0.8416;
const MOST_VISITORS: f64 = 1e13;

/// When a run's visitors came.
pub(crate) struct Traffic {
    /// Milliseconds since the first of them.
    pub age: i64,
    /// Over the last week. `None` in the first day.
    per_day: Option<f64>,
}

impl Traffic {
    pub fn of(cells: &[(Cell, Sums)], began: i64, now: i64) -> Self {
        let days =
            cells.iter().filter(|(cell, sums)| sums.count > 0.0 && Metric::parse(&cell.metric) == Metric::Visitors);
        let first_day = days.clone().map(|(cell, _)| cell.day).min().unwrap_or(now / DAY);
        // The ledger knows days alone. A run may also wait long for its first visitor, or be told of earlier ones.
        let first = if began / DAY == first_day { began } else { first_day * DAY };
        let since = first.max((now / DAY - 7) * DAY);
        let recent: f64 = days.filter(|(cell, _)| cell.day >= since / DAY).map(|(_, sums)| sums.count).sum();
        let per_day = (now - since >= DAY && recent > 0.0).then(|| recent * DAY as f64 / (now - since) as f64);
        Self { age: now - first, per_day }
    }
}

impl Outlook {
    pub(crate) const DONE: Self = Self { visitors: Some(0), days: Some(0) };

    /// The visitors that are still needed to find `lift` in every arm. `share` gives an arm's share of them.
    pub(crate) fn of(
        contests: &[Contest<'_>],
        baseline: &str,
        share: impl Fn(&str) -> f64,
        lift: f64,
        traffic: &Traffic,
    ) -> Self {
        let running = contests.iter().filter(|contest| share(contest.arm) > 0.0);
        let needs = running.map(|contest| still_needed(contest, [share(contest.arm), share(baseline)], lift));
        let visitors = needs.reduce(|one, other| Some(one?.max(other?))).flatten();
        let days = visitors.zip(traffic.per_day).map(|(visitors, per_day)| (visitors / per_day).ceil() as i64);
        Self { visitors: visitors.map(|visitors| visitors.ceil() as i64), days }
    }
}

fn still_needed(contest: &Contest<'_>, shares: [f64; 2], lift: f64) -> Option<f64> {
    let comparison = &contest.comparison;
    // What is known adds up, so a ramp's early visitors count for what they were worth.
    let known = 1.0 / comparison.cautious_variance();
    let from_each = 1.0 / (comparison.visitor_variance() * (1.0 / shares[0] + 1.0 / shares[1]));
    let is_enough = |more: f64| {
        let widths = half_widths(comparison.visitors() + more * (shares[0] + shares[1])) + POWER;
        widths / (known + more * from_each).sqrt() <= lift * comparison.baseline.mean
    };
    known.is_finite().then(|| least(is_enough)).flatten()
}

/// The visitors that an even split needs to find `lift`, where a share `rate` of them convert.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub fn visitors_to_find(lift: f64, rate: f64, arms: usize) -> f64 {
    let is_enough =
        |each: f64| (half_widths(2.0 * each) + POWER) * (2.0 * rate * (1.0 - rate) / each).sqrt() <= lift * rate;
    least(is_enough).unwrap_or(MOST_VISITORS) * arms as f64
}

/// The smallest number of visitors that is enough.
fn least(is_enough: impl Fn(f64) -> bool) -> Option<f64> {
    if !is_enough(MOST_VISITORS) {
        return None;
    }
    let (mut few, mut enough) = (0.0, if is_enough(0.0) { 0.0 } else { MOST_VISITORS });
    while enough - few > 1.0 {
        let middle = (few + enough) / 2.0;
        *(if is_enough(middle) { &mut enough } else { &mut few }) = middle;
    }
    Some(enough)
}
