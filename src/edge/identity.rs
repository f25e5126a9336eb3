//! Verifies the visitor's JWT: HS256 here, RS256 and ES256 by the issuer's published keys and WebCrypto.

use std::cell::RefCell;
use std::collections::BTreeSet;

use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use worker::js_sys::{JSON, Uint8Array};
use worker::{Fetch, Result};

use super::platform::{report, sleep, within};
use crate::digest::digest;
use crate::proxy::Config;
use crate::rules::Identity;
use crate::time::MINUTE;
use crate::visitor::{Head, Token};

const KEYS_FRESH: i64 = 10 * MINUTE;
/// While the issuer is down, keys are trusted this long. After that its gates stay shut.
const KEYS_USABLE: i64 = 60 * MINUTE;
/// An unknown key id means a rotation, or someone trying to make us fetch on every request.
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
    url: String,
    keys: Vec<Value>,
    fetched: i64,
    tried: i64,
    settled: i64,
    /// Digests of the tokens that these keys have verified.
    verified: BTreeSet<[u8; 32]>,
}

thread_local! {
    static KEYS: RefCell<KeySet> = RefCell::default();
}

/// The token needs a check that takes I/O: call [`claims`].
pub struct NeedsKeys;

/// The visitor's claims, if they can be had without waiting.
pub fn claims_at_once(head: &Head, identity: &Identity, config: &Config) -> Result<Option<Value>, NeedsKeys> {
    let Some(token) = Token::find(&head.headers, identity) else { return Ok(None) };
    let Some(claims) = token.claims(identity, head.now) else { return Ok(None) };
    let Some(url) = &identity.jwks else { return Ok(token.is_signed_with(&config.jwt_secret).then_some(claims)) };
    let known = |set: &KeySet| {
        set.url == *url && head.now - set.fetched < KEYS_FRESH && set.verified.contains(&digest(&[token.text]))
    };
    if KEYS.with_borrow(known) { Ok(Some(claims)) } else { Err(NeedsKeys) }
}

/// The visitor's claims. Any failure leaves them a stranger.
pub async fn claims(head: &Head, identity: &Identity, config: &Config) -> Option<Value> {
    if let Ok(settled) = claims_at_once(head, identity, config) {
        return settled;
    }
    let token = Token::find(&head.headers, identity)?;
    // The key's type fixes the algorithm, so a token cannot have a public key used as a secret.
    let (key_type, algorithm) = match token.header["alg"].as_str()? {
        "RS256" => ("RSA", json!({ "name": "RSASSA-PKCS1-v1_5", "hash": "SHA-256" })),
        "ES256" => ("EC", json!({ "name": "ECDSA", "namedCurve": "P-256", "hash": "SHA-256" })),
        _ => return None,
    };
    let fits = |key: &Value| {
        key["kty"] == key_type
            && token.header.get("kid").is_none_or(|id| key["kid"] == *id)
            && key.get("use").is_none_or(|purpose| purpose == "sig")
    };
    for key in keys(identity.jwks.as_ref()?, &fits, head.now).await {
        if is_signed_by(&token, &key, &algorithm).await.unwrap_or(false) {
            KEYS.with_borrow_mut(|set| {
                if set.verified.len() >= MAX_VERIFIED {
                    set.verified.clear();
                }
                set.verified.insert(digest(&[token.text]));
            });
            return token.claims(identity, head.now);
        }
    }
    None
}

async fn keys(url: &str, fits: &dyn Fn(&Value) -> bool, now: i64) -> Vec<Value> {
    let fitting = |age_limit: i64| -> Vec<Value> {
        let usable = |set: &KeySet| set.url == url && now - set.fetched < age_limit;
        KEYS.with_borrow(|set| set.keys.iter().filter(|key| usable(set) && fits(key)).take(8).cloned().collect())
    };
    if !fitting(KEYS_FRESH).is_empty() {
        return fitting(KEYS_FRESH);
    }
    if KEYS.with_borrow(|set| now - set.tried >= FETCH_GAP) {
        KEYS.with_borrow_mut(|set| set.tried = now);
        match within(FETCH_TIMEOUT, fetch_keys(url)).await {
            Ok(keys) => KEYS.set(KeySet { url: url.into(), keys, fetched: now, tried: now, ..KeySet::default() }),
            Err(error) => report("fetching the identity's keys", error),
        }
        KEYS.with_borrow_mut(|set| set.settled = now);
    }
    // Another request is fetching them. Its promise belongs to it, so this one can only look in now and then.
    for _ in 0..FETCH_TIMEOUT / 25 {
        if KEYS.with_borrow(|set| set.settled >= set.tried) || !fitting(KEYS_USABLE).is_empty() {
            break;
        }
        sleep(25).await;
    }
    fitting(KEYS_USABLE)
}

async fn fetch_keys(url: &str) -> Result<Vec<Value>> {
    let mut response = Fetch::Url(url.parse()?).send().await?;
    let status = response.status_code();
    match serde_json::from_str::<Value>(&response.text().await?).unwrap_or_default().get_mut("keys").map(Value::take) {
        Some(Value::Array(keys)) if status == 200 => Ok(keys),
        _ => Err(format!("{url} answered {status} without a list of `keys`").into()),
    }
}

async fn is_signed_by(token: &Token<'_>, key: &Value, algorithm: &Value) -> Result<bool, JsValue> {
    let js = |value: &Value| JSON::parse(&value.to_string());
    let (algorithm, signature) = (js(algorithm)?, token.signature().unwrap_or_default());
    let key = import_key("jwk", js(key)?, &algorithm, false, js(&json!(["verify"]))?).await?;
    Ok(verify(&algorithm, key, signature.as_slice().into(), token.signed.as_bytes().into()).await?.is_truthy())
}
