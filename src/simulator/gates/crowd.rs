//! The test oracle: a fixed crowd of visitors requests each gate's pages, to see who reaches the origin. It knows
//! nothing of how gates are defined or compared.

use std::collections::BTreeSet;
use std::rc::Rc;

use serde_json::json;

use super::rule_files::GATES;
use crate::live::Live;
use crate::proxy::{Config, Exchange, PageContext, Plan, VisitorSession};
use crate::visitor::{Head, Headers};

const VISITORS: usize = 12;
/// Before and after the future date in the rule files. The simulation's own clock stays near the first.
const TIMES: [i64; 2] = [1_800_000_000_000, 2_000_000_000_000];

/// One visitor getting one of a gate's pages.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub gate: &'static str,
    page: String,
    visitor: usize,
    time: i64,
}

pub struct Crowd<'c> {
    pub config: &'c Rc<Config>,
    /// The rules that a request is served by.
    pub rules_for: &'c dyn Fn(&Head) -> Rc<Live>,
}

impl Crowd<'_> {
    /// Everyone who gets in. It also checks that no one who is kept out can get the page in another way.
    pub fn entries(&self) -> Result<BTreeSet<Entry>, String> {
        let pages = GATES.into_iter().flat_map(|gate| [(gate, format!("/{gate}")), (gate, format!("/{gate}/x"))]);
        let mut entries = BTreeSet::new();
        for ((gate, page), visitor) in pages.flat_map(|page| (0..VISITORS).map(move |visitor| (page.clone(), visitor)))
        {
            for time in TIMES {
                let entry = Entry { gate, page: page.clone(), visitor, time };
                if self.fetched(&entry, &page).is_some_and(|path| path != "/teaser") {
                    entries.insert(entry);
                } else if time == TIMES[0] {
                    self.try_side_doors(&entry)?;
                }
            }
        }
        Ok(entries)
    }

    fn try_side_doors(&self, entry: &Entry) -> Result<(), String> {
        if self.fetched(entry, &format!("/door{}", entry.page)).as_ref() == Some(&entry.page) {
            return Err(format!("{entry:?} got in through another flag's rewrite"));
        }
        let mut exchange = self.exchange(entry, "/form");
        exchange.plan();
        let answer = Headers::from_lines(format!("x-action-redirect\n{};push\n", entry.page));
        if exchange.respond(303, &answer).emptied { Ok(()) } else { Err(format!("{entry:?} got in through an action")) }
    }

    /// The path that the origin is asked for.
    fn fetched(&self, entry: &Entry, path: &str) -> Option<String> {
        let Plan::Fetch { url, .. } = self.exchange(entry, path).plan() else { return None };
        Some(url.parse::<url::Url>().unwrap().path().into())
    }

    fn exchange(&self, &Entry { visitor, time, .. }: &Entry, path: &str) -> Exchange {
        let mut head = Head::new(format!("https://example.com{path}").parse().unwrap(), time);
        let opt_out = if visitor % 6 >= 4 { "; ew_off=1" } else { "" };
        head.headers.add("cookie", &format!("ew_uid=visitor-{visitor}{opt_out}"));
        head.headers.add("cf-connecting-ip", &format!("192.0.2.{visitor}"));
        head.geo = ["DE", "US", "FR"][visitor % 3].into();
        let live = (self.rules_for)(&head);
        // Members have a token in the cookie `session`, and everyone in `guest`. One member's `sub` is empty.
        let cookie = live.rules().settings.identity.as_ref().and_then(|identity| identity.cookie.as_deref());
        let (subject, plan) =
            (if visitor == 3 { String::new() } else { format!("u{visitor}") }, ["pro", "free"][visitor / 2 % 2]);
        let user = (visitor % 2 == 1 || cookie == Some("guest")).then(|| json!({ "sub": subject, "plan": plan }));
        let mut session = VisitorSession::new(live.rules(), self.config, head, || None);
        session.visitor.user = user;
        Exchange::new(PageContext::new(live, self.config.clone(), session))
    }
}
