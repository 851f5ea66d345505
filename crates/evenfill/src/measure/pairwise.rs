//! Criteria that sum over all pairs of points, in n²·d steps and linear memory.

use super::footprint;
use crate::geometry::{Axis, LEVEL_GAP};
use crate::simd::vectorised;
use crate::{Control, Points, Result};

const ROWS_PER_TASK: usize = 16;
/// The reciprocal of the geometric mean of |x − y| on [0, 1]. Scaling by it keeps products of
/// many gaps near 1.
const GAP_SCALE: f64 = 4.481_689_070_338_065;

/// The squared centred L2 discrepancy (Hickernell, 1998), as `scipy.stats.qmc.discrepancy` gives
/// it. Lower is better. With categories it is the mean over all orders of their levels.
pub fn centred_discrepancy(points: &Points, control: &Control) -> Result<f64> {
    let n = points.n() as f64;
    let factor = |x: f64, y: f64| 1.0 + 0.5 * ((x - 0.5).abs() + (y - 0.5).abs() - (x - y).abs());
    let own = |x: f64| 1.0 + 0.5 * (x - 0.5).abs() - 0.5 * (x - 0.5) * (x - 0.5);
    let means: Vec<Option<LevelMeans>> = points.axes().map(LevelMeans::of).collect();
    let baseline = libm::pow(13.0 / 12.0, points.d() as f64);
    // Subtracting the baseline term by term keeps the sums small, and so their rounding.
    let total = |term: &dyn Fn(f64, Option<LevelMeans>) -> f64| {
        let product = |row: &[f64]| row.iter().zip(&means).map(|(&x, &means)| term(x, means)).product::<f64>();
        points.rows().map(|row| product(row) - baseline).sum::<f64>()
    };
    let singles = total(&|x, means| means.map_or(own(x), |means| means.own));
    let selves = total(&|x, means| means.map_or(factor(x, x), |means| means.same));
    let of_levels = |axis: usize| means[axis].map(|means| [means.same, means.different]);
    let sums = products(points, control, factor, of_levels, |_, products| {
        products.iter().map(|product| product - baseline).sum::<f64>()
    })?;
    Ok((selves + 2.0 * sums.iter().sum::<f64>()) / (n * n) - 2.0 * singles / n)
}

/// The discrepancy's factors on a category's axis, averaged over the orders of its levels.
#[derive(Clone, Copy)]
struct LevelMeans {
    own: f64,
    same: f64,
    different: f64,
}

impl LevelMeans {
    fn of(axis: &Axis) -> Option<Self> {
        let m = axis.count().filter(|_| axis.is_unordered())? as f64;
        // The means of |x − ½|, of its square, and of |x − y| between different levels.
        let (offset, offset2, gap) =
            ((m * m - m % 2.0) / (4.0 * m * m), (m * m - 1.0) / (12.0 * m * m), (m + 1.0) / (3.0 * m));
        Some(Self { own: 1.0 + 0.5 * (offset - offset2), same: 1.0 + offset, different: 1.0 + offset - 0.5 * gap })
    }
}

/// The MaxPro criterion (Joseph, Gul and Ba, 2015): the d-th root of the mean over pairs of
/// 1/∏(xₖ − yₖ)². Lower is better. It is infinite if two points share a coordinate, and `None`
/// for a single point.
pub fn maxpro(points: &Points, control: &Control) -> Result<Option<f64>> {
    let (n, d) = (points.n() as f64, points.d() as f64);
    let factor = |x: f64, y: f64| (GAP_SCALE * (x - y)) * (GAP_SCALE * (x - y));
    // Each row gives the logarithm of its sum, since in many dimensions the terms can overflow.
    let log_sum = |row: usize, products: &[f64]| {
        if products.iter().all(|product| (1e-200..1e200).contains(product)) {
            return libm::log(products.iter().map(|product| 1.0 / product).sum());
        }
        let log_term = |other: &[f64]| {
            let gaps = points.axes().zip(other.iter().zip(points.row(row))).map(|(axis, (&x, &y))| axis.gap(x, y));
            -gaps.map(|gap| 2.0 * libm::log(GAP_SCALE * gap.abs())).sum::<f64>()
        };
        let shares_coordinate = |other: &[f64]| other.iter().zip(points.row(row)).any(|(x, y)| x == y);
        let later = points.rows().skip(row + 1);
        if later.clone().any(shares_coordinate) {
            f64::INFINITY
        } else {
            log_sum_exp(&later.map(log_term).collect::<Vec<_>>())
        }
    };
    let of_levels = |axis: usize| points.axis(axis).is_unordered().then(|| [0.0, factor(0.0, LEVEL_GAP)]);
    let log_mean =
        log_sum_exp(&products(points, control, factor, of_levels, log_sum)?) - libm::log(n * (n - 1.0) / 2.0);
    Ok((n > 1.0).then(|| libm::exp(log_mean / d) * GAP_SCALE * GAP_SCALE))
}

fn log_sum_exp(logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        largest
    } else {
        largest + libm::log(logs.iter().map(|log| libm::exp(log - largest)).sum())
    }
}

/// For each row, `reduce` of its products of `factor` over the axes with every later row. On a
/// category's axis `of_levels` gives the factor instead, for equal and for different levels.
fn products(
    points: &Points,
    control: &Control,
    factor: impl Fn(f64, f64) -> f64 + Sync,
    of_levels: impl Fn(usize) -> Option<[f64; 2]> + Sync,
    reduce: impl Fn(usize, &[f64]) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let control = &footprint::room(points, &[footprint::by_columns(points.n(), points.d())], control)?;
    let (n, columns, arch) = (points.n(), points.columns(), control.arch());
    let task = |start: usize| {
        let mut products = Vec::new();
        let row_result = |row: usize| {
            products.clear();
            products.resize(n - row - 1, 1.0);
            vectorised(
                arch,
                #[inline(always)]
                || {
                    for (axis, column) in columns.iter().enumerate() {
                        let (x, later) = (column[row], products.iter_mut().zip(&column[row + 1..]));
                        if let Some([same, different]) = of_levels(axis) {
                            for (product, &y) in later {
                                *product *= if x == y { same } else { different };
                            }
                        } else {
                            for (product, &y) in later {
                                *product *= factor(x, y);
                            }
                        }
                    }
                },
            );
            reduce(row, &products)
        };
        Ok((start..n.min(start + ROWS_PER_TASK)).map(row_result).collect::<Vec<f64>>())
    };
    Ok(control.map("summing over pairs", (0..n).step_by(ROWS_PER_TASK), task)?.concat())
}
