//! The ledger, as the rest of the worker sees it: Durable Objects that hold visitors and running totals.

mod object;
mod webhook;

use futures_util::future::join_all;
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;
use worker::js_sys::Promise;
use worker::{Env, Result};

use super::platform::{ask, report, sleep, within};
use crate::count::{Batch, Cell, Counter, Sums};
use crate::registry::{LedgerAnswer, LedgerQuestion};
use crate::visitor::Profile;

const BINDING: &str = "EDGEWISE_LEDGER";
/// The pauses before each attempt, in milliseconds. With the attempts they fit in `waitUntil`'s 30 s.
const PAUSES: [u64; 4] = [0, 200, 1500, 6000];
const ATTEMPT_TIMEOUT: u64 = 5000;

#[derive(Serialize, Deserialize)]
enum Message {
    Record(Batch),
    Totals { runs: Vec<String> },
    Erase { unit: String },
    Share { key: String, profile: Profile, retention_days: i64 },
}

async fn send(env: &Env, object: &str, message: &Message) -> Result<String> {
    ask(env, BINDING, object, &serde_json::to_string(message)?).await
}

fn shard_name(shard: u32) -> String {
    format!("shard-{shard}")
}

/// Profiles have objects of their own, so that the number of shards can change without moving them.
fn profile_home(key: &str) -> String {
    format!("profiles-{}", key.bytes().next().unwrap_or(0) % 4)
}

/// Returns once every batch is stored.
pub async fn record(env: &Env, counter: Counter) -> Result<()> {
    let sent = counter
        .0
        .into_iter()
        .map(|(shard, batch)| async move { send(env, &shard_name(shard), &Message::Record(batch)).await });
    join_all(sent).await.into_iter().try_for_each(|result| result.map(drop))
}

/// Stores the batches, with retries. The promise never rejects.
pub fn record_in_background(env: &Env, counter: Counter) -> Option<Promise> {
    let env = (!counter.0.is_empty()).then(|| env.clone())?;
    Some(wasm_bindgen_futures::future_to_promise(async move {
        join_all(counter.0.into_iter().map(|(shard, batch)| insist(&env, shard, Message::Record(batch)))).await;
        Ok(JsValue::UNDEFINED)
    }))
}

async fn insist(env: &Env, shard: u32, message: Message) {
    let mut outcome = Ok(String::new());
    for pause in PAUSES {
        sleep(pause).await;
        outcome = within(ATTEMPT_TIMEOUT, send(env, &shard_name(shard), &message)).await;
        // Asking an overloaded object again only makes it worse.
        if outcome.as_ref().err().is_none_or(|error| error.to_string().contains("overloaded")) {
            break;
        }
    }
    outcome.err().into_iter().for_each(|error| report("a visitor was not counted", error));
}

/// Answers the registry. One shard missing fails the whole.
pub async fn answer(env: &Env, question: LedgerQuestion) -> LedgerAnswer {
    let answer = match question {
        LedgerQuestion::Totals { shards, runs } => totals(env, shards, runs).await.map(LedgerAnswer::Totals),
        LedgerQuestion::Erase { shards, unit, profile } => {
            erase(env, shards, unit, profile).await.map(LedgerAnswer::Erased)
        }
    };
    answer.unwrap_or_else(|error| LedgerAnswer::Failed(error.to_string()))
}

async fn totals(env: &Env, shards: u32, runs: Vec<String>) -> Result<Vec<(Cell, Sums)>> {
    let mut cells = Vec::new();
    for answer in to_shards(env, shards, &Message::Totals { runs }).await? {
        cells.extend(serde_json::from_str::<Vec<(Cell, Sums)>>(&answer)?);
    }
    Ok(cells)
}

async fn erase(env: &Env, shards: u32, unit: String, profile: Option<String>) -> Result<bool> {
    let mut answers = to_shards(env, shards, &Message::Erase { unit }).await?;
    if let Some(key) = profile {
        answers.push(send(env, &profile_home(&key), &Message::Erase { unit: key }).await?);
    }
    Ok(answers.iter().any(|answer| answer == "true"))
}

/// Merges a profile into the stored one, and gives the result.
pub async fn share_profile(env: &Env, key: &str, profile: Profile, retention_days: i64) -> Result<Profile> {
    let message = Message::Share { key: key.into(), profile, retention_days };
    Ok(serde_json::from_str(&send(env, &profile_home(key), &message).await?)?)
}

async fn to_shards(env: &Env, shards: u32, message: &Message) -> Result<Vec<String>> {
    let sent = (0..shards).map(|shard| async move { send(env, &shard_name(shard), message).await });
    join_all(sent).await.into_iter().collect()
}
