//! A table with one row a run: a design, results, or points to predict at.

use std::collections::HashSet;
use std::path::Path;

use clap::Args;
use evenfill::factors::{Factor, Kind, Value};
use unicode_normalization::UnicodeNormalization;

use super::layout::{Header, Layout};
use super::number::{Numbers, is_ambiguous, is_missing, is_number};
use super::read::{self, ReadOptions, Sheet};
use super::write::Cell;
use super::{Grid, Row};
use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::text::{listing, quoted};
use crate::terminal::note;

/// How to read a run table.
#[derive(Args, Clone, Debug, Default)]
pub(crate) struct RunOptions {
    #[command(flatten)]
    pub(crate) read: ReadOptions,
    /// The row that holds the run table's column names, or none
    #[arg(long, value_name = "ROW|none")]
    header: Option<Header>,
    /// The sheet of a workbook that holds the runs
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

pub(crate) struct RunTable {
    /// How messages name the file.
    pub(crate) name: String,
    grid: Grid,
    layout: Layout,
    numbers: Numbers,
    /// The columns that hold a name or a cell.
    columns: Vec<usize>,
}

impl RunTable {
    /// `expected` are the names of columns that will be asked for, if they are known.
    pub(crate) fn read(path: &Path, options: &RunOptions, expected: &[&str]) -> Result<Self> {
        let name = read::name_of(path);
        read::bytes(path)
            .and_then(|bytes| Self::parse(&bytes, &name, options, expected))
            .map_err(|error| error.in_file(&name))
    }

    pub(crate) fn parse(bytes: &[u8], name: &str, options: &RunOptions, expected: &[&str]) -> Result<Self> {
        let grid = options.read.grid(bytes, name, Sheet { name: options.sheet.as_deref(), flag: "--sheet" })?;
        let layout = Layout::find(&grid, options.header, expected)?;
        if layout.data.is_empty() {
            refuse!("the table has a header but 0 runs; it needs at least 1 row below it");
        }
        if layout.skipped > 0 {
            note!("{name}: passed over {} row(s) above the table; --header says where it starts", layout.skipped);
        }
        let numbers = Numbers::of(&grid, options.read.decimal);
        let mut table = Self { name: name.into(), grid, layout, numbers, columns: Vec::new() };
        let is_used =
            |&column: &usize| table.header(column).is_some() || table.cells(column).any(|cell| !cell.is_empty());
        table.columns = (0..table.layout.width).filter(is_used).collect();

        let (mut faults, width) = (Faults::default(), table.layout.width);
        // Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
        let least = if table.grid.separator == Some(b' ') { width } else { 0 };
        for row in table.rows().filter(|row| !(least..=width).contains(&row.len())) {
            faults.add(crate::message::error::Error::invalid(format!(
                "row {} has {} cells, but the table has {width} columns; give every row one cell a column, \
                 or check --delimiter and --header",
                row.line,
                row.len()
            )));
        }
        faults.finish()?;
        Ok(table)
    }

    pub(crate) fn n(&self) -> usize {
        self.layout.data.len()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.layout.data.iter().map(|&index| self.grid.row(index))
    }

    pub(crate) fn row(&self, run: usize) -> Row<'_> {
        self.grid.row(self.layout.data[run])
    }

    pub(crate) fn columns(&self) -> &[usize] {
        &self.columns
    }

    pub(crate) fn has_header(&self) -> bool {
        self.layout.names.is_some()
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows().map(move |row| row.get(column))
    }

    fn header(&self, column: usize) -> Option<&str> {
        self.layout.names.as_ref().map(|names| names[column].as_str()).filter(|name| !name.is_empty())
    }

    /// A column's name. Without a header the columns are x1, x2, …, after any column of run ids.
    pub(crate) fn column_name(&self, column: usize) -> String {
        self.header(column).map(String::from).unwrap_or_else(|| {
            let place = self.columns.partition_point(|&other| other <= column);
            match place - usize::from(self.is_id(self.columns[0])) {
                0 => "index".into(),
                place => format!("x{place}"),
            }
        })
    }

    /// Whether a column labels the runs rather than describing them.
    pub(crate) fn is_id(&self, column: usize) -> bool {
        let (name, is_first) = (self.header(column).unwrap_or(""), column == self.columns[0]);
        let whole = |cell: &str| cell.parse::<f64>().ok().filter(|value| value.fract() == 0.0);
        let counts_from =
            |start: u32| self.cells(column).zip(start..).all(|(cell, count)| whole(cell) == Some(count.into()));
        let mut seen = HashSet::new();
        let labels = || self.cells(column).all(|cell| whole(cell).is_some() && seen.insert(cell));
        self.columns.len() > 1
            && ((is_first
                && (self.has_header() && name.is_empty() || self.n() > 2 && (counts_from(0) || counts_from(1))))
                || (is_id_name(name) && { labels }()))
    }

    /// The columns that hold numbers, but for run ids and `taken`; and why each other was left out.
    pub(crate) fn numeric_columns(&self, taken: Option<usize>) -> (Vec<usize>, Vec<String>) {
        let (mut numeric, mut left_out) = (Vec::new(), Vec::new());
        for &column in self.columns.iter().filter(|&&column| Some(column) != taken) {
            let reason = if self.is_id(column) {
                "run ids"
            } else if self.cells(column).all(str::is_empty) {
                "empty"
            } else if !self.cells(column).any(is_number) && !self.cells(column).all(is_missing) {
                "text"
            } else {
                numeric.push(column);
                continue;
            };
            left_out.push(format!("{} ({reason})", self.column_name(column)));
        }
        (numeric, left_out)
    }

