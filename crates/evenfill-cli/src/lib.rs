//! The `evenfill` command. This is a library only so that the Python package can embed it; its
//! items are no public interface and may change in any version.
#![doc(hidden)]

mod cli;
mod commands;
mod files;
pub mod message;
pub mod picture;
pub mod report;
mod runs;
mod spelling;
mod storage;
mod study;
mod table;
mod terminal;

pub use cli::run;
pub use files::factors::{Entry, read_factors};
pub use message::error::Error;
pub use report::lattice::LatticeReport;
