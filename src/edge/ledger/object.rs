//! The Durable Object for one ledger shard: records counts, erases visitors, and expires idle ones.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use worker::{DurableObject, Env, Request, Response, Result, State, durable_object};

use super::webhook::{Webhook, forwarded_event};
use super::{Message, ShardTotals, store};
use crate::count::intake::Intake;
use crate::count::shard_status::{LoadMeter, ShardStatus};
use crate::count::{Batch, Totals, audience};
use crate::edge::database::Database;
use crate::edge::outbound::answer;
use crate::edge::platform::{now, report, within};
use crate::edge::registry;
use crate::live::ToldLives;
use crate::time::{DAY, MINUTE};
use crate::visitor::Profile;

/// How often to check for lost alarms while counts are arriving.
const ALARM_CHECK_PERIOD: i64 = 60 * MINUTE;
/// The `meta` key for the time of the last alarm check.
const ALARMS_CHECKED: &str = "alarms checked";
/// Where `meta` has the lives of runs, as the registry last told them.
const LIVES: &str = "lives";
const REGISTRY_TIMEOUT: u64 = 5000;

#[durable_object(alarm)]
pub struct Ledger {
    database: Database,
    env: Env,
    /// The retention that is stored, and for which the alarm is set.
    retention_days: Cell<i64>,
    alarms_checked: Cell<Option<i64>>,
    /// The next alarm is to wake the registry.
    must_wake_registry: Cell<bool>,
    load: RefCell<LoadMeter>,
    /// Read from `meta` at the first need.
    lives: RefCell<Option<Rc<ToldLives>>>,
}

impl DurableObject for Ledger {
    fn new(state: State, env: Env) -> Self {
        Self {
            database: Database::new(state.storage(), &store::SCHEMA),
            env,
            retention_days: 0.into(),
            alarms_checked: Cell::default(),
            must_wake_registry: Cell::default(),
            load: RefCell::default(),
            lives: RefCell::default(),
        }
    }

    async fn fetch(&self, mut request: Request) -> Result<Response> {
        answer(self.take(serde_json::from_str(&request.text().await?)?).await)
    }

    async fn alarm(&self) -> Result<Response> {
        self.database.open()?;
        if self.must_wake_registry.take() {
            let woken = within(REGISTRY_TIMEOUT, registry::wake(&self.env)).await;
            woken.unwrap_or_else(|error| report("checking the registry's alarm", error));
        }
        // A sweep that fails must not hold up the webhook.
        let next_sweep = self.sweep();
        let again = match Webhook::of(&self.env) {
            Some(webhook) => webhook.deliver(&self.database).await?,
            None => None,
        };
        match again.into_iter().chain(next_sweep?).min() {
            Some(delay) => self.database.wake_within(delay).await?,
            None => self.retention_days.set(0),
        }
        Response::empty()
    }
}

impl Ledger {
    async fn take(&self, message: Message) -> Result<String> {
        self.database.open()?;
        let per_second = self.load.borrow_mut().note(now());
        match message {
            Message::Record(batch) => self.take_batches(&[batch]).await,
            Message::RecordQueued(batches) => self.take_batches(&batches).await,
            Message::Totals { runs } => {
                let mut answer =
                    ShardTotals { cells: Vec::new(), status: ShardStatus { bytes: self.database.bytes(), per_second } };
                for run in &runs {
                    answer.cells.extend(store::totals(&self.database, run)?);
                }
                Ok(serde_json::to_string(&answer)?)
            }
            Message::Lives(lives) => {
                self.database.set(LIVES, &serde_json::to_string(&lives)?)?;
                self.lives.replace(Some(lives.into()));
                Ok(String::new())
            }
            Message::Erase { unit } => Ok(self.erase(&unit)?.to_string()),
            Message::Share { key, profile, retention_days } => {
                let merged = self.share(&key, profile)?;
                self.retain_for(retention_days).await?;
                Ok(merged)
            }
        }
    }

