//! One request, from its arrival to the headers of its response.

use serde::Serialize;

use super::cache::{self, Keeping};
use super::document::{Document, Script};
use super::purpose::Purpose;
use super::upstream::{HOPS, Upstream, readable_encodings};
use super::{Delivery, HeaderEdit, Reply, Viewing};
use crate::count::{Counter, Moment};
use crate::decide::{Decision, Routing};
use crate::digest::short_digest;
use crate::html::{Fault, Finding, Rewriter, Signs};
use crate::rules::{Location, Route, Variant};
use crate::visitor::{Head, Headers};

/// Several Edgewise workers may stand in a row; more than this is a loop.
const MAX_HOPS: u32 = 3;
/// They describe the origin's bytes, which a rewritten page no longer is.
const ABOUT_BYTES: [&str; 6] =
    ["content-length", "accept-ranges", "content-md5", "digest", "content-digest", "repr-digest"];

/// What to do with a request.
#[derive(Debug, Serialize)]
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
#[serde(rename_all = "camelCase")]
pub struct Treatment {
    /// The page must be rewritten whole: ask again without `Range` and validators.
    pub refetch: bool,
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

/// One request and its response.
pub struct Exchange {
    /// Who asked for what.
    pub viewing: Viewing,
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
    /// The exposures that this request is the first to report, with their ids.
    first_seen: Vec<(Decision, String)>,
    findings: Vec<Finding>,
}

impl Exchange {
    /// Call [`Exchange::plan`] next, once the visitor's identity is settled.
    pub fn new(viewing: Viewing) -> Self {
        let (counter, rewriter, script, variants, upstream, validators, first_seen, findings) = Default::default();
        let site_has_app = false;
        let purpose = Purpose::of(&viewing.arrival.visitor.head, &viewing.location);
        Self {
            viewing,
            counter,
            rewriter,
            purpose,
            script,
            site_has_app,
            variants,
            upstream,
            validators,
            first_seen,
            findings,
        }
    }

    /// Decides the page, and says how the request is answered.
    pub fn plan(&mut self) -> Plan {
        let Viewing { live, arrival, location, .. } = &mut self.viewing;
        // Most requests are for files on paths without flags, where there is nothing to decide.
        if self.purpose.may_be_document || self.purpose.may_run_scripts || !live.rules().flags_near(location).is_empty()
        {
            arrival.recall(live.rules());
            self.viewing.decide();
        }
        self.script = match self.purpose.may_run_scripts {
            true if self.viewing.wants_script(self.purpose.delivery) => Script::Yes,
            true if self.viewing.scripts_apps_only() && !self.purpose.wants_original => Script::IfApp,
            _ => Script::No,
        };
        self.variants = self.viewing.variants();
        let hops = self.head().headers.get(HOPS).and_then(|hops| hops.parse().ok()).unwrap_or(0);
        let broken =
            |status, cause: &str| Reply::typed(status, "text/plain; charset=utf-8", format!("Edgewise: {cause}.\n"));
        let answer = match (&self.viewing.page.route, &self.viewing.config.origin) {
            _ if self.purpose.is_speculative && self.splits_by_turning_away() => {
                broken(503, "this page is not to be prefetched")
            }
            (Some((_, Routing::Respond { status, html })), _) => {
                let headers =
                    html.iter().map(|_| HeaderEdit::set("content-type", "text/html; charset=utf-8")).collect();
                self.own_answer(Reply { status: *status, headers, body: html.clone() })
            }
            (Some((_, Routing::Redirect { url, status })), _) => {
                let reply =
                    Reply { status: *status, headers: self.variants_header().into_iter().collect(), body: None };
                self.own_answer(reply.with("location", url.as_str()))
            }
            (_, Err(cause)) => broken(500, cause),
            _ if hops >= MAX_HOPS => {
                broken(508, "ORIGIN leads back to this worker. Set it to the server that holds the site")
            }
            _ => return self.fetch(hops),
        };
        Plan::Answer { answer }
    }

    /// A prefetched page counts itself when it is shown, but a redirect cannot, so no arm may be prefetched.
    fn splits_by_turning_away(&self) -> bool {
        let turns_away = |variant: &Variant| variant.route.as_ref().is_some_and(Route::turns_away);
        let flags = &self.viewing.rules().flags;
        !self.viewing.location.plain.is_data()
            && self
                .viewing
                .counted_on_view()
                .iter()
                .any(|decision| flags[decision.flag].variants.iter().any(turns_away))
    }

