//! `evenfill._core`: thin bindings. `python/evenfill` holds the interface that users see.

mod designs;
mod factors;
mod lattices;
mod runner;
mod surrogate;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use super::*;
    #[pymodule_export]
    use super::{
        designs::{Design, draw, extend, save_picture, score, separation},
        factors::Factors,
        lattices::{KorobovSearch, explicit, inspect, minima},
        runner::Runner,
        surrogate::Process,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `evenfill` command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| evenfill_cli::run(arguments))
    }
}
