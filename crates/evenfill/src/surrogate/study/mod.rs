//! Many isotropic Matérn-5/2 fits on one design, for `evenfill study`. It is no part of the public
//! interface and may change in any version.
//!
//! One eigendecomposition of the correlation matrix at a length scale serves every response and
//! every noise ratio g in O(n²), so the likelihood is maximised over a grid of both.

mod local;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::SelfAdjointEigen;
use faer::{Accum, Mat, MatRef, Par, Side};

pub use self::local::interpolate_locally;
use super::data::mean_and_spread;
use super::gp::{Covariance, Features};
use crate::kernel::Kernel;
use crate::{Control, Error, Points, Result};

/// Length scales run from 0.01 to 10 in this many steps of 10 %.
const LENGTH_STEPS: usize = 72;
/// Noise ratios run from 10⁻⁹ up in steps of a twentieth of a decade.
const RATIO_STEPS: usize = 220;
const PREDICTION_BLOCK: usize = 500;

/// How the noise is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoiseTreatment {
    /// The paper's code: no noise term, 10⁻⁶ on the diagonal, and a variance from 10⁻³ to 10³.
    Paper,
    /// The noise variance is fitted.
    FittedNoise,
}

/// The nodes and weights of the Gauss–Legendre rule on [0, 1]: the eigenvalues of its Jacobi matrix,
/// and the squared first components of the eigenvectors (Golub and Welsch, 1969).
pub fn gauss_legendre(count: usize) -> Result<Vec<(f64, f64)>> {
    let entry = |i: usize, j: usize| if i == j + 1 { i as f64 / ((4 * i * i - 1) as f64).sqrt() } else { 0.0 };
    let eigen = decompose(&Mat::from_fn(count, count, entry))?;
    Ok((0..count).map(|i| ((eigen.S()[i] + 1.0) / 2.0, eigen.U()[(0, i)].powi(2))).collect())
}

fn decompose(matrix: &Mat<f64>) -> Result<SelfAdjointEigen<f64>> {
    matrix.self_adjoint_eigen(Side::Lower).map_err(|_| Error::invalid("an eigendecomposition did not converge"))
}

struct Best {
    log_likelihood: f64,
    length: usize,
    weights: Vec<f64>,
}

/// For each (treatment, response), the posterior mean at every point of `at`.
pub fn posterior_means(
    design: &Points,
    fits: &[(NoiseTreatment, &[f64])],
    at: &Points,
    control: &Control,
) -> Result<Vec<Vec<f64>>> {
    let n = design.n();
    let scales: Vec<(f64, f64)> = fits.iter().map(|(_, y)| mean_and_spread(y)).collect();
    let responses = Mat::from_fn(n, fits.len(), |i, fit| (fits[fit].1[i] - scales[fit].0) / scales[fit].1);
    let mut best: Vec<Best> =
        fits.iter().map(|_| Best { log_likelihood: f64::MIN, length: 0, weights: Vec::new() }).collect();
    // A coarse pass over all length scales, then finer ones around each fit's best.
    let mut lengths: Vec<usize> = (0..=LENGTH_STEPS).step_by(8).collect();
    for step in [4, 2, 1, 0] {
        for &length in &lengths {
            control.check()?;
            try_length(design, length, fits, &responses, &mut best, control)?;
        }
        let around = best.iter().flat_map(|best| [best.length.checked_sub(step), Some(best.length + step)]).flatten();
        lengths = around.filter(|&length| length <= LENGTH_STEPS).collect();
        lengths.sort_unstable();
        lengths.dedup();
    }

    // The last pass left `lengths` as those that some fit chose.
    let mut means = vec![Vec::with_capacity(at.n()); fits.len()];
    for length in lengths {
        let chosen: Vec<usize> = (0..fits.len()).filter(|&fit| best[fit].length == length).collect();
        let features = scaled(design.as_slice(), design.d(), length);
        let weights = Mat::from_fn(n, chosen.len(), |i, j| best[chosen[j]].weights[i]);
        for rows in at.as_slice().chunks(PREDICTION_BLOCK * at.d()) {
            let correlations = matern(at.d()).matrix(&features, Some(&scaled(rows, at.d(), length)), control.arch());
            let block = product(correlations.transpose(), weights.as_ref());
            for (j, &fit) in chosen.iter().enumerate() {
                means[fit].extend(block.col_as_slice(j).iter().map(|value| scales[fit].0 + scales[fit].1 * value));
            }
        }
    }
    Ok(means)
}

