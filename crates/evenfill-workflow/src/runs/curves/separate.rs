//! Curves in a table of their own: a matrix with a row for each run, or rows of a run's label, a position and a value.

use std::collections::HashMap;

use super::long::{grouped, key};
use super::{CurveReader, CurveRuns, Lapse};
use crate::message::error::{Error, Result};
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::Verdict;
use crate::table::{Cell, Reading, RunTable, TableSource};

impl CurveReader<'_> {
    /// Its rows go with the runs of `table` by a column of labels that both have, or else by their order.
    pub(super) fn separate(self, table: &RunTable, name: &str, source: TableSource) -> Result<CurveRuns> {
        let reading =
            Reading { encoding: self.reading.encoding.clone(), decimal: self.reading.decimal, ..Reading::default() };
        let mut own = source.load_sheet(Setting::Curve, &reading, &[], self.context)?;
        let in_both = |&column: &usize| Some((column, table.find(&own.column_name(column)).ok()?));
        let labels = own.columns().iter().take(if own.has_names() { 3 } else { 0 });
        let label =
            labels.filter(|&&column| column == own.columns()[0] || own.is_named_as_label(column)).find_map(in_both);
        let mut curve = match label {
            Some(columns) => self.labelled(table, &own, name, columns)?,
            None if own.n() != table.n() => {
                return Err(own.fault(format!(
                    "the curve {} has {} rows for {} runs; give one for each, or label the runs \
                     in both tables with a column such as \"run\"",
                    quoted(name),
                    own.n(),
                    table.n()
                )));
            }
            None => match own.take_matrix() {
                Some((values, m)) => {
                    let lapses = values.chunks(m).map(|row| Lapse::of(row, self.failures)).collect();
                    let mut curve = CurveRuns {
                        values,
                        lapses,
                        positions: (0..m).map(|place| place as f64).collect(),
                        ..CurveRuns::default()
                    };
                    curve.layout.counted = true;
                    curve
                }
                None if own.has_names() => self.wide(&own, &own.numeric_columns(&[]).0)?,
                // A first column of counts may look like run labels.
                None => self.wide(&own, own.columns())?,
            },
        };
        if curve.positions.is_empty() {
            return Err(
                own.fault(format!("the curve {} has no column of numbers; give one for each position", quoted(name)))
            );
        }
        if !own.has_names() {
            curve.layout.columns.clear();
        }
        curve.columns.clear();
        Ok(curve)
    }

    /// `label` is a column of `own`, and `theirs` that of `table`.
    fn labelled(
        self,
        table: &RunTable,
        own: &RunTable,
        name: &str,
        (label, theirs): (usize, usize),
    ) -> Result<CurveRuns> {
        let rows = Vec::from_iter(own.runs());
        let all = grouped(&rows, &[label]);
        let is_long = all.len() < rows.len();
        let mut by_label = HashMap::<String, Option<Vec<usize>>>::from_iter(
            all.into_iter().map(|group| (key(rows[group[0]].cell(label)), Some(group))),
        );
        let mut groups = Vec::new();
        for run in table.runs() {
            let group = by_label.get_mut(&key(run.cell(theirs))).map_or(Some(Vec::new()), Option::take);
            let twice = || {
                table
                    .locate(Error::invalid("an earlier run has this label; give each its own"), run, theirs)
                    .in_file(&table.name)
            };
            groups.push(group.ok_or_else(twice)?);
        }
        let mut unused =
            Vec::from_iter(by_label.into_iter().filter_map(|(label, group)| Some((group?[0], quoted(&label)))));
        unused.sort_unstable();
        if !unused.is_empty() {
            self.context.warn(own.remark(format!(
                "left out the curves of {}, since no run has that label",
                listing(unused.into_iter().map(|own| own.1))
            )));
        }
        let mut columns = own.numeric_columns(&[label]).0;
        columns.retain(|&column| !self.inputs.contains(&own.column_name(column)));
        if is_long {
            let named = |name: &str| own.find(name).ok().filter(|column| columns.contains(column));
            let (along, value) = (self.along.and_then(named), named(name));
            let other =
                |than: usize| columns.iter().copied().find(|&column| column != than).filter(|_| columns.len() == 2);
            let along = along.or_else(|| other(value.or(columns.last().copied())?));
            let Some((along, value)) = along.and_then(|along| Some((along, value.or_else(|| other(along))?))) else {
                let fault = format!(
                    "it has several rows for a run, and {} other columns of numbers; keep a position and a \
                     value, or name the curve as its column and the positions with ",
                    columns.len()
                );
                return Err(own.fault(words![fault, Setting::Along]));
            };
            return self.of_groups(own, &rows, &groups, [along, value]);
        }
        let found = self.wide(own, &columns)?;
        let mut curve = CurveRuns::empty(groups.len(), found.positions.clone(), self.context)?;
        for (run, group) in groups.iter().enumerate() {
            group.iter().for_each(|&row| curve.row_mut(run).copy_from_slice(found.row(row)));
            curve.lapses[run] = group
                .first()
                .map_or(Some(Lapse::of_cell(Verdict::Missing, Cell::Empty)), |&row| found.lapses[row].clone());
        }
        curve.layout = found.layout;
        Ok(curve)
    }
}
