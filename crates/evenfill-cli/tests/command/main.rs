//! The command, run as a user would run it.

mod candidates;
mod carried;
mod design;
mod emulator;
mod extend;
mod factor_files;
mod factor_kinds;
mod guided;
mod lattice;
mod memory;
mod outputs;
mod regions;
mod released;
mod run_forms;
mod run_tables;
mod score;
mod shell;
mod structure;
mod study;
mod surrogate;
mod survival;
mod workbooks;
