//! One request, from its arrival to the headers of its response.

mod counting;
mod redirects;
mod request;
mod response;

use serde::Serialize;

use super::caching::file_tags::FileTags;
use super::html_response::Script;
use super::request_purpose::Purpose;
use super::upstream::Upstream;
use super::{Delivery, HeaderEdit, PageContext, Reply};
use crate::count::Counter;
use crate::decide::{Decision, Routing};
use crate::digest::short_digest;
use crate::html::{Finding, Rewriter, Translation};
use crate::live::Live;
use crate::visitor::{Head, is_scraper};

/// What to do with a request.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged, rename_all_fields = "camelCase")]
#[allow(missing_docs)]
pub enum Plan {
    Answer {
        answer: Reply,
    },
    /// `untouched`: [`Exchange::respond`] has nothing to say unless the response redirects or sets a cookie.
    Fetch {
        url: String,
        edits: Vec<HeaderEdit>,
        past_cache: bool,
        untouched: bool,
    },
}

/// What to do with the origin's response.
#[derive(Debug, Default, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[serde(rename_all = "camelCase")]
pub struct ResponsePlan {
    /// The page must be rewritten whole: ask again without `Range` and validators.
    pub refetch: bool,
    /// With `refetch`: the URL to ask for, if it is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// Answer this instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer: Option<Reply>,
    /// Answer 304 instead.
    pub not_modified: bool,
    /// Its body is dropped.
    pub emptied: bool,
    /// Its body goes through [`Exchange::rewriter`].
    pub rewrite: bool,
    /// There is something to count or report.
    pub count: bool,
    /// Changes to its headers.
    pub edits: Vec<HeaderEdit>,
}

/// What the shell is to do next with the origin's response.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub(crate) enum ResponseStep {
    // Show the exchange the top of the body, and then ask again.
    DetectApp {},
    Follow(ResponsePlan),
}

/// One request and its response.
pub struct Exchange {
    /// The visitor, the page, and what was decided for them.
    pub viewing: PageContext,
    /// What the ledger is yet to be told.
    pub counter: Counter,
    /// Set by [`Exchange::respond`] when the body is to be rewritten.
    pub rewriter: Option<Box<Rewriter>>,
    purpose: Purpose,
    /// Known once the page is decided, as `variants` is.
    script: Script,
    /// An app's page has been seen on this site, so a copy that the visitor holds may lack a script that it needs.
    pub(crate) site_has_app: bool,
    /// The `Edgewise-Variants` header.
    variants: String,
    upstream: Option<Upstream>,
    /// The visitor's validators were kept from the origin; and the origin's tag, if that was sent instead.
    validators: Option<Option<String>>,
    /// The origin has been asked again.
    is_second_try: bool,
    /// The `Content-Range` with which the origin refused the visitor's range, before it was asked for the whole.
    refused_range: Option<String>,
    /// It is a preflight that passes a route, and must bring nothing back but headers.
    is_passed_preflight: bool,
    /// The exposures that this request is the first to report, with their ids.
    first_seen: Vec<(Decision, String)>,
    findings: Vec<Finding>,
}

impl Exchange {
    /// Call [`Exchange::plan`] next, once the visitor's identity is settled.
    pub fn new(mut context: PageContext) -> Self {
        context.arrival.is_scraper = !context.rules().settings.counts_scrapers && is_scraper(context.head());
        let (counter, rewriter, script, variants, upstream, validators, first_seen, findings) = Default::default();
        let (site_has_app, is_second_try, refused_range, is_passed_preflight) = Default::default();
        let purpose = Purpose::of(context.head(), &context.location);
        Self {
            viewing: context,
            counter,
            rewriter,
            purpose,
            script,
            site_has_app,
            variants,
            upstream,
            validators,
            is_second_try,
            refused_range,
            is_passed_preflight,
            first_seen,
            findings,
        }
    }

    /// The visitor, the page, and what was decided for them.
    pub fn context(&self) -> &PageContext {
        &self.viewing
    }

