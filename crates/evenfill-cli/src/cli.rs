//! The command line, and the way from it to an exit status.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use evenfill::{Control, Instructions};
use evenfill_workflow::message::error::{Error, ErrorKind, Result};
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::storage::memory;

use crate::commands::{
    calibrate, design, explain, export, extend, fit, lattice, learn, optimize, plot, predict, probability, run, score,
    study, validate,
};
use crate::{spelling, terminal};

/// Evenly spread runs for expensive simulations, with proof of how even they are
#[derive(Parser)]
#[command(
    name = "evenfill",
    bin_name = "evenfill",
    version,
    after_help = "Example:\n  evenfill design -n 60 --factors factors.csv -o runs.csv"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "T", help_heading = "Global", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
}

#[derive(Subcommand)]
enum Command {
    Learn(Box<learn::Args>),
    Design(design::Args),
    Run(run::Args),
    Extend(extend::Args),
    Score(score::Args),
    Plot(plot::Args),
    Fit(fit::Args),
    Validate(validate::Args),
    Predict(predict::Args),
    Explain(explain::Args),
    #[command(alias = "optimise")]
    Optimize(optimize::Args),
    Probability(probability::Args),
    Calibrate(calibrate::Args),
    Export(export::Args),
    /// Search for lattices, and inspect them
    #[command(subcommand, after_help = "Example:\n  evenfill lattice korobov -n 1021 -d 5")]
    Lattice(lattice::Command),
    Study(study::Args),
    /// Print a script that completes this command in your shell
    #[command(after_help = "Example:\n  source <(evenfill completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command with these arguments, the first being its own name, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    let outcome = execute(cli);
    terminal::clear_bar();
    let Err(error) = outcome else { return 0 };
    if error.kind() == ErrorKind::Closed {
        return 0;
    }
    terminal::say(format_args!("error: {}", error.worded(spelling::flags)));
    if matches!(error.kind(), ErrorKind::System | ErrorKind::Simulator | ErrorKind::Cancelled) { 1 } else { 2 }
}

fn execute(cli: Cli) -> Result<()> {
    terminal::stop_on_interrupt();
    let control = Control::new()
        .threads(cli.threads.unwrap_or(0) as usize)
        .instructions(instructions()?)
        .memory_from(memory::free);
    let context = Context { control: &terminal::with_progress(control), listener: &terminal::show_note };
    match cli.command {
        Command::Design(args) => args.run(context),
        Command::Learn(args) => args.run(context),
        Command::Run(args) => args.run(context),
        Command::Extend(args) => args.run(context),
        Command::Score(args) => args.run(context),
        Command::Plot(args) => args.run(context),
        Command::Fit(args) => args.run(context),
        Command::Validate(args) => args.run(context),
        Command::Predict(args) => args.run(context),
        Command::Explain(args) => args.run(context),
        Command::Optimize(args) => args.run(context),
        Command::Probability(args) => args.run(context),
        Command::Calibrate(args) => args.run(context),
        Command::Export(args) => args.run(context),
        Command::Study(args) => args.run(context),
        Command::Lattice(command) => command.run(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "evenfill", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))
        }
    }
}

fn instructions() -> Result<Instructions> {
    Ok(match std::env::var("EVENFILL_INSTRUCTIONS").unwrap_or_default().as_str() {
        "" | "widest" => Instructions::Widest,
        "avx2" => Instructions::Avx2,
        "portable" => Instructions::Portable,
        other => {
            return Err(Error::invalid(format!(
                "EVENFILL_INSTRUCTIONS is {other:?}; use widest, avx2 or portable, or unset it"
            )));
        }
    })
}
