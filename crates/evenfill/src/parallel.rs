//! A parallel loop on scoped threads.
//!
//! There is no pool: nothing outlives a call, so a forked process inherits no dead workers, and
//! the calling thread takes part, so that it can be the one to report progress.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use crate::{Control, Result};

/// More threads than this only cost memory.
pub(crate) const MAX_THREADS: usize = 1024;

/// Does the next task, if there is one.
type Step<'a> = &'a mut dyn FnMut() -> Option<Result<()>>;
type Drain<'a> = &'a dyn Fn(Step<'_>);

impl Control {
    /// Runs `work` on every task. Each thread has a state from `init`; all states are returned.
    ///
    /// Which thread gets which task varies, so callers must merge the states in a way that does
    /// not depend on it.
    pub(crate) fn fold<T, S: Send>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        init: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let (total, queue, states) = (tasks.len(), Mutex::new(tasks), Mutex::new(Vec::new()));
        self.on_threads(stage, total, &|drain| {
            let mut state = init();
            drain(&mut || {
                let task = queue.lock().ok()?.next()?;
                Some(work(&mut state, task))
            });
            states.lock().unwrap_or_else(PoisonError::into_inner).push(state);
        })?;
        Ok(states.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Applies `work` to every task in parallel, and returns the results in the tasks' order. For
    /// evenfill's own crates only.
    #[doc(hidden)]
    pub fn map<T, R: Send>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<R>> = std::iter::repeat_with(|| None).take(tasks.len()).collect();
        self.fold(
            stage,
            tasks.zip(&mut results),
            || (),
            |(), (task, slot)| work(task).map(|result| *slot = Some(result)),
        )?;
        Ok(results.into_iter().flatten().collect())
    }

    /// Calls `work` once on each thread, with what takes steps until none is left or one has failed.
    /// It is not generic, since all this would be compiled again for every loop.
    fn on_threads(&self, stage: &'static str, total: usize, work: &(dyn Fn(Drain<'_>) + Sync)) -> Result<()> {
        let threads = if total < 2 { 1 } else { self.thread_count().min(total).min(MAX_THREADS) };
        let (done, fault) = (AtomicU64::new(0), OnceLock::new());
        let drain = |step: Step<'_>, reports: bool| -> Result<()> {
            while fault.get().is_none() && done.load(Ordering::Relaxed) < total as u64 {
                self.check()?;
                let Some(()) = step().transpose()? else { break };
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                if reports {
                    self.report(stage, done, total as u64)?;
                }
            }
            Ok(())
        };
        let take_part = |is_caller: bool| {
            work(&|step| {
                if let Err(error) = drain(step, is_caller) {
                    fault.get_or_init(|| error);
                }
            });
        };
        thread::scope(|scope| {
            // A thread that the system refuses leaves its share to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, || take_part(false)).ok();
            let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
            take_part(true);
            for helper in helpers {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        });
        fault.into_inner().map_or(Ok(()), Err)
    }
}
