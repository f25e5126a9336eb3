//! Finds, parses and checks the visitor's JWT, whose claims are the `user.*` fields.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::request_head::{Headers, strip_bearer};
use crate::digest::{is_secret, sign};
use crate::rules::Identity;

/// How far ahead of ours an issuer's clock may run, in seconds.
const CLOCK_SKEW: f64 = 60.0;
/// A request's headers hold no more chunks of a cookie than this.
const MAX_CHUNKS: usize = 16;

/// A JWT whose signature has not been checked.
#[derive(Debug)]
pub struct Token<'t> {
    /// The whole token.
    pub text: &'t str,
    /// What the signature covers.
    pub signed: &'t str,
    /// The JOSE header.
    pub header: Value,
    signature: &'t str,
}

impl<'t> Token<'t> {
    /// The token that a request carries where the settings say, if it stands there whole and bare.
    pub fn find(headers: &'t Headers, identity: &Identity) -> Option<Self> {
        match Self::carried(headers, identity)? {
            Cow::Borrowed(text) => Self::parse(text),
            Cow::Owned(_) => None,
        }
    }

    /// What a request carries where the settings say. A long cookie comes in chunks, as `NAME.0`, `NAME.1` and so on.
    pub(crate) fn carried(headers: &'t Headers, identity: &Identity) -> Option<Cow<'t, str>> {
        let Some(name) = &identity.cookie else {
            let value = headers.get(&identity.header.as_ref()?.to_ascii_lowercase())?;
            return Some(strip_bearer(value).unwrap_or(value).into());
        };
        if let Some(whole) = headers.cookies(name).next() {
            return Some(whole.trim_matches('"').into());
        }
        let chunks =
            (0..MAX_CHUNKS).map_while(|number| headers.cookies(&format!("{name}.{number}")).next().map(String::from));
        Some(chunks.collect::<String>()).filter(|joined| !joined.is_empty()).map(Cow::Owned)
    }

    /// The token in a session as Supabase writes it, in JSON that is in base64 or percent-encoded; or else the text.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn unwrapped(text: &'t str) -> Cow<'t, str> {
        let session = match text.strip_prefix("base64-") {
            Some(encoded) => part(encoded.trim_end_matches('=')),
            None if text.starts_with(['%', '{', '[']) => {
                serde_json::from_str(&percent_decode_str(text).decode_utf8_lossy()).ok()
            }
            None => None,
        };
        let token = session.as_ref().and_then(|own| own["access_token"].as_str().or(own[0].as_str()));
        token.map_or(text.into(), |token| token.to_owned().into())
    }

    pub(crate) fn parse(text: &'t str) -> Option<Self> {
        let (signed, signature) = text.rsplit_once('.')?;
        let header = part(signed.split_once('.')?.0)?;
        // `crit` lists extensions that a verifier must understand, and we understand none.
        header.get("crit").is_none().then_some(Self { text, signed, header, signature })
    }

    /// The signature's bytes.
    pub fn signature(&self) -> Option<Vec<u8>> {
        URL_SAFE_NO_PAD.decode(self.signature).ok()
    }

    /// Whether it is signed with HS256 and this secret.
    pub fn is_signed_with(&self, secret: &str) -> bool {
        self.header["alg"] == "HS256" && !secret.is_empty() && is_secret(self.signature, &sign(secret, self.signed))
    }

    /// Its claims, if it is in date and from and for whom the settings say. Check the signature first.
    pub fn claims(&self, identity: &Identity, now: i64) -> Option<Value> {
        self.checked_claims(identity, now).ok()
    }

    /// The same, or why there are none.
    pub(crate) fn checked_claims(&self, identity: &Identity, now: i64) -> Result<Value, &'static str> {
        let claims = self.signed.split_once('.').and_then(|(_, claims)| part(claims));
        let claims =
            claims.ok_or("its claims cannot be read; an encrypted token, such as Auth.js's, cannot be used")?;
        let now = now as f64 / 1000.0;
        let time_holds =
            |name, holds: &dyn Fn(f64) -> bool| claims.get(name).is_none_or(|time| time.as_f64().is_some_and(holds));
        let names = |audience: &String| match &claims["aud"] {
            Value::Array(all) => all.iter().any(|one| one == audience),
            one => one == audience,
        };
        let checks = [
            (time_holds("exp", &|expiry| now < expiry), "it has expired"),
            (time_holds("nbf", &|start| start <= now + CLOCK_SKEW), "it is not valid yet"),
            (identity.issuer.as_ref().is_none_or(|issuer| claims["iss"] == *issuer), "its `iss` is not the `issuer`"),
            (identity.audience.as_ref().is_none_or(names), "its `aud` is not the `audience`"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map_or(Ok(claims), |(_, cause)| Err(cause))
    }
}

fn part(text: &str) -> Option<Value> {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(text).ok()?).ok().filter(Value::is_object)
}
