//! Tracks the open ancestor elements, to tell whether a change lies inside a hydration root or island.
//!
//! An island may stand anywhere, but reading every tag for its signs would slow every page. Only the ancestors of a
//! changed element matter. So they are read when a change is made, or just before their bytes are let go.

use edgewise_outline::{Kind, Opening, Window};

use super::framework_detection::{HydrationSign, LOOK_AROUND};

#[derive(Default)]
pub struct Ancestors {
    /// Outermost first.
    open: Vec<Opening>,
    /// For each of the outermost, the strongest sign on it or above it.
    kind: Vec<HydrationSign>,
}

impl Ancestors {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn push(&mut self, opening: &Opening) {
        self.open.push(*opening);
    }

    pub fn pop(&mut self) {
        self.open.pop();
        self.kind.truncate(self.open.len());
    }

    pub fn all(&self) -> &[Opening] {
        &self.open
    }

    /// Whether this is inside SVG or MathML.
    pub fn are_foreign(&self) -> bool {
        self.open.iter().any(|opening| opening.kind == Kind::ForeignRoot)
    }

    /// The strongest sign on any of them.
    pub fn sign(&mut self, window: &Window) -> HydrationSign {
        self.read_until(u64::MAX, window);
        self.kind.last().copied().unwrap_or_default()
    }

    /// Reads those whose surroundings have come whole, and gives the offset of the first of the others.
    pub fn read_arrived(&mut self, window: &Window) -> Option<u64> {
        self.read_until(window.end().saturating_sub(LOOK_AROUND), window);
        self.open.get(self.kind.len()).map(|opening| opening.start)
    }

    fn read_until(&mut self, end: u64, window: &Window) {
        while let Some(opening) = self.open.get(self.kind.len()).filter(|opening| opening.end <= end) {
            let own = HydrationSign::of_element(
                opening,
                window.get(opening.end, (opening.end + LOOK_AROUND).min(window.end())),
                window,
            );
            self.kind.push(own.max(self.kind.last().copied().unwrap_or_default()));
        }
    }
}
