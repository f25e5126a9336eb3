//! Decides all the flags on one page and resolves their conflicts: which apply, which owns each slot, and which
//! redirect, rewrite or gate wins.

use std::collections::BTreeMap;

use url::Url;

use super::{Decision, Evaluator, Reason};
use crate::binary_size::sorted;
use crate::rules::{Flag, Location, Pages, Pattern, Reading, Route, Target};

/// Browsers give up after this many.
const MAX_REDIRECTS: usize = 20;
/// More rewrites than this between gates' pages count as a loop.
const MAX_REWRITES: usize = 5;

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
    /// A gate is on this page, or on the one that it is rewritten to.
    pub is_gated: bool,
    /// The gate on this page whose route has won.
    pub closed_by: Option<usize>,
}

impl Page {
    /// What was decided for a flag that is on this page.
    pub fn decision(&self, flag: usize) -> Option<Decision> {
        match self.acting.binary_search_by_key(&flag, |decision| decision.flag) {
            Ok(place) => Some(self.acting[place]),
            Err(_) => self.displaced.iter().map(|(decision, _)| *decision).find(|decision| decision.flag == flag),
        }
    }

    /// Takes the route if it beats the one so far. A gate's beats every other flag's.
    fn offer_route(&mut self, flag: usize, routing: Routing, is_gate: bool) {
        match routing {
            Routing::Rewrite { .. } => _ = self.first_rewriting.get_or_insert(flag),
            _ => self.turning_away.push(flag),
        }
        let so_far = self.route.as_ref().map(|(_, winner)| (self.closed_by.is_none(), winner.rank()));
        if so_far.is_none_or(|so_far| (!is_gate, routing.rank()) < so_far) {
            (self.route, self.closed_by) = (Some((flag, routing)), is_gate.then_some(flag));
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
    /// The route's precedence. Among gates, and among other flags, the lowest wins.
    fn rank(&self) -> u8 {
        match self {
            Self::Respond { .. } => 0,
            Self::Redirect { .. } => 1,
            Self::Rewrite { .. } => 2,
        }
    }
}

impl<'a> Evaluator<'a> {
    /// Decides every flag on the page. `origin` is where the site itself is fetched from, if elsewhere.
    pub fn page(&mut self, origin: Option<&Url>) -> Page {
        let mut page = self.page_as_asked();
        if let Some((_, Routing::Rewrite { .. })) = page.route {
            self.hold_gates_on_target(&mut page, origin);
        }
        page
    }

    /// The gates on a rewrite's target hold as if the visitor had asked for it. One of them may rewrite in its turn.
    #[inline(never)]
    fn hold_gates_on_target(&self, page: &mut Page, origin: Option<&Url>) {
        const REFUSAL: Routing = Routing::Respond { status: 403, html: None };
        let mut tried = Vec::new();
        while let Some((flag, Routing::Rewrite { url, .. })) = &page.route {
            let Some(target) = self.on_site(url, origin).filter(|target| tried.last() != Some(target)) else { return };
            if tried.len() >= MAX_REWRITES || self.rules().of_whole_site().is_none() {
                page.route = Some((*flag, REFUSAL));
                return;
            }
            let location = Location::of(&target);
            let mut evaluator = Evaluator::new(self.policy, self.visitor, &target, &location).forcing(self.forced);
            evaluator.is_rewrite_target = true;
            let there = evaluator.page_as_asked();
            page.is_gated |= there.is_gated;
            page.route = match there.route {
                // Sending them back here would loop, and skipping the redirect would open the gate.
                Some((flag, Routing::Redirect { url, .. })) if url == *self.url => Some((flag, REFUSAL)),
                Some(route) if there.closed_by.is_some() || !there.turning_away.is_empty() => Some(route),
                _ => return,
            };
            tried.push(target);
        }
    }

    /// The address at which a visitor would ask for `url`, unless that is on another site.
    fn on_site(&self, url: &Url, origin: Option<&Url>) -> Option<Url> {
        let same_host = |other: &&Url| other.host() == url.host() && other.port() == url.port();
        let base = origin.filter(same_host).map(|origin| origin.path().trim_end_matches('/'));
        let base = base.or(same_host(&self.url).then_some(""))?;
        let mut public = self.url.clone();
        public.set_path(url.path().strip_prefix(base).unwrap_or(url.path()));
        public.set_query(url.query());
        Some(public)
    }

    fn page_as_asked(&mut self) -> Page {
        let (flags, here) = (&self.rules().flags, self.flags_here());
        // Gates first, so that no other flag's split can come before theirs.
        for (id, ..) in here.iter().filter(|(id, ..)| flags[*id].gating.is_part_of_gate()) {
            self.decide(*id);
        }
        let (mut page, mut slot_owners) = (Page::default(), BTreeMap::<&str, usize>::new());
        for (id, pattern, reading) in here {
            let (flag, decision) = (&flags[id], self.decide(id));
            page.varies_at_origin |= flag.has_route() || flag.origin_renders;
            page.is_gated |= flag.gating.is_gate();
            let owner = flag.claims.iter().find_map(|slot| slot_owners.get(slot.as_str()).copied());
            match owner {
                Some(owner) => page.displaced.push((decision, owner)),
                None if !std::ptr::eq(reading, &self.location.plain) => {}
                None => {
                    page.acting.push(decision);
                    if matches!(decision.reason, Reason::Served { .. } | Reason::Drawn { .. } | Reason::Preview) {
                        slot_owners.extend(flag.claims.iter().map(|slot| (slot.as_str(), id)));
                    }
                }
            }
            let holds = |route: &&Route| owner.is_none() || route.turns_away() || flag.gating.is_gate();
            let route = flag.variants[decision.variant].route.as_ref().filter(holds);
            if let Some(routing) = route.and_then(|route| self.routing(flag, route, pattern, reading)) {
                page.offer_route(id, routing, flag.gating.is_gate());
            }
        }
        page
    }

    /// The flags on this page in acting order, each with the pattern and the reading of the path that put it there.
    fn flags_here(&self) -> Vec<(usize, &'a Pattern, &'a Reading)> {
        let (rules, location) = (self.rules(), self.location);
        let place = |id: usize| {
            let flag = &rules.flags[id];
            // A route holds under any reading of the path, since we cannot know which one the origin takes.
            let mut readings = location.readings().take(if flag.has_route() { usize::MAX } else { 1 });
            readings.find_map(|reading| Some((id, flag.pages.find(location, reading)?, reading)))
        };
        rules.flags_near(location).into_iter().filter_map(place).collect()
    }

    #[inline(never)]
    fn routing(&self, flag: &Flag, route: &Route, pattern: &Pattern, reading: &Reading) -> Option<Routing> {
        let has_arrived = |target, url: &Url| self.is_here(url) || self.is_past_endless(target, &flag.pages, url);
        match route {
            Route::Respond { status, html } => Some(Routing::Respond { status: *status, html: html.clone() }),
            Route::Redirect { target, status } => {
                let url = target.fill(self.url, pattern, reading);
                let has_body = !matches!(self.visitor.head.method.as_str(), "GET" | "HEAD");
                let status = if target.keeps_method && has_body { 307 } else { *status };
                (!has_arrived(target, &url)).then_some(Routing::Redirect { url, status })
            }
            Route::Rewrite { .. } if reading.is_guess() && !flag.gating.is_gate() => None,
            Route::Rewrite { target, credentials } => {
                let mut url = target.fill(self.url, pattern, reading);
                // A paywall's teaser may well lie among its own pages.
                if self.is_rewrite_target && has_arrived(target, &url) {
                    return None;
                }
                url.set_path(&reading.rewrap(url.path()));
                url.set_fragment(None);
                Some(Routing::Rewrite { url, credentials: *credentials })
            }
        }
    }

    /// Whether the visitor is already at the target of a redirect that would loop, as `/guide/v2/a` is for
    /// `/guide/:rest*` to `/guide/v2/:rest*`. A redirect that ends by itself is never skipped, since it may be a gate.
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
