//! The stack of open elements. It reports each opening and closing, and whether the closing is certain.

use std::collections::VecDeque;

use crate::name::{Kind, Name};
use crate::scanner::Tag;
use crate::{Closing, Event, Opening};

/// Browsers bound this list too, by a rule that needs every attribute.
const MAX_REOPENED: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Space {
    Html,
    Svg,
    Math,
}

pub struct Element {
    pub name: Name,
    /// `Other` for foreign elements, whatever their name.
    pub kind: Kind,
    pub space: Space,
    /// A foreign element whose children are HTML.
    pub holds_html: bool,
    /// A browser has dropped it from its stack, though elements inside it are still open.
    pub gone: bool,
    pub certain: bool,
    /// The index of its opening.
    pub opened: u64,
    /// For reopened formatting, the index of the original's opening.
    pub born: u64,
}

#[derive(Default)]
pub struct Stack {
    pub open: Vec<Element>,
    /// Formatting that was closed too early, and is reopened at the next content; with its `born`.
    pub to_reopen: Vec<(Name, u64)>,
    /// The `to_reopen` outside each open element that seals formatting.
    sealed: Vec<Vec<(Name, u64)>>,
    pub templates: usize,
    pub selects: usize,
    pub events: VecDeque<Event>,
    /// The index of the first of `events`.
    pub first_event: u64,
}

impl Stack {
    pub fn top_kind(&self) -> Kind {
        self.open.last().map_or(Kind::Other, |top| top.kind)
    }

    /// The innermost element that is `wanted`, unless one that `bounds` the search comes first.
    pub fn find(&self, wanted: impl Fn(&Element) -> bool, bounds: impl Fn(&Element) -> bool) -> Option<usize> {
        let mut present = self.open.iter().enumerate().rev().filter(|(_, element)| !element.gone);
        present
            .find(|(_, element)| wanted(element) || bounds(element))
            .filter(|(_, element)| wanted(element))
            .map(|(at, _)| at)
    }

    pub fn in_scope(&self, wanted: impl Fn(&Element) -> bool) -> Option<usize> {
        self.find(wanted, Element::bounds_scope)
    }

    /// Marks the elements from this one inward as uncertain: a browser may end them elsewhere.
    pub fn doubt_from(&mut self, index: usize) {
        self.open[index..].iter_mut().for_each(|element| element.certain = false);
    }

    /// Marks the elements that were opened after this event as uncertain.
    pub fn doubt_since(&mut self, event: u64) {
        self.doubt_from(self.open.iter().rposition(|element| element.opened <= event).map_or(0, |at| at + 1));
    }

    #[inline(never)]
    pub fn push(&mut self, tag: &Tag, kind: Kind, space: Space) {
        let foreign = space != Space::Html;
        let void = if foreign { tag.self_closing } else { kind.is_void() };
        let opened = self.next_event();
        let Tag { name, start, end, .. } = *tag;
        self.events.push_back(Event::Open(Opening { name, kind, start, end, void, closing: None }));
        let kind = if foreign { Kind::Other } else { kind };
        if kind.seals_formatting() {
            self.sealed.push(std::mem::take(&mut self.to_reopen));
        }
        // Browsers differ on whether it is an element at all.
        let certain = self.selects == 0 || kind.belongs_in_select();
        self.templates += usize::from(kind == Kind::Template);
        self.selects += usize::from(kind == Kind::Select);
        let holds_html = foreign && name.holds_html(space == Space::Math);
        self.open.push(Element { name, kind, space, holds_html, gone: false, certain, opened, born: opened });
        if void {
            self.pop(end, end, true, false);
        }
    }

    /// Opens an element that has no tag of its own.
    #[inline(never)]
    pub fn imply(&mut self, name: &[u8], at: u64) {
        let name = Name::new(name);
        let tag = Tag { name, start: at, end: at, is_end: false, self_closing: false, follows_text: false };
        self.push(&tag, name.kind(), Space::Html);
    }

    #[inline(never)]
    pub fn reopen_formatting(&mut self, at: u64) {
        while !self.to_reopen.is_empty() {
            let (name, born) = self.to_reopen.remove(0);
            self.imply(name.text(), at);
            if let Some(reopened) = self.open.last_mut() {
                reopened.born = born;
            }
        }
    }

    /// Closes an element and all inside it. Its end tag spans `at..end`, which is empty if it has none.
    pub fn close(&mut self, index: usize, at: u64, end: u64) {
        self.close_inside(index, at);
        self.pop(at, end, true, true);
        while self.open.last().is_some_and(|top| top.gone) {
            self.pop(end, end, false, false);
        }
    }

    #[inline(never)]
    pub fn close_inside(&mut self, index: usize, at: u64) {
        if index + 1 == self.open.len() {
            return;
        }
        // A form that is closed in passing still claims the fields that follow.
        if self.open[index + 1..].iter().any(|inner| inner.kind == Kind::Form) {
            self.doubt_from(index);
        }
        // If a browser may not have this element open, it may not close these either.
        let certain = self.open[index].certain;
        while self.open.len() > index + 1 {
            let Some(top) = self.open.last() else { break };
            let reopens = top.kind == Kind::Formatting && !top.gone;
            if reopens && self.to_reopen.len() < MAX_REOPENED {
                self.to_reopen.insert(0, (top.name, top.born));
            }
            self.pop(at, at, certain && !reopens, !reopens && !top.gone);
        }
    }

    pub fn close_top(&mut self, at: u64) {
        if let Some(top) = self.open.len().checked_sub(1) {
            self.close(top, at, at);
        }
    }

    #[inline(never)]
    pub fn pop(&mut self, content_end: u64, end: u64, certain: bool, takes_end_tag: bool) {
        let Some(element) = self.open.pop() else { return };
        if element.kind.seals_formatting() {
            self.to_reopen = self.sealed.pop().unwrap_or_default();
        }
        self.templates -= usize::from(element.kind == Kind::Template);
        self.selects -= usize::from(element.kind == Kind::Select);
        let leaks_formatting = self.to_reopen.iter().any(|(_, born)| *born > element.opened);
        let index = self.next_event();
        if let Some(Event::Open(opening)) = self.event_mut(element.opened) {
            opening.closing = Some(index);
        }
        self.events.push_back(Event::Close(Closing {
            name: element.name,
            content_end,
            end,
            certain: certain && element.certain && !leaks_formatting,
            lacks_end_tag: takes_end_tag && content_end == end,
        }));
    }

    pub fn next_event(&self) -> u64 {
        self.first_event + self.events.len() as u64
    }

    fn event_mut(&mut self, index: u64) -> Option<&mut Event> {
        self.events.get_mut(index.checked_sub(self.first_event)? as usize)
    }
}

impl Element {
    pub fn is(&self, name: Name) -> bool {
        self.name == name && self.space == Space::Html
    }

    pub fn bounds_scope(&self) -> bool {
        self.kind.bounds_scope() || self.holds_html
    }

    pub fn is_special(&self) -> bool {
        self.kind.is_special() || self.holds_html
    }
}
