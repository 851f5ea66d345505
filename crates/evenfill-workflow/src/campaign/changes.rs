//! What has changed since the runs of a checkpoint were planned: the factors, their fixed values, the constraints.

use evenfill::factors::{Factor, Kind};

use super::inputs::{fixed_value, table_of};
use super::planner::Planner;
use super::record::Status;
use super::store::{Role, Store, Study};
use super::value::Value;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, short};
use crate::message::words::Setting;
use crate::runs::{Inputs, UnitDesign};

/// Runs that were spread over a range leave no end of it empty for more than this many times their spacing.
const MAX_END_GAP: f64 = 5.0;

/// Refuses, warns, and takes out pending runs that are no longer allowed. `old` is what the last call recorded.
pub(super) fn reconcile(store: &mut Store, old: Option<&Study>, planner: &Planner, context: Context<'_>) -> Result<()> {
    store.study.inputs = planner.factors.all().iter().map(|factor| (factor.name().into(), range_of(factor))).collect();
    store.study.constraints = planner.constraints.formulas();
    if store.records().is_empty() {
        return Ok(());
    }
    let mut are_allowed = check_fixed_values(store, planner)?;
    let table = table_of(planner.names(), store.records().iter().map(|record| record.inputs.clone()))?;
    let design = UnitDesign::of(table, Inputs { factors: Some(&planner.factors), ..Inputs::default() }, context)?;
    // Formulas for candidates may read columns that the runs lack.
    let region = planner.constraints.region(&planner.factors);
    if let Some(region) = if planner.candidates.is_some() { region.unwrap_or(None) } else { region? } {
        are_allowed.iter_mut().zip(design.feasible(&region, context.control)?).for_each(|(all, this)| *all &= this);
    }
    for (is_allowed, point) in are_allowed.iter_mut().zip(design.positions.chunks_exact(planner.factors.d())) {
        *is_allowed &= point.iter().all(|position| (0.0..=1.0).contains(position));
    }
    let changes = match old {
        Some(old) => differences(old, &store.study),
        None => signs_of_change(store, &design, planner),
    };
    let outside = listing((1..).zip(&are_allowed).zip(store.records()).filter_map(|((number, is_allowed), record)| {
        (!is_allowed && record.status != Status::Pending).then_some(number)
    }));
    if !outside.is_empty() {
        context.warn(format!("run(s) {outside} are outside the ranges, levels or constraints, and are kept"));
    }
    drop_forbidden(store, &are_allowed, context)?;
    if !changes.is_empty() && store.done() + store.failed() > 0 {
        store.study.changed_at = Some(store.records().len());
        changes.into_iter().for_each(|change| context.warn(change));
    }
    Ok(())
}

/// A factor's range or levels as text, which changes whenever the factor does.
fn range_of(factor: &Factor) -> String {
    let at = |position: f64| factor.value_at(position).or_else(|_| factor.value_at(position.clamp(1e-3, 1.0 - 1e-3)));
    let [low, middle, high] = [0.0, 0.5, 1.0].map(|position| match at(position) {
        Ok(evenfill::factors::Value::Real(number)) => short(number),
        other => other.map(|value| value.to_string()).unwrap_or_default(),
    });
    match factor.kind() {
        _ if factor.is_fixed() => format!("fixed at {middle}"),
        Kind::Category { levels } => levels.join("|"),
        _ => format!("{low} to {high} with the median {middle}"),
    }
}

/// For each run, whether it has every fixed value. One that has ended must, or its results are another simulator's.
fn check_fixed_values(store: &Store, planner: &Planner) -> Result<Vec<bool>> {
    let mut are_alike = vec![true; store.records().len()];
    for (place, factor) in planner.factors.all().iter().enumerate() {
        let Some(fixed) = fixed_value(&planner.factors, place) else { continue };
        let others = store.records().iter().enumerate().filter(|(_, record)| record.inputs[place].key() != fixed.key());
        for (row, record) in others {
            if record.status != Status::Pending {
                let fault = format!(
                    "{} is fixed at {}, but run {} was made with {}; give it a range that has both, or start anew with another ",
                    quoted(factor.name()),
                    fixed.text(),
                    row + 1,
                    record.inputs[place].text()
                );
                refuse!(Invalid, [fault, Setting::Checkpoint]);
            }
            are_alike[row] = false;
        }
    }
    Ok(are_alike)
}

