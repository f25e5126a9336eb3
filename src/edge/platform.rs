//! Helpers from the Workers runtime: the clock, timeouts, random ids, variables, logging and bot detection.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::future::Future;
use std::time::Duration;

use futures_util::future::{Either, select};
use wasm_bindgen::prelude::*;
use worker::{Delay, Env, Error, Result, js_sys};

use crate::visitor::user_agent::is_common_browser;

#[wasm_bindgen(module = "isbot")]
extern "C" {
    fn isbot(agent: &str) -> bool;
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = randomUUID)]
    pub fn random_uuid() -> String;
}

const MAX_AGENTS: usize = 256;

thread_local! {
    /// Caches bot checks: a few user agents make up most traffic, and the bot list is a long regular expression.
    static AGENTS: RefCell<BTreeMap<String, bool>> = RefCell::default();
}

pub fn is_bot(agent: &str) -> bool {
    !is_common_browser(agent) && is_listed_bot(agent)
}

#[inline(never)]
fn is_listed_bot(agent: &str) -> bool {
    AGENTS.with_borrow_mut(|known| {
        known.get(agent).copied().unwrap_or_else(|| {
            if known.len() >= MAX_AGENTS {
                known.clear();
            }
            *known.entry(agent.into()).or_insert(isbot(agent))
        })
    })
}

pub fn now() -> i64 {
    js_sys::Date::now() as i64
}

/// A variable or secret; empty if unset.
pub fn variable(env: &Env, name: &str) -> String {
    let value = js_sys::Reflect::get(env, &name.into()).unwrap_or_default();
    value.as_string().or_else(|| value.as_f64().map(|number| (number as i64).to_string())).unwrap_or_default()
}

/// Logs an error that must not affect the visitor's response.
pub fn report(what: &str, cause: impl std::fmt::Display) {
    worker::console_warn!("Edgewise: {what}: {cause}");
}

pub async fn sleep(milliseconds: u64) {
    Delay::from(Duration::from_millis(milliseconds)).await;
}

pub async fn within<T>(milliseconds: u64, work: impl Future<Output = Result<T>>) -> Result<T> {
    match select(Box::pin(work), Box::pin(sleep(milliseconds))).await {
        Either::Left((done, _)) => done,
        Either::Right(_) => Err(Error::from("no answer in time")),
    }
}
