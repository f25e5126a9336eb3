//! The response phase: edits the headers of the origin's response, and decides whether to rewrite its body.

use super::redirects::Remedy;
use super::{Exchange, ResponsePlan};
use crate::html::{Fault, Finding, PageKind};
use crate::proxy::caching::Keeping;
use crate::proxy::html_response::{Document, Script};
use crate::proxy::upstream::{ORIGIN_DIGEST, origin_digest};
use crate::proxy::{HeaderEdit, Reply, caching};
use crate::visitor::Headers;

/// They describe the origin's bytes, which a rewritten page no longer is.
const ABOUT_BYTES: [&str; 6] =
    ["content-length", "accept-ranges", "content-md5", "digest", "content-digest", "repr-digest"];

impl Exchange {
    /// Whether the top of the body must go through [`Exchange::rewriter`] before [`Exchange::respond`] is called,
    /// to tell if the page is an app's. What comes out is of no use.
    #[doc(hidden)]
    pub fn must_look_at(&mut self, status: u16, response: &Headers) -> bool {
        let is_page = status == 200 && is_html(response) && is_decodable(response) && self.head().method != "HEAD";
        if self.script != Script::IfApp || !is_page || self.rewriter.is_some() || self.may_vary() {
            return false;
        }
        if PageKind::of_headers(|name| response.get(name)).navigates {
            (self.script, self.site_has_app) = (Script::Yes, true);
            return false;
        }
        self.rewriter = Some(self.document(response, true).into_rewriter(response));
        true
    }

    /// Whether the look has told all that it can.
    #[doc(hidden)]
    pub fn has_seen_enough(&self) -> bool {
        self.rewriter.as_ref().is_none_or(|rewriter| rewriter.is_finished() || rewriter.kind().navigates)
    }

    /// Says what becomes of the origin's response.
    pub fn respond(&mut self, status: u16, response: &Headers) -> ResponsePlan {
        let revalidated = status == 304 && matches!(self.validators, Some(Some(_)));
        let is_html = is_html(response) || revalidated;
        let is_page = is_html && (status == 200 || revalidated);
        let is_part =
            status == 206 && (is_html || (has_type(response, "multipart/byteranges") && self.purpose.may_be_document));
        self.decide_script(is_page || status == 416 || is_part, revalidated);
        let varies = self.may_vary() || self.script == Script::IfApp;
        // The rewritten page may be longer than the origin's.
        let is_past_end = status == 416 && self.purpose.may_be_document && !self.is_second_try;
        if varies && (is_part || is_past_end) {
            self.refused_range = is_past_end.then(|| response.get("content-range").unwrap_or("bytes */*").into());
            return self.ask_again(None);
        }
        if let Some(range) = self.refused_range.take().filter(|_| status == 200 && !is_html) {
            return ResponsePlan {
                answer: Some(Reply::empty(416).with("content-range", range)),
                ..ResponsePlan::default()
            };
        }
        let relocation = match self.remedy(status, response) {
            Some(Remedy::Refuse(reply)) => return ResponsePlan { answer: Some(reply), ..ResponsePlan::default() },
            Some(Remedy::Follow(url)) => return self.ask_again(Some(url)),
            Some(Remedy::Relocate(url)) => Some(HeaderEdit::set("location", url)),
            None => None,
        };
        let emptied = self.is_passed_preflight || self.holds_routed_page(response);
        let mut outcome = ResponsePlan { emptied, ..ResponsePlan::default() };
        let edits = &mut outcome.edits;
        if emptied {
            edits.extend(["content-type", "content-length", "content-encoding"].map(HeaderEdit::remove));
        } else if is_page && varies {
            let mut document = self.document(response, !self.purpose.wants_original);
            if revalidated && document.takes_nonce() {
                return self.ask_again(None);
            }
            self.revalidate_by_decisions(response, document.takes_nonce(), edits);
            edits.append(&mut document.policy_edits);
            if !revalidated {
                self.prepare_rewriting(document, response, edits);
            }
        } else if is_html && status >= 400 && self.translation().is_some() {
            self.prepare_rewriting(self.document(response, false), response, edits);
        }
        let file_tags = self.file_tags().filter(|_| !(is_page && varies));
        file_tags.iter().for_each(|tags| tags.edit_response(response, edits));
        if let Some(upstream) = &self.upstream {
            upstream.response_edits(&self.head().url, response, &|path| self.public_cookie_path(path), edits);
        }
        let origin = self.context().config.origin().filter(|_| self.purpose.wants_original);
        edits
            .extend(relocation.into_iter().chain(origin.map(|url| HeaderEdit::set(ORIGIN_DIGEST, origin_digest(url)))));
        // An arm for which the origin fails must be counted too, or its failures would count for nothing.
        let has_failed = status >= 500 && self.purpose.asks_for_page;
        let counted = self.count(is_page, is_html || has_failed || (301..=308).contains(&status));
        self.count_request(status);
        let routed = self.context().page.route.is_some();
        let sets_cookies = self.set_cookies(is_html || counted || routed, edits);
        let page = &self.context().page;
        let on_flags_page = !page.acting.is_empty() || page.varies_at_origin;
        // A pause or a closing gate must reach the files that a browser has kept, too.
        let may_be_routed = page.acting.iter().any(|decision| self.context().rules().flags[decision.flag].has_route());
        if sets_cookies
            || routed
            || may_be_routed
            || (is_html && (on_flags_page || (varies && self.context().is_personal(self.purpose.delivery))))
        {
            caching::restrict(Keeping::Revalidated, response, edits);
        } else if page.varies_at_origin {
            caching::restrict(Keeping::Private, response, edits);
        }
        edits.extend(is_html.then(|| self.variants_header()).flatten());
        // It is as the origin sent it after all, so the validators that were held back apply.
        let (tag, date) = match &file_tags {
            Some(tags) => (response.get("etag").map(|tag| tags.public(tag)), None),
            None => (response.get("etag").map(String::from), response.get("last-modified")),
        };
        outcome.not_modified = status == 200
            && !(is_html && varies)
            && self.validators.is_some()
            && caching::is_unchanged(&self.head().headers, tag.as_deref(), date);
        outcome.rewrite = self.rewriter.is_some();
        outcome.count = !self.counter.0.is_empty() || !self.findings.is_empty();
        outcome
    }