fn differences(old: &Study, new: &Study) -> Vec<String> {
    let difference = |(name, was): &(String, String)| match new.inputs.iter().find(|(other, _)| other == name) {
        // A table that was only run has no ranges.
        _ if was.is_empty() => None,
        None => Some(format!("{} was {was}, and is no factor now, so any effect of it counts as noise", quoted(name))),
        Some((_, is)) => {
            (is != was).then(|| format!("{} was {was}, and is now {is}; the old runs are kept", quoted(name)))
        }
    };
    let mut changes = Vec::from_iter(old.inputs.iter().filter_map(difference));
    if old.constraints != new.constraints && old.inputs.iter().any(|(_, range)| !range.is_empty()) {
        let [was, is] = [old, new]
            .map(|study| study.constraints.join("; "))
            .map(|text| if text.is_empty() { "none".into() } else { text });
        changes.push(format!("the constraints were {was}, and are now {is}; the old runs are kept"));
    }
    changes
}

/// What the table alone shows, for a checkpoint that has no journal.
fn signs_of_change(store: &Store, design: &UnitDesign, planner: &Planner) -> Vec<String> {
    let mut signs = Vec::new();
    let (n, d) = (store.records().len(), planner.factors.d());
    let is_box = planner.constraints.is_empty() && planner.candidates.is_none();
    for (axis, factor) in planner.factors.varying().enumerate().filter(|_| is_box) {
        let positions = || design.positions.iter().copied().skip(axis).step_by(d);
        let gap = positions().fold(1.0, f64::min).max(1.0 - positions().fold(0.0, f64::max));
        if gap > MAX_END_GAP / n as f64 + factor.level_count().map_or(0.0, |count| 0.5 / count as f64) {
            signs.push(format!("the old runs cover only a part of the range of {}", quoted(factor.name())));
        }
    }
    if let Some(table) = &store.layout.source {
        let before_status = store.layout.headings.iter().take_while(|heading| heading.role != Role::Status);
        for (heading, column) in before_status.filter_map(|heading| Some((heading, heading.column?))) {
            let is_numeric = || table.cells(column).all(|cell| cell.is_number());
            let is_planned =
                heading.role == Role::Kept || (heading.role == Role::Output && !store.pending().is_empty());
            if is_planned && !table.is_id(column) && is_numeric() {
                let name = quoted(&heading.name);
                signs.push(format!(
                    "{name} looks like an input of the old runs, but is no factor; if it is one, add it"
                ));
            }
        }
    }
    signs
}

fn drop_forbidden(store: &mut Store, are_allowed: &[bool], context: Context<'_>) -> Result<()> {
    let count = store.pending().iter().filter(|&&row| !are_allowed[row]).count();
    if count == 0 {
        return Ok(());
    }
    let copy = store.back_up_own_cells()?.map(|copy| format!("; the table as it was is in {copy}")).unwrap_or_default();
    let mut verdicts = are_allowed.iter();
    store.revise(|records| records.retain(|record| verdicts.next() == Some(&true) || record.status != Status::Pending));
    context.warn(format!("{count} pending run(s) break a constraint or a factor's range, and are taken out{copy}"));
    Ok(())
}

/// For a run of the user's own, which must suit the factors.
pub(super) fn check_run(inputs: &[Value], planner: &Planner, context: Context<'_>) -> Result<()> {
    for (place, (name, value)) in planner.names().iter().zip(inputs).enumerate() {
        if let Some(fixed) = fixed_value(&planner.factors, place).filter(|fixed| fixed.key() != value.key()) {
            refuse!(
                "{} is fixed at {}, but this run has {}; give it a range",
                quoted(name),
                fixed.text(),
                value.text()
            );
        }
    }
    let table = table_of(planner.names(), [inputs.into()].into_iter())?;
    UnitDesign::of(table, Inputs { factors: Some(&planner.factors), ..Inputs::default() }, context)?
        .into_points()
        .map(drop)
}
