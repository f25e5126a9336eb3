use serde_json::{Value, json};

use crate::support::{always, decision, policy, variant};

fn with(mut flag: Value, more: Value) -> Value {
    flag.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    flag
}

fn split() -> Value {
    json!({ "default": "out", "variants": { "out": {}, "a": {}, "b": {} }, "rules": [{ "split": { "a": 1, "b": 1 } }] })
}

#[test]
fn a_halted_flag_serves_its_default_and_says_why() {
    let halts = [
        (json!({ "enabled": false }), "disabled"),
        (json!({ "starts": "2027-01-15T08:00:01Z" }), "scheduled"),
        (json!({ "ends": "2027-01-15T08:00:00Z" }), "ended"),
        (json!({ "starts": "2027-01-15T08:00:00Z", "ends": "2027-01-16" }), "rule"),
    ];
    for (more, reason) in halts {
        let found =
            decision(&policy(json!({ "flags": { "f": with(always(&["/"], json!({})), more) } })), "f", json!({}));
        assert_eq!((&found["reason"], found["variant"] == "on"), (&json!(reason), reason == "rule"));
    }
    let mut paused = policy(json!({ "flags": { "f": always(&["/"], json!({})) } }));
    paused.paused.insert("f".into());
    assert_eq!(decision(&paused, "f", json!({}))["reason"], "paused");
}

#[test]
fn a_visitor_without_an_id_goes_on_to_the_next_rule() {
    let rules = json!({ "rules": [{ "split": { "a": 1 } }, { "rollout": 99.9, "serve": "a" }, { "serve": "b" }] });
    let found = decision(&policy(json!({ "flags": { "f": with(split(), rules) } })), "f", json!({}));
    assert_eq!(found["variant"], "b");
    assert_eq!(found["rules"][0]["outcome"], "there is no `uid` to hash");
}

#[test]
fn a_group_keeps_experiments_apart() {
    let member = |from: u8, to: u8| with(split(), json!({ "group": { "name": "g", "range": [from, to] } }));
    let policy = policy(json!({ "flags": { "one": member(0, 30), "two": member(30, 100) } }));
    let drawn = |flag, uid: u32| variant(&policy, flag, json!({ "uid": uid })) != "out";
    assert!((0..500).all(|uid| drawn("one", uid) != drawn("two", uid)));
    assert!((120..180).contains(&(0..500).filter(|uid| drawn("one", *uid)).count()));
}

#[test]
fn a_flag_can_depend_on_another_through_a_segment() {
    let nested = with(split(), json!({ "rules": [{ "when": { "segment": "in-a" }, "serve": "a" }] }));
    let segments = json!({ "in-a": { "field": "flag.parent", "operator": "eq", "value": "a" } });
    let policy = policy(json!({ "segments": segments, "flags": { "child": nested, "parent": split() } }));
    let is_a = |flag, uid: u32| variant(&policy, flag, json!({ "uid": uid })) == "a";
    assert!((0..50).all(|uid| is_a("child", uid) == is_a("parent", uid)));
}

#[test]
fn members_of_an_account_share_an_arm() {
    let policy = policy(json!({ "flags": { "f": with(split(), json!({ "bucketBy": "user.org" })) } }));
    let arm = |uid: u32, org: u32| variant(&policy, "f", json!({ "uid": uid, "user.org": org }));
    assert!((0..20).all(|org| arm(1, org) == arm(2, org)));
    assert!((0..20).any(|org| arm(1, org) != arm(1, 0)));
}

#[test]
fn a_slot_belongs_to_the_first_flag_that_took_the_visitor() {
    let claim = always(&["/"], json!({ "changes": [{ "slot": "hero", "text": "x" }] }));
    let when = json!({ "field": "query.sale", "operator": "exists" });
    let first = with(claim.clone(), json!({ "priority": 1, "rules": [{ "when": when, "serve": "on" }] }));
    let policy = policy(json!({ "flags": { "always": claim, "sale": first } }));
    assert_eq!(decision(&policy, "always", json!({ "url": "/?sale" }))["displacedBy"], "sale");
    assert_eq!(decision(&policy, "always", json!({ "url": "/" }))["acts"], true);
}
