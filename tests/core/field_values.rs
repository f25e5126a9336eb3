//! Times and versions as other systems write them.

use edgewise::decide::{Policy, explain};
use edgewise::rules::Rules;
use edgewise::visitor::{Head, Visitor};
use serde_json::{Value, json};

/// What Explain says of one test of the claim.
fn outcome(claim: Value, operator: &str, bound: &str) -> Value {
    let rule = json!({ "when": { "field": "user.it", "operator": operator, "value": bound }, "serve": "a" });
    let file = json!({ "version": 1, "flags": { "f": { "default": "a", "variants": { "a": {} }, "rules": [rule] } } });
    let mut visitor = Visitor::anonymous(Head::new("https://example.com/".parse().unwrap(), 0));
    visitor.user = Some(json!({ "it": claim }));
    explain(&Policy::new(Rules::parse(&file.to_string()).unwrap()), &visitor)["flags"][0]["rules"][0]["tests"][0]
        .clone()
}

#[test]
fn a_time_is_read_in_every_common_spelling() {
    let spellings = json!([
        1_591_012_800,
        1_591_012_800_000_i64,
        "1591012800000",
        1_591_012_800_000_000_i64,
        "2020-06-01 12:00",
        "2020-06-01T12:00:00",
        "2020-06-01 12:00:00.123456+00",
        "2020-06-01T14:00:00+0200",
        "2020-06-01 06:30:00 -05:30",
        "2020-06-01 12:00:00 UTC",
        "2020-06-01 14:00:00 +0200 CEST",
        "2020-06-01T14:00+02:00[Europe/Oslo]"
    ]);
    for claim in spellings.as_array().unwrap() {
        assert_eq!(outcome(claim.clone(), "after", "2020-06-01T11:59:59Z")["result"], true, "{claim}");
        assert_eq!(outcome(claim.clone(), "before", "2020-06-01T12:00:01Z")["result"], true, "{claim}");
    }
}

#[test]
fn versions_compare_by_all_their_numbers() {
    let rising = ["1.9.3", "1.9.3.2", "1.9.3.20417", "1.10 (451)", "2.0.0-beta.2", "2.0.0-beta.11", "v2", "2024.01.5"];
    for pair in rising.windows(2) {
        assert_eq!(outcome(pair[0].into(), "semverLt", pair[1])["result"], true, "{pair:?}");
    }
    assert_eq!(outcome("2.1.0.0+abc".into(), "semverEq", "2.1")["result"], true);
}

#[test]
fn explain_says_when_a_value_cannot_be_read() {
    assert_eq!(outcome("next Tuesday".into(), "before", "2027-01-01")["unreadableAs"], "a time");
    assert_eq!(outcome("2020-06-01 12:00 PST".into(), "before", "2027-01-01")["unreadableAs"], "a time");
    assert_eq!(outcome("latest".into(), "semverGt", "1.0")["unreadableAs"], "a version");
    assert_eq!(outcome("1.0".into(), "semverGt", "1.0").get("unreadableAs"), None);
}
