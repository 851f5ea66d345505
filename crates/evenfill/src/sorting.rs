//! A stable sort that is compiled once. For evenfill's own crates only.
//!
//! The standard sort is compiled anew for every comparison, which adds up to a tenth of a build. This one gives the same
//! order more slowly, so it is for everything but long lists and inner loops.

use std::cmp::Ordering;

#[allow(missing_docs)]
pub trait IndirectSort<T> {
    fn sort_indirectly_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn sort_indirectly_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.sort_indirectly_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> IndirectSort<T> for [T] {
    fn sort_indirectly_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (place, other) in sorting_swaps(self.len(), &|a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// For each place in turn, the one to swap it with.
fn sorting_swaps(n: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut swaps = Vec::from_iter(0..n);
    swaps.sort_by(|&a, &b| compare(a, b));
    for place in 0..n {
        // An item that began before this place has been swapped onwards since.
        while swaps[place] < place {
            swaps[place] = swaps[swaps[place]];
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::IndirectSort;

    proptest! {
        #[test]
        fn the_order_is_that_of_the_standard_stable_sort(keys in prop::collection::vec(0..9_u8, 0..200)) {
            let [mut ours, mut theirs] = [(); 2].map(|()| Vec::from_iter(keys.iter().enumerate()));
            ours.sort_indirectly_by_key(|item| item.1);
            theirs.sort_by_key(|item| item.1);
            prop_assert_eq!(ours, theirs);
        }
    }
}
