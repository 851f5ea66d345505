//! Threads, progress and cancellation. None of them changes a result.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, ErrorKind, Result};

/// How a long call runs. The default uses every core and the widest vector instructions.
///
/// ```
/// use std::sync::{Arc, atomic::{AtomicBool, Ordering}};
/// use evenfill::{Control, ErrorKind, construct::KorobovSearch};
///
/// let stop = Arc::new(AtomicBool::new(false));
/// let flag = stop.clone();
/// let control = Control::new()
///     .threads(2)
///     .cancel_on(stop)
///     .on_progress(move |_| flag.store(true, Ordering::Relaxed));
/// let error = KorobovSearch::new(4_000_000_007, 7)?.run(&control).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    threads: Option<NonZeroUsize>,
    instructions: Instructions,
    cancel: Option<Arc<AtomicBool>>,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    free_memory: Option<fn() -> Option<u64>>,
    /// Whether an outer call has allowed for the memory of all that is done with it.
    pub(crate) has_room: bool,
}

/// How far a long call has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub stage: &'static str,
    /// Units of work finished in this stage.
    pub done: u64,
    /// Units of work in this stage, at most.
    pub total: u64,
}

/// The widest vector instructions a call may use, where the processor has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instructions {
    /// Whatever the processor offers: AVX-512, AVX2 or NEON.
    #[default]
    Widest,
    /// Nothing wider than AVX2.
    Avx2,
    /// Only what every processor of this architecture has.
    Portable,
}

impl Control {
    /// Every core, no progress reports, no cancellation.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most this many threads; 0 means one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZeroUsize::new(threads);
        self
    }

    /// Limits the vector instructions in use.
    #[must_use]
    pub fn instructions(mut self, instructions: Instructions) -> Self {
        self.instructions = instructions;
        self
    }

    /// Makes calls return [`ErrorKind::Cancelled`] soon after `flag` becomes true.
    #[must_use]
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = Some(flag);
        self
    }

    /// Calls `report` as work proceeds, often, and always on the thread that made the call.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    /// Asks this function how many bytes are free before large allocations. For evenfill's own crates only.
    #[doc(hidden)]
    #[must_use]
    pub fn memory_from(mut self, free_memory: fn() -> Option<u64>) -> Self {
        self.free_memory = Some(free_memory);
        self
    }

    pub(crate) fn free_memory(&self) -> Option<u64> {
        self.free_memory?()
    }

    /// The same threads and cancellation, for inner work whose progress the caller reports.
    pub(crate) fn quiet(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    pub(crate) fn arch(&self) -> pulp::Arch {
        match self.instructions {
            Instructions::Portable => pulp::Arch::Scalar,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Instructions::Avx2 => pulp::x86::V3::try_new().map_or(pulp::Arch::Scalar, pulp::Arch::V3),
            _ => pulp::Arch::new(),
        }
    }

    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        match &self.cancel {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::new(ErrorKind::Cancelled, "cancelled")),
            _ => Ok(()),
        }
    }

    /// Reports progress, then fails if the call was cancelled. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<()> {
        if let Some(report) = &self.progress {
            report(Progress { stage, done, total });
        }
        self.check()
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("threads", &self.threads)
            .field("instructions", &self.instructions)
            .finish_non_exhaustive()
    }
}