    /// Settles whether a page without a flag gets the script, by what a look at it has shown.
    fn decide_script(&mut self, may_be_page: bool, revalidated: bool) {
        if self.script != Script::IfApp {
            return;
        }
        self.script = match self.rewriter.take().map(|look| (look.kind(), look.is_finished())) {
            Some((kind, _)) if kind.navigates && !kind.is_amp => Script::Yes,
            // The origin paused before the page had shown what it is.
            Some((_, false)) => Script::IfApp,
            // It is rewritten whatever it turns out to be.
            None if may_be_page && self.may_vary() => Script::IfApp,
            None if revalidated => Script::Yes,
            _ => Script::No,
        };
        self.site_has_app |= self.script == Script::Yes;
    }

    fn ask_again(&mut self, url: Option<String>) -> ResponsePlan {
        self.is_second_try = true;
        ResponsePlan { refetch: true, url, ..ResponsePlan::default() }
    }

    /// Unless it `is_decided`, it only has the origin's name translated.
    fn document(&self, response: &Headers, is_decided: bool) -> Document {
        let decided = is_decided.then(|| Document::new(self.context(), self.script, self.purpose.delivery, response));
        let mut document = decided.or_else(|| self.probes().map(Document::probed)).unwrap_or_default();
        document.setup.translation = self.translation().cloned();
        document
    }

    /// A page with a nonce gets no validator, since a 304 would bring a new policy to the old nonce.
    fn revalidate_by_decisions(&self, response: &Headers, takes_nonce: bool, edits: &mut Vec<HeaderEdit>) {
        edits.extend(response.get("etag").map(|tag| match takes_nonce {
            true => HeaderEdit::remove("etag"),
            false => HeaderEdit::set("etag", caching::wrap_tag(tag, &self.decisions_digest())),
        }));
        // A date cannot tell one variant from another.
        edits.extend(response.get("last-modified").map(|_| HeaderEdit::remove("last-modified")));
    }

    fn prepare_rewriting(&mut self, document: Document, response: &Headers, edits: &mut Vec<HeaderEdit>) {
        let plan = &document.plan;
        if !is_decodable(response) {
            let flags = plan.changes.iter().map(|(flag, _)| *flag).chain(plan.picks.iter().map(|pick| pick.flag));
            self.findings = flags.map(|flag| Finding { flag, fault: Fault::Encoding, target: "html".into() }).collect();
            return;
        }
        if plan.is_empty() && document.setup.translation.is_none() {
            return;
        }
        if !self.purpose.may_run_scripts && !plan.is_empty() {
            // By this the browser script knows that a router has fetched a page whose changes are made.
            let timings = response.get("server-timing").map_or("edgewise".into(), |own| format!("{own}, edgewise"));
            edits.push(HeaderEdit::set("server-timing", timings));
        }
        // Cloudflare compresses the page again, unless it is told not to; the runtime then does, by this header.
        let untransformed = response.get("cache-control").is_some_and(|directives| directives.contains("no-transform"));
        let outdated = ABOUT_BYTES.into_iter().chain((!untransformed).then_some("content-encoding"));
        edits.extend(outdated.filter(|name| response.get(name).is_some()).map(HeaderEdit::remove));
        if self.head().method != "HEAD" {
            self.rewriter = Some(document.into_rewriter(response));
        }
    }
}

fn has_type(response: &Headers, wanted: &str) -> bool {
    let own = response.get("content-type").and_then(|header| header.split(';').next());
    own.is_some_and(|own| own.trim().eq_ignore_ascii_case(wanted))
}

/// A download is a file like any other, whatever it holds.
fn is_html(response: &Headers) -> bool {
    let disposition = response.get("content-disposition").and_then(|header| header.split(';').next());
    has_type(response, "text/html") && !disposition.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("attachment"))
}

fn is_decodable(response: &Headers) -> bool {
    matches!(response.get("content-encoding"), None | Some("gzip" | "br" | "identity"))
}
