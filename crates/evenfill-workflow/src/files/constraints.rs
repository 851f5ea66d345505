//! Constraints as a user gives them: formulas, a file with one a line, and functions.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfill::Control;
use evenfill::factors::Factors;
use evenfill::region::Region;

use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::runs::{Candidates, Declared};
use crate::storage::source::{Source, name_of};
use crate::table::write::{Rows, Sink, collect};
use crate::table::{Column, Reading};

const COMPARISONS: [char; 3] = ['<', '>', '='];

/// From the names and columns of some runs, whether each is allowed. `None` stops the job.
pub type Function = Arc<dyn Fn(Vec<String>, Vec<Column>) -> Option<Vec<bool>> + Send + Sync>;

#[derive(Default)]
pub struct ConstraintSource {
    pub formulas: Vec<String>,
    pub file: Option<PathBuf>,
    pub function: Option<Function>,
}

/// Read, but not yet understood: that takes the factors.
#[derive(Clone)]
pub(crate) struct Constraints {
    /// Each with its line, if it is from the file.
    formulas: Vec<(String, Option<usize>)>,
    file: String,
    function: Option<Function>,
}

impl ConstraintSource {
    pub fn as_input(&self) -> (&'static str, Option<&Path>) {
        ("constraints", self.file.as_deref())
    }

    /// Takes a model's formulas, unless it has any of its own.
    pub(crate) fn default_to(&mut self, formulas: &[String], context: Context<'_>) {
        if formulas.is_empty() {
            return;
        }
        let listed = formulas.join("; ");
        if self.formulas.is_empty() && self.file.is_none() {
            context.note(format!("kept to the model's constraints: {listed}"));
            self.formulas = formulas.into();
        } else if !formulas.iter().all(|formula| self.formulas.iter().any(|own| own.trim() == formula)) {
            context.note(format!(
                "the constraints that were given replace the model's, so repeat any that hold: {listed}"
            ));
        }
    }

    pub(crate) fn load(self, reading: &Reading, context: Context<'_>) -> Result<Constraints> {
        let (mut formulas, mut file) =
            (Vec::from_iter(self.formulas.into_iter().map(|text| (text, None))), String::new());
        if let Some((path, _)) =
            formulas.iter().find(|(text, _)| !text.contains(COMPARISONS) && Path::new(text).is_file())
        {
            refuse!(Invalid, [Setting::Where.is(path), " is a file, not a formula; give it as ", Setting::Constraints]);
        }
        if let Some(path) = &self.file {
            if let Some(formula) = path.to_str().filter(|text| text.contains(COMPARISONS) && !path.exists()) {
                refuse!(
                    Invalid,
                    [Setting::Constraints.is(formula), " is a formula, not a file; give it as ", Setting::Where]
                );
            }
            file = name_of(path);
            let text = Source::open(path, context.control)
                .and_then(|source| source.into_text(reading.encoding.as_deref(), &file, context))
                .map_err(|error| error.in_file(&file))?;
            let (given, text) = (formulas.len(), text.replace("\r\n", "\n"));
            let lines = text.split(['\n', '\r']).map(|line| without_comment(&as_typed(line)).to_owned()).zip(1..);
            formulas.extend(lines.filter(|(line, _)| !line.is_empty()).map(|(line, number)| (line, Some(number))));
            if text.trim().is_empty() {
                refuse!("{file}: the file is empty; write one formula a line, or a comment if there are none");
            }
            if formulas.len() == given {
                context.warn(format!("{file}: there are no formulas in it, so it constrains nothing"));
            }
        }
        Ok(Constraints { formulas, file, function: self.function })
    }
}

/// A spreadsheet saves a line with empty cells after it, and in quotes if it has a comma.
fn as_typed(line: &str) -> String {
    let line = line.trim().trim_end_matches([',', ';']);
    let inner = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner
        .filter(|inner| !inner.replace("\"\"", "").contains('"'))
        .map_or(line.into(), |inner| inner.replace("\"\"", "\""))
}

