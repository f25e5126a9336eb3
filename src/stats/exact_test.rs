//! A guardrail's test for small counts, which holds however often one looks.
//!
//! With no effect, each visitor who reached the goal is in an arm with the chance `p` that is its share of the visitors.
//! The evidence is the likelihood of the counts, averaged over all larger chances, against that under `p`. By Ville's
//! inequality it passes `1 / alpha` in at most `alpha` of such tests.

use super::Table;

/// Fewer events than this are never harm, whatever the split.
const MIN_EVENTS: f64 = 5.0;

/// Whether the goal is clearly reached more often in `higher` than in `lower`.
pub(super) fn is_clearly_higher(table: &Table<'_>, higher: &str, lower: &str, alpha: f64) -> bool {
    let (mut events, mut log_evidence) = (0.0, 0.0);
    for (_, one, other) in table.shared(higher, lower) {
        let share = one.visitors / (one.visitors + other.visitors);
        log_evidence += log_evidence_of(one.reached.count, one.reached.count + other.reached.count, share);
        events += one.reached.count;
    }
    events >= MIN_EVENTS && log_evidence > -alpha.ln()
}

/// For `own` of `all` events. The integral is a sum over a binomial's lower tail, taken from its last term down.
fn log_evidence_of(own: f64, all: f64, share: f64) -> f64 {
    const LARGE: f64 = 1e100;
    let (mut term, mut sum, mut log_scale) = (1.0 / (all + 1.0 - own), 0.0, 0.0);
    for count in (0..=own as u64).rev().map(|count| count as f64) {
        sum += term;
        term *= count / (all + 2.0 - count) * (1.0 - share) / share;
        if term > LARGE {
            (term, sum, log_scale) = (term / LARGE, sum / LARGE, log_scale + LARGE.ln());
        } else if term < sum * f64::EPSILON {
            break;
        }
    }
    sum.ln() + log_scale
}

#[test]
fn the_evidence_is_the_integral() {
    for (own, all, share) in [(0, 0, 0.5), (5, 6, 0.05), (3, 40, 0.05), (30, 50, 0.5), (0, 9, 0.9), (200, 210, 0.05)] {
        let steps = 200_000;
        let likelihood = |step: i32| {
            let chance: f64 = share + (1.0 - share) * (f64::from(step) + 0.5) / f64::from(steps);
            (chance / share).powi(own) * ((1.0 - chance) / (1.0 - share)).powi(all - own)
        };
        let mean = (0..steps).map(likelihood).sum::<f64>() / f64::from(steps);
        assert!((log_evidence_of(own.into(), all.into(), share) - mean.ln()).abs() < 1e-6, "{own} of {all}");
    }
}
