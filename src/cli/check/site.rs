//! Warns about a site's own setup, such as links to the origin's host or a policy that blocks Edgewise's scripts.

use std::collections::BTreeMap;

use url::{Position, Url};

use crate::cli::host;
use crate::html::{Credentials, Policies, admit, attribute_value, policy_of_meta};
use crate::page_trial::{FetchedPage, tags};
use crate::proxy::{ORIGIN_DIGEST, origin_digest};
use crate::rules::{ScriptMode, Settings};

pub fn warnings(settings: &Settings, page: &FetchedPage) -> impl Iterator<Item = String> {
    let links = links_to_origin(page).filter(|_| !settings.translate_origin);
    links.into_iter().chain(blocked_script(page).filter(|_| settings.script != ScriptMode::Never))
}

/// The origin is known by the digest that the worker sends, by the variable `ORIGIN`, or by a canonical link.
fn links_to_origin(page: &FetchedPage) -> Option<String> {
    let url_in = |tag, name| page.url.join(str::from_utf8(attribute_value(tag, name)?).ok()?).ok();
    let is_canonical = |tag: &&[u8]| attribute_value(tag, "rel") == Some(b"canonical");
    let canonical = tags(&page.bytes).find(is_canonical).and_then(|tag| url_in(tag, "href"));
    let configured = host::variable("ORIGIN").and_then(|text| Url::parse(&text).ok());
    let is_origin = |url: &Url| match page.headers.get(ORIGIN_DIGEST) {
        Some(digest) => origin_digest(url) == digest,
        None => configured.iter().chain(&canonical).any(|origin| origin.origin() == url.origin()),
    };
    let mut counts = BTreeMap::<String, usize>::new();
    for tag in tags(&page.bytes).filter(|tag| !is_canonical(tag)) {
        let urls = ["href", "action", "src"].into_iter().filter_map(|name| url_in(tag, name));
        for url in urls.filter(|url| url.origin() != page.url.origin() && is_origin(url)) {
            *counts.entry(url[..Position::BeforePath].into()).or_default() += 1;
        }
    }
    let (origin, count) = counts.pop_first()?;
    Some(format!(
        "{count} of the page's links name the origin's host, {origin}, and lead visitors around the worker. Have the \
         origin take its host from X-Forwarded-Host, or set `settings.translateOrigin`"
    ))
}

pub fn blocked_script(page: &FetchedPage) -> Option<String> {
    let site = &page.url[..Position::BeforePath];
    let file = Credentials { nonce: None, hash: Some("own"), origin: Some(site) };
    let mut policies = Policies::default();
    for header in page.headers.all("content-security-policy") {
        policies.add(&admit(header, &[file]).unwrap_or(header.into()));
    }
    let runs = policies.allow_script(file);
    // The script goes before a policy in a `<meta>`, but its calls come after.
    tags(&page.bytes).filter_map(policy_of_meta).for_each(|policy| policies.add(&policy));
    let (stopped, directive) = match (runs, policies.allow_calls(site)) {
        (false, _) => ("blocks the browser script", "script-src"),
        (_, false) => ("blocks the browser script's calls", "connect-src"),
        _ => return None,
    };
    Some(format!(
        "the page's Content-Security-Policy {stopped}, so goals in the browser would be lost. Allow 'self' in {directive}"
    ))
}
