//! Classifies a request by its method and headers: page view, prefetch, prerender or subresource.

use super::Delivery;
use crate::rules::Location;
use crate::visitor::{Head, query_values};

/// What a request is for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Purpose {
    pub delivery: Delivery,
    pub is_page_view: bool,
    /// A prefetch or prerender.
    pub is_speculative: bool,
    /// It says that it wants a page, as a script's or a monitor's request may not.
    pub asks_for_page: bool,
    /// False for images, scripts and the like, whose validators and encodings are none of our business.
    pub may_be_document: bool,
    pub may_run_scripts: bool,
    /// The browser script asks for the page as the origin wrote it, to undo changes by. Routes hold.
    pub wants_original: bool,
}

impl Purpose {
    pub fn of(head: &Head, location: &Location) -> Self {
        let (headers, is_page_view) = (&head.headers, is_page_view(head));
        let destination = headers.get("sec-fetch-dest");
        let is_window = destination.is_none_or(|dest| matches!(dest, "document" | "iframe" | "frame"));
        let speculates =
            |name| headers.get(name).is_some_and(|why| why.contains("prefetch") || why.contains("preview"));
        let is_speculative = ["sec-purpose", "purpose", "x-purpose", "x-moz"].into_iter().any(speculates);
        let is_data = location.plain.is_data()
            || headers.get("rsc").is_some()
            || query_values(&head.url, "_rsc").next().is_some();
        let is_passed_on = is_passed_on(head);
        let is_navigation = destination == Some("document") || is_passed_on;
        let wants_original = headers.get("edgewise-original").is_some();
        let delivery = match head.method.as_str() {
            _ if wants_original => Delivery::Uncounted,
            "GET" if is_speculative => Delivery::Speculative,
            "GET" if (is_page_view || is_navigation) && !is_data => Delivery::Shown,
            "POST" if is_navigation => Delivery::Shown,
            "GET" if !is_data => Delivery::Speculative,
            _ => Delivery::Uncounted,
        };
        Self {
            delivery,
            is_page_view,
            is_speculative,
            asks_for_page: destination.is_some()
                || headers.get("accept").is_some_and(|types| types.contains("text/html")),
            may_be_document: is_window || matches!(destination, Some("empty" | "object" | "embed")),
            may_run_scripts: is_window || is_speculative || is_passed_on,
            wants_original,
        }
    }
}

/// Whether a request may be given an id. A cross-site POST or frame arrives without the cookie it has.
pub fn is_page_view(head: &Head) -> bool {
    let same_site = || matches!(head.headers.get("sec-fetch-site"), Some("same-origin" | "same-site"));
    let destination = head.headers.get("sec-fetch-dest");
    matches!(head.method.as_str(), "GET" | "HEAD")
        && (is_passed_on(head)
            || destination.is_none_or(|dest| dest == "document" || (dest == "iframe" && same_site())))
}

/// A service worker that passes a navigation on keeps its mode, but not its destination.
fn is_passed_on(head: &Head) -> bool {
    head.headers.get("sec-fetch-dest") == Some("empty") && head.headers.get("sec-fetch-mode") == Some("navigate")
}
