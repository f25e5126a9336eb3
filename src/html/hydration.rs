//! Changes on a page that a framework will hydrate. It must find the nodes that its server rendered, so none is
//! taken out, and what is inserted is marked for the keeper to hide from it. `web/keeper/disguise.ts` reads the marks.

use edgewise_outline::{Closing, Kind, Opening, Window};

use super::Fault;
use super::attribute::{attribute, mentions, tag_name};
use super::splice::Splice;
use crate::rules::{Filled, Operation};

pub const MARK_START: &[u8] = b"<!--ew:-->";
const STASH_START: &[u8] = b"<template>";
/// A second element, since the keeper cannot otherwise tell that the parser has finished the first.
const STASH_END: &[u8] = b"</template><template data-ew></template>";

/// What can be relied on at one element of a page that hydrates.
#[derive(Clone, Copy)]
pub struct Hydration {
    /// Marks work here: the keeper will run, and this is not inside SVG, which has no templates.
    pub can_mark: bool,
    pub allows_style_attributes: bool,
}

impl Hydration {
    /// Refuses what cannot be made safe. `whole` is the element from its start tag on, as far as it is held.
    #[inline(never)]
    pub fn check(self, operation: &Operation<Filled>, opening: &Opening, whole: &[u8]) -> Result<(), Fault> {
        use Operation as Op;
        let tag = &whole[..((opening.end - opening.start) as usize).min(whole.len())];
        // Hidden, a script would still run, and a required field would keep its form from being sent.
        let can_hide =
            || !matches!(opening.kind, Kind::Script | Kind::Style | Kind::Link) && !has_required_field(whole);
        let is_safe = match operation {
            Op::Attributes(_) | Op::AddClass(_) | Op::RemoveClass(_) => true,
            Op::Wrap(_) | Op::WrapInner(_) => false,
            // The React adapter reads the order from the page.
            Op::Order(_) => attribute(tag, "data-ew-ordered").is_some(),
            Op::Remove => can_hide(),
            Op::Replace(_) => self.can_mark && can_hide(),
            Op::Before(_) | Op::After(_) => self.can_mark,
            Op::Text(_) | Op::Html(_) | Op::Prepend(_) | Op::Append(_) => {
                holds_only_text(opening) || (self.can_mark && opening.kind != Kind::ForeignRoot)
            }
        };
        if is_safe { Ok(()) } else { Err(Fault::Hydrates) }
    }

    /// Turns what would be written on a plain page into what is written here.
    #[inline(never)]
    pub fn adapt(self, splice: &mut Splice, opening: &Opening, closing: Option<&Closing>, window: &Window) {
        if let Some((replacement, closing)) = splice.replacement.as_mut().zip(closing) {
            splice.before.append(replacement);
            *replacement = self.hidden(opening, closing, window);
        } else if !holds_only_text(opening) {
            let emptied = closing.filter(|_| splice.emptied);
            mark(&mut splice.prepend, emptied.map_or(&[], |closing| window.get(opening.end, closing.content_end)));
            mark(&mut splice.append, &[]);
        }
        mark(&mut splice.before, &[]);
        mark(&mut splice.after, &[]);
    }

    /// The whole element, out of sight.
    pub fn hidden(self, opening: &Opening, closing: &Closing, window: &Window) -> Vec<u8> {
        let (tag, rest) = (window.get(opening.start, opening.end), window.get(opening.end, closing.end));
        let end_tag = if closing.lacks_end_tag { [b"</", tag_name(tag), b">"].concat() } else { Vec::new() };
        if opening.kind == Kind::Template {
            return [tag, rest].concat();
        }
        // `hidden` alone loses to any rule that sets `display`.
        if self.can_mark && !self.allows_style_attributes {
            return [MARK_START, STASH_START, tag, rest, STASH_END].concat();
        }
        let style = attribute(tag, "style");
        let (name_end, span) = (1 + tag_name(tag).len(), style.as_ref().map(|style| style.span.clone()));
        let span = span.unwrap_or(name_end..name_end);
        let mut hidden = tag[..name_end].to_vec();
        let was_hidden = attribute(tag, "hidden").is_some();
        hidden.extend(if was_hidden { " data-ew-hidden=\"\"" } else { " data-ew-hidden=\"shown\" hidden" }.bytes());
        hidden.extend(b" style=\"");
        for byte in style.iter().flat_map(|style| style.value.iter().chain(b";")) {
            hidden.extend(if *byte == b'"' { b"&quot;" } else { std::slice::from_ref(byte) });
        }
        hidden.extend(b"display:none!important\"");
        [&hidden, &tag[name_end..span.start], b" ", &tag[span.end..], rest, &end_tag].concat()
    }
}

/// What follows inserted markup that stands in for nothing.
pub fn mark_end() -> Vec<u8> {
    [STASH_START, STASH_END].concat()
}

/// Marks inserted markup, and keeps what it stands in for beside it.
fn mark(markup: &mut Vec<u8>, replaced: &[u8]) {
    if !markup.is_empty() || !replaced.is_empty() {
        *markup = [MARK_START, markup, STASH_START, replaced, STASH_END].concat();
    }
}

/// A mark in such an element would be a part of its text.
fn holds_only_text(opening: &Opening) -> bool {
    matches!(opening.kind, Kind::Script | Kind::Style | Kind::Title | Kind::RawText | Kind::PlainText)
}

fn has_required_field(markup: &[u8]) -> bool {
    mentions(markup, "required")
        && memchr::memchr_iter(b'<', markup).any(|at| attribute(&markup[at..], "required").is_some())
}
