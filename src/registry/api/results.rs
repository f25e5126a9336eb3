//! The admin API's route for one run's results.

use crate::binary_size::sorted;
use crate::count::audience::{CHECKOUTS, WITHOUT_REFERENCE};
use crate::count::{Cell, Sums};
use crate::proxy::Reply;
use crate::registry::ledger_queries::Totals;
use crate::registry::monitor::bandit_update;
use crate::registry::{CallResult, Registry, RunRecord};
use crate::rules::GoalType;
use crate::stats::report_types::{BanditReport, Closed, Report, RunName};
use crate::stats::{Counted, MIN_VISITORS_PER_ARM};
use crate::time::{DAY, format_time};

impl Registry<'_> {
    pub(crate) fn report(&self, record: &RunRecord, totals: Totals<'_>, same_salt_flag: Option<&str>) -> Report {
        let RunRecord { run, terms, gaps, life } = record;
        let (cells, now) = (&totals.of(&run.key()), self.inputs.now);
        let closed = life.closed_at(now).map(|(at, why)| Closed { at: format_time(at), why });
        // A finished result must not change with the date.
        let now = life.closed_at(now).map_or(now, |(at, _)| at);
        Report { closed, ..Report::of(&Counted { run, terms, gaps, cells, now, same_salt_flag }) }
    }

    /// The results of a flag's run: the one named, or else the current or latest.
    pub(crate) fn results(&self, name: &str, salt: Option<&str>, as_csv: bool) -> CallResult<Reply> {
        let live = self.live()?;
        let runs = sorted(self.runs_of(name)?, |a, b| a.run.began.cmp(&b.run.began));
        let flag = live.rules().flag(name).map(|id| &live.rules().flags[id]);
        let salted = |salt: &str| runs.iter().find(|record| record.run.salt == salt);
        let Some(record) = salt.map_or_else(|| flag.and_then(|flag| salted(&flag.salt)).or(runs.last()), salted) else {
            let cause = match (flag, salt) {
                (_, Some(salt)) => format!("`{name}` has no run `{salt}`"),
                (Some(_), None) => format!("`{name}` has no goals, so it counts no one"),
                (None, None) => live.rules().no_such_flag(name),
            };
            return Ok(Reply::error(404, "", &cause));
        };
        let run = &record.run;
        let same_salt_flag =
            live.rules().shared_salts().remove(name).filter(|_| flag.is_some_and(|own| own.salt == run.salt));
        let goals = run
            .goals
            .iter()
            .filter_map(|name| live.rules().goal(name))
            .flat_map(|goal| &live.rules().goals[goal].parts);
        let has_checkouts = goals.into_iter().any(|part| live.rules().goals[*part].kind == GoalType::Stripe);
        let totals =
            self.totals(run.shards, [run.key()].into_iter().chain(has_checkouts.then(|| CHECKOUTS.into())).collect())?;
        let mut report = self.report(record, totals, same_salt_flag);
        let last_day = record.life.closed_at(self.inputs.now).map_or(i64::MAX, |(at, _)| at / DAY);
        report.notes.extend(unnamed_checkouts(&totals.of(CHECKOUTS), run.began / DAY..=last_day));
        if as_csv {
            return Ok(Reply::typed(200, "text/csv; charset=utf-8", report.csv()));
        }
        report.runs = runs
            .iter()
            .map(|RunRecord { run, .. }| RunName { run: run.salt.clone(), began: format_time(run.began) })
            .collect();
        let bandits = bandit_update::bandits(&live).filter(|(flag, ..)| flag.run() == run.key());
        let bandits = bandits.map(|(_, rule, key)| BanditReport {
            rule: rule.label.clone(),
            needs_per_arm: MIN_VISITORS_PER_ARM,
            weights: self.state.bandits.get(&key).map(|bandit| bandit.weights.clone()),
        });
        report.bandits = bandits.collect();
        Ok(Reply::of(&report))
    }
}

/// A note on the paid checkouts of these days that could count for no one.
fn unnamed_checkouts(cells: &[(Cell, Sums)], days: std::ops::RangeInclusive<i64>) -> Option<String> {
    let cells = cells.iter().filter(|(cell, _)| days.contains(&cell.day));
    let all: f64 = cells.clone().map(|(_, sums)| sums.count).sum();
    let unnamed: f64 = cells.filter(|(cell, _)| cell.metric == WITHOUT_REFERENCE).map(|(_, sums)| sums.count).sum();
    (unnamed > 0.0).then(|| {
        format!(
            "{unnamed} of {all} paid checkouts ({:.0}%) had no reference, and count in no variant.",
            100.0 * unnamed / all
        )
    })
}
