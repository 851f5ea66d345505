//! A table with one row a run: a design, results, or points to predict at.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use evenfill::Control;

use super::block::{Block, CellType};
use super::grid::GridBuilder;
use super::layout::{Layout, Remark, may_hold_runs};
use super::read::{Content, Reading, Sought};
use super::{Array, Cell, Decimal, Grid, Row};
use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::{Setting, Words, words};
use crate::storage::source::{Source, check_room, name_of};

/// Cells of an array in one thread's task.
const PART: usize = 1 << 16;

/// Where a job finds its runs.
#[derive(Clone)]
pub enum TableSource {
    File(PathBuf),
    Given(Box<RunTable>),
}

impl TableSource {
    pub fn path(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    /// `expected` are the names of columns that will be asked for, if they are known.
    pub fn load(self, reading: &Reading, expected: &[&str], context: Context<'_>) -> Result<RunTable> {
        self.load_sheet(Setting::Sheet, reading, expected, context)
    }

    /// The same, where this setting chooses a workbook's sheet.
    pub fn load_sheet(
        self,
        sheet: Setting,
        reading: &Reading,
        expected: &[&str],
        context: Context<'_>,
    ) -> Result<RunTable> {
        let path = match self {
            Self::Given(table) => return Ok(RunTable { decimal: reading.decimal, ..*table }),
            Self::File(path) => path,
        };
        let name = name_of(&path);
        Source::open(&path, context.control)
            .and_then(|source| RunTable::parse(source, &name, sheet, reading, expected, context))
            .map(|table| RunTable { path: Some(path), ..table })
            .map_err(|error| error.in_file(&name))
    }
}

#[derive(Clone)]
pub struct RunTable {
    /// How messages name the file; empty if there is none.
    pub name: String,
    pub(super) path: Option<PathBuf>,
    pub(super) content: Content,
    pub(super) header: Option<Vec<String>>,
    /// The row of units under the header.
    pub(super) units: Option<Vec<String>>,
    /// Whether its layout shows that the first column labels the runs.
    pub(super) has_index: bool,
    /// Its titles and comments.
    pub(super) remarks: Vec<Remark>,
    /// The columns that hold a name or a cell.
    pub(super) columns: Vec<usize>,
    /// The decimal mark, if the user stated it.
    pub(super) decimal: Option<Decimal>,
    n: usize,
}

#[derive(Clone, Copy)]
pub enum Run<'a> {
    Row(Row<'a>),
    Array(&'a Array, usize),
}

impl<'a> Run<'a> {
    #[inline]
    pub fn cell(self, column: usize) -> Cell<'a> {
        match self {
            Self::Row(row) => row.cell(column),
            Self::Array(array, index) => array.cell(index, column),
        }
    }

    /// The row's number in its file, or else the run's from 1.
    pub fn line(self) -> usize {
        match self {
            Self::Row(row) => row.line(),
            Self::Array(_, index) => index + 1,
        }
    }
}

/// Consecutive runs.
#[derive(Clone)]
pub(super) enum Part<'a> {
    Block(&'a Block),
    Array(&'a Array, Range<usize>),
}

impl<'a> Part<'a> {
    pub(super) fn runs(self) -> impl ExactSizeIterator<Item = Run<'a>> + Clone {
        let indices = match &self {
            Self::Block(block) => 0..block.rows.len(),
            Self::Array(_, range) => range.clone(),
        };
        indices.map(move |index| match self {
            Self::Block(block) => Run::Row(Row { block, entry: block.rows[index] }),
            Self::Array(array, _) => Run::Array(array, index),
        })
    }
}

impl RunTable {
    /// A table in memory, with a name for each column or none.
    pub fn new(array: Array, header: Option<Vec<String>>) -> Result<Self> {
        let (n, width) = (array.len(), array.width());
        if width == 0 || header.as_ref().is_some_and(|names| names.len() != width) {
            refuse!("the table has {width} columns; give it at least 1, and if they have names, one each");
        }
        if let Array::Columns(columns) = &array
            && let Some(odd) = columns.iter().position(|column| column.len() != n)
        {
            refuse!(
                "column {} has {} values, but the first has {n}; give each one value a run",
                odd + 1,
                columns[odd].len()
            );
        }
        Ok(Self {
            name: String::new(),
            path: None,
            content: Content::Array(array),
            header,
            units: None,
            has_index: false,
            remarks: Vec::new(),
            columns: (0..width).collect(),
            decimal: None,
            n,
        })
    }

