//! Plays visitors, pushes, deploys, outages and repeats against the registry, [`Exchange`] and the ledger's intake,
//! from a seed. It checks that every visitor counts once, in the arm that they first saw, and that no spelling of a path
//! opens a gate. `gates` does the same for every shape of gate and every operation on it.

mod gates;
mod platform;
mod run_lives;
mod teams;

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::digest::sign;
use crate::proxy::{Exchange, HeaderEdit, PageContext, Plan, VisitorSession};
use crate::stats::report_types::Report;
use crate::visitor::{Head, Headers, Token};
pub use platform::{Platform, SECRET};

const VISITORS: usize = 40;
const STEPS: usize = 400;
const GATED: [&str; 7] = ["/beta", "/BETA/x", "//beta/", "/a/..%2Fbeta", "/beta.data", "/door/beta", "/beta?ew_off=1"];

/// The rules as a team edits them.
fn rule_file(random: &mut SmallRng) -> String {
    let (salt, shards, weight) = (random.random_range(0..3), random.random_range(1..4), random.random_range(1..4));
    let member = json!({ "field": "user.member", "operator": "eq", "value": true });
    let file = json!({
        "version": 1,
        "settings": { "identity": { "cookie": "session" }, "ledger": { "shards": shards } },
        "goals": { "paid": { "type": "pageview", "pages": ["/paid"] } },
        "flags": {
            "hero": {
                "pages": ["/"], "salt": format!("s{salt}"), "default": "none", "baseline": "a", "goals": ["paid"],
                "variants": { "none": {}, "a": {}, "b": { "changes": [{ "selector": "h1", "text": "B" }] } },
                "rules": [{ "split": { "a": 1, "b": weight } }],
            },
            "beta": {
                "pages": ["/beta/*"], "default": "shut", "variants": { "open": {}, "shut": { "route": { "respond": 404 } } },
                "rules": [{ "when": member, "serve": "open" }],
            },
            "door": { "pages": ["/door/:rest*"], "default": "on", "variants": { "on": { "route": { "rewrite": "/:rest*" } } } },
        },
    });
    file.to_string()
}

