//! The requests that Edgewise makes by itself: for keys, for a page to check, to a webhook, and to its own objects.

use futures_util::StreamExt;
use url::{Position, Url};
use worker::{Fetch, Method, Request, RequestInit, RequestRedirect, Result};

use super::platform::within;
use crate::proxy::Config;
use crate::trial::FetchedPage;
use crate::visitor::Headers;

const MAX_PAGE_BYTES: usize = 8 * 1024 * 1024;

pub fn is_at_host(url: &str, host: &str) -> bool {
    Url::parse(url).is_ok_and(|url| url[Position::BeforeHost..Position::AfterPort] == *host)
}

/// A POST if it has a body. With `site`, the URL is on the worker's own host, which a worker cannot fetch through
/// itself: it goes to the origin, as a visitor's request would.
pub fn request(url: &str, site: Option<&Config>, body: Option<&str>, headers: &[(&str, &str)]) -> Result<Request> {
    let (public, mut init) = (Url::parse(url)?, RequestInit::new());
    if let Some(body) = body {
        init.with_method(Method::Post).with_body(Some(body.into()));
    }
    let mut target = url.to_owned();
    let mut headers = headers.to_vec();
    if let Some(config) = site {
        if let Some(origin) = config.origin() {
            target = [origin.as_str().trim_end_matches('/'), &public[Position::BeforePath..]].concat();
        }
        // A redirect would take the secret along.
        init.with_redirect(RequestRedirect::Manual);
        headers.extend([("x-forwarded-host", public.authority()), ("x-forwarded-proto", public.scheme())]);
        headers
            .extend(Some(("edgewise-secret", config.origin_secret.as_str())).filter(|(_, secret)| !secret.is_empty()));
    }
    let request = Request::new_with_init(&target, &init)?;
    headers.iter().try_for_each(|(name, value)| request.headers().set(name, value))?;
    Ok(request)
}

/// Sends a request to a team's own receiver, which must take it in good time.
pub async fn deliver(request: Request) -> Result<()> {
    match within(15_000, Fetch::Request(request).send()).await?.status_code() {
        200..=299 => Ok(()),
        status => Err(format!("it answered {status}").into()),
    }
}

/// A page of the site, as the origin gives it to a stranger.
pub async fn fetch_page(url: &str, config: &Config) -> Result<FetchedPage> {
    let headers = [("accept", "text/html"), ("user-agent", "edgewise-bot"), ("edgewise-original", "1")];
    within(15_000, async {
        let mut response = Fetch::Request(request(url, Some(config), None, &headers)?).send().await?;
        let (status, headers) = (response.status_code(), Headers::default());
        let mut page = FetchedPage { url: url.parse()?, status, headers, bytes: Vec::new() };
        response.headers().entries().for_each(|(name, value)| page.headers.add(&name, &value));
        let Some(mut chunks) = response.stream().ok().filter(|_| page.is_html()) else { return Ok(page) };
        while let Some(chunk) = chunks.next().await {
            page.bytes.extend(chunk?);
            if page.bytes.len() > MAX_PAGE_BYTES {
                return Err("it is larger than 8 MiB".into());
            }
        }
        Ok(page)
    })
    .await
}
