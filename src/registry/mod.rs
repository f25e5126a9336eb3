//! The registry: revisions, pauses, runs and what bandits have learned, as a state machine.
//!
//! A [`Registry`] lives for one call. It is given the time and a [`Store`] to read, and returns a reply with the
//! [`Write`]s to make. Where it needs the ledger it stops with a [`LedgerQuestion`]; its caller fetches the answer
//! and makes the call again from the start, so nothing that changed meanwhile can be missed.

// Without `edge` its only caller is the simulator, which plays a part of it.
#![cfg_attr(not(feature = "edge"), allow(dead_code))]

pub mod activity;
pub mod api;
mod deploys;
mod gates;
mod ledger_queries;
mod monitor;
mod permissions;
mod run_record;
mod runs;
mod state;

use std::cell::RefCell;
use std::rc::Rc;

use serde::de::DeserializeOwned;

use crate::live::{IsolateRules, Live};
use crate::proxy::{Config, Reply};
pub use api::AdminCall;
pub use api::revisions::RevisionEntry;
pub use gates::{allowed_by, gates_refusal, naming_gates};
pub use ledger_queries::{LedgerAnswer, LedgerAnswers, LedgerQuestion};
use run_record::RunRecord;
use state::RegistryState;

/// Why a call could not be finished.
#[derive(Debug)]
pub enum Interruption {
    Ask(LedgerQuestion),
    /// Storage or the ledger has failed.
    Fault(String),
    /// The change may open these gates, and its author has not allowed that.
    WouldOpen(Vec<String>),
    /// An admin call is refused with this reply, and writes nothing.
    Refused(Reply),
}

impl From<String> for Interruption {
    fn from(cause: String) -> Self {
        Self::Fault(cause)
    }
}

impl From<Reply> for Interruption {
    fn from(refusal: Reply) -> Self {
        Self::Refused(refusal)
    }
}

pub type CallResult<T> = Result<T, Interruption>;

/// Refuses an admin call unless the condition holds. `key` names the part of the call that is at fault, if one is.
fn require(holds: bool, status: u16, key: &str, message: &str) -> CallResult<()> {
    if holds { Ok(()) } else { Err(Reply::error(status, key, message).into()) }
}

/// The registry's storage, to read.
pub trait Store {
    fn meta(&self, key: &str) -> Result<Option<String>, String>;
    fn revision_text(&self, revision: i64) -> Result<Option<String>, String>;
    /// Up to `most` revisions before this one, newest first.
    fn revisions(&self, before: i64, most: i64) -> Result<Vec<RevisionEntry>, String>;
    /// The JSON of up to `most` entries of activity before this one, newest first.
    fn activity(&self, before: i64, most: i64) -> Result<Vec<String>, String>;
    /// A draft's JSON.
    fn draft(&self, kind: &str, id: &str) -> Result<Option<String>, String>;
    /// The JSON of each draft of a kind.
    fn drafts(&self, kind: &str) -> Result<Vec<String>, String>;
    /// A run's JSON, by [`Run::key`](crate::live::Run::key).
    fn run(&self, key: &str) -> Result<Option<String>, String>;
    /// The JSON of each of a flag's runs.
    fn runs_of(&self, flag: &str) -> Result<Vec<String>, String>;
}

/// One change to the store. A call's are made all together, or not at all.
#[derive(Debug)]
pub enum Write {
    Meta { key: &'static str, value: String },
    Revision { number: i64, at: i64, cause: String, text: String },
    Run { key: String, flag: String, json: String },
    Activity { number: i64, json: String },
    // Without JSON, it is deleted.
    Draft { kind: &'static str, id: String, json: Option<String> },
}

/// The inputs to a registry call.
#[derive(Clone, Copy)]
pub struct RegistryInputs<'s> {
    pub store: &'s dyn Store,
    pub ledger: &'s LedgerAnswers,
    /// The rules that the registry's own isolate was deployed with.
    pub isolate: &'s IsolateRules,
    pub config: &'s Config,
    /// The rules that were compiled last, kept from call to call.
    pub compiled: &'s RefCell<Option<Rc<Live>>>,
    pub is_bot: fn(&str) -> bool,
    pub now: i64,
    /// It runs on a developer's machine, where changes should show at once.
    pub is_local: bool,
    /// `ALERT_URL` is set.
    pub alerts: bool,
}

/// The registry during one call.
pub struct Registry<'s> {
    inputs: RegistryInputs<'s>,
    state: RegistryState,
    writes: Vec<Write>,
    actor: activity::Actor,
    /// The ledger has just said that these have counted no one, so an edit to them mixes nothing.
    runs_without_visitors: Vec<String>,
}

impl<'s> Registry<'s> {
    /// Runs `work`, and returns its result with the writes to make.
    pub fn call<T>(
        inputs: RegistryInputs<'s>,
        work: impl FnOnce(&mut Self) -> CallResult<T>,
    ) -> CallResult<(T, Vec<Write>)> {
        let mut registry = Self {
            inputs,
            state: Default::default(),
            writes: Vec::new(),
            actor: Default::default(),
            runs_without_visitors: Vec::new(),
        };
        registry.state = registry.stored(state::KEY)?;
        Ok((work(&mut registry)?, registry.writes))
    }

    /// A value in the store's `meta`, as this call has left it.
    fn meta(&self, wanted: &str) -> CallResult<Option<String>> {
        let written = self.writes.iter().rev().find_map(|write| match write {
            Write::Meta { key, value } if *key == wanted => Some(value.clone()),
            _ => None,
        });
        Ok(written.map_or_else(|| self.inputs.store.meta(wanted), |value| Ok(Some(value)))?)
    }

    /// The JSON in the store's `meta` under this key; the default if it is not there.
    fn stored<T: DeserializeOwned + Default>(&self, key: &str) -> CallResult<T> {
        Ok(self.meta(key)?.map(|json| from_json(&json)).transpose()?.unwrap_or_default())
    }

    /// A number in the store's `meta`; 0 if it is not there.
    fn number(&self, key: &str) -> CallResult<i64> {
        Ok(self.meta(key)?.and_then(|text| text.parse().ok()).unwrap_or(0))
    }

    fn set_number(&mut self, key: &'static str, number: i64) {
        self.writes.push(Write::Meta { key, value: number.to_string() });
    }

    fn run(&self, key: &str) -> CallResult<Option<RunRecord>> {
        Ok(self.inputs.store.run(key)?.map(|json| RunRecord::read(&json)).transpose().map_err(unreadable)?)
    }

    fn runs_of(&self, flag: &str) -> CallResult<Vec<RunRecord>> {
        let stored = self.inputs.store.runs_of(flag)?;
        Ok(stored.iter().map(|json| RunRecord::read(json)).collect::<Result<_, _>>().map_err(unreadable)?)
    }

    fn put_run(&mut self, record: &RunRecord) {
        self.writes.push(Write::Run { key: record.run.key(), flag: record.run.flag.clone(), json: record.json() });
    }
}

fn from_json<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    serde_json::from_str(json).map_err(unreadable)
}

fn unreadable(error: serde_json::Error) -> String {
    format!("the registry's storage cannot be read: {error}")
}

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
