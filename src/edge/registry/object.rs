//! The registry's Durable Object: it carries out what [`crate::registry`] decides, and keeps KV up to date.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use worker::{DurableObject, Env, Request, Response, Result, State, durable_object};

use super::{KV_BINDING, KV_KEY, Message, emergency_pauses, store};
use crate::edge::database::Database;
use crate::edge::platform::{is_bot, now, report, variable, within};
use crate::edge::{isolate, ledger, outbound};
use crate::live::{EmergencyPauses, Live};
use crate::registry;
use crate::registry::{CallResult, Interruption, LedgerAnswers, LedgerQuestion, RegistryInputs};
use crate::time::MINUTE;

/// KV takes one write a second to a key.
const FIRST_RETRY: i64 = 1500;
const LONGEST_RETRY: i64 = 5 * MINUTE;
const KV_TIMEOUT: u64 = 2000;
const LEDGER_TIMEOUT: u64 = 2000;
const LEDGER_RETRY: i64 = 30_000;
const ALERT_URL: &str = "ALERT_URL";
/// The free plan allows an alarm 50 requests.
const ALERTS_AT_ONCE: usize = 20;

type Work<'w, T> = &'w dyn Fn(&mut registry::Registry<'_>) -> CallResult<T>;

#[durable_object(alarm)]
pub struct Registry {
    database: Database,
    env: Env,
    compiled: RefCell<Option<Rc<Live>>>,
    /// A write to KV is under way. Two at once could land in the wrong order.
    publishing: Cell<bool>,
    retry: Cell<i64>,
    /// When it last looked for pauses in KV.
    read_pauses: Cell<i64>,
    /// The alarm is set for the store as it now is.
    is_scheduled: Cell<bool>,
}

impl DurableObject for Registry {
    fn new(state: State, env: Env) -> Self {
        let (compiled, publishing, retry, read_pauses, is_scheduled) = Default::default();
        Self {
            database: Database::new(state.storage(), &store::SCHEMA),
            env,
            compiled,
            publishing,
            retry,
            read_pauses,
            is_scheduled,
        }
    }

    async fn fetch(&self, mut request: Request) -> Result<Response> {
        outbound::answer(self.take(serde_json::from_str(&request.text().await?)?).await)
    }

    async fn alarm(&self) -> Result<Response> {
        self.is_scheduled.set(false);
        self.open()?;
        self.take_emergency_pauses().await;
        let is_due = self.without_ledger(&|registry| registry.begin_check())?;
        if is_due {
            let watched = self.with_ledger(&|registry| registry.check_guardrails()).await;
            watched.unwrap_or_else(|error| report("watching the results", error));
            let learned = self.with_ledger(&|registry| registry.update_bandits()).await;
            learned.unwrap_or_else(|error| report("updating the bandits", error));
        }
        // A pause must not wait for a slow receiver of alerts.
        self.publish().await?;
        self.tell_ledger().await;
        if is_due {
            self.post_alerts()
                .await
                .unwrap_or_else(|error| report("posting an alert, which will be tried again", error));
        }
        self.schedule().await?;
        Response::empty()
    }
}

impl Registry {
    async fn take(&self, message: Message) -> Result<String> {
        self.open()?;
        let answer = match message {
            Message::Published => self.json(&|registry| registry.published())?,
            Message::Wake => self.schedule().await.map(|()| String::new())?,
            Message::Gaps(gaps) => {
                self.without_ledger(&|registry| registry.note_gaps(&gaps)).map(|()| String::new())?
            }
            Message::AdmitImage { id, name } => self.json(&|registry| registry.admit_image(&id, &name))?,
            Message::Previewed { id, for_editor } => self.json(&|registry| registry.previewed(&id, for_editor))?,
            Message::EditDraft { id, host, changes } => {
                self.json(&|registry| registry.edit_draft(&id, &host, changes.as_deref()))?
            }
            Message::Admin(mut call) => {
                for (url, destination) in self.without_ledger(&|registry| registry.pages_needed_for(&call))? {
                    let fetched = outbound::fetch_page(url, &destination, &isolate::current()?.config).await;
                    call.pages.push(fetched.map_err(|error| error.to_string()));
                }
                // A look at the console costs a read of KV now and then, and a change always.
                if call.method != "GET" || now() - self.read_pauses.get() > MINUTE {
                    self.take_emergency_pauses().await;
                }
                let reply = self.with_ledger(&|registry| registry.administer(&call)).await?;
                if call.method != "GET" {
                    // First the alarm, which finishes the job if this is cut short.
                    self.schedule().await?;
                    self.publish().await?;
                    self.tell_ledger().await;
                }
                serde_json::to_string(&reply)?
            }
        };
        // Setting the alarm is a write. Where those are refused, rules and results can still be read.
        if !self.is_scheduled.get() {
            let scheduled = self.schedule().await.inspect_err(|error| report("setting the registry's alarm", error));
            self.is_scheduled.set(scheduled.is_ok());
        }
        Ok(answer)
    }

    async fn take_emergency_pauses(&self) {
        self.read_pauses.set(now());
        let taking = async {
            let (json, earlier) =
                (emergency_pauses::read(&self.env).await?, emergency_pauses::read_earlier(&self.env).await?);
            self.without_ledger(&|registry| registry.take_earlier_pauses(&earlier))?;
            let pauses = json.as_deref().map(EmergencyPauses::read).transpose()?.unwrap_or_default();
            self.without_ledger(&|registry| registry.take_emergency_pauses(&pauses))
        };
        let taken = within(KV_TIMEOUT, taking).await;
        taken.unwrap_or_else(|error| report("looking for pauses that were made without the registry", error));
    }

    fn open(&self) -> Result<()> {
        self.database.open()?;
        self.without_ledger(&|registry| registry.take_deploy())
    }

    /// Does the work and makes its writes; or gives the question that the ledger must answer first.
    fn attempt<T>(&self, work: Work<'_, T>, ledger: &LedgerAnswers) -> Result<Result<T, LedgerQuestion>> {
        let isolate = isolate::current()?;
        let inputs = RegistryInputs {
            store: &self.database,
            ledger,
            isolate: &isolate.rules,
            config: &isolate.config,
            compiled: &self.compiled,
            is_bot,
            now: now(),
            is_local: !variable(&self.env, "EDGEWISE_LOCAL").is_empty(),
            alerts: !variable(&self.env, ALERT_URL).is_empty(),
        };
        match registry::Registry::call(inputs, work) {
            Ok((done, writes)) => {
                self.is_scheduled.set(self.is_scheduled.get() && writes.is_empty());
                store::write(&self.database, &writes).map(|()| Ok(done))
            }
            Err(Interruption::Ask(question)) => Ok(Err(question)),
            Err(Interruption::Fault(cause)) => Err(cause.into()),
            Err(Interruption::Refused(refusal)) => Err(refusal.body.unwrap_or_default().into()),
            Err(Interruption::WouldOpen(gates)) => {
                Err(format!("a change was not made: it may open {}", gates.join(", ")).into())
            }
        }
    }

    /// For work that has no need of the ledger.
    fn without_ledger<T>(&self, work: Work<'_, T>) -> Result<T> {
        self.attempt(work, &Vec::new())?.map_err(|_| "the ledger was not to be asked".into())
    }

    /// The same, with its result as JSON.
    fn json<T: serde::Serialize>(&self, work: Work<'_, T>) -> Result<String> {
        Ok(serde_json::to_string(&self.without_ledger(work)?)?)
    }

    async fn with_ledger<T>(&self, work: Work<'_, T>) -> Result<T> {
        let mut answers = Vec::new();
        loop {
            match self.attempt(work, &answers)? {
                Ok(done) => return Ok(done),
                Err(question) => answers.push((question.clone(), ledger::answer(&self.env, question).await)),
            }
        }
    }

    async fn publish(&self) -> Result<()> {
        if self.publishing.get() || !self.without_ledger(&|registry| registry.is_unpublished())? {
            return Ok(());
        }
        let (text, sequence) = self.without_ledger(&|registry| registry.snapshot())?;
        self.publishing.set(true);
        let written =
            async { Ok::<_, worker::Error>(self.env.kv(KV_BINDING)?.put(KV_KEY, text.as_str())?.execute().await?) }
                .await;
        self.publishing.set(false);
        if let Err(error) = written {
            report("writing KV, which will be tried again", error);
            self.retry.set((self.retry.get() * 2).clamp(FIRST_RETRY, LONGEST_RETRY));
            return Ok(());
        }
        self.retry.set(0);
        self.without_ledger(&|registry| registry.note_published(sequence))
    }

    /// A failure is logged, and the alarm tries again.
    async fn tell_ledger(&self) {
        let telling = async {
            let Some((shards, lives)) = self.without_ledger(&|registry| registry.untold_lives())? else {
                return Ok(());
            };
            ledger::tell_lives(&self.env, shards, lives.clone()).await?;
            self.without_ledger(&|registry| registry.note_told_lives(shards, &lives))
        };
        let told = within(LEDGER_TIMEOUT, telling).await;
        told.unwrap_or_else(|error| report("telling the ledger of paused and closed runs", error));
    }

    async fn post_alerts(&self) -> Result<()> {
        let url = variable(&self.env, ALERT_URL);
        for _ in 0..if url.is_empty() { 0 } else { ALERTS_AT_ONCE } {
            let Some(alert) = self.without_ledger(&|registry| registry.next_alert())? else { break };
            let (body, headers) = (serde_json::to_string(&alert)?, [("content-type", "application/json")]);
            outbound::deliver(&url, |url| outbound::request(url.as_str(), Some(&body), &headers)).await?;
            self.without_ledger(&|registry| registry.note_posted(&alert))?;
        }
        Ok(())
    }

    async fn schedule(&self) -> Result<()> {
        let retry = if self.publishing.get() { FIRST_RETRY } else { self.retry.get() };
        match self.without_ledger(&|registry| {
            let untold = registry.untold_lives()?.map(|_| LEDGER_RETRY);
            Ok(if registry.is_unpublished()? {
                Some(retry)
            } else {
                untold.into_iter().chain(registry.next_check()?).min()
            })
        })? {
            Some(delay) => self.database.wake_within(delay).await,
            None => Ok(()),
        }
    }
}
