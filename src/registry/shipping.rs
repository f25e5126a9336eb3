//! Ending a test by serving one variant to all whom it took.

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstObject, CstRootNode};
use serde_json::{Value, json};

use super::activity::Action as Done;
use super::{AdminCall, Registry, Step, revisions};
use crate::proxy::Reply;
use crate::rules::{Action, Flag, Rule};

impl Registry<'_> {
    pub(super) fn ship(&mut self, call: &AdminCall, name: &str, variant: &Value) -> Step<Reply> {
        let live = self.live()?;
        if live.rules().flag(name).is_none() {
            return Ok(Reply::error(404, "", &live.rules().no_such_flag(name)));
        }
        let wish = variant.as_str().ok_or("name the variant to ship".into());
        let (flag, variant) = match wish.and_then(|variant| live.rules().forced(&format!("{name}:{variant}"))) {
            Ok((flag, variant)) => (&live.rules().flags[flag], variant),
            Err(cause) => return Ok(Reply::error(400, "variant", &cause)),
        };
        if !flag.rules.iter().any(|rule| takes_part(rule, variant)) {
            return Ok(Reply::error(409, "", &format!("`{name}` has no `split` or `bandit` rule, so no test to ship")));
        }
        if admits(flag) && flag.group.is_some() {
            let cause = "a `serve` rule ignores the flag's `group`, so shipping would let more through this gate: edit its rules";
            return Ok(Reply::error(409, "", cause));
        }
        let (before, is_halted) = (self.live_text()?, live.policy.halted(flag, self.given.now).is_some());
        let text = shipped(&before, flag, variant, is_halted).ok_or("the live rules cannot be edited".to_owned())?;
        if let Some(refusal) = self.stale(call).or_else(|| revisions::compile(&text, self.given.now).err()) {
            return Ok(refusal);
        }
        let variant = &flag.variants[variant].name;
        if self.state.paused.remove(name) || text != before {
            self.commit((text != before).then_some((&text, &format!("ship {name}:{variant}"))))?;
            self.log(Done::Ship, Some(name), Some(self.state.revision), Some(variant))?;
        }
        Ok(Reply::json(200, &json!({ "flag": name, "variant": variant, "revision": self.state.revision })))
    }
}

/// Whether it says who may come in: by itself, or through a route that reads it.
fn admits(flag: &Flag) -> bool {
    flag.withholds_pages() || (flag.guards && !flag.has_route())
}

fn takes_part(rule: &Rule, variant: usize) -> bool {
    !matches!(rule.action, Action::Serve(served) if served != variant)
}

/// The rule file with the flag's test ended, and all else as it was written.
fn shipped(text: &str, flag: &Flag, variant: usize, is_halted: bool) -> Option<String> {
    let root = CstRootNode::parse(text, &ParseOptions::default()).ok()?;
    let written = root.object_value()?.object_value("flags")?.object_value(&flag.name)?;
    let remove =
        |object: &CstObject, keys: &[&str]| keys.iter().filter_map(|key| object.get(key)).for_each(|key| key.remove());
    for (rule, node) in flag.rules.iter().zip(written.array_value("rules")?.elements()) {
        let object = node.as_object()?;
        if !rule.action.arms().is_empty() {
            object.append("serve", flag.variants[variant].name.as_str().into());
            remove(&object, &["split", "bandit", "keep"]);
        }
        // At a gate, the rollout says how many may come in.
        if takes_part(rule, variant) && !admits(flag) && rule.rollout > 0.0 {
            remove(&object, &["rollout"]);
        }
    }
    // The test's dates would take the variant away again. A gate's are when it is open.
    if is_halted || !admits(flag) {
        remove(&written, &["enabled", "starts", "ends"]);
    }
    Some(root.to_string())
}
