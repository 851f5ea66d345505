//! The model file: JSON that holds the runs and what was fitted to them, from which the model is rebuilt.
//!
//! Format 1 is for a single process of one response and nothing more, and format 3 for anything else. Format 2 is format 3
//! without the keys that were added to it, which an older reader would pass over.

use std::borrow::Cow;
use std::path::Path;

use evenfill::Control;
use evenfill::analysis::Marginal;
use evenfill::factors::Encoding;
use evenfill::surrogate::curve::StoredCurveEmulator;
use evenfill::surrogate::{GaussianProcess, Hyperparameters, Kernel, MAX_VALUE, StoredEmulator};
use serde::{Deserialize, Serialize};

use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::names::Named;
use crate::message::notes::Context;
use crate::message::words::{Mention, words};
use crate::runs::{Constant, CurveLayout, Inactive, Input, Model, Response, Surrogate, usable};
use crate::storage::output::Output;
use crate::storage::place::extension;
use crate::storage::source::{MAX_BYTES, Source, check_room, name_of};

const FORMAT: &str = "evenfill-model";
const FORMAT_VERSION: u64 = 3;
/// About the most text that one number takes.
const NUMBER_BYTES: usize = 25;

#[derive(Serialize, Deserialize)]
struct FirstFormat {
    format: String,
    format_version: u64,
    /// Of the program that wrote it.
    version: String,
    response: String,
    inputs: Vec<StoredInput>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constants: Vec<Constant>,
    #[serde(flatten)]
    process: StoredProcess,
    /// The runs as the model sees them.
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct LatestFormat<'a> {
    format: String,
    format_version: u64,
    version: String,
    inputs: Vec<StoredInput>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constants: Vec<Constant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constraints: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    correlations: Vec<([usize; 2], f64)>,
    responses: Vec<StoredResponse>,
    /// Row after row.
    x: Cow<'a, [f64]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    failed: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredResponse {
    name: String,
    surrogate: StoredSurrogate,
    /// Null where the run failed.
    y: Vec<Option<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredSurrogate {
    Process(StoredProcess),
    Emulator(Box<StoredEmulator>),
    Curve { layout: CurveLayout, emulator: Box<StoredCurveEmulator> },
}

#[derive(Serialize, Deserialize)]
struct StoredProcess {
    kernel: String,
    length_scales: Vec<f64>,
    signal_sd: f64,
    noise_sd: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredInput {
    name: String,
    #[serde(flatten)]
    scale: Scale,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    listed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    distribution: Option<Marginal>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tails: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    inactive: Option<Inactive>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unit: Option<String>,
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
        Self {
            name: input.name.clone(),
            scale,
            listed: input.is_listed,
            distribution: input.marginal.clone(),
            tails: input.tails.clone(),
            inactive: input.inactive.clone(),
            unit: input.unit.clone(),
        }
    }
}

impl From<StoredInput> for Input {
    fn from(StoredInput { name, scale, listed, distribution, tails, inactive, unit }: StoredInput) -> Self {
        let (encoding, range) = match scale {
            Scale::Linear { low, high } => (Encoding::Linear, Some([low, high])),
            Scale::Log { low, high } => (Encoding::Log, Some([low, high])),
            Scale::Category { levels } => (Encoding::Indicators(levels), None),
        };
        Self { name, encoding, range, is_listed: listed, marginal: distribution, tails, inactive, unit }
    }
}

impl From<&GaussianProcess> for StoredProcess {
    fn from(process: &GaussianProcess) -> Self {
        let Hyperparameters { length_scales, signal_sd, noise_sd, .. } = process.hyperparameters().clone();
        Self { kernel: process.kernel().name().into(), length_scales, signal_sd, noise_sd }
    }
}

impl From<&Response> for StoredResponse {
    fn from(Response { name, y, surrogate }: &Response) -> Self {
        let surrogate = match surrogate {
            Surrogate::Process(process) => StoredSurrogate::Process(process.as_ref().into()),
            Surrogate::Emulator(emulator) => StoredSurrogate::Emulator(emulator.stored().into()),
            Surrogate::Curve(curve, layout) => {
                StoredSurrogate::Curve { layout: layout.clone(), emulator: curve.stored().into() }
            }
        };
        Self { name: name.clone(), surrogate, y: y.iter().map(|&y| (!y.is_nan()).then_some(y)).collect() }
    }
}

impl StoredResponse {
    fn restore(self, x: &[f64], encodings: &[Encoding], control: &Control) -> Result<Response> {
        let (d, all) =
            (encodings.iter().map(Encoding::width).sum(), Vec::from_iter(self.y.iter().map(|y| y.unwrap_or(f64::NAN))));
        if x.len() != all.len() * d {
            return Err(damaged("its runs do not match its inputs"));
        }
        let (x, y) = usable(x, &all);
        let surrogate = match self.surrogate {
            StoredSurrogate::Emulator(stored) => {
                stored.restore(&x, encodings, &y, control).map(Box::new).map(Surrogate::Emulator)
            }
            StoredSurrogate::Curve { layout, emulator } => match emulator.restore(&x, encodings, control) {
                Ok(curve) if ![0, curve.positions().len()].contains(&layout.columns.len()) => {
                    return Err(damaged("its curve does not match its columns"));
                }
                restored => restored.map(|curve| Surrogate::Curve(curve.into(), layout)),
            },
            StoredSurrogate::Process(StoredProcess { kernel, length_scales, signal_sd, noise_sd }) => {
                let (kernel, hyperparameters) = (
                    Kernel::from_name(&kernel).map_err(damaged)?,
                    Hyperparameters::new(length_scales, signal_sd, noise_sd),
                );
                GaussianProcess::new(&x, d, &y, kernel, hyperparameters, control).map(Box::new).map(Surrogate::Process)
            }
        };
        let blame = |error: evenfill::Error| match error.kind() {
            evenfill::ErrorKind::TooLarge | evenfill::ErrorKind::Cancelled => error.into(),
            _ => damaged(error),
        };
        Ok(Response { name: self.name, surrogate: surrogate.map_err(blame)?, y: all })
    }
}

impl FirstFormat {
    fn migrated(self) -> Result<LatestFormat<'static>> {
        let Self { format, format_version, version, response, inputs, constants, process, x, y } = self;
        if x.len() != y.len() || x.iter().any(|row| row.len() != x[0].len()) {
            return Err(damaged("its runs do not match its inputs"));
        }
        let response = StoredResponse {
            name: response,
            surrogate: StoredSurrogate::Process(process),
            y: y.into_iter().map(Some).collect(),
        };
        Ok(LatestFormat {
            format,
            format_version,
            version,
            inputs,
            constants,
            constraints: Vec::new(),
            correlations: Vec::new(),
            failed: Vec::new(),
            responses: vec![response],
            x: x.concat().into(),
        })
    }
}

