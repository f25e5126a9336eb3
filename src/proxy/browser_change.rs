//! Changes as the browser is given them. `web/keeper/change.ts` describes the same shape.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::compact::Gather;
use crate::html::RewritePlan;
use crate::rules::{Change, Filled, Operation, slot_selector};

/// A change, or a slot's choice.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum BrowserChange<'c, C> {
    Pick { op: &'static str, selector: String, pick: [&'c str; 2] },
    Change(C),
}

impl<'c, C> BrowserChange<'c, C> {
    pub fn pick(slot: &str, variant: &'c str, default: &'c str) -> Self {
        Self::Pick { op: "pick", selector: slot_selector(slot), pick: [variant, default] }
    }
}

/// The plan's changes to elements as JSON, and the names of their operations; unless it has none.
pub(super) fn kept_changes(plan: &RewritePlan) -> Option<(String, Vec<&'static str>)> {
    let mut changes: Vec<_> =
        plan.picks.iter().map(|pick| BrowserChange::pick(&pick.slot, &pick.variant, &pick.default)).collect();
    let mut operations: Vec<_> = plan.picks.first().map(|_| "pick").into_iter().collect();
    for (_, change) in &plan.changes {
        if let Change::Element { operation, .. } = change {
            changes.push(BrowserChange::Change(change));
            operations.push(operation.name());
        }
    }
    Some((serde_json::to_string(&changes).ok()?, operations)).filter(|_| !changes.is_empty())
}

/// As in a rule file, with the slot as a selector and the placeholders filled. `op` names the operation's key.
impl Serialize for Change<Filled> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (name, (operand, personal)) = match self {
            Self::Css(css) => ("css", (Value::from(&**css), false)),
            Self::Script(url) => ("script", (Value::from(&**url), false)),
            Self::Element { operation, .. } => (operation.name(), operand(operation)),
        };
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("op", name)?;
        map.serialize_entry(name, &operand)?;
        if let Self::Element { selector, first, .. } = self {
            map.serialize_entry("selector", selector.text.as_str())?;
            for (mark, _) in [("first", *first), ("personal", personal)].into_iter().filter(|(_, set)| *set) {
                map.serialize_entry(mark, &Value::Bool(true))?;
            }
        }
        map.end()
    }
}

/// What the operation is given, and whether that had placeholders.
fn operand(operation: &Operation<Filled>) -> (Value, bool) {
    use Operation as Op;
    match operation {
        Op::Text(filled) => (filled.text.as_str().into(), filled.personal),
        Op::Attributes(values) => {
            let written =
                values.iter().map(|(name, value)| (name.clone(), json!(value.as_ref().map(|value| &value.text))));
            (Value::Object(written.gather()), values.iter().flat_map(|(_, value)| value).any(|value| value.personal))
        }
        Op::Html(text)
        | Op::Replace(text)
        | Op::Before(text)
        | Op::After(text)
        | Op::Prepend(text)
        | Op::Append(text)
        | Op::AddClass(text)
        | Op::RemoveClass(text) => (Value::from(&**text), false),
        Op::Remove => (true.into(), false),
        Op::Wrap(wrapper) | Op::WrapInner(wrapper) => (format!("{}{}", wrapper.open, wrapper.close).into(), false),
        Op::Order(items) => (items.iter().map(String::as_str).collect(), false),
    }
}
