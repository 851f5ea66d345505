//! A model in formats that run without evenfill.
//!
//! A [`Description`] traces the model into a graph of a few operators. A format only translates those, so it knows
//! nothing of kernels or transforms.

mod c;
mod description;
mod fmu;
mod loops;
mod loss;
mod onnx;
mod page;
mod plan;
mod schedule;
mod variables;

use self::description::Description;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::counted;
use crate::runs::Model;

const DEFAULT_NAME: &str = "evenfill";
/// Nearly all the stack that a thread has on macOS.
const MAX_STACK_DOUBLES: usize = 56_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Page,
    C,
    Onnx,
    Fmu,
}

pub(crate) struct Exported {
    pub(crate) bytes: Vec<u8>,
    /// A sentence on how to use it.
    pub(crate) usage: String,
}

impl Format {
    /// Unless it is a page's title, `name` is an identifier. What the format leaves out goes to the listener.
    pub(crate) fn export(self, model: &Model, name: Option<&str>, context: Context<'_>) -> Result<Exported> {
        let capacity = match self {
            Self::Page => page::CAPACITY,
            Self::C | Self::Fmu => c::CAPACITY,
            Self::Onnx => onnx::CAPACITY,
        };
        let description = &Description::new(model, capacity, context.control)?;
        if let Some(worst) = description.verdicts.iter().filter(|own| own.level > 0).max_by_key(|own| own.level) {
            context.warn(worst.finding.clone());
        }
        description.losses.iter().for_each(|loss| context.warn(loss.clone()));
        if self != Self::Page && (model.has_failures() || !model.constraints.is_empty()) {
            context.note(
                "this format predicts wherever it is asked to: it checks neither the constraints nor where runs failed",
            );
        }
        let identifier = name.unwrap_or(DEFAULT_NAME);
        let [inputs, outputs] = [counted(model.inputs.len(), "input"), counted(description.labels().len(), "output")];
        let (bytes, usage) = match self {
            Self::Page => {
                (page::html(description, name, context.control)?.into(), "It opens in any browser, offline too.".into())
            }
            Self::C => {
                let c::Source { text, work } = c::source(description, identifier);
                if work > MAX_STACK_DOUBLES {
                    context.warn(format!(
                        "{identifier}_predict takes {} kB of stack; if a thread has less, call {identifier}_predict_with",
                        work.div_ceil(125)
                    ));
                }
                (
                    text.into(),
                    format!("{identifier}_predict takes {inputs} and gives {outputs}, which its first lines list."),
                )
            }
            Self::Onnx => (
                onnx::file(description, identifier),
                format!("For each row of {inputs} in \"inputs\", it gives {outputs} in \"mean\" and in \"sd\"."),
            ),
            Self::Fmu => (
                fmu::archive(description, identifier, context)?,
                format!("It is an FMI 2.0 unit with {inputs}, and {outputs} with sds."),
            ),
        };
        Ok(Exported { bytes, usage })
    }
}