/// A # in quotes is part of a name or a level.
fn without_comment(line: &str) -> &str {
    let mut closing = None;
    let mut starts_comment = |letter: char| {
        closing = match (closing, letter) {
            (None, '`' | '\'' | '"') => Some(letter),
            (None, '‘') => Some('’'),
            (None, '“') => Some('”'),
            (open, _) => open.filter(|&quote| quote != letter),
        };
        closing.is_none() && letter == '#'
    };
    line[..line.find(&mut starts_comment).unwrap_or(line.len())].trim()
}

impl Constraints {
    pub(crate) fn is_empty(&self) -> bool {
        self.formulas.is_empty() && self.function.is_none()
    }

    /// For another job, which then reads no file.
    pub(crate) fn to_source(&self) -> ConstraintSource {
        ConstraintSource { formulas: self.formulas(), file: None, function: self.function.clone() }
    }

    pub(crate) fn formulas(&self) -> Vec<String> {
        self.formulas.iter().map(|(text, _)| text.trim().into()).collect()
    }

    /// `None` if there are no constraints.
    pub(crate) fn region(&self, factors: &Declared) -> Result<Option<Region>> {
        if self.is_empty() {
            return Ok(None);
        }
        Ok(Some(self.tested(self.parsed(factors)?, factors)))
    }

    /// Leaves out the candidates that break one, and gives the region of their inputs. Formulas that read other columns
    /// only choose among the candidates, and are no part of it.
    pub(crate) fn restrict(&self, candidates: &mut Candidates, context: Context<'_>) -> Result<Option<Region>> {
        let inputs = candidates.design.factors.clone();
        let (mut own, mut others) = (self.clone(), Self { function: None, ..self.clone() });
        (own.formulas, others.formulas) =
            self.formulas.iter().cloned().partition(|(text, _)| Region::new(&inputs, &[text]).is_ok());
        if !others.is_empty() {
            let (factors, columns) = candidates.every_column(context)?;
            candidates.restrict_by_columns(&others.parsed(&factors)?, &columns, context)?;
        }
        let region = own.region(&inputs)?;
        region.iter().try_for_each(|region| candidates.restrict(region, context))?;
        Ok(region)
    }

    fn parsed(&self, factors: &Factors) -> Result<Region> {
        let region = Region::new(factors, &Vec::from_iter(self.formulas.iter().map(|(text, _)| text)));
        region.map_err(|error| self.faults(factors).err().unwrap_or(error.into()))
    }

    fn tested(&self, region: Region, factors: &Declared) -> Region {
        let Some(function) = self.function.clone() else { return region };
        let (factors, formulas) = (factors.clone(), region.clone());
        let test = move |positions: &[f64]| {
            let runs = Decoded { factors: &factors, region: &formulas, positions };
            function(runs.names(), collect(&runs, Context { control: &Control::new(), listener: &|_| () }).ok()?)
        };
        region.tested_by(Arc::new(test))
    }

    /// Those of every formula, each with its line.
    fn faults(&self, factors: &Factors) -> Result<()> {
        let mut faults = Faults::default();
        for (text, line) in &self.formulas {
            if let Err(fault) = Region::new(factors, &[text]).map_err(Error::from) {
                faults.add(if let Some(line) = line { fault.in_file(&self.file).in_row(*line) } else { fault });
            }
        }
        faults.finish()
    }
}

/// Runs for a function to judge.
struct Decoded<'a> {
    factors: &'a Declared,
    region: &'a Region,
    positions: &'a [f64],
}

impl Rows for Decoded<'_> {
    fn names(&self) -> Vec<String> {
        self.factors.all().iter().map(|factor| factor.name().into()).collect()
    }

    fn count(&self) -> u64 {
        (self.positions.len() / self.factors.d()) as u64
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        let mut points = self.positions.chunks_exact(self.factors.d());
        points.try_for_each(|point| sink(&self.factors.cells_in(Some(self.region), point)?))
    }
}
