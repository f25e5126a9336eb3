//! An HTML tag scanner and tree builder: finds where each element begins and ends, as a browser would.
//!
//! lol_html knows no implied end tags: to it an unclosed `<li>` holds all its siblings, so removing one
//! would remove them all, and `li:first-child` would match each. This stage turns bytes into balanced
//! openings and closings, which lol_html can then match truly.
//!
//! Many functions are `#[inline(never)]`. V8 optimises a Wasm function once its calls times its size pass a limit, at a
//! cost that grows faster than its size. Inlined into one, these passed it on an isolate's first page, and cost 40 ms.

mod name;
mod scanner;
mod stack;
mod tree;

pub use name::{Kind, Name};
pub use scanner::ends_name;
use scanner::{Scanner, Token};
use tree::Tree;

/// The most bytes that are held back to see an element's end.
pub const HOLD_LIMIT: u64 = 256 * 1024;
/// The most events that are buffered. Reopened formatting elements can produce many from few bytes.
const HOLD_EVENTS: u64 = 64 * 1024;
/// Some tags search the whole stack, so its depth bounds the time per tag.
const MAX_DEPTH: usize = 4096;

#[derive(Debug, Clone, Copy)]
pub enum Event {
    Open(Opening),
    Close(Closing),
}

#[derive(Debug, Clone, Copy)]
pub struct Opening {
    pub name: Name,
    pub kind: Kind,
    /// The start tag. Empty if it is implied, or too large to hold.
    pub start: u64,
    pub end: u64,
    /// A void element, which can have no content.
    pub void: bool,
    /// The index of its closing, once that has been read.
    closing: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Closing {
    pub name: Name,
    /// The end tag. Empty if there is none.
    pub content_end: u64,
    pub end: u64,
    /// A browser puts exactly the bytes up to here in the element.
    pub certain: bool,
    /// It has no end tag, and writing one here would change nothing.
    pub lacks_end_tag: bool,
}

/// Why a look-ahead has no answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unseen {
    /// More bytes must come first.
    Yet,
    /// It lies beyond what may be held, or beyond the page's end.
    Ever,
}

/// The part of the page that is in memory, addressed by offsets in the whole page.
#[derive(Default)]
pub struct Window {
    bytes: Vec<u8>,
    base: u64,
    /// No more bytes will come.
    pub complete: bool,
}

impl Window {
    pub fn extend(&mut self, chunk: &[u8]) {
        self.bytes.extend_from_slice(chunk);
    }

    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    #[inline(always)]
    pub fn from(&self, offset: u64) -> &[u8] {
        self.bytes.get(offset.saturating_sub(self.base) as usize..).unwrap_or_default()
    }

    #[inline(always)]
    pub fn get(&self, start: u64, end: u64) -> &[u8] {
        let within = |offset: u64| offset.saturating_sub(self.base) as usize;
        self.bytes.get(within(start)..within(end)).unwrap_or_default()
    }

    pub fn forget_before(&mut self, offset: u64) {
        let length = (offset.saturating_sub(self.base) as usize).min(self.bytes.len());
        self.bytes.drain(..length);
        self.base += length as u64;
    }
}

/// A page's events, read on demand and numbered from 0.
pub struct Outline {
    pub window: Window,
    scanner: Scanner,
    tree: Tree,
    ended: bool,
}

impl Default for Outline {
    fn default() -> Self {
        Self { window: Window::default(), scanner: Scanner::new(0), tree: Tree::default(), ended: false }
    }
}

impl Outline {
    pub fn skip_byte_order_mark(&mut self, length: u64) {
        self.scanner = Scanner::new(length);
    }

    /// The first event that has not been dropped, with its index.
    pub fn front(&mut self) -> Option<(u64, Event)> {
        while self.tree.stack.events.is_empty() && self.advance() {}
        Some((self.tree.stack.first_event, *self.tree.stack.events.front()?))
    }

    /// Drops the events before this one.
    pub fn drop_before(&mut self, index: u64) {
        let stack = &mut self.tree.stack;
        while stack.first_event < index && stack.events.pop_front().is_some() {
            stack.first_event += 1;
        }
    }

    /// Drops events for as long as `passes` says so, or until more bytes are needed.
    pub fn drop_while(&mut self, passes: &mut dyn FnMut(&Event, &Window) -> bool) {
        loop {
            let stack = &mut self.tree.stack;
            while let Some(event) = stack.events.front() {
                if !passes(event, &self.window) {
                    return;
                }
                stack.events.pop_front();
                stack.first_event += 1;
            }
            if !self.advance() {
                return;
            }
        }
    }

    /// A later event, if it ends by the offset `limit`.
    pub fn peek(&mut self, index: u64, limit: u64) -> Result<Event, Unseen> {
        loop {
            let stack = &self.tree.stack;
            let distance = index - stack.first_event;
            match stack.events.get(distance as usize) {
                _ if distance > HOLD_EVENTS => return Err(Unseen::Ever),
                Some(&event @ (Event::Open(Opening { end, .. }) | Event::Close(Closing { end, .. }))) => {
                    return if end <= limit { Ok(event) } else { Err(Unseen::Ever) };
                }
                None => self.read_on(limit)?,
            }
        }
    }

    /// The closing that goes with an opening, and its index, if it ends by the offset `limit`.
    pub fn closing_of(&mut self, index: u64, limit: u64) -> Result<(u64, Closing), Unseen> {
        loop {
            let Event::Open(opening) = self.peek(index, limit)? else { return Err(Unseen::Ever) };
            match opening.closing {
                Some(at) => {
                    return if let Event::Close(closing) = self.peek(at, limit)? {
                        Ok((at, closing))
                    } else {
                        Err(Unseen::Ever)
                    };
                }
                None if self.tree.stack.events.len() as u64 > HOLD_EVENTS => return Err(Unseen::Ever),
                None => self.read_on(limit)?,
            }
        }
    }

    /// The offset before which all events have been read.
    pub fn settled(&self) -> u64 {
        let scanned = self.scanner.settled();
        self.tree.body_end_tag.filter(|body_end_tag| scanned - body_end_tag <= HOLD_LIMIT).unwrap_or(scanned)
    }

    /// Whether the page has been read to its end, and markup added there would be read as markup.
    pub fn ended_cleanly(&self) -> bool {
        self.ended && self.scanner.ended_cleanly(&self.window)
    }

    /// Whether reading stopped because the page nests too deep.
    pub fn is_too_deep(&self) -> bool {
        self.tree.stack.open.len() > MAX_DEPTH
    }

    fn read_on(&mut self, limit: u64) -> Result<(), Unseen> {
        if self.settled() <= limit && self.advance() {
            return Ok(());
        }
        Err(if self.settled() > limit || self.ended || self.is_too_deep() { Unseen::Ever } else { Unseen::Yet })
    }

    fn advance(&mut self) -> bool {
        if self.ended || self.is_too_deep() {
            return false;
        }
        match self.scanner.next(&self.window, self.tree.in_foreign_element()) {
            Some(Token::Text(at)) => self.tree.text(at),
            Some(Token::Tag(tag)) => {
                if tag.follows_text {
                    self.tree.after_text(tag.start);
                }
                if tag.is_end {
                    self.tree.end_tag(&tag);
                } else {
                    self.scanner.mode = self.tree.start_tag(&tag);
                }
            }
            None if self.window.complete => {
                let cleanly = self.scanner.ended_cleanly(&self.window);
                self.tree.finish(self.settled(), cleanly);
                self.ended = true;
            }
            None => return false,
        }
        true
    }
}
