//! Verifies the visitor's JWT: HS256 here, and RS256, ES256 and EdDSA by the issuer's published keys and WebCrypto.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use worker::js_sys::{JSON, Uint8Array};
use worker::{Fetch, Result};

use super::outbound;
use super::platform::{report, sleep, within};
use crate::digest::digest;
use crate::proxy::{Config, Destination, host_and_port};
use crate::rules::Identity;
use crate::time::MINUTE;
use crate::visitor::{Head, Token};

const KEYS_FRESH: i64 = 10 * MINUTE;
/// While the issuer is down, keys are trusted this long. After that its gates stay shut.
const KEYS_USABLE: i64 = 60 * MINUTE;
/// The least time between key fetches. An unknown key id may be a rotation, or an attempt to force a fetch per request.
const FETCH_GAP: i64 = 5000;
const FETCH_TIMEOUT: u64 = 3000;
const MAX_VERIFIED: usize = 4096;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = ["crypto", "subtle"], js_name = importKey)]
    async fn import_key(
        format: &str,
        key: JsValue,
        algorithm: &JsValue,
        extractable: bool,
        usages: JsValue,
    ) -> Result<JsValue, JsValue>;

    #[wasm_bindgen(catch, js_namespace = ["crypto", "subtle"])]
    async fn verify(
        algorithm: &JsValue,
        key: JsValue,
        signature: Uint8Array,
        signed: Uint8Array,
    ) -> Result<JsValue, JsValue>;
}

#[derive(Default)]
struct KeySet {
    keys: Vec<Value>,
    fetched: i64,
    tried: i64,
    settled: i64,
    /// Digests of the tokens that these keys have verified.
    verified: BTreeSet<[u8; 32]>,
    has_reported: bool,
}

thread_local! {
    /// By the URL that they come from: the site's issuer, and Cloudflare Access.
    static KEYS: RefCell<BTreeMap<String, KeySet>> = RefCell::default();
}

fn with_keys<T>(url: &str, work: impl FnOnce(&mut KeySet) -> T) -> T {
    KEYS.with_borrow_mut(|sets| work(sets.entry(url.into()).or_default()))
}

/// The token needs a check that takes I/O: call [`claims`].
pub struct NeedsKeys;

/// A token's claims, or why it is not accepted.
pub type Claims = Result<Value, &'static str>;

const NO_TOKEN: &str = "the request carries no token where `settings.identity` says";
const UNUSABLE_KEY: &str = "its key in `jwks` cannot be used; the worker's log says why";
const NOT_A_JWT: &str = "it is not a JWT that can be read";

/// The visitor's claims, if they can be had without waiting.
#[inline(never)]
pub fn claims_at_once(head: &Head, identity: &Identity, config: &Config) -> Result<Claims, NeedsKeys> {
    let Some(carried) = Token::carried(&head.headers, identity) else { return Ok(Err(NO_TOKEN)) };
    let text = Token::unwrapped(&carried);
    Token::parse(&text).map_or(Ok(Err(NOT_A_JWT)), |token| verify_at_once(&token, head.now, identity, config))
}

/// The visitor's claims. On any failure the visitor is anonymous.
pub async fn claims(head: &Head, identity: &Identity, config: &Config) -> Claims {
    verify_text(&Token::carried(&head.headers, identity).ok_or(NO_TOKEN)?, head, identity, config).await
}

fn verify_at_once(token: &Token<'_>, now: i64, identity: &Identity, config: &Config) -> Result<Claims, NeedsKeys> {
    let claims = token.checked_claims(identity, now);
    let is_known = |set: &mut KeySet| now - set.fetched < KEYS_FRESH && set.verified.contains(&digest(&[token.text]));
    match &identity.jwks {
        _ if claims.is_err() => Ok(claims),
        Some(url) => with_keys(url, is_known).then_some(claims).ok_or(NeedsKeys),
        None if token.is_signed_with(&config.jwt_secret) => Ok(claims),
        None if config.jwt_secret.is_empty() => Ok(Err("neither `jwks` nor the secret JWT_SECRET is set")),
        None => Ok(Err("it is not signed by HS256 with JWT_SECRET")),
    }
}

