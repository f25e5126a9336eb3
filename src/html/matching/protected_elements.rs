//! Protects elements from changes that match them: `contenteditable` regions, what keeps an AMP page valid, and, for a
//! change with `contentOnly`, anything that could carry code.

use super::start_tag::StartTag;
use crate::html::attribute::{attribute, attributes, mentions, tag_name};
use crate::html::{Edit, Fault};
use crate::rules::{ContentElements, Filled, Operation};

/// Where an element stands.
#[derive(Debug, Clone, Copy, Default)]
pub struct Guard {
    /// It is `contenteditable`, or inside something that is.
    pub is_editable: bool,
    pub is_amp: bool,
}

impl Guard {
    pub(crate) fn check(self, edit: &Edit, element: &dyn StartTag) -> Result<(), Fault> {
        use Operation as Op;
        let Edit { operation, selector, .. } = edit;
        if selector.is_content_only && !is_content(operation, element) {
            return Err(Fault::NotContent);
        }
        let is_value = match operation {
            Op::Text(_) | Op::Html(_) | Op::Prepend(_) | Op::Append(_) | Op::WrapInner(_) => element.is("textarea"),
            Op::Attributes(values) => values.iter().any(|(name, _)| name == "value") && is_typed_in(element),
            _ => false,
        };
        // AMP allows neither `!important` nor `img`.
        let restyles = selector.retouch.is_some() && edit.words().is_none();
        if self.is_editable || is_value {
            Err(Fault::Editable)
        } else if self.is_amp && (restyles || !keeps_amp_valid(operation)) {
            Err(Fault::Amp)
        } else {
            Ok(())
        }
    }
}

fn is_content(operation: &Operation<Filled>, element: &dyn StartTag) -> bool {
    match operation.content_elements() {
        ContentElements::Only(names) => names.iter().any(|name| element.is(name)),
        ContentElements::AllBut(names) => !names.iter().any(|name| element.is(name)),
    }
}

pub fn is_editable(tag: &[u8]) -> bool {
    mentions(tag, "contenteditable")
        && attribute(tag, "contenteditable").is_some_and(|found| !found.value.eq_ignore_ascii_case(b"false"))
}

/// A quick look at a whole chunk, which spares most pages [`is_editable`] on each tag.
pub fn may_hold_editable(bytes: &[u8]) -> bool {
    [b"ditable", b"DITABLE"].iter().any(|word| memchr::memmem::find(bytes, *word).is_some())
}

fn is_typed_in(element: &dyn StartTag) -> bool {
    let kind = element.get("type").unwrap_or_default().to_ascii_lowercase();
    element.is("input")
        && !matches!(kind.as_str(), "hidden" | "submit" | "button" | "reset" | "image" | "checkbox" | "radio")
}

#[inline(never)]
fn keeps_amp_valid(operation: &Operation<Filled>) -> bool {
    use Operation as Op;
    let markup: &str = match operation {
        Op::Html(html) | Op::Replace(html) | Op::Before(html) | Op::After(html) | Op::Prepend(html) => html,
        Op::Append(html) => html,
        Op::Wrap(wrapper) | Op::WrapInner(wrapper) => &wrapper.open,
        Op::Attributes(values) => {
            let set = values.iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
            return set.into_iter().all(|(name, value)| is_amp_attribute(name.as_bytes(), value.text.as_bytes()));
        }
        _ => return true,
    };
    const BARRED: [&str; 12] =
        ["script", "style", "link", "base", "img", "picture", "video", "audio", "iframe", "frame", "object", "embed"];
    memchr::memchr_iter(b'<', markup.as_bytes()).map(|at| &markup.as_bytes()[at..]).all(|tag| {
        !BARRED.iter().any(|name| tag_name(tag).eq_ignore_ascii_case(name.as_bytes()))
            && attributes(tag).all(|found| is_amp_attribute(found.name, found.value))
    })
}

/// `on` alone is AMP's own.
fn is_amp_attribute(name: &[u8], value: &[u8]) -> bool {
    let is_handler = name.len() > 2 && name[..2].eq_ignore_ascii_case(b"on");
    !is_handler && !mentions(value, "javascript:") && !mentions(value, "!important")
}
