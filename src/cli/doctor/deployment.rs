//! Checks the worker itself: that it answers, has its storage and secrets, and serves the live rules.

use std::collections::BTreeSet;

use serde_json::Value;
use url::Url;

use super::{Finding, visit};
use crate::api::Health;
use crate::cli::arguments::Remote;
use crate::cli::remote::{CHALLENGED, is_challenge, parse};
use crate::cli::{Outcome, host, items, plain};
use crate::rules::Rules;
use crate::time::MINUTE;

/// How long a change may take to reach every isolate.
const SPREADING: i64 = 3 * MINUTE;

/// The sequence number of the rules that the worker is serving.
pub fn served_sequence(site: &Url) -> Outcome<i64> {
    let url = site.join("/_edgewise/status").map_err(|error| error.to_string())?;
    let answer =
        visit(&url, "").map_err(|cause| format!("{url} cannot be reached: {cause}. Check --url, and its DNS"))?;
    match serde_json::from_slice::<Value>(&answer.bytes).unwrap_or_default()["sequence"].as_i64() {
        Some(sequence) => Ok(sequence),
        None if is_challenge(answer.status, &answer.headers) => Err(CHALLENGED.into()),
        None => Err(format!(
            "{url} answered {}, and not as Edgewise does. Give the worker a route or a Custom Domain that covers the \
             whole host, and deploy this release",
            answer.status
        )),
    }
}

pub fn health(admin: &Remote) -> Outcome<Health> {
    let answer = admin.call("GET", "health", "", None).map_err(|cause| {
        let cause = cause.trim().trim_start_matches("error: ");
        format!("{cause}. Give this command the worker's ADMIN_TOKEN, and --admin-url if it has ADMIN_HOST")
    });
    parse(&answer?.0)
}

pub fn paused_flags(admin: &Remote) -> BTreeSet<String> {
    let overview = admin.json("GET", "flags", &Value::Null).unwrap_or_default();
    items(&overview["flags"]).filter(|flag| flag["state"] == "paused").map(|flag| plain(&flag["name"])).collect()
}

pub fn storage(health: &Health) -> Finding {
    let stores = [
        ("the registry", "EDGEWISE_REGISTRY", health.registry.as_ref().err()),
        ("KV", "EDGEWISE_RULES", health.kv.as_ref().err()),
        ("the ledger", "EDGEWISE_LEDGER", health.ledger.as_ref().err()),
    ];
    let faults = stores.iter().filter_map(|(store, binding, fault)| {
        Some(format!(
            "{store} cannot be read ({}). Check the binding {binding}, and the plan's daily limits.",
            (*fault)?
        ))
    });
    failed_or(faults, "the registry, KV and the ledger answer")
}

pub fn secrets(health: &Health, rules: &Rules, site: &Url) -> Finding {
    let is_set = |name: &str| health.variables.iter().any(|own| own == name);
    let needs = [
        ("JWT_SECRET", "`settings.identity`", rules.settings.identity.as_ref().is_some_and(|own| own.jwks.is_none())),
        ("API_KEY", "a `serverOnly` goal", rules.goals.iter().any(|goal| goal.server_only)),
    ];
    let missing = needs.iter().filter(|(name, _, is_needed)| *is_needed && !is_set(name));
    let missing = missing.map(|(name, user, _)| format!("{user} needs {name}. Run `npx wrangler secret put {name}`."));
    let is_deployed = !matches!(site.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
    let local = (is_deployed && is_set("EDGEWISE_LOCAL"))
        .then(|| "EDGEWISE_LOCAL is set, which reads KV every second. Remove it.".to_owned());
    let faults = missing.chain(local).chain(health.origin.clone().err().map(|cause| cause + "."));
    failed_or(faults, "those that the rules need are set")
}

pub fn revision(health: &Health, served: i64) -> Finding {
    let (live, in_kv) = (health.registry.clone().unwrap_or(0), health.kv.clone().unwrap_or(0));
    // The sequence is the time of the last change.
    let is_recent = host::now() - live < SPREADING;
    let (fault, fix) = match () {
        () if served >= live && in_kv >= live => return Finding::Passed("it serves the live rules".into()),
        () if in_kv < live => {
            ("KV lacks the live rules", "See the worker's log: the free plan allows 1,000 writes a day")
        }
        () => ("the site is served by older rules", "Check that the site's route leads to this worker, and no other"),
    };
    if is_recent {
        Finding::Unsure(format!("{fault}, but they have only just changed. Run this again in three minutes"))
    } else {
        Finding::Failed(format!("{fault}. {fix}"))
    }
}

fn failed_or(faults: impl Iterator<Item = String>, otherwise: &str) -> Finding {
    let faults = faults.collect::<Vec<_>>().join(" ");
    if faults.is_empty() { Finding::Passed(otherwise.into()) } else { Finding::Failed(faults) }
}
