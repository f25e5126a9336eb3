//! Handles children that their parent's change keeps, drops or moves: a slot's variants, and reordered items.

use edgewise_outline::Opening;

use super::reordering::Reordering;
use super::slot::{Choice, Slot};
use super::{Editor, Halt};
use crate::html::Fault;
use crate::html::attribute::value;
use crate::html::hydration::Hydration;

/// What becomes of a child of a slot.
pub(super) enum Fate {
    Ordinary,
    Shown,
    Dropped,
}

impl Editor {
    pub(super) fn slot_name(&self, opening: &Opening) -> Option<&[u8]> {
        self.picks.first()?;
        value(self.outline.window.get(opening.start, opening.end), "data-ew-slot")
    }

    #[inline(never)]
    pub(super) fn slot_at(&mut self, opening: &Opening, hydration: Option<Hydration>) -> Option<Slot> {
        let name = self.slot_name(opening)?.to_vec();
        // Of several flags on one slot, only the last can be its owner.
        let pick = self.picks.iter().rposition(|pick| pick.slot.as_bytes() == name)?;
        self.picks.iter().zip(&mut self.picks_met).for_each(|(pick, met)| *met |= pick.slot.as_bytes() == name);
        // The React adapter hydrates whichever variant is left.
        let is_adapted = value(self.outline.window.get(opening.start, opening.end), "data-ew-picked").is_some();
        Some(Slot::new(pick, hydration.filter(|_| !is_adapted)))
    }

    /// Set if the current slot must keep its unchosen variants for hydration.
    pub(super) fn slot_hydration(&self) -> Option<Hydration> {
        self.frames.last()?.slot.as_ref()?.hydration
    }

    #[inline(never)]
    pub(super) fn fate_in_slot(&mut self, index: u64, opening: &Opening) -> Result<Fate, Halt> {
        let depth = self.ancestors.depth();
        let parent = self.frames.last_mut().filter(|frame| frame.depth == depth);
        let Some(slot) = parent.and_then(|frame| frame.slot.as_mut()) else { return Ok(Fate::Ordinary) };
        let pick = &self.picks[slot.pick];
        let Some(variant) = value(self.outline.window.get(opening.start, opening.end), "data-ew-variant") else {
            return Ok(Fate::Ordinary);
        };
        let (is_chosen, is_default) = (variant == pick.variant.as_bytes(), variant == pick.default.as_bytes());
        Ok(match slot.choose(pick, index, opening.start, &mut self.outline).ok_or(Halt::Waiting(opening.start))? {
            Choice::Neither(_) => Fate::Ordinary,
            Choice::Chosen if is_chosen => Fate::Shown,
            Choice::Default if is_default => Fate::Shown,
            _ => Fate::Dropped,
        })
    }

    fn reordering(&mut self) -> Option<&mut Reordering> {
        let depth = self.ancestors.depth();
        self.frames.last_mut().filter(|frame| frame.depth == depth)?.reordering.as_mut()
    }

    pub(super) fn begin_item(&mut self, opening: &Opening) -> Option<(usize, usize)> {
        self.reordering()?;
        let name = value(self.outline.window.get(opening.start, opening.end), "data-ew-item")?;
        let name = self.charset.for_round_trip().decode_without_bom_handling(name).0.into_owned();
        let rank = self.reordering()?.rank(&name);
        self.output.copy_to(opening.start, &self.outline.window);
        self.output.close_unclosed();
        Some((rank, self.output.bytes.len()))
    }

    pub(super) fn end_item(&mut self, item: Option<(usize, usize)>, certain: bool) {
        let Some((rank, start)) = item else { return };
        if certain {
            self.output.close_unclosed();
        }
        let end = self.output.bytes.len();
        if let Some(reordering) = self.reordering() {
            reordering.add(rank, start..end);
            reordering.sound &= certain;
        }
    }

    pub(super) fn fail_slot(&mut self, fault: Fault) {
        if let Some(slot) = self.frames.last().and_then(|frame| frame.slot.as_ref()) {
            self.findings.add(self.picks[slot.pick].flag, fault, &self.picks[slot.pick].target());
        }
    }
}
