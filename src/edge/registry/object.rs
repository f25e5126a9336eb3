//! The registry's Durable Object: it takes in deploys, and keeps KV up to date.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use worker::{DurableObject, Env, Request, Response, Result, State, durable_object};

use super::book::SCHEMA;
use super::{KV_BINDING, KV_KEY, Message, learning};
use crate::edge::database::Database;
use crate::edge::isolate;
use crate::edge::platform::{answer, now, report, variable};
use crate::live::Live;
use crate::time::MINUTE;

/// KV takes one write a second to a key.
const FIRST_RETRY: i64 = 1500;
const LONGEST_RETRY: i64 = 5 * MINUTE;
/// Bandits learn this often: at most 144 of the free plan's 1,000 KV writes a day.
const LEARNING_PERIOD: i64 = 10 * MINUTE;
const LOCAL_LEARNING_PERIOD: i64 = 5000;

#[durable_object(alarm)]
pub struct Registry {
    pub(super) database: Database,
    pub(super) env: Env,
    /// The rules that were compiled last.
    pub(super) compiled: RefCell<Option<Rc<Live>>>,
    /// A write to KV is under way. Two at once could land in the wrong order.
    publishing: Cell<bool>,
    retry: Cell<i64>,
}

impl DurableObject for Registry {
    fn new(state: State, env: Env) -> Self {
        let (compiled, publishing, retry) = Default::default();
        Self { database: Database::new(state.storage(), SCHEMA), env, compiled, publishing, retry }
    }

    async fn fetch(&self, mut request: Request) -> Result<Response> {
        answer(self.take(serde_json::from_str(&request.text().await?)?).await)
    }

    async fn alarm(&self) -> Result<Response> {
        self.open()?;
        if now() >= self.number("next lesson")? {
            self.database.set("next lesson", &(now() + self.learning_period()).to_string())?;
            self.learn().await.unwrap_or_else(|error| report("updating the bandits", error));
        }
        self.publish().await?;
        self.schedule().await?;
        Response::empty()
    }
}

impl Registry {
    async fn take(&self, message: Message) -> Result<String> {
        self.open()?;
        let answer = match message {
            Message::Published => serde_json::to_string(&self.published(&self.book()?)?)?,
            Message::Admin(call) => {
                let reply = self.administer(&call).await?;
                if call.method != "GET" {
                    // First the alarm, which finishes the job if this is cut short.
                    self.schedule().await?;
                    self.publish().await?;
                }
                serde_json::to_string(&reply)?
            }
        };
        self.schedule().await?;
        Ok(answer)
    }

    /// Only this object's own bundle says what is deployed. Were isolates to say, old ones would undo a deploy.
    fn open(&self) -> Result<()> {
        self.database.open()?;
        let (isolate, book) = (isolate::current()?, self.book()?);
        if book.deployed != isolate.deployed.digest {
            let is_new = self.text_of(book.revision)?.as_deref() != Some(&isolate.deployed_text);
            self.commit(is_new.then_some((&isolate.deployed_text, "deploy")), |book| {
                book.deployed = isolate.deployed.digest.clone()
            })?;
        }
        Ok(())
    }

    fn number(&self, key: &str) -> Result<i64> {
        Ok(self.database.get(key)?.and_then(|text| text.parse().ok()).unwrap_or(0))
    }

    async fn publish(&self) -> Result<()> {
        let book = self.book()?;
        if book.sequence == self.number("published")? || self.publishing.get() {
            return Ok(());
        }
        let text = serde_json::to_string(&self.published(&book)?)?;
        self.publishing.set(true);
        let written =
            async { Ok::<_, worker::Error>(self.env.kv(KV_BINDING)?.put(KV_KEY, text.as_str())?.execute().await?) }
                .await;
        self.publishing.set(false);
        match written {
            Ok(()) => self.database.set("published", &book.sequence.to_string()).map(|()| self.retry.set(0)),
            Err(error) => {
                report("writing KV, which will be tried again", error);
                self.retry.set((self.retry.get() * 2).clamp(FIRST_RETRY, LONGEST_RETRY));
                Ok(())
            }
        }
    }

    async fn schedule(&self) -> Result<()> {
        let book = self.book()?;
        if book.sequence != self.number("published")? {
            self.database.wake_within(if self.publishing.get() { FIRST_RETRY } else { self.retry.get() }).await
        } else if learning::bandits(&*self.live(&book)?).next().is_some() {
            self.database.wake_within((self.number("next lesson")? - now()).max(0)).await
        } else {
            Ok(())
        }
    }

    fn learning_period(&self) -> i64 {
        if variable(&self.env, "EDGEWISE_LOCAL").is_empty() { LEARNING_PERIOD } else { LOCAL_LEARNING_PERIOD }
    }
}
