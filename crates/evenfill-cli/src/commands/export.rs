//! `evenfill export`.

use std::path::PathBuf;

use evenfill_workflow::jobs::export::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;

use crate::terminal;

/// Hand a model over: as a page to explore it in, or as C, ONNX or an FMI unit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill export model.json -o model.html")]
pub(crate) struct Args {
    /// A file from `evenfill fit` or `evenfill learn`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// The file to write: FILE.html, FILE.c, FILE.onnx or FILE.fmu
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The prefix of the C functions, the page's title, or the name of the graph or the unit
    #[arg(long, value_name = "PREFIX")]
    name: Option<String>,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        keep_apart(&[(Setting::Output, Some(&self.output))], &[("model", Some(&self.model))])?;
        let model = &Model::load(&self.model, context)?;
        terminal::say(export::run(Request { model, output: self.output, name: self.name }, context)?);
        Ok(())
    }
}
