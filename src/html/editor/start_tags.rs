//! Handles a start tag: keeps or drops a slot's child, matches selectors, and enters the element.

use edgewise_outline::{Closing, Kind, Opening};

use super::children::Fate;
use super::slot::reveal;
use super::{Editor, Frame, Halt, parser_fault};
use crate::html::hydration::{MARK_START, mark_end};
use crate::html::matching::protected_elements::{Guard, is_editable};
use crate::html::splice::Splice;

impl Editor {
    /// Gives the index of the next event to take.
    pub(super) fn open(&mut self, index: u64, opening: &Opening) -> Result<u64, Halt> {
        if self.frames.last().is_some_and(|frame| frame.inert) {
            if let Some(tag) = self.translated(self.outline.window.get(opening.start, opening.end)) {
                self.output.replace_tag(opening, &tag, &self.outline.window);
            }
            self.ancestors.push(opening);
            return Ok(index + 1);
        }
        self.read_page_facts(index, opening)?;
        let fate = self.fate_in_slot(index, opening)?;
        if let Fate::Dropped = fate {
            match self.end_of(index, opening)? {
                Ok((last, closing)) => {
                    let kept = self.slot_hydration().map(|hydration| {
                        let whole = self.whole(index, opening, last, &closing);
                        hydration.hidden(&whole, &self.outline.window)
                    });
                    let splice = Splice { replacement: kept, ..Splice::default() };
                    return Ok(self.drop_element(opening, &closing, last, &splice));
                }
                Err(fault) => self.fail_slot(fault),
            }
        }
        let shown = matches!(fate, Fate::Shown);
        if shown && opening.kind == Kind::Template {
            self.output.copy_to(opening.start, &self.outline.window);
            self.output.close_unclosed();
            let mut frame = Frame { unwrapped: true, ..Frame::default() };
            if self.slot_hydration().is_some() {
                // The framework finds its template, empty, and what was in it follows as an insertion.
                self.output.copy_to(opening.end, &self.outline.window);
                self.output.bytes.extend([b"</template>", MARK_START].concat());
                frame.append = mark_end();
            }
            self.output.skip_to(opening.end);
            self.enter(opening, frame);
            return Ok(index + 1);
        }
        let picture = self.hold_picture(index, opening)?;
        let tag = self.outline.window.get(opening.start, opening.end);
        let revealed = if shown { reveal(tag) } else { None };
        // Before matching, so that a selector sees the URL that the browser will.
        let edited = self.translated(revealed.as_deref().unwrap_or(tag)).or(revealed);
        let kind = &self.additions.page.kind;
        let frame = Frame { editable: self.may_hold_editable && is_editable(tag), picture, ..Frame::default() };
        let is_editable = frame.editable || (self.may_hold_editable && self.frames.iter().any(|frame| frame.editable));
        let guard = Guard { is_editable, is_amp: kind.is_amp };
        let found = match self.held.take() {
            Some(found) => Some(found),
            None => self
                .matcher
                .open(opening, edited.as_deref().unwrap_or(tag), self.charset, guard)
                .map_err(parser_fault)?,
        };
        let plain = opening.kind != Kind::Template && self.picks.is_empty() && self.frames.is_empty();
        if found.is_none() && edited.is_none() && plain && !frame.editable && picture.is_none() {
            self.ancestors.push(opening);
            return Ok(index + 1);
        }
        let mut found = found.unwrap_or_default();
        found.tag = found.tag.or(edited);
        self.change_element(index, opening, found, frame)
    }

    fn translated(&self, tag: &[u8]) -> Option<Vec<u8>> {
        self.translation.as_ref()?.of_tag(tag)
    }

    pub(super) fn enter(&mut self, opening: &Opening, frame: Frame) {
        self.ancestors.push(opening);
        let writes =
            !frame.append.is_empty() || !frame.after.is_empty() || frame.reordering.is_some() || frame.item.is_some();
        if writes || frame.slot.is_some() || frame.unwrapped || frame.inert || frame.editable || frame.picture.is_some()
        {
            self.frames.push(Frame { depth: self.ancestors.depth(), ..frame });
        }
    }

    #[inline(never)]
    pub(super) fn drop_element(&mut self, opening: &Opening, closing: &Closing, last: u64, splice: &Splice) -> u64 {
        let item = self.begin_item(opening);
        let (output, window) = (&mut self.output, &self.outline.window);
        output.copy_to(opening.start, window);
        for markup in [&splice.before, splice.replacement.as_ref().unwrap_or(&Vec::new()), &splice.after] {
            output.insert(opening.start, markup, window);
        }
        // Its start tag may be all that closed the element before it; unless what ends it does that too.
        if !(closing.lacks_end_tag && output.unclosed() == Some(opening.name)) {
            output.close_unclosed();
        }
        let unclosed = output.unclosed();
        output.skip_to(closing.end);
        if unclosed.is_some() {
            output.note_closing(closing);
        }
        self.end_item(item, true);
        last + 1
    }
}
