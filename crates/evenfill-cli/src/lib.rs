//! The `evenfill` command. It turns flags into the workflow's requests, and results into text.
//!
//! It is a library only so that the Python wheel can install the command, through [`run`].
#![doc(hidden)]

mod cli;
mod commands;
mod flags;
mod monitor;
mod simulator;
mod spelling;
mod study;
mod terminal;
mod text;

pub use cli::run;
