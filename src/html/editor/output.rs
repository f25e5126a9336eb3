//! The output buffer: the input's own bytes, with markup inserted and ranges left out.

use std::ops::Range;

use edgewise_outline::{Closing, Name, Opening, Window};

#[derive(Default)]
pub struct Output {
    pub bytes: Vec<u8>,
    /// Input before this offset has been copied or left out.
    pub cursor: u64,
    /// The elements that end without an end tag at `unclosed_at`, innermost first.
    unclosed: Vec<Name>,
    unclosed_at: u64,
    /// Text nodes further on that have been reworded, in order.
    pub patches: Vec<Patch>,
}

/// What is written in place of one text node.
pub struct Patch {
    pub span: Range<u64>,
    /// As it reads, for a later change to reword again.
    pub text: String,
    pub bytes: Vec<u8>,
}

impl Output {
    pub fn copy_to(&mut self, offset: u64, window: &Window) {
        if !self.patches.is_empty() {
            self.write_patches(offset, window);
        }
        if offset > self.cursor {
            self.bytes.extend_from_slice(window.get(self.cursor, offset));
            self.cursor = offset;
        }
    }

    /// Writes the patches that begin before the offset, but for those in a stretch that was left out.
    #[inline(never)]
    fn write_patches(&mut self, offset: u64, window: &Window) {
        let due = self.patches.partition_point(|patch| patch.span.start < offset);
        for Patch { span, bytes, .. } in self.patches.drain(..due) {
            if span.start >= self.cursor {
                self.bytes.extend_from_slice(window.get(self.cursor, span.start));
                self.bytes.extend(bytes);
                self.cursor = span.end;
            }
        }
    }

    pub fn skip_to(&mut self, offset: u64) {
        self.cursor = self.cursor.max(offset);
    }

    pub fn replace_tag(&mut self, opening: &Opening, tag: &[u8], window: &Window) {
        self.copy_to(opening.start, window);
        self.bytes.extend_from_slice(tag);
        self.skip_to(opening.end);
    }

    pub fn note_closing(&mut self, closing: &Closing) {
        // Whatever does not belong in a head ends it by itself.
        if closing.lacks_end_tag && !closing.name.kind().is_root() {
            if self.unclosed_at != closing.end {
                self.unclosed.clear();
                self.unclosed_at = closing.end;
            }
            self.unclosed.push(closing.name);
        }
    }

    /// The outermost element that ends at the cursor without an end tag.
    pub fn unclosed(&self) -> Option<Name> {
        self.unclosed.last().copied().filter(|_| self.unclosed_at == self.cursor)
    }

    /// Writes the end tags that the page leaves out at the cursor.
    pub fn close_unclosed(&mut self) {
        if self.unclosed_at == self.cursor {
            for name in self.unclosed.drain(..).filter(|name| !name.text().is_empty()) {
                self.bytes.extend([b"</", name.text(), b">"].into_iter().flatten());
            }
        }
    }

    /// Inserts markup at an offset. Elements that end there unwritten are closed first, or it would land in them.
    pub fn insert(&mut self, at: u64, markup: &[u8], window: &Window) {
        if markup.is_empty() {
            return;
        }
        self.copy_to(at, window);
        // A comment shows nothing wherever it lands, so it is no reason to add to the page's own markup.
        let is_comment = markup.starts_with(b"<!--") && memchr::memmem::find(markup, b"-->") == Some(markup.len() - 3);
        if !is_comment {
            self.close_unclosed();
        }
        self.bytes.extend_from_slice(markup);
    }
}
