//! Refusing work that would not fit in memory, since a failed allocation aborts the process.

use crate::parallel::MAX_THREADS;
use crate::{Control, Error, Result};

const MEGABYTE: f64 = 1e6;
/// Smaller needs are not worth the system calls.
const MIN_CHECKED: f64 = 32.0 * MEGABYTE;
/// For the small allocations around the large ones.
const MARGIN: f64 = 1.1;
/// The address space that the allocator sets aside for each thread.
const THREAD_SPACE: f64 = 80.0 * MEGABYTE;

/// About the most bytes that some work allocates.
#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    pub(crate) shared: usize,
    pub(crate) per_thread: usize,
}

impl Footprint {
    pub(crate) fn shared(shared: usize) -> Self {
        Self { shared, per_thread: 0 }
    }

    pub(crate) fn per_thread(per_thread: usize) -> Self {
        Self { shared: 0, per_thread }
    }

    pub(crate) fn on(self, threads: usize) -> usize {
        self.shared.saturating_add(self.per_thread.saturating_mul(threads))
    }
}

impl Control {
    /// The control for work in these stages: with no more threads than memory allows, and with no
    /// further checks. It fails if even one thread is too many.
    pub(crate) fn with_room(&self, stages: &[Footprint], task: impl FnOnce() -> String, remedy: &str) -> Result<Self> {
        let need = |threads: usize| stages.iter().map(|stage| stage.on(threads)).max().unwrap_or(0) as f64;
        if self.has_room || need(MAX_THREADS) < MIN_CHECKED {
            return Ok(self.clone());
        }
        let fewer = |&threads: &usize| (threads > 1).then(|| threads * 3 / 4);
        let mut counts = std::iter::successors(Some(self.thread_count().min(MAX_THREADS)), fewer);
        let fits = |&threads: &usize| self.clone().threads(threads).has_memory(need(threads));
        let mut control = self.clone().threads(counts.find(fits).ok_or_else(|| refusal(need(1), &task(), remedy))?);
        control.has_room = true;
        Ok(control)
    }

    /// Fails unless about this many more bytes can be had. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn check_memory(&self, bytes: f64, task: impl FnOnce() -> String, remedy: &str) -> Result<()> {
        if self.has_memory(bytes) {
            return Ok(());
        }
        Err(refusal(bytes, &task(), remedy))
    }

    fn has_memory(&self, bytes: f64) -> bool {
        if bytes < MIN_CHECKED {
            return true;
        }
        // Reserving touches no page, so it finds a limit on address space but not a container's.
        let (mut probe, threads) = (Vec::<u8>::new(), self.thread_count().min(8) as f64);
        let is_reserved = probe.try_reserve_exact((bytes * MARGIN + threads * THREAD_SPACE) as usize).is_ok();
        std::hint::black_box(&mut probe);
        is_reserved && self.free_memory().is_none_or(|free| bytes * MARGIN <= free as f64)
    }
}

fn refusal(bytes: f64, task: &str, remedy: &str) -> Error {
    let size = if bytes < 1e9 { format!("{:.0} MB", bytes / MEGABYTE) } else { format!("{:.1} GB", bytes / 1e9) };
    Error::too_large(format!(
        "{task} would take about {size} of memory, and this process cannot have that much more; {remedy}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn threads_give_way_before_work_is_refused() {
        let control = Control::new().threads(8).memory_from(|| Some(400_000_000));
        let room = |shared, per_thread| control.with_room(&[Footprint { shared, per_thread }], String::new, "");
        assert_eq!(room(100_000_000, 1_000_000).unwrap().thread_count(), 8);
        assert_eq!(room(100_000_000, 80_000_000).unwrap().thread_count(), 3);
        assert_eq!(room(100_000_000, 300_000_000).unwrap_err().kind(), ErrorKind::TooLarge);
    }
}
