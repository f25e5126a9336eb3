//! What all the flags on one page come to: who acts, who owns which slot, and where the request goes.

use std::collections::BTreeMap;

use url::Url;

use super::{Decision, Evaluator, Reason};
use crate::compact::sorted;
use crate::rules::{Location, Pages, Pattern, Reading, Route, Target};

/// Browsers give up after this many.
const MAX_REDIRECTS: usize = 20;

/// The decisions for one page.
#[derive(Debug, Default)]
pub struct Page {
    /// The flags that act here, in acting order.
    pub acting: Vec<Decision>,
    /// Flags that lost a slot, each with the flag that holds it.
    pub displaced: Vec<(Decision, usize)>,
    /// The route that won, and whose it is.
    pub route: Option<(usize, Routing)>,
    /// Every flag that would keep the visitor from the page.
    pub turning_away: Vec<usize>,
    /// The first flag that would rewrite the request.
    pub first_rewriting: Option<usize>,
    /// Some flag here has a route or is rendered by the origin, so no response here is the same for all.
    pub varies_at_origin: bool,
}

impl Page {
    /// What was decided for a flag that is on this page.
    pub fn decision(&self, flag: usize) -> Option<Decision> {
        match self.acting.binary_search_by_key(&flag, |decision| decision.flag) {
            Ok(place) => Some(self.acting[place]),
            Err(_) => self.displaced.iter().map(|(decision, _)| *decision).find(|decision| decision.flag == flag),
        }
    }
}

/// A route with its captures filled.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Routing {
    Respond { status: u16, html: Option<String> },
    Redirect { url: Url, status: u16 },
    Rewrite { url: Url, credentials: bool },
}

impl Routing {
    /// The lowest wins.
    fn rank(&self) -> u8 {
        match self {
            Self::Respond { .. } => 0,
            Self::Redirect { .. } => 1,
            Self::Rewrite { .. } => 2,
        }
    }
}

impl Evaluator<'_> {
    /// Decides every flag on the page. `origin` is where the site itself is fetched from, if elsewhere.
    pub fn page(&mut self, origin: Option<&Url>) -> Page {
        let mut page = self.page_as_asked();
        let Some((_, Routing::Rewrite { url, .. })) = &page.route else { return page };
        let same_host = |other: &Url| other.host() == url.host() && other.port() == url.port();
        if !same_host(self.url) && !origin.is_some_and(same_host) {
            return page;
        }
        // The target's gates hold as if the visitor had asked for it.
        let mut target = self.url.clone();
        let base = origin.filter(|origin| same_host(origin)).map_or("", |origin| origin.path().trim_end_matches('/'));
        target.set_path(url.path().strip_prefix(base).unwrap_or(url.path()));
        target.set_query(url.query());
        let location = Location::of(&target);
        let there = Evaluator::new(self.policy, self.visitor, &target, &location).forcing(self.forced).page_as_asked();
        if let Some((flag, routing)) = there.route.filter(|_| !there.turning_away.is_empty()) {
            // Sending them back here would loop, and skipping the redirect would open the gate.
            let loops = matches!(&routing, Routing::Redirect { url, .. } if url == self.url);
            page.route = Some((flag, if loops { Routing::Respond { status: 403, html: None } } else { routing }));
        }
        page
    }

    fn page_as_asked(&mut self) -> Page {
        let (rules, location) = (self.rules(), self.location);
        let mut page = Page::default();
        let mut owners = BTreeMap::<&str, usize>::new();
        for id in rules.flags_near(location) {
            let flag = &rules.flags[id];
            let routes = flag.has_route();
            // A route holds under any reading of the path, since we cannot know which one the origin takes.
            let mut readings = location.readings().take(if routes { usize::MAX } else { 1 });
            let Some((pattern, reading)) =
                readings.find_map(|reading| Some((flag.pages.find(location, reading)?, reading)))
            else {
                continue;
            };
            page.varies_at_origin |= routes || flag.origin_renders;
            let decision = self.decide(id);
            let owner = flag.claims.iter().find_map(|slot| owners.get(slot.as_str()).copied());
            match owner {
                Some(owner) => page.displaced.push((decision, owner)),
                None if !std::ptr::eq(reading, &location.plain) => {}
                None => {
                    page.acting.push(decision);
                    if matches!(decision.reason, Reason::Served { .. } | Reason::Drawn { .. } | Reason::Preview) {
                        owners.extend(flag.claims.iter().map(|slot| (slot.as_str(), id)));
                    }
                }
            }
            let route =
                flag.variants[decision.variant].route.as_ref().filter(|route| owner.is_none() || route.turns_away());
            let Some((route, routing)) =
                route.and_then(|route| Some((route, self.routing(route, &flag.pages, pattern, reading)?)))
            else {
                continue;
            };
            if route.turns_away() {
                page.turning_away.push(id);
            } else {
                page.first_rewriting.get_or_insert(id);
            }
            if page.route.as_ref().is_none_or(|(_, winner)| routing.rank() < winner.rank()) {
                page.route = Some((id, routing));
            }
        }
        page
    }

    #[inline(never)]
    fn routing(&self, route: &Route, pages: &Pages, pattern: &Pattern, reading: &Reading) -> Option<Routing> {
        match route {
            Route::Respond { status, html } => Some(Routing::Respond { status: *status, html: html.clone() }),
            Route::Redirect { target, status } => {
                let url = target.fill(self.url, pattern, reading);
                let has_body = !matches!(self.visitor.head.method.as_str(), "GET" | "HEAD");
                let status = if target.keeps_method && has_body { 307 } else { *status };
                let has_arrived = self.is_here(&url) || self.is_past_endless(target, pages, &url);
                (!has_arrived).then_some(Routing::Redirect { url, status })
            }
            Route::Rewrite { .. } if reading.is_guess() => None,
            Route::Rewrite { target, credentials } => {
                let mut url = target.fill(self.url, pattern, reading);
                url.set_path(&reading.rewrap(url.path()));
                url.set_fragment(None);
                Some(Routing::Rewrite { url, credentials: *credentials })
            }
        }
    }

    /// Whether the visitor is where a redirect into its own pages leads, as `/guide/v2/a` is for `/guide/:rest*` to
    /// `/guide/v2/:rest*`. One that would come to rest by itself is never skipped, since it may be a gate.
    fn is_past_endless(&self, target: &Target, pages: &Pages, next: &Url) -> bool {
        let follow = |url: &Url| {
            let location = Location::of(url);
            let pattern = pages.find(&location, &location.plain).filter(|_| url.origin() == self.url.origin())?;
            Some(target.fill(url, pattern, &location.plain)).filter(|next| next.path() != url.path())
        };
        let is_target = |reading| pages.find(self.location, reading).is_none_or(|own| target.can_give(own, reading));
        // One that drops a segment each time ends with the path, however long that is.
        self.location.readings().all(is_target)
            && Reading::of(next.path()).names().len() >= self.location.plain.names().len()
            && std::iter::successors(Some(next.clone()), follow).nth(MAX_REDIRECTS).is_some()
    }

    /// Another spelling counts too, or an origin that adds a trailing slash would bounce the visitor for ever.
    fn is_here(&self, url: &Url) -> bool {
        let pairs =
            |url: &Url| sorted(url.query_pairs().map(|(name, value)| format!("{name}={value}")).collect(), String::cmp);
        let target = Reading::of(url.path());
        url.origin() == self.url.origin()
            && pairs(url) == pairs(self.url)
            && (url.path() == self.url.path() || self.location.readings().all(|reading| reading.is_same_page(&target)))
    }
}
