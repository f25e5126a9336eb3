//! Targeting conditions: their three-valued logic, and finding the fields and segments that one reads.

pub(super) mod field;
pub(super) mod operator;
pub(super) mod version;

use std::collections::BTreeSet;

use super::{Condition, Field};

/// True, false, or unknown.
pub type Truth = Option<bool>;

/// Three-valued `all` and `any`: one false decides `all`, one true decides `any`, and otherwise an unknown propagates.
pub fn combine_truths(truths: impl Iterator<Item = Truth>, decisive: bool) -> Truth {
    let mut truth = Some(!decisive);
    for part in truths {
        match part {
            Some(found) if found == decisive => return part,
            Some(_) => {}
            None => truth = None,
        }
    }
    truth
}

impl Condition {
    /// The fields that it reads, itself or through segments.
    pub(super) fn fields<'c>(&'c self, segments: &'c [(String, Self)]) -> Vec<&'c Field> {
        self.reads(segments).0
    }

    /// Those fields, and the indexes of those segments.
    pub(crate) fn reads<'c>(&'c self, segments: &'c [(String, Self)]) -> (Vec<&'c Field>, BTreeSet<usize>) {
        let (mut fields, mut waiting, mut seen) = (Vec::new(), vec![self], BTreeSet::new());
        while let Some(condition) = waiting.pop() {
            match condition {
                Self::All(parts) | Self::Any(parts) => waiting.extend(parts),
                Self::Not(inner) => waiting.push(inner),
                Self::Segment(id) => waiting.extend(seen.insert(*id).then(|| &segments[*id].1)),
                Self::Test(test) => fields.push(&test.0),
            }
        }
        (fields, seen)
    }
}
