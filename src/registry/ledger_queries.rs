//! The registry's queries to the ledger: reading totals, and erasing a visitor.

use super::{CallResult, Interruption, Registry};
use crate::count::shard_status::ShardStatus;
use crate::count::{Cell, Sums};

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
    pub(super) fn ask(&self, question: LedgerQuestion) -> CallResult<&'s LedgerAnswer> {
        match self.inputs.ledger.iter().find(|(asked, _)| *asked == question) {
            Some((_, LedgerAnswer::Failed(cause))) => Err(Interruption::Fault(cause.clone())),
            Some((_, answer)) => Ok(answer),
            None => Err(Interruption::Ask(question)),
        }
    }

    /// The cells of these runs.
    pub(super) fn totals(&self, shards: u32, runs: Vec<String>) -> CallResult<Totals<'s>> {
        let answer = if runs.is_empty() { None } else { Some(self.ask(LedgerQuestion::Totals { shards, runs })?) };
        Ok(match answer {
            Some(LedgerAnswer::Totals(cells, shards)) => Totals { cells, shards },
            _ => Totals { cells: &[], shards: &[] },
        })
    }
}

/// The cells of several runs.
#[derive(Clone, Copy)]
pub(crate) struct Totals<'s> {
    cells: &'s [(Cell, Sums)],
    pub shards: &'s [ShardStatus],
}

impl Totals<'_> {
    pub fn of(self, run: &str) -> Vec<(Cell, Sums)> {
        self.cells.iter().filter(|(cell, _)| cell.run == run).cloned().collect()
    }
}
