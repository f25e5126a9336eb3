//! Fetches the page that is to be checked.

use url::Url;

use crate::cli::{Outcome, host};
use crate::page_trial::FetchedPage;

const MAX_REDIRECTS: usize = 10;

impl FetchedPage {
    /// The HTML page that the address leads to, under that address.
    pub fn fetch(address: &str) -> Outcome<Self> {
        let failed = |cause: &str| format!("{address}: error: {cause}");
        let url: Url =
            address.parse().map_err(|_| failed("expected a whole URL, such as https://example.com/pricing"))?;
        let page = Self::follow(&url).map_err(|cause| failed(&cause))?;
        if page.status == 508 {
            return Err(failed(&format!("a redirect loop. {}", page.text().trim())));
        }
        if !page.is_html() {
            let (status, content_type) = (page.status, page.header("content-type"));
            return Err(failed(&format!("only 200 text/html is rewritten, and this is {status} {content_type}")));
        }
        Ok(Self { url, ..page })
    }

    /// Follows redirects as a browser does, with the cookies that they set.
    pub fn follow(url: &Url) -> Outcome<Self> {
        let (mut trail, mut cookies) = (vec![url.clone()], Vec::<String>::new());
        for _ in 0..MAX_REDIRECTS {
            let next = trail.last().unwrap_or(url);
            let sent = if next.origin() == url.origin() { cookies.join("; ") } else { String::new() };
            // If Edgewise serves the page already, its own changes must not hide their targets.
            let page = Self::get(next, &[("edgewise-original", "1"), ("cookie", &sent)])?;
            let location = page.headers.get("location").filter(|_| (301..=308).contains(&page.status));
            let Some(next) = location.and_then(|location| page.url.join(location).ok()) else { return Ok(page) };
            cookies.extend(page.headers.all("set-cookie").filter_map(|line| line.split(';').next()).map(String::from));
            trail.push(next);
        }
        let steps: Vec<_> = trail.iter().take(4).map(Url::as_str).collect();
        Err(format!(
            "a redirect loop: {} → …. An origin that insists on the public host must take it from X-Forwarded-Host",
            steps.join(" → ")
        ))
    }

    /// Asks once, as a browser does. Headers with an empty value are left out.
    pub fn get(url: &Url, headers: &[(&str, &str)]) -> Outcome<Self> {
        let headers = [("accept", "text/html")].iter().chain(headers).copied().filter(|(_, value)| !value.is_empty());
        let response =
            host::fetch(&host::Request { method: "GET", url: url.as_str(), headers: headers.collect(), body: "" })?;
        Ok(Self { url: url.clone(), status: response.status, headers: response.headers, bytes: response.body })
    }

    pub fn text(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(&self.bytes)
    }
}
