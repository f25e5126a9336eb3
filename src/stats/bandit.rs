//! Multi-armed bandits: Thompson sampling, turned into weights ahead of time so that a page view only hashes.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Beta, Distribution, Normal};
use serde::{Deserialize, Serialize};

use super::{Arm, Table};
use crate::binary_size::Gather;
use crate::count::{Cell, Sums};
use crate::decide::Weights;
use crate::live::Aim;
use crate::rules::Measure;
use crate::visitor::{DEVICES, SOURCES};

/// Weights stay even until every arm has had this many visitors.
pub const MIN_VISITORS_PER_ARM: f64 = 100.0;
/// No arm's weight falls below this, so a wrong lead can still be found out.
const FLOOR: f64 = 0.01;
/// An arm's record in the other traffic classes counts as this many visitors of a class's own, at most.
const BORROWED_VISITORS: f64 = 100.0;
/// An arm's mean order is shrunk toward that of all arms by this many orders.
const PRIOR_ORDERS: f64 = 5.0;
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
    learn_toward(Aim::default(), arms, goal, cells, last, seed)
}

/// The same for a goal that may be measured by value, or be better when lower.
pub fn learn_toward(
    aim: Aim,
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
    let mut everyone = Arm::default();
    overall.iter().for_each(|arm| everyone += *arm);
    let (visitors, conversions) = (everyone.visitors, everyone.reached.count);
    // Until some event has brought a value, only the rate is there to learn from.
    let orders = Some(everyone.reached).filter(|orders| aim.measure == Measure::Value && orders.squares > 0.0);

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
        let beliefs: Vec<_> =
            own.iter().zip(&overall).map(|(own, overall)| Belief::of(own, overall, orders)).collect::<Option<_>>()?;
        let floored = |chance: f64| ((FLOOR + (1.0 - arms.len() as f64 * FLOOR) * chance) * 1e4).round() / 1e4;
        let chances = chances_of_being_best(&beliefs, aim, &mut random);
        Some((class, arms.iter().zip(chances).map(|(arm, chance)| (arm.to_string(), floored(chance))).gather()))
    });
    Some(BanditState { weights: weights.collect::<Option<Vec<_>>>()?.into_iter().gather(), visitors, conversions })
}

/// The belief about an arm in one class, shrunk toward its record in the others.
struct Belief {
    rate: Beta<f64>,
    /// Where value is what counts.
    mean_order: Option<Normal<f64>>,
}

impl Belief {
    /// `orders` are those of all arms.
    fn of(own: &Arm, overall: &Arm, orders: Option<Sums>) -> Option<Self> {
        let elsewhere = overall.visitors - own.visitors;
        let borrowed = elsewhere.min(BORROWED_VISITORS);
        let with_borrowed = |own: f64, overall: f64| own + borrowed * (overall - own) / elsewhere.max(1.0);
        let successes = with_borrowed(own.reached.count, overall.reached.count);
        let mean_order = orders.and_then(|orders| {
            let (mean, count) = (orders.sum / orders.count, successes + PRIOR_ORDERS);
            let variance = (orders.squares / orders.count - mean * mean).max(0.0);
            let sum = with_borrowed(own.reached.sum, overall.reached.sum) + PRIOR_ORDERS * mean;
            Normal::new(sum / count, (variance / count).sqrt()).ok()
        });
        Some(Self { rate: Beta::new(1.0 + successes, 1.0 + own.visitors + borrowed - successes).ok()?, mean_order })
    }

    fn draw(&self, random: &mut SmallRng) -> f64 {
        self.rate.sample(random) * self.mean_order.map_or(1.0, |order| order.sample(random))
    }
}

fn chances_of_being_best(beliefs: &[Belief], aim: Aim, random: &mut SmallRng) -> Vec<f64> {
    let mut chances = vec![0.0; beliefs.len()];
    for _ in 0..DRAWS {
        let gains = beliefs.iter().map(|belief| aim.gain(belief.draw(random)));
        if let Some((best, _)) = gains.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
            chances[best] += 1.0 / f64::from(DRAWS);
        }
    }
    chances
}