    /// A table that a program printed.
    pub fn of_text(text: &str, context: Context<'_>) -> Result<Self> {
        Self::parse(Source::of(text.as_bytes())?, "", Setting::Sheet, &Reading::default(), &[], context)
    }

    pub fn parse(
        source: Source,
        name: &str,
        sheet: Setting,
        reading: &Reading,
        expected: &[&str],
        context: Context<'_>,
    ) -> Result<Self> {
        let sought = Sought { file: name, sheet: Some(sheet), suits: &|grid| may_hold_runs(grid, expected) };
        let table = match reading.content(source, sought, context)? {
            Content::Array(array) => Self::new(array, None)?,
            Content::Grid(grid) => Self::of_grid(grid, name, reading, expected, context)?,
        };
        Ok(Self { name: name.into(), decimal: reading.decimal, ..table })
    }

    fn of_grid(mut grid: Grid, name: &str, reading: &Reading, expected: &[&str], context: Context<'_>) -> Result<Self> {
        let Layout { names, units, width, has_index, skipped, remarks, warnings } =
            Layout::extract(&mut grid, reading.header, expected)?;
        let n = grid.blocks.iter().map(|block| block.rows.len()).sum();
        if n == 0 {
            refuse!("the table has a header but 0 runs; it needs at least 1 row below it");
        }
        if skipped > 0 {
            context.note(words![
                format!("{name}: passed over {skipped} row(s) above the table; "),
                Setting::Header,
                " says where it starts"
            ]);
        }
        warnings.into_iter().for_each(|warning| context.warn(warning.in_file(name)));
        // Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
        let (least, mut faults) = (if grid.separator == Some(b' ') { width } else { 0 }, Faults::default());
        grid.rows().filter(|row| !(least..=width).contains(&row.len())).for_each(|row| {
            let fault = format!(
                "it has {} cells, but the table has {width} columns; give every row one cell a column, or check ",
                row.len()
            );
            faults.add(Error::invalid(words![fault, Setting::Delimiter, " and ", Setting::Header]).in_row(row.line()));
        });
        faults.finish()?;
        let is_named = |column: usize| names.as_ref().is_some_and(|names| !names[column].is_empty());
        let columns = (0..width)
            .filter(|&column| is_named(column) || grid.rows().any(|row| !row.get(column).is_empty()))
            .collect();
        Ok(Self {
            name: String::new(),
            path: None,
            content: Content::Grid(grid),
            header: names,
            units,
            has_index,
            remarks,
            columns,
            decimal: None,
            n,
        })
    }

    /// Its names and cells as a file's would be, for a table that is laid out in some other way than by runs.
    pub fn to_grid(&self, control: &Control) -> Result<Grid> {
        let mut grid = GridBuilder::new(control);
        self.header.iter().flatten().try_for_each(|name| grid.push(name, CellType::Text))?;
        grid.end_row(0)?;
        for run in self.runs() {
            for cell in self.columns.iter().map(|&column| run.cell(column)) {
                // A column with gaps holds its whole numbers as reals.
                let text = cell.text();
                match cell {
                    Cell::Real(_) | Cell::Integer(_) => {
                        grid.push(text.strip_suffix(".0").unwrap_or(&text), CellType::Number)?
                    }
                    Cell::Boolean(_) => grid.push(&text, CellType::Boolean)?,
                    _ => grid.push(&text, CellType::Text)?,
                }
            }
            grid.end_row(run.line())?;
        }
        Ok(grid.finish(Some(self.header.is_some())))
    }

    pub(super) fn grid(&self) -> Option<&Grid> {
        if let Content::Grid(grid) = &self.content { Some(grid) } else { None }
    }

    /// What its file has that writing it anew would lose. The caller sees to that, so such a write is then allowed.
    pub fn take_uncarried(&mut self) -> Option<&'static str> {
        if let Content::Grid(grid) = &mut self.content { grid.uncarried.take() } else { None }
    }

    pub fn has_names(&self) -> bool {
        self.header.is_some()
    }

    /// Whether it is an array in memory, whose columns have no names.
    pub fn is_bare_array(&self) -> bool {
        self.name.is_empty() && self.header.is_none()
    }

    pub fn n(&self) -> usize {
        self.n
    }

