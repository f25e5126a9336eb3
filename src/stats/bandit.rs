//! Thompson sampling, turned into weights ahead of time so that a page view only hashes.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Beta, Distribution};
use serde::{Deserialize, Serialize};

use super::{Arm, Table};
use crate::compact::Gather;
use crate::count::{Cell, Sums};
use crate::decide::Weights;
use crate::visitor::{DEVICES, SOURCES};

/// Weights stay even until every arm has had this many visitors.
pub const MIN_VISITORS_PER_ARM: f64 = 100.0;
/// No arm's weight falls below this, so a wrong lead can still be found out.
const FLOOR: f64 = 0.01;
/// An arm's record in the other traffic classes counts as this many visitors of a class's own, at most.
const BORROWED_VISITORS: f64 = 100.0;
const DRAWS: u32 = 1000;
/// Each set of weights is a stratum with rows of its own. Waiting for this much more evidence keeps
/// their number logarithmic in traffic.
const GROWTH: f64 = 1.05;

/// What one bandit rule has learned.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BanditState {
    /// The weights.
    pub weights: Weights,
    /// The visitors that they rest on.
    pub visitors: f64,
    /// The conversions that they rest on.
    pub conversions: f64,
}

/// New weights for these arms from a run's totals, unless there is too little that is new since `last`.
pub fn learn(
    arms: &[&str],
    goal: &str,
    cells: &[(Cell, Sums)],
    last: Option<&BanditState>,
    seed: u64,
) -> Option<BanditState> {
    let tables = Table::split_by(cells, goal, |cell| cell.segment.as_str());
    let by_class: BTreeMap<_, Vec<_>> =
        tables.iter().map(|(class, table)| (*class, arms.iter().map(|arm| table.total(arm)).collect())).gather();
    let mut overall = vec![Arm::default(); arms.len()];
    by_class.values().for_each(|counts| overall.iter_mut().zip(counts).for_each(|(total, arm)| *total += *arm));
    let (visitors, conversions) =
        overall.iter().fold((0.0, 0.0), |sums, arm| (sums.0 + arm.visitors, sums.1 + arm.reached.count));

    let same_arms = |last: &&BanditState| last.weights.values().all(|weights| weights.keys().eq(arms));
    let stale = last
        .filter(same_arms)
        .is_none_or(|last| visitors > last.visitors * GROWTH || conversions > last.conversions * GROWTH);
    if !stale || overall.iter().any(|arm| arm.visitors < MIN_VISITORS_PER_ARM) {
        return None;
    }
    let mut random = SmallRng::seed_from_u64(seed);
    let unseen = vec![Arm::default(); arms.len()];
    let classes = DEVICES.iter().flat_map(|device| SOURCES.map(|source| format!("{device}/{source}")));
    let weights = classes.map(|class| {
        let own = by_class.get(class.as_str()).unwrap_or(&unseen);
        let posteriors: Vec<_> =
            own.iter().zip(&overall).map(|(own, overall)| posterior(own, overall)).collect::<Option<_>>()?;
        let floored = |chance: f64| ((FLOOR + (1.0 - arms.len() as f64 * FLOOR) * chance) * 1e4).round() / 1e4;
        let chances = chances_of_being_best(&posteriors, &mut random);
        Some((class, arms.iter().zip(chances).map(|(arm, chance)| (arm.to_string(), floored(chance))).gather()))
    });
    Some(BanditState { weights: weights.collect::<Option<Vec<_>>>()?.into_iter().gather(), visitors, conversions })
}

/// The belief about an arm's rate in one class, shrunk toward its rate in the others.
fn posterior(own: &Arm, overall: &Arm) -> Option<Beta<f64>> {
    let elsewhere = overall.visitors - own.visitors;
    let rate_elsewhere = (overall.reached.count - own.reached.count) / elsewhere.max(1.0);
    let borrowed = elsewhere.min(BORROWED_VISITORS);
    let successes = own.reached.count + borrowed * rate_elsewhere;
    Beta::new(1.0 + successes, 1.0 + own.visitors + borrowed - successes).ok()
}

fn chances_of_being_best(posteriors: &[Beta<f64>], random: &mut SmallRng) -> Vec<f64> {
    let mut chances = vec![0.0; posteriors.len()];
    for _ in 0..DRAWS {
        let rates = posteriors.iter().map(|posterior| posterior.sample(random));
        if let Some((best, _)) = rates.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
            chances[best] += 1.0 / f64::from(DRAWS);
        }
    }
    chances
}
