//! `edgewise explain`.

use std::path::PathBuf;

use serde_json::Value;

use super::arguments::Described;
use super::{Outcome, files, items, plain, print};
use crate::decide::Policy;

pub fn explain(paths: &[PathBuf], described: &Described, json: bool) -> Outcome {
    let policy = Policy::new(files::compile(paths)?.0);
    let explanation = crate::decide::explain(&policy, &files::visitor(&policy.rules, described)?);
    if json {
        return print(format!("{explanation:#}\n"));
    }
    let mut lines: Vec<_> = items(&explanation["flags"]).flat_map(flag_lines).collect();
    let route = &explanation["route"];
    if let Some(kind) = ["respond", "redirect", "rewrite"].into_iter().find(|kind| route.get(kind).is_some()) {
        lines.push(format!("route: {kind} {} (by {})", plain(&route[kind]), plain(&route["flag"])));
    }
    print(lines.join("\n") + "\n")
}

fn flag_lines(flag: &Value) -> Vec<String> {
    let standing = match flag["displacedBy"].as_str() {
        Some(owner) => format!("; does not act here, since {owner} holds its slot"),
        None if flag["acts"] == true => String::new(),
        None => "; does not act on this page".into(),
    };
    let mut lines =
        vec![format!("{} = {} ({}{standing})", plain(&flag["flag"]), plain(&flag["variant"]), plain(&flag["because"]))];
    for step in items(&flag["rules"]) {
        lines.push(format!("  rule {}: {}", plain(&step["rule"]), plain(&step["outcome"])));
        lines.extend(items(&step["tests"]).map(test_line));
    }
    lines
}

fn test_line(test: &Value) -> String {
    let result = test["result"].as_bool().map_or("unknown".into(), |result| result.to_string());
    if test["not"] == true {
        return format!("    not that: {result}");
    }
    if let Some(segment) = test["segment"].as_str() {
        return format!("    segment {segment}: {result}");
    }
    let shown = |value: &Value, prefix, otherwise: &str| {
        if value.is_null() { otherwise.into() } else { format!("{prefix}{value}") }
    };
    let (value, actual) = (shown(&test["value"], " ", ""), shown(&test["actual"], "", "missing"));
    format!("    {} {}{value}: {result} (it is {actual})", plain(&test["field"]), plain(&test["operator"]))
}
