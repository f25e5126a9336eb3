//! The worker's own outbound requests: for JWT keys, for a page to check, to webhooks, and to its Durable Objects.

use std::cell::RefCell;

use futures_util::StreamExt;
use url::Url;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use worker::js_sys::{Function, Promise};
use worker::{Env, Fetch, Method, Request, RequestInit, RequestRedirect, Response, Result, web_sys};

use super::platform::within;
use crate::page_trial::FetchedPage;
use crate::proxy::{Config, Destination, host_and_port};
use crate::visitor::Headers;

const MAX_PAGE_BYTES: usize = 8 * 1024 * 1024;

type HeaderList<'h> = &'h [(&'h str, &'h str)];

thread_local! {
    static SITE_FETCHER: RefCell<Option<Function>> = RefCell::default();
}

/// Takes the function that answers for the site, where that lives in this worker.
#[wasm_bindgen(js_name = setSiteFetcher)]
pub fn set_site_fetcher(fetcher: Option<Function>) {
    SITE_FETCHER.set(fetcher);
}

/// Sends a request, through the site's own handler if it `is_for_site` and there is one.
pub async fn send(request: Request, is_for_site: bool) -> Result<Response> {
    let Some(fetcher) = SITE_FETCHER.with_borrow(Clone::clone).filter(|_| is_for_site) else {
        return Fetch::Request(request).send().await;
    };
    let answer = JsFuture::from(Promise::from(fetcher.call1(&JsValue::NULL, request.inner())?)).await?;
    Ok(answer.dyn_into::<web_sys::Response>().map_err(|_| "`origin` gave no Response")?.into())
}

/// A POST if it has a body. It follows no redirect, which would take a secret along, or turn the POST into a GET.
pub fn request(url: &str, body: Option<&str>, headers: HeaderList<'_>) -> Result<Request> {
    let mut init = RequestInit::new();
    init.with_redirect(RequestRedirect::Manual);
    if let Some(body) = body {
        init.with_method(Method::Post).with_body(Some(body.into()));
    }
    let request = Request::new_with_init(url, &init)?;
    headers.iter().try_for_each(|(name, value)| request.headers().set(name, value))?;
    Ok(request)
}

/// The same for a URL that may be on the site's own host. A worker cannot fetch that through itself, so it goes to the
/// origin, as a visitor's request would.
pub fn request_to(
    url: &Url,
    destination: &Destination,
    config: &Config,
    body: Option<&str>,
    headers: HeaderList<'_>,
) -> Result<Request> {
    let forwarded = [("x-forwarded-host", host_and_port(url)), ("x-forwarded-proto", url.scheme())];
    let own = forwarded.into_iter().filter(|_| destination.is_own).chain(destination.secret_header(config));
    request(&destination.url, body, &headers.iter().copied().chain(own).collect::<Vec<_>>())
}

/// Posts to a team's own receiver, which must take it in good time. `post` makes the request for a URL.
///
/// A redirect is a failure, since a sign-in page answers 200 too; unless it only respells the address, and keeps the body.
pub async fn deliver(url: &str, post: impl Fn(&Url) -> Result<Request>) -> Result<()> {
    let send = async |url: &Url| {
        let request = post(url)?;
        // `request_to` gives this header to a request for the site, and to no other.
        let is_for_site = request.headers().has("x-forwarded-host")?;
        within(15_000, send(request, is_for_site)).await
    };
    let url = Url::parse(url)?;
    let mut response = send(&url).await?;
    let next = response.headers().get("location")?.and_then(|location| url.join(&location).ok());
    let spelling = |url: &Url| {
        [url.host_str().unwrap_or_default().trim_start_matches("www."), url.path().trim_end_matches('/')].concat()
    };
    if let Some(next) =
        next.filter(|next| matches!(response.status_code(), 307 | 308) && spelling(next) == spelling(&url))
    {
        response = send(&next).await?;
    }
    match response.status_code() {
        200..=299 => Ok(()),
        status @ 300..=399 => Err(format!("it answered {status}: give the address that takes the POST itself").into()),
        status => Err(format!("it answered {status}").into()),
    }
}

/// Fetches a page of the site from the origin, as an anonymous visitor.
pub async fn fetch_page(url: Url, destination: &Destination, config: &Config) -> Result<FetchedPage> {
    let headers = [("accept", "text/html"), ("user-agent", "edgewise-bot"), ("edgewise-original", "1")];
    within(15_000, async {
        let mut response = send(request_to(&url, destination, config, None, &headers)?, destination.is_own).await?;
        let (status, headers) = (response.status_code(), Headers::default());
        let mut page = FetchedPage { url: url.clone(), status, headers, bytes: Vec::new() };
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

/// Sends a message to a Durable Object, and gives its answer.
pub async fn ask(env: &Env, binding: &str, name: &str, message: &str) -> Result<String> {
    let object = env.durable_object(binding)?.get_by_name(name)?;
    let mut response = object.fetch_with_request(request("https://edgewise.invalid/", Some(message), &[])?).await?;
    let answer = response.text().await?;
    if response.status_code() == 200 { Ok(answer) } else { Err(answer.into()) }
}

/// The other end of [`ask`].
pub fn answer(result: Result<String>) -> Result<worker::Response> {
    result.map_or_else(|error| worker::Response::error(error.to_string(), 500), worker::Response::ok)
}
