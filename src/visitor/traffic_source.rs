//! Classifies a visit's traffic source from its referrer and campaign parameters.

use url::Url;

use super::request_head::{Head, query_values};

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

const SOCIAL_CLICK_IDS: [&str; 5] = ["fbclid", "ttclid", "twclid", "li_fat_id", "rdt_cid"];
/// What campaigns call networks, beside the first labels of their sites.
const SOCIAL_NICKNAMES: [&str; 4] = ["meta", "ig", "insta", "bluesky"];

/// The source of a visit that begins with this request. `site` is the domain that subdomains share, if any.
pub(super) fn of(head: &Head, site: Option<&str>) -> &'static str {
    let referrer = head.headers.get("referer").and_then(|text| Url::parse(text).ok());
    let host = referrer.as_ref().and_then(Url::host_str).unwrap_or_default();
    // Campaign tags outlive referrer policies and in-app browsers.
    let tag = |name| query_values(&head.url, name).next().map(|value| value.to_ascii_lowercase());
    let is_from_network = || {
        tag("utm_source").is_some_and(|source| names_network(&source))
            || is_social_site(host)
            || SOCIAL_CLICK_IDS.into_iter().any(|name| tag(name).is_some())
    };
    match tag("utm_medium").as_deref() {
        // These say whether the click was paid for, and not where it was.
        Some("organic" | "cpc" | "ppc") if is_from_network() => return "social",
        Some("organic" | "cpc" | "ppc" | "search") => return "search",
        Some(medium) if medium.contains("social") => return "social",
        _ if tag("gclid").or_else(|| tag("msclkid")).is_some() && !is_social_site(host) => return "search",
        _ if referrer.is_none() => return "direct",
        _ => {}
    }
    let own = site.or(head.url.host_str()).unwrap_or_default().trim_start_matches('.').trim_start_matches("www.");
    if is_within(host, own) {
        "direct"
    } else if is_search_brand(host) || SEARCH_SITES.iter().any(|site| is_within(host, site)) {
        "search"
    } else if is_social_site(host) {
        "social"
    } else {
        "referral"
    }
}

fn is_social_site(host: &str) -> bool {
    SOCIAL_SITES.iter().any(|site| is_within(host, site))
}

/// Whether a `utm_source` such as `facebook`, `l.instagram.com` or `linkedin_ads` is a social network.
fn names_network(source: &str) -> bool {
    let word = source.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
    let is_named = |site: &&str| site.split_once('.').is_some_and(|(name, rest)| name == word && !rest.contains('.'));
    is_social_site(source) || SOCIAL_NICKNAMES.contains(&word) || (word != "t" && SOCIAL_SITES.iter().any(is_named))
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
