//! Speeds up cold starts with a large rule file: compiles only the slice that a page needs, until all of it is needed.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Live, Published};
use crate::decide::Policy;
use crate::rules::{Location, Rules, Slices};
use crate::visitor::{Head, STATE_COOKIE};

/// Fewer flags compile whole in about the time that reading an index takes.
const LEAST_FLAGS: usize = 20;
/// A longer `ew_state` may overflow, and it takes every flag to tell which of its runs have ended.
const MAX_STATE_BYTES: usize = 600;
const DIGEST_CHARACTERS: usize = 22;

pub struct IndexedRules {
    pub published: Published,
    pub digest: String,
    slices: Slices,
    /// By their members.
    compiled: RefCell<BTreeMap<String, Rc<Live>>>,
    /// How many more members may be compiled before the whole file would have been cheaper.
    allowance: Cell<usize>,
}

/// The part of the rules that one request needs. It gives that part out only together with the request, and the part
/// itself refuses questions about other pages: see [`Rules::of_whole_site`].
pub struct Slice {
    live: Rc<Live>,
    head: Head,
}

impl Slice {
    pub fn into_request(self) -> (Rc<Live>, Head) {
        (self.live, self.head)
    }
}

impl Published {
    /// The value for KV. A large file's begins with the key `index`, which earlier releases pass over.
    pub(crate) fn snapshot(&self, live: &Live) -> String {
        let json = serde_json::to_string(self).unwrap_or_default();
        let index =
            (live.rules().flags.len() >= LEAST_FLAGS).then(|| Slices::index(live.rules(), &self.text)).flatten();
        let index = index.map(|index| serde_json::Value::from(live.digest.clone() + &index));
        index.map_or(json.clone(), |index| format!("{{\"index\":{index},{}", &json[1..]))
    }
}

impl IndexedRules {
    /// Gives `published` back if the index cannot be read.
    pub fn new(published: Published, mut index: String) -> Result<Self, Box<Published>> {
        let lines = index.is_char_boundary(DIGEST_CHARACTERS).then(|| index.split_off(DIGEST_CHARACTERS));
        let Some(slices) = lines.and_then(Slices::read) else { return Err(published.into()) };
        // A flag takes at least some hundred bytes.
        let allowance = (published.text.len() / 100).into();
        Ok(Self { published, digest: index, slices, compiled: RefCell::default(), allowance })
    }

    pub fn reads_place(&self) -> bool {
        self.slices.uses().geo
    }

    /// The rules for one request for the site; `None` if it needs the whole file.
    #[inline(never)]
    pub fn slice_for(&self, head: &Head) -> Option<Slice> {
        Some(Slice { live: self.rules_for(head)?, head: head.clone() })
    }

    fn rules_for(&self, head: &Head) -> Option<Rc<Live>> {
        let (query, cookies) = (head.url.query().unwrap_or_default(), &head.headers);
        let is_preview = query.contains("ew_") || cookies.cookies("ew_preview").next().is_some();
        let may_overflow =
            ["ew_note", STATE_COOKIE].iter().flat_map(|name| cookies.cookies(name)).map(str::len).sum::<usize>()
                > MAX_STATE_BYTES;
        // The answer to a form may hold another page, as a Server Action's does.
        let needs_all = is_preview || may_overflow || !matches!(head.method.as_str(), "GET" | "HEAD");
        let members = self.slices.members_for(&Location::of(&head.url)).filter(|_| !needs_all)?;
        let key = members.concat();
        if let Some(known) = self.compiled.borrow().get(&key) {
            return Some(known.clone());
        }
        self.allowance.set(self.allowance.get().checked_sub(members.len() + 1)?);
        let live = Rc::new(self.live_with(self.slices.compile(&self.published.text, &members)?));
        self.compiled.borrow_mut().insert(key, live.clone());
        Some(live)
    }

