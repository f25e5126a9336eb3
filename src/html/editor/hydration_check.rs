//! Tells whether a framework will hydrate an element, and gives such a page the keeper's hydration script.

use edgewise_outline::{Event, HOLD_LIMIT, Kind, Opening, Unseen};

use super::{Editor, Halt};
use crate::html::hydration::Hydration;
use crate::html::hydration::framework_detection::{HydrationSign, holds_island, loads_app};
use crate::rules;

/// The search for a script further down the page.
#[derive(Clone, Copy)]
pub(super) enum ScriptSearch {
    /// The index of the next event to look at.
    At(u64),
    Found(bool),
}

impl Editor {
    /// What can be relied on at this element, if a framework will hydrate it. Its content is held as far as
    /// `content_end`. Frameworks bear with changes in the head.
    pub(super) fn hydration_at(
        &mut self,
        index: u64,
        opening: &Opening,
        content_end: u64,
    ) -> Result<Option<Hydration>, Halt> {
        let hydrates = self.in_body
            && (self.additions.page.kind.hydrates
                || (self.hydration == rules::Hydration::Auto && self.is_in_island(index, opening, content_end)?));
        Ok(hydrates.then(|| Hydration {
            can_mark: self.additions.scripting.will_read_marks(&self.additions.page.injection_point())
                && !self.ancestors.are_foreign(),
        }))
    }

    fn is_in_island(&mut self, index: u64, opening: &Opening, content_end: u64) -> Result<bool, Halt> {
        let window = &self.outline.window;
        let content = window.get(opening.end, content_end);
        let own = if holds_island(content) {
            HydrationSign::Hydrates
        } else {
            HydrationSign::of_element(opening, content, window)
        };
        match own.max(self.ancestors.sign(window)) {
            HydrationSign::None => Ok(false),
            HydrationSign::MountPoint if !self.additions.page.kind.has_bundle => {
                self.app_script_follows(index, opening)
            }
            HydrationSign::MountPoint | HydrationSign::Hydrates => Ok(true),
        }
    }

    /// Many servers write their app's script after its markup. A page too long to tell is taken to have one.
    fn app_script_follows(&mut self, index: u64, opening: &Opening) -> Result<bool, Halt> {
        loop {
            let next = match self.script_search {
                ScriptSearch::Found(follows) => return Ok(follows),
                ScriptSearch::At(next) => next.max(index),
            };
            self.script_search = match self.outline.peek(next, opening.start + HOLD_LIMIT) {
                Ok(Event::Open(later)) if loads_app(&later, &self.outline.window) => ScriptSearch::Found(true),
                Ok(Event::Close(later)) if later.name.kind() == Kind::Html => ScriptSearch::Found(false),
                Ok(_) => ScriptSearch::At(next + 1),
                Err(Unseen::Yet) => return Err(Halt::Waiting(opening.start)),
                Err(Unseen::Ever) => ScriptSearch::Found(true),
            };
        }
    }

    /// The keeper's hydration script, unless the page already has it.
    pub(super) fn hydration_script(&mut self) -> Vec<u8> {
        let mut markup = String::new();
        self.additions.scripting.write_for_marks(&self.additions.page.injection_point(), &mut markup);
        markup.into_bytes()
    }
}
