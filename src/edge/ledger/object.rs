//! One shard of the ledger.

use worker::{DurableObject, Env, Request, Response, Result, State, durable_object};

use super::Message;
use super::webhook::Webhook;
use crate::count::{Batch, Cell, Intake, Record, Sums, Totals, forwarded_event};
use crate::edge::database::Database;
use crate::edge::platform::{answer, now};
use crate::time::DAY;
use crate::visitor::Profile;

/// No secondary indexes: each would add a written row to every visitor's cost.
const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS visitors (unit TEXT PRIMARY KEY, seen INTEGER NOT NULL, record TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS profiles (unit TEXT PRIMARY KEY, seen INTEGER NOT NULL, profile TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS totals (
        run TEXT, metric TEXT, variant TEXT, stratum TEXT, segment TEXT, day INTEGER,
        count REAL NOT NULL, sum REAL NOT NULL, squares REAL NOT NULL,
        PRIMARY KEY (run, metric, variant, stratum, segment, day)
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS outbox (id INTEGER PRIMARY KEY, unit TEXT NOT NULL, event TEXT NOT NULL)";

/// The daily sweep looks at this many rows of a table, which keeps it within the free plan's reads.
const SWEEP_ROWS: i64 = 500_000;

#[durable_object(alarm)]
pub struct Ledger {
    database: Database,
    env: Env,
    /// The retention that is stored, and for which the alarm is set.
    retention_days: std::cell::Cell<i64>,
}

impl DurableObject for Ledger {
    fn new(state: State, env: Env) -> Self {
        Self { database: Database::new(state.storage(), SCHEMA), env, retention_days: 0.into() }
    }

    async fn fetch(&self, mut request: Request) -> Result<Response> {
        answer(self.take(serde_json::from_str(&request.text().await?)?).await)
    }

    async fn alarm(&self) -> Result<Response> {
        self.database.open()?;
        let kept = self.sweep()?;
        let again = match Webhook::of(&self.env) {
            Some(webhook) => webhook.deliver(&self.database).await?,
            None => None,
        };
        match again.or(kept.then_some(DAY)) {
            Some(delay) => self.database.wake_within(delay).await?,
            None => self.retention_days.set(0),
        }
        Response::empty()
    }
}

impl Ledger {
    async fn take(&self, message: Message) -> Result<String> {
        self.database.open()?;
        match message {
            Message::Record(batch) => {
                let webhook = Webhook::of(&self.env);
                let queued = self.record(&batch, webhook.is_some())?;
                self.retain_for(batch.retention_days).await?;
                if queued {
                    Webhook::schedule(&self.database).await?;
                }
                Ok(String::new())
            }
            Message::Totals { runs } => Ok(serde_json::to_string(&self.totals(&runs)?)?),
            Message::Erase { unit } => Ok(self.erase(&unit)?.to_string()),
            Message::Share { key, profile, retention_days } => {
                let merged = self.share(&key, profile)?;
                self.retain_for(retention_days).await?;
                Ok(merged)
            }
        }
    }

    fn stored(&self, unit: &str) -> Result<Option<Record>> {
        self.database.json("SELECT record FROM visitors WHERE unit = ?", unit)
    }

    /// Says whether anything was queued for the webhook.
    fn record(&self, batch: &Batch, forwards: bool) -> Result<bool> {
        let intake = Intake::of(batch, |unit| self.stored(unit))?;
        let news = intake.news.iter().filter(|_| forwards);
        let events: Vec<_> = news.filter_map(|(unit, entry)| Some((unit, forwarded_event(unit, entry)?))).collect();
        self.database.atomically(|| {
            for (unit, record) in &intake.records {
                let values = [unit.as_str().into(), now().into(), serde_json::to_string(record)?.into()];
                self.database.run("INSERT OR REPLACE INTO visitors VALUES (?, ?, ?)", values)?;
            }
            events.iter().try_for_each(|(unit, event)| Webhook::queue(&self.database, unit, event))?;
            self.add_to_totals(&intake.totals)
        })?;
        Ok(!events.is_empty())
    }

    fn add_to_totals(&self, changes: &Totals) -> Result<()> {
        for (cell, sums) in changes {
            let Cell { run, metric, variant, stratum, segment, day } = cell.clone();
            self.database.run(
                "INSERT INTO totals VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
                 SET count = count + excluded.count, sum = sum + excluded.sum, squares = squares + excluded.squares",
                [
                    run.into(),
                    metric.into(),
                    variant.into(),
                    stratum.into(),
                    segment.into(),
                    day.into(),
                    sums.count.into(),
                    sums.sum.into(),
                    sums.squares.into(),
                ],
            )?;
        }
        Ok(())
    }

    fn totals(&self, runs: &[String]) -> Result<Vec<(Cell, Sums)>> {
        let mut cells = Vec::new();
        for run in runs {
            let query = "SELECT metric, variant, stratum, segment, day, count, sum, squares FROM totals WHERE run = ? AND count > 0";
            cells.extend(self.database.run(query, [run.as_str().into()])?.iter().map(|row| {
                let [metric, variant, stratum, segment] = [0, 1, 2, 3].map(|column| row.text(column).to_owned());
                let sums = Sums { count: row.number(5), sum: row.number(6), squares: row.number(7) };
                (Cell { run: run.clone(), metric, variant, stratum, segment, day: row.whole(4) }, sums)
            }));
        }
        Ok(cells)
    }

    /// Takes the visitor out of the totals too, so that they are not counted twice if they come back.
    fn erase(&self, unit: &str) -> Result<bool> {
        let (mut changes, mut known) = (Totals::new(), false);
        self.stored(unit)?.iter().for_each(|record| record.tally(-1.0, &mut changes));
        self.database.atomically(|| {
            for table in ["visitors", "profiles", "outbox"] {
                known |= !self
                    .database
                    .run(&format!("DELETE FROM {table} WHERE unit = ? RETURNING 1"), [unit.into()])?
                    .is_empty();
            }
            self.add_to_totals(&changes)
        })?;
        Ok(known)
    }

    fn share(&self, key: &str, mut profile: Profile) -> Result<String> {
        let stored: Option<Profile> = self.database.json("SELECT profile FROM profiles WHERE unit = ?", key)?;
        stored.iter().for_each(|stored| profile.merge(stored));
        let text = serde_json::to_string(&profile)?;
        if stored != Some(profile) {
            self.database.run(
                "INSERT OR REPLACE INTO profiles VALUES (?, ?, ?)",
                [key.into(), now().into(), text.as_str().into()],
            )?;
        }
        Ok(text)
    }

    async fn retain_for(&self, days: i64) -> Result<()> {
        if self.retention_days.get() != days {
            if self.database.get("retention")? != Some(days.to_string()) {
                self.database.set("retention", &days.to_string())?;
            }
            self.database.wake_within(DAY).await?;
            self.retention_days.set(days);
        }
        Ok(())
    }

    /// Once a day, forgets visitors who have long been idle. Their share of the totals stays. Says whether any are left.
    fn sweep(&self) -> Result<bool> {
        let database = &self.database;
        let number = |key| Ok::<_, worker::Error>(database.get(key)?.and_then(|text| text.parse::<i64>().ok()));
        let (Some(days), today) = (number("retention")?, now() / DAY) else { return Ok(false) };
        let due = number("swept")? != Some(today);
        let mut kept = false;
        for table in ["visitors", "profiles"] {
            if due {
                // Each day takes up where the last left off.
                let cursor = format!("swept {table}");
                let from = database.get(&cursor)?.unwrap_or_default();
                let last = format!("SELECT unit FROM {table} WHERE unit > ? ORDER BY unit LIMIT 1 OFFSET ?");
                let to = database
                    .run(&last, [from.as_str().into(), SWEEP_ROWS.into()])?
                    .first()
                    .map(|row| row.text(0).to_owned());
                let range = [from.into(), to.as_deref().unwrap_or("~").into(), (now() - days * DAY).into()];
                database.run(&format!("DELETE FROM {table} WHERE unit > ? AND unit <= ? AND seen < ?"), range)?;
                database.set(&cursor, &to.unwrap_or_default())?;
            }
            kept |= !database.run(&format!("SELECT 1 FROM {table} LIMIT 1"), [])?.is_empty();
        }
        if due {
            database.set("swept", &today.to_string())?;
        }
        Ok(kept)
    }
}
