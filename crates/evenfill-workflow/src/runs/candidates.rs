//! A table of runs to choose from.

use evenfill::Points;
use evenfill::factors::{Factor, Factors, Kind};
use evenfill::region::Region;

use super::columns::describe;
use super::feasible::meet_formulas;
use super::{Declared, Inputs, UnitDesign};
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Interpreter, Reading, Run, RunTable, TableSource};

/// Columns within [0, 1] that each span this much are taken to be in the unit cube already.
const UNIT_SPAN: f64 = 0.5;

pub(crate) struct Candidates {
    pub(crate) design: UnitDesign,
    /// The places of the rows that can be chosen, counted from 0.
    pub(crate) rows: Vec<usize>,
}

impl Candidates {
    /// Without factors, the inputs are the columns of numbers that it shares with these tables of runs, each scaled by
    /// its range in them all.
    pub(crate) fn load(
        source: TableSource,
        inputs: Inputs<'_>,
        runs: &[&RunTable],
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<Self> {
        let table = match runs.is_empty() && reading.candidates_sheet.is_none() {
            true => source.load(reading, &inputs.expected(), context)?,
            false => {
                let reading = Reading { header: reading.header.filter(|_| runs.is_empty()), ..reading.clone() };
                source.load_sheet(Setting::CandidatesSheet, &reading, &inputs.expected(), context)?
            }
        };
        let (factors, columns) = match inputs.factors {
            Some(_) => inputs.find(&table, context)?,
            None => own_factors(&table, inputs, runs, context)?,
        };
        let mut candidates =
            Self { rows: (0..table.n()).collect(), design: UnitDesign::with_gaps(table, factors, columns, context)? };
        let rows = |test: fn(&f64) -> bool| {
            Vec::from_iter(
                candidates.design.positions.chunks_exact(candidates.design.factors.d()).map(|row| row.iter().all(test)),
            )
        };
        let (complete, inside) = (rows(|x| !x.is_nan()), rows(|x| (0.0..=1.0).contains(x)));
        candidates.keep(&complete, "lack a value", context)?;
        candidates.keep(&inside, "are outside the factors' ranges or levels", context)?;
        Ok(candidates)
    }

    /// To a region of its inputs.
    pub(crate) fn restrict(&mut self, region: &Region, context: Context<'_>) -> Result<()> {
        self.keep(&self.design.feasible(region, context.control)?, &breaking(region), context)
    }

    /// The same for a region of [every column](Self::every_column).
    pub(crate) fn restrict_by_columns(
        &mut self,
        region: &Region,
        columns: &[usize],
        context: Context<'_>,
    ) -> Result<()> {
        self.keep(&meet_formulas(&self.design.table, region, columns, context.control)?, &breaking(region), context)
    }

    /// Its factors and then one for each other column that could be one, and the columns of those that vary.
    pub(crate) fn every_column(&self, context: Context<'_>) -> Result<(Factors, Vec<usize>)> {
        let UnitDesign { table, factors, columns, .. } = &self.design;
        let mut all = Vec::from_iter(factors.all().iter().cloned().zip(columns.iter().copied()));
        for &column in table.columns().iter().filter(|&&column| !columns.contains(&Some(column))) {
            let Ok(input) = describe(table, column, Context { listener: &|_| (), ..context }) else { continue };
            let kind = match input.levels() {
                [] => Kind::Real { low: 0.0, high: 1.0 },
                // With one level it would count as fixed, and a blank cell would pass for that level.
                [only] => Kind::Category { levels: vec![only.clone(), format!("not {only}")] },
                levels => Kind::Category { levels: levels.into() },
            };
            let is_new = all.iter().all(|(factor, _)| factor.name() != input.name);
            all.extend(Factor::new(input.name, kind).ok().filter(|_| is_new).map(|factor| (factor, Some(column))));
        }
        let columns = all.iter().filter(|(factor, _)| !factor.is_fixed()).filter_map(|(_, column)| *column).collect();
        Ok((Factors::new(all.into_iter().map(|(factor, _)| factor).collect())?, columns))
    }

    fn keep(&mut self, are_kept: &[bool], fault: &str, context: Context<'_>) -> Result<()> {
        let (table, (kept, dropped)) =
            (&self.design.table, self.rows.iter().partition::<Vec<usize>, _>(|&&row| are_kept[row]));
        if kept.is_empty() {
            return Err(
                table.fault(format!("all {} candidates {fault}; check the table, and its units", dropped.len()))
            );
        }
        if !dropped.is_empty() {
            let first = listing(table.select(&dropped[..dropped.len().min(5)]).into_iter().map(Run::line));
            let more = if dropped.len() > 5 { ", …" } else { "" };
            context.note(
                table.remark(format!("left out {} candidate(s) that {fault}: row(s) {first}{more}", dropped.len())),
            );
        }
        self.rows = kept;
        Ok(())
    }

    pub(crate) fn points(&self) -> Result<Points> {
        let (UnitDesign { positions, factors, .. }, d) = (&self.design, self.design.factors.d());
        Ok(factors.points(self.rows.iter().flat_map(|row| &positions[row * d..][..d]).copied().collect())?)
    }
}

fn breaking(region: &Region) -> String {
    match &Vec::from_iter(region.formulas())[..] {
        [formula] if !region.is_estimated() => format!("break {formula}"),
        _ => "break a constraint".into(),
    }
}

fn own_factors(
    table: &RunTable,
    inputs: Inputs<'_>,
    runs: &[&RunTable],
    context: Context<'_>,
) -> Result<(Declared, Vec<Option<usize>>)> {
    let mut columns = table.listed_columns(inputs.names, Setting::Inputs)?;
    if columns.is_empty() {
        columns = table.numeric_columns(inputs.id.and_then(|id| table.find(id).ok()).as_slice()).0;
        // A catalogue may repeat a label, which a table of runs would not. With decimals it is rather an inner diameter.
        columns.retain(|&column| {
            !table.is_named_as_id(column) || table.cells(column).any(|cell| cell.text().contains(['.', ',']))
        });
        columns.retain(|&column| {
            runs.iter().all(|runs| !runs.has_names() || runs.find(&table.column_name(column)).is_ok())
        });
        table.warn_of_run_numbers(&columns, context);
    }
    if columns.is_empty() {
        let shared = if runs.is_empty() { "" } else { " and is among the runs' too" };
        return Err(
            table.fault(words![format!("no column holds numbers{shared}; name the inputs with "), Setting::Inputs])
        );
    }
    let names = Vec::from_iter(columns.iter().map(|&column| table.column_name(column)));
    let levels = columns
        .iter()
        .map(|&column| Ok(describe(table, column, context)?.levels().to_vec()))
        .collect::<Result<Vec<_>>>()?;
    let numeric = Vec::from_iter(
        names.iter().zip(&levels).filter(|(_, levels)| levels.is_empty()).map(|(name, _)| name.as_str()),
    );
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; numeric.len()];
    runs.iter().chain([&table]).try_for_each(|table| widen(&mut ranges, &numeric, table, context))?;
    let is_unit = ranges.iter().all(|[low, high]| *low >= 0.0 && *high <= 1.0 && high - low >= UNIT_SPAN);
    let mut ranges = ranges.into_iter().map(|range| if is_unit { [0.0, 1.0] } else { range });
    let mut factor = |(name, levels): (&String, Vec<String>)| match levels.is_empty().then(|| ranges.next()).flatten() {
        Some([low, high]) if low > high => {
            Err(Error::invalid(format!("{} has no numbers; leave it out of the inputs", quoted(name))))
        }
        Some([low, high]) => Ok(Factor::new(name, Kind::Real { low, high })?),
        None => Ok(Factor::new(name, Kind::Category { levels })?),
    };
    let factors =
        names.iter().zip(levels).map(&mut factor).collect::<Result<_>>().and_then(|all| Ok(Factors::new(all)?));
    let factors = factors.map_err(|error| error.in_file(&table.name))?;
    if inputs.names.is_empty() && !table.is_bare_array() {
        let scale = if is_unit { "from 0 to 1" } else { "scaled by its range" };
        let taken = format!("took as inputs {}, each {scale}; ", listing(factors.varying().map(Factor::name)));
        context.note(table.remark(words![taken, Setting::Inputs, " or ", Setting::Factors, " chooses others"]));
    }
    Ok((factors.into(), columns.into_iter().map(Some).collect()))
}

/// Cells that are not numbers are reported later, when the table is placed.
fn widen(ranges: &mut [[f64; 2]], names: &[&str], table: &RunTable, context: Context<'_>) -> Result<()> {
    let (ranges, columns): (Vec<_>, Vec<_>) =
        ranges.iter_mut().zip(names).filter_map(|(range, name)| Some((range, table.find(name).ok()?))).unzip();
    if columns.is_empty() {
        return Ok(());
    }
    let interpreter = Interpreter::new(table, columns.iter().copied());
    let values = table.convert(columns.len(), context.control, &|run, out, _| {
        if !interpreter.plain_numbers(run, out) {
            out.iter_mut()
                .zip(&columns)
                .for_each(|(x, &column)| *x = interpreter.number(run.cell(column), column).unwrap_or(f64::NAN));
        }
    })?;
    for (place, range) in ranges.into_iter().enumerate() {
        values.iter().skip(place).step_by(columns.len()).for_each(|&x| *range = [range[0].min(x), range[1].max(x)]);
    }
    Ok(())
}
