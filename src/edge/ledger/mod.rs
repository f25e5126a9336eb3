//! The client of the ledger: the Durable Objects that store visitors' records and running totals.

mod delivery;
mod losses;
mod object;
mod store;
mod webhook;

pub use delivery::{record, record_in_background};
use futures_util::future::join_all;
use serde::{Deserialize, Serialize};
use worker::{Env, Result};

use super::outbound::ask;
use crate::count::shard_status::ShardStatus;
use crate::count::{Batch, Cell, Sums};
use crate::live::ToldLives;
use crate::registry::{LedgerAnswer, LedgerQuestion};
use crate::visitor::Profile;

const BINDING: &str = "EDGEWISE_LEDGER";

/// During a deploy, the worker and the objects may be of different releases. So a message keeps its shape.
#[derive(Serialize, Deserialize)]
enum Message {
    Record(Batch),
    RecordQueued(Vec<Batch>),
    Totals { runs: Vec<String> },
    Lives(ToldLives),
    Erase { unit: String },
    Share { key: String, profile: Profile, retention_days: i64 },
}

#[derive(Serialize, Deserialize)]
struct ShardTotals {
    cells: Vec<(Cell, Sums)>,
    status: ShardStatus,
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

/// Runs a query for the registry. It fails if any shard does not answer.
pub async fn answer(env: &Env, question: LedgerQuestion) -> LedgerAnswer {
    let answer = match question {
        LedgerQuestion::Totals { shards, runs } => totals(env, shards, runs).await,
        LedgerQuestion::Erase { shards, unit, profile } => {
            erase(env, shards, unit, profile).await.map(LedgerAnswer::Erased)
        }
    };
    answer.unwrap_or_else(|error| LedgerAnswer::Failed(error.to_string()))
}

async fn totals(env: &Env, shards: u32, runs: Vec<String>) -> Result<LedgerAnswer> {
    let (mut cells, mut statuses) = (Vec::new(), Vec::new());
    for answer in to_shards(env, shards, &Message::Totals { runs }).await? {
        let own: ShardTotals = serde_json::from_str(&answer)?;
        cells.extend(own.cells);
        statuses.push(own.status);
    }
    Ok(LedgerAnswer::Totals(cells, statuses))
}

/// Tells every shard when runs were paused or closed.
pub async fn tell_lives(env: &Env, shards: u32, lives: ToldLives) -> Result<()> {
    to_shards(env, shards, &Message::Lives(lives)).await.map(drop)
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
