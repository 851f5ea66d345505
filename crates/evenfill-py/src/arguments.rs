//! Arguments that several jobs take. The typed layer has put each into one plain form.

use evenfill::construct::Prime;
use evenfill::factors::Factors;
use evenfill_workflow::files::factors::{Entry, FactorSource, Located, Place, Role};
use evenfill_workflow::jobs::fit;
use evenfill_workflow::message::names::{Named, parse_noise, parse_prime};
use evenfill_workflow::table::{Datum, Reading, TableSource};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::spelling::exception;
use crate::tables::{TableArgument, datum};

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

/// The name, each key with its value, the levels, and the quantiles of a distribution that has no name here.
#[derive(FromPyObject)]
pub(crate) struct Description<'py>(String, Vec<(String, Bound<'py, PyAny>)>, Vec<Bound<'py, PyAny>>, Vec<f64>);

impl Description<'_> {
    fn locate(self) -> PyResult<Located> {
        let Self(name, fields, levels, quantiles) = self;
        let values = fields.iter().map(|(_, value)| datum(value)).collect::<PyResult<Vec<_>>>()?;
        let levels = levels.iter().map(datum).collect::<PyResult<Vec<_>>>()?;
        let mut entry = Entry::named(&name);
        (entry.levels, entry.quantiles) = (levels.iter().map(Datum::cell).collect(), quantiles);
        for ((key, _), value) in fields.iter().zip(&values) {
            let unknown =
                || PyValueError::new_err(format!("factor '{name}': the key '{key}' is unknown; use {}", Role::KEYS));
            entry.add(Role::of_key(key).ok_or_else(unknown)?, key, value.cell());
        }
        Ok((Place::Unstated, entry.to_factor()))
    }
}

#[derive(FromPyObject)]
pub(crate) enum FactorsArgument<'py> {
    UnitCube(usize),
    Described(Vec<Description<'py>>),
    Table(TableArgument<'py>),
}

impl FactorsArgument<'_> {
    pub(crate) fn source(self) -> PyResult<FactorSource> {
        Ok(match self {
            Self::UnitCube(d) => Factors::unit(d).map_err(exception)?.into(),
            Self::Described(all) => {
                FactorSource::collect(all.into_iter().map(Description::locate).collect::<PyResult<Vec<_>>>()?)
                    .map_err(exception)?
            }
            Self::Table(table) => match table.source()? {
                TableSource::File(path) => FactorSource::File(path),
                TableSource::Given(table) => FactorSource::Table(table),
            },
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
    candidates_sheet: Option<String>,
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
            candidates_sheet: self.candidates_sheet,
            factors_sheet: self.factors_sheet,
            bound_rows: self.bound_rows,
        })
    }
}

/// The kernel, the noise, whether the length scale is shared, the restarts, the seed and the effort.
#[derive(FromPyObject)]
pub(crate) struct FitArgument(String, String, bool, Option<usize>, u64, String);

impl FitArgument {
    pub(crate) fn settings(self) -> PyResult<fit::Settings> {
        let Self(kernel, noise, isotropic, restarts, seed, effort) = self;
        Ok(fit::Settings {
            kernel: named("kernel", &kernel)?,
            effort: named("effort", &effort)?,
            noise: parsed("noise", &noise, parse_noise)?,
            isotropic,
            restarts,
            seed,
        })
    }
}

/// A response's bounds: as the command's flag gives them, or as any name and two ends.
#[derive(FromPyObject)]
pub(crate) enum BoundsArgument {
    Text(String),
    Ends(Option<String>, Option<f64>, Option<f64>),
}

impl BoundsArgument {
    pub(crate) fn all(given: Vec<Self>) -> PyResult<Vec<fit::Bounded>> {
        let bounded = |own: Self| match own {
            Self::Text(text) => text.parse(),
            Self::Ends(name, lower, upper) => fit::Bounded::new(name, [lower, upper]),
        };
        given.into_iter().map(|own| bounded(own).map_err(exception)).collect()
    }
}
