//! The flags that several commands share, and the parsers of their values.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use evenfill_workflow::files::constraints::ConstraintSource;
use evenfill_workflow::files::factors::{Described, Entry, FactorSource, Place, Role};
use evenfill_workflow::jobs::Space;
use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::names::Named;
use evenfill_workflow::message::text::quoted;
use evenfill_workflow::runs::{GoalSettings, Spread};
use evenfill_workflow::table::{Cell, Decimal, Delimiter, Header, Reading, TableSource};

/// The inputs' names and ranges, from a file or from flags.
#[derive(Args)]
#[command(next_help_heading = "Factors")]
pub(crate) struct FactorFlags {
    /// A table of the inputs, such as a CSV with the columns name,low,high
    #[arg(long, value_name = "FILE")]
    factors: Option<PathBuf>,
    /// One input, like 'speed=10:20', 'k=1e-6:1:log', 'blades=2:8:integer', 't=0:10:step=2.5', 'cores=1|2|4',
    /// 'alloy=a|b|c' or 'load=45:70:normal:mean=50:sd=5'; repeat it for more
    #[arg(long, value_name = "NAME=LOW:HIGH", conflicts_with = "factors", allow_hyphen_values = true)]
    factor: Vec<String>,
    /// In a factor table with one column a factor: which rows under the header are low and high, like 1,2
    #[arg(long, value_name = "LOW,HIGH", requires = "factors", value_parser = bound_rows)]
    bound_rows: Option<[usize; 2]>,
    /// The sheet of a workbook that holds the factors
    #[arg(long, value_name = "NAME", requires = "factors")]
    factors_sheet: Option<String>,
}

/// What an optimisation seeks.
#[derive(Args)]
#[command(next_help_heading = "Goal")]
pub(crate) struct OptimumFlags {
    /// Make this small: a response, or a formula like 'mass + 2*max(wave)'. Several objectives give a trade-off
    #[arg(long, alias = "minimise", value_name = "FORMULA", allow_hyphen_values = true)]
    minimize: Vec<String>,
    /// Make this large
    #[arg(long, alias = "maximise", value_name = "FORMULA", allow_hyphen_values = true)]
    maximize: Vec<String>,
    /// A limit on the results, like 'stress <= 250' or 'abs(vout - 5) <= 0.05'; repeat it for more
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    subject_to: Vec<String>,
}

impl From<OptimumFlags> for GoalSettings {
    fn from(OptimumFlags { minimize, maximize, subject_to }: OptimumFlags) -> Self {
        Self { minimize, maximize, subject_to, ..Self::default() }
    }
}

/// The same, or another goal.
#[derive(Args)]
#[command(next_help_heading = "Goal")]
pub(crate) struct GoalFlags {
    #[command(flatten)]
    optimum: OptimumFlags,
    /// Find the probability of this condition, like 'stress > 250 or sag > 2', over the factors' distributions
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    event: Option<String>,
    /// Find the inputs that fit these measurements: a table with the columns response, value and sd
    #[arg(long, value_name = "FILE")]
    observed: Option<PathBuf>,
    /// With --observed, the sd of the simulator's own error, in the responses' units or as a share like 5%
    #[arg(long, value_name = "SD", value_parser = parsed::<Spread>)]
    bias: Option<Spread>,
}

impl From<GoalFlags> for GoalSettings {
    fn from(GoalFlags { optimum, event, observed, bias }: GoalFlags) -> Self {
        Self { event, observed: observed.map(TableSource::File), bias, ..optimum.into() }
    }
}

/// The runs that are allowed.
#[derive(Args)]
#[command(next_help_heading = "Region")]
pub(crate) struct RegionFlags {
    /// A constraint in the factors' names and units, like 'a + b <= 1' or "alloy = 'steel' or t < 300"; repeat it for more
    #[arg(long = "where", value_name = "FORMULA", allow_hyphen_values = true)]
    formulas: Vec<String>,
    /// A file of constraints, one a line, with # before comments
    #[arg(long, value_name = "FILE")]
    constraints: Option<PathBuf>,
}

/// The same, or a list of them.
#[derive(Args)]
#[command(next_help_heading = "Region")]
pub(crate) struct DomainFlags {
    #[command(flatten)]
    region: RegionFlags,
    /// A table of the only runs that are possible, such as measured sites or a catalogue
    #[arg(long, value_name = "CANDIDATES")]
    from: Option<PathBuf>,
    /// The sheet of a workbook that holds the candidates
    #[arg(long, value_name = "NAME", requires = "from")]
    candidates_sheet: Option<String>,
}

impl From<RegionFlags> for ConstraintSource {
    fn from(RegionFlags { formulas, constraints }: RegionFlags) -> Self {
        Self { formulas, file: constraints, function: None }
    }
}

impl DomainFlags {
    /// With the factors and how to read every file.
    pub(crate) fn resolve(
        self,
        factors: FactorFlags,
        inputs: Vec<String>,
        reading: impl Into<Reading>,
    ) -> Result<(Space, Reading)> {
        let (factors, reading) = factors.resolve(reading)?;
        let space =
            Space { factors, inputs, constraints: self.region.into(), candidates: self.from.map(TableSource::File) };
        Ok((space, Reading { candidates_sheet: self.candidates_sheet, ..reading }))
    }
}

