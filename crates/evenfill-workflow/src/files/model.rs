//! The model file: JSON that holds the runs and the hyperparameters, from which the model is rebuilt.

use std::path::Path;

use evenfill::Control;
use evenfill::factors::Encoding;
use evenfill::surrogate::{GaussianProcess, Hyperparameters, Kernel};
use serde::{Deserialize, Serialize};

use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::names::Named;
use crate::message::notes::Context;
use crate::message::words::{Mention, words};
use crate::runs::{Constant, Input, Model};
use crate::storage::output::Output;
use crate::storage::source::{Source, name_of};

const FORMAT: &str = "evenfill-model";
const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct ModelFile {
    format: String,
    format_version: u64,
    /// Of the program that wrote it.
    version: String,
    response: String,
    inputs: Vec<StoredInput>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constants: Vec<Constant>,
    kernel: String,
    length_scales: Vec<f64>,
    signal_sd: f64,
    noise_sd: f64,
    /// The runs as the model sees them.
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredInput {
    name: String,
    #[serde(flatten)]
    scale: Scale,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    listed: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "scale", rename_all = "lowercase")]
enum Scale {
    Linear { low: f64, high: f64 },
    Log { low: f64, high: f64 },
    Category { levels: Vec<String> },
}

impl From<&Input> for StoredInput {
    fn from(input: &Input) -> Self {
        let [low, high] = input.range.unwrap_or_default();
        let scale = match &input.encoding {
            Encoding::Indicators(levels) => Scale::Category { levels: levels.clone() },
            Encoding::Log => Scale::Log { low, high },
            _ => Scale::Linear { low, high },
        };
        Self { name: input.name.clone(), scale, listed: input.is_listed }
    }
}

impl From<StoredInput> for Input {
    fn from(StoredInput { name, scale, listed }: StoredInput) -> Self {
        let (encoding, range) = match scale {
            Scale::Linear { low, high } => (Encoding::Linear, Some([low, high])),
            Scale::Log { low, high } => (Encoding::Log, Some([low, high])),
            Scale::Category { levels } => (Encoding::Indicators(levels), None),
        };
        Self { name, encoding, range, is_listed: listed }
    }
}

impl Model {
    /// The text of its file.
    pub fn to_json(&self) -> Result<String> {
        let ((x, y), hyperparameters) = (self.process.runs(), self.process.hyperparameters());
        let file = ModelFile {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            response: self.response.clone(),
            inputs: self.inputs.iter().map(StoredInput::from).collect(),
            constants: self.constants.clone(),
            kernel: self.process.kernel().name().into(),
            length_scales: hyperparameters.length_scales.clone(),
            signal_sd: hyperparameters.signal_sd,
            noise_sd: hyperparameters.noise_sd,
            x: x.chunks(self.process.d()).map(<[f64]>::to_vec).collect(),
            y: y.to_vec(),
        };
        Ok(serde_json::to_string_pretty(&file).map_err(std::io::Error::from)? + "\n")
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        Output::open(path)?.write_text(&self.to_json()?)?.finish()
    }

    pub fn load(path: &Path, context: Context<'_>) -> Result<Self> {
        let name = name_of(path);
        let load =
            || Self::from_json(&Source::open(path, context.control)?.into_text(None, &name, context)?, context.control);
        load().map_err(|error| error.in_file(&name))
    }

    pub fn from_json(text: &str, control: &Control) -> Result<Self> {
        #[derive(Deserialize)]
        struct Heading {
            format: String,
            format_version: u64,
        }
        // The heading is read alone first, since a newer format may differ in everything else.
        let heading: Heading = serde_json::from_str(text).map_err(damaged)?;
        if heading.format != FORMAT || heading.format_version == 0 {
            return Err(damaged(format!("its format is {:?}, version {}", heading.format, heading.format_version)));
        }
        if heading.format_version > FORMAT_VERSION {
            refuse!(
                "the model has format version {}, which is newer than this evenfill's {FORMAT_VERSION}; upgrade evenfill",
                heading.format_version
            );
        }
        let file: ModelFile = serde_json::from_str(text).map_err(damaged)?;
        let inputs: Vec<Input> = file.inputs.into_iter().map(Input::from).collect();
        let d = Input::total_width(&inputs);
        if file.x.iter().any(|row| row.len() != d) || inputs.iter().any(|input| input.encoding.width() == 0) {
            return Err(damaged("its runs do not match its inputs"));
        }
        let kernel = Kernel::from_name(&file.kernel).map_err(damaged)?;
        let hyperparameters = Hyperparameters::new(file.length_scales, file.signal_sd, file.noise_sd);
        let process =
            GaussianProcess::new(&file.x.concat(), d, &file.y, kernel, hyperparameters, control).map_err(|error| {
                if error.kind() == evenfill::ErrorKind::TooLarge { error.into() } else { damaged(error) }
            })?;
        Ok(Self { response: file.response, inputs, constants: file.constants, process })
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    let fault = format!("this is not a model file, or it is damaged ({cause}); make it again with ");
    Error::new(ErrorKind::Damaged, words![fault, Mention::Job("fit")])
}
