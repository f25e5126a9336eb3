use edgewise::decide::Policy;
use edgewise::time::{DAY, MINUTE, format_time};
use edgewise::visitor::{State, Visitor};
use serde_json::{Map, Value, json};

use crate::support::{NOW, policy, variant, visitor};

fn reading(fields: &[&str], mut flags: Map<String, Value>) -> Policy {
    let tests: Vec<_> = fields.iter().map(|field| json!({ "field": field, "operator": "exists" })).collect();
    let reader =
        json!({ "default": "a", "variants": { "a": {} }, "rules": [{ "when": { "all": tests }, "serve": "a" }] });
    flags.insert("reader".into(), reader);
    policy(json!({ "goals": { "g": { "type": "custom" } }, "flags": flags }))
}

fn experiment(split: Value) -> Value {
    json!({ "default": "a", "variants": { "a": {}, "b": {} }, "rules": [{ "split": split }], "goals": ["g"] })
}

fn visit(policy: &Policy, cookie: &mut String, at: i64, mut fields: Value) -> Visitor {
    (fields["now"], fields["ew_state"]) = (format_time(at).into(), cookie.as_str().into());
    let visitor = visitor(policy, fields);
    *cookie = visitor.state.encode(&policy.rules, at);
    visitor
}

#[test]
fn a_source_lasts_for_the_visit_and_thirty_idle_minutes_end_it() {
    let (policy, mut cookie) = (reading(&["source", "signals.sessions"], Map::new()), String::new());
    visit(&policy, &mut cookie, NOW, json!({ "header.referer": "https://bing.com/" }));
    for (minutes, segment, sessions) in
        [(29, "desktop/search", 1), (58, "desktop/search", 1), (88, "desktop/direct", 2)]
    {
        let visitor = visit(&policy, &mut cookie, NOW + minutes * MINUTE, json!({}));
        assert_eq!(
            (visitor.traffic_class(&policy.rules.settings).as_str(), visitor.state.profile.sessions),
            (segment, sessions)
        );
    }
    assert_eq!(visit(&policy, &mut cookie, NOW + 20 * DAY, json!({})).state.profile.days_away, 19);
}

#[test]
fn notes_count_once_and_only_what_rules_read_is_kept() {
    let (policy, mut cookie) = (reading(&["trait.plan", "signals.count.export"], Map::new()), String::new());
    let notes =
        json!([[1, "t", "plan", "pro~é"], [2, "t", "email", "a@example.com"], [3, "c", "export"], [4, "f", "charts"]]);
    for _ in 0..2 {
        visit(&policy, &mut cookie, NOW, json!({ "header.cookie": format!("ew_note={notes}") }));
    }
    let profile = json!(State::decode(&cookie).profile);
    assert_eq!(profile["traits"], json!({ "plan": [NOW, "pro~é"] }));
    assert_eq!(
        [&profile["counts"], &profile["features"], &profile["sessions"]],
        [&json!({ "export": 1 }), &json!([]), &json!(0)]
    );
}

#[test]
fn a_visitor_keeps_their_arm_while_it_has_weight() {
    let weighted = |a: f64, b: f64| reading(&[], Map::from_iter([("f".into(), experiment(json!({ "a": a, "b": b })))]));
    let (first, mut state) = (weighted(0.0, 1.0), State::default());
    state.keep_arm(&first.rules.flags[0], 1, "me");
    let as_visitor = |uid: &str| json!({ "uid": uid, "ew_state": state.encode(&first.rules, NOW) });
    assert_eq!(variant(&weighted(1e6, 1.0), "f", as_visitor("me")), "b");
    assert_eq!(variant(&weighted(1.0, 0.0), "f", as_visitor("me")), "a");
    assert_eq!(variant(&weighted(1e6, 1.0), "f", as_visitor("someone-else")), "a");
}

#[test]
fn a_full_cookie_gives_up_ended_runs_then_signals_and_never_a_running_arm() {
    let runs = |count: usize| {
        reading(&["signals.count.x"], (0..count).map(|id| (format!("f{id}"), experiment(json!({ "a": 1 })))).collect())
    };
    let (past, mut state) = (runs(200), State::default());
    let flag = |id: usize| &past.rules.flags[past.rules.flag(&format!("f{id}")).unwrap()];
    (0..200).for_each(|id| state.keep_arm(flag(id), 1, "me"));
    state.profile.counts.insert("x".into(), 5);
    for (running, keeps_signals) in [(100, true), (126, false)] {
        let cookie = state.encode(&runs(running).rules, NOW);
        let kept = State::decode(&cookie);
        assert!("ew_state=".len() + cookie.len() <= 1024);
        assert!((0..200).all(|id| kept.arm(flag(id), "me").is_some() == (id < running)));
        assert_eq!(kept.profile.counts.contains_key("x"), keeps_signals);
    }
}

#[test]
fn a_damaged_cookie_is_a_fresh_start() {
    for text in ["2~n5", "1~n5~z", "1~aabc", "1~s1.-1.0", "1~t1.plan:%7B", "é"] {
        assert_eq!(State::decode(text), State::default(), "{text}");
    }
}
