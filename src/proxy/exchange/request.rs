//! The request phase: decides the page's flags, then answers at the edge or forwards to the origin.

use super::{Exchange, Plan, failure};
use crate::decide::Routing;
use crate::proxy::caching::Keeping;
use crate::proxy::html_response::Script;
use crate::proxy::upstream::{HOPS, Upstream, readable_encodings};
use crate::proxy::{Delivery, HeaderEdit, PageContext, Reply, caching};
use crate::rules::{Flag, Route, Variant};
use crate::visitor::Headers;

/// Several Edgewise workers may stand in a row; more than this is a loop.
const MAX_HOPS: u32 = 3;

impl Exchange {
    /// Decides the page, and says how the request is answered.
    pub fn plan(&mut self) -> Plan {
        if let Some(answer) = self.redirect_to_https() {
            return Plan::Answer { answer };
        }
        let PageContext { live, arrival: session, location, .. } = &mut self.viewing;
        // Most requests are for files on paths without flags, where there is nothing to decide.
        if self.purpose.may_be_document || self.purpose.may_run_scripts || !live.rules().flags_near(location).is_empty()
        {
            session.recall(live.rules());
            self.viewing.decide();
        }
        let visitor = self.context().visitor();
        if self.purpose.delivery == Delivery::Shown && visitor.head.method == "POST" && visitor.uid.is_none() {
            // Another site's form, such as a bank's, comes without the visitor's cookies. The page's script has them.
            self.purpose.delivery = Delivery::Speculative;
        }
        self.script = match self.purpose.may_run_scripts {
            true if self.context().wants_script(self.purpose.delivery) => Script::Yes,
            true if self.context().scripts_apps_only() && !self.purpose.wants_original => Script::IfApp,
            _ => Script::No,
        };
        self.variants = self.context().variants();
        let hops = self.head().headers.get(HOPS).and_then(|hops| hops.parse().ok()).unwrap_or(0);
        if self.is_allowed_preflight() {
            let turns_away = |(_, routing): &mut (usize, Routing)| !matches!(routing, Routing::Rewrite { .. });
            self.is_passed_preflight = self.viewing.page.route.take_if(turns_away).is_some();
        }
        let answer = match (&self.context().page.route, &self.context().config.origin) {
            _ if self.purpose.is_speculative && self.splits_by_turning_away() => {
                failure(503, "this page is not to be prefetched")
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
            (_, Err(cause)) => failure(500, cause),
            _ if hops >= MAX_HOPS => {
                failure(508, "ORIGIN leads back to this worker. Set it to the server that holds the site")
            }
            _ => return self.fetch(hops),
        };
        Plan::Answer { answer }
    }

    /// An origin that is asked over HTTPS never learns that it should send this visitor there.
    fn redirect_to_https(&self) -> Option<Reply> {
        let head = self.head();
        let rest = head.url.as_str().strip_prefix("http://")?;
        // Only Cloudflare's network sends this header, and there every site has HTTPS.
        let is_due = head.headers.get("cf-visitor").is_some()
            && self.context().config.origin()?.scheme() == "https"
            && !head.url.path().starts_with("/.well-known/acme-challenge/");
        is_due.then(|| Reply::empty(308).with("location", format!("https://{rest}")))
    }

    /// A preflight carries no credentials, so a gate would refuse it for everyone, and with it the request it is for.
    fn is_allowed_preflight(&self) -> bool {
        let (head, allowed) = (self.head(), &self.context().rules().settings.allowed_origins);
        head.method == "OPTIONS"
            && head.headers.get("access-control-request-method").is_some()
            && head.headers.get("origin").is_some_and(|origin| allowed.iter().any(|own| own == origin))
    }

    /// A prefetched page counts itself when it is shown, but a redirect cannot, so no arm may be prefetched.
    fn splits_by_turning_away(&self) -> bool {
        let turns_away = |variant: &Variant| variant.route.as_ref().is_some_and(Route::turns_away);
        let flags = &self.context().rules().flags;
        !self.context().location.plain.is_data()
            && self
                .context()
                .counted_on_view()
                .iter()
                .any(|decision| flags[decision.flag].variants.iter().any(turns_away))
    }

    #[inline(never)]
    fn own_answer(&mut self, mut reply: Reply) -> Reply {
        self.count(false, false);
        self.set_cookies(true, &mut reply.headers);
        caching::restrict(Keeping::Revalidated, &Headers::default(), &mut reply.headers);
        reply
    }

    fn fetch(&mut self, hops: u32) -> Plan {
        let upstream = Upstream::of(self.context());
        let mut edits = upstream.request_edits(self.context(), &self.variants, hops);
        let url = upstream.destination.url.clone();
        self.upstream = Some(upstream);
        let is_decided_by_fragment =
            self.context().rules().settings.hash_routes && !self.context().page.varies_at_origin;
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
            let wrapped = caching::has_wrapped_tag(&head.headers);
            let may_be_stale = self.may_vary() || wrapped || self.site_has_app;
            if matches!(head.method.as_str(), "GET" | "HEAD") && may_be_stale && conditional.clone().next().is_some() {
                // The origin cannot know which decisions the visitor's copy was built from.
                edits.extend(conditional.map(HeaderEdit::remove));
                let tag = wrapped.then(|| caching::unwrap_tag(&head.headers, &self.decisions_digest())).flatten();
                edits.extend(tag.iter().map(|tag| HeaderEdit::set("if-none-match", tag)));
                self.validators = Some(tag);
            }
        }
        if let Some(tags) = self.file_tags() {
            tags.edit_request(&self.head().headers, self.validators.is_none(), &mut edits);
        }
        let mut acting = self.context().page.acting.iter().map(|decision| &self.context().rules().flags[decision.flag]);
        // Cloudflare would keep what lies behind a gate under the origin's URL, where anyone may ask for it.
        let past_cache = self.context().page.is_gated || acting.clone().any(|flag| flag.origin_renders);
        if self.validators.is_none() && acting.any(Flag::has_rewrite) {
            // The visitor's copy may be of another file, which a date cannot tell.
            edits.extend(self.head().headers.get("if-modified-since").map(|_| HeaderEdit::remove("if-modified-since")));
        }
        let is_view = self.purpose.is_page_view || self.purpose.delivery == Delivery::Shown;
        let untouched = !self.may_vary()
            && self.script == Script::No
            && !is_view
            && self.request_goals().next().is_none()
            && self.context().session().asked_cookies().is_empty();
        Plan::Fetch { url, edits, past_cache, untouched }
    }
}
