//! `GET /_edgewise/api/health`: the health check for `edgewise doctor`. It answers even while a store is down.

use worker::{Env, Result};

use super::platform::{variable, within};
use super::{ledger, registry};
use crate::api::Health;
use crate::live::Published;
use crate::proxy::Config;
use crate::registry::{LedgerAnswer, LedgerQuestion};

const TIMEOUT: u64 = 5000;
/// The variables that are reported as set or unset. Only the origin's value is disclosed.
const VARIABLES: [&str; 4] = ["API_KEY", "JWT_SECRET", "ORIGIN_SECRET", "EDGEWISE_LOCAL"];

pub async fn read(env: &Env, config: &Config) -> Health {
    let sequence_in = |json: Option<String>| -> Result<i64> {
        Ok(json.map(|json| serde_json::from_str::<Published>(&json)).transpose()?.map_or(0, |own| own.sequence))
    };
    let registry = within(TIMEOUT, registry::published(env)).await.and_then(|json| sequence_in(Some(json)));
    let kv = within(TIMEOUT, registry::read_kv(env)).await.and_then(sequence_in);
    let ledger = match ledger::answer(env, LedgerQuestion::Totals { shards: 1, runs: Vec::new() }).await {
        LedgerAnswer::Failed(cause) => Err(cause),
        _ => Ok(()),
    };
    Health {
        registry: registry.map_err(|error| error.to_string()),
        kv: kv.map_err(|error| error.to_string()),
        ledger,
        origin: config.origin.clone().map(|origin| origin.map(String::from)),
        variables: VARIABLES.into_iter().filter(|name| !variable(env, name).is_empty()).map(String::from).collect(),
    }
}
