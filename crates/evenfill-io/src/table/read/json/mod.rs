//! JSON tables: rows in an array or one a line, an object of columns, and pandas' other orients.

mod value;

use std::borrow::Cow;
use std::collections::HashMap;

use evenfill::Control;
use serde_json::value::RawValue;

pub use self::value::{Key, Object, as_written, with_finite_numbers};
use self::value::{parse, push};
use super::{Sought, damaged};
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::storage::source::{Piece, check_room};
use crate::table::block::CellType;
use crate::table::grid::{Grid, GridBuilder, check_size};

pub(super) fn is_table(pieces: &[Piece]) -> bool {
    let mut signs = pieces.iter().flat_map(|piece| piece.text.chars()).filter(|c| !c.is_whitespace());
    matches!((signs.next(), signs.next()), (Some('['), Some('{' | '[' | ']')) | (Some('{'), Some('"' | '}')))
}

pub(super) fn read(text: &str, sought: Sought<'_>, context: Context<'_>) -> Result<Grid> {
    let text = with_finite_numbers(text, context.control)?;
    // A reference to each row and to its label, in lists that grow by doubling.
    check_room(
        64 * (bytecount::count(text.as_bytes(), b'[') + bytecount::count(text.as_bytes(), b'{')),
        context.control,
    )?;
    let values: Result<Vec<&RawValue>, _> = serde_json::Deserializer::from_str(&text).into_iter().collect();
    match &values.map_err(|error| damaged("JSON", &error).because(error))?[..] {
        [whole] if whole.get().starts_with('[') => of_rows(&parse::<Vec<_>>(whole.get())?, context.control),
        [whole] => of_object(whole, sought, context),
        lines => of_rows(lines, context.control),
    }
}

/// Keys in the order of their first use.
#[derive(Default)]
struct Keys<'a> {
    names: Vec<Cow<'a, str>>,
    places: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Keys<'a> {
    fn place(&mut self, key: Cow<'a, str>) -> usize {
        self.places.get(&key).copied().unwrap_or_else(|| {
            self.names.push(key.clone());
            *self.places.entry(key).or_insert(self.names.len() - 1)
        })
    }

    /// An object's values in this order, with null for those it lacks.
    fn line_up(&mut self, object: Object<'a>) -> Vec<&'a RawValue> {
        let mut cells = vec![RawValue::NULL; self.names.len()];
        for (Key(key), value) in object.0 {
            let place = self.place(key);
            cells.resize(self.names.len(), RawValue::NULL);
            cells[place] = value;
        }
        cells
    }
}

fn begin<'a>(names: impl IntoIterator<Item = impl AsRef<str>>, control: &'a Control) -> Result<GridBuilder<'a>> {
    let mut grid = GridBuilder::new(control);
    names.into_iter().try_for_each(|name| grid.push(name.as_ref(), CellType::Text))?;
    grid.end_row(0).map(|()| grid)
}

fn add_row<'a>(grid: &mut GridBuilder<'_>, line: usize, cells: impl IntoIterator<Item = &'a str>) -> Result<()> {
    cells.into_iter().try_for_each(|cell| push(grid, cell))?;
    grid.end_row(line)
}

/// Objects, or else arrays.
fn of_rows(rows: &[&RawValue], control: &Control) -> Result<Grid> {
    check_size(rows.len(), 0, 0)?;
    let has_header = rows.first().is_some_and(|row| row.get().starts_with('{'));
    if let Some(odd) = rows.iter().position(|row| !row.get().starts_with(if has_header { '{' } else { '[' })) {
        let fault = "it is not of the first row's form; make every row an object, or every row an array";
        return Err(Error::invalid(fault).in_row(odd + 1));
    }
    let longest = rows.iter().map(|row| row.get()).max_by_key(|row| row.len()).unwrap_or_default();
    check_room(128 * bytecount::count(longest.as_bytes(), b','), control)?;
    let mut keys = Keys::default();
    if has_header {
        keys.line_up(parse(rows[0].get())?);
    }
    // A later row may bring keys that the first lacks, as when that run failed. Then it takes a second pass.
    loop {
        let (mut grid, known) = (begin(&keys.names, control)?, keys.names.len());
        for (row, line) in rows.iter().zip(1..) {
            let cells = if has_header { keys.line_up(parse(row.get())?) } else { parse(row.get())? };
            add_row(&mut grid, line, cells.into_iter().map(RawValue::get))?;
        }
        if keys.names.len() == known {
            return Ok(grid.finish(Some(has_header)));
        }
    }
}

