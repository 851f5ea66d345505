//! What a user does with evenfill, shared by the command and the Python package: it knows neither.
//!
//! Start at [`jobs`]. Each module uses only those before it in this order: [`message`], [`storage`],
//! [`table`], [`runs`], [`files`], [`report`], [`picture`], `export`, [`jobs`], [`campaign`], [`program`].
//!
//! This crate is no public interface, and may change in any version.

pub mod campaign;
mod export;
pub mod files;
pub mod jobs;
pub mod picture;
pub mod program;
pub mod report;
pub mod runs;

pub use evenfill_io::{message, storage, table};
