//! The streaming HTML editor: walks a page's elements and applies the changes. It buffers wherever the output depends
//! on something later in the page.

mod children;
mod element;
mod end_tags;
mod hydration_check;
pub(super) mod output;
mod page_facts;
mod pictures;
pub(super) mod reordering;
mod rewording;
pub(super) mod slot;
mod start_tags;

use std::rc::Rc;

use edgewise_outline::{Closing, Event, HOLD_LIMIT, Kind, Opening, Outline, Unseen};

use super::charset::Charset;
use super::hydration::ancestors::Ancestors;
use super::injection::Additions;
use super::matching::protected_elements::is_editable;
use super::matching::{Found, Matcher};
use super::{Edit, Fault, Findings, Pick, Translation};
use crate::rules;
use hydration_check::ScriptSearch;
use output::Output;
use reordering::Reordering;
use slot::Slot;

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
    /// As a `<picture>` whose sources may yet be disabled: where it begins in the output.
    picture: Option<usize>,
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
    /// The word `contenteditable` has appeared in the input, so each tag must be checked for it.
    pub may_hold_editable: bool,
    /// The events before this one have been read for signs of the page's kind.
    kind_read_up_to: u64,
    in_amp_style: bool,
    edits: Rc<[Edit]>,
    swaps_images: bool,
    /// The `reword` edits whose words have yet to be found.
    unreworded: Vec<usize>,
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
            kind_read_up_to: 0,
            in_amp_style: false,
            matcher: Matcher::new(edits.clone()),
            unreworded: (0..edits.len()).filter(|id| edits[*id].words().is_some()).collect(),
            swaps_images: edits.iter().any(Edit::swaps_image),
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
            let has_nothing_pending =
                self.frames.is_empty() && self.held.is_none() && self.picks.is_empty() && self.additions.is_empty();
            if has_nothing_pending && !self.matcher.is_wanting() && self.translation.is_none() {
                return Halt::Finished;
            }
            if has_nothing_pending && self.additions.page.kind.are_settled() && self.matcher.is_selective() {
                self.skip_plain_events();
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
    fn skip_plain_events(&mut self) {
        let (matcher, output, ancestors) = (&self.matcher, &mut self.output, &mut self.ancestors);
        let (needs_charset, may_hold_editable) = (self.charset.0.is_none(), self.may_hold_editable);
        let (translation, swaps_images) = (self.translation.as_ref(), self.swaps_images);
        self.outline.drop_while(&mut |event, window| match event {
            Event::Open(opening) => {
                let matters = matches!(opening.kind, Kind::Template | Kind::Body)
                    || (swaps_images && opening.name.text() == b"picture")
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

    /// Whether output already written may yet change.
    pub fn holds_output(&self) -> bool {
        self.frames.iter().any(|frame| frame.reordering.is_some() || frame.picture.is_some())
    }

    /// Records the changes that were never applied. `fault` is why reading stopped before the page's end, if it did.
    pub fn conclude(&mut self, fault: Option<Fault>) {
        for (index, edit) in self.edits.iter().enumerate() {
            let matched = self.matcher.has_matched(index) && !self.unreworded.contains(&index);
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
        self.unreworded.retain(|other| *other != id);
        self.findings.add(self.edits[id].flag, fault, &self.edits[id].selector.text);
    }
}

fn parser_fault(_: lol_html::errors::RewritingError) -> Halt {
    Halt::Failed(Fault::Parser)
}
