//! The admin API's routes that read the ledger.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use worker::Result;

use super::book::RegistryState;
use super::object::Registry;
use crate::compact::sorted;
use crate::decide::Reason;
use crate::edge::ledger;
use crate::edge::platform::now;
use crate::live::{Live, Run};
use crate::proxy::Reply;
use crate::rules::Flag;
use crate::stats::{MIN_VISITORS_PER_ARM, csv, report};
use crate::time::{DAY, format_time};

/// A flag that has served one variant to all for this long is no longer deciding anything.
const STALE_AFTER: i64 = 30 * DAY;

impl Registry {
    /// The results of a flag's run: the one named, or else the current or latest.
    pub(super) async fn results(&self, name: &str, salt: Option<&str>, as_csv: bool) -> Result<Reply> {
        let book = self.book()?;
        let live = self.live(&book)?;
        let rows = self.database.run("SELECT definition FROM runs WHERE flag = ?", [name.into()])?;
        let runs =
            sorted(rows.iter().map(|row| row.json(0)).collect::<Result<Vec<Run>>>()?, |a, b| a.began.cmp(&b.began));
        let flag = live.rules().flag(name).map(|id| &live.rules().flags[id]);
        let salted = |salt: &str| runs.iter().find(|run| run.salt == salt);
        let Some(run) = salt.map_or_else(|| flag.and_then(|flag| salted(&flag.salt)).or(runs.last()), salted) else {
            let cause = match (flag, salt) {
                (_, Some(salt)) => format!("`{name}` has no run `{salt}`"),
                (Some(_), None) => format!("`{name}` has no goals, so it counts no one"),
                (None, None) => live.rules().no_such_flag(name),
            };
            return Ok(Reply::error(404, "", &cause));
        };
        let mut results = report(run, &ledger::totals(&self.env, run.shards, vec![run.key()]).await?);
        if as_csv {
            return Ok(Reply::typed(200, "text/csv; charset=utf-8", csv(&results)));
        }
        results["runs"] = runs.iter().map(|run| json!({ "run": run.salt, "began": format_time(run.began) })).collect();
        let bandits = super::learning::bandits(&live).filter(|(flag, ..)| flag.run() == run.key()).map(|(_, rule, key)| {
            let lesson = book.lessons.get(&key);
            json!({ "rule": rule.label, "needsPerArm": MIN_VISITORS_PER_ARM, "weights": lesson.map(|lesson| &lesson.weights) })
        });
        results["bandits"] = bandits.collect();
        Ok(Reply::json(200, &results))
    }

    /// Every flag's state, with the gist of its results.
    pub(super) async fn overview(&self) -> Result<Reply> {
        let book = self.book()?;
        let live = self.live(&book)?;
        let flags = &live.rules().flags;
        let runs = flags.iter().filter(|flag| !flag.goals.is_empty()).map(Flag::run).collect::<Vec<_>>();
        let shards = if runs.is_empty() { 0 } else { book.most_shards };
        // The kill switch is on this list, so it must not go down with the ledger.
        let cells = ledger::totals(&self.env, shards, runs).await;
        let (counts_known, mut by_run) = (cells.is_ok(), BTreeMap::<String, Vec<_>>::new());
        cells.into_iter().flatten().for_each(|cell| by_run.entry(cell.0.run.clone()).or_default().push(cell));
        let mut listed = Vec::new();
        for flag in flags {
            let mut entry = describe(flag, &live, &book);
            if let Some(run) = self.run(&flag.run())?.filter(|_| counts_known && !flag.goals.is_empty()) {
                let mut results = report(&run, by_run.get(&run.key()).map_or(&[], Vec::as_slice));
                ["visitors", "simulated", "verdict", "srm", "health"]
                    .into_iter()
                    .for_each(|key| entry["results"][key] = results[key].take());
            }
            listed.push(entry);
        }
        Ok(Reply::json(200, &json!({ "revision": book.revision, "countsKnown": counts_known, "flags": listed })))
    }
}

fn describe(flag: &Flag, live: &Live, book: &RegistryState) -> Value {
    let halted = live.policy.halted(flag, now());
    let uniform = book.uniform.get(&flag.name);
    let stale = match uniform {
        _ if flag.ends.is_some_and(|ends| now() >= ends) => Some("it has ended".into()),
        Some((variant, since)) if now() - since >= STALE_AFTER => {
            Some(format!("it has served {variant} to all for {} days", (now() - since) / DAY))
        }
        _ => None,
    };
    json!({
        "name": flag.name,
        "description": flag.description,
        "state": halted.map_or("running", Reason::code),
        "pages": flag.pages.0.iter().map(|pattern| &pattern.text).collect::<Vec<_>>(),
        "variants": flag.variants.iter().map(|variant| &variant.name).collect::<Vec<_>>(),
        "default": flag.variants[flag.default].name,
        "experiment": !flag.goals.is_empty(),
        "stale": stale,
    })
}
