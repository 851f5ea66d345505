//! What the loop needs from whatever makes the runs, and from whoever watches it.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Campaign;
use super::outcome::{Cause, Failure, Outcome};
use super::value::Values;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{percent, short};
use crate::message::words::Words;
use crate::report::verdict::chance;

/// Runs that have ended, by their rows.
pub type Ended = Vec<(usize, Outcome)>;

/// What an executor is told before its first run.
pub struct Session<'a> {
    /// The same in every call on one checkpoint.
    pub id: &'a str,
    pub checkpoint: Option<&'a Path>,
    pub inputs: &'a [String],
    /// Those that the user named.
    pub responses: &'a [String],
    /// 0 for one run that is made by itself, outside any table.
    pub workers: usize,
}

/// What tells one simulator from another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprints {
    /// By their names, those of the command and the files that a run is made from.
    pub sources: Vec<(String, String)>,
    /// That of the patterns and formulas that give its outputs.
    pub reading: String,
}

/// Why a call ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The user's own interrupt, which ends every run.
    Interrupt,
    /// A scheduler's signal, or an error. Runs that a later call can take up may go on.
    Suspend,
    /// The call's work is done, so anything that an earlier call left running is of no use.
    Finish,
}

pub trait Executor {
    /// Fails if no run could work.
    fn open(&mut self, _session: &Session<'_>, _context: Context<'_>) -> Result<()> {
        Ok(())
    }

    /// If it can tell that its simulator has changed.
    fn fingerprints(&self) -> Option<Fingerprints> {
        None
    }

    /// The outcome of a run of an earlier call, as it is read now, or why it cannot be read; if its output is still there.
    fn read_again(&mut self, _row: usize, _inputs: &Values, _has_failed: bool) -> Option<Result<Outcome, Failure>> {
        None
    }

    /// How many runs it takes besides one for each worker, and keeps waiting itself.
    fn backlog(&self) -> usize {
        0
    }

    fn start(&mut self, row: usize, inputs: Values, context: Context<'_>) -> Result<()>;

    /// Adds the runs that have ended, waiting about so long for the first. After an error, no more are started.
    fn wait(&mut self, max_wait: Duration, ended: &mut Ended, context: Context<'_>) -> Result<()>;

    /// This run's outcome is on the disk.
    fn recorded(&mut self, _row: usize) {}

    /// Takes back the runs that have not begun, and gives their rows.
    fn withdraw(&mut self) -> Vec<usize> {
        Vec::new()
    }

    /// Ends or lets go of the runs under way, and adds those that had ended by themselves.
    fn stop(&mut self, stop: Stop, ended: &mut Ended, context: Context<'_>);

    /// What to do about a failure with this cause, as the start of a sentence.
    fn advice(&self, cause: Cause) -> Words;
}

pub trait Observer {
    /// Asked several times a second, and before every run is started.
    fn stop(&mut self) -> Option<Stop>;

    fn progress(&mut self, progress: Progress);

    /// The run's number counts from 1.
    fn failed(&mut self, run: usize, reason: &str);

    /// Whether it needs a model after every batch, even where the runs are chosen without one.
    fn wants_models(&mut self) -> bool {
        false
    }

    /// The campaign has a new model, or new runs that were chosen without one.
    fn fitted(&mut self, campaign: &Campaign, progress: Progress);
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// With those that failed.
    pub ended: usize,
    pub total: usize,
    pub failed: usize,
    pub under_way: usize,
    /// That of the last fit.
    pub error: Option<f64>,
    /// With one objective, its best value in a run that met the limits.
    pub best: Option<f64>,
    /// With an event that some run has shown, its rough probability.
    pub probability: Option<f64>,
}

impl Progress {
    /// All but the count of runs, each part after a comma.
    pub fn details(self) -> String {
        let count = |count: usize, what: &str| (count > 0).then(|| format!(", {count} {what}"));
        let error = self.error.map(|error| format!(", error about {} of the sd", percent(error)));
        let best = self.best.map(|best| format!(", best so far {}", short(best)));
        let probability = self.probability.map(|value| format!(", probability about {}", chance(value)));
        [count(self.failed, "failed"), count(self.under_way, "under way"), error, best, probability]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} runs{}", self.ended, self.total, self.details())
    }
}
