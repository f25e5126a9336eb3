//! Rule files with gates of every shape, beside the flags that could get in their way.

use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

/// Each is on the page of its name. Its closed variants are `shut` and `shut2`, and its open ones `a` and `b`.
pub const GATES: [&str; 3] = ["g0", "g1", "g2"];
const OTHER_FLAGS: [&str; 5] = ["canary", "door", "rival", "a-test", "z-test"];

fn any<const N: usize>(random: &mut SmallRng, values: [Value; N]) -> Value {
    values.choose(random).unwrap().clone()
}

fn test(field: &str, operator: &str, value: Value) -> Value {
    json!({ "field": field, "operator": operator, "value": value })
}

/// A condition that no stranger meets.
fn insider(random: &mut SmallRng) -> Value {
    let plans = any(random, [json!(["pro"]), json!(["pro", "free"]), json!(["free"])]);
    let office = any(random, [json!(["192.0.2.0/31"]), json!(["192.0.2.0/31", "192.0.2.2"])]);
    let is_not_free = json!({ "not": test("user.plan", "eq", json!("free")) });
    let signed_in = json!({ "field": "user.sub", "operator": "exists" });
    any(random, [test("user.plan", "in", plans), test("ip", "inCidr", office), is_not_free, signed_in])
}

fn rule(random: &mut SmallRng, when: Option<Value>, [one, other]: [&str; 2]) -> Value {
    let weight = random.random_range(1..4);
    let mut rule = any(
        random,
        [json!({ "serve": one }), json!({ "split": { one: 1, other: weight } }), json!({ "bandit": [one, other] })],
    );
    rule["rollout"] = any(random, [100, 100, 100, 60, 30].map(Value::from));
    when.into_iter().for_each(|when| rule["when"] = when);
    rule
}

fn gate(random: &mut SmallRng, name: &str) -> Value {
    let (open, closed) = (["a", "b"], ["shut", "shut2"]);
    let (staff, stranger) = (json!({ "segment": "staff" }), json!({ "field": "user.sub", "operator": "notExists" }));
    let (insider, countries) = (insider(random), any(random, [json!(["DE"]), json!(["DE", "US"])]));
    let mut gate = match random.random_range(0..9) {
        0 => json!({ "default": "shut", "rules": [rule(random, Some(insider), open)] }),
        1 => {
            json!({ "default": "shut", "rules": [rule(random, Some(staff), open), rule(random, Some(insider), open)] })
        }
        2 => json!({ "default": "shut", "bucketBy": "user.sub", "rules": [{ "split": { "a": 1, "b": 1 } }] }),
        3 => json!({ "default": "a", "rules": [rule(random, Some(stranger), closed)] }),
        4 => {
            json!({ "default": "a", "gate": true, "rules": [rule(random, Some(test("geo.country", "in", countries)), closed)] })
        }
        5 => {
            json!({ "default": "shut", "gate": true, "rules": [rule(random, Some(test("flag.canary", "eq", json!("b"))), open)] })
        }
        6 => {
            json!({ "default": "a", "gate": true, "rules": [rule(random, Some(test("flag.canary", "eq", json!("b"))), closed)] })
        }
        7 => json!({ "default": "shut", "gate": true, "rules": [{ "bandit": ["a", "shut"] }] }),
        _ => {
            json!({ "default": any(random, ["a", "shut"].map(Value::from)), "gate": true, "rules": [rule(random, None, ["shut", "a"])] })
        }
    };
    let routes = [json!({ "respond": 403 }), json!({ "redirect": "/join" }), json!({ "rewrite": "/teaser" })];
    let [shut, shut2] = [(); 2].map(|()| json!({ "route": any(random, routes.clone()) }));
    gate["variants"] = json!({ "a": {}, "b": {}, "shut": shut, "shut2": shut2 });
    (gate["pages"], gate["goals"]) = (json!([format!("/{name}/*")]), json!(["buy"]));
    if gate["rules"][0]["serve"].is_null() {
        (gate["guardrails"], gate["autoPause"], gate["baseline"]) = (json!(["error"]), true.into(), "a".into());
    }
    retouch(random, name, &mut gate);
    gate
}

