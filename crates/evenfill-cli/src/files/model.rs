//! The model file: JSON that holds the runs and the hyperparameters, from which the model is rebuilt.

use std::path::Path;

use evenfill::Control;
use evenfill::surrogate::{GaussianProcess, Hyperparameters, Kernel};
use serde::{Deserialize, Serialize};

use crate::message::error::{Error, Result, refuse};
use crate::message::names::Named;
use crate::runs::input::Input;
use crate::table::read::{self, ReadOptions};

const FORMAT: &str = "evenfill-model";
const FORMAT_VERSION: u64 = 1;

pub(crate) struct Model {
    pub(crate) response: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) process: GaussianProcess,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ModelFile {
    format: String,
    format_version: u64,
    /// Of the program that wrote it.
    version: String,
    response: String,
    inputs: Vec<Input>,
    kernel: String,
    length_scales: Vec<f64>,
    signal_sd: f64,
    noise_sd: f64,
    /// The runs as the model sees them.
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
}

impl Model {
    pub(crate) fn to_file(&self) -> ModelFile {
        let ((x, y), hyperparameters) = (self.process.runs(), self.process.hyperparameters());
        ModelFile {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            response: self.response.clone(),
            inputs: self.inputs.clone(),
            kernel: self.process.kernel().name().into(),
            length_scales: hyperparameters.length_scales.clone(),
            signal_sd: hyperparameters.signal_sd,
            noise_sd: hyperparameters.noise_sd,
            x: x.chunks(self.process.d()).map(<[f64]>::to_vec).collect(),
            y: y.to_vec(),
        }
    }

    pub(crate) fn read(path: &Path, control: &Control) -> Result<Self> {
        let name = read::name_of(path);
        let load = || Self::parse(&ReadOptions::default().text(&read::bytes(path)?, &name)?, control);
        load().map_err(|error| error.in_file(&name))
    }

    fn parse(text: &str, control: &Control) -> Result<Self> {
        #[derive(Deserialize)]
        struct Heading {
            format: String,
            format_version: u64,
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::invalid(format!(
                "this is not a model file, or it is damaged ({cause}); make it again with `evenfill fit`"
            ))
        };
        // The heading is read alone first, since a newer format may differ in everything else.
        let heading: Heading = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        if heading.format != FORMAT || heading.format_version == 0 {
            return Err(damaged(&format!("its format is {:?}, version {}", heading.format, heading.format_version)));
        }
        if heading.format_version > FORMAT_VERSION {
            refuse!(
                "the model has format version {}, which is newer than this evenfill's {FORMAT_VERSION}; upgrade evenfill",
                heading.format_version
            );
        }
        let file: ModelFile = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        let d = file.inputs.iter().map(Input::width).sum();
        if file.x.iter().any(|row| row.len() != d) || file.inputs.iter().any(|input| input.width() == 0) {
            return Err(damaged(&"its runs do not match its inputs"));
        }
        let kernel = Kernel::from_name(&file.kernel).map_err(|fault| damaged(&fault))?;
        let hyperparameters = Hyperparameters::new(file.length_scales, file.signal_sd, file.noise_sd);
        let process = GaussianProcess::new(&file.x.concat(), d, &file.y, kernel, hyperparameters, control)
            .map_err(|error| damaged(&error))?;
        Ok(Self { response: file.response, inputs: file.inputs, process })
    }
}
