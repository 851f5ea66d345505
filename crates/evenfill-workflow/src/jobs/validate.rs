//! Checking a model against runs that it has not seen.

use std::collections::HashSet;
use std::path::PathBuf;

use evenfill::Interval;
use evenfill::sorting::IndirectSort;
use evenfill::surrogate::curve::{CurvePrediction, CurveValidation, Example, example_ranks};
use evenfill::surrogate::{repeats, root_mean_square};

use super::predict::points::PointTable;
use super::predict::prediction;
use crate::message::error::{Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::picture::{Omitted, PictureOutput, draw_validation};
use crate::report::validation::{LEVEL, Misses, Shown, Trial, Validation};
use crate::runs::{
    CurveReader, CurveRuns, CurveSource, Failures, Input, Model, Response, RunStatus, flagged_runs, results_in,
    statuses,
};
use crate::storage::place::keep_apart;
use crate::table::{Reading, Run, RunTable, TableSource};

/// Curves are predicted about so many values at a time.
const BLOCK: usize = 1 << 20;

pub struct Request<'a> {
    pub model: &'a Model,
    pub runs: TableSource,
    /// Curves that do not lie as they did in the model's runs.
    pub curves: Vec<CurveSource>,
    pub reading: Reading,
    /// Responses that stand for a failed run.
    pub failed_values: Vec<f64>,
    pub plot: Option<PathBuf>,
}

/// One for each response that the runs have.
pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Vec<Validation>> {
    let Request { model, runs, curves, reading, failed_values, plot } = request;
    let files = Vec::from_iter(curves.iter().map(CurveSource::as_input).chain([("runs", runs.path())]));
    keep_apart(&[(Setting::Plot, plot.as_deref())], &files)?;
    let picture = plot.as_deref().map(PictureOutput::open).transpose()?;
    let inputs = &Vec::from_iter(model.inputs.iter().map(|input| input.name.clone()));
    let mut table = runs.load(&reading, &Vec::from_iter(inputs.iter().map(String::as_str)), context)?;
    let failures = &Failures { are_dropped: true, values: failed_values };
    let reader = CurveReader { failures, reading: &reading, inputs, along: None, grid: None, context };
    let curves = curves_in(&mut table, model, curves, reader)?;
    let points = PointTable::of(model, table, context)?;
    let table = &points.table;

    let column_of = |response: &Response| table.find(&response.name).ok().filter(|_| response.curve().is_none());
    let (found, absent): (Vec<_>, Vec<_>) =
        model.responses.iter().zip(curves).partition(|(own, curve)| curve.is_some() || column_of(own).is_some());
    let names = listing(absent.iter().map(|(response, _)| quoted(&response.name)));
    if found.is_empty() && model.responses[0].curve().is_some() {
        return Err(table.fault(words![
            format!("there are no values of {names}; lay them out as for the fit, or give "),
            Setting::Curve
        ]));
    } else if found.is_empty() {
        table.find(&model.responses[0].name).map_err(|error| error.in_file(&table.name))?;
    } else if !absent.is_empty() {
        context.warn(table.remark(format!("there is no column for {names}, so that is not checked")));
    }
    let (columns, mut faults) = (Vec::from_iter(found.iter().filter_map(|own| column_of(own.0))), Faults::default());
    let others = Vec::from_iter(
        found.iter().flat_map(|own| &own.1).flat_map(|curve| &curve.columns).chain(&points.columns).copied(),
    );
    let mut scalars = results_in(table, &columns, &others, failures, &mut faults).into_iter();
    table.finish(faults)?;
    points.warn(context)?;

    let are_flagged = flagged_runs(table, &[columns, others].concat());
    let statuses = if picture.is_some() { statuses(table, &points.columns) } else { Vec::new() };
    let (mut validations, mut omitted) = (Vec::new(), Vec::new());
    for (response, curve) in found {
        let of_curve = |own: &CurveRuns| {
            (0..table.n()).map(|row| (own.lapses[row].is_none() && !are_flagged[row]).then(|| own.mean(row))).collect()
        };
        let results: Vec<Option<f64>> = curve.as_ref().map(of_curve).or_else(|| scalars.next()).unwrap_or_default();
        let fresh = Fresh::of(model, response, &points, &results, context)?;
        omitted.push(fresh.omitted(&results, &statuses));
        validations.push((
            response,
            match &curve {
                Some(curve) => fresh.of_curves(curve, context)?,
                None => fresh.of_scalars(&results, context)?,
            },
        ));
    }
    picture.map(|picture| picture.save(&draw_validation(&validations, &omitted))).transpose()?;
    Ok(validations.into_iter().map(|own| own.1).collect())
}