    fn own_answer(&mut self, mut reply: Reply) -> Reply {
        self.count(false, false);
        self.set_cookies(true, &mut reply.headers);
        cache::restrict(Keeping::Revalidated, &Headers::default(), &mut reply.headers);
        reply
    }

    fn fetch(&mut self, hops: u32) -> Plan {
        let upstream = Upstream::of(&self.viewing);
        let mut edits = upstream.request_edits(&self.viewing, &self.variants, hops);
        let is_decided_by_fragment = self.viewing.rules().settings.hash_routes && !self.viewing.page.varies_at_origin;
        if is_decided_by_fragment && self.script == Script::Yes && self.purpose.delivery == Delivery::Shown {
            // Only the browser knows which page is shown.
            self.purpose.delivery = Delivery::Speculative;
        }
        let head = self.head();
        if (self.may_vary() || self.script == Script::IfApp) && self.purpose.may_be_document {
            let encodings = readable_encodings(&head.headers);
            if head.headers.get("accept-encoding") != Some(&encodings) {
                edits.push(HeaderEdit::set("accept-encoding", encodings));
            }
            let conditional =
                ["if-none-match", "if-modified-since"].into_iter().filter(|name| head.headers.get(name).is_some());
            let wrapped = cache::has_wrapped_tag(&head.headers);
            let may_be_stale = self.may_vary() || wrapped || self.site_has_app;
            if matches!(head.method.as_str(), "GET" | "HEAD") && may_be_stale && conditional.clone().next().is_some() {
                // The origin cannot know which decisions the visitor's copy was built from.
                edits.extend(conditional.map(HeaderEdit::remove));
                let tag = wrapped.then(|| cache::unwrap_tag(&head.headers, &self.decisions_digest())).flatten();
                edits.extend(tag.iter().map(|tag| HeaderEdit::set("if-none-match", tag)));
                self.validators = Some(tag);
            }
        }
        let past_cache =
            self.viewing.page.acting.iter().any(|decision| self.viewing.rules().flags[decision.flag].origin_renders);
        let url = upstream.url.clone();
        self.upstream = Some(upstream);
        let is_view = self.purpose.is_page_view || self.purpose.delivery == Delivery::Shown;
        let untouched = !self.may_vary()
            && self.script == Script::No
            && !is_view
            && self.viewing.arrival.asked_cookies().is_empty();
        Plan::Fetch { url, edits, past_cache, untouched }
    }

    /// Whether the top of the body must go through [`Exchange::rewriter`] before [`Exchange::respond`] is called,
    /// to tell if the page is an app's. What comes out is of no use.
    #[doc(hidden)]
    pub fn must_look_at(&mut self, status: u16, response: &Headers) -> bool {
        let is_page = status == 200 && is_html(response) && is_decodable(response) && self.head().method != "HEAD";
        if self.script != Script::IfApp || !is_page || self.rewriter.is_some() {
            return false;
        }
        if Signs::of_headers(|name| response.get(name)).navigates {
            (self.script, self.site_has_app) = (Script::Yes, true);
            return false;
        }
        self.rewriter = Some(self.document(response).into_rewriter(response));
        true
    }

    /// Whether the look has told all that it can.
    #[doc(hidden)]
    pub fn has_seen_enough(&self) -> bool {
        self.rewriter.as_ref().is_none_or(|rewriter| rewriter.is_finished() || rewriter.signs().navigates)
    }