    /// The values and the width, if this is a matrix of inputs within [0, 1], which then need not be
    /// copied. The table is left without runs.
    pub fn take_unit_matrix(&mut self) -> Option<(Vec<f64>, usize)> {
        if !matches!(self.content, Content::Array(Array::Matrix { .. })) || !self.numeric_columns(&[]).1.is_empty() {
            return None;
        }
        let Content::Array(Array::Matrix { values, .. }) = &self.content else { return None };
        let outside = values.iter().filter(|value| !(0.0..=1.0).contains(*value)).count();
        if outside == 0 { self.take_matrix() } else { None }
    }

    /// The values and the width, if this is a matrix, which then need not be copied. The table is left without runs.
    pub fn take_matrix(&mut self) -> Option<(Vec<f64>, usize)> {
        let Content::Array(Array::Matrix { values, width }) = &mut self.content else { return None };
        self.n = 0;
        Some((std::mem::take(values), *width))
    }

    /// Keeps the runs at these places, which must rise. Those of a file keep their rows' numbers.
    pub fn retain(&mut self, places: &[usize]) {
        match &mut self.content {
            Content::Grid(grid) => {
                let mut all = 0..;
                let mut is_kept = || all.next().is_some_and(|place| places.binary_search(&place).is_ok());
                grid.blocks.iter_mut().for_each(|block| block.rows.retain(|_| is_kept()));
            }
            Content::Array(array) => *array = array.select(places),
        }
        self.n = places.len();
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(super) fn parts(&self) -> Vec<Part<'_>> {
        match &self.content {
            Content::Grid(grid) => grid.blocks.iter().map(Part::Block).collect(),
            Content::Array(array) => {
                let rows = PART.div_ceil(array.width());
                (0..self.n).step_by(rows).map(|first| Part::Array(array, first..self.n.min(first + rows))).collect()
            }
        }
    }

    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> + Clone {
        self.parts().into_iter().flat_map(Part::runs)
    }

    /// The runs at these places, counted from 0.
    pub fn select(&self, places: &[usize]) -> Vec<Run<'_>> {
        let wanted: HashSet<usize> = places.iter().copied().collect();
        let found: HashMap<usize, Run<'_>> =
            self.runs().enumerate().filter(|(place, _)| wanted.contains(place)).collect();
        places.iter().filter_map(|place| found.get(place).copied()).collect()
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.runs().map(move |run| run.cell(column))
    }

    /// `width` numbers for each run, which `fill` gives on all threads. It reports faults in the order of the runs.
    pub fn convert(
        &self,
        width: usize,
        control: &Control,
        fill: &(dyn Fn(Run<'_>, &mut [f64], &mut Faults) + Sync),
    ) -> Result<Vec<f64>> {
        check_room(8 * self.n * width, control).map_err(|error| error.in_file(&self.name))?;
        let mut values = vec![0.0; self.n * width];
        let mut rest = values.as_mut_slice();
        let share = |part: Part<'_>| rest.split_off_mut(..part.runs().len() * width).unwrap_or_default();
        let shares: Vec<&mut [f64]> = self.parts().into_iter().map(share).collect();
        let convert = |(part, share): (Part<'_>, &mut [f64])| {
            let mut faults = Faults::default();
            part.runs().zip(share.chunks_exact_mut(width)).for_each(|(run, out)| fill(run, out, &mut faults));
            Ok(faults)
        };
        let mut faults = Faults::default();
        control
            .map("reading", self.parts().into_iter().zip(shares), convert)?
            .into_iter()
            .for_each(|later| faults.absorb(later));
        self.finish(faults).map(|()| values)
    }

    /// Gives a fault in a cell its position.
    pub fn locate(&self, fault: Error, run: Run<'_>, column: usize) -> Error {
        let column = if self.header.is_some() { quoted(&self.column_name(column)) } else { (column + 1).to_string() };
        fault.in_row(run.line()).in_column(column)
    }

    pub fn finish(&self, faults: Faults) -> Result<()> {
        faults.finish().map_err(|error| error.in_file(&self.name))
    }

    pub fn fault(&self, cause: impl Into<Words>) -> Error {
        Error::invalid(cause).in_file(&self.name)
    }

    /// A note's words, after the file's name if there is one.
    pub fn remark(&self, words: impl Into<Words>) -> Words {
        words.into().in_file(&self.name)
    }
}
