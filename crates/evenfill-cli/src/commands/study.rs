//! `evenfill study`.

use std::path::PathBuf;

use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::storage::output::Output;

use crate::study::{self, Extent};
use crate::terminal::say;

/// Rerun the paper's experiments, and write their tables, figures and one HTML page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill study --quick -o study")]
pub(crate) struct Args {
    /// Smaller sizes and fewer trials: seconds instead of minutes
    #[arg(long)]
    quick: bool,
    /// The folder to write to; it is made if need be
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let folder = &self.output;
        std::fs::create_dir_all(folder).map_err(|error| {
            Error::invalid(format!("cannot make the folder {}: {error}; name another", folder.display()))
        })?;
        drop(Output::open(&folder.join("index.html"))?);
        let outputs = study::run(if self.quick { Extent::QUICK } else { Extent::FULL }, folder, context)?;
        Output::finish_all(outputs)?;
        say(format_args!("wrote {}, with its tables and figures beside it", folder.join("index.html").display()));
        Ok(())
    }
}
