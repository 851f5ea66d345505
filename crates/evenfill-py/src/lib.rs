//! `evenfill._core`: arguments into the workflow's requests, and its results into objects.
//! `python/evenfill` holds the interface that users see.

mod arguments;
mod campaign;
mod curve;
mod designs;
mod driver;
mod emulator;
mod goals;
mod lattices;
mod model;
mod outcomes;
mod posterior;
mod process;
mod program;
mod runner;
mod space;
mod spelling;
mod tables;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use super::*;
    #[pymodule_export]
    use super::{
        campaign::{Campaign, Sweep},
        curve::CurveEmulator,
        designs::{Points, design, extend, plot, save_picture, score, separation_radius},
        emulator::Emulator,
        lattices::{KorobovSearch, explicit, inspect},
        model::Model,
        posterior::{predict, predict_interval, predict_mean},
        process::Process,
        program::Program,
        runner::Runner,
        tables::save_bytes,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `evenfill` command, and returns its exit status. Nothing else here uses that crate.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| evenfill_cli::run(arguments))
    }
}
