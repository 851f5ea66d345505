//! NumPy arrays of numbers, with one or two axes.

use npyz::{DType, NpyFile, Order, TypeChar};

use super::{contained, damaged};
use crate::message::error::{Result, refuse};
use crate::table::grid::{Grid, check_rows};
use crate::table::number::unambiguous;

/// NumPy itself refuses longer headers, and deep nesting in one would exhaust the parser.
const MAX_HEADER: usize = 10_000;

pub(super) fn read(bytes: &[u8]) -> Result<Grid> {
    let length_bytes = bytes.iter().skip(8).take(if bytes.get(6) == Some(&1) { 2 } else { 4 });
    let length = length_bytes.rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    let brackets = bytes.iter().take(length.saturating_add(12)).skip(10).filter(|byte| b"([{".contains(byte)).count();
    if length > MAX_HEADER || brackets > 4 {
        refuse!("this is not a plain NumPy array; save one of numbers, with one row a run");
    }
    contained("npy", || {
        let file = NpyFile::new(bytes).map_err(|error| damaged("npy", error))?;
        let (rows, columns) = match *file.shape() {
            [rows] => (rows as usize, 1),
            [rows, columns] => (rows as usize, columns as usize),
            ref shape => refuse!("the array has {} axes, but a table has 1 or 2; reshape it", shape.len()),
        };
        check_rows(rows)?;
        if rows.checked_mul(columns).is_none_or(|cells| cells > bytes.len()) {
            return Err(damaged("npy", format!("it is too short for {rows} × {columns} values")));
        }
        let (row_step, column_step) = if file.order() == Order::Fortran { (1, rows) } else { (columns, 1) };
        let values = values(file)?;
        let mut grid = Grid::default();
        grid.has_header = Some(false);
        for row in 0..rows {
            (0..columns)
                .try_for_each(|column| grid.push_cell(&unambiguous(values[row * row_step + column * column_step])))?;
            grid.end_row(row + 1, false)?;
        }
        Ok(grid)
    })
}

fn values(file: NpyFile<&[u8]>) -> Result<Vec<f64>> {
    fn convert<T: npyz::Deserialize>(file: NpyFile<&[u8]>, widen: fn(T) -> f64) -> Result<Vec<f64>> {
        Ok(file.into_vec().map_err(|error| damaged("npy", error))?.into_iter().map(widen).collect())
    }
    let kind = match file.dtype() {
        DType::Plain(kind) => Some((kind.type_char(), kind.size_field())),
        _ => None,
    };
    match kind {
        Some((TypeChar::Float, 8)) => convert(file, |value: f64| value),
        Some((TypeChar::Float, 4)) => convert(file, |value: f32| value.into()),
        Some((TypeChar::Int, 8)) => convert(file, |value: i64| value as f64),
        Some((TypeChar::Int, 4)) => convert(file, |value: i32| value.into()),
        _ => refuse!("the array's type is {}; save it as float64, float32, int64 or int32", file.dtype().descr()),
    }
}
