use edgewise::rules::{Rules, Source};
use serde_json::{Value, json};

use crate::support::always;

fn source(name: &str, text: &str) -> Source {
    Source { name: name.into(), text: text.into() }
}

fn errors(text: &str) -> Vec<String> {
    Rules::parse(text).unwrap_err().iter().map(ToString::to_string).collect()
}

fn file(flag: Value) -> String {
    json!({ "version": 1, "flags": { "f": flag } }).to_string()
}

fn warnings(text: &str) -> Vec<String> {
    Rules::parse(text).unwrap().warnings(&[source("", text)]).into_iter().map(|warning| warning.message).collect()
}

#[test]
fn every_error_is_reported_at_its_line_with_a_suggestion() {
    let text = r#"{
  "version": 1, // a comment
  "flags": { "hero": {
    "default": "contrl",
    "variants": { "control": {}, },
    "rulez": [],
    "rules": [{ "when": { "field": "geo.contry", "operator": "exists" }, "split": { "control": -1 } }],
  } },
}"#;
    assert_eq!(
        errors(text),
        [
            "4:5: flags.hero.default: unknown variant `contrl`; did you mean `control`?",
            "6:5: flags.hero.rulez: unknown key `rulez`; did you mean `rules`?",
            "7:27: flags.hero.rules[0].when.field: unknown field `geo.contry`; did you mean `geo.country`?",
            "7:85: flags.hero.rules[0].split.control: a weight is 0, or a positive number from 1e-9 to 1e12",
        ]
    );
}

#[test]
fn unsafe_and_meaningless_variants_are_refused() {
    let change = |change: Value| json!({ "changes": [change] });
    let attribute = |name: &str, value: &str| change(json!({ "selector": "a", "attributes": { name: value } }));
    let cases = [
        (change(json!({ "selector": "a + b", "remove": true })), "unsupported selector"),
        (change(json!({ "selector": "a", "text": "x", "html": "y" })), "only one of"),
        (change(json!({ "selector": "a", "html": "{{geo.city}}" })), "placeholders work only"),
        (change(json!({ "selector": "a", "wrap": "<b>x</b>" })), "one empty element"),
        (change(json!({ "css": "</style><script>" })), "`</style`"),
        (attribute("onClick", "{{query.x}}"), "where text is code"),
        (attribute("href", " {{query.x}}"), "at the start of a URL"),
        (attribute("href", "java\nscript:{{query.x}}"), "a URL that is code"),
        (json!({ "route": { "redirect": "/x", "status": 301 } }), "permanent"),
        (json!({ "route": { "rewrite": "/x/:id" } }), "no capture `:id`"),
        (json!({ "route": { "rewrite": "//other.example" } }), "begins with one `/`"),
    ];
    for (variant, cause) in cases {
        let found = errors(&file(always(&["/"], variant)));
        assert!(found.len() == 1 && found[0].contains(cause), "{cause}: {found:?}");
    }
}