/// A run table's inputs, the space that they lie in, and how to read it.
#[derive(Args)]
pub(crate) struct SpaceFlags {
    /// The columns that are inputs [default: the factors, or else every column of numbers]
    #[arg(long, value_name = "a,b,c")]
    inputs: Vec<String>,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    domain: DomainFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl SpaceFlags {
    pub(crate) fn resolve(self) -> Result<(Space, Reading)> {
        self.domain.resolve(self.factors, self.inputs, self.runs)
    }
}

/// Flags that settle what a file leaves open. They apply to every file that a command reads.
#[derive(Args)]
#[command(next_help_heading = "Reading files (detected unless given)")]
pub(crate) struct FileFlags {
    /// What separates the cells
    #[arg(long, value_parser = choice::<Delimiter>())]
    delimiter: Option<Delimiter>,
    /// The decimal mark, for numbers like 1,234
    #[arg(long, value_parser = choice::<Decimal>())]
    decimal: Option<Decimal>,
    /// The code page of a file that is not UTF-8 or UTF-16, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

/// How to read a run table.
#[derive(Args)]
pub(crate) struct RunFlags {
    #[command(flatten)]
    file: FileFlags,
    /// The row that holds the run table's column names, or none
    #[arg(long, value_name = "ROW|none")]
    header: Option<Header>,
    /// The sheet of a workbook that holds the runs
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl FactorFlags {
    /// The factors, if any were given, and `reading` with what concerns their file.
    pub(crate) fn resolve(self, reading: impl Into<Reading>) -> Result<(Option<FactorSource>, Reading)> {
        let located = |text: &String| (Place::Argument(format!("--factor {}", quoted(text))), factor(text));
        let given =
            (!self.factor.is_empty()).then(|| FactorSource::collect(self.factor.iter().map(located))).transpose()?;
        let reading = Reading { factors_sheet: self.factors_sheet, bound_rows: self.bound_rows, ..reading.into() };
        Ok((self.factors.map(FactorSource::File).or(given), reading))
    }
}

impl From<FileFlags> for Reading {
    fn from(FileFlags { delimiter, decimal, encoding }: FileFlags) -> Self {
        Self { delimiter, decimal, encoding, ..Self::default() }
    }
}

impl From<RunFlags> for Reading {
    fn from(RunFlags { file, header, sheet }: RunFlags) -> Self {
        Self { header, sheet, ..file.into() }
    }
}

/// A value that the workflow reads.
pub(crate) fn parsed<T: std::str::FromStr<Err = Error>>(text: &str) -> std::result::Result<T, String> {
    text.parse().map_err(|error: Error| error.worded(crate::spelling::flags))
}

/// `name=value`, `name=a|b|c`, or after the name any of low, high, words and `key=value`, joined by colons.
fn factor(text: &str) -> Result<Described> {
    // A name or a level may itself start with an equals sign.
    let equals = text.char_indices().skip(1).find(|&(_, c)| c == '=');
    let Some((name, description)) = equals.map(|(place, _)| (text[..place].trim(), text[place + 1..].trim())) else {
        return Err(Error::invalid("there is no =; write it like 'speed=10:20'"));
    };
    let mut entry = Entry::named(name);
    if description.contains('|') {
        // Text levels may hold colons, so only numbers can be followed by a word.
        let is_numeric = |levels: &str| levels.split('|').all(|level| level.trim().parse::<f64>().is_ok());
        let (levels, word) = description
            .rsplit_once(':')
            .filter(|(levels, word)| is_numeric(levels) && word.starts_with(char::is_alphabetic))
            .unwrap_or((description, ""));
        entry.levels = levels.split('|').map(|level| Cell::Typed(level.trim())).collect();
        entry.add(Role::Type, "type", Cell::Text(word));
        return entry.to_factor();
    }
    let is_lone_word = description.starts_with(char::is_alphabetic) && !description.contains([':', '=', ',', ';']);
    if is_lone_word && description.parse::<f64>().is_err() {
        entry.levels.push(Cell::Typed(description));
        return entry.to_factor();
    }
    let parts: Vec<&str> = description.split(':').map(str::trim).collect();
    let has_keys = parts.iter().any(|part| part.contains('='));
    for (place, part) in parts.iter().enumerate() {
        let is_word = place > 1 || (has_keys && part.starts_with(char::is_alphabetic) && part.parse::<f64>().is_err());
        match part.split_once('=').map(|(key, value)| (key.trim(), Role::of_key(key), value)) {
            Some((key, Some(role), value)) => entry.add(role, key, Cell::Text(value)),
            Some((key, None, _)) => {
                return Err(Error::invalid(format!("the key {} is unknown; use {}", quoted(key), Role::KEYS)));
            }
            None if is_word => entry.add(Role::Type, "type", Cell::Text(part)),
            None if place == 0 => entry.add(Role::Low, "low", Cell::Text(part)),
            None => entry.add(Role::High, "high", Cell::Text(part)),
        }
    }
    if parts.len() == 1 && !has_keys {
        entry.add(Role::High, "high", Cell::Text(description));
    }
    entry.to_factor()
}

fn bound_rows(text: &str) -> Result<[usize; 2], &'static str> {
    let row = |text: &str| text.trim().parse().ok().filter(|&row| row > 0);
    let rows = text.split_once(',').and_then(|(low, high)| Some([row(low)?, row(high)?]));
    rows.ok_or("give two row numbers from 1 up, like 1,2")
}

pub(crate) fn choice<T: Named>() -> impl TypedValueParser<Value = T> {
    let value = |&(_, name, help): &(T, &'static str, &'static str)| {
        let value = PossibleValue::new(name).aliases((name == "centre").then_some("center"));
        if help.is_empty() { value } else { value.help(help) }
    };
    PossibleValuesParser::new(T::CHOICES.iter().map(value)).try_map(|name| T::from_name(&name))
}

/// A count. clap's own message for a bad one gives neither the limit nor the remedy.
pub(crate) fn whole<T: std::str::FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "give a whole number in plain digits, not negative and below 2^64")
}
