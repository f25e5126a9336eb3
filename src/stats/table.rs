//! One goal's counts, by stratum and arm.

use std::collections::BTreeMap;

use crate::count::{Cell, Metric, Sums};

/// The visitors of one arm, and those of them who reached the goal.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Arm {
    pub visitors: f64,
    pub reached: Sums,
}

impl Arm {
    /// The share that reached the goal.
    pub fn rate(&self) -> f64 {
        self.reached.count / self.visitors.max(1.0)
    }
}

impl std::ops::AddAssign for Arm {
    fn add_assign(&mut self, other: Self) {
        self.visitors += other.visitors;
        self.reached += other.reached;
    }
}

/// For each stratum, each variant's counts.
#[derive(Debug, Clone, Default)]
pub struct Table<'c>(pub BTreeMap<&'c str, BTreeMap<&'c str, Arm>>);

impl<'c> Table<'c> {
    /// Takes in a cell if it counts visitors or this goal.
    pub fn add(&mut self, goal: &str, cell: &'c Cell, sums: Sums) {
        let counted = match Metric::parse(&cell.metric) {
            Metric::Visitors => Arm { visitors: sums.count, ..Arm::default() },
            Metric::Goal(name) if name == goal => Arm { reached: sums, ..Arm::default() },
            _ => return,
        };
        *self.0.entry(&cell.stratum).or_default().entry(&cell.variant).or_default() += counted;
    }

    /// The table of all these cells.
    pub(super) fn whole(cells: &'c [(Cell, Sums)], goal: &str) -> Self {
        let mut table = Self::default();
        cells.iter().for_each(|(cell, sums)| table.add(goal, cell, *sums));
        table
    }

    /// One table for each value of `key`.
    pub fn split_by<K: Ord>(cells: &'c [(Cell, Sums)], goal: &str, key: impl Fn(&'c Cell) -> K) -> BTreeMap<K, Self> {
        let mut tables = BTreeMap::<K, Self>::new();
        cells.iter().for_each(|(cell, sums)| tables.entry(key(cell)).or_default().add(goal, cell, *sums));
        tables
    }

    /// A variant's counts over all strata.
    pub fn total(&self, variant: &str) -> Arm {
        let mut total = Arm::default();
        self.0.values().filter_map(|arms| arms.get(variant)).for_each(|arm| total += *arm);
        total
    }

    /// The strata that hold both variants: all their visitors, and the two arms.
    pub fn shared<'t>(&'t self, one: &'t str, other: &'t str) -> impl Iterator<Item = (f64, Arm, Arm)> + 't {
        self.0.values().filter_map(move |arms| {
            let present = |variant| arms.get(variant).copied().filter(|arm| arm.visitors > 0.0);
            Some((arms.values().map(|arm| arm.visitors).sum(), present(one)?, present(other)?))
        })
    }
}
