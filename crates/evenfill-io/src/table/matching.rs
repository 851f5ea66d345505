//! Which column of a run table is which.

use evenfill::factors::Factor;

use super::names::is_alike;
use super::{Cell, RunTable};
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};

/// An input whose column is sought.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub name: &'a str,
    /// A fixed factor need have no column.
    pub is_optional: bool,
}

impl<'a> From<&'a Factor> for Wanted<'a> {
    fn from(factor: &'a Factor) -> Self {
        Self { name: factor.name(), is_optional: factor.is_fixed() }
    }
}

impl RunTable {
    pub(super) fn heading(&self, column: usize) -> Option<&str> {
        self.header.as_ref().map(|names| names[column].as_str()).filter(|name| !name.is_empty())
    }

    /// A column's name. Without a header the columns are x1, x2, …, after any column of run ids.
    pub fn column_name(&self, column: usize) -> String {
        self.heading(column).map(String::from).unwrap_or_else(|| {
            let place = self.columns.partition_point(|&other| other <= column);
            match place - usize::from(self.is_id(self.columns[0])) {
                0 => "index".into(),
                place => format!("x{place}"),
            }
        })
    }

    /// Every column's name for an output. Without a header, the matched ones are named after their inputs.
    pub fn output_names(&self, matched: &[(&str, usize)]) -> Vec<String> {
        let name = |&column: &usize| match matched.iter().find(|(_, found)| *found == column) {
            Some(&(name, _)) if self.header.is_none() => name.into(),
            _ => self.column_name(column),
        };
        self.columns.iter().map(name).collect()
    }

    /// The columns that hold numbers, but for run ids and `taken`; and why each other was left out.
    pub fn numeric_columns(&self, taken: &[usize]) -> (Vec<usize>, Vec<String>) {
        let (mut numeric, mut left_out) = (Vec::new(), Vec::new());
        for &column in self.columns.iter().filter(|column| !taken.contains(column)) {
            let reason = if self.is_id(column) {
                "run ids"
            } else if self.n() > 0 && self.cells(column).all(Cell::is_empty) {
                "empty"
            } else if !self.cells(column).any(Cell::may_be_number) && !self.cells(column).all(Cell::is_missing) {
                "text"
            } else {
                numeric.push(column);
                continue;
            };
            left_out.push(format!("{} ({reason})", self.column_name(column)));
        }
        (numeric, left_out)
    }

    /// The column with this name: exactly, or else nearly.
    pub fn find(&self, name: &str) -> Result<usize> {
        let tests: [&dyn Fn(&str) -> bool; 2] = [&|found| found == name, &|found| is_alike(found, name)];
        let matches = |test: &&dyn Fn(&str) -> bool| {
            self.columns.iter().copied().filter(|&column| test(&self.column_name(column))).collect::<Vec<_>>()
        };
        match tests.iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()[..] {
            [column] => Ok(column),
            [] => {
                let names = listing(self.columns.iter().map(|&column| quoted(&self.column_name(column))));
                Err(Error::invalid(format!(
                    "there is no column {}; add it, or use or rename one of {names}",
                    quoted(name)
                )))
            }
            _ => Err(Error::invalid(format!("more than one column is named {}; rename all but one", quoted(name)))),
        }
    }

    /// The columns that these lists name. They are split at commas, except within a name that the table has.
    pub fn listed_columns(&self, lists: &[String], setting: Setting) -> Result<Vec<usize>> {
        let (mut columns, mut faults) = (Vec::new(), Faults::default());
        for list in lists {
            let mut parts = &list.split(',').collect::<Vec<_>>()[..];
            while !parts.is_empty() {
                let name = |count: usize| parts[..count].join(",").trim().trim_matches('"').to_owned();
                let count = (2..=parts.len().min(8)).rfind(|&count| self.find(&name(count)).is_ok()).unwrap_or(1);
                match self.find(&name(count)) {
                    Ok(column) if columns.contains(&column) => {
                        faults.add(Error::invalid(words![
                            setting,
                            format!(" lists {} twice; list it once", quoted(&name(count)))
                        ]));
                    }
                    Ok(column) => columns.push(column),
                    Err(fault) => faults.add(fault),
                }
                parts = &parts[count..];
            }
        }
        self.finish(faults).map(|()| columns)
    }

    /// The column of each input: by name, or in order where there is no header.
    pub fn match_columns<'a>(
        &self,
        wanted: impl IntoIterator<Item = impl Into<Wanted<'a>>>,
        context: Context<'_>,
    ) -> Result<Vec<Option<usize>>> {
        let wanted: Vec<Wanted<'_>> = wanted.into_iter().map(Into::into).collect();
        // A frame made from an array has only numbers for names.
        let mut names = self.columns.iter().filter_map(|&column| self.heading(column));
        let is_numbered = (0..wanted.iter().filter(|input| !input.is_optional).count())
            .all(|place| names.next() == Some(&place.to_string()))
            && wanted.iter().all(|input| self.find(input.name).is_err());
        if self.header.is_some() && !is_numbered {
            self.match_by_name(&wanted)
        } else {
            self.match_in_order(&wanted, context)
        }
    }

    fn match_by_name(&self, wanted: &[Wanted<'_>]) -> Result<Vec<Option<usize>>> {
        let (mut columns, mut faults) = (Vec::new(), Faults::default());
        for input in wanted {
            let found = self.find(input.name);
            let column = found.as_ref().ok().copied();
            match found {
                Err(fault) if !input.is_optional => faults.add(fault),
                Ok(_) if columns.contains(&column) => faults.add(Error::invalid(format!(
                    "factor {} matches another factor's column; give it its own",
                    quoted(input.name)
                ))),
                _ => {}
            }
            columns.push(column);
        }
        self.finish(faults).map(|()| columns)
    }

    fn match_in_order(&self, wanted: &[Wanted<'_>], context: Context<'_>) -> Result<Vec<Option<usize>>> {
        let (count, required) = (wanted.len(), wanted.iter().filter(|input| !input.is_optional).count());
        let has_id = self.columns.len() > count && self.is_id(self.columns[0]);
        let available = &self.columns[usize::from(has_id)..];
        if available.len() < count && available.len() != required {
            return Err(self.fault(format!(
                "there are {} columns and no header, but {count} factors; add the missing columns, or a header",
                available.len()
            )));
        }
        if available.len() > count {
            context.note(
                self.remark(format!("there is no header, so the first {count} columns were taken as the factors")),
            );
        }
        let (lists_all, mut columns) = (available.len() >= count, available.iter().copied());
        Ok(wanted.iter().map(|input| if lists_all || !input.is_optional { columns.next() } else { None }).collect())
    }
}