fn matern(d: usize) -> Covariance {
    Covariance { function: Kernel::Matern52, parts: vec![(0..d, 1.0)], is_product: false }
}

fn scaled(rows: &[f64], d: usize, length: usize) -> Features {
    let length = 0.01 * libm::pow(1000.0, length as f64 / LENGTH_STEPS as f64);
    Features::new(rows.len() / d, d, |point, axis| rows[point * d + axis] / length)
}

fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    matmul(result.as_mut(), Accum::Replace, left, right, 1.0, Par::Seq);
    result
}

/// Updates each fit for which this length scale, at its best ratio, is the likeliest so far.
fn try_length(
    design: &Points,
    length: usize,
    fits: &[(NoiseTreatment, &[f64])],
    responses: &Mat<f64>,
    best: &mut [Best],
    control: &Control,
) -> Result<()> {
    let (n, d) = (design.n(), design.d());
    let eigen = decompose(&matern(d).matrix(&scaled(design.as_slice(), d, length), None, control.arch()))?;
    let projected = product(eigen.U().transpose(), responses.as_ref());

    let ratio = |step: usize| libm::pow(10.0, step as f64 / 20.0 - 9.0);
    let ratios: Vec<f64> = (0..=RATIO_STEPS).map(ratio).collect();
    let precisions = Mat::from_fn(n, ratios.len(), |i, step| 1.0 / (eigen.S()[i].max(0.0) + ratios[step]));
    let log_dets: Vec<f64> = (0..ratios.len())
        .map(|step| -precisions.col_as_slice(step).iter().copied().map(libm::log).sum::<f64>())
        .collect();
    let energies = product(
        precisions.transpose(),
        Mat::from_fn(n, fits.len(), |i, fit| projected[(i, fit)] * projected[(i, fit)]).as_ref(),
    );

    let mut improved = Vec::new();
    for (fit, &(treatment, _)) in fits.iter().enumerate() {
        let value = |step: usize| {
            let variance =
                if treatment == NoiseTreatment::Paper { 1e-6 / ratios[step] } else { energies[(step, fit)] / n as f64 };
            -(energies[(step, fit)] / variance + log_dets[step] + n as f64 * libm::log(variance)) / 2.0
        };
        // The paper's variances from 10³ down to 10⁻³ are the first six decades of ratios.
        let values: Vec<f64> =
            (0..=if treatment == NoiseTreatment::Paper { 120 } else { RATIO_STEPS }).map(value).collect();
        let step = (0..values.len()).fold(0, |top, step| if values[step] > values[top] { step } else { top });
        // The top of the parabola through its neighbours, so that the grid does not favour a length.
        let peak = match values.get(step.wrapping_sub(1)).zip(values.get(step + 1)) {
            Some((below, above)) => {
                values[step] + (above - below) * (above - below) / (8.0 * (2.0 * values[step] - above - below))
            }
            None => values[step],
        };
        if peak > best[fit].log_likelihood {
            (best[fit].log_likelihood, best[fit].length) = (peak, length);
            improved.push((fit, step));
        }
    }
    let shrunk = Mat::from_fn(n, improved.len(), |i, j| projected[(i, improved[j].0)] * precisions[(i, improved[j].1)]);
    let weights = product(eigen.U(), shrunk.as_ref());
    improved.iter().enumerate().for_each(|(j, &(fit, _))| best[fit].weights = weights.col_as_slice(j).to_vec());
    Ok(())
}

/// Runs `work` on each design, one to a thread.
pub fn for_each_design<T: Copy + Sync, R: Send>(
    designs: &[T],
    control: &Control,
    work: impl Fn(T, &Control) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let single = control.quiet().threads(1);
    control.map("fitting surrogates", designs.iter(), |&design| work(design, &single))
}
