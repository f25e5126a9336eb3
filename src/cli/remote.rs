//! The HTTP client for a worker's admin API.

use percent_encoding::utf8_percent_encode;
use serde_json::Value;

use super::arguments::Remote;
use super::{Outcome, host, items, plain};
use crate::rules::URL_COMPONENT;
use crate::visitor::Headers;

pub const CHALLENGED: &str = "Cloudflare turned the call away before it reached Edgewise, as Bot Fight Mode does. Turn that \
                              off; or set `workers_dev = true`, and call the worker at its workers.dev address";

pub fn is_challenge(status: u16, headers: &Headers) -> bool {
    headers.get("cf-mitigated").is_some() || (status == 403 && headers.get("server") == Some("cloudflare"))
}

pub fn escape(text: &str) -> String {
    utf8_percent_encode(text, URL_COMPONENT).to_string()
}

impl Remote {
    pub fn site(&self) -> String {
        self.url.clone().or_else(|| host::variable("EDGEWISE_URL")).unwrap_or("http://127.0.0.1:8787".into())
    }

    pub fn site_url(&self) -> Outcome<url::Url> {
        let site = url::Url::parse(&self.site()).ok().filter(|site| matches!(site.scheme(), "http" | "https"));
        site.ok_or_else(|| format!("error: {}: expected a URL such as https://example.com", self.site()))
    }

    /// The body and `ETag` of a successful call. `route` follows `/_edgewise/api/`.
    pub fn call(
        &self,
        method: &str,
        route: &str,
        body: &str,
        if_match: Option<&str>,
    ) -> Outcome<(String, Option<String>)> {
        let token =
            self.token.clone().or_else(|| host::variable("ADMIN_TOKEN")).filter(|token| !token.trim().is_empty());
        let token = token.ok_or("error: set ADMIN_TOKEN to the worker's admin token")?;
        let url = format!("{}/_edgewise/api/{route}", self.site_url()?.origin().ascii_serialization());
        let failed = |cause: &dyn std::fmt::Display| format!("error: {url}: {cause}");
        let bearer = format!("Bearer {}", token.trim());
        let headers = [("authorization", bearer.as_str())].into_iter().chain(if_match.map(|tag| ("if-match", tag)));
        let response = host::fetch(&host::Request { method, url: &url, headers: headers.collect(), body });
        let host::Response { status, headers, body } =
            response.map_err(|cause| failed(&format!("{cause} (is --url or EDGEWISE_URL right?)")))?;
        let (text, tag) = (String::from_utf8_lossy(&body).into_owned(), headers.get("etag").map(String::from));
        // A site without Edgewise may answer any path with its home page.
        let is_page = headers.get("content-type").is_some_and(|own| own.starts_with("text/html"));
        if (200..300).contains(&status) && !is_page {
            return Ok((text, tag));
        }
        let refusal: Value = serde_json::from_str(&text).unwrap_or_default();
        let line = |error: &Value| match error["path"].as_str().unwrap_or_default() {
            "" => format!("error: {}\n", plain(&error["message"])),
            path => format!("error: {path}: {}\n", plain(&error["message"])),
        };
        let errors: String = items(&refusal["errors"]).map(line).collect();
        Err(if errors.is_empty() && is_challenge(status, &headers) {
            failed(&CHALLENGED)
        } else if errors.is_empty() {
            failed(&format!("status {status}, which is not an answer of Edgewise's"))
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
