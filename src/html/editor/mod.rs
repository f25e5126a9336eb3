//! Walks a page's openings and closings, and makes the changes. It stops, holding bytes back, wherever
//! what to write depends on something further on.

mod children;
mod element;
mod hydration_check;
pub(super) mod output;
mod page_facts;
pub(super) mod reordering;
pub(super) mod slot;

use std::rc::Rc;

use edgewise_outline::{Closing, Event, HOLD_LIMIT, Kind, Opening, Outline, Unseen};

use super::charset::Charset;
use super::hydration::ancestors::Ancestors;
use super::hydration::{MARK_START, mark_end};
use super::injection::{Additions, Place};
use super::matching::protected_elements::{Guard, is_editable};
use super::matching::{Found, Matcher};
use super::splice::Splice;
use super::{Edit, Fault, Findings, Pick, Translation};
use crate::rules;
use children::Fate;
use hydration_check::ScriptSearch;
use output::Output;
use reordering::Reordering;
use slot::{Choice, Slot, reveal};

/// Why the walk stopped.
pub enum Halt {
    /// More input is needed. Nothing from this offset on may leave yet.
    Waiting(u64),
    /// Nothing more can change.
    Finished,
    /// The rest must pass as it is.
    Failed(Fault),
}

/// An open element that still needs something done inside it or at its end.
#[derive(Default)]
struct Frame {
    depth: usize,
    slot: Option<Slot>,
    /// A chosen `<template>`, whose tags go.
    unwrapped: bool,
    /// Any other `<template>`: its content is no part of the page.
    inert: bool,
    editable: bool,
    append: Vec<u8>,
    after: Vec<u8>,
    /// The edits that fail if the end turns out uncertain.
    pending: Vec<usize>,
    reordering: Option<Reordering>,
    /// As an item being reordered: its rank, and where it begins in the output.
    item: Option<(usize, usize)>,
}

pub struct Editor {
    pub outline: Outline,
    pub output: Output,
    pub charset: Charset,
    pub additions: Additions,
    pub findings: Findings,
    pub ancestors: Ancestors,
    pub hydration: rules::Hydration,
    pub translation: Option<Translation>,
    /// The word has come by, so each tag must be looked at for `contenteditable`.
    pub may_hold_editable: bool,
    /// The events before this one have been read for signs.
    signs_read: u64,
    in_amp_style: bool,
    edits: Rc<[Edit]>,
    picks: Vec<Pick>,
    picks_met: Vec<bool>,
    matcher: Matcher,
    /// What the matcher said of the opening at which the walk stopped; it must not be asked twice.
    held: Option<Found>,
    frames: Vec<Frame>,
    script_search: ScriptSearch,
    in_body: bool,
}

impl Editor {
    pub fn new(edits: Vec<Edit>, picks: Vec<Pick>, additions: Additions, charset: Charset) -> Self {
        let edits: Rc<[Edit]> = edits.into();
        Self {
            outline: Outline::default(),
            output: Output::default(),
            charset,
            additions,
            findings: Findings::default(),
            hydration: rules::Hydration::Never,
            translation: None,
            may_hold_editable: false,
            signs_read: 0,
            in_amp_style: false,
            matcher: Matcher::new(edits.clone()),
            edits,
            picks_met: vec![false; picks.len()],
            picks,
            held: None,
            frames: Vec::new(),
            ancestors: Ancestors::default(),
            script_search: ScriptSearch::At(0),
            in_body: false,
        }
    }

    pub fn walk(&mut self) -> Halt {
        loop {
            let unburdened =
                self.frames.is_empty() && self.held.is_none() && self.picks.is_empty() && self.additions.is_empty();
            if unburdened && !self.matcher.is_wanting() && self.translation.is_none() {
                return Halt::Finished;
            }
            if unburdened && self.additions.page.signs.are_settled() && self.matcher.is_selective() {
                self.coast();
            }
            let step = match self.outline.front() {
                Some((index, Event::Open(opening))) => self.open(index, &opening),
                Some((index, Event::Close(closing))) => self.close(index, &closing),
                None if self.outline.is_too_deep() => Err(Halt::Failed(Fault::TooDeep)),
                None if self.outline.window.complete => Err(Halt::Finished),
                None => Err(Halt::Waiting(self.outline.settled())),
            };
            match step {
                Ok(next) => self.outline.drop_before(next),
                Err(halt) => return halt,
            }
        }
    }

