//! The sample ratio mismatch (SRM) check: did the arms get visitors in proportion to their weights?

use std::collections::BTreeMap;

use statrs::function::gamma::checked_gamma_ur;

use super::Table;
use crate::binary_size::Gather;
use crate::count::Stratum;

/// Under this many expected visitors in an arm, chi-square raises false alarms.
const MIN_EXPECTED: f64 = 5.0;

/// Each arm's visitors, as seen and as expected.
type Comparison = BTreeMap<String, (f64, f64)>;

/// The p-value of chi-square over all strata, each against its own weights.
pub fn sample_ratio_p(table: &Table<'_>) -> f64 {
    let (mut comparisons, mut thin) = (Vec::new(), Comparison::new());
    for (stratum, arms) in &table.0 {
        let shares = serde_json::from_str::<Stratum>(stratum).unwrap_or_default().shares;
        let visitors: f64 = arms.values().map(|arm| arm.visitors).sum();
        let seen = |variant: &str| arms.get(variant).map_or(0.0, |arm| arm.visitors);
        let comparison: Comparison =
            shares.iter().map(|(variant, share)| (variant.clone(), (seen(variant), share * visitors))).gather();
        if comparison.values().all(|(_, expected)| *expected >= MIN_EXPECTED) {
            comparisons.push(comparison);
            continue;
        }
        for (variant, (seen, expected)) in comparison {
            let pooled = thin.entry(variant).or_default();
            *pooled = (pooled.0 + seen, pooled.1 + expected);
        }
    }
    comparisons.push(without_thin_arms(thin));
    let cells = comparisons.iter().flat_map(Comparison::values);
    let statistic: f64 = cells.map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
    let freedom: usize = comparisons.iter().map(|comparison| comparison.len().saturating_sub(1)).sum();
    checked_gamma_ur(freedom as f64 / 2.0, statistic / 2.0).unwrap_or(1.0)
}

/// One tiny arm must not hide a mismatch among the others.
fn without_thin_arms(mut comparison: Comparison) -> Comparison {
    comparison.retain(|_, (_, expected)| *expected >= MIN_EXPECTED);
    let (seen, expected) = comparison.values().fold((0.0, 0.0), |sums, arm| (sums.0 + arm.0, sums.1 + arm.1));
    if seen > 0.0 {
        comparison.values_mut().for_each(|arm| arm.1 *= seen / expected);
    }
    comparison
}