    async fn take_batches(&self, batches: &[Batch]) -> Result<String> {
        let webhook = Webhook::of(&self.env);
        for batch in batches {
            let queued = self.record(batch, webhook.is_some())?;
            self.retain_for(batch.retention_days).await?;
            if let Some(webhook) = webhook.as_ref().filter(|_| queued) {
                webhook.schedule(&self.database, &batch.host).await?;
            }
        }
        self.check_alarms().await?;
        Ok(String::new())
    }

    /// Restores lost alarms: one is lost if it fires while the free plan refuses writes. Visitors never reach the
    /// registry, so the ledger fires its own alarm now, and that wakes the registry.
    async fn check_alarms(&self) -> Result<()> {
        let checked =
            self.alarms_checked.get().map_or_else(|| self.database.number(ALARMS_CHECKED), |at| Ok(Some(at)))?;
        self.alarms_checked.set(checked);
        if checked.is_none_or(|at| now() - at >= ALARM_CHECK_PERIOD) {
            self.must_wake_registry.set(true);
            self.database.wake_within(0).await?;
            self.database.set(ALARMS_CHECKED, &now().to_string())?;
            self.alarms_checked.set(Some(now()));
        }
        Ok(())
    }

    /// Says whether anything was queued for the webhook.
    fn record(&self, batch: &Batch, forwards: bool) -> Result<bool> {
        let mut intake = Intake::of(batch, &*self.lives()?, |unit| store::record(&self.database, unit))?;
        audience::limit_features(&mut intake.totals, |run| store::totals(&self.database, run))?;
        let news = intake.news.iter().filter(|_| forwards);
        let events: Vec<_> = news.filter_map(|(unit, entry)| Some((unit, forwarded_event(unit, entry)?))).collect();
        self.database.atomically(|| {
            for (unit, record) in &intake.records {
                store::put_record(&self.database, unit, record)?;
            }
            events.iter().try_for_each(|(unit, event)| Webhook::queue(&self.database, unit, event))?;
            store::add_to_totals(&self.database, &intake.totals)
        })?;
        Ok(!events.is_empty())
    }

    /// Takes the visitor out of the totals too, so that they are not counted twice if they come back.
    fn erase(&self, unit: &str) -> Result<bool> {
        let (mut changes, mut known) = (Totals::new(), false);
        store::record(&self.database, unit)?.iter().for_each(|record| record.tally(-1.0, &mut changes));
        self.database.atomically(|| {
            for table in ["visitors", "profiles", "outbox"] {
                known |= !self
                    .database
                    .run(&format!("DELETE FROM {table} WHERE unit = ? RETURNING 1"), [unit.into()])?
                    .is_empty();
            }
            store::add_to_totals(&self.database, &changes)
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

    fn lives(&self) -> Result<Rc<ToldLives>> {
        let mut known = self.lives.borrow_mut();
        if known.is_none() {
            let stored = self.database.get(LIVES)?.map(|json| serde_json::from_str(&json)).transpose()?;
            *known = Some(Rc::new(stored.unwrap_or_default()));
        }
        Ok(known.clone().unwrap_or_default())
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

    /// Deletes long-idle visitors if a sweep is due, leaving the totals unchanged. Returns the time until the next
    /// sweep, or `None` if no visitor is left.
    fn sweep(&self) -> Result<Option<i64>> {
        let database = &self.database;
        let Some(days) = database.number("retention")? else { return Ok(None) };
        let pause = ShardStatus { bytes: database.bytes(), per_second: 0.0 }.sweep_pause();
        let wait = database.number("swept at")?.unwrap_or(0) + pause - now();
        let mut kept = false;
        for table in ["visitors", "profiles"] {
            if wait <= 0 {
                store::sweep(database, table, now() - days * DAY)?;
            }
            kept |= !database.run(&format!("SELECT 1 FROM {table} LIMIT 1"), [])?.is_empty();
        }
        if wait <= 0 {
            database.set("swept at", &now().to_string())?;
        }
        Ok(kept.then_some(if wait <= 0 { pause } else { wait }))
    }
}
