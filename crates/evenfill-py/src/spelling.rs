//! The workflow's messages, in Python's terms.

use evenfill_workflow::message::error::{Error, ErrorKind};
use evenfill_workflow::message::words::{Argument, Mention, Setting};
use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

pyo3::import_exception!(evenfill._errors, SimulatorError);
pyo3::import_exception!(evenfill._errors, CheckpointInUseError);

pub(crate) fn keywords(mention: &Mention) -> String {
    match mention {
        Mention::Job(job @ ("optimize" | "predict" | "validate")) => format!("Model.{job}"),
        Mention::Job(job) => format!("evenfill.{job}"),
        Mention::Setting(Setting::NoScramble, _) => "scramble=False".into(),
        Mention::Setting(setting @ (Setting::DropFailed | Setting::Everything | Setting::Success), _) => {
            format!("{}=True", setting.name())
        }
        Mention::Setting(setting, argument) => match argument {
            None => format!("{}=", setting.name()),
            Some(Argument::Word(word)) => format!("{}={word:?}", setting.name()),
            Some(Argument::Number(number)) => format!("{}={number}", setting.name()),
            Some(Argument::Real(number)) => format!("{}={number}", setting.name()),
            Some(Argument::Pair(first, second)) => format!("{}=({first}, {second})", setting.name()),
        },
    }
}

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.worded(keywords);
    match error.kind() {
        ErrorKind::Simulator | ErrorKind::Unreadable => SimulatorError::new_err(message),
        ErrorKind::InUse => CheckpointInUseError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
