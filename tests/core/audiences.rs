//! Who is in a test: consent, campaigns, `keep`, and the rules that are refused or warned of.

use edgewise::proxy::{Config, Scripts, VisitorSession};
use edgewise::rules::{Rules, Source};
use edgewise::time::{MINUTE, format_time};
use edgewise::visitor::Head;
use serde_json::{Value, json};

use crate::support::{NOW, policy, variant, visitor};

fn is(field: &str, value: &str) -> Value {
    json!({ "field": field, "operator": "eq", "value": value })
}

/// The paths of the errors in a file with these flags and settings, or else of its warnings.
fn problems(flags: Value, settings: Value) -> Result<Vec<String>, Vec<String>> {
    let goals = json!({ "buy": { "type": "custom" } });
    let text = json!({ "version": 1, "goals": goals, "flags": flags, "settings": settings }).to_string();
    let paths = |found: Vec<edgewise::rules::Problem>| found.into_iter().map(|problem| problem.path).collect();
    Ok(paths(Rules::parse(&text).map_err(paths)?.warnings(&[Source { name: String::new(), text }])))
}

fn test(b: Value, rule: Value) -> Value {
    json!({ "pages": ["/x"], "default": "a", "variants": { "a": {}, "b": b }, "rules": [rule], "goals": ["buy"] })
}

fn declines(consent: &Value, country: &str, headers: &[(&str, &str)]) -> bool {
    let policy = policy(json!({ "settings": { "consent": consent } }));
    let mut head = Head::new("https://example.com/".parse().unwrap(), NOW);
    head.geo = country.into();
    headers.iter().for_each(|(name, value)| head.headers.add(name, value));
    VisitorSession::new(&policy.rules, &Config::read(|_| String::new(), Scripts::default()), head, || None)
        .visitor
        .declined
}

#[test]
fn consent_is_needed_where_the_condition_holds_or_cannot_be_told() {
    for when in [is("geo.country", "DE"), json!({ "not": is("geo.country", "US") })] {
        let consent = json!({ "cookie": "yes", "when": when });
        let declined = ["US", "DE", "", "XX", "T1"].map(|country| declines(&consent, country, &[]));
        assert_eq!(declined, [false, true, true, true, true], "{when}");
    }
    let too_late = json!({ "consent": { "cookie": "yes", "when": is("user.region", "eu") } });
    assert_eq!(problems(json!({}), too_late).unwrap_err(), ["settings.consent.when"]);
}

#[test]
fn global_privacy_control_refuses_only_where_it_is_honoured() {
    let sent = [("sec-gpc", "1"), ("cookie", "yes=1")];
    assert!(declines(&json!({ "gpc": true }), "US", &sent) && !declines(&json!({ "gpc": true }), "US", &[]));
    assert!(declines(&json!({ "cookie": "yes", "gpc": true }), "US", &sent));
    assert!(!declines(&json!({ "cookie": "yes" }), "US", &sent));
}

#[test]
fn the_recipes_read_onetrusts_and_cookiebots_cookies() {
    let onetrust =
        |answer| format!("OptanonConsent=isGpcEnabled=0&groups=C0001%3A1%2CC0002%3A{answer}%2CC0004%3A1&hosts=");
    let cookiebot = |answer| format!("CookieConsent={{stamp:%27x%27%2Cnecessary:true%2Cstatistics:{answer}%2Cver:1}}");
    for (consent, yes, no) in [
        (json!({ "cookie": "OptanonConsent", "contains": "C0002:1" }), onetrust(1), onetrust(0)),
        (json!({ "cookie": "CookieConsent", "contains": "statistics:true" }), cookiebot(true), cookiebot(false)),
    ] {
        assert_eq!([yes, no].map(|cookie| declines(&consent, "DE", &[("cookie", &cookie)])), [false, true]);
    }
}

#[test]
fn a_campaign_lasts_until_another_or_the_visits_end() {
    let rules = json!([{ "when": is("campaign.name", "spring sale"), "serve": "on" }]);
    let policy =
        policy(json!({ "flags": { "f": { "default": "off", "variants": { "on": {}, "off": {} }, "rules": rules } } }));
    let landed = visitor(&policy, json!({ "url": "/?utm_campaign=spring+sale&utm_term=unread" }));
    let cookie = landed.state.encode(&policy.rules, NOW);
    assert_eq!(cookie, include_str!("../../fixtures/formats/2/ew_state.txt").trim());
    let later = |url: &str, minutes: i64| {
        variant(&policy, "f", json!({ "url": url, "ew_state": cookie, "now": format_time(NOW + minutes * MINUTE) }))
    };
    assert_eq!([later("/cart", 29), later("/cart", 31), later("/?utm_source=news", 1)], ["on", "off", "off"]);
}

#[test]
fn nothing_that_a_cookie_or_a_pause_decides_may_open_a_gate() {
    let kept = |field| json!({ "when": is(field, "1"), "keep": true, "split": { "a": 1, "b": 1 } });
    let (refusing, moving) = (json!({ "route": { "respond": 403 } }), json!({ "route": { "rewrite": "/y" } }));
    let of = |flag: Value| problems(json!({ "f": flag }), json!({}));
    assert_eq!(of(test(refusing.clone(), kept("query.ad"))).unwrap_err(), ["flags.f.rules[0].keep"]);
    assert_eq!(of(test(moving.clone(), kept("user.beta"))).unwrap_err(), ["flags.f.rules[0].keep"]);
    assert_eq!(of(test(moving, kept("query.ad"))), Ok(vec![]));
    let mut banning = test(refusing, json!({ "when": is("ip", "192.0.2.1"), "serve": "b" }));
    (banning["guardrails"], banning["autoPause"]) = (json!(["buy"]), true.into());
    assert_eq!(of(banning).unwrap_err(), ["flags.f.autoPause"]);
}

#[test]
fn a_test_that_would_mislead_is_warned_of() {
    let mut flag = test(json!({}), json!({ "when": is("query.ad", "1"), "split": { "a": 1, "b": 1 } }));
    assert_eq!(problems(json!({ "f": flag }), json!({})).unwrap(), ["flags.f.rules[0]"]);
    (flag["rules"][0]["keep"], flag["salt"]) = (true.into(), "v2".into());
    assert_eq!(problems(json!({ "f": flag, "g": flag }), json!({})).unwrap(), ["flags.f.salt", "flags.g.salt"]);
}
