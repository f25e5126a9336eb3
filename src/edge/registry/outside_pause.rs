//! The kill switch for when the registry is down or refuses writes: a pause goes straight into KV, and the registry
//! takes it on when it is back.

use std::collections::BTreeMap;

use worker::{Env, Result};

use super::{KV_BINDING, KV_KEY};
use crate::edge::platform::now;
use crate::live::Published;

/// Apart from the rules, which the registry may write over before it has looked here.
const PAUSES_KEY: &str = "pauses";

/// Each flag that has been paused in this way, with the time.
pub async fn read(env: &Env) -> Result<BTreeMap<String, i64>> {
    let text = env.kv(KV_BINDING)?.get(PAUSES_KEY).text().await?;
    Ok(text.map(|text| serde_json::from_str(&text)).transpose()?.unwrap_or_default())
}

/// `known` are the pauses that this isolate has, since KV may give it an older value. Gives the new one.
pub async fn pause(env: &Env, flag: &str, known: impl Iterator<Item = String>) -> Result<String> {
    let kv = env.kv(KV_BINDING)?;
    let mut published: Published = serde_json::from_str(&kv.get(KV_KEY).text().await?.ok_or("KV has no rules yet")?)?;
    let mut pauses = read(env).await?;
    published.sequence = now().max(published.sequence + 1);
    for flag in
        known.chain([flag.into()]).filter(|own| own == flag || !published.paused.contains(own)).collect::<Vec<_>>()
    {
        pauses.insert(flag.clone(), published.sequence);
        published.paused.insert(flag);
    }
    let text = serde_json::to_string(&published)?;
    kv.put(PAUSES_KEY, serde_json::to_string(&pauses)?)?.execute().await?;
    kv.put(KV_KEY, text.as_str())?.execute().await?;
    Ok(text)
}