/// For each response, its curves at the model's positions, if it is one and the runs have it.
fn curves_in(
    table: &mut RunTable,
    model: &Model,
    mut sources: Vec<CurveSource>,
    reader: CurveReader<'_>,
) -> Result<Vec<Option<CurveRuns>>> {
    let curves = Vec::from_iter(
        model.responses.iter().enumerate().filter_map(|(place, own)| Some((place, &own.name, own.curve()?))),
    );
    if let Some(source) = sources.iter().find(|source| curves.iter().all(|own| *own.1 != source.name)) {
        let (name, known) = (quoted(&source.name), listing(curves.iter().map(|own| quoted(own.1))));
        return Err(table.fault(words![
            Setting::Curve,
            format!(" names {name}, which is none of the model's curves; leave it out, or use one of {known}")
        ]));
    }
    let mut found = Vec::from_iter(model.responses.iter().map(|_| None));
    // Those of a long table are read together, since that leaves it with one row for each run.
    let is_given = |name: &String| sources.iter().any(|source| source.name == *name);
    let named = Vec::from_iter(
        curves.iter().filter(|own| !is_given(own.1)).filter_map(|own| Some((own, table.find(own.1).ok()?))),
    );
    for alike in named.chunk_by(|a, b| a.0.2.1.along == b.0.2.1.along) {
        let (curve, layout) = alike[0].0.2;
        let grid = Some(curve.positions()).filter(|grid| alike.iter().all(|own| own.0.2.0.positions() == *grid));
        let columns = Vec::from_iter(alike.iter().map(|own| own.1));
        for (own, runs) in
            alike.iter().zip(CurveReader { along: layout.along.as_deref(), grid, ..reader }.among(table, &columns)?)
        {
            found[own.0.0] = runs;
        }
    }
    for (place, name, (curve, layout)) in curves {
        let reader = CurveReader { along: layout.along.as_deref(), grid: Some(curve.positions()), ..reader };
        let runs = match sources.iter().position(|source| source.name == *name) {
            Some(source) => Some(reader.named(table, sources.remove(source), &[])?),
            None => found[place].take().map_or_else(|| reader.in_columns_of(table, layout), |runs| Ok(Some(runs)))?,
        };
        let fault = |error: crate::message::error::Error| {
            error.about(&format!("the curve {}", quoted(name))).in_file(&table.name)
        };
        found[place] =
            runs.map(|runs| runs.onto(layout, curve.positions(), reader.context).map_err(fault)).transpose()?;
    }
    Ok(found)
}

/// The runs that have a result for one response, and that its model has not seen.
struct Fresh<'a> {
    response: &'a Response,
    /// Each with its row's number.
    rows: Vec<(usize, usize)>,
    /// Their inputs.
    x: Vec<&'a [f64]>,
}

