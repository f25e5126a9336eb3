use edgewise::decide::Policy;
use serde_json::{Value, json};

use crate::support::{always, explained, policy};

fn routed(pages: &[&str], route: Value) -> Value {
    always(pages, json!({ "route": route }))
}

fn route(policy: &Policy, path: &str) -> Value {
    explained(policy, json!({ "url": format!("https://example.com{path}"), "uid": "1" }))["route"].take()
}

#[test]
fn a_gate_holds_for_every_spelling() {
    let gate = policy(json!({ "flags": { "gate": routed(&["/beta/*", "!/beta/join"], json!({ "respond": 404 })) } }));
    let shut = "/beta /beta/ /BETA/x //beta//x /%62eta/x /beta;v=1/x /beta.html /beta/index.html /a/../beta /a/%2e%2e/beta \
                /beta%2Fx /beta%5Cx /a/..%2Fbeta /a/..;/beta /%2562eta /beta./x /beta%00.png /beta/join%2F..%2Fx \
                /beta/join/..;/x /_next/data/B1/beta/x.json /_next/data/B1/beta.json /_next//data/B1/beta/x.json /_next/data//B1/beta/x.json /beta.rsc /beta/x/__data.json \
                /beta/_payload.json /beta.data /beta.segments/_tree.segment.rsc";
    for path in shut.split_whitespace() {
        assert_eq!(route(&gate, path)["respond"], 404, "{path}");
    }
    for path in ["/", "/betas", "/x/beta", "/beta/join", "/beta/JOIN/", "/?next=/beta"] {
        assert_eq!(route(&gate, path), Value::Null, "{path}");
    }
}

#[test]
fn a_pattern_may_name_a_host() {
    let on =
        |host: &str| policy(json!({ "flags": { "f": routed(&[&format!("{host}/cart")], json!({ "respond": 410 })) } }));
    assert_eq!(route(&on("EXAMPLE.com"), "./cart")["respond"], 410);
    assert_eq!(route(&on("shop.example.com"), "/cart"), Value::Null);
}

#[test]
fn captures_fill_the_target_as_written() {
    let cases = [
        ("/shop/:rest*", "/v2/:rest*", "/shop/A%20b/c?x=1", "/v2/A%20b/c?x=1"),
        ("/shop/:rest*", "/v2/:rest*", "/shop", "/v2"),
        ("/p/:id", "/item?id=:id", "/p/a&b", "/item?id=a%26b"),
        ("/old/:rest*", "/:rest*", "/old//other.example/x", "/other.example/x"),
        ("/p/:id", "/q/:id", "/_next/data/B/p/7.json", "/_next/data/B/q/7.json"),
        ("/p/:id", "/q/:id", "/p/7/__data.json", "/q/7/__data.json"),
    ];
    for (page, target, asked, fetched) in cases {
        let policy = policy(json!({ "flags": { "f": routed(&[page], json!({ "rewrite": target })) } }));
        assert_eq!(route(&policy, asked)["rewrite"], format!("https://example.com{fetched}"));
    }
}

#[test]
fn respond_beats_redirect_beats_rewrite() {
    let policy = policy(json!({ "flags": {
        "a": routed(&["/1", "/2", "/3"], json!({ "rewrite": "/r" })),
        "b": routed(&["/2", "/3"], json!({ "redirect": "/r" })),
        "c": routed(&["/3"], json!({ "respond": 403 })),
    } }));
    assert_eq!(["/1", "/2", "/3"].map(|path| route(&policy, path)["flag"].take()), ["a", "b", "c"]);
}

#[test]
fn a_rewrite_meets_the_gate_of_its_target_and_is_not_rewritten_again() {
    let policy = policy(json!({ "flags": {
        "door": routed(&["/go/:rest*"], json!({ "rewrite": "/:rest*" })),
        "gate": routed(&["/secret"], json!({ "respond": 404 })),
        "next": routed(&["/moved"], json!({ "rewrite": "/further" })),
    } }));
    assert_eq!(route(&policy, "/go/secret")["respond"], 404);
    assert_eq!(route(&policy, "/go/moved")["rewrite"], "https://example.com/moved");
}

#[test]
fn a_redirect_to_the_same_page_is_skipped() {
    let policy = policy(json!({ "flags": { "f": routed(&["/*"], json!({ "redirect": "/login" })) } }));
    assert_eq!(route(&policy, "/a?x=1")["redirect"], "https://example.com/login?x=1");
    assert_eq!(route(&policy, "/login/"), Value::Null);
}

