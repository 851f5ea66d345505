//! Triangular solves, for which ONNX has no operator.

use std::ops::Range;

use evenfill::graph::{DROPPED_PIVOT, LEAST_PIVOT};

use super::builder::{Builder, Value};

const BLOCK: usize = 96;
/// With a squared pivot this small, another rounding could show in the least variances.
const NEARLY_SINGULAR: f64 = 1e-10;
/// Past this order `predict` itself rounds differently on each kind of processor.
const MAX_UNROLLED: usize = 600;

/// L⁻¹ times each row, for a constant L of order n.
pub(super) fn solve(builder: &mut Builder, factor: &[f64], rows: Value, n: usize) -> Value {
    let at = |i: usize, j: usize| if j <= i { factor[i * (i + 1) / 2 + j] } else { 0.0 };
    let is_sensitive = (2..=MAX_UNROLLED).contains(&n) && (0..n).any(|i| at(i, i).powi(2) < NEARLY_SINGULAR);
    if is_sensitive { solve_by_columns(builder, &at, rows, n) } else { solve_by_blocks(builder, &at, rows, n) }
}

/// It rounds just as `predict` does, but takes four nodes for each column.
fn solve_by_columns(builder: &mut Builder, at: &dyn Fn(usize, usize) -> f64, rows: Value, n: usize) -> Value {
    let reciprocals = builder.constant([1, n], &Vec::from_iter((0..n).map(|i| 1.0 / at(i, i))));
    let (mut rest, mut solved) = (rows, builder.node("Mul", &[rows, reciprocals]));
    for j in 0..n - 1 {
        let column = builder.constant([1, n], &Vec::from_iter((0..n).map(|i| if i > j { at(i, j) } else { 0.0 })));
        let known = builder.slice(solved, 2, j..j + 1);
        let products = builder.node("Mul", &[known, column]);
        rest = builder.node("Sub", &[rest, products]);
        solved = builder.node("Mul", &[rest, reciprocals]);
    }
    solved
}

fn solve_by_blocks(builder: &mut Builder, at: &dyn Fn(usize, usize) -> f64, rows: Value, n: usize) -> Value {
    let mut solved: Option<Value> = None;
    for first in (0..n).step_by(BLOCK) {
        let size = BLOCK.min(n - first);
        let subtract = |builder: &mut Builder, from: Value, values: Value, columns: Range<usize>| {
            let block = Vec::from_iter(columns.clone().flat_map(|j| (first..first + size).map(move |i| at(i, j))));
            let block = builder.constant([columns.len(), size], &block);
            let product = builder.node("MatMul", &[values, block]);
            builder.node("Sub", &[from, product])
        };
        let given = builder.slice(rows, 2, first..first + size);
        let right_side = solved.map_or(given, |solved| subtract(builder, given, solved, 0..first));
        let mut inverse = vec![0.0; size * size];
        for (j, column) in inverse.chunks_mut(size).enumerate() {
            for i in j..size {
                let known: f64 = (j..i).map(|k| at(first + i, first + k) * column[k]).sum();
                column[i] = (f64::from(i == j) - known) / at(first + i, first + i);
            }
        }
        // An inverse loses digits that substitution keeps, and one step of refinement wins them back.
        let inverse = builder.constant([size, size], &inverse);
        let rough = builder.node("MatMul", &[right_side, inverse]);
        let residual = subtract(builder, right_side, rough, first..first + size);
        let change = builder.node("MatMul", &[residual, inverse]);
        let own = builder.node("Add", &[rough, change]);
        solved = Some(solved.map_or(own, |before| builder.concat(&[before, own], 2)));
    }
    solved.unwrap_or(rows)
}

/// As `solve`, for the Cholesky factor of a symmetric matrix that differs from point to point. The rows are eliminated
/// along with the matrix's own.
pub(super) fn factorise_and_solve(builder: &mut Builder, matrix: Value, rows: Value, [count, n]: [usize; 2]) -> Value {
    let [least, dropped] = [LEAST_PIVOT, DROPPED_PIVOT].map(|own| builder.constant([1, 1], &[own]));
    let (mut rest, mut solved) = (builder.concat(&[matrix, rows], 1), Vec::new());
    for left in (0..n).rev() {
        let column = builder.slice(rest, 2, 0..1);
        let (square, below) = (builder.slice(column, 1, 0..1), builder.slice(column, 1, 1..1 + left + count));
        let root = builder.node("Sqrt", &[square]);
        let pivot = builder.if_less([least, square, root, dropped]);
        let reciprocal = builder.node("Reciprocal", &[pivot]);
        let below = builder.node("Mul", &[below, reciprocal]);
        solved.push(builder.slice(below, 1, left..left + count));
        if left > 0 {
            let across = builder.slice(below, 1, 0..left);
            let across = builder.reshape(across, &[1, left]);
            let [starts, ends, axes] = [[1, 1], [i64::MAX; 2], [1, 2]].map(|own| builder.integers(&own));
            let (corner, update) =
                (builder.node("Slice", &[rest, starts, ends, axes]), builder.node("Mul", &[below, across]));
            rest = builder.node("Sub", &[corner, update]);
        }
    }
    builder.concat(&solved, 2)
}
