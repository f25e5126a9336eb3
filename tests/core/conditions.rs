use serde_json::{Value, json};

use crate::support::{policy, variant};

fn holds(when: Value, fields: Value) -> bool {
    let flag =
        json!({ "default": "no", "variants": { "no": {}, "yes": {} }, "rules": [{ "when": when, "serve": "yes" }] });
    variant(&policy(json!({ "flags": { "f": flag } })), "f", fields) == "yes"
}

fn test(field: &str, operator: &str, value: Value) -> Value {
    let mut test = json!({ "field": field, "operator": operator });
    if !value.is_null() {
        test["value"] = value;
    }
    test
}

#[test]
fn each_operator_tells_a_passing_value_from_a_failing_one() {
    let cases = json!([
        ["eq", "pro", "pro", "Pro"],
        ["eq", 7, "7", "seven"],
        ["eq", true, "true", "yes"],
        ["eq", 9_007_199_254_740_993_i64, "9007199254740993", "9007199254740992"],
        ["neq", "free", "pro", "free"],
        ["in", ["a", "b"], ["x", "b"], ["x"]],
        ["notIn", ["a"], "b", "a"],
        ["contains", "min", "admin", ["admin"]],
        ["contains", "admin", ["admin"], "adm"],
        ["notContains", "a", "b", "bab"],
        ["startsWith", "ab", "abc", "cab"],
        ["endsWith", "@x.com", "a@x.com", "a@x.com.evil"],
        ["matches", "b+c$", "abbc", "abcd"],
        ["gt", 5, 5.5, 5],
        ["gte", 5, "5", 4.9],
        ["lt", 5, -1, "many"],
        ["lte", 5, 5, 6],
        ["before", "2027-01-01", "2026-12-31T23:59:59Z", "2026-12-31T23:30:00-01:00"],
        ["after", "2027-01-01", 1_800_000_000, "2027-01-01"],
        ["semverEq", "1.2.0", "v1.2", "1.2.1"],
        ["semverGt", "1.9.0", "1.10.0", "1.9.0"],
        ["semverGte", "2.0.0", "2.0.0+5", "2.0.0-rc.1"],
        ["semverLt", "1.10.0", "1.9.9", "latest"],
        ["semverLte", "1.0.0", "1", "1.0.1"],
        ["inCidr", "192.0.2.0/24", "::ffff:192.0.2.9", "192.0.3.1"],
        ["inCidr", ["2001:db8::/32", "198.51.100.7"], "2001:db8::1", "198.51.100.8"],
        ["exists", null, false, null],
        ["notExists", null, null, ""],
    ]);
    for case in cases.as_array().unwrap() {
        let on = |value: &Value| {
            holds(
                test("user.x", case[0].as_str().unwrap(), case[1].clone()),
                json!({ "user.sub": "1", "user.x": value }),
            )
        };
        assert!(on(&case[2]) && !on(&case[3]), "{case}");
    }
}

#[test]
fn a_missing_field_fails_every_test_but_the_complements() {
    for (operator, value) in [("neq", json!("a")), ("notIn", json!(["a"])), ("notContains", json!("a"))] {
        assert!(holds(test("query.x", operator, value), json!({})));
    }
    for (operator, value) in [("eq", json!("")), ("lt", json!(1)), ("matches", json!(""))] {
        assert!(!holds(test("query.x", operator, value), json!({})));
    }
}

#[test]
fn nothing_about_a_stranger_is_known() {
    let paying = test("user.plan", "neq", json!("free"));
    let (yes, no) = (json!({ "all": [] }), json!({ "any": [] }));
    assert!(holds(paying.clone(), json!({ "user.sub": "1" })));
    assert!(!holds(paying.clone(), json!({})));
    assert!(!holds(json!({ "not": paying }), json!({})));
    assert!(!holds(json!({ "not": { "any": [paying, no] } }), json!({})));
    assert!(holds(json!({ "not": { "all": [paying, no] } }), json!({})));
    assert!(holds(json!({ "any": [paying, yes] }), json!({})));
    assert!(holds(test("user.plan", "notExists", Value::Null), json!({})));
}

#[test]
fn case_is_ignored_on_request() {
    let when = json!({ "field": "geo.city", "operator": "in", "value": ["ZÜRICH"], "ignoreCase": true });
    assert!(holds(when, json!({ "geo.city": "Zürich" })));
}

#[test]
fn dots_descend_into_claims_and_may_be_part_of_their_names() {
    let user = json!({ "user": { "org": { "seats": 9 }, "https://example.com/roles": ["admin"] } });
    assert!(holds(test("user.org.seats", "eq", json!(9)), user.clone()));
    assert!(holds(test("user.https://example.com/roles", "contains", json!("admin")), user));
}

#[test]
fn request_fields_are_decoded() {
    let fields = json!({ "url": "/caf%C3%A9?q=a+b%21", "header.cookie": "x=1; plan=\"pro%20plus\"" });
    for (field, value) in
        [("url.path", "/café"), ("query.q", "a b!"), ("cookie.plan", "pro plus"), ("url.host", "example.com")]
    {
        assert!(holds(test(field, "eq", json!(value)), fields.clone()), "{field}");
    }
}
