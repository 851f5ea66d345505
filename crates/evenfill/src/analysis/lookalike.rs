//! Columns that were taken for inputs, but look like results.

use super::marginal::unevenness;
use crate::geometry::distance2;
use crate::surrogate::data::mean_and_spread;
use crate::surrogate::sparse_polynomial_at;

const MIN_RUNS: usize = 12;
const MAX_RUNS: usize = 150;
/// Results come last in a table, so only so many of the last columns are examined.
const EXAMINED: usize = 16;
const FOLDS: usize = 3;
/// A column follows from the others if they leave less than this share of its variance.
const UNEXPLAINED: f64 = 0.25;

/// The columns that the others predict, or that come from `first_late` on and are uneven where others are evenly
/// spaced, as a design's are. For evenfill's own crates only.
#[doc(hidden)]
pub fn columns_like_responses(x: &[f64], d: usize, first_late: usize) -> Vec<usize> {
    let n = x.len() / d;
    if n < MIN_RUNS || d < 2 {
        return Vec::new();
    }
    let columns: Vec<Column> =
        (0..d).map(|column| Column::of(x.iter().copied().skip(column).step_by(d).collect())).collect();
    let is_designed = columns.iter().filter(|column| column.is_even).count() >= 2;
    let mut found: Vec<usize> = Vec::new();
    for (place, column) in
        columns.iter().enumerate().rev().take(EXAMINED).filter(|(_, column)| column.is_continuous && !column.is_even)
    {
        let others: Vec<&Column> =
            (0..d).filter(|other| *other != place && !found.contains(other)).map(|other| &columns[other]).collect();
        if !others.is_empty() && ((is_designed && place >= first_late) || column.follows_from(&others)) {
            found.insert(0, place);
        }
    }
    found
}

struct Column {
    /// Of some runs, from 0 to 1.
    values: Vec<f64>,
    is_even: bool,
    is_continuous: bool,
}

impl Column {
    fn of(mut all: Vec<f64>) -> Self {
        let (n, mut values) = (all.len(), Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(MAX_RUNS))));
        all.sort_unstable_by(f64::total_cmp);
        values.iter_mut().for_each(|value| *value = (*value - all[0]) / (all[n - 1] - all[0]).max(f64::MIN_POSITIVE));
        Self {
            values,
            is_even: unevenness(&all) < 1.5 / n as f64,
            is_continuous: 2 * all.chunk_by(|a, b| a == b).count() > n,
        }
    }

    /// By a sparse polynomial, on runs that it was not fitted to.
    fn follows_from(&self, others: &[&Self]) -> bool {
        let n = self.values.len();
        let missed = |fold: usize| {
            let [(x, z), (x_left, z_left)] = [false, true].map(|is_left_out| {
                let runs = (0..n).filter(|run| (run % FOLDS == fold) == is_left_out);
                let x = Vec::from_iter(runs.clone().flat_map(|run| others.iter().map(move |other| other.values[run])));
                (x, Vec::from_iter(runs.map(|run| self.values[run])))
            });
            distance2(&sparse_polynomial_at(&x_left, &x, &z), &z_left)
        };
        (0..FOLDS).map(missed).sum::<f64>() < UNEXPLAINED * n as f64 * mean_and_spread(&self.values).1.powi(2)
    }
}
