//! A parallel loop on scoped threads.
//!
//! There is no pool: nothing outlives a call, so a forked process inherits no dead workers, and
//! the calling thread takes part, so that it can be the one to report progress.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::{Control, Result};

/// More threads than this only cost memory.
pub(crate) const MAX_THREADS: usize = 1024;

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
        let total = tasks.len();
        let threads = if total < 2 { 1 } else { self.thread_count().min(total).min(MAX_THREADS) };
        let queue = Mutex::new(Some(tasks));
        let done = AtomicU64::new(0);
        let next = || queue.lock().ok()?.as_mut()?.next();
        let drain = |reports: bool| -> Result<S> {
            let mut state = init();
            while let Some(task) = next() {
                let outcome = self.check().and_then(|()| work(&mut state, task)).and_then(|()| {
                    let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                    if reports { self.report(stage, done, total as u64) } else { Ok(()) }
                });
                if let Err(error) = outcome {
                    if let Ok(mut queue) = queue.lock() {
                        *queue = None;
                    }
                    return Err(error);
                }
            }
            Ok(state)
        };
        let states = Mutex::new(Vec::with_capacity(threads));
        on_threads(threads, &|is_caller| {
            let state = drain(is_caller);
            states.lock().unwrap_or_else(PoisonError::into_inner).push(state);
        });
        states.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect()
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
}

/// Calls `work` once on each thread, with whether that is the caller's. It is not generic, since
/// the code that starts a thread would be compiled again for every loop.
fn on_threads(threads: usize, work: &(dyn Fn(bool) + Sync)) {
    thread::scope(|scope| {
        // A thread that the system refuses leaves its share to the others.
        let helpers: Vec<_> =
            (1..threads).map_while(|_| thread::Builder::new().spawn_scoped(scope, || work(false)).ok()).collect();
        work(true);
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
