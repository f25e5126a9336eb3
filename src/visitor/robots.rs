//! Tells crawlers, and scrapers that claim to be a browser, from people.

use super::Head;

/// Of a bot's agent, in lower case. Command-line tools and HTTP libraries have none of these.
const CRAWLER_WORDS: [&str; 22] = [
    "bot",
    "crawl",
    "spider",
    "+http",
    "slurp",
    "preview",
    "externalhit",
    "externalagent",
    "externalfetcher",
    "facebook",
    "whatsapp",
    "embedly",
    "iframely",
    "google",
    "yandex",
    "chatgpt",
    "claude",
    "anthropic",
    "perplexity",
    "pinterest",
    "mastodon",
    "archiver",
];

/// Whether it is a search engine, a link preview or an AI crawler.
pub(crate) fn is_crawler(head: &Head) -> bool {
    let agent = head.headers.get("user-agent").unwrap_or_default();
    (head.is_bot)(agent) && {
        let agent = agent.to_ascii_lowercase();
        !agent.starts_with("edgewise") && CRAWLER_WORDS.iter().any(|word| agent.contains(word))
    }
}

/// Whether it lacks the `Sec-Fetch-Mode` that the browser which it claims to be would have sent.
pub(crate) fn is_scraper(head: &Head) -> bool {
    let headers = &head.headers;
    let is_secure =
        || head.url.scheme() == "https" || headers.get("cf-visitor").is_some_and(|json| json.contains("\"https\""));
    headers.get("sec-fetch-mode").is_none()
        && head.method == "GET"
        && is_secure()
        && headers.get("user-agent").is_some_and(sends_fetch_metadata)
}

/// False for a web view or an unknown agent, which may be anything.
fn sends_fetch_metadata(agent: &str) -> bool {
    let version = |name: &str| {
        let mut numbers =
            agent.split_once(name)?.1.split(|c: char| !c.is_ascii_digit()).map(|text| text.parse::<u32>());
        Some((numbers.next()?.ok()?, numbers.next().and_then(Result::ok).unwrap_or(0)))
    };
    let is_safari = agent.contains("Safari/");
    // Every browser on iOS is the system's, and a web view there does not name Safari.
    if let Some(system) = version("CPU iPhone OS ").or_else(|| version("CPU OS ")) {
        return is_safari && system >= (16, 4);
    }
    match (version("Chrome/"), version("Firefox/"), version("Version/")) {
        // Android's web view names a version beside Chrome's.
        (Some(chrome), _, None) => chrome >= (80, 0) && !agent.contains("; wv"),
        (None, Some(firefox), _) => firefox >= (90, 0),
        (None, None, Some(safari)) => is_safari && safari >= (16, 4),
        _ => false,
    }
}
