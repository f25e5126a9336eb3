//! Handles the end of an element: writes the markup that follows its content, and reorders its children.

use edgewise_outline::{Closing, Kind};

use super::slot::Choice;
use super::{Editor, Frame, Halt, parser_fault};
use crate::html::Fault;
use crate::html::injection::Place;

impl Editor {
    /// Gives the index of the next event to take.
    pub(super) fn close(&mut self, index: u64, closing: &Closing) -> Result<u64, Halt> {
        if self.frames.last().is_some_and(|frame| frame.inert && frame.depth < self.ancestors.depth()) {
            self.ancestors.pop();
            return Ok(index + 1);
        }
        if std::mem::take(&mut self.in_amp_style) {
            self.extend_amp_style(closing.content_end);
        }
        if self.ancestors.depth() == 2 && closing.certain && !self.additions.is_empty() {
            match closing.name.kind() {
                Kind::Head => self.add_own(Place::HeadEnd, index, closing.content_end)?,
                Kind::Body => self.add_own(Place::BodyEnd, index, closing.content_end)?,
                _ => {}
            }
        }
        let frame = self.frames.pop_if(|frame| frame.depth == self.ancestors.depth());
        self.ancestors.pop();
        if !frame.as_ref().is_some_and(|frame| frame.unwrapped) {
            self.matcher.close().map_err(parser_fault)?;
        }
        match frame {
            Some(frame) => self.leave(frame, closing),
            None => self.output.note_closing(closing),
        }
        Ok(index + 1)
    }

    #[inline(never)]
    fn leave(&mut self, frame: Frame, closing: &Closing) {
        let (output, window) = (&mut self.output, &self.outline.window);
        output.copy_to(closing.content_end, window);
        if frame.unwrapped {
            output.close_unclosed();
            output.bytes.extend(frame.append);
            return output.skip_to(closing.end);
        }
        let sound = closing.certain && frame.reordering.as_ref().is_none_or(|reordering| reordering.sound);
        if let Some(reordering) = frame.reordering.filter(|_| sound) {
            reordering.apply(&mut output.bytes);
        }
        if closing.certain {
            output.insert(closing.content_end, &frame.append, window);
        }
        output.note_closing(closing);
        output.copy_to(closing.end, window);
        if closing.certain {
            output.insert(closing.end, &frame.after, window);
        }
        if !sound {
            frame.pending.iter().for_each(|id| self.fail_edit(*id, Fault::UncertainEnd));
        }
        if let Some(slot) = frame.slot {
            let pick = &self.picks[slot.pick];
            match slot.choice() {
                Some(Choice::Neither(Some(fault))) => self.findings.add(pick.flag, fault, &pick.target()),
                Some(Choice::Chosen) => {}
                _ if pick.expected => self.findings.add(pick.flag, Fault::NoVariant, &pick.target()),
                _ => {}
            }
        }
        self.end_item(frame.item, closing.certain);
    }
}
