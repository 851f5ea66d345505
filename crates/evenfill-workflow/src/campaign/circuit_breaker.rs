//! Stopping a call whose runs all fail, before it spends the budget.
//!
//! Until a run succeeds, only a few are started. The call stops once all of those have failed, so quick failures cannot
//! outrun a slow success.

use super::outcome::{Cause, Failure, LACKS_RESPONSE};
use crate::message::error::{Error, ErrorKind};
use crate::message::words::{Setting, Words, words};

pub(super) struct Probation {
    is_passed: bool,
    /// The rows that failed, with their failures.
    strikes: Vec<(usize, Failure)>,
    /// The allowance is doubled so many times.
    doublings: u32,
}

impl Probation {
    /// Each earlier stop doubles the allowance, so repeating a call gets past a region where nearly all runs fail. So
    /// does a success in an earlier call.
    pub(super) fn new(stops: u32, has_results: bool) -> Self {
        Self { is_passed: false, strikes: Vec::new(), doublings: stops.min(16) + u32::from(has_results) }
    }

    pub(super) fn is_passed(&self) -> bool {
        self.is_passed
    }

    pub(super) fn note(&mut self, row: usize, failure: Option<Failure>) {
        match failure {
            None => self.is_passed = true,
            Some(failure) if !self.is_passed => self.strikes.push((row, failure)),
            Some(_) => {}
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        self.strikes.iter().map(|&(row, _)| row)
    }

    /// The weakest sign among the failures.
    fn cause(&self) -> Option<Cause> {
        self.strikes.iter().map(|(_, failure)| failure.cause).max()
    }

    pub(super) fn is_certain(&self) -> bool {
        !self.is_passed && self.cause().is_some_and(|cause| cause <= Cause::Misshapen)
    }

    /// How many failures stop the call. A simulator that fails in half of its region meets 8 once in 256 studies.
    fn allowance(&self) -> usize {
        let usual = match self.cause() {
            None | Some(Cause::NotStarted | Cause::Misshapen) => 1,
            Some(Cause::Unreadable) => 5,
            Some(Cause::Error) => 8,
            Some(Cause::Declared) => 16,
        };
        usual << self.doublings
    }

    pub(super) fn is_spent(&self) -> bool {
        !self.is_passed && self.strikes.len() >= self.allowance()
    }

    /// Whether another run may start, when so many have not ended.
    pub(super) fn admits(&self, unended: usize, workers: usize) -> bool {
        self.is_passed || (!self.is_spent() && self.strikes.len() + unended < self.allowance().max(workers))
    }

    /// The error that stops the call. `advice` is what the executor knows of this cause.
    pub(super) fn verdict(&self, has_checkpoint: bool, advice: impl Fn(Cause) -> Words) -> Option<Error> {
        let (row, first) = self.strikes.iter().min_by_key(|(row, _)| row).filter(|_| !self.is_passed)?;
        let kind = match first.cause {
            Cause::Misshapen | Cause::Unreadable => ErrorKind::Unreadable,
            _ => ErrorKind::Simulator,
        };
        let count = self.strikes.len();
        let fault = format!("{count} of {count} runs failed, so no more are made. Run {}: {}\n", row + 1, first.reason);
        let remedy = match first.reason.starts_with(LACKS_RESPONSE) {
            true => words!["Name one of its outputs in ", Setting::Response],
            false => advice(first.cause),
        };
        let outlook = match has_checkpoint {
            _ if self.is_certain() => words![", and repeat the call"],
            true => words![", and repeat the call: it takes up these runs again, and allows twice as many to fail"],
            false => words![
                ". If most runs really fail, give ",
                Setting::Checkpoint,
                " and repeat the call, which then goes on"
            ],
        };
        Some(Error::new(kind, words![fault, remedy, outlook]))
    }
}
