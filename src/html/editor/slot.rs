//! Slots, whose variants are written in the page's HTML: chooses which children to keep.

use edgewise_outline::{Event, HOLD_LIMIT, Kind, Outline, Unseen};

use crate::html::attribute::{attribute, value};
use crate::html::hydration::Hydration;
use crate::html::{Fault, Pick};

/// One slot element, while its children are read.
pub struct Slot {
    /// An index into the picks.
    pub pick: usize,
    /// Set if a framework will look for every child.
    pub hydration: Option<Hydration>,
    choice: Option<Choice>,
    /// While the choice is open: the next sibling to look at, and whether the default was among those before.
    search: Option<(u64, bool)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Choice {
    Chosen,
    Default,
    /// The slot is left as it is.
    Neither(Option<Fault>),
}

impl Slot {
    pub fn new(pick: usize, hydration: Option<Hydration>) -> Self {
        Self { pick, hydration, choice: None, search: None }
    }

    pub fn choice(&self) -> Option<Choice> {
        self.choice
    }

    /// Settles the choice at the first variant child, by looking along its siblings. `None` while it is open.
    pub fn choose(&mut self, pick: &Pick, child: u64, start: u64, outline: &mut Outline) -> Option<Choice> {
        if self.choice.is_none() {
            self.choice = match self.search(pick, child, start + HOLD_LIMIT, outline) {
                Ok(choice) => Some(choice),
                Err(Unseen::Yet) => None,
                Err(Unseen::Ever) => Some(Choice::Neither(Some(Fault::TooLarge))),
            };
        }
        self.choice
    }

    fn search(&mut self, pick: &Pick, child: u64, limit: u64, outline: &mut Outline) -> Result<Choice, Unseen> {
        let (next, has_default) = self.search.get_or_insert((child, false));
        while let Event::Open(sibling) = outline.peek(*next, limit)? {
            let variant = value(outline.window.get(sibling.start, sibling.end), "data-ew-variant");
            if variant == Some(pick.variant.as_bytes()) {
                let inserts = sibling.kind == Kind::Template;
                let is_unsafe = inserts && self.hydration.is_some_and(|hydration| !hydration.can_mark);
                return Ok(if is_unsafe { Choice::Neither(Some(Fault::Hydrates)) } else { Choice::Chosen });
            }
            *has_default |= variant == Some(pick.default.as_bytes());
            let is_variant = variant.is_some();
            let (index, closing) = outline.closing_of(*next, limit)?;
            // Showing a later variant beside one that cannot be removed would show both.
            if is_variant && !closing.certain {
                return Ok(Choice::Neither(Some(Fault::UncertainEnd)));
            }
            *next = index + 1;
        }
        Ok(if *has_default { Choice::Default } else { Choice::Neither(None) })
    }
}

/// The tag without its `hidden`, if it has one.
pub fn reveal(tag: &[u8]) -> Option<Vec<u8>> {
    let span = attribute(tag, "hidden")?.span;
    let gap: &[u8] =
        if tag.get(span.end).is_some_and(|next| *next != b'>' && !next.is_ascii_whitespace()) { b" " } else { b"" };
    Some([&tag[..span.start], gap, &tag[span.end..]].concat())
}
