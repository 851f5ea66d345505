//! The `evenfill` command. This is a library only so that the Python package can embed it; its
//! items are no public interface and may change in any version.
#![doc(hidden)]

mod cli;
mod commands;
mod factor_file;
mod failure;
mod json;
mod lattice_file;
mod lattice_report;
mod model;
pub mod names;
mod output;
pub mod plot;
pub mod score_report;
mod study;
mod table;
mod terminal;
mod text;
mod unit_design;

pub use cli::run;
pub use factor_file::{Entry, read_factors};
pub use failure::Failure;
pub use lattice_report::LatticeReport;
