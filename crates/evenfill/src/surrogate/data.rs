//! Training runs, checked, and the scales that make them of order 1.

use std::collections::HashSet;
use std::ops::Range;

use crate::factors::Encoding;
use crate::factors::correlation::dot;
use crate::limits::{MAX_DIMENSION, check_dimension};
use crate::memory::Footprint;
use crate::{Control, Error, Result};

/// Fitting holds two n × n matrices for each thread, and each step takes n³ operations.
const MAX_RUNS: usize = 5000;
/// Squares and differences of values up to here stay finite. For evenfill's own crates only.
#[doc(hidden)]
pub const MAX_VALUE: f64 = 1e150;

/// Inputs that correlate by this much, and beyond chance, were not drawn independently.
const DEPENDENT: f64 = 0.4;
const COMPARED_RUNS: usize = 1000;

/// Fails if there are too many runs or columns. For evenfill's own crates only.
#[doc(hidden)]
pub fn check_size(n: usize, d: usize) -> Result<()> {
    check_dimension(d, MAX_DIMENSION, "a surrogate")?;
    if n > MAX_RUNS {
        return Err(Error::too_large(format!(
            "{n} runs are above the limit of {MAX_RUNS} for a single process; fit a subset, or let the emulator choose the model"
        )));
    }
    Ok(())
}

#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) d: usize,
    pub(crate) extents: Vec<(f64, f64)>,
    /// The response's standard deviation, dividing by n; 0 if it is constant.
    pub(crate) spread: f64,
}

impl Data {
    pub(crate) fn new(x: &[f64], d: usize, y: &[f64]) -> Result<Self> {
        check_size(y.len(), d)?;
        Self::of_any_size(x, d, y)
    }

    pub(crate) fn of_any_size(x: &[f64], d: usize, y: &[f64]) -> Result<Self> {
        let n = y.len();
        check_size(0, d)?;
        if n < 2 {
            return Err(Error::invalid(format!(
                "there are {n} sample(s) of the response, but a surrogate needs at least 2 runs; add runs"
            )));
        }
        if x.len() != n * d {
            return Err(Error::invalid(format!(
                "{} input values are not {n} rows of {d}; give one row for each response",
                x.len()
            )));
        }
        check_finite(x, d, "the inputs")?;
        check_finite(y, 1, "the response")?;
        let (_, spread) = mean_and_spread(y);
        Ok(Self { x: x.to_vec(), y: y.to_vec(), d, extents: extents(x, d), spread })
    }

    pub(crate) fn n(&self) -> usize {
        self.y.len()
    }

    /// The control for work that holds two n × n matrices on each thread.
    pub(crate) fn room(&self, control: &Control) -> Result<Control> {
        let n = self.n();
        let task = || format!("a surrogate of {n} runs");
        control.with_room(&[Footprint::per_thread(8 * n * (2 * n + 4 * self.d))], task, "fit a subset")
    }
}

/// Half the width of a normal 95 % interval.
pub const Z95: f64 = 1.959_963_984_540_054;

/// Without overflow.
pub fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (length, count) =
        values.fold((0.0, 0.0_f64), |(length, count), value| (libm::hypot(length, value), count + 1.0));
    length / count.sqrt()
}

pub(crate) fn mean_and_spread(values: &[f64]) -> (f64, f64) {
    // Working from the first value makes a constant's mean exact, and keeps a large offset harmless.
    let n = values.len() as f64;
    let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / n;
    (mean, root_mean_square(values.iter().map(|value| value - mean)))
}

fn check_finite(values: &[f64], d: usize, name: &str) -> Result<()> {
    match values.iter().position(|value| value.is_nan() || value.abs() > MAX_VALUE) {
        None => Ok(()),
        Some(index) => Err(Error::invalid(format!(
            "row {}, column {} of {name} is {:?}, but values must be within ±1e150, not NaN or inf; drop or rescale that run",
            index / d + 1,
            index % d + 1,
            values[index]
        ))),
    }
}

pub(crate) fn check_noise_sd(sd: f64) -> Result<()> {
    if (0.0..=MAX_VALUE).contains(&sd) {
        return Ok(());
    }
    Err(Error::invalid(format!("the noise sd is {sd:?}; give a finite number of at least 0")))
}

