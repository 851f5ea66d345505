//! A square root of a correlation matrix that may be singular, or a little indefinite from rounding.

use faer::Mat;

use super::dot;
use crate::simd::vectorised;
use crate::{Control, Result};

/// A row is complete when this share of its variance is left.
const TOLERANCE: f64 = 1e-10;

/// Rows of unit length whose dot products are the correlations: Cholesky's method with diagonal pivoting (Higham, 2002,
/// section 10.3), in n·rank² steps. A shorter row ends in zeros.
///
/// The pivot is the largest remaining variance, given these sds. Rounding spoils the correlations of the smallest
/// variances most, and so those come last.
pub(crate) fn pivoted_cholesky(correlations: &Mat<f64>, sds: &[f64], control: &Control) -> Result<Vec<Vec<f64>>> {
    let mut rows = vec![Vec::new(); sds.len()];
    let mut open = Vec::from_iter((0..sds.len()).map(|row| (row, 1.0_f64)));
    let size = |&(row, left): &(usize, f64)| sds[row] * left.sqrt();
    while let Some(place) = (0..open.len()).max_by(|&a, &b| size(&open[a]).total_cmp(&size(&open[b]))) {
        control.check()?;
        let (pivot, left) = open.remove(place);
        let own = rows[pivot].clone();
        let diagonal = left.sqrt();
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                for (row, left) in &mut open {
                    let entry = (correlations[(*row, pivot)] - dot(&rows[*row], &own)) / diagonal;
                    let entry = entry.clamp(-left.sqrt(), left.sqrt());
                    *left -= entry * entry;
                    rows[*row].push(entry);
                }
            },
        );
        rows[pivot].push(diagonal);
        open.retain(|&(_, left)| left > TOLERANCE);
    }
    Ok(rows)
}
