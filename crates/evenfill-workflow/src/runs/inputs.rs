//! Which columns of a run table are a design's inputs.

use evenfill::factors::{Factor, Factors, Kind};

use super::Declared;
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::RunTable;

#[derive(Clone, Copy, Default)]
pub(crate) struct Inputs<'a> {
    /// Without them, inputs run from 0 to 1.
    pub(crate) factors: Option<&'a Declared>,
    /// Names, or lists of them with commas. If there are none, the factors or else every column of numbers.
    pub(crate) names: &'a [String],
    /// A column that the user says is no input.
    pub(crate) id: Option<&'a str>,
}

impl<'a> Inputs<'a> {
    /// The names that the table's header should hold.
    pub(crate) fn expected(self) -> Vec<&'a str> {
        match self.factors {
            Some(factors) if self.names.is_empty() => factors.varying().map(Factor::name).collect(),
            _ => self.names.iter().flat_map(|list| list.split(',')).map(str::trim).collect(),
        }
    }

    /// The factors, and each one's column; a fixed one may have none.
    pub(super) fn find(self, table: &RunTable, context: Context<'_>) -> Result<(Declared, Vec<Option<usize>>)> {
        let listed = table.listed_columns(self.names, Setting::Inputs)?;
        let Some(factors) = self.factors else { return self.in_unit_cube(table, listed, context) };
        let has_column = |factor: &Factor, column: usize| table.find(factor.name()).is_ok_and(|found| found == column);
        if let Some(&column) =
            listed.iter().find(|&&column| !factors.all().iter().any(|factor| has_column(factor, column)))
        {
            let fault = format!(
                " lists {}, which is none of the factors; give its range, or leave it out",
                quoted(&table.column_name(column))
            );
            return Err(table.fault(words![Setting::Inputs, fault]));
        }
        let factors = factors.only(|factor| {
            listed.is_empty() || factor.is_fixed() || listed.iter().any(|&column| has_column(factor, column))
        })?;
        let columns = table.match_columns(factors.all(), context)?;
        Ok((factors, columns))
    }

    fn in_unit_cube(
        self,
        table: &RunTable,
        mut columns: Vec<usize>,
        context: Context<'_>,
    ) -> Result<(Declared, Vec<Option<usize>>)> {
        if columns.is_empty() {
            let left_out;
            (columns, left_out) = table.numeric_columns(self.id.and_then(|id| table.find(id).ok()).as_slice());
            if columns.is_empty() {
                let fault = format!("no column holds numbers (found {}); check ", listing(&left_out));
                return Err(table.fault(words![
                    fault,
                    Setting::Delimiter,
                    ", or describe the inputs with ",
                    Setting::Factors
                ]));
            }
            if !left_out.is_empty() {
                context.note(table.remark(format!("left out {}", listing(&left_out))));
            }
        }
        let axis = |&column: &usize| Factor::new(table.column_name(column), Kind::Real { low: 0.0, high: 1.0 });
        let factors = columns.iter().map(axis).collect::<Result<_, _>>().and_then(Factors::new);
        Ok((
            factors.map_err(|error| Error::from(error).in_file(&table.name))?.into(),
            columns.into_iter().map(Some).collect(),
        ))
    }
}
