//! Calling a worker's admin API.

use std::time::Duration;

use percent_encoding::utf8_percent_encode;
use serde_json::Value;
use ureq::http::Request;

use super::arguments::Remote;
use super::{Outcome, items, plain};
use crate::rules::URL_COMPONENT;

pub fn agent() -> ureq::Agent {
    let config =
        ureq::Agent::config_builder().http_status_as_error(false).timeout_global(Some(Duration::from_secs(60)));
    // The name makes the worker take it for the bot that it is, and not count it.
    config.max_redirects(0).user_agent(concat!("edgewise-bot/", env!("CARGO_PKG_VERSION"))).build().into()
}

pub fn escape(text: &str) -> String {
    utf8_percent_encode(text, URL_COMPONENT).to_string()
}

impl Remote {
    /// The body and `ETag` of a successful call. `route` follows `/_edgewise/api/`.
    pub fn call(
        &self,
        method: &str,
        route: &str,
        body: &str,
        if_match: Option<&str>,
    ) -> Outcome<(String, Option<String>)> {
        let token = self.token.as_deref().filter(|token| !token.trim().is_empty());
        let token = token.ok_or("error: set ADMIN_TOKEN to the worker's admin token")?;
        let site = url::Url::parse(&self.url).ok().filter(|site| matches!(site.scheme(), "http" | "https"));
        let site = site.ok_or_else(|| format!("error: {}: expected a URL such as https://example.com", self.url))?;
        let url = format!("{}/_edgewise/api/{route}", site.origin().ascii_serialization());
        let failed = |cause: &dyn std::fmt::Display| format!("error: {url}: {cause}");
        let mut request =
            Request::builder().method(method).uri(&url).header("authorization", format!("Bearer {}", token.trim()));
        if let Some(tag) = if_match {
            request = request.header("if-match", tag);
        }
        let request = request.body(body).map_err(|error| failed(&error))?;
        let mut response =
            agent().run(request).map_err(|error| failed(&format!("{error} (is --url or EDGEWISE_URL right?)")))?;
        let tag = response.headers().get("etag").and_then(|tag| tag.to_str().ok()).map(String::from);
        let text =
            response.body_mut().with_config().limit(64 << 20).read_to_string().map_err(|error| failed(&error))?;
        // A site without Edgewise may answer any path with its home page.
        let is_page =
            response.headers().get("content-type").is_some_and(|own| own.as_bytes().starts_with(b"text/html"));
        if response.status().is_success() && !is_page {
            return Ok((text, tag));
        }
        let refusal: Value = serde_json::from_str(&text).unwrap_or_default();
        let line = |error: &Value| match error["path"].as_str().unwrap_or_default() {
            "" => format!("error: {}\n", plain(&error["message"])),
            path => format!("error: {path}: {}\n", plain(&error["message"])),
        };
        let errors: String = items(&refusal["errors"]).map(line).collect();
        let is_challenge = response.headers().contains_key("cf-mitigated")
            || (response.status() == 403 && response.headers().get("server").is_some_and(|own| own == "cloudflare"));
        Err(if errors.is_empty() && is_challenge {
            failed(
                &"Cloudflare turned the call away before it reached Edgewise, as Bot Fight Mode does. \
                  Turn that off, or use the worker's workers.dev address",
            )
        } else if errors.is_empty() {
            failed(&format!("{}, which is not an answer of Edgewise's", response.status()))
        } else {
            errors
        })
    }

    pub fn json(&self, method: &str, route: &str, body: &Value) -> Outcome<Value> {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        parse(&self.call(method, route, &body, None)?.0)
    }
}

pub fn parse<T: serde::de::DeserializeOwned>(answer: &str) -> Outcome<T> {
    serde_json::from_str(answer).map_err(|error| format!("error: the answer cannot be read: {error}"))
}
