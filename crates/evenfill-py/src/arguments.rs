//! Arguments that several jobs take. The typed layer has put each into one plain form.

use std::path::PathBuf;

use evenfill::construct::Prime;
use evenfill::factors::Factors;
use evenfill_workflow::files::factors::{self, Entry, FactorSource, Place};
use evenfill_workflow::jobs::fit;
use evenfill_workflow::message::names::{Named, parse_noise, parse_prime};
use evenfill_workflow::table::{Cell, Reading};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::spelling::value_error;

pub(crate) fn named<T: Named>(setting: &str, name: &str) -> PyResult<T> {
    T::from_name(name).map_err(|fault| PyValueError::new_err(format!("the {setting} {fault}")))
}

pub(crate) fn named_if<T: Named>(setting: &str, name: Option<String>) -> PyResult<Option<T>> {
    name.map(|name| named(setting, &name)).transpose()
}

fn parsed<T>(setting: &str, text: &str, parse: fn(&str) -> Result<T, &'static str>) -> PyResult<T> {
    parse(text).map_err(|remedy| PyValueError::new_err(format!("the {setting} is {text:?}; {remedy}")))
}

pub(crate) fn prime(text: &str) -> PyResult<Prime> {
    parsed("prime", text, parse_prime)
}

/// Name, low, high, levels, and words such as "log".
type Description = (String, Bound, Bound, Vec<String>, Vec<String>);

#[derive(FromPyObject)]
pub(crate) enum Bound {
    Number(f64),
    Text(String),
}

impl Bound {
    fn cell(&self) -> Cell<'_> {
        match self {
            Self::Number(number) => Cell::Real(*number),
            Self::Text(text) => Cell::Text(text),
        }
    }
}

#[derive(FromPyObject)]
pub(crate) enum FactorsArgument {
    UnitCube(usize),
    File(PathBuf),
    Described(Vec<Description>),
}

impl FactorsArgument {
    pub(crate) fn source(self) -> PyResult<FactorSource> {
        let located = |(name, low, high, levels, words): &Description| {
            let (levels, words) = (levels.iter().map(String::as_str), words.iter().map(|word| ("type", word.as_str())));
            let entry =
                Entry { name, low: low.cell(), high: high.cell(), levels: levels.collect(), words: words.collect() };
            (Place::Unstated, entry.to_factor())
        };
        Ok(match self {
            Self::UnitCube(d) => FactorSource::Given(Factors::unit(d).map_err(value_error)?),
            Self::File(path) => FactorSource::File(path),
            Self::Described(all) => {
                FactorSource::Given(factors::collect(all.iter().map(located)).map_err(value_error)?)
            }
        })
    }

    pub(crate) fn source_if(factors: Option<Self>) -> PyResult<Option<FactorSource>> {
        factors.map(Self::source).transpose()
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ReadingArgument {
    delimiter: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
    header: Option<String>,
    sheet: Option<String>,
    factors_sheet: Option<String>,
    bound_rows: Option<[usize; 2]>,
}

impl ReadingArgument {
    pub(crate) fn reading(self) -> PyResult<Reading> {
        Ok(Reading {
            delimiter: named_if("delimiter", self.delimiter)?,
            decimal: named_if("decimal", self.decimal)?,
            encoding: self.encoding,
            header: self.header.map(|header| parsed("header", &header, str::parse)).transpose()?,
            sheet: self.sheet,
            factors_sheet: self.factors_sheet,
            bound_rows: self.bound_rows,
        })
    }
}

/// The kernel, the noise, whether the length scale is shared, the restarts and the seed.
#[derive(FromPyObject)]
pub(crate) struct FitArgument(String, String, bool, usize, u64);

impl FitArgument {
    pub(crate) fn settings(self) -> PyResult<fit::Settings> {
        let Self(kernel, noise, isotropic, restarts, seed) = self;
        Ok(fit::Settings {
            kernel: named("kernel", &kernel)?,
            noise: parsed("noise", &noise, parse_noise)?,
            isotropic,
            restarts,
            seed,
        })
    }
}
