//! The command, run as a user would run it.

mod candidates;
mod carried;
mod checkpoints;
mod design;
mod emulator;
mod extend;
mod factor_files;
mod factor_kinds;
mod guided;
mod lattice;
mod learning;
mod memory;
mod misreads;
mod outputs;
mod posterior;
mod process_trees;
#[cfg(target_os = "linux")]
mod processes;
mod programs;
mod regions;
mod released;
mod run_forms;
mod run_tables;
mod score;
mod shell;
mod simulation;
mod stand_in;
mod structure;
mod study;
mod surrogate;
mod survival;
mod verdicts;
mod workbooks;
