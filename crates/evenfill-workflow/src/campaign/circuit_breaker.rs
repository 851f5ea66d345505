//! A circuit breaker, which stops a call whose runs all fail, before it spends the budget.
//!
//! Until a run succeeds, only a few are started. The call stops once all of those have failed, so quick failures cannot
//! outrun a slow success.

use std::cmp::Reverse;

use super::outcome::{Cause, Failure, LACKS_RESPONSE};
use crate::message::error::{Error, ErrorKind};
use crate::message::words::{Setting, Words, words};

pub(super) struct CircuitBreaker {
    has_succeeded: bool,
    /// The rows that failed, with their failures.
    failures: Vec<(usize, Failure)>,
    /// The threshold is doubled so many times.
    doublings: u32,
}

impl CircuitBreaker {
    /// Each earlier stop doubles the threshold, so repeating a call gets past a region where nearly all runs fail. So
    /// does a success in an earlier call.
    pub(super) fn new(stops: u32, has_results: bool) -> Self {
        Self { has_succeeded: false, failures: Vec::new(), doublings: stops.min(16) + u32::from(has_results) }
    }

    pub(super) fn has_succeeded(&self) -> bool {
        self.has_succeeded
    }

    pub(super) fn note(&mut self, row: usize, failure: Option<Failure>) {
        match failure {
            None => self.has_succeeded = true,
            Some(failure) if !self.has_succeeded => self.failures.push((row, failure)),
            Some(_) => {}
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        self.failures.iter().map(|&(row, _)| row)
    }

    /// The weakest sign among the failures.
    fn cause(&self) -> Option<Cause> {
        self.failures.iter().map(|(_, failure)| failure.cause).max()
    }

    pub(super) fn is_certain(&self) -> bool {
        !self.has_succeeded && self.cause().is_some_and(|cause| cause <= Cause::Misshapen)
    }

    /// How many failures trip it. A simulator that fails in half of its region starts with 8 failures once in 256
    /// studies.
    fn threshold(&self) -> usize {
        let usual = match self.cause() {
            None | Some(Cause::NotStarted | Cause::Misshapen) => 1,
            Some(Cause::Unreadable) => 5,
            Some(Cause::Error) => 8,
            Some(Cause::Declared) => 16,
        };
        usual << self.doublings
    }

    pub(super) fn is_tripped(&self) -> bool {
        !self.has_succeeded && self.failures.len() >= self.threshold()
    }

    /// Whether another run may start, when so many have not ended.
    pub(super) fn admits(&self, unended: usize, workers: usize) -> bool {
        self.has_succeeded || (!self.is_tripped() && self.failures.len() + unended < self.threshold().max(workers))
    }

    /// The error that stops the call. `advice` is what the executor knows of this cause.
    pub(super) fn verdict(&self, has_checkpoint: bool, advice: impl Fn(Cause) -> Words) -> Option<Error> {
        // The first with the commonest cause, since a real crash among them says nothing of the others.
        let count_of = |cause: Cause| self.failures.iter().filter(|(_, other)| other.cause == cause).count();
        let rank = |(row, failure): &&(usize, Failure)| (Reverse(count_of(failure.cause)), *row);
        let (row, first) = self.failures.iter().min_by_key(rank).filter(|_| !self.has_succeeded)?;
        let kind = match first.cause {
            Cause::Misshapen | Cause::Unreadable => ErrorKind::Unreadable,
            _ => ErrorKind::Simulator,
        };
        let count = self.failures.len();
        let fault = format!("{count} of {count} runs failed, so no more are made. Run {}: {}\n", row + 1, first.reason);
        let remedy = match first.reason.starts_with(LACKS_RESPONSE) {
            true => words!["Name one of its outputs in ", Setting::Response, " or in the goal"],
            false => advice(first.cause),
        };
        let next_step = match has_checkpoint {
            _ if self.is_certain() => words![", and repeat the call"],
            true => words![", and repeat the call: it takes up these runs again, and allows twice as many to fail"],
            false => words![
                ". If most runs really fail, give ",
                Setting::Checkpoint,
                " and repeat the call, which then goes on"
            ],
        };
        Some(Error::new(kind, words![fault, remedy, next_step]))
    }
}