    /// Says what becomes of the origin's response.
    pub fn respond(&mut self, status: u16, response: &Headers) -> Treatment {
        let revalidated = status == 304 && matches!(self.validators, Some(Some(_)));
        if self.script == Script::IfApp {
            let seen = self.rewriter.take().map(|look| (look.signs(), look.is_finished()));
            self.script = match seen {
                Some((signs, _)) if signs.navigates && !signs.is_amp => Script::Yes,
                // The origin paused before the page had shown what it is.
                Some((_, false)) => Script::IfApp,
                None if revalidated => Script::Yes,
                _ => Script::No,
            };
            self.site_has_app |= self.script == Script::Yes;
        }
        let is_html = is_html(response) || revalidated;
        let varies = self.may_vary() || self.script == Script::IfApp;
        let is_part = is_html || (has_type(response, "multipart/byteranges") && self.purpose.may_be_document);
        if status == 206 && varies && is_part {
            return Treatment { refetch: true, ..Treatment::default() };
        }
        let mut treatment = Treatment { emptied: self.holds_routed_page(response), ..Treatment::default() };
        let edits = &mut treatment.edits;
        if treatment.emptied {
            edits.extend(["content-type", "content-length", "content-encoding"].map(HeaderEdit::remove));
        }
        let is_page = is_html && (status == 200 || revalidated);
        if is_page && varies {
            let mut document = (!self.purpose.wants_original).then(|| self.document(response));
            let takes_nonce = document.as_ref().is_some_and(Document::takes_nonce);
            if revalidated && takes_nonce {
                return Treatment { refetch: true, ..Treatment::default() };
            }
            self.revalidate_by_decisions(response, takes_nonce, edits);
            document.iter_mut().for_each(|document| edits.append(&mut document.policy_edits));
            if let Some(document) = document.filter(|_| !revalidated) {
                self.prepare_rewriting(document, response, edits);
            }
        }
        if let Some(upstream) = &self.upstream {
            upstream.response_edits(&self.head().url, response, edits);
        }
        let counted = self.count(is_page, is_html || (301..=308).contains(&status));
        let routed = self.viewing.page.route.is_some();
        let sets_cookies = self.set_cookies(is_html || counted || routed, edits);
        let page = &self.viewing.page;
        let on_flags_page = !page.acting.is_empty() || page.varies_at_origin;
        if sets_cookies || (is_html && (on_flags_page || (varies && self.viewing.is_personal(self.purpose.delivery)))) {
            cache::restrict(Keeping::Revalidated, response, edits);
        } else if page.varies_at_origin {
            cache::restrict(Keeping::Private, response, edits);
        }
        edits.extend(is_html.then(|| self.variants_header()).flatten());
        // It is as the origin sent it after all, so the validators that were held back apply.
        treatment.not_modified = status == 200
            && !(is_html && varies)
            && self.validators.is_some()
            && cache::is_unchanged(&self.head().headers, response);
        treatment.rewrite = self.rewriter.is_some();
        treatment.count = !self.counter.0.is_empty() || !self.findings.is_empty();
        treatment
    }

    /// Call when the body has been rewritten, or was not after all. Returns the changes that were not made.
    pub fn conclude(&mut self) -> Vec<Finding> {
        let mut findings = std::mem::take(&mut self.findings);
        findings.extend(self.rewriter.take().iter().flat_map(|rewriter| rewriter.findings()).cloned());
        let (live, moment) = (&self.viewing.live, self.moment(1));
        for (decision, id) in std::mem::take(&mut self.first_seen) {
            let (flag, mut own) = (
                &live.rules().flags[decision.flag],
                findings.iter().filter(|finding| finding.flag == decision.flag).peekable(),
            );
            // This may overtake the exposure on its way to the ledger, so it brings the exposure along.
            if let Some(arm) =
                own.peek().and_then(|_| crate::count::Assignment::of(live, &self.viewing.arrival.visitor, decision))
            {
                self.counter.expose(live, flag, &id, arm, &moment);
            }
            own.for_each(|finding| self.counter.fault(live, finding, &id, &moment));
        }
        findings
    }

    fn head(&self) -> &Head {
        &self.viewing.arrival.visitor.head
    }

    fn moment(&self, order: usize) -> Moment {
        Moment::new(self.head().now, order, None)
    }

    /// Whether a document here would differ from the origin's, or between visitors.
    fn may_vary(&self) -> bool {
        let page = &self.viewing.page;
        !page.acting.is_empty() || page.varies_at_origin || self.script == Script::Yes
    }

    fn variants_header(&self) -> Option<HeaderEdit> {
        (!self.variants.is_empty()).then(|| HeaderEdit::set("edgewise-variants", &self.variants))
    }

    /// Stands for all that Edgewise puts into the document. The view holds every decision and filled placeholder.
    fn decisions_digest(&self) -> String {
        let viewing = &self.viewing;
        let script = if self.script != Script::No {
            viewing.runtime(self.purpose.delivery).scripts.concat()
        } else {
            String::new()
        };
        let original = if self.purpose.wants_original { "original" } else { "" };
        // Being counted changes the view, but not what the visitor sees.
        let view = viewing.view(self.purpose.delivery).replace(",\"known\":true", "");
        short_digest(&[&viewing.live.digest, &view, &script, original], 12)
    }

