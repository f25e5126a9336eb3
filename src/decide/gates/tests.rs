//! Tests of which rule changes count as opening a gate.

use serde_json::{Value, json};

use super::*;
use crate::rules::{Gate, Gating, Rules};

const NOW: i64 = 1_800_000_000_000;

fn plans(plans: &[&str]) -> Value {
    json!({ "field": "user.plan", "operator": "in", "value": plans })
}

fn file() -> Value {
    let variants = json!({ "shut": { "route": { "respond": 403, "html": "No" } }, "a": {}, "b": {} });
    let rules = json!([{ "when": { "segment": "paying" }, "rollout": 50, "split": { "a": 1, "b": 1 } }]);
    json!({ "version": 1, "settings": { "identity": { "cookie": "session" } }, "segments": { "paying": plans(&["pro", "team"]) },
        "flags": { "gate": { "pages": ["/m/*"], "default": "shut", "ends": "2030-01-01", "variants": variants, "rules": rules } } })
}

fn may_open(place: &str, value: Value) -> bool {
    let (parent, key) = place.rsplit_once('/').unwrap();
    let mut after = file();
    after.pointer_mut(parent).unwrap()[key] = value;
    let [before, after] = [file(), after].map(|file| Policy::new(Rules::parse(&file.to_string()).unwrap()));
    gates_that_may_open(&before, &after, NOW) == ["gate"]
}

#[test]
fn what_cannot_matter_or_only_closes_opens_nothing() {
    for (place, value) in [
        ("/flags/gate/description", json!("Members")),
        ("/flags/gate/priority", json!(5)),
        ("/flags/gate/enabled", json!(false)),
        ("/flags/gate/ends", json!("2029-01-01")),
        ("/flags/gate/pages", json!(["/*"])),
        ("/flags/gate/variants/a", json!({ "changes": [{ "selector": "h1", "text": "A" }] })),
        ("/flags/gate/variants/b", json!({ "route": { "redirect": "/join" } })),
        ("/flags/gate/variants/shut/route", json!({ "respond": 404 })),
        ("/flags/gate/variants/shut/route", json!({ "redirect": "/join?next=/m" })),
        ("/flags/gate/variants/shut/route", json!({ "rewrite": "/teaser/*" })),
        ("/flags/gate/rules/0/rollout", json!(20)),
        ("/flags/gate/rules/0/split", json!({ "a": 9, "b": 1 })),
        ("/flags/gate/rules/0/split", json!({ "a": 1, "shut": 1 })),
        (
            "/flags/gate/rules/0/when",
            json!({ "all": [plans(&["team", "pro"]), { "field": "ip", "operator": "exists" }] }),
        ),
        ("/segments/paying", plans(&["pro"])),
        ("/settings/locales", json!(["de"])),
    ] {
        assert!(!may_open(place, value.clone()), "{place}: {value}");
    }
}

#[test]
fn whatever_could_let_someone_in_is_named() {
    for (place, value) in [
        ("/flags/gate/default", json!("a")),
        ("/flags/gate/ends", json!("2031-01-01")),
        ("/flags/gate/salt", json!("again")),
        ("/flags/gate/bucketBy", json!("user.sub")),
        ("/flags/gate/pages", json!(["/m"])),
        ("/flags/gate/pages", json!(["/m/*", "!/m/free"])),
        ("/flags/gate/pages", json!(["example.com/m/*"])),
        ("/flags/gate/variants/shut", json!({})),
        ("/flags/gate/variants/shut/route", json!({ "redirect": "/m/first" })),
        ("/flags/gate/variants/shut/route", json!({ "rewrite": "/*" })),
        ("/flags/gate/variants/shut/route", json!({ "rewrite": "https://files.example.net/secret" })),
        ("/flags/gate/rules/0/rollout", json!(51)),
        ("/flags/gate/rules/0/when", json!({ "not": { "segment": "paying" } })),
        ("/segments/paying", plans(&["pro", "team", "free"])),
        ("/settings/identity", json!({ "cookie": "other" })),
        ("/settings/cookie", json!({ "name": "other" })),
        ("/flags", json!({})),
    ] {
        assert!(may_open(place, value.clone()), "{place}: {value}");
    }
}

#[test]
fn a_paywall_is_a_gate_and_a_split_url_test_is_none() {
    let (member, stranger) = (plans(&["pro"]), json!({ "field": "user.sub", "operator": "notExists" }));
    let (office, even) =
        (json!({ "field": "ip", "operator": "eq", "value": "192.0.2.1" }), json!({ "page": 1, "other": 1 }));
    let by_flag = json!({ "field": "flag.member", "operator": "eq", "value": "yes" });
    for (default, rules, is_paywall) in [
        ("other", json!([{ "when": member, "serve": "page" }]), true),
        ("other", json!([{ "when": by_flag, "serve": "page" }]), true),
        ("page", json!([{ "when": stranger, "serve": "other" }]), true),
        ("page", json!([{ "when": office, "serve": "page" }, { "serve": "other" }]), true),
        ("page", json!([{ "when": member, "split": even }]), false),
        ("page", json!([{ "when": by_flag, "serve": "other" }]), false),
        ("page", json!([{ "when": { "not": office }, "split": even }]), false),
        (
            "other",
            json!([{ "when": { "field": "device", "operator": "eq", "value": "mobile" }, "serve": "page" }]),
            false,
        ),
    ] {
        let variants = json!({ "page": {}, "other": { "route": { "rewrite": "/other" } } });
        let file = json!({ "version": 1, "flags": {
            "flag": { "pages": ["/m"], "default": default, "variants": variants, "rules": rules },
            "member": { "default": "no", "variants": { "yes": {}, "no": {} }, "rules": [{ "when": member, "serve": "yes" }] } } });
        let gating = Rules::parse(&file.to_string()).unwrap().flags[0].gating;
        assert_eq!(gating, if is_paywall { Gating::Gate(Gate::Paywall) } else { Gating::Routing }, "{rules}");
    }
}