#[test]
fn only_the_first_flag_on_a_page_splits_over_routes() {
    let mut flag = routed(&["/"], json!({ "rewrite": "/b" }));
    flag["rules"] = json!([{ "split": { "off": 1, "on": 1 } }]);
    let flags = explained(&policy(json!({ "flags": { "a": flag, "b": flag } })), json!({ "uid": "1" }))["flags"].take();
    assert_eq!([&flags[0]["reason"], &flags[1]["reason"]], ["split", "default"]);
}

#[test]
fn a_gate_holds_for_a_data_url_with_a_language_in_front() {
    let gate = policy(
        json!({ "flags": { "gate": routed(&["/beta/*", "/docs/beta", "!/beta/join"], json!({ "respond": 404 })) } }),
    );
    let shut = "/_next/data/B/en/beta/x.json /_next/data/B/pt-BR/beta.json /_next/data/B/default/beta.json \
                /_next/data/B/%65n/beta.json /docs/_next/data/B/fil/beta.json /de/beta/__data.json /de/beta.rsc";
    for path in shut.split_whitespace() {
        assert_eq!(route(&gate, path)["respond"], 404, "{path}");
    }
    for path in ["/_next/data/B/en/beta/join.json", "/_next/data/B/about/beta.json", "/en/beta", "/api/beta.data"] {
        assert_eq!(route(&gate, path), Value::Null, "{path}");
    }
    let rewrite = policy(json!({ "flags": { "f": routed(&["/old"], json!({ "rewrite": "/new" })) } }));
    assert_eq!(route(&rewrite, "/_next/data/B/en/old.json")["rewrite"], "https://example.com/_next/data/B/en/new.json");
    assert_eq!(route(&rewrite, "/de/old/__data.json"), Value::Null);
}

#[test]
fn a_pattern_matches_under_each_locale_and_a_path_keeps_it() {
    let cases = [
        ("/old/:id", "/new/:id", "/de/old/7", "https://example.com/de/new/7"),
        ("/old/:id", "/new/:id", "/old/7", "https://example.com/new/7"),
        ("/:rest*", "/v2/:rest*", "/pt-BR/a/b", "https://example.com/pt-BR/v2/a/b"),
        ("/", "/home", "/de", "https://example.com/de/home"),
        ("/old", "/", "/de/old", "https://example.com/de"),
        ("/de/old", "/new", "/de/old", "https://example.com/new"),
        ("/old", "/de/new", "/pt-br/old", "https://example.com/de/new"),
        ("/old", "https://other.example/new", "/de/old", "https://other.example/new"),
        ("/old", "/new", "/_next/data/B/de/old.json", "https://example.com/_next/data/B/de/new.json"),
    ];
    let localised = |pages: &[&str], route| {
        policy(json!({ "settings": { "locales": ["de", "pt-BR"] }, "flags": { "f": routed(pages, route) } }))
    };
    for (page, target, asked, fetched) in cases {
        assert_eq!(route(&localised(&[page], json!({ "rewrite": target })), asked)["rewrite"], fetched, "{asked}");
    }
    let gate = localised(&["/beta/*", "!/beta/join"], json!({ "respond": 404 }));
    let shut = ["/DE/beta/x", "/de%2Fbeta", "/de/beta/join", "/fr/beta", "/de/de/beta"]
        .map(|path| !route(&gate, path).is_null());
    assert_eq!(shut, [true, true, false, false, false]);
}

#[test]
fn a_redirect_into_its_own_pages_comes_to_rest_and_a_gate_that_ends_by_itself_holds() {
    let cases = [
        ("/guide/:rest*", "/guide/v2/:rest*", "/guide/start", "/guide/v2/start"),
        ("/guide/:rest*", "/guide/v2/:rest*", "/guide", "/guide/v2"),
        ("/*", "/en/*", "/about", "/en/about"),
        ("/p/:rest*", "/p/:rest*/amp", "/p/a", "/p/a/amp"),
        ("/p/:id", "/p/:id-new", "/p/7", "/p/7-new"),
        ("/beta/:rest*", "/:rest*", &"/beta".repeat(40), "/"),
    ];
    for (page, target, asked, rest) in cases {
        let policy = policy(json!({ "flags": { "f": routed(&[page], json!({ "redirect": target })) } }));
        let follow =
            |path: &String| Some(route(&policy, path)["redirect"].as_str()?.replace("https://example.com", ""));
        assert_eq!(std::iter::successors(Some(asked.to_owned()), follow).take(50).last().unwrap(), rest);
    }
    let gate = policy(json!({ "flags": { "f": routed(&["/a/:rest*"], json!({ "redirect": "/a/public/:rest*" })) } }));
    assert!(route(&gate, "/a/public/..%2Fsecret")["redirect"].is_string());
}
