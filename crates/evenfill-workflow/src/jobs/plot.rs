//! Drawing a design.

use std::path::PathBuf;

use super::Space;
use super::measured::Measured;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::{Setting, words};
use crate::picture::{MAX_PLOTTED_INPUTS, PictureOutput, Scene, draw_design};
use crate::runs::{Declared, Flag, Inputs, NamedPoints, UnitDesign, own_ranges, statuses};
use crate::storage::place::keep_apart;
use crate::table::{Carrier, Reading, RunTable, TableSource};

pub struct Request {
    pub design: TableSource,
    pub space: Space,
    pub reading: Reading,
    pub output: Option<PathBuf>,
}

/// The picture as SVG.
pub fn run(request: Request, context: Context<'_>) -> Result<String> {
    let inputs = [&[("runs", request.design.path())], &request.space.as_inputs()[..]].concat();
    keep_apart(&[(Setting::Output, request.output.as_deref())], &inputs)?;
    let Request { design, mut space, reading, output } = request;
    let factors = FactorSource::load_if(space.factors.take(), &reading, context)?;
    let inputs = Inputs { factors: factors.as_ref(), names: &space.inputs, id: None };
    let table = design.load(&reading, &inputs.expected(), context)?;
    let has_ranges = factors.is_some() || space.candidates.is_some();
    let guessed = if has_ranges { None } else { own_ranges(&table, &space.inputs, context)? };
    let are_ranges_guessed = guessed.is_some();
    let columns = match &guessed {
        Some((_, columns)) => columns.clone(),
        None if has_ranges || !space.inputs.is_empty() => named_columns(&table, inputs, context),
        // A flag such as `converged` lies in the unit cube too, and still says how a run went.
        None => Vec::from_iter(
            table
                .numeric_columns(&[])
                .0
                .into_iter()
                .filter(|&column| !Flag::named(&table.column_name(column)).is_numeric()),
        ),
    };
    let statuses = statuses(&table, &columns);
    let units = [factors.as_ref().map_or(&[][..], Declared::units), &units_of(&table)].concat();
    let (designs, candidates) = if let Some((factors, _)) = guessed {
        let design = UnitDesign::of_columns(table, factors.into(), &columns, context)?;
        let region = space.constraints.load(&reading, context)?.region(&design.factors)?;
        (vec![Measured::of(region, design, context)?], None)
    } else {
        space.factors = factors.map(|factors| FactorSource::Given(factors, Vec::new()));
        space.load(vec![TableSource::Given(Box::new(table))], &reading, context)?
    };
    let (measured, NamedPoints { points, factors, .. }) = (&designs[0], &designs[0].design);
    let output = output.as_deref().map(PictureOutput::open).transpose()?;
    if points.d() > MAX_PLOTTED_INPUTS {
        let choice = format!("drawing the first {MAX_PLOTTED_INPUTS} of {} inputs; list fewer in ", points.d());
        context.note(words![choice, Setting::Inputs, " to choose"]);
    }
    let titles = Vec::from_iter(factors.varying().map(|factor| title(factor.name(), &units)));
    let scene = Scene {
        points,
        factors,
        titles: &titles,
        domain: measured.domain(candidates.as_ref()),
        infeasible: &measured.infeasible,
        statuses: &statuses,
        are_ranges_guessed,
    };
    let svg = draw_design(&scene, context.control)?;
    output.map(|output| output.save(&svg)).transpose()?;
    Ok(svg)
}

/// Each heading that has a unit in the row below it, with that unit.
fn units_of(table: &RunTable) -> Vec<(String, String)> {
    let units = table.columns().iter().zip(Carrier::units(table).unwrap_or_default());
    let units = units.map(|(&column, unit)| (table.column_name(column), unit.text().into_owned()));
    units.filter(|(_, unit)| !["", "-"].contains(&unit.as_str())).collect()
}

fn title(name: &str, units: &[(String, String)]) -> String {
    match units.iter().find(|(own, _)| own == name).map(|own| &own.1) {
        Some(unit) if unit.starts_with(['(', '[']) => format!("{name} {unit}"),
        Some(unit) => format!("{name} ({unit})"),
        None => name.into(),
    }
}

/// Those that are known to be inputs, drawn or not. Any fault in them is reported when the runs are placed.
fn named_columns(table: &RunTable, inputs: Inputs<'_>, context: Context<'_>) -> Vec<usize> {
    let mut columns = table.listed_columns(inputs.names, Setting::Inputs).unwrap_or_default();
    let factors = inputs.factors.map_or(&[][..], |factors| factors.all());
    match table.match_columns(factors, Context { listener: &drop, ..context }) {
        Ok(matched) => columns.extend(matched.into_iter().flatten()),
        Err(_) => columns.extend(factors.iter().filter_map(|factor| table.find(factor.name()).ok())),
    }
    columns
}
