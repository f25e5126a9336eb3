//! The APIs under `/_edgewise/`.

use std::cell::RefCell;

use wasm_bindgen::prelude::*;
use worker::{Context, Env, Result};

use super::platform::{random_uuid, report};
use super::{identity, isolate, ledger, pipeline, registry};
use crate::api::{Access, Call, RateLimit, admin_refusal};
use crate::proxy::Reply;
use crate::visitor::Head;

/// How much of a profile's key a visitor's cookie keeps, to tell whose profile it holds.
const OWNER_TAG: usize = 8;

thread_local! {
    static LIMIT: RefCell<RateLimit> = RefCell::default();
}

/// Answers a call with a reply in JSON.
#[wasm_bindgen]
pub async fn serve(
    method: String,
    url: String,
    headers: String,
    geo: String,
    body: Vec<u8>,
    env: Env,
    context: worker::worker_sys::Context,
) -> Result<String> {
    let head = pipeline::head(method, &url, headers, geo)?;
    let path = head.url.path().trim_start_matches("/_edgewise/").to_owned();
    let isolate = isolate::current()?;
    let reply = match path.strip_prefix("api/") {
        Some(route) => match admin_refusal(&head, &isolate.config) {
            Some(refusal) => refusal,
            None => match admin(&head, route, &body, &env).await {
                Ok(reply) => return Ok(reply),
                Err(error) => unavailable("the registry", &error),
            },
        },
        None => match Access::check(&head, &isolate.live.rules().settings, &isolate.config) {
            Err(refusal) => refusal,
            Ok(access) if head.method == "OPTIONS" => access.share(Access::preflight(&head)),
            Ok(access) => {
                let (live, config) = (isolate.live, isolate.config);
                let mut call =
                    Call { live, config, head, user: None, keyed: access.keyed, counter: Default::default() };
                if let Some(identity) = call.live.rules().settings.identity.as_ref().filter(|_| !call.keyed) {
                    call.user = identity::claims(&call.head, identity, &call.config).await;
                }
                access.share(
                    public(call, &path, &body, &env, Context::new(context)).await.unwrap_or_else(|refusal| refusal),
                )
            }
        },
    };
    Ok(serde_json::to_string(&reply)?)
}

async fn admin(head: &Head, route: &str, body: &[u8], env: &Env) -> Result<String> {
    let reply = registry::administer(env, head, route, body).await?;
    // Whoever made a change sees it at once, at least from this isolate.
    if head.method != "GET" {
        isolate::catch_up(env).await.unwrap_or_else(|error| report("asking the registry", error));
    }
    Ok(reply)
}

async fn public(mut call: Call, path: &str, body: &[u8], env: &Env, context: Context) -> Result<Reply, Reply> {
    let only = |method: &'static str| match call.head.method == method {
        true => Ok(()),
        false => Err(Reply::error(405, "", &format!("use {method}")).with("allow", method)),
    };
    match (path, path.strip_prefix("ofrep/v1/evaluate/flags/")) {
        ("events", _) => {
            only("POST")?;
            let reply = LIMIT.with_borrow_mut(|limit| call.events(body, limit))?;
            ledger::record(env, call.counter).await.map_err(|error| unavailable("the ledger", &error))?;
            Ok(reply)
        }
        ("view", _) => only("POST").and_then(|()| call.view(body, random_uuid)),
        ("profile", _) => {
            only("POST")?;
            share_profile(&call, env).await
        }
        ("ofrep/v1/evaluate/flags", _) => only("POST").and_then(|()| call.evaluate_all(body)),
        // The shell supplies the body: a stream is its business.
        ("ofrep/v1/events", _) => only("GET").map(|()| Reply::empty(200).with("content-type", "text/event-stream")),
        (_, Some(key)) => {
            only("POST")?;
            let reply = call.evaluate_one(&percent_encoding::percent_decode_str(key).decode_utf8_lossy(), body)?;
            if let Some(recording) = ledger::record_in_background(env, call.counter) {
                context.wait_until(async { drop(wasm_bindgen_futures::JsFuture::from(recording).await) });
            }
            Ok(reply)
        }
        _ => Err(Reply::error(404, "", "there is no such endpoint")),
    }
}

/// Merges this device's traits and signals with those of the visitor's other devices.
async fn share_profile(call: &Call, env: &Env) -> Result<Reply, Reply> {
    let mut arrival =
        call.viewing(&serde_json::Value::Null, || None).map_err(|cause| Reply::error(400, "", &cause))?.arrival;
    let rules = call.live.rules();
    let key = arrival.profile_key(&rules.settings, &call.config);
    let key = key.ok_or_else(|| {
        Reply::error(403, "", "sharing needs `identity.crossDevice`, consent, and a token with a `sub`")
    })?;
    let state = &mut arrival.visitor.state;
    if !key.starts_with(&state.owner) {
        // Someone else was signed in on this device, and their profile is not this visitor's.
        state.profile = crate::visitor::Profile { sessions: 1, first_seen: call.head.now, ..Default::default() };
    }
    state.profile.keep_only(&rules.uses);
    let shared = ledger::share_profile(env, &key, &state.profile, rules.settings.retention_days).await;
    state.profile.merge(&shared.map_err(|error| unavailable("the ledger", &error))?);
    (state.owner, state.shared) = (key.chars().take(OWNER_TAG).collect(), true);
    let mut reply = Reply::empty(204);
    reply.headers.extend(arrival.state_cookie(rules, false));
    Ok(reply)
}

fn unavailable(part: &str, error: &worker::Error) -> Reply {
    report(part, error);
    Reply::error(503, "", &format!("{part} cannot be reached; try again")).with("retry-after", "5")
}
