//! Reads and writes emergency pauses in KV: those made while the registry was down or refused writes.

use std::collections::BTreeMap;

use worker::{Env, Result};

use super::KV_BINDING;

/// `web/worker/rules-refresh.ts` reads it too.
const KEY: &str = "emergency-pauses";
/// The KV key that an earlier release used.
const EARLIER_KEY: &str = "pauses";

pub async fn read(env: &Env) -> Result<Option<String>> {
    Ok(env.kv(KV_BINDING)?.get(KEY).text().await?)
}

pub async fn write(env: &Env, json: &str) -> Result<()> {
    Ok(env.kv(KV_BINDING)?.put(KEY, json)?.execute().await?)
}

/// Each paused flag, with the time.
pub async fn read_earlier(env: &Env) -> Result<BTreeMap<String, i64>> {
    let text = env.kv(KV_BINDING)?.get(EARLIER_KEY).text().await?;
    Ok(text.map(|text| serde_json::from_str(&text)).transpose()?.unwrap_or_default())
}
