//! Another crate's parser, which may panic on a damaged file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::damaged;
use crate::message::error::Result;

thread_local! {
    static IS_PARSING: Cell<bool> = const { Cell::new(false) };
}

/// A panic becomes an error, and prints nothing. Those anywhere else are reported as before.
pub(super) fn contained<T>(format: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_PARSING.get() {
                report(panic);
            }
        }));
    });
    let was_parsing = IS_PARSING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_PARSING.set(was_parsing);
    outcome.unwrap_or_else(|_| Err(damaged(format, "its structure is invalid")))
}
