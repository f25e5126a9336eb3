//! Makes changes safe for hydration. A framework must find the nodes that its server rendered, so displaced nodes are
//! stashed in a `<template>`, and inserted ones are marked. `web/keeper/hydration/marks.ts` reads both.

pub(super) mod ancestors;
pub(super) mod framework_detection;

use edgewise_outline::{Closing, Event, Kind, Opening, Outline, Window};

use super::Fault;
use super::attribute::{attribute, mentions, tag_name};
use super::splice::Splice;
use crate::rules::{Filled, Operation};

pub const MARK_START: &[u8] = b"<!--ew:-->";
const STASH_START: &[u8] = b"<template>";
/// A second element, since the keeper cannot otherwise tell that the parser has finished the first.
const STASH_END: &[u8] = b"</template><template data-ew></template>";
/// The same after a `text`, which the keeper then moves into the framework's own text node.
const TEXT_STASH_END: &[u8] = b"</template><template data-ew=text></template>";
/// The same after a text node that `reword` has changed.
const WORDS_STASH_END: &[u8] = b"</template><template data-ew=words></template>";

/// What can be relied on at one element of a page that hydrates.
#[derive(Clone, Copy)]
pub struct Hydration {
    /// Marks work here: the keeper will run, and this is not inside SVG, which has no templates.
    pub can_mark: bool,
}

/// An element whose end has been seen.
pub struct WholeElement {
    pub opening: Opening,
    pub closing: Closing,
    pub descendants: Vec<Opening>,
}

impl Hydration {
    /// Refuses what cannot be made safe. `held` is the element from its start tag on, as far as it is held.
    #[inline(never)]
    pub fn check(
        self,
        operation: &Operation<Filled>,
        opening: &Opening,
        held: &[u8],
        ancestors: &[Opening],
    ) -> Result<(), Fault> {
        use Operation as Op;
        let tag = &held[..((opening.end - opening.start) as usize).min(held.len())];
        // A stashed script runs when the keeper puts it back, and `document.write` would then replace the page.
        let can_stash = || !mentions(held, "document.write");
        // Hidden, a script would still run. And the app would go on asking for a required field that no one can fill.
        let can_hide = || {
            !matches!(opening.kind, Kind::Script | Kind::Style | Kind::Link) && !has_required_field(held) && can_stash()
        };
        let can_insert_beside = |markup| self.can_mark && stays_inside(ancestors, None, markup);
        let can_insert = |markup| {
            self.can_mark && opening.kind != Kind::ForeignRoot && stays_inside(ancestors, Some(opening), markup)
        };
        let is_safe = match operation {
            Op::Attributes(_) | Op::AddClass(_) | Op::RemoveClass(_) => true,
            Op::Wrap(_) | Op::WrapInner(_) => false,
            // The React adapter reads the order from the page.
            Op::Order(_) => attribute(tag, "data-ew-ordered").is_some(),
            Op::Remove => can_hide(),
            Op::Replace(markup) => can_insert_beside(markup) && can_hide(),
            Op::Before(markup) | Op::After(markup) => can_insert_beside(markup),
            _ if holds_only_text(opening) => true,
            Op::Text(_) => can_insert("") && can_stash(),
            Op::Html(markup) => can_insert(markup) && can_stash(),
            Op::Prepend(markup) | Op::Append(markup) => can_insert(markup),
        };
        if is_safe { Ok(()) } else { Err(Fault::Hydrates) }
    }

    /// Turns what would be written on a plain page into what is written here.
    #[inline(never)]
    pub fn adapt(self, splice: &mut Splice, opening: &Opening, whole: Option<&WholeElement>, window: &Window) {
        if let Some((replacement, whole)) = splice.replacement.as_mut().zip(whole) {
            splice.before.append(replacement);
            *replacement = self.hidden(whole, window);
        } else if !holds_only_text(opening) {
            if let Some(content) = &mut splice.content {
                let end = if content.is_text { TEXT_STASH_END } else { STASH_END };
                content.bytes = [MARK_START, &content.bytes, STASH_START, &content.displaced, end].concat();
            }
            mark(&mut splice.prepend);
            mark(&mut splice.append);
        }
        mark(&mut splice.before);
        mark(&mut splice.after);
    }

    /// The whole element, out of sight and inert.
    pub fn hidden(self, whole: &WholeElement, window: &Window) -> Vec<u8> {
        let WholeElement { opening, closing, descendants } = whole;
        match opening.kind {
            Kind::Template => window.get(opening.start, closing.end).to_vec(),
            _ if self.can_mark => {
                // Firefox and Safari fetch images ahead of the parser, even those in a template.
                let images = [opening].into_iter().chain(descendants).filter(|inner| inner.name.text() == b"img");
                [MARK_START, STASH_START, &made_inert(images, opening.start..closing.end, window), STASH_END].concat()
            }
            _ => hidden_in_place(whole, window),
        }
    }
}