    /// Passes the events that call for nothing but keeping track of what is open, as most do.
    fn coast(&mut self) {
        let (matcher, output, ancestors) = (&self.matcher, &mut self.output, &mut self.ancestors);
        let (needs_charset, may_hold_editable) = (self.charset.0.is_none(), self.may_hold_editable);
        let translation = self.translation.as_ref();
        self.outline.drop_while(&mut |event, window| match event {
            Event::Open(opening) => {
                let matters = matches!(opening.kind, Kind::Template | Kind::Body)
                    || (opening.kind == Kind::Meta && needs_charset)
                    || (may_hold_editable && is_editable(window.get(opening.start, opening.end)))
                    || translation.is_some_and(|own| own.may_concern(window.get(opening.start, opening.end)))
                    || matcher.may_match(opening, window.get(opening.start, opening.end));
                if !matters {
                    ancestors.push(opening);
                }
                !matters
            }
            Event::Close(closing) => {
                ancestors.pop();
                output.note_closing(closing);
                true
            }
        });
    }

    /// Whether output already written may yet move.
    pub fn is_reordering(&self) -> bool {
        self.frames.iter().any(|frame| frame.reordering.is_some())
    }

    /// Notes what never happened. `fault` is why the page was not read to its end, if it was not.
    pub fn conclude(&mut self, fault: Option<Fault>) {
        for (index, edit) in self.edits.iter().enumerate() {
            let matched = self.matcher.has_matched(index);
            if let Some(fault) = if matched { fault.filter(|_| !edit.first) } else { fault.or(Some(Fault::NoMatch)) } {
                self.findings.add(edit.flag, fault, &edit.selector.text);
            }
        }
        for (pick, _) in self.picks.iter().zip(&self.picks_met).filter(|(_, met)| !**met) {
            self.findings.add(pick.flag, fault.unwrap_or(Fault::NoMatch), &pick.target());
        }
        for (flag, _) in self.additions.styles.iter().chain(&self.additions.modules) {
            self.findings.add(*flag, fault.unwrap_or(Fault::NoSuchPlace), "head");
        }
    }

    /// Each step returns the index of the next event to take.
    fn open(&mut self, index: u64, opening: &Opening) -> Result<u64, Halt> {
        if self.frames.last().is_some_and(|frame| frame.inert) {
            if let Some(tag) = self.translated(self.outline.window.get(opening.start, opening.end)) {
                self.output.replace_tag(opening, &tag, &self.outline.window);
            }
            self.ancestors.push(opening);
            return Ok(index + 1);
        }
        self.read_surroundings(index, opening)?;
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
        let tag = self.outline.window.get(opening.start, opening.end);
        let revealed = if shown { reveal(tag) } else { None };
        // Before matching, so that a selector sees the URL that the browser will.
        let edited = self.translated(revealed.as_deref().unwrap_or(tag)).or(revealed);
        let signs = &self.additions.page.signs;
        let frame = Frame { editable: self.may_hold_editable && is_editable(tag), ..Frame::default() };
        let is_editable = frame.editable || (self.may_hold_editable && self.frames.iter().any(|frame| frame.editable));
        let guard = Guard { is_editable, is_amp: signs.is_amp };
        let found = match self.held.take() {
            Some(found) => Some(found),
            None => self
                .matcher
                .open(opening, edited.as_deref().unwrap_or(tag), self.charset, guard)
                .map_err(parser_fault)?,
        };
        let plain = opening.kind != Kind::Template && self.picks.is_empty() && self.frames.is_empty();
        if found.is_none() && edited.is_none() && plain && !frame.editable {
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

    fn enter(&mut self, opening: &Opening, frame: Frame) {
        self.ancestors.push(opening);
        let writes =
            !frame.append.is_empty() || !frame.after.is_empty() || frame.reordering.is_some() || frame.item.is_some();
        if writes || frame.slot.is_some() || frame.unwrapped || frame.inert || frame.editable {
            self.frames.push(Frame { depth: self.ancestors.depth(), ..frame });
        }
    }

    #[inline(never)]
    fn drop_element(&mut self, opening: &Opening, closing: &Closing, last: u64, splice: &Splice) -> u64 {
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

    fn close(&mut self, index: u64, closing: &Closing) -> Result<u64, Halt> {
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

    /// The element's closing and its index, or why it cannot be relied on.
    fn end_of(&mut self, index: u64, opening: &Opening) -> Result<Result<(u64, Closing), Fault>, Halt> {
        match self.outline.closing_of(index, opening.start + HOLD_LIMIT) {
            Ok((last, closing)) if closing.certain => Ok(Ok((last, closing))),
            Ok(_) => Ok(Err(Fault::UncertainEnd)),
            Err(Unseen::Ever) => Ok(Err(Fault::TooLarge)),
            Err(Unseen::Yet) => Err(Halt::Waiting(opening.start)),
        }
    }

    fn fail_edit(&mut self, id: usize, fault: Fault) {
        self.findings.add(self.edits[id].flag, fault, &self.edits[id].selector.text);
    }
}

fn parser_fault(_: lol_html::errors::RewritingError) -> Halt {
    Halt::Failed(Fault::Parser)
}
