//! Shorthand for rules, visitors and pages.

use edgewise::decide::{Evaluator, Policy, explain};
use edgewise::html::{Csp, Fault, Rewriter};
use edgewise::rules::{Location, Rules};
use edgewise::visitor::{Head, Visitor};
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

/// 2027-01-15T08:00:00Z
pub const NOW: i64 = 1_800_000_000_000;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A rule file, less its version.
pub fn policy(mut file: Value) -> Policy {
    file["version"] = 1.into();
    Policy::new(Rules::parse(&file.to_string()).unwrap())
}

/// A flag that serves `on` to everyone on these pages.
pub fn always(pages: &[&str], on: Value) -> Value {
    json!({ "pages": pages, "default": "off", "variants": { "off": {}, "on": on }, "rules": [{ "serve": "on" }] })
}

pub fn visitor(policy: &Policy, fields: Value) -> Visitor {
    let head = Head::new("https://example.com/".parse().unwrap(), NOW);
    Visitor::described(&policy.rules, head, fields.as_object().unwrap()).unwrap()
}

pub fn explained(policy: &Policy, fields: Value) -> Value {
    explain(policy, &visitor(policy, fields))
}

/// What `explain` says of one flag.
pub fn decision(policy: &Policy, flag: &str, fields: Value) -> Value {
    explained(policy, fields)["flags"].as_array().unwrap().iter().find(|one| one["flag"] == flag).unwrap().clone()
}

pub fn variant(policy: &Policy, flag: &str, fields: Value) -> String {
    decision(policy, flag, fields)["variant"].as_str().unwrap().into()
}

pub fn changing(changes: Value) -> Policy {
    policy(json!({ "flags": { "test": always(&["/*"], json!({ "changes": changes })) } }))
}

pub fn rewriter(policy: &Policy, fields: Value, content_type: &str, csp: Csp) -> Rewriter {
    let visitor = visitor(policy, fields);
    let location = Location::of(&visitor.head.url);
    let mut evaluator = Evaluator::new(policy, &visitor, &visitor.head.url, &location);
    let page = evaluator.page(None);
    Rewriter::new(edgewise::proxy::rewrite_plan(&mut evaluator, &page.acting), content_type, csp)
}

pub fn run<'c>(mut rewriter: Rewriter, chunks: impl IntoIterator<Item = &'c [u8]>) -> (Vec<u8>, Vec<Fault>) {
    let mut output = Vec::new();
    for chunk in chunks {
        output.extend_from_slice(rewriter.write(chunk));
    }
    output.extend_from_slice(rewriter.end());
    (output, rewriter.findings().iter().map(|finding| finding.fault).collect())
}

/// Rewrites a UTF-8 page, and holds the result to be the same when it comes byte by byte.
pub fn rewrite(policy: &Policy, page: &str) -> (String, Vec<Fault>) {
    let fresh = || rewriter(policy, json!({}), "text/html; charset=utf-8", Csp::default());
    let whole = run(fresh(), [page.as_bytes()]);
    assert_eq!(whole, run(fresh(), page.as_bytes().chunks(1 + page.len() / 2000)), "chunking changed the output");
    (String::from_utf8(whole.0).unwrap(), whole.1)
}
