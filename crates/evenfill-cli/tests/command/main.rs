//! The command, run as a user would run it.

mod candidates;
mod carried;
#[cfg(unix)]
mod checkpoints;
mod design;
mod emulator;
mod extend;
mod factor_files;
mod factor_kinds;
mod guided;
mod lattice;
#[cfg(unix)]
mod learning;
mod memory;
mod outputs;
mod posterior;
#[cfg(target_os = "linux")]
mod processes;
#[cfg(unix)]
mod programs;
mod regions;
mod released;
mod run_forms;
mod run_tables;
mod score;
mod shell;
#[cfg(unix)]
mod simulation;
mod structure;
mod study;
mod surrogate;
mod survival;
mod verdicts;
mod workbooks;