fn token(secret: &str) -> String {
    let signed = [r#"{"alg":"HS256"}"#, r#"{"member":true}"#].map(|part| URL_SAFE_NO_PAD.encode(part)).join(".");
    format!("{signed}.{}", sign(secret, &signed))
}

/// What one visitor did in one run.
#[derive(Default)]
struct Shown {
    /// The first that they saw.
    arm: String,
    has_paid: bool,
    /// They have paid since, if only at an isolate that did not know the run and so need not count it.
    may_count_as_paid: bool,
}

struct Simulation {
    random: SmallRng,
    platform: Platform,
    /// Each visitor's cookies.
    jars: Vec<BTreeMap<String, String>>,
    /// By salt and visitor.
    expected: BTreeMap<(String, usize), Shown>,
    /// By salt and visitor: those who may or may not be counted in a run that opened again.
    shown_after_closing: BTreeSet<(String, usize)>,
    members_let_in: usize,
}

impl Simulation {
    fn step(&mut self) {
        let (random, platform) = (&mut self.random, &mut self.platform);
        platform.now += 1000;
        let (visitor, isolate) = (random.random_range(0..VISITORS), random.random_range(0..platform.isolates.len()));
        match random.random_range(0..100) {
            0..30 => self.view(visitor, isolate, "/"),
            30..45 => self.view(visitor, isolate, "/paid"),
            45..55 => self.try_gate(visitor, isolate),
            55..70 => platform.deliver_one(random),
            70..80 => platform.refresh(isolate),
            80..83 => platform.restart(isolate),
            83..86 => drop(platform.admin("PUT", "rules", &rule_file(random))),
            86..88 => platform.deploy(&rule_file(random)),
            88..92 => {
                let routes =
                    ["flags/hero/pause", "flags/hero/resume", "flags/hero/resume", "flags/beta/resume", "rollback"];
                drop(platform.admin("POST", routes.choose(random).unwrap(), ""));
            }
            92..94 => drop(self.jars[visitor].remove("ew_state")),
            _ => platform.outages = std::array::from_fn(|_| random.random_bool(0.3)),
        }
    }

    /// Takes a request through the exchange. Gives the response's headers, if the origin was asked.
    fn request(&mut self, visitor: usize, isolate: usize, path: &str, session: &str) -> Option<Vec<HeaderEdit>> {
        let (platform, jar) = (&mut self.platform, &mut self.jars[visitor]);
        let mut head = Head::new(format!("https://example.com{path}").parse().unwrap(), platform.now);
        let cookies: String = jar.iter().map(|(name, value)| format!("{name}={value}; ")).collect();
        head.headers.add("cookie", &format!("{cookies}session={session}"));
        head.headers.add("accept", "text/html");
        let (live, config) = (platform.isolates[isolate].live.clone(), platform.config.clone());
        let identity = live.rules().settings.identity.as_ref().unwrap();
        let signed = Token::find(&head.headers, identity).filter(|token| token.is_signed_with(&config.jwt_secret));
        let user = signed.and_then(|token| token.claims(identity, head.now));
        let mut session = VisitorSession::new(live.rules(), &config, head, || Some(format!("visitor-{visitor}")));
        session.visitor.user = user;
        let mut exchange = Exchange::new(PageContext::new(live.clone(), config, session));
        let Plan::Fetch { .. } = exchange.plan() else { return None };
        let edits = exchange.respond(200, &Headers::from_lines("content-type\ntext/html\n".into())).edits;
        if let Some(rewriter) = &mut exchange.rewriter {
            rewriter.write(b"<h1>A</h1>");
            rewriter.end();
        }
        exchange.conclude();
        platform.on_their_way.extend(std::mem::take(&mut exchange.counter.0));
        let set = edits.iter().filter(|edit| edit.0 == "set-cookie").filter_map(|edit| edit.1.as_deref());
        let pairs =
            set.filter_map(|line| line.split(';').next()?.split_once('=')).filter(|(name, _)| *name != "ew_off");
        jar.extend(pairs.map(|(name, value)| (name.into(), value.into())));
        Some(edits)
    }

    fn view(&mut self, visitor: usize, isolate: usize, path: &str) {
        let edits = self.request(visitor, isolate, path, "").unwrap();
        let live = &self.platform.isolates[isolate].live;
        if !live.can_count() {
            return;
        }
        let key = (live.rules().flags[live.rules().flag("hero").unwrap()].salt.clone(), visitor);
        let variants = edits.iter().find(|edit| edit.0 == "edgewise-variants").and_then(|edit| edit.1.as_deref());
        // An isolate with old rules may serve a run that has stopped. `run_lives` checks what counts then.
        let (now, hero) = (self.platform.now, &live.rules().flags[live.rules().flag("hero").unwrap()]);
        let lives = [self.platform.published().lives.remove(&hero.run()).unwrap_or_default(), live.life_of(hero)];
        let is_open = lives.iter().all(|life| life.is_open_at(now));
        match variants.and_then(|header| header.strip_prefix("hero=")) {
            Some("none") => {}
            Some(_) if lives.iter().any(|life| life.closed_at(now).is_some()) => {
                _ = self.shown_after_closing.insert(key)
            }
            Some(arm) => drop(self.expected.entry(key).or_insert(Shown { arm: arm.into(), ..Shown::default() })),
            None => {
                for (own, shown) in self.expected.iter_mut().filter(|(own, _)| own.1 == visitor) {
                    (shown.has_paid, shown.may_count_as_paid) = (shown.has_paid || (is_open && *own == key), true);
                }
            }
        }
    }

    fn try_gate(&mut self, visitor: usize, isolate: usize) {
        let path = GATED.choose(&mut self.random).unwrap();
        for session in [String::new(), token("a guess")] {
            assert!(self.request(visitor, isolate, path, &session).is_none(), "{path} opened");
        }
        self.members_let_in += usize::from(self.request(visitor, isolate, path, &token(SECRET)).is_some());
    }

    /// Ends the outages, and compares each run's results with what the visitors were shown.
    fn check(mut self, seed: u64) {
        self.platform.outages = [false; 3];
        self.platform.deliver_all(&mut self.random);
        for salt in self.expected.keys().map(|(salt, _)| salt).collect::<BTreeSet<_>>() {
            let answer = self.platform.admin("GET", &format!("results/hero?run={salt}"), "");
            let report: Report = serde_json::from_value(answer.unwrap()).unwrap();
            let unsure: Vec<_> = self.shown_after_closing.iter().filter(|(own, _)| own == salt).collect();
            for arm in ["a", "b"] {
                let shown = self
                    .expected
                    .iter()
                    .filter(|(key, shown)| key.0 == *salt && shown.arm == arm && !unsure.contains(key));
                let count =
                    |wanted: fn(&Shown) -> bool| shown.clone().filter(|(_, shown)| wanted(shown)).count() as i64;
                let (counted, place) =
                    (&report.goals["paid"].variants[arm], format!("seed {seed}, run {salt}, arm {arm}"));
                let slack = unsure.len() as i64;
                assert!((count(|_| true)..=count(|_| true) + slack).contains(&counted.visitors), "{place}");
                let conversions = count(|shown| shown.has_paid)..=count(|shown| shown.may_count_as_paid) + slack;
                assert!(
                    conversions.contains(&counted.conversions),
                    "{place}: {} not in {conversions:?}",
                    counted.conversions
                );
            }
        }
    }
}

#[test]
fn every_visitor_counts_once_and_no_gate_opens() {
    let (mut counted, mut members_let_in) = (0, 0);
    for seed in 0..60 {
        let mut random = SmallRng::seed_from_u64(seed);
        let (platform, jars) = (Platform::new(&rule_file(&mut random)), vec![BTreeMap::new(); VISITORS]);
        let mut simulation = Simulation {
            random,
            platform,
            jars,
            expected: BTreeMap::new(),
            shown_after_closing: BTreeSet::new(),
            members_let_in: 0,
        };
        (0..STEPS).for_each(|_| simulation.step());
        (counted, members_let_in) = (counted + simulation.expected.len(), members_let_in + simulation.members_let_in);
        simulation.check(seed);
    }
    assert!(counted > 1000 && members_let_in > 1000, "too little happened: {counted}, {members_let_in}");
}