/// The claims of a token, or of a session that holds one.
pub async fn verify_text(text: &str, head: &Head, identity: &Identity, config: &Config) -> Claims {
    let text = Token::unwrapped(text.trim());
    let token = Token::parse(&text).ok_or(NOT_A_JWT)?;
    if let Ok(settled) = verify_at_once(&token, head.now, identity, config) {
        return settled;
    }
    // The key's type fixes the algorithm, so a token cannot have a public key used as a secret.
    let (key_type, algorithm) = match token.header["alg"].as_str().unwrap_or_default() {
        "RS256" => ("RSA", json!({ "name": "RSASSA-PKCS1-v1_5", "hash": "SHA-256" })),
        "ES256" => ("EC", json!({ "name": "ECDSA", "namedCurve": "P-256", "hash": "SHA-256" })),
        "EdDSA" | "Ed25519" => ("OKP", json!({ "name": "Ed25519" })),
        _ => return Err("with `jwks`, its `alg` must be RS256, ES256 or EdDSA"),
    };
    let fits = |key: &Value| {
        key["kty"] == key_type
            && token.header.get("kid").is_none_or(|id| key["kid"] == *id)
            && key.get("use").is_none_or(|purpose| purpose == "sig")
    };
    let url = identity.jwks.as_deref().unwrap_or_default();
    let keys = keys(url, head, config, &fits).await;
    let mut refusal = "`jwks` cannot be fetched, or has no key with its `kid`";
    for key in keys {
        let is_signed = is_signed_by(&token, key, &algorithm).await;
        refusal = if is_signed.is_ok() { "its signature is wrong" } else { UNUSABLE_KEY };
        if is_signed.inspect_err(|error| report_unusable_key(url, error)) == Ok(true) {
            with_keys(url, |set| {
                if set.verified.len() >= MAX_VERIFIED {
                    set.verified.clear();
                }
                set.verified.insert(digest(&[token.text]));
            });
            return token.checked_claims(identity, head.now);
        }
    }
    Err(refusal)
}

/// Logs once per fetch of the keys, since every signed-in visitor would hit the same error.
fn report_unusable_key(url: &str, error: &JsValue) {
    if !with_keys(url, |set| std::mem::replace(&mut set.has_reported, true)) {
        report("a key in `jwks` cannot be used", worker::Error::from(error.clone()));
    }
}

async fn keys(url: &str, head: &Head, config: &Config, fits: &dyn Fn(&Value) -> bool) -> Vec<Value> {
    let now = head.now;
    let fitting = |age_limit: i64| -> Vec<Value> {
        let usable = |set: &KeySet| now - set.fetched < age_limit;
        with_keys(url, |set| set.keys.iter().filter(|key| usable(set) && fits(key)).take(8).cloned().collect())
    };
    if !fitting(KEYS_FRESH).is_empty() {
        return fitting(KEYS_FRESH);
    }
    if with_keys(url, |set| now - set.tried >= FETCH_GAP) {
        with_keys(url, |set| set.tried = now);
        match within(FETCH_TIMEOUT, fetch_keys(url, head, config)).await {
            Ok(keys) => with_keys(url, |set| *set = KeySet { keys, fetched: now, tried: now, ..KeySet::default() }),
            Err(error) => report("fetching the identity's keys", error),
        }
        with_keys(url, |set| set.settled = now);
    }
    // Another request is fetching them. Its promise belongs to it, so this one can only look in now and then.
    for _ in 0..FETCH_TIMEOUT / 25 {
        if with_keys(url, |set| set.settled >= set.tried) || !fitting(KEYS_USABLE).is_empty() {
            break;
        }
        sleep(25).await;
    }
    fitting(KEYS_USABLE)
}

async fn fetch_keys(url: &str, head: &Head, config: &Config) -> Result<Vec<Value>> {
    let url = url.parse()?;
    let mut response = match Destination::of(&url, Some(host_and_port(&head.url)), config) {
        own if own.is_own => outbound::send(outbound::request_to(&url, &own, config, None, &[])?, true).await?,
        // An issuer may redirect to its keys.
        _ => Fetch::Url(url.clone()).send().await?,
    };
    let status = response.status_code();
    match serde_json::from_str::<Value>(&response.text().await?).unwrap_or_default().get_mut("keys").map(Value::take) {
        Some(Value::Array(keys)) if status == 200 => Ok(keys),
        _ => Err(format!("{url} answered {status} without a list of `keys`").into()),
    }
}

async fn is_signed_by(token: &Token<'_>, mut key: Value, algorithm: &Value) -> Result<bool, JsValue> {
    // Issuers are moving to this newer name, and the runtime knows only the older.
    if key["alg"] == "Ed25519" {
        key["alg"] = "EdDSA".into();
    }
    let js = |value: &Value| JSON::parse(&value.to_string());
    let (algorithm, signature) = (js(algorithm)?, token.signature().unwrap_or_default());
    let key = import_key("jwk", js(&key)?, &algorithm, false, js(&json!(["verify"]))?).await?;
    Ok(verify(&algorithm, key, signature.as_slice().into(), token.signed.as_bytes().into()).await?.is_truthy())
}
