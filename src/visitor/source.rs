//! How a visit began.

use url::Url;

use super::head::{Head, query_values};

/// The values of the `source` field.
pub const SOURCES: [&str; 4] = ["direct", "search", "social", "referral"];

/// Engines with a domain in many countries: the label before the country's suffix.
const SEARCH_BRANDS: [&str; 3] = ["google", "yahoo", "yandex"];
const SEARCH_SITES: [&str; 16] = [
    "bing.com",
    "duckduckgo.com",
    "baidu.com",
    "ecosia.org",
    "search.brave.com",
    "startpage.com",
    "qwant.com",
    "kagi.com",
    "search.naver.com",
    "search.daum.net",
    "seznam.cz",
    "sogou.com",
    "ask.com",
    "search.aol.com",
    "ya.ru",
    "com.google.android.googlequicksearchbox",
];
const SOCIAL_SITES: [&str; 27] = [
    "facebook.com",
    "fb.com",
    "messenger.com",
    "instagram.com",
    "threads.net",
    "threads.com",
    "t.co",
    "twitter.com",
    "x.com",
    "linkedin.com",
    "lnkd.in",
    "com.linkedin.android",
    "reddit.com",
    "pinterest.com",
    "tiktok.com",
    "youtube.com",
    "youtu.be",
    "snapchat.com",
    "bsky.app",
    "mastodon.social",
    "tumblr.com",
    "vk.com",
    "weibo.com",
    "t.me",
    "whatsapp.com",
    "discord.com",
    "news.ycombinator.com",
];

/// The source of a visit that begins with this request. `site` is the domain that subdomains share, if any.
pub(super) fn of(head: &Head, site: Option<&str>) -> &'static str {
    // Campaign tags outlive referrer policies and in-app browsers.
    let has = |name| query_values(&head.url, name).next().is_some();
    match query_values(&head.url, "utm_medium").next().map(|medium| medium.to_ascii_lowercase()).as_deref() {
        Some("organic" | "cpc" | "ppc" | "search") => return "search",
        Some(medium) if medium.contains("social") => return "social",
        _ if has("gclid") || has("msclkid") => return "search",
        _ => {}
    }
    let Some(referrer) = head.headers.get("referer").and_then(|text| Url::parse(text).ok()) else { return "direct" };
    let host = referrer.host_str().unwrap_or_default();
    let own = site.or(head.url.host_str()).unwrap_or_default().trim_start_matches('.').trim_start_matches("www.");
    if is_within(host, own) {
        "direct"
    } else if is_search_brand(host) || SEARCH_SITES.iter().any(|site| is_within(host, site)) {
        "search"
    } else if SOCIAL_SITES.iter().any(|site| is_within(host, site)) {
        "social"
    } else {
        "referral"
    }
}

/// Whether `host` is `domain` or one of its subdomains.
pub fn is_within(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// `www.google.co.uk` and `uk.search.yahoo.com` are; `mail.google.com` and `google.example.com` are not.
fn is_search_brand(host: &str) -> bool {
    let labels: Vec<_> = host.split('.').collect();
    labels.iter().position(|label| SEARCH_BRANDS.contains(label)).is_some_and(|at| {
        matches!(labels[..at].last(), None | Some(&("www" | "search" | "m")))
            && matches!(labels[at + 1..], [_] | ["co" | "com", _])
    })
}