impl Model {
    /// The one response and its process, if that is all the model has.
    pub(crate) fn as_first_format(&self) -> Option<(&Response, &GaussianProcess)> {
        let [response @ Response { surrogate: Surrogate::Process(process), .. }] = &self.responses[..] else {
            return None;
        };
        let is_plain = self.constraints.is_empty() && self.correlations.is_empty() && self.failed.is_empty();
        (is_plain && self.inputs.iter().all(|input| input.inactive.is_none())).then_some((response, process))
    }

    /// The text of its file.
    pub fn to_json(&self, control: &Control) -> Result<String> {
        let numbers = self.x.len()
            + self.failed.len()
            + 3 * self.responses.iter().map(|response| response.y.len()).sum::<usize>()
            + self.responses.iter().filter_map(|response| Some(response.curve()?.0.stored_size())).sum::<usize>();
        check_room(2 * NUMBER_BYTES * numbers, control)?;
        let (format, version, constants) = (FORMAT.into(), env!("CARGO_PKG_VERSION").into(), self.constants.clone());
        let inputs = self.inputs.iter().map(StoredInput::from).collect();
        let text = match self.as_first_format() {
            Some((Response { name, y, .. }, process)) => {
                let (response, x, y) =
                    (name.clone(), self.x.chunks(process.d()).map(<[f64]>::to_vec).collect(), y.clone());
                serde_json::to_string_pretty(&FirstFormat {
                    format,
                    format_version: 1,
                    version,
                    response,
                    inputs,
                    constants,
                    process: process.into(),
                    x,
                    y,
                })
            }
            None => {
                let (responses, x) = (self.responses.iter().map(StoredResponse::from).collect(), Cow::from(&self.x));
                serde_json::to_string(&LatestFormat {
                    format,
                    format_version: FORMAT_VERSION,
                    version,
                    inputs,
                    constants,
                    constraints: self.constraints.clone(),
                    correlations: self.correlations.clone(),
                    failed: self.failed.clone(),
                    responses,
                    x,
                })
            }
        };
        let text = text.map_err(std::io::Error::from)? + "\n";
        if text.len() as u64 > MAX_BYTES {
            refuse!(
                "the model's file would have {} bytes, over the {MAX_BYTES} that can be read back; fit fewer runs or responses",
                text.len()
            );
        }
        Ok(text)
    }