/// The columns of each input that has any.
pub(crate) fn columns_of(encodings: &[Encoding]) -> Vec<Range<usize>> {
    let widths = encodings.iter().map(Encoding::width).filter(|&width| width > 0);
    widths.scan(0, |first, width| Some(std::mem::replace(first, *first + width)..*first)).collect()
}

/// The number of rows of d inputs, which must be whole and finite.
pub(crate) fn check_points(x: &[f64], d: usize) -> Result<usize> {
    if !x.len().is_multiple_of(d) {
        return Err(Error::invalid(format!(
            "{} values are not whole rows of the model's {d} inputs; give {d} a point",
            x.len()
        )));
    }
    check_finite(x, d, "the points").map(|()| x.len() / d)
}

/// For evenfill's own crates only.
#[doc(hidden)]
pub fn check_probability(probability: f64) -> Result<()> {
    if probability > 0.0 && probability < 1.0 {
        return Ok(());
    }
    Err(Error::invalid(format!("the interval is {probability:?}; give a probability between 0 and 1, such as 0.95")))
}

/// Coordinates in the unit cube count as the same if they share this number: that is, to 10⁻⁴ near 1, and to 10⁻⁶ near 0,
/// where a logarithmic input crowds.
pub(crate) fn bin(u: f64) -> u64 {
    const OFFSET: f64 = 1.0 / 64.0;
    const IGNORED_BITS: u32 = 38;
    (u + OFFSET).to_bits().wrapping_add(1 << (IGNORED_BITS - 1)) >> IGNORED_BITS
}

/// For each row of `x`, whether it would merge with one of these runs of d columns. For evenfill's own crates only.
#[doc(hidden)]
pub fn repeats(x: &[f64], runs: &[f64], d: usize) -> Vec<bool> {
    let extents = extents(runs, d);
    let [x, runs] = [x, runs].map(|rows| Vec::from_iter(in_unit_cube(rows, &extents).into_iter().map(bin)));
    let seen: HashSet<&[u64]> = runs.chunks(d).collect();
    x.chunks(d).map(|row| seen.contains(row)).collect()
}

/// For each column, its least value and its range, or 1 if it is constant. For evenfill's own crates only.
#[doc(hidden)]
pub fn extents(x: &[f64], d: usize) -> Vec<(f64, f64)> {
    let extent = |axis: usize| {
        let values = x.iter().skip(axis).step_by(d);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        (low, if high - low > 1.0 / MAX_VALUE { high - low } else { 1.0 })
    };
    (0..d).map(extent).collect()
}

/// Rows of inputs, scaled so that runs with these extents span the unit cube.
pub(crate) fn in_unit_cube(rows: &[f64], extents: &[(f64, f64)]) -> Vec<f64> {
    // So far out, a prediction means nothing, and no square overflows.
    let scaled = |(x, (low, range)): (&f64, &(f64, f64))| ((x - low) / range).clamp(-1e12, 1e12);
    rows.iter().zip(extents.iter().cycle()).map(scaled).collect()
}

/// Of some numbered inputs with their values, the two that are most clearly not independent, and their correlation.
pub fn most_correlated(inputs: impl Iterator<Item = (usize, Vec<f64>)>) -> Option<([usize; 2], f64)> {
    let standardised = |(input, all): (usize, Vec<f64>)| {
        let values: Vec<f64> = all.iter().copied().step_by(all.len().div_ceil(COMPARED_RUNS)).collect();
        let (mean, spread) = mean_and_spread(&values);
        (input, Vec::from_iter(values.iter().map(|value| (value - mean) / spread.max(f64::MIN_POSITIVE))))
    };
    let columns: Vec<(usize, Vec<f64>)> = inputs.map(standardised).collect();
    let n = columns.first()?.1.len() as f64;
    let pairs = columns
        .iter()
        .enumerate()
        .flat_map(|(place, second)| columns[..place].iter().map(move |first| (first, second)));
    let correlations = pairs.map(|(first, second)| ([first.0, second.0], dot(&first.1, &second.1) / n));
    let least = DEPENDENT.max(4.0 / n.sqrt());
    correlations.filter(|(_, correlation)| correlation.abs() > least).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}
