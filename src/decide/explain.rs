//! "Why did this visitor get that?"

use serde_json::{Value, json};

use super::{Evaluator, Policy, Routing};
use crate::rules::Location;
use crate::visitor::Visitor;

/// Every flag's variant for a visitor, with each rule's fate, and the route that their request takes.
pub fn explain(policy: &Policy, visitor: &Visitor) -> Value {
    let (url, flags) = (&visitor.head.url, &policy.rules.flags);
    let location = Location::of(url);
    let mut evaluator = Evaluator::new(policy, visitor, url, &location);
    evaluator.steps = Some(Default::default());
    let page = evaluator.page(None);
    let decisions: Vec<_> = (0..flags.len()).map(|id| evaluator.decide(id)).collect();
    let mut steps = evaluator.steps.unwrap_or_default();

    let explained = decisions.iter().zip(flags).map(|(decision, flag)| {
        let variant = &flag.variants[decision.variant];
        let owner =
            page.displaced.iter().find(|(displaced, _)| displaced == decision).map(|(_, owner)| &flags[*owner].name);
        json!({
            "flag": flag.name,
            "variant": variant.name,
            "value": variant.value,
            "reason": decision.reason.code(),
            "because": decision.reason.describe(flag),
            "acts": page.acting.contains(decision),
            "displacedBy": owner,
            "rules": steps.remove(&decision.flag).unwrap_or_default(),
        })
    });
    let route = page.route.as_ref().map(|(flag, routing)| {
        let flag = &flags[*flag].name;
        match routing {
            Routing::Respond { status, .. } => json!({ "flag": flag, "respond": status }),
            Routing::Redirect { url, status } => json!({ "flag": flag, "redirect": url.as_str(), "status": status }),
            Routing::Rewrite { url, .. } => json!({ "flag": flag, "rewrite": url.as_str() }),
        }
    });
    json!({ "url": url.as_str(), "route": route, "flags": explained.collect::<Vec<_>>() })
}
