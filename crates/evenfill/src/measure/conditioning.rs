use faer::{Mat, Side};

use crate::kernel::Kernel;
use crate::{Control, Error, Points, Result};

/// The eigenvalues take n³ steps that cannot be interrupted.
const MAX_POINTS: usize = 4096;

/// The 2-norm condition number of the points' Matérn-5/2 correlation matrix, for n ≤ 4096.
///
/// It is computed in doubles, so its relative error is about 10⁻¹⁶ times itself; a matrix that
/// they cannot tell from a singular one gives infinity.
pub fn condition_number(points: &Points, length_scale: f64) -> Result<f64> {
    let n = points.n();
    check_conditioning(n, length_scale, &Control::new())?;
    let correlation = |i: usize, j: usize| {
        Kernel::Matern52.correlation(points.distance2(points.row(i), points.row(j)) / (length_scale * length_scale))
    };
    let matrix = Mat::from_fn(n, n, |i, j| if i >= j { correlation(i, j) } else { 0.0 });
    let eigenvalues = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap_or_default();
    Ok(match eigenvalues[..] {
        [_] => 1.0,
        [least, .., largest] if least > 4.0 * f64::EPSILON * largest => largest / least,
        _ => f64::INFINITY,
    })
}

/// Fails where [`condition_number`] would. For evenfill's own crates only.
#[doc(hidden)]
pub fn check_conditioning(n: usize, length_scale: f64, control: &Control) -> Result<()> {
    if !(1e-6..=1e6).contains(&length_scale) {
        return Err(Error::invalid(format!(
            "the length scale {length_scale:?} is outside the range 1e-6 to 1e6; try 0.5"
        )));
    }
    if n > MAX_POINTS {
        return Err(Error::too_large(format!(
            "n = {n} is above the limit of {MAX_POINTS} points for a condition number; measure a smaller design"
        )));
    }
    control.check_memory((16 * n * n) as f64, || format!("the condition number of {n} points"), "leave it out")
}
