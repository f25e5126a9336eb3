//! Serialises changes as JSON for the browser script.

use std::collections::BTreeMap;
use std::ops::Not;

use serde::{Serialize, Serializer};

use crate::binary_size::Gather;
use crate::html::RewritePlan;
use crate::rules::{Change, Filled, Operation, Retouch, slot_selector};

/// A change as in a rule file, with a slot as a selector and the placeholders filled; or a slot's choice.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
pub struct BrowserChange {
    #[serde(flatten)]
    operation: BrowserOperation,
    /// Absent from `css` and `script`.
    #[serde(skip_serializing_if = "Option::is_none")]
    selector: Option<String>,
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    first: bool,
    /// It had placeholders, and so must stay out of scripts and styles.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    personal: bool,
    /// A selector that an element must match too, or be left alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    only: Option<String>,
}

/// `op` names the key that holds the operand.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(tag = "op", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum BrowserOperation {
    Text { text: String },
    Html { html: String },
    Replace { replace: String },
    Remove { remove: bool },
    Before { before: String },
    After { after: String },
    Prepend { prepend: String },
    Append { append: String },
    Wrap { wrap: String },
    WrapInner { wrap_inner: String },
    Attributes { attributes: BTreeMap<String, Option<String>> },
    AddClass { add_class: String },
    RemoveClass { remove_class: String },
    Order { order: Vec<String> },
    Reword { reword: Rewording },
    Style { style: BTreeMap<String, String> },
    Image { image: String },
    // A slot's variant, and the one to show if the slot has no child for that.
    Pick { pick: Vec<String> },
    Css { css: String },
    Script { script: String },
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Rewording {
    from: String,
    to: String,
}

impl BrowserChange {
    pub fn pick(slot: &str, variant: &str, default: &str) -> Self {
        let operation = BrowserOperation::Pick { pick: vec![variant.into(), default.into()] };
        Self { operation, selector: Some(slot_selector(slot)), first: false, personal: false, only: None }
    }

    pub fn of(change: &Change<Filled>) -> Self {
        let of_page = |operation| Self { operation, selector: None, first: false, personal: false, only: None };
        match change {
            Change::Css(css) => of_page(BrowserOperation::Css { css: css.to_string() }),
            Change::Script(url) => of_page(BrowserOperation::Script { script: url.to_string() }),
            Change::Element { selector, first, operation } => Self {
                operation: selector
                    .retouch
                    .as_ref()
                    .map_or_else(|| BrowserOperation::of(operation), BrowserOperation::of_retouch),
                selector: Some(selector.text.clone()),
                first: *first,
                only: selector.is_content_only.then(|| operation.content_elements().selector()),
                personal: match operation {
                    Operation::Text(filled) => filled.personal,
                    Operation::Attributes(values) => values.iter().flat_map(|(_, value)| value).any(|own| own.personal),
                    _ => false,
                },
            },
        }
    }
}

impl BrowserOperation {
    #[inline(never)]
    fn of_retouch(retouch: &Retouch) -> Self {
        match retouch {
            Retouch::Reword { from, to } => Self::Reword { reword: Rewording { from: from.clone(), to: to.clone() } },
            Retouch::Style(values) => Self::Style { style: values.iter().cloned().gather() },
            Retouch::Image(url) => Self::Image { image: url.clone() },
        }
    }

    fn of(operation: &Operation<Filled>) -> Self {
        use Operation as Op;
        match operation {
            Op::Text(filled) => Self::Text { text: filled.text.clone() },
            Op::Html(html) => Self::Html { html: html.to_string() },
            Op::Replace(html) => Self::Replace { replace: html.to_string() },
            Op::Remove => Self::Remove { remove: true },
            Op::Before(html) => Self::Before { before: html.to_string() },
            Op::After(html) => Self::After { after: html.to_string() },
            Op::Prepend(html) => Self::Prepend { prepend: html.to_string() },
            Op::Append(html) => Self::Append { append: html.to_string() },
            Op::Wrap(wrapper) => Self::Wrap { wrap: wrapper.open.clone() + &wrapper.close },
            Op::WrapInner(wrapper) => Self::WrapInner { wrap_inner: wrapper.open.clone() + &wrapper.close },
            Op::Attributes(values) => {
                let text = |value: &Option<Filled>| value.as_ref().map(|value| value.text.clone());
                Self::Attributes { attributes: values.iter().map(|(name, value)| (name.clone(), text(value))).gather() }
            }
            Op::AddClass(names) => Self::AddClass { add_class: names.to_string() },
            Op::RemoveClass(names) => Self::RemoveClass { remove_class: names.to_string() },
            Op::Order(items) => Self::Order { order: items.to_vec() },
        }
    }
}

/// The plan's changes to elements as JSON, and the names of their operations; unless it has none.
pub fn kept_changes(plan: &RewritePlan) -> Option<(String, Vec<&'static str>)> {
    let mut changes: Vec<_> =
        plan.picks.iter().map(|pick| BrowserChange::pick(&pick.slot, &pick.variant, &pick.default)).collect();
    let mut operations: Vec<_> = plan.picks.first().map(|_| "pick").into_iter().collect();
    for (_, change) in &plan.changes {
        if let Change::Element { selector, operation, .. } = change {
            changes.push(BrowserChange::of(change));
            operations.push(selector.retouch.as_ref().map_or(operation.name(), Retouch::name));
        }
    }
    Some((serde_json::to_string(&changes).ok()?, operations)).filter(|_| !changes.is_empty())
}

/// As in a rule file, with the slot as a selector and the placeholders filled. `op` names the operation's key.
impl Serialize for Change<Filled> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        BrowserChange::of(self).serialize(serializer)
    }
}
