//! Guardrails: checks running tests' results, automatically pauses a harmful test (`autoPause`), and raises alerts.

use super::alerts::{AlertKind, AlertQueue};
use crate::binary_size::Gather;
use crate::decide::{MayOpen, Reason};
use crate::live::Live;
use crate::registry::activity::ActivityKind;
use crate::registry::gates::listed;
use crate::registry::{CallResult, Interruption, Registry};
use crate::rules::Flag;
use crate::stats::report_types::{Harm, Report};

/// A change is dead if half of an arm's visitors, and this many, did not get it.
const DEAD_CHANGE_VISITORS: i64 = 20;
/// A goal is dead if none of this many visitors has reached it.
const DEAD_GOAL_VISITORS: i64 = 1000;

impl Registry<'_> {
    /// The running or scheduled tests for which a check could lead to a pause or an alert.
    pub(crate) fn monitored_flags<'l>(&self, live: &'l Live) -> impl Iterator<Item = &'l Flag> + use<'l> {
        let (now, alerts) = (self.inputs.now, self.inputs.alerts);
        live.rules().flags.iter().filter(move |flag| {
            (alerts || flag.auto_pause)
                && !flag.goals.is_empty()
                && !flag.arms().is_empty()
                && !matches!(live.policy.halted(flag, now), Some(Reason::Disabled | Reason::Ended))
        })
    }

    pub fn check_guardrails(&mut self) -> CallResult<()> {
        let live = self.live()?;
        let flags: Vec<_> = self.monitored_flags(&live).collect();
        // With nothing to watch, any run will do to learn how the shards are doing.
        let any = live.rules().flags.iter().find(|flag| !flag.goals.is_empty()).filter(|_| flags.is_empty());
        let runs = flags.iter().copied().chain(any).map(Flag::run).collect();
        let totals = match self.totals(self.state.most_shards, runs) {
            Err(Interruption::Fault(cause)) => {
                let text = format!("It cannot be read, so no guardrail is watched, and counts may be lost: {cause}");
                return self.edit_outbox(|outbox| outbox.alert_once("unreadable", AlertKind::Ledger, "", &text));
            }
            asked => asked?,
        };
        let mut seen = Vec::new();
        let same_salt_flags = live.rules().shared_salts();
        for flag in flags {
            let Some(record) = self.run(&flag.run())? else { continue };
            let report = self.report(&record, totals, same_salt_flags.get(flag.name.as_str()).copied());
            let paused_for = self.pause_if_harmful(flag, &report.verdict.harmed)?;
            seen.push((flag.run(), report, paused_for));
        }
        let troubles = [
            ("crowded", self.add_shards_if_filling(totals.shards)?),
            ("free plan", Self::free_plan_warning(totals.shards)),
        ];
        let troubles: Vec<_> = troubles.into_iter().filter_map(|(name, text)| Some((name, text?))).collect();
        self.edit_outbox(|outbox| {
            let names = troubles.iter().map(|(name, _)| name.to_string());
            outbox.keep_only(&live.rules().flags.iter().map(Flag::run).chain(names).gather());
            troubles.iter().for_each(|(name, text)| outbox.alert_once(name, AlertKind::Ledger, "", text));
            seen.iter().for_each(|(run, report, paused_for)| raise(outbox, run, report, paused_for.as_ref()));
        })
    }

    /// Pauses a harmful flag, and returns the harm. It pauses only once per run, so that a manual resume holds.
    fn pause_if_harmful(&mut self, flag: &Flag, harmed: &[Harm]) -> CallResult<Option<Harm>> {
        // A pause would serve a harmful default to all, and does nothing about an arm that is no longer drawn.
        let is_default = |harm: &Harm| harm.variant == flag.variants[flag.default].name;
        let is_drawn = |harm: &&Harm| flag.variant(&harm.variant).is_some_and(|arm| flag.arms().contains(&arm));
        let harm = harmed.iter().find(is_drawn).filter(|_| flag.auto_pause && !harmed.iter().any(is_default));
        let Some(harm) = harm.filter(|_| self.state.auto_paused.insert(flag.run())) else { return Ok(None) };
        let (was_paused, cause) =
            (self.state.paused.contains(&flag.name), format!("{} harms {}", harm.variant, harm.goal));
        match self.commit_unattended(&MayOpen::NONE, |state| _ = state.paused.insert(flag.name.clone()))? {
            Ok(_) if was_paused => Ok(None),
            Ok(_) => {
                (self.actor.name, self.actor.note) = ("autoPause".into(), Some(format!("{cause}.")));
                self.log(ActivityKind::Pause, Some(&flag.name), None, None, &[]).map(|()| Some(harm.clone()))
            }
            Err(gates) => {
                let text = format!("{cause}, but the flag was not paused, since that may open {}.", listed(&gates));
                self.report_withheld("autoPause", Some(&flag.name), text).map(|()| None)
            }
        }
    }
}

fn raise(outbox: &mut AlertQueue, run: &str, report: &Report, paused_for: Option<&Harm>) {
    let verdict = &report.verdict;
    if verdict.winner.is_some() {
        let sentences: Vec<_> = [&verdict.text].into_iter().chain(&verdict.cautions).map(String::as_str).collect();
        outbox.alert_once(run, AlertKind::Winner, "", &sentences.join(" "));
    }
    if report.srm.mismatch {
        outbox.alert_once(run, AlertKind::Mismatch, "", &verdict.text);
    }
    for Harm { variant, goal } in &verdict.harmed {
        let text = format!("{variant} is clearly worse than {} on the guardrail {goal}.", report.baseline);
        outbox.alert_once(run, AlertKind::Guardrail, &format!("{variant} {goal}"), &text);
    }
    if let Some(Harm { variant, goal }) = paused_for {
        let text = format!("Paused, because {variant} harms {goal}. Everyone now gets the default.");
        outbox.alert_once(run, AlertKind::Paused, "", &text);
    }
    for (variant, health) in &report.health {
        let missed = health.unmatched.max(health.failed);
        if missed >= DEAD_CHANGE_VISITORS && missed * 2 >= health.visitors {
            outbox.alert_once(
                run,
                AlertKind::DeadChange,
                variant,
                &health.notes(variant).collect::<Vec<_>>().join(" "),
            );
        }
    }
    for (goal, text) in report.unreached_goals(DEAD_GOAL_VISITORS) {
        outbox.alert_once(run, AlertKind::DeadGoal, goal, &text);
    }
}
