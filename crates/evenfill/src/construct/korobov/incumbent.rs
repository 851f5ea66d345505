//! The best multiplier so far, shared between threads.

use std::cmp::Reverse;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A higher score wins, then a smaller multiplier, so the final incumbent does not depend on the order of the offers.
#[derive(Default)]
pub(super) struct Incumbent(Mutex<Option<(u128, Reverse<u64>)>>);

impl Incumbent {
    pub(super) fn offer(&self, score: u128, a: u64) {
        let mut best = self.lock();
        *best = best.max(Some((score, Reverse(a))));
    }

    /// Whether a multiplier with this score would replace the incumbent. `a` is called only on a tie.
    pub(super) fn yields_to(&self, score: u128, a: impl FnOnce() -> u64) -> bool {
        let best = *self.lock();
        best.is_none_or(|(best_score, Reverse(best_a))| score > best_score || (score == best_score && a() < best_a))
    }

    pub(super) fn score(&self) -> u128 {
        self.lock().map_or(0, |(score, _)| score)
    }

    pub(super) fn multiplier(&self) -> Option<u64> {
        self.lock().map(|(_, Reverse(a))| a)
    }

    fn lock(&self) -> MutexGuard<'_, Option<(u128, Reverse<u64>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
