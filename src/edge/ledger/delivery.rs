//! Delivers counts to the ledger, with retries. Falls back to the queue if there is one, or else reports them lost.

use std::collections::BTreeMap;

use futures_util::future::join_all;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;
use worker::js_sys::{Promise, Reflect};
use worker::{Env, Result};

use super::{Message, losses, send, shard_name};
use crate::count::{Batch, Counter};
use crate::edge::platform::{report, sleep, within};

const QUEUE_BINDING: &str = "EDGEWISE_QUEUE";
/// The pauses before each attempt, in milliseconds. With the attempts they fit in `waitUntil`'s 30 s.
const PAUSES: [u64; 4] = [0, 200, 1500, 6000];
const ATTEMPT_TIMEOUT: u64 = 4000;
/// Keeps a message under the 128 KB that a queue takes.
const ENTRIES_TO_A_MESSAGE: usize = 50;

#[wasm_bindgen]
extern "C" {
    type Queue;

    #[wasm_bindgen(method, catch)]
    async fn send(this: &Queue, body: &str) -> Result<JsValue, JsValue>;
}

/// One message of the queue. A new shape takes a new name for `batch`.
#[derive(Serialize, Deserialize)]
struct Held {
    shard: u32,
    batch: Batch,
}

/// Returns once every batch is stored or queued. `host` is the site's.
pub async fn record(env: &Env, counter: Counter, host: &str) -> Result<()> {
    let sent = held(counter, host).map(|held| async move { store_or_queue(env, &held).await });
    let outcome = join_all(sent).await.into_iter().collect();
    losses::tell_registry(env).await;
    outcome
}

/// The same, with retries. The promise never rejects.
pub fn record_in_background(env: &Env, counter: Counter, host: &str) -> Option<Promise> {
    let env = (!counter.0.is_empty()).then(|| env.clone())?;
    let batches: Vec<_> = held(counter, host).collect();
    Some(wasm_bindgen_futures::future_to_promise(async move {
        join_all(batches.iter().map(|held| insist(&env, held))).await;
        losses::tell_registry(&env).await;
        Ok(JsValue::UNDEFINED)
    }))
}

/// Writes the queue's messages, with one request to each shard, and returns the indexes of those to retry. One that
/// `is_last` cannot be retried, and is lost.
#[wasm_bindgen(js_name = recordQueued)]
pub async fn record_queued(env: Env, bodies: Vec<String>, is_last: Vec<u8>) -> Vec<u32> {
    let (mut by_shard, mut failed) = (BTreeMap::<u32, (Vec<u32>, Vec<Batch>)>::new(), Vec::new());
    for (place, body) in (0..).zip(bodies) {
        match serde_json::from_str(&body) {
            Ok(Held { shard, batch }) => {
                let (places, batches) = by_shard.entry(shard).or_default();
                places.push(place);
                batches.push(batch);
            }
            Err(error) => report("a queued message cannot be read", error),
        }
    }
    for (shard, (places, batches)) in by_shard {
        if let Err(error) = send(&env, &shard_name(shard), &Message::RecordQueued(batches.clone())).await {
            report("writing what was queued", error);
            let last = places.iter().zip(&batches).filter(|(place, _)| is_last.get(**place as usize) == Some(&1));
            last.for_each(|(_, batch)| losses::note(batch));
            failed.extend(places);
        }
    }
    losses::tell_registry(&env).await;
    failed
}

fn held(counter: Counter, host: &str) -> impl Iterator<Item = Held> {
    counter.0.into_iter().map(|(shard, batch)| Held { shard, batch: Batch { host: host.into(), ..batch } })
}

async fn insist(env: &Env, held: &Held) {
    let mut outcome = Ok(());
    for pause in PAUSES {
        sleep(pause).await;
        outcome = store_or_queue(env, held).await;
        // Asking an overloaded object again only makes it worse.
        if outcome.as_ref().err().is_none_or(|error| error.to_string().contains("overloaded")) {
            break;
        }
    }
    if let Err(error) = outcome {
        report("a visitor was not counted", error);
        losses::note(&held.batch);
    }
}

/// A batch that timed out may have been stored anyway. Queuing it is safe, since the ledger deduplicates.
async fn store_or_queue(env: &Env, Held { shard, batch }: &Held) -> Result<()> {
    let (object, message) = (shard_name(*shard), Message::Record(batch.clone()));
    let Err(error) = within(ATTEMPT_TIMEOUT, send(env, &object, &message)).await else { return Ok(()) };
    let queue = Reflect::get(env, &QUEUE_BINDING.into()).ok().filter(JsValue::is_object).ok_or(error)?;
    for entries in batch.entries.chunks(ENTRIES_TO_A_MESSAGE) {
        let part = Held { shard: *shard, batch: Batch { entries: entries.into(), ..batch.clone() } };
        queue.unchecked_ref::<Queue>().send(&serde_json::to_string(&part)?).await?;
    }
    Ok(())
}
