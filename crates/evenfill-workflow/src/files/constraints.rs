//! Constraints as a user gives them: formulas, a file with one a line, and functions.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfill::Control;
use evenfill::factors::Factors;
use evenfill::region::Region;

use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::runs::Declared;
use crate::storage::source::{Source, name_of};
use crate::table::write::{Rows, Sink, collect};
use crate::table::{Column, Reading};

/// From the names and columns of some runs, whether each is allowed. `None` stops the job.
pub type Function = Arc<dyn Fn(Vec<String>, Vec<Column>) -> Option<Vec<bool>> + Send + Sync>;

#[derive(Default)]
pub struct ConstraintSource {
    pub formulas: Vec<String>,
    pub file: Option<PathBuf>,
    pub function: Option<Function>,
}

/// Read, but not yet understood: that takes the factors.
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

    pub(crate) fn load(self, reading: &Reading, context: Context<'_>) -> Result<Constraints> {
        let (mut formulas, mut file) =
            (Vec::from_iter(self.formulas.into_iter().map(|text| (text, None))), String::new());
        if let Some(path) = &self.file {
            file = name_of(path);
            let text = Source::open(path, context.control)
                .and_then(|source| source.into_text(reading.encoding.as_deref(), &file, context))
                .map_err(|error| error.in_file(&file))?;
            let (given, text) = (formulas.len(), text.replace("\r\n", "\n"));
            let lines = text.split(['\n', '\r']).map(without_comment).zip(1..);
            formulas
                .extend(lines.filter(|(line, _)| !line.is_empty()).map(|(line, number)| (line.into(), Some(number))));
            if formulas.len() == given {
                context.warn(format!("{file}: there are no formulas in it, so it constrains nothing"));
            }
        }
        Ok(Constraints { formulas, file, function: self.function })
    }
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

    /// `None` if there are no constraints.
    pub(crate) fn region(&self, factors: &Declared) -> Result<Option<Region>> {
        if self.is_empty() {
            return Ok(None);
        }
        let region = Region::new(factors, &Vec::from_iter(self.formulas.iter().map(|(text, _)| text)));
        let region = region.map_err(|error| self.faults(factors).err().unwrap_or(error.into()))?;
        let Some(function) = self.function.clone() else { return Ok(Some(region)) };
        let (factors, formulas) = (factors.clone(), region.clone());
        let test = move |positions: &[f64]| {
            let runs = Decoded { factors: &factors, region: &formulas, positions };
            function(runs.names(), collect(&runs, Context { control: &Control::new(), listener: &|_| () }).ok()?)
        };
        Ok(Some(region.tested_by(Arc::new(test))))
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
