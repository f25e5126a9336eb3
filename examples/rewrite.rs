// Decides a page for one visitor, and rewrites it. Run it with `cargo run --example rewrite`.
use edgewise::decide::{Evaluator, Policy};
use edgewise::html::{Csp, Rewriter};
use edgewise::rules::{Location, Rules};
use edgewise::visitor::{Head, Visitor};

const RULES: &str = r#"{
  "version": 1,
  "flags": {
    "greeting": {
      "pages": ["/"],
      "default": "english",
      "variants": { "english": {}, "german": { "changes": [{ "selector": "h1", "text": "Hallo" }] } },
      "rules": [{ "when": { "field": "language", "operator": "eq", "value": "de" }, "serve": "german" }]
    }
  }
}"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let policy = Policy::new(Rules::parse(RULES).map_err(|errors| format!("{errors:?}"))?);

    let mut head = Head::new("https://example.com/".parse()?, 0);
    head.headers.add("accept-language", "de-CH, en;q=0.8");
    let visitor = Visitor::anonymous(head);

    let location = Location::of(&visitor.head.url);
    let mut evaluator = Evaluator::new(&policy, &visitor, &visitor.head.url, &location);
    let page = evaluator.page(None);

    let plan = edgewise::proxy::rewrite_plan(&mut evaluator, &page.acting);
    let mut rewriter = Rewriter::new(plan, "text/html; charset=utf-8", Csp::default());
    let mut html = Vec::new();
    for chunk in ["<h1>Hel", "lo</h1><p>The rest of the page</p>"] {
        html.extend_from_slice(rewriter.write(chunk.as_bytes()));
    }
    html.extend_from_slice(rewriter.end());

    let html = String::from_utf8(html)?;
    assert_eq!(html, "<h1>Hallo</h1><p>The rest of the page</p>");
    println!("{html}");
    Ok(())
}
