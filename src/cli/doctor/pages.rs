//! Checks what lies between the worker and a visitor: cookies, caches, and whatever delays or blocks scripts.

use percent_encoding::utf8_percent_encode;
use url::Url;

use super::{Finding, Report, sample_urls, visit};
use crate::cli::check::blocked_script;
use crate::cli::remote::{CHALLENGED, is_challenge};
use crate::cli::{Outcome, host};
use crate::html::{attribute_value, tag_name};
use crate::page_trial::{FetchedPage, tags};
use crate::rules::{Rules, URL_COMPONENT};

const MAX_PAGES_TRIED: usize = 10;
/// The browser script imports it, so no tag names it.
const LAZY_BUNDLE: &str = "/_edgewise/assets/extras.js";

pub fn check(site: &Url, rules: Option<&Rules>, report: &mut Report) -> Outcome {
    let settings = rules.map(|rules| &rules.settings);
    let consent = settings.and_then(|own| own.consent.as_ref()).map_or(String::new(), |consent| {
        format!("{}={}", consent.cookie, utf8_percent_encode(consent.contains.as_deref().unwrap_or("1"), URL_COMPONENT))
    });
    let flags = rules.iter().flat_map(|rules| &rules.flags).filter(|flag| !flag.gating.is_gate());
    let (tests, others): (Vec<_>, Vec<_>) = flags.partition(|flag| !flag.arms().is_empty());
    let urls = tests.into_iter().chain(others).flat_map(|flag| sample_urls(flag, site)).take(MAX_PAGES_TRIED);
    // A page that was named comes first.
    let mut urls = Some(site.clone()).filter(|site| site.path() != "/").into_iter().chain(urls);
    let flags_page = urls.find_map(|url| visit(&url, &consent).ok().filter(FetchedPage::is_html));
    let has_flag = flags_page.is_some();
    let page = match flags_page.map_or_else(|| visit(site, &consent), Ok) {
        Ok(page) if page.is_html() => page,
        other => {
            let answer = other.map_or_else(|cause| cause, |page| format!("status {}", page.status));
            let text = format!("{site} gave no page ({answer}). Check ORIGIN, or name a page with a test in --url");
            return report.add("site", Finding::Failed(text));
        }
    };
    let name = settings.map_or("ew_uid", |own| &own.cookie_name);
    report.add("cookie", cookie(&page, name, &consent))?;
    report.add(
        "cache",
        if has_flag {
            cache(&page, name, &consent)
        } else {
            Finding::Unsure("no flag's page was found. Name one in --url".into())
        },
    )?;
    report.add("scripts", scripts(&page))?;
    report.add("calls", calls(site))
}

fn id_in<'p>(page: &'p FetchedPage, name: &str) -> Option<&'p str> {
    page.headers.all("set-cookie").find_map(|line| line.split(';').next()?.strip_prefix(name)?.strip_prefix('='))
}

fn cookie(page: &FetchedPage, name: &str, consent: &str) -> Finding {
    let Some(id) = id_in(page, name) else {
        return Finding::Failed(format!(
            "{} did not set {name}. Check that the worker's route covers the page, and that nothing removes Set-Cookie",
            page.url
        ));
    };
    match visit(&page.url, &format!("{name}={id}; {consent}")) {
        Ok(again) if id_in(&again, name).is_none_or(|own| own == id) => {
            Finding::Passed(format!("{name} is set, and sticks"))
        }
        Ok(_) => {
            Finding::Failed(format!("a second visit got a new {name}. Let the Cookie header through to the worker"))
        }
        Err(cause) => Finding::Failed(format!("a second visit failed: {cause}")),
    }
}

fn cache(page: &FetchedPage, name: &str, consent: &str) -> Finding {
    const FIX: &str = "Turn off the Workers Cache setting, and any cache or rule in front of the worker";
    let (path, keeping) = (page.url.path(), page.header("cache-control"));
    let another = visit(&page.url, consent).ok();
    let is_same_answer =
        id_in(page, name).is_some_and(|id| another.as_ref().and_then(|own| id_in(own, name)) == Some(id));
    if is_same_answer {
        Finding::Failed(format!("two visitors to {path} got the same id, so they share one copy. {FIX}"))
    } else if keeping.contains("private") || keeping.contains("no-store") {
        Finding::Passed(format!("{path} is private to each visitor"))
    } else {
        Finding::Failed(format!(
            "{path} has `Cache-Control: {keeping}`, so one variant may be kept for everyone. {FIX}"
        ))
    }
}

fn scripts(page: &FetchedPage) -> Finding {
    let own: Vec<_> = tags(&page.bytes)
        .filter(|tag| tag_name(tag) == b"script" && attribute_value(tag, "data-ew").is_some())
        .collect();
    if own.is_empty() {
        return Finding::Passed(format!("{} needs none", page.url.path()));
    }
    let is_own_type = |kind: &[u8]| matches!(kind, b"module" | b"application/json") || kind.starts_with(b"edgewise/");
    let is_held_back = |tag: &&[u8]| !attribute_value(tag, "type").is_none_or(is_own_type);
    if own.iter().any(is_held_back) {
        let text = "something has changed their type to hold them back. Exempt /_edgewise/ and `data-ew` scripts in \
                    your optimiser or consent tool";
        return Finding::Failed(text.into());
    }
    let sources = own.iter().filter_map(|tag| str::from_utf8(attribute_value(tag, "src")?).ok());
    let urls = sources.chain([LAZY_BUNDLE]).filter_map(|source| page.url.join(source).ok());
    let is_missing = |url: &Url| {
        !visit(url, "").is_ok_and(|file| file.status == 200 && file.header("content-type").contains("javascript"))
    };
    let missing = urls.filter(|url| url.origin() == page.url.origin()).find(is_missing);
    let missing = missing.map(|url| format!("{} does not load. Let it through the firewall", url.path()));
    blocked_script(page)
        .or(missing)
        .map_or(Finding::Passed("they load, and nothing holds them back".into()), Finding::Failed)
}

fn calls(site: &Url) -> Finding {
    let own = site.origin().ascii_serialization();
    let (url, headers) = (format!("{own}/_edgewise/events"), vec![("origin", own.as_str())]);
    match host::fetch(&host::Request { method: "POST", url: &url, headers, body: r#"{ "events": [] }"# }) {
        Ok(answer) if answer.status == 200 && answer.body.starts_with(b"{") => {
            Finding::Passed("a page can report its goals".into())
        }
        Ok(answer) if is_challenge(answer.status, &answer.headers) => Finding::Failed(CHALLENGED.into()),
        Ok(answer) => Finding::Failed(format!(
            "POST {url} answered {}, so goals are lost. Let it through the firewall, under the site's own host name",
            answer.status
        )),
        Err(cause) => Finding::Failed(format!("POST {url} failed: {cause}")),
    }
}
