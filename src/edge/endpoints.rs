//! Routes requests to the APIs under `/_edgewise/`.

use std::cell::RefCell;

use serde_json::json;
use wasm_bindgen::prelude::*;
use worker::{Context, Env, Result};

use super::isolate::Isolate;
use super::platform::{random_uuid, report};
use super::{admin, drafts, identity, isolate, ledger, site_request};
use crate::api::{Access, Call, RateLimit, Sharing};
use crate::count::Counter;
use crate::live::IsolateRules;
use crate::proxy::Reply;
use crate::visitor::Head;

thread_local! {
    static LIMIT: RefCell<RateLimit> = RefCell::default();
}

/// A request for a path under `/_edgewise/`.
#[wasm_bindgen]
pub struct ApiRequest {
    head: Head,
    path: String,
    body: Vec<u8>,
}

#[wasm_bindgen]
impl ApiRequest {
    /// The first four are as for [`site_request::head`].
    #[wasm_bindgen(constructor)]
    pub fn new(method: String, url: &str, headers: String, geo: String, body: Vec<u8>) -> Result<ApiRequest> {
        let head = site_request::head(method, url, headers, geo)?;
        Ok(Self { path: head.url.path().trim_start_matches("/_edgewise/").into(), head, body })
    }
}

/// Answers a call from a visitor's browser or a team's server, with a reply in JSON.
#[wasm_bindgen]
pub async fn serve(call: ApiRequest, env: Env, context: worker::worker_sys::Context) -> Result<String> {
    let ApiRequest { head, path, body } = call;
    guarded(head, async |call| public(call, &path, &body, &env, Context::new(context)).await).await
}

/// The same for the admin API and the visual editor's draft, whose code is in the admin module.
#[wasm_bindgen(js_name = serveAdmin)]
pub async fn serve_admin(call: ApiRequest, env: Env) -> Result<String> {
    let ApiRequest { head, path, body } = call;
    let failure = |error| unavailable("the registry", &error);
    match path.strip_prefix("api/") {
        Some(route) => match admin::serve(&head, route, &body, &env).await {
            Ok(reply) => Ok(reply),
            Err(error) => Ok(serde_json::to_string(&failure(error))?),
        },
        None => guarded(head, async |call| drafts::serve(&call, &body, &env).await.map_err(failure)).await,
    }
}

/// Checks the caller's key, origin and token before `answer` sees the call, and adds the CORS headers after.
async fn guarded(head: Head, answer: impl AsyncFnOnce(Call) -> Result<Reply, Reply>) -> Result<String> {
    let Isolate { rules: IsolateRules { live, .. }, config } = isolate::current()?;
    let reply = match Access::check(&head, &live.rules().settings, &config) {
        Err(refusal) => refusal,
        Ok(access) if head.method == "OPTIONS" => access.share(Access::preflight(&head)),
        Ok(access) => {
            let mut call = Call { live, config, head, user: None, keyed: access.keyed, counter: Default::default() };
            if let Some(identity) = call.live.rules().settings.identity.as_ref().filter(|_| !call.keyed) {
                call.user = identity::claims(&call.head, identity, &call.config).await.ok();
            }
            access.share(answer(call).await.unwrap_or_else(|refusal| refusal))
        }
    };
    Ok(serde_json::to_string(&reply)?)
}

async fn public(mut call: Call, path: &str, body: &[u8], env: &Env, context: Context) -> Result<Reply, Reply> {
    let only = |method: &'static str| match call.head.method == method {
        true => Ok(()),
        false => Err(Reply::error(405, "", &format!("use {method}")).with("allow", method)),
    };
    match (path, path.strip_prefix("ofrep/v1/evaluate/flags/")) {
        ("events" | "hooks/stripe", _) => {
            only("POST")?;
            let reply = match path {
                "events" => LIMIT.with_borrow_mut(|limit| call.events(body, limit))?,
                _ => call.stripe_webhook(body)?,
            };
            ledger::record(env, call.counter, call.head.url.authority())
                .await
                .map_err(|error| unavailable("the ledger", &error))?;
            Ok(reply)
        }
        ("view", _) => {
            only("POST")?;
            drafts::apply(&mut call, env).await.unwrap_or_else(|error| report("fetching a draft", error));
            let mut counter = Counter::default();
            let reply = call.view_counting(body, random_uuid, &mut counter)?;
            record_later(counter, &call, env, &context);
            Ok(reply)
        }
        ("consent", _) => only("POST").and_then(|()| call.consent(body)),
        // For `edgewise doctor`. The sequence is public already, in the stream of changes.
        ("status", _) => only("GET").map(|()| {
            Reply::json(200, &json!({ "edgewise": env!("CARGO_PKG_VERSION"), "sequence": call.live.sequence }))
        }),
        ("profile", _) => {
            only("POST")?;
            let (sharing, rules) = (Sharing::begin(&call)?, call.live.rules());
            let shared = ledger::share_profile(env, &sharing.key, sharing.offer(), rules.settings.retention_days).await;
            Ok(sharing.finish(&shared.map_err(|error| unavailable("the ledger", &error))?, rules))
        }
        ("ofrep/v1/evaluate/flags", _) => only("POST").and_then(|()| call.evaluate_all(body)),
        // The shell supplies the body: a stream is its business.
        ("ofrep/v1/events", _) => only("GET").map(|()| Reply::empty(200).with("content-type", "text/event-stream")),
        (_, Some(key)) => {
            only("POST")?;
            let reply = call.evaluate_one(&percent_encoding::percent_decode_str(key).decode_utf8_lossy(), body)?;
            record_later(std::mem::take(&mut call.counter), &call, env, &context);
            Ok(reply)
        }
        _ => Err(Reply::error(404, "", "there is no such endpoint")),
    }
}

fn record_later(counter: Counter, call: &Call, env: &Env, context: &Context) {
    if let Some(recording) = ledger::record_in_background(env, counter, call.head.url.authority()) {
        context.wait_until(async { drop(wasm_bindgen_futures::JsFuture::from(recording).await) });
    }
}

fn unavailable(part: &str, error: &worker::Error) -> Reply {
    report(part, error);
    Reply::error(503, "", &format!("{part} cannot be reached; try again")).with("retry-after", "5")
}