    pub fn save(&self, path: &Path, control: &Control) -> Result<()> {
        Self::check_name(path)?;
        Output::open(path)?.write_text(&self.to_json(control)?)?.finish()
    }

    /// No program could open JSON under the name of a workbook or an array.
    pub(crate) fn check_name(path: &Path) -> Result<()> {
        if ["xlsx", "xlsm", "xls", "ods", "npy", "parquet"].contains(&extension(path).as_str()) {
            refuse!("{} is not a model's name, since a model is JSON; end it in .json", path.display());
        }
        Ok(())
    }

    pub fn load(path: &Path, context: Context<'_>) -> Result<Self> {
        let name = name_of(path);
        let load =
            || Self::from_json(&Source::open(path, context.control)?.into_text(None, &name, context)?, context.control);
        let explained = |error: Error| match extension(path).as_str() {
            "html" | "c" | "onnx" | "fmu" if error.kind() != ErrorKind::Inaccessible => {
                Error::invalid("an export cannot be read back; give the model's JSON file")
            }
            _ => error,
        };
        load().map_err(|error| explained(error).in_file(&name))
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
        // A digit and a comma may become sixteen bytes, in a list that doubles.
        check_room(32 * text.bytes().filter(|&byte| byte == b',').count(), control)?;
        let file: LatestFormat<'_> = match heading.format_version {
            1 => serde_json::from_str::<FirstFormat>(text).map_err(damaged)?.migrated()?,
            _ => serde_json::from_str(text).map_err(damaged)?,
        };
        let (inputs, x) = (Vec::from_iter(file.inputs.into_iter().map(Input::from)), file.x.into_owned());
        let is_sound = |input: &Input| {
            input.encoding.width() > 0
                && input.marginal.iter().all(|marginal| marginal.suits(&input.encoding))
                && input.tails.iter().all(|own| own.len() > 3 && own.is_sorted() && input.levels().is_empty())
                && input.inactive.iter().all(|own| own.switch < inputs.len() && input.encoding.width() == 1)
        };
        let is_correlation = |([a, b], value): &([usize; 2], f64)| a < b && *b < inputs.len() && value.abs() <= 1.0;
        if inputs.is_empty()
            || file.responses.is_empty()
            || !inputs.iter().all(is_sound)
            || !file.correlations.iter().all(is_correlation)
            || !file.failed.len().is_multiple_of(Input::total_width(&inputs))
            || file.failed.iter().any(|value| value.abs() > MAX_VALUE)
        {
            return Err(damaged("its runs do not match its inputs"));
        }
        let encodings = Input::encodings(&inputs);
        let responses = file
            .responses
            .into_iter()
            .map(|response| response.restore(&x, &encodings, control))
            .collect::<Result<_>>()?;
        let mut model = Self {
            inputs,
            constants: file.constants,
            x,
            responses,
            constraints: file.constraints,
            correlations: file.correlations,
            failed: file.failed,
        };
        (0..model.inputs.len()).for_each(|input| model.restore_levels(input));
        model.region(&model.inputs).map_err(damaged)?;
        Ok(model)
    }

    /// Some files repeat one level of an uneven list in place of another. The runs have those that are missing.
    fn restore_levels(&mut self, input: usize) {
        let own = &self.inputs[input];
        let Some(Marginal::Values(stored)) = own.marginal.as_ref().filter(|_| own.is_listed) else { return };
        let mut levels = [stored.clone(), self.values_of(input)].concat();
        levels.sort_unstable_by(f64::total_cmp);
        levels.dedup_by(|a, b| (*a - *b).abs() <= 1e-9 * b.abs());
        if levels.len() == stored.len() && stored.windows(2).any(|pair| pair[0] == pair[1]) {
            self.inputs[input].marginal = Some(Marginal::Values(levels));
        }
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    let fault = format!("this is not a model file, or it is damaged ({cause}); make it again with ");
    Error::new(ErrorKind::Damaged, words![fault, Mention::Job("fit")])
}