fn of_object(whole: &RawValue, sought: Sought<'_>, context: Context<'_>) -> Result<Grid> {
    let (mut object, control) = (parse::<Object<'_>>(whole.get())?, context.control);
    if object.get("format_version").is_some() {
        refuse!(
            "this is evenfill's {}, not a table; give the runs or the factors",
            if object.get("kernel").is_some() { "model file" } else { "report" }
        );
    }
    // SALib's problem counts its factors beside their lists.
    object.0.retain(|(Key(key), _)| key != "num_vars");
    let array = |name: &str| object.get(name).filter(|value| value.starts_with('['));
    let are_all = |sign: char| object.0.iter().all(|(_, value)| value.get().starts_with(sign));
    let has_others = object.0.iter().any(|(Key(key), _)| !["columns", "index", "data"].contains(&&**key));
    let wrapped = |grid| Grid { uncarried: has_others.then_some("keys other than the table's"), ..grid };
    match (array("columns"), array("data"), &object.0[..]) {
        (Some(columns), Some(data), _) => {
            of_split(parse(columns)?, parse(array("index").unwrap_or("[]"))?, parse(data)?, control).map(wrapped)
        }
        (_, Some(data), _) if object.get("schema").is_some() => of_rows(&parse::<Vec<_>>(data)?, control).map(wrapped),
        (.., [(_, only)]) if are_all('[') && only.get()[1..].trim_start().starts_with(['{', '[']) => {
            of_rows(&parse::<Vec<_>>(only.get())?, control)
        }
        _ if are_all('[') => of_columns(&object, control),
        _ if are_all('{') => of_nested(&object, sought, context),
        (.., entries) if entries.iter().all(|(_, value)| !value.get().starts_with(['[', '{'])) => {
            of_rows(&[whole], control)
        }
        (.., entries) => refuse!(
            "this JSON object, with the keys {}, is not a table; give an array of rows, or one array for each column",
            listing(entries.iter().map(|(Key(key), _)| quoted(key)))
        ),
    }
}

/// Whether labels are pandas' default index, which says nothing.
fn counts_up(labels: impl IntoIterator<Item = impl AsRef<str>>) -> bool {
    labels.into_iter().zip(0_usize..).all(|(label, count)| label.as_ref().parse() == Ok(count))
}

fn of_split(columns: Vec<&RawValue>, index: Vec<&RawValue>, rows: Vec<&RawValue>, control: &Control) -> Result<Grid> {
    let has_index = !counts_up(index.iter().map(|label| label.get()));
    let mut grid = GridBuilder::new(control);
    add_row(&mut grid, 0, has_index.then_some("null").into_iter().chain(columns.into_iter().map(RawValue::get)))?;
    for (place, row) in rows.into_iter().enumerate() {
        let label = has_index.then(|| index.get(place).map_or("null", |label| label.get()));
        add_row(
            &mut grid,
            place + 1,
            label.into_iter().chain(parse::<Vec<&RawValue>>(row.get())?.into_iter().map(RawValue::get)),
        )?;
    }
    Ok(grid.finish(Some(true)))
}

/// Room for a reference to each value, of which there are no more than commas.
fn check_values(object: &Object<'_>, bytes_each: usize, control: &Control) -> Result<()> {
    check_room(
        object.0.iter().map(|(_, value)| bytes_each * bytecount::count(value.get().as_bytes(), b',')).sum(),
        control,
    )
}

fn of_columns(object: &Object<'_>, control: &Control) -> Result<Grid> {
    check_values(object, 32, control)?;
    let columns = object.0.iter().map(|(_, column)| parse(column.get())).collect::<Result<Vec<Vec<&RawValue>>>>()?;
    let mut grid = begin(object.0.iter().map(|(Key(name), _)| name), control)?;
    for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
        add_row(&mut grid, row + 1, columns.iter().map(|column| column.get(row).map_or("null", |cell| cell.get())))?;
    }
    Ok(grid.finish(Some(true)))
}

/// An object of objects: the outer keys are the columns' names, or the rows' labels.
fn of_nested(object: &Object<'_>, sought: Sought<'_>, context: Context<'_>) -> Result<Grid> {
    check_values(object, 128, context.control)?;
    let (outer, mut inner) = (Vec::from_iter(object.0.iter().map(|(Key(key), _)| key.clone())), Keys::default());
    let mut lines = Vec::new();
    for entry in &object.0 {
        lines.push(inner.line_up(parse(entry.1.get())?));
    }
    let cell = |outer: usize, inner: usize| lines[outer].get(inner).map_or("null", |cell| cell.get());
    let table = |is_by_column: bool| {
        let (names, labels) = if is_by_column { (&outer, &inner.names) } else { (&inner.names, &outer) };
        let has_index = !counts_up(labels);
        let mut grid =
            begin(has_index.then_some("").into_iter().chain(names.iter().map(|name| &**name)), context.control)?;
        for (row, label) in labels.iter().enumerate() {
            if has_index {
                grid.push(
                    label,
                    if label.parse::<i64>().is_ok_and(|number| number.to_string() == *label) {
                        CellType::Number
                    } else {
                        CellType::Text
                    },
                )?;
            }
            add_row(
                &mut grid,
                row + 1,
                (0..names.len()).map(|column| if is_by_column { cell(column, row) } else { cell(row, column) }),
            )?;
        }
        Ok(grid.finish(Some(true)))
    };
    let are_numbers = |keys: &[Cow<'_, str>]| keys.iter().all(|key| key.parse::<f64>().is_ok());
    if are_numbers(&outer) != are_numbers(&inner.names) {
        return table(are_numbers(&inner.names));
    }
    let (by_column, by_row) = (table(true), || table(false));
    let suits = |grid: &Result<Grid>| grid.as_ref().is_ok_and(sought.suits);
    let by_row = (!suits(&by_column)).then(by_row).filter(suits);
    let reading = if by_row.is_some() { "rows' labels" } else { "columns' names" };
    context.note(format!(
        "{}: the outer keys were read as the {reading}; an array of rows would leave no doubt",
        sought.file
    ));
    by_row.unwrap_or(by_column)
}