    fn live_with(&self, rules: Rules) -> Live {
        let Published { sequence, paused, shards, learned, lives, retired, .. } = &self.published;
        let policy = Policy { rules: rules.into(), paused: paused.clone(), learned: learned.clone() };
        Live {
            policy,
            digest: self.digest.clone(),
            sequence: *sequence,
            shards: shards.clone(),
            knows_shards: true,
            lives: lives.clone(),
            retired: retired.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};
    use serde_json::{Map, Value, json};

    use super::*;
    use crate::proxy::{Config, Exchange, PageContext, Scripts, VisitorSession};
    use crate::rules::Flag;
    use crate::visitor::Headers;

    const PATTERNS: [&str; 9] = ["/", "/*", "/a", "/a/*", "/a/b/:id", "/B", "/c/*", "shop.example.com/d", "/e f"];
    const PATHS: [&str; 12] = [
        "/",
        "/a",
        "/de/a/x",
        "/a/b/1",
        "/b/",
        "/c/../a",
        "/c%2Fx",
        "/d",
        "/e%20f",
        "/done",
        "/_next/data/x/a.json",
        "/none",
    ];

    fn flag(number: usize, random: &mut SmallRng) -> Value {
        let when = match random.random_range(0..12) {
            0 if number > 0 => json!({ "field": format!("flag.f{}", number - 1), "operator": "eq", "value": "b" }),
            1 => json!({ "segment": "early" }),
            2 => json!({ "field": "maturity", "operator": "eq", "value": "new" }),
            _ => json!({ "all": [] }),
        };
        let b = match random.random_range(0..30) {
            0 | 1 => json!({ "route": { "respond": 403 } }),
            2 => json!({ "route": { "rewrite": "/c/x" } }),
            3 => json!({ "changes": [{ "slot": "top", "text": "{{flag.f0}}" }] }),
            _ => json!({ "changes": [{ "selector": "h1", "text": number.to_string() }] }),
        };
        let mut flag = json!({ "pages": [PATTERNS.choose(random)], "default": "a", "variants": { "a": {}, "b": b },
            "rules": [{ "when": when, "split": { "a": 1, "b": 1 } }], "priority": random.random_range(0..3),
            "goals": [(["done", "click", "both", "buy"].choose(random))], "client": random.random_bool(0.02) });
        if number == 0 {
            flag["rules"][0]["when"] = json!({ "all": [] });
            flag["variants"]["b"] = json!({});
        }
        flag
    }

    /// All that a request comes to: its plan, its response, the page, and what is counted.
    fn outcome(live: Rc<Live>, head: &Head) -> String {
        let config = Rc::new(Config::read(|_| String::new(), Scripts::default()));
        let session = VisitorSession::new(live.rules(), &config, head.clone(), || None);
        let mut exchange = Exchange::new(PageContext::new(live, config, session));
        let plan = exchange.plan();
        let response = exchange.respond(200, &Headers::from_lines("content-type\ntext/html\netag\n\"1\"\n".into()));
        let html = exchange
            .rewriter
            .as_mut()
            .map(|own| own.write(b"<html><head></head><body><div id=root></div><h1>A</h1></body>").to_vec());
        format!("{plan:?} {response:?} {:?} {:?}", html.map(String::from_utf8), exchange.counter)
    }

    #[test]
    fn a_slice_answers_as_the_whole_file_does() {
        let (mut random, mut sliced) = (SmallRng::seed_from_u64(1), 0);
        for _ in 0..40 {
            let flags: Map<_, _> = (0..24).map(|number| (format!("f{number}"), flag(number, &mut random))).collect();
            let file = json!({ "version": 1, "settings": { "locales": ["de"] }, "flags": flags,
                "segments": { "early": { "field": "flag.f0", "operator": "eq", "value": "a" } },
                "goals": { "done": { "type": "pageview", "pages": ["/done"] }, "buy": { "type": "custom" },
                    "click": { "type": "click", "selector": "a", "pages": ["/a/*"] }, "both": { "type": "all", "goals": ["done", "buy"] } } });
            let text = format!("// é\n{file:#}").replace("\"default\"", "/* , */ \"default\"");
            let published = Published { sequence: 1, text, paused: ["f3".into()].into(), ..Published::default() };
            let whole = Rc::new(Live::of_published(published.clone(), &[]).unwrap());
            let snapshot: Value = serde_json::from_str(&published.snapshot(&whole)).unwrap();
            for path in PATHS {
                let indexed = IndexedRules::new(published.clone(), snapshot["index"].as_str().unwrap().into()).unwrap();
                let headers =
                    format!("accept\ntext/html\ncookie\new_uid={}\nuser-agent\nFirefox/1\n", random.random::<u32>());
                let url = format!("https://shop.example.com{path}").parse().unwrap();
                let head = Head { headers: Headers::from_lines(headers), ..Head::new(url, 1_800_000_000_000) };
                let Some((slice, _)) = indexed.slice_for(&head).map(Slice::into_request) else { continue };
                let same_gating =
                    |own: &Flag| whole.rules().flags[whole.rules().flag(&own.name).unwrap()].gating == own.gating;
                assert!(slice.rules().flags.iter().all(same_gating), "{path} {file}");
                sliced += usize::from(slice.rules().flags.len() < 24);
                assert_eq!(outcome(slice, &head), outcome(whole.clone(), &head), "{path} {file}");
            }
        }
        assert!(sliced > 300, "only {sliced} requests had a slice");
    }
}