    /// The answer to a Server Action of Next.js that redirects holds the next page, which its server has fetched
    /// around every route. Without that, the app asks for the page itself.
    fn holds_routed_page(&self, response: &Headers) -> bool {
        let target =
            response.get("x-action-redirect").map(|header| header.rsplit_once(';').map_or(header, |own| own.0));
        let Some(url) = target.and_then(|target| self.head().url.join(target).ok()) else { return false };
        let (rules, location) = (self.viewing.rules(), Location::of(&url));
        rules.flags_near(&location).into_iter().map(|id| &rules.flags[id]).any(|flag| {
            (flag.has_route() || flag.origin_renders)
                && location.readings().any(|reading| flag.pages.find(&location, reading).is_some())
        })
    }

    fn document(&self, response: &Headers) -> Document {
        Document::new(&self.viewing, self.script, self.purpose.delivery, response)
    }

    /// A page with a nonce gets no validator, since a 304 would bring a new policy to the old nonce.
    fn revalidate_by_decisions(&self, response: &Headers, takes_nonce: bool, edits: &mut Vec<HeaderEdit>) {
        edits.extend(response.get("etag").map(|tag| match takes_nonce {
            true => HeaderEdit::remove("etag"),
            false => HeaderEdit::set("etag", cache::wrap_tag(tag, &self.decisions_digest())),
        }));
        // A date cannot tell one variant from another.
        edits.extend(response.get("last-modified").map(|_| HeaderEdit::remove("last-modified")));
    }

    fn prepare_rewriting(&mut self, document: Document, response: &Headers, edits: &mut Vec<HeaderEdit>) {
        let job = &document.job;
        if !is_decodable(response) {
            let flags = job.changes.iter().map(|(flag, _)| *flag).chain(job.picks.iter().map(|pick| pick.flag));
            self.findings = flags.map(|flag| Finding { flag, fault: Fault::Encoding, target: "html".into() }).collect();
            return;
        }
        if job.is_empty() {
            return;
        }
        if !self.purpose.may_run_scripts {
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

    /// Counts the view, for every arm at the same point. Says whether any decision counted.
    fn count(&mut self, is_page: bool, origin_answered: bool) -> bool {
        let rules = self.viewing.live.policy.rules.clone();
        if !rules.uses.experiments || self.purpose.delivery != Delivery::Shown {
            return false;
        }
        if is_page {
            // Before the exposures: a view cannot be a result of what it shows.
            self.viewing.reach_page(&self.moment(0), &mut self.counter);
        }
        let mut counted = self.viewing.counted_on_view();
        counted.retain(|decision| match &rules.flags[decision.flag] {
            // An arm that is answered here never learns what the origin would have said, so no arm waits for that.
            flag if flag.has_route() => self.purpose.asks_for_page,
            flag if flag.origin_renders => origin_answered,
            _ => is_page,
        });
        for &decision in &counted {
            let id = self.viewing.expose(decision, &self.moment(1), &mut self.counter);
            self.first_seen.extend(id.map(|id| (decision, id)));
        }
        !counted.is_empty()
    }

    /// Says whether it set any.
    fn set_cookies(&self, is_answered_view: bool, edits: &mut Vec<HeaderEdit>) -> bool {
        let (arrival, rules, before) = (&self.viewing.arrival, self.viewing.rules(), edits.len());
        edits.extend_from_slice(arrival.asked_cookies());
        // A navigation that brought the id has brought the state too, so that can be written back.
        let is_known = self.purpose.delivery == Delivery::Shown && arrival.visitor.uid.is_some();
        if is_answered_view && (self.purpose.is_page_view || is_known) {
            // Renewed only where the response is private anyway, so that other pages stay cacheable.
            let renew = self.viewing.is_personal(self.purpose.delivery) && self.may_vary();
            edits.extend(arrival.id_cookie(&rules.settings, renew));
            edits.extend((!self.purpose.is_speculative).then(|| arrival.state_cookie(rules, renew)).flatten());
        }
        edits.len() > before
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
