//! Applies the matched changes to one element, and writes the result.

use edgewise_outline::{Closing, Event, Kind, Opening};

use super::reordering::Reordering;
use super::{Editor, Frame, Halt, parser_fault};
use crate::html::Fault;
use crate::html::attribute::attribute;
use crate::html::hydration::{Hydration, WholeElement};
use crate::html::matching::Found;
use crate::html::splice::{Splice, is_spliced, needs_end, writes_at_end};

/// What had to be seen further on in the page before an element could be changed.
struct LookAhead {
    /// Its closing and that one's index, or why it cannot be relied on; if any change needs it.
    end: Option<Result<(u64, Closing), Fault>>,
    hydration: Option<Hydration>,
}

impl Editor {
    /// Gives the index of the next event to take.
    pub(super) fn change_element(
        &mut self,
        index: u64,
        opening: &Opening,
        found: Found,
        mut frame: Frame,
    ) -> Result<u64, Halt> {
        let ahead = match self.look_ahead(index, opening, &found) {
            Ok(ahead) => ahead,
            Err(waiting) => {
                self.held = Some(found);
                return Err(waiting);
            }
        };
        let mut splice = self.splice(index, opening, &found, &ahead, &mut frame);
        if opening.name.text() == b"img" && found.edits.iter().any(|id| self.edits[*id].swaps_image()) {
            self.disable_sources(opening);
        }
        let end = ahead.end.and_then(Result::ok);
        if let Some((content, (last, closing))) = splice.content.as_mut().zip(end) {
            let shadow_root = self.shadow_root(index, last).unwrap_or(opening.end..opening.end);
            let window = &self.outline.window;
            content.shadow_root = window.get(shadow_root.start, shadow_root.end).into();
            content.displaced =
                [window.get(opening.end, shadow_root.start), window.get(shadow_root.end, closing.content_end)].concat();
        }
        frame.slot = self.slot_at(opening, ahead.hydration);
        if let Some(hydration) = ahead.hydration {
            let whole = end.map(|(last, closing)| self.whole(index, opening, last, &closing));
            hydration.adapt(&mut splice, opening, whole.as_ref(), &self.outline.window);
            let has_marks = splice.writes_anything()
                || !self.output.patches.is_empty()
                || frame.slot.as_ref().is_some_and(|slot| slot.hydration.is_some());
            if hydration.can_mark && has_marks {
                let place = if opening.kind == Kind::Body { &mut splice.prepend } else { &mut splice.before };
                place.splice(..0, self.hydration_script());
            }
        }
        match end.filter(|_| splice.replacement.is_some()) {
            Some((last, closing)) => {
                self.matcher.close().map_err(parser_fault)?;
                Ok(self.drop_element(opening, &closing, last, &splice))
            }
            None => Ok(self.write_start(opening, found.tag, splice, end, frame).unwrap_or(index + 1)),
        }
    }

    fn look_ahead(&mut self, index: u64, opening: &Opening, found: &Found) -> Result<LookAhead, Halt> {
        let operations = || found.edits.iter().map(|edit| &self.edits[*edit].operation);
        let rewords = found.edits.iter().any(|edit| self.edits[*edit].words().is_some());
        let (needs_end, is_spliced) = (rewords || operations().any(needs_end), rewords || operations().any(is_spliced));
        let end = needs_end.then(|| self.end_of(index, opening)).transpose()?;
        let content_end = end.and_then(Result::ok).map_or(opening.end, |(_, closing)| closing.content_end);
        let writes = is_spliced || self.slot_name(opening).is_some();
        Ok(LookAhead { end, hydration: if writes { self.hydration_at(index, opening, content_end)? } else { None } })
    }

    /// What the changes come to on a plain page. Those that cannot be made are noted as faults.
    fn splice(&mut self, index: u64, opening: &Opening, found: &Found, ahead: &LookAhead, frame: &mut Frame) -> Splice {
        let held_end = ahead.end.and_then(Result::ok).map_or(opening.end, |(_, closing)| closing.end);
        let mut splice = Splice::default();
        let edits = self.edits.clone();
        for &id in &found.edits {
            if let Some((words, end)) = edits[id].words().zip(ahead.end) {
                let reworded = end.and_then(|end| match &mut splice.content {
                    Some(content) => self.reword_content(words, content),
                    None => self.reword(words, (index, opening), end, ahead.hydration),
                });
                match reworded {
                    Ok(()) => self.unreworded.retain(|other| *other != id),
                    // Another match may yet hold the words.
                    Err(Fault::NoMatch) => {}
                    Err(fault) => self.fail_edit(id, fault),
                }
                continue;
            }
            let operation = &edits[id].operation;
            let held = self.outline.window.get(opening.start, held_end);
            let checked = match (ahead.end, ahead.hydration) {
                (Some(Err(fault)), _) if needs_end(operation) => Err(fault),
                (_, Some(hydration)) => hydration.check(operation, opening, held, self.ancestors.all()),
                _ => Ok(()),
            };
            match checked.and_then(|()| splice.add(operation, opening, self.charset)) {
                Ok(()) if writes_at_end(operation) || (splice.order.is_some() && needs_end(operation)) => {
                    frame.pending.push(id)
                }
                Ok(()) => {}
                Err(fault) => self.fail_edit(id, fault),
            }
        }
        found.faults.iter().for_each(|(id, fault)| self.fail_edit(*id, *fault));
        splice
    }

    /// Writes all up to the element's own content, and leaves the rest to its frame. Where that content goes, gives
    /// the index of the event after it.
    fn write_start(
        &mut self,
        opening: &Opening,
        tag: Option<Vec<u8>>,
        splice: Splice,
        end: Option<(u64, Closing)>,
        mut frame: Frame,
    ) -> Option<u64> {
        frame.item = self.begin_item(opening);
        let (output, window) = (&mut self.output, &self.outline.window);
        output.insert(opening.start, &splice.before, window);
        if let Some(tag) = &tag {
            output.replace_tag(opening, tag, window);
        }
        output.insert(opening.end, &splice.prepend, window);
        let emptied = splice.content.zip(end).map(|(content, (last, closing))| {
            output.copy_to(opening.end, window);
            output.insert(opening.end, &[content.shadow_root, content.bytes].concat(), window);
            output.skip_to(closing.content_end);
            last
        });
        frame.inert = opening.kind == Kind::Template;
        (frame.append, frame.after) = (splice.append, splice.after);
        frame.reordering = splice.order.map(Reordering::new);
        self.enter(opening, frame);
        emptied
    }

    /// Where the element's declarative shadow root is written. It looks like content, but is a part of the element.
    fn shadow_root(&mut self, index: u64, last: u64) -> Option<std::ops::Range<u64>> {
        let mut child = index + 1;
        while child < last {
            let Event::Open(opening) = self.outline.peek(child, u64::MAX).ok()? else { return None };
            let (child_last, closing) = self.outline.closing_of(child, u64::MAX).ok()?;
            let tag = self.outline.window.get(opening.start, opening.end);
            if opening.kind == Kind::Template && attribute(tag, "shadowrootmode").is_some() {
                return Some(opening.start..closing.end);
            }
            child = child_last + 1;
        }
        None
    }

    /// The element whose events run from `index` to `last`.
    pub(super) fn whole(&mut self, index: u64, opening: &Opening, last: u64, closing: &Closing) -> WholeElement {
        let descendants = (index + 1..last).filter_map(|inner| match self.outline.peek(inner, u64::MAX) {
            Ok(Event::Open(descendant)) => Some(descendant),
            _ => None,
        });
        WholeElement { opening: *opening, closing: *closing, descendants: descendants.collect() }
    }
}