    fn head(&self) -> &Head {
        self.viewing.head()
    }

    /// Whether a document here would differ from the origin's, or between visitors.
    fn may_vary(&self) -> bool {
        let page = &self.context().page;
        !page.acting.is_empty() || page.varies_at_origin || self.script == Script::Yes
            || self.translation().is_some()
            || self.probes().is_some()
            // So that the goal is reached each time, and not read from the browser's cache.
            || (self.purpose.may_run_scripts && self.context().has_pageview_goal())
    }

    /// The selectors that the visual editor wants tried on the origin's page.
    fn probes(&self) -> Option<&str> {
        let may_ask = self.purpose.wants_original && self.context().session().is_editing();
        may_ask.then(|| self.head().headers.get("edgewise-probe")).flatten()
    }

    /// The draft whose rules must be fetched before [`Exchange::plan`].
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn awaited_draft(&self) -> Option<&super::DraftGrant> {
        self.context().session().draft.as_ref().filter(|_| self.purpose.may_be_document)
    }

    /// Goes by the rules that hold the draft. Without any, the draft is gone, and its grant goes too.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn take_draft(&mut self, rules: Option<Live>) {
        let PageContext { live, arrival: session, .. } = &mut self.viewing;
        match rules {
            Some(rules) => *live = rules.into(),
            None => session.give_up_grant(&live.rules().settings),
        }
        session.forced = session.previews(live.rules());
    }

    fn translation(&self) -> Option<&Translation> {
        self.upstream.as_ref()?.translation.as_ref()
    }

    fn file_tags(&self) -> Option<FileTags> {
        let Some((_, Routing::Rewrite { url, .. })) = &self.context().page.route else { return None };
        Some(FileTags::of(url.as_str()))
    }

    fn variants_header(&self) -> Option<HeaderEdit> {
        (!self.variants.is_empty()).then(|| HeaderEdit::set("edgewise-variants", &self.variants))
    }

    /// Stands for all that Edgewise puts into the document. The view holds every decision and filled placeholder.
    fn decisions_digest(&self) -> String {
        let context = self.context();
        let script = if self.script != Script::No {
            context.runtime(self.purpose.delivery).scripts.concat() + &context.config.page_scripts.boot.hash
        } else {
            String::new()
        };
        let original = self.probes().unwrap_or(if self.purpose.wants_original { "original" } else { "" });
        // Being counted changes the view, but not what the visitor sees.
        let view = context.view(self.purpose.delivery).replace(",\"known\":true", "");
        short_digest(&[&context.live.digest, &view, &script, original], 12)
    }

    /// Says whether it set any.
    fn set_cookies(&mut self, is_answered_view: bool, edits: &mut Vec<HeaderEdit>) -> bool {
        let (session, rules, before) = (self.context().session(), self.context().rules(), edits.len());
        edits.extend_from_slice(session.asked_cookies());
        // A navigation that brought the id has brought the state too, so that can be written back.
        let is_known = self.purpose.delivery == Delivery::Shown && session.visitor.uid.is_some();
        if is_answered_view && (self.purpose.is_page_view || is_known) {
            // Renewed only where the response is private anyway, so that other pages stay cacheable.
            let renew = self.context().is_personal(self.purpose.delivery) && self.may_vary();
            edits.extend(session.shadowing_cookies(&rules.settings));
            edits.extend(session.id_cookie(&rules.settings, renew));
            edits.extend((!self.purpose.is_speculative).then(|| session.state_cookie(rules, renew)).flatten());
            if !self.purpose.is_speculative {
                self.viewing.count_audience(&mut self.counter);
            }
        }
        edits.len() > before
    }
}

/// An answer of Edgewise's own, for a fault that is not the visitor's.
fn failure(status: u16, cause: &str) -> Reply {
    Reply::typed(status, "text/plain; charset=utf-8", format!("Edgewise: {cause}.\n"))
}
