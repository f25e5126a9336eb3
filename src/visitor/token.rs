//! The JWT behind `user.*`.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::Value;

use super::head::{Headers, strip_bearer};
use crate::digest::{is_secret, sign};
use crate::rules::Identity;

/// How far ahead of ours an issuer's clock may run, in seconds.
const CLOCK_SKEW: f64 = 60.0;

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
    /// The token that a request carries where the settings say.
    pub fn find(headers: &'t Headers, identity: &Identity) -> Option<Self> {
        let text = match (&identity.cookie, &identity.header) {
            (Some(name), _) => headers.cookies(name).next()?.trim_matches('"'),
            (_, name) => {
                headers.get(&name.as_ref()?.to_ascii_lowercase()).map(|value| strip_bearer(value).unwrap_or(value))?
            }
        };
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
        let claims = part(self.signed.split_once('.')?.1)?;
        let now = now as f64 / 1000.0;
        let time_holds =
            |name, holds: &dyn Fn(f64) -> bool| claims.get(name).is_none_or(|time| time.as_f64().is_some_and(holds));
        let names = |audience: &String| match &claims["aud"] {
            Value::Array(all) => all.iter().any(|one| one == audience),
            one => one == audience,
        };
        let sound = time_holds("exp", &|expiry| now < expiry)
            && time_holds("nbf", &|start| start <= now + CLOCK_SKEW)
            && identity.issuer.as_ref().is_none_or(|issuer| claims["iss"] == *issuer)
            && identity.audience.as_ref().is_none_or(names);
        sound.then_some(claims)
    }
}

fn part(text: &str) -> Option<Value> {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(text).ok()?).ok().filter(Value::is_object)
}
