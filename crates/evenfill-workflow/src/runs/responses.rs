//! A run table's columns of results. A run may fail in one and serve in the others.

use super::codes::{warn_of_codes, warn_of_exact_codes};
use super::columns::Chosen;
use super::failures::is_waiting;
use super::model::in_range;
use super::{CurveReader, CurveRuns, CurveSource, Failures, Lapse, Verdict};
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Cell, Interpreter, Run, RunTable};

pub(crate) struct Outcomes {
    pub(crate) name: String,
    /// None for a curve.
    column: Option<usize>,
    pub(crate) curve: Option<CurveRuns>,
    noise_column: Option<usize>,
    /// For each run that has any response; NaN where this one failed. A curve has the mean of its values.
    pub(crate) y: Vec<f64>,
    /// The noise of each run that has this one, if a column gives it.
    pub(crate) noise_sds: Option<Vec<f64>>,
    /// Each failed run as messages show it, and whether a code or a flag declared it so.
    failed: Vec<(String, bool)>,
    /// The same for the runs that have a result, but lack an input.
    incomplete: Vec<String>,
}

/// A column whose whole name is the text wins over a list.
fn listed(table: &RunTable, lists: &[String], setting: Setting) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for list in lists {
        match table.find(list) {
            Ok(column) => columns.push(column),
            Err(fault) if !list.contains(',') => return Err(fault.in_file(&table.name)),
            Err(_) => columns.extend(table.listed_columns(std::slice::from_ref(list), setting)?),
        }
    }
    Ok(columns)
}

/// A curve may be named among the responses too.
fn without_curves(lists: &[String], sources: &[CurveSource]) -> Vec<String> {
    let is_other = |name: &&str| sources.iter().all(|source| source.name != name.trim());
    let others = lists
        .iter()
        .filter(|list| is_other(&list.as_str()))
        .map(|list| Vec::from_iter(list.split(',').filter(is_other)));
    others.filter(|names| !names.is_empty()).map(|names| names.join(",")).collect()
}

impl Outcomes {
    fn new(name: String, column: Option<usize>, curve: Option<CurveRuns>) -> Self {
        Self {
            name,
            column,
            curve,
            noise_column: None,
            y: Vec::new(),
            noise_sds: None,
            failed: Vec::new(),
            incomplete: Vec::new(),
        }
    }

    /// The named columns, and then the curves. A long table is left with one row for each run.
    pub(super) fn find(
        table: &mut RunTable,
        [names, noise_names]: [&[String]; 2],
        sources: Vec<CurveSource>,
        reader: CurveReader<'_>,
    ) -> Result<Vec<Self>> {
        let (columns, noises) = (
            listed(table, &without_curves(names, &sources), Setting::Response)?,
            listed(table, noise_names, Setting::NoiseColumn)?,
        );
        let count = columns.len() + sources.len();
        if count == 0 {
            return Err(table.fault(words![
                Setting::Response,
                " names 0 columns; name at least 1, or give ",
                Setting::Curve
            ]));
        }
        if ![0, 1, count].contains(&noises.len()) {
            let counts =
                format!(" names {} columns for {count} response(s); name one for all, or one for each", noises.len());
            return Err(table.fault(words![Setting::NoiseColumn, counts]));
        }
        for (place, &column) in columns.iter().enumerate() {
            let name = table.column_name(column);
            if columns[..place].contains(&column) {
                return Err(
                    table.fault(words![Setting::Response, format!(" lists {} twice; list it once", quoted(&name))])
                );
            }
            if noises.contains(&column) {
                return Err(
                    table.fault(format!("{} is both a response and a noise sd; name two columns", quoted(&name)))
                );
            }
        }
        // The positions may be those of a curve that has its own table.
        let along = reader.along.filter(|name| sources.is_empty() || table.find(name).is_ok());
        let curves = CurveReader { along, ..reader }.among(table, &columns)?;
        let of_column = |(&column, curve): (&usize, Option<CurveRuns>)| {
            Self::new(table.column_name(column), Some(column).filter(|_| curve.is_none()), curve)
        };
        let mut all = Vec::from_iter(columns.iter().zip(curves).map(of_column));
        for source in sources {
            let place = names.iter().flat_map(|list| list.split(',')).position(|name| name.trim() == source.name);
            let own = Self::new(
                source.name.clone(),
                None,
                Some(reader.named(table, source, &[&columns[..], &noises].concat())?),
            );
            all.insert(place.unwrap_or(usize::MAX).min(all.len()), own);
        }
        for (place, own) in all.iter_mut().enumerate() {
            own.noise_column = noises.get(place).or(noises.first()).copied();
            own.noise_sds = own.noise_column.map(|_| Vec::new());
        }
        if let Some(twice) =
            all.iter().enumerate().find(|(place, own)| all[..*place].iter().any(|other| other.name == own.name))
        {
            return Err(table.fault(words![
                Setting::Curve,
                format!(" has the name {} twice; give each its own", quoted(&twice.1.name))
            ]));
        }
        if reader.along.is_some() && all.iter().all(|own| own.curve.iter().all(|curve| curve.layout.along.is_none())) {
            let fault =
                " names positions, but no response varies along them; name an array or a long table's column in ";
            return Err(table.fault(words![Setting::Along, fault, Setting::Response]));
        }
        Ok(all)
    }

