//! Text with gaps that a front fills in its own terms.

/// A setting that a message can point to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Acquisition,
    Along,
    Batch,
    Bias,
    BoundRows,
    Bounds,
    Budget,
    Candidates,
    CandidatesSheet,
    Checkpoint,
    Command,
    Constraints,
    Copy,
    Correlations,
    Count,
    Curve,
    D,
    Decimal,
    Delimiter,
    Derive,
    DropFailed,
    Effort,
    Encoding,
    Event,
    Everything,
    Factors,
    FactorsSheet,
    FailedIf,
    FailedValue,
    Header,
    Id,
    Inputs,
    Jobs,
    Kernel,
    MaxN,
    Maximize,
    Method,
    Minimize,
    N,
    Name,
    NoScramble,
    Noise,
    NoiseColumn,
    Objective,
    Observed,
    Output,
    Plot,
    Prime,
    Read,
    Report,
    Response,
    Results,
    Rows,
    Sheet,
    Shift,
    Simulator,
    Slurm,
    SubjectTo,
    Success,
    TargetError,
    Template,
    Timeout,
    Tolerance,
    Where,
    Work,
}

impl Setting {
    /// In lower case with underscores, from which both fronts derive their names.
    pub fn name(self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            name.extend((letter.is_uppercase() && !name.is_empty()).then_some('_'));
            name.push(letter.to_ascii_lowercase());
        }
        name
    }

    pub fn is(self, word: impl Into<String>) -> Mention {
        Mention::Setting(self, Some(Argument::Word(word.into())))
    }

    pub fn equals(self, number: u64) -> Mention {
        Mention::Setting(self, Some(Argument::Number(number)))
    }

    pub fn holds(self, number: f64) -> Mention {
        Mention::Setting(self, Some(Argument::Real(super::text::exact(number))))
    }

    pub fn spans(self, first: u64, second: u64) -> Mention {
        Mention::Setting(self, Some(Argument::Pair(first, second)))
    }
}

/// A setting's value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Word(String),
    Number(u64),
    Pair(u64, u64),
    /// Any other number, as text.
    Real(String),
}

/// Something that the command and Python each call by their own name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mention {
    Setting(Setting, Option<Argument>),
    /// A job, such as `fit`.
    Job(&'static str),
}

/// How a front words a mention.
pub type Spelling = fn(&Mention) -> String;

/// A message's text. A user's own text in it is never searched for gaps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Words(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Mention(Mention),
}

/// Joins strings, settings and mentions into [`Words`].
#[macro_export]
macro_rules! words {
    ($($part:expr),+ $(,)?) => { $crate::message::words::Words::default()$(.then($part))+ };
}
pub use words;

impl Words {
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// After the file's name, unless that is empty, as for a table that came from no file.
    pub fn in_file(self, name: &str) -> Self {
        if name.is_empty() { self } else { Self::from(format!("{name}: ")).then(self) }
    }

    /// The text in a front's terms.
    pub fn worded(&self, spell: Spelling) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Mention(mention) => spell(mention),
        };
        self.0.iter().map(word).collect()
    }
}

impl From<String> for Words {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Words {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Mention> for Words {
    fn from(mention: Mention) -> Self {
        Self(vec![Part::Mention(mention)])
    }
}

impl From<Setting> for Words {
    fn from(setting: Setting) -> Self {
        Mention::Setting(setting, None).into()
    }
}
