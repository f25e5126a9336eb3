//! Tells whether a change of the rules may let someone through a gate who was kept out.
//!
//! "Who gets in" is written as a formula, before and after. The gate stays shut if the second implies the first.
//! Whatever cannot be shown to, counts as opening it.

mod admission;
mod formula;
#[cfg(test)]
mod tests;

use super::Policy;
use crate::binary_size::sorted;
use crate::rules::Flag;
use admission::Admission;
use formula::{Formula, Formulas};

/// The gates that a change's author has allowed it to open.
#[derive(Debug, Clone)]
pub enum MayOpen {
    Any,
    Only(Vec<String>),
}

impl MayOpen {
    /// For automatic changes, which may open no gate.
    pub const NONE: Self = Self::Only(Vec::new());

    /// Gives the gates that the change may open: as an error, unless all of them are allowed.
    pub fn check(&self, before: &Policy, after: &Policy, now: i64) -> Result<Vec<String>, Vec<String>> {
        let gates = gates_that_may_open(before, after, now);
        match self {
            Self::Only(allowed) if gates.iter().any(|gate| !allowed.contains(gate)) => Err(gates),
            _ => Ok(gates),
        }
    }
}

/// The names of the gates that may let in someone whom they kept out, at `now` or at any later time.
#[inline(never)]
pub fn gates_that_may_open(before: &Policy, after: &Policy, now: i64) -> Vec<String> {
    let mut formulas = Formulas::default();
    let (mut was, mut is) = (Admission::new(before, now), Admission::new(after, now));
    let gates = before.rules.flags.iter().filter(|flag| flag.gating.is_gate());
    let opened = gates.filter(|gate| {
        let successor = after.rules.flag(&gate.name).map(|id| &after.rules.flags[id]);
        let Some(successor) = successor.filter(|own| own.gating.is_gate() && own.pages.cover(&gate.pages)) else {
            // Some page has lost its gate, which matters unless that was open to all.
            let admitted = was.gets(gate, &|variant| !gate.is_closed(variant), &mut formulas);
            return !formulas.implies(Formula::TRUE, admitted);
        };
        // A closed variant may show something too, as a teaser among the gate's own pages does.
        let ways_in = successor.variants.iter().filter_map(|own| own.route.as_ref()?.way_into(&gate.pages));
        ways_in.map(Some).chain([None]).any(|way_in| {
            let gets_in = |flag: &Flag, variant: usize| match &flag.variants[variant].route {
                Some(route) => way_in.is_some() && route.way_into(&gate.pages) == way_in,
                None => true,
            };
            let admitted_before = was.gets(gate, &|variant| gets_in(gate, variant), &mut formulas);
            let admitted_after = is.gets(successor, &|variant| gets_in(successor, variant), &mut formulas);
            !formulas.implies(admitted_after, admitted_before)
        })
    });
    sorted(opened.map(|gate| gate.name.clone()).collect(), String::cmp)
}