#[test]
fn cycles_and_repeats_are_refused() {
    let cycle = r#"{ "version": 1, "segments": { "a": { "segment": "b" }, "b": { "not": { "segment": "a" } } } }"#;
    assert!(errors(cycle)[0].ends_with("a cycle: a → b → a"));
    assert!(errors(r#"{ "version": 1, "version": 1 }"#)[0].ends_with("the key `version` is repeated"));
    assert!(errors(r#"{ "version": 2 }"#)[0].ends_with("this release reads version 1"));
}

#[test]
fn limits_hold_to_the_letter() {
    let flags = |count: usize| {
        let flag = json!({ "default": "a", "variants": { "a": {} } });
        json!({ "version": 1, "flags": (0..count).map(|id| (format!("f{id}"), flag.clone())).collect::<Value>() })
            .to_string()
    };
    let nested = |depth: usize| {
        let (open, close) = ("{\"not\":".repeat(depth - 1), "}".repeat(depth - 1));
        format!(r#"{{ "version": 1, "segments": {{ "s": {open}{{"all":[]}}{close} }} }}"#)
    };
    let padded = |bytes: usize| format!("{{\"version\":1}}{}", " ".repeat(bytes - 13));
    for text in [flags(2000), nested(32), padded(1 << 20)] {
        assert!(Rules::parse(&text).is_ok());
    }
    for (text, cause) in [(flags(2001), "2,000 flags"), (nested(33), "32 deep"), (padded((1 << 20) + 1), "1 MiB")] {
        assert!(errors(&text)[0].contains(cause), "{cause}");
    }
    let swollen = vec![json!({ "field": "uid", "operator": "matches", "value": "a{999}" }); 5000];
    assert!(errors(&json!({ "version": 1, "segments": { "s": { "any": swollen } } }).to_string())[0].contains("8 MiB"));
    assert!(errors(&json!({ "$schema": vec![json!({}); 50_000] }).to_string())[0].contains("50,000 objects"));
    assert_eq!(errors(&"[".repeat(1_000_000)).len(), 1);
}

#[test]
fn files_open_as_editors_save_them() {
    let text = "{\r\n  \"version\": 1 // größe\r\n}\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [marked.clone().into_bytes(), utf16(u16::to_le_bytes, &marked), utf16(u16::to_be_bytes, &marked)] {
        assert_eq!(Source::decode("", &bytes).unwrap().text, text);
    }
    let refusal = |bytes: &[u8]| Source::decode("a.jsonc", bytes).unwrap_err().to_string();
    assert_eq!(refusal(b"{\n// gr\xf6\xdfe\n}"), "a.jsonc:2:6: the file is not valid UTF-8; save it as UTF-8");
    assert!(refusal(&utf16(u16::to_le_bytes, text)).contains("UTF-16 without a byte-order mark"));
}

#[test]
fn files_merge_unless_a_name_is_defined_twice() {
    let one = file(always(&["/"], json!({})));
    let other = one.replace("\"f\"", "\"g\"");
    assert_eq!(Rules::compile(&[source("a", &one), source("b", &other)]).unwrap().flags.len(), 2);
    let clash = Rules::compile(&[source("a", &one), source("b", &one)]).unwrap_err();
    assert_eq!((clash[0].file.as_str(), clash[0].path.as_str()), ("b", "flags.f"));
}

#[test]
fn forgeable_gates_and_unreachable_rules_are_warned_of() {
    let gate = |field: &str| {
        file(json!({
            "pages": ["/"], "default": "shut", "variants": { "open": {}, "shut": { "route": { "respond": 404 } } },
            "rules": [{ "when": { "field": field, "operator": "exists" }, "serve": "open" }],
        }))
    };
    assert!(warnings(&gate("cookie.staff"))[0].contains("`cookie.staff`, which a visitor can set"));
    assert!(warnings(&gate("ip")).is_empty());
    let rollouts = |first: u8, second: u8| {
        let rules = json!([{ "rollout": first, "serve": "a" }, { "rollout": second, "serve": "a" }]);
        file(json!({ "default": "a", "variants": { "a": {} }, "rules": rules }))
    };
    assert!(warnings(&rollouts(20, 10))[0].contains("no one can reach"));
    assert!(warnings(&rollouts(10, 20)).is_empty());
}

#[test]
fn values_and_pages_that_can_never_match_are_warned_of() {
    let testing = |page: &str, field: &str, value: &str| {
        let mut flag = always(&[page], json!({}));
        flag["rules"][0]["when"] =
            json!({ "not": { "any": [{ "field": field, "operator": "in", "value": [value] }] } });
        warnings(&file(flag)).len()
    };
    for (field, wrong, right) in
        [("language", "en-US", "en"), ("geo.country", "us", "US"), ("geo.country", "UK", "GB"), ("os", "iOS", "ios")]
    {
        assert_eq!([testing("/", field, wrong), testing("/", field, right)], [1, 0], "{wrong}");
    }
    assert_eq!(["/things/[id]", "/ /pricing", "/things/:id"].map(|page| testing(page, "uid", "1")), [1, 1, 0]);
}

#[test]
fn words_for_a_selector_and_keys_for_anyone_are_warned_of() {
    let aimed_at =
        |selector| warnings(&file(always(&["/"], json!({ "changes": [{ "selector": selector, "text": "" }] })))).len();
    assert_eq!(["Buy now", "Subscribe", "main A", "my-button", "#buy", "h2"].map(aimed_at), [1, 1, 0, 0, 0, 0]);
    let identity = json!({ "cookie": "session", "jwks": "https://example.com/keys" });
    assert!(
        warnings(&json!({ "version": 1, "settings": { "identity": identity } }).to_string())[0].contains("`audience`")
    );
}

#[test]
fn common_mistakes_are_answered_with_what_to_write() {
    let changing = |selector: &str| file(always(&["/"], json!({ "changes": [{ "selector": selector, "text": "B" }] })));
    let variations = json!({ "default": "a", "variations": { "a": {} }, "rules": [{ "serve": "a" }] });
    for (text, advice) in [
        (changing(".md:text-5xl"), r#"write `".md\\:text-5xl"`"#),
        (changing("h1.text-[32px]"), r#"write `"h1.text-\\[32px\\]"`"#),
        (changing("PASTED").replace("PASTED", r".md\:text-5xl"), r#"twice: `".md\\:text-5xl"`"#),
        (changing("div:has(img)"), "in a `css` change"),
        (changing("h1 + p"), "Count from the parent"),
        (file(always(&["https://shop.example.com/cart?a=1"], json!({}))), "write `/cart`, or `shop.example.com/cart`"),
        (file(variations), "did you mean `variants`?"),
    ] {
        let found = errors(&text);
        assert!(found.len() == 1 && found[0].contains(advice), "{found:?}");
    }
    let with_rules = |rules: Value| file(json!({ "default": "a", "variants": { "a": {}, "b": {} }, "rules": rules }));
    let staff = json!({ "when": { "field": "ip", "operator": "eq", "value": "192.0.2.1" }, "serve": "b" });
    for (text, advice) in [
        (changing(".text-[red]"), r#"write `".text-\\[red\\]"`"#),
        (with_rules(json!([{ "rollout": 0.5, "serve": "b" }])), "For 50%, write 50"),
        (with_rules(json!([{ "split": { "a": 1, "b": 1 } }, staff])), "only visitors without an id"),
    ] {
        let found = warnings(&text);
        assert!(found.len() == 1 && found[0].contains(advice), "{found:?}");
    }
}