impl<'a> Fresh<'a> {
    fn of(
        model: &Model,
        response: &'a Response,
        PointTable { table, x, .. }: &'a PointTable<'_>,
        results: &[Option<f64>],
        context: Context<'_>,
    ) -> Result<Self> {
        // A repeat that gave another result is fresh, as it may be with noise. Files round, so results compare as singles.
        let single = |y: f64| (y as f32).to_bits();
        let fitted: HashSet<u32> = response.y.iter().map(|&y| single(y)).collect();
        let d = Input::total_width(&model.inputs);
        let are_repeats = repeats(x, &model.x, d);
        let (mut rows, mut failed, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        for (row, line) in table.runs().map(Run::line).enumerate() {
            match results[row] {
                None => failed.push(line),
                Some(observed) if are_repeats[row] && fitted.contains(&single(observed)) => seen.push(line),
                Some(_) => rows.push((row, line)),
            }
        }
        let name = quoted(&response.name);
        if rows.is_empty() {
            let cause = if seen.is_empty() { "has a result" } else { "with a result is new to the model" };
            return Err(table.fault(format!("no run {cause} for {name}; give runs that the model was not fitted to")));
        }
        if !failed.is_empty() {
            context.note(format!(
                "left out {} run(s) with no result for {name}, in row(s) {}",
                failed.len(),
                listing(&failed)
            ));
        }
        if !seen.is_empty() {
            context.warn(format!(
                "left out {} run(s) that the model of {name} was fitted to, in row(s) {}",
                seen.len(),
                listing(&seen)
            ));
        }
        Ok(Self { response, x: rows.iter().map(|&(row, _)| &x[row * d..][..d]).collect(), rows })
    }

    fn omitted(&self, results: &[Option<f64>], statuses: &[RunStatus]) -> Omitted {
        let lacking = results.iter().filter(|result| result.is_none()).count();
        let pending = results.iter().zip(statuses).filter(|own| *own == (&None, &RunStatus::Pending)).count();
        let seen = results.len() - lacking - self.rows.len();
        Omitted(vec![(lacking - pending, "that failed"), (pending, "pending"), (seen, "that the model was fitted to")])
    }

    /// Some of its runs' values, one run after another, beside their predictions.
    fn trials(&self, x: &[&[f64]], observed: impl Iterator<Item = f64>, context: Context<'_>) -> Result<Vec<Trial>> {
        let CurvePrediction { mean, lower, upper, .. } = prediction(self.response, &x.concat(), Some(LEVEL), context)?;
        let trial = |(place, observed): (usize, f64)| Trial {
            observed,
            predicted: mean[place],
            interval: Interval { lower: lower[place], upper: upper[place] },
        };
        Ok(observed.enumerate().map(trial).collect())
    }

    fn of_scalars(&self, results: &[Option<f64>], context: Context<'_>) -> Result<Validation> {
        let trials = self.trials(&self.x, self.rows.iter().filter_map(|&(row, _)| results[row]), context)?;
        let misses =
            Vec::from_iter(self.rows.iter().zip(trials.chunks(1)).map(|(&(_, line), own)| Misses::of(line, own)));
        Ok(Validation::of(&misses, Shown::Scalars(trials), self.response))
    }

    fn of_curves(&self, runs: &CurveRuns, context: Context<'_>) -> Result<Validation> {
        let (m, mut misses) = (runs.positions.len(), Vec::new());
        let columns = self.response.curve().map_or(Vec::new(), |(curve, _)| curve.validation().columns.clone());
        let mut shown = Vec::new();
        for (rows, x) in self.rows.chunks(BLOCK.div_ceil(m)).zip(self.x.chunks(BLOCK.div_ceil(m))) {
            let trials = self.trials(x, rows.iter().flat_map(|&(row, _)| runs.row(row)).copied(), context)?;
            for (&(_, line), own) in rows.iter().zip(trials.chunks(m)) {
                misses.push(Misses::of(
                    line,
                    &Vec::from_iter(own.iter().copied().filter(|trial| !trial.observed.is_nan())),
                ));
                shown.push(Vec::from_iter(columns.iter().map(|&column| own[column])));
            }
        }
        let mut ranked = Vec::from_iter(0..misses.len());
        ranked.sort_indirectly_by(|&a, &b| misses[a].root_mean_square.total_cmp(&misses[b].root_mean_square));
        let example = |run: usize| {
            let part = |of: fn(&Trial) -> f64| shown[run].iter().map(of).collect();
            let observed = shown[run].iter().map(|own| Some(own.observed).filter(|y| !y.is_nan())).collect();
            let (mean, lower, upper) =
                (part(|own| own.predicted), part(|own| own.interval.lower), part(|own| own.interval.upper));
            Example { run: self.rows[run].1, observed, mean, lower, upper }
        };
        let error = |place: usize| {
            root_mean_square(
                shown.iter().map(|own| own[place].predicted - own[place].observed).filter(|miss| !miss.is_nan()),
            )
        };
        let validation = CurveValidation {
            errors: (0..columns.len()).map(error).collect(),
            examples: example_ranks(ranked.len()).into_iter().map(|rank| example(ranked[rank])).collect(),
            columns,
            ..CurveValidation::default()
        };
        Ok(Validation::of(&misses, Shown::Curves(validation), self.response))
    }
}
