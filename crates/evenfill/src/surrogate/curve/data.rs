//! The curves of some runs.

use crate::random::Random;
use crate::surrogate::ResponseBounds;
use crate::surrogate::data::MAX_VALUE;
use crate::{Error, Result};

/// A curve counts as smooth if neighbouring values differ by under this share of what unrelated ones would, in the square.
const SMOOTH: f64 = 0.5;
/// Of the columns, when one figure is wanted for them all.
const SAMPLED: usize = 1024;

/// A value for each position in each run. NaN is a gap.
#[derive(Clone)]
pub struct Curves<'a> {
    /// In rising order. A field's are 0, 1, 2 and so on.
    pub positions: &'a [f64],
    /// One for each run.
    pub rows: Vec<&'a [f64]>,
}

/// About so many of m columns, in rising order: both ends, and one at random from each equal stretch between them. Even
/// steps could all fall on one edge of a field.
pub fn spread_columns(m: usize, count: usize) -> Vec<usize> {
    if m <= count {
        return (0..m).collect();
    }
    let (mut random, start) = (Random::new(0, 0), |stretch: usize| 1 + stretch * (m - 2) / (count - 2));
    let inner = (0..count - 2).map(|stretch| start(stretch) + random.index(start(stretch + 1) - start(stretch)));
    [0].into_iter().chain(inner).chain([m - 1]).collect()
}

pub(super) fn check_positions(positions: &[f64]) -> Result<()> {
    let rises = positions.is_sorted_by(|a, b| *b - *a > 1.0 / MAX_VALUE);
    if positions.is_empty() || !rises || positions.iter().any(|own| !(-MAX_VALUE..=MAX_VALUE).contains(own)) {
        return Err(Error::invalid("a curve needs at least 1 position; give them in rising order, within ±1e150"));
    }
    Ok(())
}

/// Some of a row's values.
pub(super) fn picked(row: &[f64], columns: &[usize]) -> Vec<f64> {
    columns.iter().map(|&column| row[column]).collect()
}

/// The mean and the variance of each column of some rows, gaps apart (Welford, 1962).
pub(super) fn column_moments(m: usize, rows: impl Iterator<Item = impl AsRef<[f64]>>) -> (Vec<f64>, Vec<f64>) {
    let [mut counts, mut means, mut squares] = [(); 3].map(|()| vec![0.0; m]);
    for row in rows {
        for (column, &value) in row.as_ref().iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let step = value - means[column];
            counts[column] += 1.0;
            means[column] += step / counts[column];
            squares[column] += step * (value - means[column]);
        }
    }
    squares.iter_mut().zip(counts).for_each(|(sum, count)| *sum /= count.max(1.0));
    (means, squares)
}

impl<'a> Curves<'a> {
    pub(super) fn n(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn m(&self) -> usize {
        self.positions.len()
    }

    /// The same positions, with these values row after row.
    pub(super) fn with_values<'b>(&self, values: &'b [f64]) -> Curves<'b>
    where
        'a: 'b,
    {
        Curves { positions: self.positions, rows: values.chunks(self.m()).collect() }
    }

    pub(super) fn check(&self) -> Result<()> {
        let (n, m) = (self.n(), self.m());
        check_positions(self.positions)?;
        let fault = |(run, row): (usize, &&[f64])| match row.iter().position(|value| value.abs() > MAX_VALUE) {
            _ if row.len() != m => {
                Some(format!("run {} has {} values for {m} positions; give one for each", run + 1, row.len()))
            }
            Some(column) => Some(format!(
                "row {}, column {} of the response is {:?}, but values must be within ±1e150; drop or rescale that run",
                run + 1,
                column + 1,
                row[column]
            )),
            None => row.iter().all(|value| value.is_nan()).then(|| format!("run {} has only NaN; drop it", run + 1)),
        };
        if let Some(fault) = self.rows.iter().enumerate().find_map(fault) {
            return Err(Error::invalid(fault));
        }
        let is_empty = |&column: &usize| self.rows.iter().all(|row| row[column].is_nan());
        match (0..m).find(is_empty) {
            _ if n < 2 => Err(Error::invalid(format!(
                "there are {n} sample(s) of the response, but a surrogate needs at least 2 runs; add runs"
            ))),
            Some(column) => Err(Error::invalid(format!("no run has a value in column {}; leave it out", column + 1))),
            None => Ok(()),
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().flat_map(|row| *row).copied().filter(|value| !value.is_nan())
    }

    /// The least value and the largest.
    pub(super) fn range(&self) -> [f64; 2] {
        self.values().fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
    }

    /// Whether the columns are in an order that means something, so that a value is like its neighbours.
    pub(super) fn is_smooth(&self) -> bool {
        let (mut steps, mut unrelated, size) = (0.0, 0.0, self.size());
        for column in spread_columns(self.m() - 1, SAMPLED) {
            let pairs = self.rows.iter().map(|row| [row[column], row[column + 1]].map(|value| value / size));
            let (_, variances) = column_moments(3, pairs.map(|[own, next]| [own, next, next - own]));
            (steps, unrelated) = (steps + variances[2], unrelated + variances[0] + variances[1]);
        }
        steps < SMOOTH * unrelated
    }

    /// The largest magnitude, or 1 if that is 0. Values are divided by it before they are squared.
    pub(super) fn size(&self) -> f64 {
        let [least, most] = self.range();
        Some(most.max(-least)).filter(|size| *size > 1.0 / MAX_VALUE).unwrap_or(1.0)
    }

    /// Any level that many values rest on, or zero if they die away to that. A column that never varies shows nothing.
    pub(super) fn noticed_bounds(&self) -> ResponseBounds {
        let varies = |&column: &usize| {
            let mut values = self.rows.iter().map(|row| row[column]).filter(|value| !value.is_nan());
            values.next().is_some_and(|first| values.any(|value| value != first))
        };
        let columns = Vec::from_iter(spread_columns(self.m(), SAMPLED).into_iter().filter(varies));
        let ([least, most], size) = (self.range(), self.size());
        // One run alone may stay at its own extreme for long.
        let is_resting = |level: &f64| {
            let has_level = |row: &&&[f64]| columns.iter().any(|&column| row[column] == *level);
            self.rows.iter().filter(has_level).count() > if *level == 0.0 { 1 } else { 3.max(self.n() / 10) }
        };
        let at_zero = |end: f64| (0.0..1e-3 * size).contains(&end).then_some(0.0).filter(|_| least < most);
        ResponseBounds {
            lower: Some(least).filter(is_resting).or(at_zero(least)),
            upper: Some(most).filter(is_resting).or(at_zero(-most)),
        }
    }
}