/// A small edit, which may open the gate, close it further, or make no difference.
fn retouch(random: &mut SmallRng, name: &str, gate: &mut Value) {
    let (all, date) = (format!("/{name}/*"), any(random, ["2020-01-01", "2030-01-01"].map(Value::from)));
    match random.random_range(0..10) {
        0 => {
            gate["pages"] =
                any(random, [json!([all]), json!([format!("/{name}")]), json!([all, format!("!/{name}/x")])])
        }
        1 => gate["ends"] = date,
        2 => gate["starts"] = date,
        3 => gate["enabled"] = random.random_bool(0.5).into(),
        4 => gate["slot"] = "top".into(),
        5 => gate["salt"] = random.random_range(0..3).to_string().into(),
        6 | 7 => gate["rules"][0]["rollout"] = any(random, [0, 30, 60, 100].map(Value::from)),
        _ => gate["description"] = random.random_range(0..9).to_string().into(),
    }
}

fn other_flag(random: &mut SmallRng, name: &str) -> Value {
    let elsewhere = json!({ "a": {}, "b": { "route": { "rewrite": "/other" } } });
    let (rollout, from) = (any(random, [40, 100].map(Value::from)), random.random_range(0..3) * 25);
    let (even, default) =
        (json!([{ "split": { "a": 1, "b": 1 }, "rollout": rollout }]), any(random, ["a", "b"].map(Value::from)));
    match name {
        "canary" => {
            json!({ "pages": ["/canary"], "default": default, "baseline": "a", "variants": elsewhere, "rules": even,
            "goals": ["buy"], "guardrails": ["error"], "autoPause": true })
        }
        "door" => {
            json!({ "pages": ["/door/:rest*"], "default": "on", "variants": { "on": { "route": { "rewrite": "/:rest*" } } } })
        }
        "rival" => {
            json!({ "pages": GATES.map(|gate| format!("/{gate}/*")), "priority": 9, "slot": "top", "default": "a",
            "variants": elsewhere, "rules": even })
        }
        _ => json!({ "default": "a", "variants": { "a": {} }, "group": { "name": "g", "range": [from, from + 40] } }),
    }
}

pub fn first_file(random: &mut SmallRng) -> Value {
    let mut file = json!({
        "version": 1,
        "settings": { "identity": { "cookie": "session" }, "deploys": "merge" },
        "segments": { "staff": insider(random) },
        "goals": { "buy": { "type": "custom" }, "error": { "type": "custom", "better": "lower" } },
        "flags": { "g0": gate(random, "g0") },
    });
    for name in ["canary", "door", "rival"] {
        file["flags"][name] = other_flag(random, name);
    }
    // From 20 flags on, a new isolate compiles slices.
    for number in 0..if random.random_bool(0.3) { 20 } else { 0 } {
        file["flags"][format!("f{number}")] =
            json!({ "pages": [format!("/f/{number}")], "default": "a", "variants": { "a": {} } });
    }
    file
}

/// Any edit. The result may not compile.
pub fn edit(random: &mut SmallRng, file: &mut Value) {
    let (name, other) = (*GATES.choose(random).unwrap(), *OTHER_FLAGS.choose(random).unwrap());
    match random.random_range(0..20) {
        0..5 => file["flags"][name] = gate(random, name),
        5..12 if file["flags"][name].is_object() => retouch(random, name, &mut file["flags"][name]),
        12 => drop(file["flags"].as_object_mut().unwrap().remove(name)),
        13 | 14 => file["segments"]["staff"] = insider(random),
        15 => file["settings"]["identity"]["cookie"] = any(random, ["session", "guest"].map(Value::from)),
        _ => file["flags"][other] = other_flag(random, other),
    }
}

/// An edit that says nothing about any gate, though it may clash with one that was published.
pub fn edit_beside_gates(random: &mut SmallRng, file: &mut Value) {
    let name = *["a-test", "z-test"].choose(random).unwrap();
    match random.random_range(0..3) {
        0 => drop(file["segments"].as_object_mut().unwrap().remove("staff")),
        _ => file["flags"][name] = other_flag(random, name),
    }
}
