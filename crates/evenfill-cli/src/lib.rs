//! The `evenfill` command. This is a library only so that the Python package can embed it; its
//! items are no public interface and may change in any version.
#![doc(hidden)]

mod cli;
mod commands;
pub mod files;
mod flags;
pub mod jobs;
pub mod message;
pub mod picture;
pub mod report;
pub mod runs;
mod spelling;
pub mod storage;
mod study;
pub mod table;
mod terminal;
mod text;

pub use cli::run;
