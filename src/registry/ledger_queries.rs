//! What the registry asks of the ledger.

use super::{Halt, Registry, Step};
use crate::count::{Cell, ShardStatus, Sums};

#[derive(Debug, Clone, PartialEq)]
pub enum LedgerQuestion {
    /// The cells of these runs from the first `shards` shards.
    Totals { shards: u32, runs: Vec<String> },
    /// Forget a counted unit, and a shared profile if there is a key for one.
    Erase { shards: u32, unit: String, profile: Option<String> },
}

#[derive(Debug)]
pub enum LedgerAnswer {
    /// With how each shard is doing.
    Totals(Vec<(Cell, Sums)>, Vec<ShardStatus>),
    /// Whether anything was known.
    Erased(bool),
    Failed(String),
}

/// What the ledger has answered so far in one call.
pub type LedgerAnswers = Vec<(LedgerQuestion, LedgerAnswer)>;

impl<'s> Registry<'s> {
    pub(super) fn ask(&self, question: LedgerQuestion) -> Step<&'s LedgerAnswer> {
        match self.given.ledger.iter().find(|(asked, _)| *asked == question) {
            Some((_, LedgerAnswer::Failed(cause))) => Err(Halt::Fault(cause.clone())),
            Some((_, answer)) => Ok(answer),
            None => Err(Halt::Ask(question)),
        }
    }

    /// The cells of these runs.
    pub(super) fn totals(&self, shards: u32, runs: Vec<String>) -> Step<Totals<'s>> {
        let answer = if runs.is_empty() { None } else { Some(self.ask(LedgerQuestion::Totals { shards, runs })?) };
        Ok(match answer {
            Some(LedgerAnswer::Totals(cells, shards)) => Totals { cells, shards },
            _ => Totals { cells: &[], shards: &[] },
        })
    }
}

/// The cells of several runs.
#[derive(Clone, Copy)]
pub(super) struct Totals<'s> {
    cells: &'s [(Cell, Sums)],
    pub shards: &'s [ShardStatus],
}

impl Totals<'_> {
    pub fn of(self, run: &str) -> Vec<(Cell, Sums)> {
        self.cells.iter().filter(|(cell, _)| cell.run == run).cloned().collect()
    }
}
