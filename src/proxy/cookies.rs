//! Writes `Set-Cookie` headers, and edits a cookie's attributes. `upstream.rs` decides what the origin's are to become.

use url::Url;

use super::HeaderEdit;
use crate::rules::Settings;
use crate::visitor::is_within;

/// How long a cookie lasts, and who may read it.
#[derive(Clone, Copy)]
pub(super) enum Life {
    /// Hidden from scripts. Zero deletes it.
    Seconds(i64),
    /// Readable, so that the browser script can respect it.
    BrowserSession,
}

pub(super) fn set_cookie(name: &str, value: &str, life: Life, url: &Url, settings: &Settings) -> HeaderEdit {
    let domain = shared_domain(url, settings).map(|domain| ["; Domain=", domain.trim_start_matches('.')].concat());
    let domain = domain.unwrap_or_default();
    let attributes = site_wide(url);
    HeaderEdit::set(
        "set-cookie",
        match life {
            Life::Seconds(seconds) => format!("{name}={value}; HttpOnly; {attributes}{domain}; Max-Age={seconds}"),
            Life::BrowserSession => format!("{name}={value}; {attributes}{domain}"),
        },
    )
}

/// A cookie for this host alone, which scripts can read and write too. Zero seconds delete it.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub(crate) fn readable_cookie(name: &str, value: &str, seconds: i64, url: &Url) -> HeaderEdit {
    HeaderEdit::set("set-cookie", format!("{name}={value}; {}; Max-Age={seconds}", site_wide(url)))
}

/// Not by the `cookie` crate, which brings a date formatter into the Wasm.
fn site_wide(url: &Url) -> &'static str {
    if url.scheme() == "https" { "SameSite=Lax; Secure; Path=/" } else { "SameSite=Lax; Path=/" }
}

/// A browser drops a cookie for a domain that the site is not on, as on localhost or workers.dev.
pub(super) fn shared_domain<'s>(url: &Url, settings: &'s Settings) -> Option<&'s str> {
    let host = url.host_str().unwrap_or_default();
    settings.cookie_domain.as_deref().filter(|domain| is_within(host, domain.trim_start_matches('.')))
}

/// Deletes the cookie that has no `Domain`.
pub(super) fn delete_host_cookie(name: &str) -> HeaderEdit {
    HeaderEdit::set("set-cookie", format!("{name}=; Path=/; Max-Age=0"))
}

/// The `Set-Cookie` with the attributes that `replace` gives a new value, unless there are none. It is given each
/// attribute's name in lower case, and its value. All else stays as the origin wrote it.
pub(super) fn with_attributes(header: &str, replace: impl Fn(&str, &str) -> Option<String>) -> Option<String> {
    let mut parts: Vec<_> = header.split(';').map(String::from).collect();
    let mut changed = false;
    for attribute in parts.iter_mut().skip(1) {
        let Some((name, value)) = attribute.split_once('=') else { continue };
        if let Some(value) = replace(&name.trim().to_ascii_lowercase(), value.trim()) {
            (*attribute, changed) = (format!("{name}={value}"), true);
        }
    }
    changed.then(|| parts.join(";"))
}

/// The public host, if a cookie's `Domain` covers only the origin's.
pub(super) fn public_domain(domain: &str, origin: &str, public: &str) -> Option<String> {
    let domain = domain.trim_start_matches('.').to_ascii_lowercase();
    (is_within(origin, &domain) && !is_within(public, &domain)).then(|| public.into())
}

/// Whether a browser sends a cookie with this `Path` to that path.
pub(super) fn covers(cookie_path: &str, path: &str) -> bool {
    path.strip_prefix(cookie_path)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/') || cookie_path.ends_with('/'))
}
