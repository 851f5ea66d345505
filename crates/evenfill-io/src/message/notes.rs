//! What a job says on the way, besides its result.

use evenfill::Control;

use super::words::Words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A choice that was made for the user.
    Remark,
    /// The result may not be what the user wants.
    Warning,
}

#[derive(Clone, Debug)]
pub struct Note {
    pub severity: Severity,
    pub words: Words,
}

/// How a job runs, and where its notes go. They go out as they arise, since they may explain an
/// error, or be a reason to interrupt long work.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub control: &'a Control,
    pub listener: &'a (dyn Fn(Note) + Sync),
}

impl Context<'_> {
    pub fn note(self, words: impl Into<Words>) {
        (self.listener)(Note { severity: Severity::Remark, words: words.into() });
    }

    pub fn warn(self, words: impl Into<Words>) {
        (self.listener)(Note { severity: Severity::Warning, words: words.into() });
    }
}
