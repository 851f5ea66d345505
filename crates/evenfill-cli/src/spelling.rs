//! The workflow's messages, in the command's terms.

use evenfill_workflow::message::words::{Argument, Mention, Setting};

pub(crate) fn flags(mention: &Mention) -> String {
    let (setting, argument) = match mention {
        Mention::Job(job) => return format!("`evenfill {job}`"),
        Mention::Setting(setting, argument) => (*setting, argument),
    };
    let flag = match setting {
        Setting::N => "-n".into(),
        Setting::D => "-d".into(),
        Setting::Output => "-o".into(),
        Setting::Candidates => "--from".into(),
        Setting::Everything => "--all".into(),
        other => format!("--{}", other.name().replace('_', "-")),
    };
    match argument {
        None => flag,
        Some(Argument::Word(word) | Argument::Real(word)) => format!("{flag} {word}"),
        Some(Argument::Number(number)) => format!("{flag} {number}"),
        Some(Argument::Pair(first, second)) if setting == Setting::Rows => format!("{flag} {first}:{second}"),
        Some(Argument::Pair(first, second)) => format!("{flag} {first},{second}"),
    }
}
