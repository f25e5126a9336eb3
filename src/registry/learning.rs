//! Updates the bandits' weights from the ledger's totals, now and then.

use super::{Registry, Step};
use crate::count::Stratum;
use crate::decide::Policy;
use crate::live::Live;
use crate::rules::{Action, Flag, Rule};
use crate::stats::learn;
use crate::time::MINUTE;

/// Where the time of the next look at the totals is kept in the store's `meta`.
pub(super) const NEXT_LOOK: &str = "next lesson";
/// At most 144 of the free plan's 1,000 KV writes a day.
const PERIOD: i64 = 10 * MINUTE;
const LOCAL_PERIOD: i64 = 5000;

/// Every bandit rule, with its flag and its key.
pub(super) fn bandits(live: &Live) -> impl Iterator<Item = (&Flag, &Rule, String)> {
    let rules = live.rules().flags.iter().flat_map(|flag| flag.rules.iter().map(move |rule| (flag, rule)));
    rules
        .filter(|(_, rule)| matches!(rule.action, Action::Bandit(_)))
        .map(|(flag, rule)| (flag, rule, Policy::bandit_key(flag, rule)))
}

impl Registry<'_> {
    /// In how many milliseconds the totals are to be looked at; unless nothing depends on them.
    pub fn next_look(&self) -> Step<Option<i64>> {
        let is_needed = bandits(&*self.live()?).next().is_some();
        Ok(Some((self.number(NEXT_LOOK)? - self.given.now).max(0)).filter(|_| is_needed))
    }

    /// Says whether it is time to [`Registry::learn`], and if so puts the next time off. Apart from that, so that a
    /// ledger which is down is not asked again at once.
    pub fn begin_look(&mut self) -> Step<bool> {
        let is_due = self.given.now >= self.number(NEXT_LOOK)?;
        if is_due {
            self.set_number(NEXT_LOOK, self.given.now + if self.given.is_local { LOCAL_PERIOD } else { PERIOD });
        }
        Ok(is_due)
    }

    pub fn learn(&mut self) -> Step<()> {
        let (live, now) = (self.live()?, self.given.now);
        let running = || bandits(&live).filter(|(flag, ..)| live.policy.halted(flag, now).is_none());
        let mut runs: Vec<_> = running().map(|(flag, ..)| flag.run()).collect();
        runs.dedup();
        let totals = self.totals(running().map(|(flag, ..)| live.shards(flag)).max().unwrap_or(0), runs)?;
        let mut has_learned = false;
        for (flag, rule, key) in running() {
            let mut cells = totals.of(&flag.run());
            // Another rule takes other visitors, whose rates would mislead this one.
            let is_own = |own: Stratum| own.rule == rule.label || own.rule.is_empty();
            cells.retain(|(cell, _)| serde_json::from_str(&cell.stratum).is_ok_and(is_own));
            let arms: Vec<_> =
                rule.action.arms().iter().map(|(variant, _)| flag.variants[*variant].name.as_str()).collect();
            let Some(goal) = flag.goals.first().map(|goal| &live.rules().goals[*goal].name) else { continue };
            if let Some(learned) = learn(&arms, goal, &cells, self.state.bandits.get(&key), now as u64) {
                self.state.bandits.insert(key, learned);
                has_learned = true;
            }
        }
        if has_learned { self.commit(None) } else { Ok(()) }
    }
}
