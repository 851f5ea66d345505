//! Measurements as a table: a row for each, with its response, its value and its sd.

mod matching;

use evenfill::surrogate::MAX_VALUE;

use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::Spread;
use crate::table::{Cell, Interpreter, Reading, Run, RunTable, TableSource, is_alike};

const MAX_MEASUREMENTS: usize = 5000;
const RESPONSE: [&str; 6] = ["response", "output", "name", "quantity", "observable", "variable"];
const VALUE: [&str; 7] = ["value", "measured", "measurement", "observed", "observation", "mean", "data"];
const SD: [&str; 8] = ["sd", "std", "stdev", "stddev", "sigma", "standard deviation", "standard error", "se"];
/// These may mean some other width.
const LOOSE_SD: [&str; 3] = ["uncertainty", "error", "err"];
const POSITION: [&str; 4] = ["position", "at", "time", "t"];

/// One row.
pub(crate) struct Measured {
    pub(crate) name: String,
    pub(crate) position: Option<f64>,
    pub(crate) value: f64,
    pub(crate) sd: f64,
    bias: Option<Spread>,
    pub(crate) row: usize,
}

pub(crate) struct Measurements {
    pub(crate) rows: Vec<Measured>,
    /// How messages name the file.
    file: String,
}

/// Which column is which.
struct Columns {
    /// Without one, the values' heading is the response.
    response: Option<usize>,
    position: Option<usize>,
    value: usize,
    /// Several are added in quadrature.
    sds: Vec<usize>,
    bias: Option<usize>,
}

impl Columns {
    fn of(table: &RunTable, inputs: &[&str], context: Context<'_>) -> Result<Self> {
        let all = table.columns();
        let heading = |column: usize| table.column_name(column).to_lowercase().replace(['_', '-', '.'], " ");
        let named = |names: &[&str]| {
            names.iter().find_map(|name| all.iter().copied().find(|&own| is_alike(&heading(own), name)))
        };
        if !table.has_names() && all.len() == 3 {
            return Ok(Self { response: Some(all[0]), position: None, value: all[1], sds: vec![all[2]], bias: None });
        }
        let (response, position, bias) = (named(&RESPONSE), named(&POSITION), named(&["bias", "bias sd"]));
        // A frame's index has no heading.
        let response = response
            .or(all.first().copied().filter(|&own| !table.cells(own).any(Cell::may_be_number) && table.n() > 0));
        let is_sd = |column: &usize| {
            let text = heading(*column);
            let mut words = text.split(['(', '[']).next().unwrap_or_default().split_whitespace();
            Some(*column) != bias
                && (words.any(|word| SD.contains(&word)) || SD.iter().any(|name| is_alike(&text, name)))
        };
        let mut sds = Vec::from_iter(all.iter().copied().filter(is_sd));
        if let Some(whole) = named(&SD) {
            sds = vec![whole];
        } else if sds.len() > 1 {
            let names = listing(sds.iter().map(|&own| quoted(&table.column_name(own))));
            context.note(table.remark(format!(
                "{names} are added in quadrature, as independent errors; call a column \"bias\" if its error is common to a response's measurements"
            )));
        } else if let Some(loose) = named(&LOOSE_SD).filter(|_| sds.is_empty()) {
            context.note(table.remark(format!("{} is taken to be one sd", quoted(&table.column_name(loose)))));
            sds = vec![loose];
        }
        let taken =
            Vec::from_iter([response, position, bias, named(&VALUE)].into_iter().flatten().chain(sds.iter().copied()));
        let mut others = table.numeric_columns(&taken).0;
        let value =
            named(&VALUE).filter(|_| response.is_some()).or_else(|| (others.len() == 1).then(|| others.remove(0)));
        let Some(value) = value.filter(|_| !sds.is_empty() && (response.is_some() || position.is_some())) else {
            let names = listing(all.iter().map(|&own| quoted(&table.column_name(own))));
            return Err(table.fault(format!(
                "measurements need the columns response, value and sd, and for a curve also position, but there are {names}; give them those headings"
            )));
        };
        let is_input = |column: &&usize| inputs.iter().any(|input| is_alike(&table.column_name(**column), input));
        if let Some(&column) =
            all.iter().filter(|own| **own != value && Some(**own) != response && !sds.contains(own)).find(is_input)
        {
            let fault = format!(
                "{} is an input, but all the measurements must share one setting of the inputs; remove the column, and hold a known input with ",
                quoted(&table.column_name(column))
            );
            return Err(table.fault(words![fault, Setting::Factors]));
        }
        if !others.is_empty() {
            context.warn(
                table.remark(format!(
                    "{} is not used",
                    listing(others.iter().map(|&own| quoted(&table.column_name(own))))
                )),
            );
        }
        Ok(Self { response, position, value, sds, bias })
    }
}

