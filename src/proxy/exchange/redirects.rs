//! Corrects the origin's redirects where they would loop, reveal a rewrite's target, or bypass a route. Also maps a
//! cookie's `Path` from a rewrite's target to the public path.

use url::{Position, Url};

use super::{Exchange, failure};
use crate::decide::{Evaluator, Routing};
use crate::proxy::Reply;
use crate::proxy::cookies::covers;
use crate::rules::{Location, Reading};
use crate::visitor::Headers;

/// What is done about a redirect.
pub(super) enum Remedy {
    Refuse(Reply),
    /// The visitor is sent here instead.
    Relocate(Url),
    /// The worker asks for this URL itself.
    Follow(String),
}

impl Exchange {
    #[inline(never)]
    pub(super) fn remedy(&self, status: u16, response: &Headers) -> Option<Remedy> {
        let upstream = self.upstream.as_ref().filter(|_| matches!(status, 301..=303 | 307 | 308))?;
        let asked = &self.head().url;
        let next = upstream.redirect(asked, response)?;
        // One that sets a cookie may well answer otherwise the next time.
        let is_repeatable =
            matches!(self.head().method.as_str(), "GET" | "HEAD") && response.get("set-cookie").is_none();
        let is_loop = matches!(status, 301 | 308) && next[..Position::AfterQuery] == asked[..Position::AfterQuery];
        if is_loop && is_repeatable && self.context().config.origin().is_some() {
            let cause = "the origin redirects this URL to itself, as one does that sees its own host name and insists \
                         on the public one. Have it take its host from X-Forwarded-Host, and its scheme from \
                         X-Forwarded-Proto; or let it go by its own name, and set `settings.translateOrigin`";
            return Some(Remedy::Refuse(failure(508, cause)));
        }
        let Some((_, Routing::Rewrite { url: target, .. })) = &self.context().page.route else { return None };
        if next.origin() != asked.origin() {
            return None;
        }
        let is_respelling = Reading::of(next.path()).is_same_page(&Reading::of(target.path()));
        let followed = || Url::parse(&upstream.destination.url).ok()?.join(response.get("location")?).ok();
        match self.public_twin(target, &next) {
            Some(twin) => Some(Remedy::Relocate(twin)),
            None if is_respelling && is_repeatable && !self.is_second_try && next.path() != target.path() => {
                // On the host that was asked: the redirect may name the public one.
                let (mut url, followed) = (Url::parse(&upstream.destination.url).ok()?, followed()?);
                url.set_path(followed.path());
                url.set_query(followed.query());
                Some(Remedy::Follow(url.into()))
            }
            None => None,
        }
    }

    /// The address that this visitor's rewrite would lead to `next`, if there is one.
    fn public_twin(&self, target: &Url, next: &Url) -> Option<Url> {
        let (public, hidden) = differing_starts(&self.head().url, target);
        let mut twin = next.clone();
        twin.set_path(&[public, next.path().strip_prefix(hidden)?].concat());
        let (location, session) = (Location::of(&twin), self.context().session());
        let evaluator = Evaluator::new(&self.context().live.policy, &session.visitor, &twin, &location);
        let route = evaluator.forcing(&session.forced).page(self.context().config.origin()).route;
        matches!(route, Some((_, Routing::Rewrite { url, .. })) if url.path() == next.path()).then_some(twin)
    }

    /// The public path for a cookie's `Path` under a rewrite. A browser would never send the cookie to the hidden one.
    #[inline(never)]
    pub(super) fn public_cookie_path(&self, path: &str) -> Option<String> {
        let (asked, Some((_, Routing::Rewrite { url: target, .. }))) = (&self.head().url, &self.context().page.route)
        else {
            return None;
        };
        if !path.starts_with('/') || covers(path, asked.path()) {
            return None;
        }
        if !covers(path, target.path()) {
            let mut next = asked.clone();
            next.set_path(path);
            return self.public_twin(target, &next).map(|twin| twin.path().replace(';', "%3B"));
        }
        let (public, hidden) = differing_starts(asked, target);
        let mapped = [public, path.strip_prefix(hidden).unwrap_or_default()].concat();
        // What the visitor asked for goes into a header here, and `;` would begin another attribute.
        let mapped = if covers(&mapped, asked.path()) { &mapped } else { public };
        Some(if mapped.is_empty() || mapped.contains(';') { "/".into() } else { mapped.into() })
    }

    /// The answer to a Server Action of Next.js that redirects holds the next page, which its server has fetched
    /// around every route. Without that, the app asks for the page itself.
    pub(super) fn holds_routed_page(&self, response: &Headers) -> bool {
        let target =
            response.get("x-action-redirect").map(|header| header.rsplit_once(';').map_or(header, |own| own.0));
        let Some(url) = target.and_then(|target| self.head().url.join(target).ok()) else { return false };
        let Some(rules) = self.context().rules().of_whole_site() else { return true };
        let location = Location::of(&url);
        rules.flags_near(&location).into_iter().map(|id| &rules.flags[id]).any(|flag| {
            (flag.has_route() || flag.origin_renders)
                && location.readings().any(|reading| flag.pages.find(&location, reading).is_some())
        })
    }
}

/// The two paths without the segments that both end in: `/account` and `/v2` for `/account/orders` and `/v2/orders`.
fn differing_starts<'u>(public: &'u Url, hidden: &'u Url) -> (&'u str, &'u str) {
    let [mut public, mut hidden] = [public, hidden].map(|url| url.path().trim_end_matches('/'));
    while let Some((own, other)) = public.rsplit_once('/').zip(hidden.rsplit_once('/')).filter(|(a, b)| a.1 == b.1) {
        (public, hidden) = (own.0, other.0);
    }
    (public, hidden)
}
