//! The `order` change: children are written out as they come, and trade places when their parent ends.

use std::ops::Range;
use std::rc::Rc;

use crate::binary_size::sorted;

pub struct Reordering {
    wanted: Rc<[String]>,
    /// Each item's rank, and where it lies in the output.
    items: Vec<(usize, Range<usize>)>,
    /// Every item's end was certain.
    pub sound: bool,
}

impl Reordering {
    pub fn new(wanted: Rc<[String]>) -> Self {
        Self { wanted, items: Vec::new(), sound: true }
    }

    pub fn rank(&self, item: &str) -> usize {
        self.wanted.iter().position(|wanted| wanted == item).unwrap_or(usize::MAX)
    }

    pub fn add(&mut self, rank: usize, span: Range<usize>) {
        self.items.push((rank, span));
    }

    /// What lies between the items keeps its place.
    pub fn apply(self, output: &mut Vec<u8>) {
        let Some(start) = self.items.first().map(|(_, span)| span.start) else { return };
        let written = output.split_off(start);
        let ranked = sorted(self.items.iter().collect(), |a, b| a.0.cmp(&b.0));
        let mut copied = 0;
        for ((_, place), (_, item)) in self.items.iter().zip(ranked) {
            output.extend_from_slice(&written[copied..place.start - start]);
            output.extend_from_slice(&written[item.start - start..item.end - start]);
            copied = place.end - start;
        }
        output.extend_from_slice(&written[copied..]);
    }
}
