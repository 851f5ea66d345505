//! Checking a model against runs that it has not seen.

use std::collections::HashSet;
use std::path::PathBuf;

use evenfill::surrogate::repeats;

use super::predict::points::PointTable;
use crate::message::error::{Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::Setting;
use crate::picture::{PictureOutput, draw_validation};
use crate::report::validation::{LEVEL, Trial, Validation};
use crate::runs::{Failures, Input, Model, Response, results_in};
use crate::storage::place::keep_apart;
use crate::table::{Reading, Run, TableSource};

pub struct Request<'a> {
    pub model: &'a Model,
    pub runs: TableSource,
    pub reading: Reading,
    /// Responses that stand for a failed run.
    pub failed_values: Vec<f64>,
    pub plot: Option<PathBuf>,
}

/// One for each response that the runs have a column for.
pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Vec<Validation>> {
    let Request { model, runs, reading, failed_values, plot } = request;
    keep_apart(&[(Setting::Plot, plot.as_deref())], &[("runs", runs.path())])?;
    let picture = plot.as_deref().map(PictureOutput::open).transpose()?;
    let points = PointTable::read(model, runs, &reading, context)?;
    let table = &points.table;
    let (found, absent): (Vec<_>, Vec<_>) =
        model.responses.iter().map(|own| (own, table.find(&own.name))).partition(|(_, column)| column.is_ok());
    if found.is_empty() {
        table.find(&model.responses[0].name).map_err(|error| error.in_file(&table.name))?;
    } else if !absent.is_empty() {
        let names = listing(absent.iter().map(|(response, _)| quoted(&response.name)));
        context.warn(table.remark(format!("there is no column for {names}, so that is not checked")));
    }
    let (responses, columns): (Vec<&Response>, Vec<usize>) =
        found.into_iter().filter_map(|(response, column)| Some((response, column.ok()?))).unzip();
    let (failures, mut faults) = (Failures { are_dropped: true, values: failed_values }, Faults::default());
    let results = results_in(table, &columns, &points.columns, &failures, &mut faults);
    table.finish(faults)?;
    points.warn(context)?;

    let check =
        |(response, results): (&Response, Vec<Option<f64>>)| validated(model, response, &points, &results, context);
    let validations = responses.into_iter().zip(results).map(check).collect::<Result<Vec<_>>>()?;
    picture.map(|picture| picture.save(&draw_validation(&validations))).transpose()?;
    Ok(validations)
}

fn validated(
    model: &Model,
    response: &Response,
    PointTable { table, x, .. }: &PointTable<'_>,
    results: &[Option<f64>],
    context: Context<'_>,
) -> Result<Validation> {
    let (prediction, intervals) = response.surrogate.posterior().predict_interval(x, LEVEL, context.control)?;
    // A repeat that gave another result is fresh, as it may be with noise. Files round, so results compare as singles.
    let single = |y: f64| (y as f32).to_bits();
    let fitted: HashSet<u32> = response.y.iter().map(|&y| single(y)).collect();
    let are_repeats = repeats(x, &model.x, Input::total_width(&model.inputs));
    let (mut trials, mut failed, mut seen) = (Vec::new(), Vec::new(), Vec::new());
    for (row, line) in table.runs().map(Run::line).enumerate() {
        match results[row] {
            None => failed.push(line),
            Some(observed) if are_repeats[row] && fitted.contains(&single(observed)) => seen.push(line),
            Some(observed) => {
                trials.push(Trial { line, observed, predicted: prediction.mean[row], interval: intervals[row] })
            }
        }
    }
    let name = quoted(&response.name);
    if trials.is_empty() {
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
    Ok(Validation::of(trials, response))
}
