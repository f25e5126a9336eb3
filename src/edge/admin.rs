//! The admin API's entry point: checks tokens, forwards calls to the registry, and pauses a flag if that is down.

use serde_json::{Value, json};
use worker::{Env, Result};

use super::platform::{report, within};
use super::registry::emergency_pauses;
use super::{access, health, identity, isolate, registry};
use crate::api::{admin_refusal, read_json};
use crate::proxy::Reply;
use crate::registry::api::tokens::{access_token, was_issued};
use crate::registry::{allowed_by, gates_refusal, naming_gates};
use crate::visitor::Head;

/// How long a pause waits for the registry, in milliseconds.
const PAUSE_TIMEOUT: u64 = 8000;

/// The reply as JSON.
pub async fn serve(head: &Head, route: &str, body: &[u8], env: &Env) -> Result<String> {
    let config = isolate::current()?.config;
    let named =
        head.headers.bearer().filter(|token| config.is_admin_host(&head.url) && was_issued(token, &config.admin_token));
    let through_access = match access::address(head, &config).await {
        Ok(address) => address.as_deref().map(access_token),
        Err(refusal) => return Ok(serde_json::to_string(&refusal)?),
    };
    let named = named.or(through_access.as_deref());
    if let Some(refusal) = admin_refusal(head, &config).filter(|_| named.is_none()) {
        return Ok(serde_json::to_string(&refusal)?);
    }
    if route == "health" && head.method == "GET" {
        let reply = match named {
            Some(_) => Reply::error(403, "", "only ADMIN_TOKEN reads the worker's health"),
            None => Reply::of(&health::read(env, &config).await),
        };
        return Ok(serde_json::to_string(&reply)?);
    }
    let paused =
        route.strip_prefix("flags/").and_then(|rest| rest.strip_suffix("/pause")).filter(|_| head.method == "POST");
    let body = if route == "explain" { with_identity(head, body).await? } else { body.into() };
    let asking = registry::administer(env, head, named, route, &body);
    // Only the registry knows whether a named token may pause.
    let reply = match paused.filter(|_| named.is_none()) {
        Some(flag) => match within(PAUSE_TIMEOUT, asking).await {
            Ok(reply) => reply,
            Err(error) => {
                report("the registry, so the pause goes straight to KV", error);
                return Ok(serde_json::to_string(&pause_without_registry(flag, head, env).await?)?);
            }
        },
        None => asking.await?,
    };
    // Whoever made a change sees it at once, at least from this isolate.
    if head.method != "GET" {
        isolate::catch_up(env).await.unwrap_or_else(|error| report("asking the registry", error));
    }
    Ok(reply)
}

async fn pause_without_registry(flag: &str, head: &Head, env: &Env) -> Result<Reply> {
    let live = isolate::current()?.rules.live;
    if live.rules().flag(flag).is_none() {
        return Ok(Reply::error(404, "", &live.rules().no_such_flag(flag)));
    }
    let allowed = match allowed_by(&head.url) {
        Ok(allowed) => allowed,
        Err(refusal) => return Ok(refusal),
    };
    if let Some(stored) = emergency_pauses::read(env).await? {
        isolate::adopt_pauses(&stored)?;
    }
    Ok(match isolate::update(|isolate| Ok(isolate.rules.pause(flag, &allowed, head.now)))? {
        Ok((gates, pauses)) => {
            emergency_pauses::write(env, &pauses).await?;
            naming_gates(json!({ "flag": flag, "paused": true }), &gates)
        }
        Err(gates) => gates_refusal(&gates),
    })
}

/// Replaces a `token` in the body with its claims and the result of verifying it.
async fn with_identity(head: &Head, body: &[u8]) -> Result<Vec<u8>> {
    let mut asked = read_json(body).unwrap_or_default();
    let Some(Value::String(token)) = asked.as_object_mut().and_then(|asked| asked.remove("token")) else {
        return Ok(body.into());
    };
    let isolate = isolate::current()?;
    let claims = match &isolate.rules.live.rules().settings.identity {
        Some(settings) => identity::verify_text(&token, head, settings, &isolate.config).await,
        None => Err("the rules have no `settings.identity`"),
    };
    asked["identity"] = claims.as_ref().err().copied().unwrap_or("accepted").into();
    claims.into_iter().for_each(|claims| asked["user"] = claims);
    Ok(asked.to_string().into())
}
