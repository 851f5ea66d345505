//! Tables in and out. Every format is read into a [`Grid`] of text cells; factor files, run tables
//! and lattice files then each give those cells a meaning.

mod grid;
mod layout;
pub(crate) mod number;
pub(crate) mod read;
mod run_table;
mod shield;
#[cfg(test)]
mod tests;
pub(crate) mod write;

pub(crate) use self::grid::{Grid, Row};
pub(crate) use self::run_table::{RunOptions, RunTable};
