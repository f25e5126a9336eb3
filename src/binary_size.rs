//! Sorting and collecting that keep the Wasm small. The standard library compiles a sort of several
//! kilobytes for each type and comparison, and hides one in every `collect` into a B-tree.

use std::cmp::Ordering;

pub trait Gather: Iterator + Sized {
    /// `collect`, by inserting one item at a time.
    fn gather<C: Default + Extend<Self::Item>>(self) -> C {
        let mut collection = C::default();
        collection.extend(self);
        collection
    }
}

impl<I: Iterator> Gather for I {}

/// A stable sort, of which all callers share one copy.
pub fn sorted<T>(items: Vec<T>, compare: impl Fn(&T, &T) -> Ordering) -> Vec<T> {
    if items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        return items;
    }
    let order = order_of(items.len(), &|a, b| compare(&items[a], &items[b]));
    let mut waiting: Vec<_> = items.into_iter().map(Some).collect();
    order.into_iter().filter_map(|index| waiting[index].take()).collect()
}

fn order_of(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<_> = (0..length).collect();
    order.sort_unstable_by(|a, b| compare(*a, *b).then(a.cmp(b)));
    order
}