struct RowReader<'a> {
    table: &'a RunTable,
    columns: Columns,
    interpreter: Interpreter<'a>,
}

impl RowReader<'_> {
    fn number(&self, run: Run<'_>, column: usize, cell: Cell<'_>) -> Result<f64> {
        let checked = |number: f64| match number.abs() <= MAX_VALUE {
            true => Ok(number),
            false => refuse!("{} is outside the range ±{MAX_VALUE:?}; rescale it", exact(number)),
        };
        self.interpreter.number(cell, column).and_then(checked).map_err(|fault| self.table.locate(fault, run, column))
    }

    fn spread(&self, run: Run<'_>, column: usize) -> Result<Spread> {
        let (cell, heading) = (run.cell(column), self.table.column_name(column));
        let text = cell.text();
        let spread = match text.strip_suffix('%') {
            Some(share) => Spread::Relative(self.number(run, column, Cell::Typed(share.trim()))? / 100.0),
            None if cell.is_percentage() => Spread::Relative(self.number(run, column, cell)?),
            None if heading.contains('%') => Spread::Relative(self.number(run, column, cell)? / 100.0),
            None => Spread::Absolute(self.number(run, column, cell)?),
        };
        if spread.of(1.0) < 0.0 {
            return Err(self.table.locate(Error::invalid(format!("the sd is {text}; give one above 0")), run, column));
        }
        Ok(spread)
    }

    fn row(&self, run: Run<'_>) -> Result<Measured> {
        let Columns { response, position, value, ref sds, bias } = self.columns;
        let filled = |column: &usize| !run.cell(*column).is_missing();
        let name = response.map_or_else(|| self.table.column_name(value), |column| run.cell(column).text().into());
        if name.is_empty() {
            return Err(self.table.locate(
                Error::invalid("it has no response; name one"),
                run,
                response.unwrap_or(value),
            ));
        }
        let value = self.number(run, value, run.cell(value))?;
        let parts = sds.iter().copied().filter(filled).map(|column| Ok(self.spread(run, column)?.of(value)));
        let sd = parts.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, libm::hypot);
        if sd == 0.0 {
            let found = if sds.iter().any(filled) { "is 0" } else { "is missing" };
            let fault = format!("the sd of {} {found}; give one above 0, however small the error is", quoted(&name));
            return Err(self.table.locate(Error::invalid(fault), run, sds[0]));
        }
        Ok(Measured {
            name,
            position: position.filter(filled).map(|column| self.number(run, column, run.cell(column))).transpose()?,
            value,
            sd,
            bias: bias.filter(filled).map(|column| self.spread(run, column)).transpose()?,
            row: run.line(),
        })
    }
}

impl Measurements {
    /// `bias` is for the rows that have none of their own, and `inputs` are the simulator's.
    pub(crate) fn load(
        source: TableSource,
        bias: Option<Spread>,
        inputs: &[&str],
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<Self> {
        let table = &source.load(reading, &[], context)?;
        let columns = Columns::of(table, inputs, context)?;
        let numeric = Vec::from_iter(
            columns.sds.iter().copied().chain([columns.value]).chain(columns.position).chain(columns.bias),
        );
        let (blank, runs): (Vec<_>, Vec<_>) = table.runs().partition(|run| run.cell(columns.value).is_missing());
        if !(1..=MAX_MEASUREMENTS).contains(&runs.len()) {
            return Err(
                table.fault(format!("it has {} measured values; give from 1 to {MAX_MEASUREMENTS}", runs.len()))
            );
        }
        let reader = RowReader { table, columns, interpreter: Interpreter::new(table, numeric) };
        let (mut rows, mut faults) = (Vec::new(), Faults::default());
        for run in runs {
            match reader.row(run) {
                Ok(row) => rows.push(Measured { bias: row.bias.or(bias), ..row }),
                Err(fault) => faults.add(fault),
            }
        }
        table.finish(faults)?;
        if !blank.is_empty() {
            context.warn(table.remark(format!(
                "row(s) {} have no value, and are left out",
                listing(blank.into_iter().map(Run::line))
            )));
        }
        Ok(Self { rows, file: table.name.clone() })
    }
}