    /// Those of its values.
    pub(super) fn value_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.column.into_iter().chain(self.curve.iter().flat_map(|curve| &curve.columns).copied())
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.value_columns().chain(self.noise_column)
    }

    /// Those that are read as single numbers.
    pub(super) fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        self.column.into_iter().chain(self.noise_column)
    }

    /// Whether the run in this row has a number or a curve, though that may be a failure's code.
    pub(super) fn is_given(&self, row: usize, run: Run<'_>) -> bool {
        let of_curve = |curve: &CurveRuns| curve.lapses[row].iter().all(|lapse| lapse.verdict == Verdict::Coded);
        self.curve.iter().all(of_curve)
            && self.column.iter().all(|&column| Failures::default().judge(run.cell(column), || None) == Verdict::Given)
    }

    pub(super) fn is_waiting(&self, run: Run<'_>) -> bool {
        self.value_columns().take(1).any(|column| is_waiting(run.cell(column)))
    }

    /// The run's number, which may be mistyped, or why it has none.
    fn result(
        &self,
        (row, run): (usize, Run<'_>),
        failures: &Failures,
        interpreter: &Interpreter<'_>,
    ) -> Result<Result<f64>, Lapse> {
        if let Some(curve) = &self.curve {
            return curve.lapses[row].clone().map_or_else(|| Ok(Ok(curve.mean(row))), Err);
        }
        let column = self.column.unwrap_or_default();
        let cell = run.cell(column);
        match failures.judge(cell, || interpreter.number(cell, column).ok()) {
            Verdict::Given => Ok(interpreter.number(cell, column)),
            verdict => Err(Lapse::of_cell(verdict, cell)),
        }
    }

    pub(super) fn check(&self, table: &RunTable, inputs: &[Chosen]) -> Result<()> {
        if let Some((input, _)) =
            inputs.iter().find(|(_, used)| self.curve.iter().any(|curve| curve.columns.contains(used)))
        {
            let [input, name] = [&input.name, &self.name].map(|name| quoted(name));
            return Err(
                table.fault(format!("{input} is both a part of the curve {name} and an input; leave it out of one"))
            );
        }
        if let Some(column) =
            self.noise_column.filter(|column| self.curve.iter().any(|curve| curve.columns.contains(column)))
        {
            let [sd, name] = [&table.column_name(column), &self.name].map(|name| quoted(name));
            return Err(table.fault(format!(
                "the noise sd {sd} changes along the curve {name}; give one for each run, or leave it out"
            )));
        }
        for (column, role) in [(self.column, "response"), (self.noise_column, "noise sd")] {
            let Some(column) = column else { continue };
            let name = quoted(&table.column_name(column));
            if inputs.iter().any(|(_, used)| *used == column) {
                return Err(table.fault(format!("{name} is both the {role} and an input; leave it out of the inputs")));
            }
            if !table.cells(column).any(|cell| cell.may_be_number() || matches!(cell, Cell::Boolean(_))) {
                return Err(table.fault(format!("the {role} {name} holds no numbers; name a column that does")));
            }
        }
        Ok(())
    }

    /// Adds a run to every response, and returns whether any can use it. `lacking` is an input that it has no value for,
    /// and `report` gets a fault and its column.
    pub(super) fn read(
        all: &mut [Self],
        (row, run): (usize, Run<'_>),
        lacking: Option<&Chosen>,
        is_flagged: bool,
        failures: &Failures,
        interpreter: &Interpreter<'_>,
        mut report: impl FnMut(Error, usize),
    ) -> bool {
        let mut is_used = false;
        for outcomes in all.iter_mut() {
            match outcomes.result((row, run), failures, interpreter) {
                Ok(number) if !is_flagged && lacking.is_none() => {
                    let mut kept = |number: Result<f64>, column: usize| {
                        number.map_err(|fault| report(fault, column)).unwrap_or(0.0)
                    };
                    outcomes.y.push(kept(
                        number.and_then(|value| in_range(value, true)),
                        outcomes.column.unwrap_or_default(),
                    ));
                    if let Some((sds, column)) = outcomes.noise_sds.as_mut().zip(outcomes.noise_column) {
                        sds.push(kept(interpreter.number(run.cell(column), column).and_then(as_sd), column));
                    }
                    is_used = true;
                }
                result => {
                    let cause = match (&result, lacking.map(|(input, column)| (&input.name, run.cell(*column)))) {
                        (Err(lapse), _) if !lapse.cause.is_empty() => format!(" ({})", lapse.cause),
                        (Ok(_), Some((name, value))) if value.is_empty() => format!(" (no {name})"),
                        (Ok(_), Some((name, value))) => {
                            format!(" ({name} is {})", Lapse::of_cell(Verdict::Missing, value).cause)
                        }
                        _ => String::new(),
                    };
                    let shown = format!("{}{cause}", run.line());
                    if result.is_ok() && !is_flagged {
                        outcomes.incomplete.push(shown);
                    } else {
                        outcomes
                            .failed
                            .push((shown, is_flagged || result.is_err_and(|lapse| lapse.verdict == Verdict::Coded)));
                    }
                    outcomes.y.push(f64::NAN);
                }
            }
        }
        if !is_used {
            all.iter_mut().for_each(|outcomes| outcomes.y.truncate(outcomes.y.len() - 1));
        }
        is_used
    }

    pub(crate) fn dropped(&self) -> usize {
        self.failed.len() + self.incomplete.len()
    }

    fn subject(&self, is_named: bool) -> String {
        if is_named { format!(" for {}", quoted(&self.name)) } else { String::new() }
    }

    pub(super) fn refusal(&self, failures: &Failures, is_named: bool) -> Option<Error> {
        let undeclared = || {
            self.failed.iter().filter(|(_, is_declared)| !failures.are_dropped && !is_declared).map(|(shown, _)| shown)
        };
        let (subject, mut faults) = (self.subject(is_named), Vec::new());
        if undeclared().next().is_some() {
            faults.push(format!(
                "{} run(s) failed{subject}, in row(s) {}",
                undeclared().count(),
                listing(undeclared())
            ));
        }
        if !failures.are_dropped && !self.incomplete.is_empty() {
            let (count, rows) = (self.incomplete.len(), listing(&self.incomplete));
            faults.push(format!("{count} run(s) have a result{subject} but lack an input, in row(s) {rows}"));
        }
        let remedy = words!["; fill them in, or give ", Setting::DropFailed];
        (!faults.is_empty()).then(|| Error::invalid(words![faults.join(", and "), remedy]))
    }

    pub(super) fn warn_of_codes<'a>(&self, runs: &[Run<'a>], context: Context<'_>) {
        let (y, runs): (Vec<f64>, Vec<Run<'_>>) =
            self.y.iter().zip(runs).filter(|(y, _)| !y.is_nan()).map(|(&y, &run)| (y, run)).unzip();
        match &self.curve {
            None => warn_of_codes(&self.name, &y, true, &runs, context),
            Some(curve) => {
                let extremes = |(row, run): (&[f64], Run<'a>)| {
                    let mut ends =
                        [f64::min, f64::max].map(|pick| (row.iter().copied().fold(f64::NAN, pick), run)).to_vec();
                    ends.dedup_by_key(|own| own.0);
                    ends
                };
                let (ends, runs): (Vec<f64>, Vec<_>) =
                    curve.curves().rows.into_iter().zip(runs).flat_map(extremes).unzip();
                warn_of_exact_codes(&self.name, &ends, &runs, context);
            }
        }
    }

    /// Leaves a curve with the runs that it is fitted to. `runs` are those that have any response, each with its place.
    pub(super) fn keep_curves(&mut self, runs: impl Iterator<Item = (usize, usize)>, context: Context<'_>) {
        let Some(curve) = &mut self.curve else { return };
        curve.keep(
            &self.name,
            &Vec::from_iter(runs.zip(&self.y).filter(|(_, y)| !y.is_nan()).map(|own| own.0)),
            context,
        );
    }

    pub(super) fn note_dropped(&self, is_named: bool, context: Context<'_>) {
        if !self.failed.is_empty() {
            let rows = listing(self.failed.iter().map(|(shown, _)| shown));
            context.note(format!(
                "dropped {} failed run(s){}, in row(s) {rows}",
                self.failed.len(),
                self.subject(is_named)
            ));
        }
        if !self.incomplete.is_empty() {
            let (count, subject, rows) = (self.incomplete.len(), self.subject(is_named), listing(&self.incomplete));
            context.note(format!(
                "dropped {count} run(s) that have a result{subject} but lack an input, in row(s) {rows}"
            ));
        }
    }
}

fn as_sd(value: f64) -> Result<f64> {
    if value < 0.0 {
        return Err(Error::invalid(format!("the noise sd is {}; give one of at least 0", exact(value))));
    }
    in_range(value, false)
}
