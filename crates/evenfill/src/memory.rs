//! Refusing work that would not fit in memory, since a failed allocation aborts the process.

use crate::{Control, Error, Result};

const MEGABYTE: f64 = 1e6;
/// Smaller needs are not worth the system calls.
const MIN_CHECKED: f64 = 32.0 * MEGABYTE;
/// For the small allocations around the large ones.
const MARGIN: f64 = 1.1;
/// The address space that the allocator sets aside for each thread.
const THREAD_SPACE: f64 = 80.0 * MEGABYTE;

impl Control {
    /// Fails unless about this many more bytes can be had. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn check_memory(&self, bytes: f64, task: impl FnOnce() -> String, remedy: &str) -> Result<()> {
        if bytes < MIN_CHECKED || self.has_memory(bytes) {
            return Ok(());
        }
        let size = if bytes < 1e9 { format!("{:.0} MB", bytes / MEGABYTE) } else { format!("{:.1} GB", bytes / 1e9) };
        Err(Error::too_large(format!(
            "{} would take about {size} of memory, and this process cannot have that much more; {remedy}",
            task()
        )))
    }

    pub(crate) fn has_memory(&self, bytes: f64) -> bool {
        // Reserving touches no page, so it finds a limit on address space but not a container's.
        let (mut probe, threads) = (Vec::<u8>::new(), self.thread_count().min(8) as f64);
        let is_reserved = probe.try_reserve_exact((bytes * MARGIN + threads * THREAD_SPACE) as usize).is_ok();
        std::hint::black_box(&mut probe);
        is_reserved && self.free_memory().is_none_or(|free| bytes * MARGIN <= free as f64)
    }
}
