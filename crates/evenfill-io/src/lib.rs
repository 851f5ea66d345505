//! Messages, safe file handling and tables, which the workflow re-exports. Each module uses only those before it in this
//! order: [`message`], [`storage`], [`table`].
//!
//! They are a crate of their own since they hold the loops over every cell of a file. So they are optimised for speed, while
//! the rest of the workflow is optimised for a short build.
//!
//! This crate is no public interface, and may change in any version.
// Its items are public only to the workflow, which asks no more of them.
#![allow(clippy::len_without_is_empty)]

pub mod message;
pub mod storage;
pub mod table;