    /// The column with this name: exactly, or else but for case, Unicode form and a unit in brackets.
    pub(crate) fn find(&self, name: &str) -> Result<usize, String> {
        let plain = |name: &str| name.trim_start_matches(['#', '%']).nfkc().collect::<String>().to_lowercase();
        let bare = |name: &str| plain(name.split(['[', '(']).next().unwrap_or(name).trim());
        let tests: [&dyn Fn(&str) -> bool; 2] =
            [&|found| found == name, &|found| [plain(found), bare(found)].contains(&plain(name))];
        let matches = |test: &&dyn Fn(&str) -> bool| {
            self.columns.iter().copied().filter(|&column| test(&self.column_name(column))).collect::<Vec<_>>()
        };
        match tests.iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()[..] {
            [column] => Ok(column),
            [] => {
                let names = listing(self.columns.iter().map(|&column| quoted(&self.column_name(column))));
                Err(format!("there is no column {}; add it, or use one of {names}", quoted(name)))
            }
            _ => Err(format!("more than one column is named {}; rename all but one", quoted(name))),
        }
    }

    /// The column of each factor: by name, or in order where there is no header. Only a fixed
    /// factor may have none.
    pub(crate) fn match_factors(&self, factors: &[Factor]) -> Result<Vec<Option<usize>>> {
        if !self.has_header() {
            return self.match_in_order(factors);
        }
        let mut faults = Faults::default();
        let find = |factor: &Factor| match self.find(factor.name()) {
            Err(fault) if !factor.is_fixed() => {
                faults.add(crate::Error::invalid(fault));
                None
            }
            found => found.ok(),
        };
        let columns: Vec<Option<usize>> = factors.iter().map(find).collect();
        let mut seen = HashSet::new();
        for (column, factor) in columns.iter().zip(factors).filter_map(|(column, factor)| Some(((*column)?, factor))) {
            if !seen.insert(column) {
                faults.add(crate::message::error::Error::invalid(format!(
                    "factor {} matches another factor's column; give it its own",
                    quoted(factor.name())
                )));
            }
        }
        self.finish(faults).map(|()| columns)
    }

    fn match_in_order(&self, factors: &[Factor]) -> Result<Vec<Option<usize>>> {
        let varying = factors.iter().filter(|factor| !factor.is_fixed()).count();
        let has_id = self.columns.len() > factors.len() && self.is_id(self.columns[0]);
        let available = &self.columns[usize::from(has_id)..];
        if available.len() < factors.len() && available.len() != varying {
            return Err(self.fault(format!(
                "there are {} columns and no header, but {} factors; add the missing columns, or a header",
                available.len(),
                factors.len()
            )));
        }
        if available.len() > factors.len() {
            note!(
                "{}: there is no header, so the first {} columns were taken as the factors",
                self.name,
                factors.len()
            );
        }
        let (lists_fixed, mut columns) = (available.len() >= factors.len(), available.iter().copied());
        Ok(factors.iter().map(|factor| if lists_fixed || !factor.is_fixed() { columns.next() } else { None }).collect())
    }

    pub(crate) fn number(&self, cell: &str) -> Result<f64, String> {
        self.numbers.read(cell)
    }

    /// A cell as a value of this factor.
    pub(crate) fn value<'a>(&self, cell: &'a str, factor: &Factor) -> Result<Value<'a>, String> {
        match factor.kind() {
            Kind::Category { levels } if levels.iter().any(|level| level == cell) || !is_number(cell) => {
                Ok(Value::Level(cell))
            }
            _ => self.number(cell).map(Value::Real),
        }
    }

    /// A row on its way into an output, as little changed as a plain CSV allows.
    pub(crate) fn copy_row<'a>(&self, row: Row<'a>) -> Vec<Cell<'a>> {
        self.columns.iter().map(|&column| self.copy(row.get(column))).collect()
    }

    fn copy<'a>(&self, cell: &'a str) -> Cell<'a> {
        match (cell.parse::<f64>(), self.number(cell)) {
            // A label such as 007, or one too long for a double, would not survive as a number.
            (Ok(_), _)
                if cell.len() > 1
                    && cell.bytes().all(|byte| byte.is_ascii_digit())
                    && (cell.starts_with('0') || cell.len() > 15) =>
            {
                Cell::Text(cell)
            }
            (Ok(spelled), Ok(value)) if spelled == value => Cell::Spelled(cell, value),
            (_, Ok(value)) if value.fract() == 0.0 && is_ambiguous(cell) => Cell::Integer(value as i64),
            (_, Ok(value)) => Cell::Real(value),
            (_, Err(_)) => Cell::Text(cell),
        }
    }

    /// Names the place of a fault in a cell.
    pub(crate) fn place(&self, row: Row<'_>, column: usize) -> String {
        format!("row {}, column {}", row.line, quoted(&self.column_name(column)))
    }

    pub(crate) fn finish(&self, faults: Faults) -> Result<()> {
        faults.finish().map_err(|error| error.in_file(&self.name))
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        Error::invalid(message.into()).in_file(&self.name)
    }
}

/// Whether a column's name is one that tables give their run labels.
pub(super) fn is_id_name(name: &str) -> bool {
    const WORDS: [&str; 20] = [
        "",
        "id",
        "index",
        "idx",
        "run",
        "row",
        "case",
        "sample",
        "trial",
        "no",
        "nr",
        "runid",
        "runno",
        "runnumber",
        "caseid",
        "sampleid",
        "simid",
        "evalid",
        "experiment",
        "unnamed0",
    ];
    let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    WORDS.contains(&letters.as_str()) || name.to_lowercase().ends_with("_id")
}
