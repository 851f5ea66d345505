//! NumPy arrays of numbers, with one or two axes.

use evenfill::Control;
use npyz::{DType, NpyFile, Order, TypeChar};

use super::{contained, damaged, empty};
use crate::message::error::{Result, refuse};
use crate::storage::source::check_room;
use crate::table::grid::check_size;
use crate::table::{Array, Column};

/// NumPy itself refuses longer headers, and deep nesting in one would exhaust the parser.
const MAX_HEADER: usize = 10_000;

/// A row of a field may have any length, and several axes.
pub(super) fn read(bytes: &[u8], is_field: bool, control: &Control) -> Result<Array> {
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
            [rows, ref axes @ ..] if is_field && file.order() == Order::C => {
                (rows as usize, axes.iter().fold(1, |size: usize, &axis| size.saturating_mul(axis as usize)))
            }
            ref shape => refuse!("the array has {} axes, but a table has 1 or 2; reshape it", shape.len()),
        };
        check_size(rows, if is_field { 0 } else { columns }, rows.saturating_mul(columns))?;
        if rows * columns == 0 {
            return Err(empty());
        }
        if rows * columns > bytes.len() {
            return Err(damaged("npy", format!("it is too short for {rows} × {columns} values")));
        }
        let kind = match file.dtype() {
            DType::Plain(kind) => Some((kind.type_char(), kind.size_field())),
            _ => None,
        };
        // Integers are copied once more, into columns.
        check_room(rows * columns * if matches!(kind, Some((TypeChar::Int, _))) { 16 } else { 8 }, control)?;
        let reals = |values| Array::Matrix { values, width: columns };
        let integers = |values: Vec<i64>| {
            let column = |column| Column::Integers(values[column..].iter().step_by(columns).copied().collect());
            Array::Columns((0..columns).map(column).collect())
        };
        match kind {
            Some((TypeChar::Float, 8)) => by_rows::<f64, _>(file, rows, columns).map(reals),
            Some((TypeChar::Float, 4)) => by_rows::<f32, _>(file, rows, columns).map(reals),
            Some((TypeChar::Int, 8)) => by_rows::<i64, _>(file, rows, columns).map(integers),
            Some((TypeChar::Int, 4)) => by_rows::<i32, _>(file, rows, columns).map(integers),
            _ => refuse!("the array's type is {}; save it as float64, float32, int64 or int32", file.dtype().descr()),
        }
    })
}

fn by_rows<T: npyz::Deserialize + Copy, Wide: From<T> + Clone + Default>(
    file: NpyFile<&[u8]>,
    rows: usize,
    columns: usize,
) -> Result<Vec<Wide>> {
    let (order, mut values) = (file.order(), vec![Wide::default(); rows * columns]);
    for (index, value) in file.data::<T>().map_err(|error| damaged("npy", error))?.enumerate() {
        let place = if order == Order::C { index } else { index % rows * columns + index / rows };
        values[place] = value.map_err(|error| damaged("npy", error))?.into();
    }
    Ok(values)
}
