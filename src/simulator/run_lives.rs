//! Plays ship, end, pause, rollback, new salts and removal, with stale isolates and late and repeated reports. It checks
//! that a run counts exactly the goals that happened while it was open.

use std::collections::BTreeMap;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use super::Platform;
use crate::api::{Call, RateLimit};
use crate::visitor::Head;

const VISITORS: usize = 30;

fn rule_file(salt: Option<u32>) -> String {
    let flag = salt.map(|salt| {
        json!({ "pages": ["/"], "salt": format!("s{salt}"), "default": "a", "variants": { "a": {}, "b": {} },
            "rules": [{ "split": { "a": 1, "b": 1 } }], "goals": ["buy"] })
    });
    let flags: BTreeMap<_, _> = flag.map(|flag| ("hero", flag)).into_iter().collect();
    json!({ "version": 1, "goals": { "buy": { "type": "custom" } }, "flags": flags }).to_string()
}

/// Gives the event to an isolate, as a server would.
fn report(platform: &mut Platform, isolate: usize, event: &Value) {
    let head = Head::new("https://example.com/_edgewise/events".parse().unwrap(), platform.now);
    let (live, config) = (platform.isolates[isolate].live.clone(), platform.config.clone());
    let mut call = Call { live, config, head, user: None, keyed: true, counter: Default::default() };
    call.events(json!({ "events": [event] }).to_string().as_bytes(), &mut RateLimit::default()).unwrap();
    platform.on_their_way.extend(call.counter.0);
}

/// The salt of the test that is being served, read from the rules and not from the registry's account of its runs.
fn open_run(platform: &Platform) -> Option<String> {
    let published = platform.published();
    let flag = serde_json::from_str::<Value>(&published.text).unwrap()["flags"]["hero"].take();
    let is_open = flag["rules"][0]["split"].is_object() && published.paused.is_empty();
    flag["salt"].as_str().filter(|_| is_open).map(String::from)
}

fn operate(platform: &mut Platform, random: &mut SmallRng) {
    match random.random_range(0..9) {
        0 => platform.admin("POST", "flags/hero/ship", r#"{ "variant": "b" }"#),
        1 => platform.admin("POST", "flags/hero/ship", r#"{ "variant": "a" }"#),
        2 => platform.admin("POST", "flags/hero/pause", ""),
        3 | 4 => platform.admin("POST", "flags/hero/resume", ""),
        5 => platform.admin("POST", "rollback", ""),
        6 => platform.admin("PUT", "rules", &rule_file(None)),
        _ => platform.admin("PUT", "rules", &rule_file(Some(random.random_range(0..2)))),
    };
}

#[test]
fn a_run_counts_only_the_goals_that_happened_while_it_was_open() {
    let (mut counted, mut ignored) = (0.0, 0);
    for seed in 0..40 {
        let (mut random, mut platform) = (SmallRng::seed_from_u64(seed), Platform::new(&rule_file(Some(0))));
        for salt in [0, 1] {
            platform.admin("PUT", "rules", &rule_file(Some(salt)));
            platform.refresh(0);
            for uid in 0..VISITORS {
                let exposure = json!({ "id": salt, "type": "exposure", "flag": "hero", "variant": "a", "uid": uid });
                report(&mut platform, 0, &exposure);
            }
            platform.now += 1000;
        }
        let (mut expected, mut late) = (BTreeMap::<String, f64>::new(), Vec::new());
        for step in 0..200 {
            platform.now += 1000;
            let uid = random.random_range(0..VISITORS);
            let order = json!({ "id": format!("order {step}"), "type": "goal", "goal": "buy", "uid": uid, "value": 1, "at": platform.now });
            match (random.random_range(0..10), open_run(&platform)) {
                (0, _) => operate(&mut platform, &mut random),
                (1, _) => platform.refresh(1),
                (2..5, _) => platform.deliver_one(&mut random),
                (_, Some(salt)) => {
                    *expected.entry(salt).or_default() += 1.0;
                    late.push(order);
                }
                // The isolate may well believe that the test is still on.
                (_, None) => {
                    ignored += 1;
                    report(&mut platform, 1, &order);
                    late.push(order);
                }
            }
            if !late.is_empty() && random.random_bool(0.4) {
                platform.refresh(0);
                let order = late[random.random_range(0..late.len())].clone();
                report(&mut platform, 0, &order);
            }
        }
        platform.refresh(0);
        late.iter().for_each(|order| report(&mut platform, 0, order));
        platform.deliver_all(&mut random);
        for salt in ["s0", "s1"] {
            let results = platform.admin("GET", &format!("results/hero?run={salt}"), "").unwrap();
            let total = results["goals"]["buy"]["variants"]["a"]["value"]["total"].as_f64().unwrap();
            assert_eq!(total, expected.get(salt).copied().unwrap_or(0.0), "seed {seed}, run {salt}");
            let is_live = open_run(&platform).is_some_and(|open| open == salt);
            assert!(!is_live || results.get("closed").is_none(), "seed {seed}, run {salt}");
            counted += total;
        }
    }
    assert!(counted > 500.0 && ignored > 500, "too little happened: {counted}, {ignored}");
}
