//! Plays an author and a team's token trying every kind of change, while the admin makes others. It checks that
//! neither alters what any visitor gets from another flag.

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use super::Platform;

const FLAGS: [&str; 4] = ["shop-hero", "shop-base", "blog", "members"];

/// Each number sets one part, and only the first two are the shop's alone.
fn rule_file(parts: [u32; 6]) -> String {
    let device = |part: u32| json!({ "field": "device", "operator": "eq", "value": if part == 0 { "desktop" } else { "mobile" } });
    let flag = |when: Value, weight: u32| {
        json!({ "pages": ["/"], "default": "a", "variants": { "a": {}, "b": {} }, "goals": ["buy"],
            "rules": [{ "when": when, "split": { "a": 1, "b": 1 + 8 * weight } }] })
    };
    let file = json!({ "version": 1, "goals": { "buy": { "type": "custom" } }, "settings": { "hashRoutes": parts[5] == 0 },
        "segments": { "own": device(parts[1]), "shared": device(parts[2]), "wide": { "any": [{ "segment": "shared" }] } },
        "flags": {
            "shop-hero": flag(json!({ "all": [{ "segment": "own" }, { "segment": "shared" }] }), parts[0]),
            "shop-base": flag(json!({ "all": [] }), parts[3]),
            "blog": flag(json!({ "segment": "wide" }), parts[4]),
            "members": flag(json!({ "field": "flag.shop-base", "operator": "eq", "value": "b" }), 0),
        } });
    file.to_string()
}

fn others_variants(platform: &mut Platform) -> Vec<Value> {
    let explained = (0..8)
        .map(|uid| platform.admin("POST", "explain", &json!({ "fields": { "uid": format!("v{uid}") } }).to_string()));
    let flags = explained.flat_map(|answer| answer.unwrap()["flags"].as_array().unwrap().clone());
    flags.filter(|own| own["flag"] == "blog" || own["flag"] == "members").map(|own| own["variant"].clone()).collect()
}

#[test]
fn a_limited_token_changes_no_other_flag() {
    let mut changes_by_shop = 0;
    for seed in 0..6 {
        let (mut random, mut parts) = (SmallRng::seed_from_u64(seed), [0; 6]);
        let mut platform = Platform::new(&rule_file(parts));
        let [author, shop] = [
            json!({ "name": "agency", "role": "author" }),
            json!({ "name": "shop", "role": "editor", "flags": ["shop-*"] }),
        ]
        .map(|asked| {
            platform.now += 1;
            platform.admin("POST", "tokens", &asked.to_string()).unwrap()["token"].as_str().unwrap().to_owned()
        });
        for _ in 0..60 {
            platform.now += 1000;
            let (token, flag) = (
                *[None, Some(&author), Some(&shop), Some(&shop)].choose(&mut random).unwrap(),
                FLAGS.choose(&mut random).unwrap(),
            );
            let mut edited = parts;
            edited[random.random_range(0..6)] ^= 1;
            let (method, route, body) = match random.random_range(0..7) {
                0 => ("POST", format!("flags/{flag}/pause"), String::new()),
                1 => ("POST", format!("flags/{flag}/resume"), String::new()),
                2 => ("POST", format!("flags/{flag}/ship"), r#"{ "variant": "b" }"#.into()),
                3 => ("POST", "rollback".into(), String::new()),
                _ => ("PUT", "rules?force=true".into(), rule_file(edited)),
            };
            let (before, sequence) = (others_variants(&mut platform), platform.published().sequence);
            platform.admin_as(token.map(String::as_str), method, &route, &body);
            let is_changed = platform.published().sequence != sequence;
            if is_changed && method == "PUT" {
                parts = edited;
            }
            assert!(token.is_none() || before == others_variants(&mut platform), "seed {seed}: {route} {body}");
            assert!(token != Some(&author) || !is_changed, "seed {seed}: {route}");
            changes_by_shop += usize::from(token == Some(&shop) && is_changed);
        }
    }
    assert!(changes_by_shop > 15, "too little happened: {changes_by_shop}");
}
