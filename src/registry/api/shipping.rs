//! Ships a winner: ends a test by serving one variant to its whole audience.

use serde_json::{Value, json};

use super::revisions;
use crate::decide::MayOpen;
use crate::proxy::Reply;
use crate::registry::activity::ActivityKind;
use crate::registry::{AdminCall, CallResult, Registry, naming_gates, require};
use crate::rules::edit::{RuleText, TextObject};
use crate::rules::{Action, Flag, Rule, Test};

impl Registry<'_> {
    pub(crate) fn ship(
        &mut self,
        call: &AdminCall,
        name: &str,
        variant: &Value,
        allowed: &MayOpen,
    ) -> CallResult<Reply> {
        let live = self.live()?;
        live.rules().flag(name).ok_or_else(|| Reply::error(404, "", &live.rules().no_such_flag(name)))?;
        let wish = variant.as_str().ok_or("name the variant to ship".into());
        let forced = wish.and_then(|variant| live.rules().forced(&format!("{name}:{variant}")));
        let (flag, variant) = forced.map_err(|cause| Reply::error(400, "variant", &cause))?;
        let flag = &live.rules().flags[flag];
        let is_test = flag.rules.iter().any(|rule| takes_part(rule, variant));
        require(is_test, 409, "", &format!("`{name}` has no `split` or `bandit` rule, so no test to ship"))?;
        let cause =
            "a `serve` rule ignores the flag's `group`, so shipping would let more through this gate: edit its rules";
        require(!flag.gating.is_part_of_gate() || flag.group.is_none(), 409, "", cause)?;
        let before = self.live_text()?;
        let text = shipped(&before, flag, variant).ok_or("the live rules cannot be edited".to_owned())?;
        self.check_if_match(call)?;
        revisions::compile(&text, self.inputs.now)?;
        let (variant, mut gates) = (&flag.variants[variant].name, Vec::new());
        let is_resumed = !flag.gating.is_part_of_gate() && self.state.paused.remove(name);
        if is_resumed || text != before {
            gates = self.commit((text != before).then_some((&text, &format!("ship {name}:{variant}"))), allowed)?;
            self.log(ActivityKind::Ship, Some(name), Some(self.state.revision), Some(variant), &gates)?;
        }
        Ok(naming_gates(json!({ "flag": name, "variant": variant, "revision": self.state.revision }), &gates))
    }
}

fn takes_part(rule: &Rule, variant: usize) -> bool {
    !matches!(rule.action, Action::Serve(served) if served != variant)
}

/// The rule file with the flag's test ended, and all else as it was written.
///
/// An ordinary test's rollout and dates would take the variant away again, so they go. In a gate they say who may come
/// in and when, so they stay, and only the chosen variant differs.
fn shipped(text: &str, flag: &Flag, variant: usize) -> Option<String> {
    let text = RuleText::parse(text)?;
    let written = text.section("flags")?.object(&flag.name)?;
    let is_gate = flag.gating.is_part_of_gate();
    // Where the default shows another page, such as "coming soon", the rollout is how far the launch has come.
    let keeps_rollout = is_gate || flag.variants[flag.default].route.is_some();
    for (rule, object) in flag.rules.iter().zip(written.list("rules")?) {
        if !rule.action.arms().is_empty() {
            object.set("serve", &json!(flag.variants[variant].name));
            object.remove(&["split", "bandit", "keep"]);
            // A rollout needs the id too, and a rule that can only refuse never did.
            if is_gate && rule.rollout >= 100.0 && !flag.is_closed_by(rule) {
                require_id(&object, flag);
            }
        }
        if takes_part(rule, variant) && !keeps_rollout && rule.rollout > 0.0 {
            object.remove(&["rollout"]);
        }
    }
    if !is_gate {
        written.remove(&["enabled", "starts", "ends"]);
    }
    Some(text.text())
}

/// A `split` takes only those who have an id, and with `"bucketBy": "user.sub"` that means signed in. A `serve` takes
/// all, so the rule must now say it.
fn require_id(rule: &TextObject, flag: &Flag) {
    let has_id = json!({ "field": flag.bucket_by.name, "operator": "matches", "value": Test::ANY_TEXT });
    rule.set_text(
        "when",
        rule.text_of("when").map_or(has_id.to_string(), |when| format!(r#"{{ "all": [{when}, {has_id}] }}"#)),
    );
}
