//! Updates the bandits' weights from the ledger's totals.

use crate::count::Stratum;
use crate::decide::{MayOpen, Policy};
use crate::live::{Aim, Live};
use crate::registry::gates::listed;
use crate::registry::{CallResult, Registry};
use crate::rules::{Action, Flag, Rule};
use crate::stats::learn_toward;

/// Every bandit rule, with its flag and its key.
pub(crate) fn bandits(live: &Live) -> impl Iterator<Item = (&Flag, &Rule, String)> {
    let rules = live.rules().flags.iter().flat_map(|flag| flag.rules.iter().map(move |rule| (flag, rule)));
    rules
        .filter(|(_, rule)| matches!(rule.action, Action::Bandit(_)))
        .map(|(flag, rule)| (flag, rule, Policy::bandit_key(flag, rule)))
}

impl Registry<'_> {
    pub fn update_bandits(&mut self) -> CallResult<()> {
        let (live, now) = (self.live()?, self.inputs.now);
        let running = || bandits(&live).filter(|(flag, ..)| live.policy.halted(flag, now).is_none());
        let mut runs: Vec<_> = running().map(|(flag, ..)| flag.run()).collect();
        runs.dedup();
        let totals = self.totals(running().map(|(flag, ..)| live.shards(flag)).max().unwrap_or(0), runs)?;
        for (flag, rule, key) in running() {
            let mut cells = totals.of(&flag.run());
            // Another rule takes other visitors, whose rates would mislead this one.
            let is_own = |own: Stratum| own.rule == rule.label || own.rule.is_empty();
            cells.retain(|(cell, _)| serde_json::from_str(&cell.stratum).is_ok_and(is_own));
            let arms: Vec<_> =
                rule.action.arms().iter().map(|(variant, _)| flag.variants[*variant].name.as_str()).collect();
            let Some(goal) = flag.goals.first().map(|goal| &live.rules().goals[*goal]) else { continue };
            let last = self.state.bandits.get(&key);
            let Some(learned) = learn_toward(Aim::of(goal), &arms, &goal.name, &cells, last, now as u64) else {
                continue;
            };
            if let Err(gates) =
                self.commit_unattended(&MayOpen::NONE, |state| _ = state.bandits.insert(key, learned))?
                && self.state.held_bandits.insert(flag.run())
            {
                let text = format!("The bandit keeps its weights, since new ones may open {}.", listed(&gates));
                self.report_withheld("bandit", Some(&flag.name), text)?;
            }
        }
        Ok(())
    }
}
