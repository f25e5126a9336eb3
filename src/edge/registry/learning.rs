//! Teaches the bandits from the ledger's totals.

use std::collections::BTreeMap;

use worker::Result;

use super::object::Registry;
use crate::decide::Policy;
use crate::edge::ledger;
use crate::edge::platform::now;
use crate::live::Live;
use crate::rules::{Action, Flag, Rule};
use crate::stats::learn;

/// Every bandit rule, with its flag and its key.
pub fn bandits(live: &Live) -> impl Iterator<Item = (&Flag, &Rule, String)> {
    let rules = live.rules().flags.iter().flat_map(|flag| flag.rules.iter().map(move |rule| (flag, rule)));
    rules
        .filter(|(_, rule)| matches!(rule.action, Action::Bandit(_)))
        .map(|(flag, rule)| (flag, rule, Policy::bandit_key(flag, rule)))
}

impl Registry {
    pub(super) async fn learn(&self) -> Result<()> {
        let book = self.book()?;
        let live = self.live(&book)?;
        let mut lessons = BTreeMap::new();
        for (flag, rule, key) in bandits(&live).filter(|(flag, ..)| live.policy.halted(flag, now()).is_none()) {
            let mut cells = ledger::totals(&self.env, live.shards(flag), vec![flag.run()]).await?;
            // Another rule takes other visitors, whose rates would mislead this one.
            let is_own = |stratum: &str| {
                serde_json::from_str::<crate::count::Stratum>(stratum)
                    .is_ok_and(|own| own.rule == rule.label || own.rule.is_empty())
            };
            cells.retain(|(cell, _)| is_own(&cell.stratum));
            let arms: Vec<_> =
                rule.action.arms().iter().map(|(variant, _)| flag.variants[*variant].name.as_str()).collect();
            let Some(goal) = flag.goals.first().map(|goal| &live.rules().goals[*goal].name) else { continue };
            let lesson = learn(&arms, goal, &cells, book.lessons.get(&key), now() as u64);
            lessons.extend(lesson.map(|lesson| (key, lesson)));
        }
        if !lessons.is_empty() {
            self.commit(None, |book| book.lessons.extend(lessons.clone()))?;
        }
        Ok(())
    }
}
