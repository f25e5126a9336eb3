//! `edgewise explain`: prints which variant a visitor gets of each flag, and why.

use super::arguments::Visit;
use super::{Outcome, files, print};
use crate::decide::Policy;
use crate::decide::explain::{ExplainedFlag, ExplainedRoute, Explanation, TestOutcome};

pub fn explain(visit: &Visit, json: bool) -> Outcome {
    let policy = Policy::new(files::compile(&visit.files)?.0);
    let visitor = files::visitor(&policy.rules, visit)?;
    if json {
        return print(format!("{:#}\n", crate::decide::explain(&policy, &visitor)));
    }
    let explanation = Explanation::of(&policy, &visitor);
    let route = explanation.route.map(|route| match route {
        ExplainedRoute::Respond { flag, respond } => format!("route: respond {respond} (by {flag})"),
        ExplainedRoute::Redirect { flag, redirect, .. } => format!("route: redirect {redirect} (by {flag})"),
        ExplainedRoute::Rewrite { flag, rewrite } => format!("route: rewrite {rewrite} (by {flag})"),
    });
    print(explanation.flags.iter().flat_map(flag_lines).chain(route).collect::<Vec<_>>().join("\n") + "\n")
}

fn flag_lines(flag: &ExplainedFlag) -> Vec<String> {
    let standing = match &flag.displaced_by {
        Some(owner) => format!("; does not act here, since {owner} holds its slot"),
        None if flag.acts => String::new(),
        None => "; does not act on this page".into(),
    };
    let mut lines = vec![format!("{} = {} ({}{standing})", flag.flag, flag.variant, flag.because)];
    for rule in &flag.rules {
        lines.push(format!("  rule {}: {}", rule.rule, rule.outcome));
        lines.extend(rule.tests.iter().map(test_line));
    }
    lines
}

fn test_line(test: &TestOutcome) -> String {
    let word = |result: &Option<bool>| result.map_or("unknown".into(), |result| result.to_string());
    match test {
        TestOutcome::Not { result, .. } => format!("    not that: {}", word(result)),
        TestOutcome::Segment { segment, result } => format!("    segment {segment}: {}", word(result)),
        TestOutcome::Field { field, operator, value, actual, result, unreadable_as } => {
            let value = value.as_ref().map(|value| format!(" {value}")).unwrap_or_default();
            let actual = actual.as_ref().filter(|own| !own.is_null()).map_or("missing".into(), ToString::to_string);
            let unread = unreadable_as.map(|kind| format!(", which cannot be read as {kind}")).unwrap_or_default();
            format!("    {field} {operator}{value}: {} (it is {actual}{unread})", word(result))
        }
    }
}
