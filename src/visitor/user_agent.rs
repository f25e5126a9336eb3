//! Detects the browser, operating system, device, language and bots from `User-Agent` and other headers.

use super::Headers;

/// Words in a `User-Agent`, and what the first one found means. Most agents name their rivals too.
const BROWSERS: [(&[&str], &str); 7] = [
    (&["Edg/", "Edge/", "EdgA/", "EdgiOS/"], "edge"),
    (&["OPR/", "Opera", "OPT/", "OPiOS/"], "opera"),
    (&["SamsungBrowser/"], "samsung"),
    (&["Firefox/", "FxiOS/"], "firefox"),
    (&["Chrome/", "CriOS/", "Chromium/"], "chrome"),
    (&["MSIE ", "Trident/"], "ie"),
    (&["Safari/"], "safari"),
];
const SYSTEMS: [(&[&str], &str); 6] = [
    (&["Windows"], "windows"),
    (&["iPhone", "iPad", "iPod"], "ios"),
    (&["Android"], "android"),
    (&["CrOS"], "chromeos"),
    (&["Macintosh", "Mac OS X"], "macos"),
    (&["Linux", "X11"], "linux"),
];
const DEVICES: [(&[&str], &str); 4] = [
    (&["Windows NT"], "desktop"),
    (&["iPad", "Tablet", "Kindle", "Silk/", "PlayBook"], "tablet"),
    (&["Mobi", "iPhone", "iPod", "Opera Mini", "Windows Phone"], "mobile"),
    (&["Android"], "tablet"),
];

fn first_found(headers: &Headers, table: &[(&[&str], &'static str)]) -> Option<&'static str> {
    let agent = headers.get("user-agent")?;
    table.iter().find(|(words, _)| words.iter().any(|word| agent.contains(word))).map(|(_, meaning)| *meaning)
}

pub(super) fn browser(headers: &Headers) -> &'static str {
    first_found(headers, &BROWSERS).unwrap_or("other")
}

pub(super) fn os(headers: &Headers) -> &'static str {
    first_found(headers, &SYSTEMS).unwrap_or("other")
}

pub(super) fn device(headers: &Headers) -> &'static str {
    match headers.get("sec-ch-ua-mobile") {
        Some("?1") => "mobile",
        _ => first_found(headers, &DEVICES).unwrap_or("desktop"),
    }
}

/// The primary subtag of the most wanted language.
pub(super) fn language(headers: &Headers) -> Option<String> {
    let mut best: Option<(&str, f64)> = None;
    for choice in headers.get("accept-language")?.split(',') {
        let (tag, parameters) = choice.split_once(';').unwrap_or((choice, ""));
        let quality = parameters.split_once('=').map_or(1.0, |(_, quality)| quality.trim().parse().unwrap_or(0.0));
        let primary = tag.trim().split(['-', '_']).next().unwrap_or_default();
        let is_language = !primary.is_empty() && primary.chars().all(|c| c.is_ascii_alphabetic());
        if is_language && quality > best.map_or(0.0, |(_, best)| best) {
            best = Some((primary, quality));
        }
    }
    best.map(|(primary, _)| primary.to_ascii_lowercase())
}

/// For made-up visitors outside the worker, which has a full list.
pub(super) fn calls_itself_a_bot(agent: &str) -> bool {
    let agent = agent.to_ascii_lowercase();
    ["bot/", "crawl", "spider", "+http", "headless"].iter().any(|word| agent.contains(word))
}

/// Whether it is, but for its numbers, exactly what one of the common browsers sends. That spares a new isolate
/// compiling the long expression that tells bots, which takes none of these for one.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub fn is_common_browser(agent: &str) -> bool {
    const PLATFORMS: [&str; 7] = [
        "Windows NT .; Win; x",
        "Macintosh; Intel Mac OS X __",
        "Macintosh; Intel Mac OS X .",
        "X; Linux x_",
        "Linux; Android ; K",
        "iPhone; CPU iPhone OS _ like Mac OS X",
        "iPhone; CPU iPhone OS __ like Mac OS X",
    ];
    const PROGRAMS: [&str; 6] = [
        ") AppleWebKit/. (KHTML, like Gecko) Chrome/... Safari/.",
        ") AppleWebKit/. (KHTML, like Gecko) Chrome/... Safari/. Edg/...",
        ") AppleWebKit/. (KHTML, like Gecko) Chrome/... Mobile Safari/.",
        ") AppleWebKit/.. (KHTML, like Gecko) Version/. Safari/..",
        ") AppleWebKit/.. (KHTML, like Gecko) Version/. Mobile/E Safari/.",
        "; rv:.) Gecko/ Firefox/.",
    ];
    let Some(rest) = agent.strip_prefix("Mozilla/5.0 (") else { return false };
    let shape: Vec<u8> = rest.bytes().filter(|byte| !byte.is_ascii_digit()).collect();
    let mut programs = PLATFORMS.iter().filter_map(|platform| shape.strip_prefix(platform.as_bytes()));
    programs.any(|program| PROGRAMS.iter().any(|known| known.as_bytes() == program))
}