/// Hides an element in place, where no keeper could restore it from a stash. `web/browser/changes/restore.ts` reads
/// `data-ew-hidden`.
fn hidden_in_place(WholeElement { opening, closing, descendants }: &WholeElement, window: &Window) -> Vec<u8> {
    let tag = window.get(opening.start, opening.end);
    let (name_end, style) = (1 + tag_name(tag).len(), attribute(tag, "style"));
    let style_span = style.as_ref().map_or(name_end..name_end, |style| style.span.clone());
    let mut hidden = [&tag[..name_end], inert_attributes(opening)].concat();
    let was_hidden = attribute(tag, "hidden").is_some();
    hidden.extend(if was_hidden { " data-ew-hidden=\"\"" } else { " data-ew-hidden=\"shown\" hidden" }.bytes());
    // `hidden` alone loses to any rule that sets `display`.
    hidden.extend(b" style=\"");
    for byte in style.iter().flat_map(|style| style.value.iter().chain(b";")) {
        hidden.extend(if *byte == b'"' { b"&quot;" } else { std::slice::from_ref(byte) });
    }
    hidden
        .extend([b"display:none!important\"", &tag[name_end..style_span.start], b" ", &tag[style_span.end..]].concat());
    hidden.extend(made_inert(descendants.iter(), opening.end..closing.end, window));
    if closing.lacks_end_tag {
        hidden.extend([b"</", tag_name(tag), b">"].concat());
    }
    hidden
}

/// A span of the page, in which each of these elements has its inert attributes.
fn made_inert<'a>(elements: impl Iterator<Item = &'a Opening>, span: std::ops::Range<u64>, window: &Window) -> Vec<u8> {
    let (mut bytes, mut copied) = (Vec::new(), span.start);
    for element in elements.filter(|element| element.start >= span.start && element.start < element.end) {
        let name_end = element.start + 1 + tag_name(window.get(element.start, element.end)).len() as u64;
        if name_end > copied {
            bytes.extend([window.get(copied, name_end), inert_attributes(element)].concat());
            copied = name_end;
        }
    }
    bytes.extend(window.get(copied, span.end));
    bytes
}

/// Written first in a tag, where they win over its own. What is lazy and not displayed is never fetched.
fn inert_attributes(element: &Opening) -> &'static [u8] {
    match element.name.text() {
        b"img" | b"iframe" => b" loading=\"lazy\"",
        b"video" | b"audio" => b" preload=\"none\"",
        b"input" | b"select" | b"textarea" | b"button" => b" form=\"ew-none\"",
        _ => b"",
    }
}

/// What follows inserted markup that stands in for nothing.
pub fn mark_end() -> Vec<u8> {
    [STASH_START, STASH_END].concat()
}

/// A text node's new text, with the node as it was.
pub fn mark_reworded(text: &[u8], displaced: &[u8]) -> Vec<u8> {
    [MARK_START, text, STASH_START, displaced, WORDS_STASH_END].concat()
}

fn mark(markup: &mut Vec<u8>) {
    if !markup.is_empty() {
        *markup = [MARK_START, markup, &mark_end()].concat();
    }
}

/// Whether a browser would keep the markup where it is written. A `div` ends the `p` that it is put into, and an
/// element that is left open takes in what follows it. Either would rearrange the framework's own nodes.
#[inline(never)]
fn stays_inside(ancestors: &[Opening], parent: Option<&Opening>, markup: &str) -> bool {
    if !markup.contains('<') {
        return true;
    }
    let (mut probe, mut depth) = (Outline::default(), 0);
    for ancestor in ancestors.iter().chain(parent) {
        let name = Some(ancestor.name.text()).filter(|name| !name.is_empty()).unwrap_or(b"long-name");
        probe.window.extend(&[b"<", name, b">"].concat());
    }
    let start = probe.window.end();
    probe.window.extend(markup.as_bytes());
    let end = probe.window.end();
    probe.window.extend(STASH_START);
    probe.window.complete = true;
    while let Some((index, event)) = probe.front() {
        match event {
            Event::Open(opening) if opening.start == end && opening.kind == Kind::Template => return depth == 0,
            Event::Open(opening) if opening.start >= start => depth += 1,
            Event::Close(closing) if closing.content_end >= start && depth == 0 => return false,
            Event::Close(closing) if closing.content_end >= start => depth -= 1,
            _ => {}
        }
        probe.drop_before(index + 1);
    }
    false
}

/// A mark in such an element would be a part of its text.
fn holds_only_text(opening: &Opening) -> bool {
    matches!(opening.kind, Kind::Script | Kind::Style | Kind::Title | Kind::RawText | Kind::PlainText)
}

fn has_required_field(markup: &[u8]) -> bool {
    mentions(markup, "required")
        && memchr::memchr_iter(b'<', markup).any(|at| attribute(&markup[at..], "required").is_some())
}
