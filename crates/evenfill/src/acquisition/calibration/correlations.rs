//! The errors that several measurements have in common: those of the models, and the simulator's bias.

use libm::exp;

use super::Measurement;
use crate::acquisition::Surrogate;
use crate::linalg::{dot, right_singular_vectors};

/// The length scale of a bias, as a share of the part of a curve that was measured; and the most shapes that it takes.
const BIAS_LENGTH: f64 = 0.25;
const BIAS_SHAPES: usize = 10;
/// The most patterns that the errors of separate responses share, and the most of one's variance that they take.
const MAX_PATTERNS: usize = 8;
const MAX_SHARED: f64 = 0.9;

/// The leading patterns of some columns' correlations that stand out from chance (Marchenko and Pastur, 1967), with the
/// loadings of probabilistic principal components (Tipping and Bishop, 1999).
pub(super) fn shared_patterns(residuals: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let n = residuals.iter().map(Vec::len).max().unwrap_or(0);
    let unit = |own: &Vec<f64>| {
        // One large error must not decide.
        let clipped = Vec::from_iter(own.iter().map(|score| if score.is_nan() { 0.0 } else { score.clamp(-3.0, 3.0) }));
        let length = dot(&clipped, &clipped).sqrt();
        if own.len() == n && length > 0.0 { clipped.iter().map(|score| score / length).collect() } else { vec![0.0; n] }
    };
    let columns = Vec::from_iter(residuals.iter().map(unit));
    let count = columns.iter().filter(|own| dot(own, own) > 0.0).count();
    if count < 2 {
        return Vec::new();
    }
    let eigenvalue = |vector: &Vec<f64>| {
        let scores = crate::linalg::combination(&columns, vector);
        dot(&scores, &scores)
    };
    let mut vectors = right_singular_vectors(&columns, MAX_PATTERNS.min(count - 1));
    vectors.retain(|own| eigenvalue(own) > (1.0 + (count as f64 / n as f64).sqrt()).powi(2));
    let rest = (count as f64 - vectors.iter().map(eigenvalue).sum::<f64>()) / (count - vectors.len()) as f64;
    let loadings = |vector: &Vec<f64>| {
        let size = (MAX_SHARED * (eigenvalue(vector) - rest)).max(0.0).sqrt();
        vector.iter().map(|own| size * own).collect()
    };
    vectors.iter().map(loadings).collect()
}

/// For one response's measurements, the shapes of a Gaussian process along their positions.
pub(super) fn bias_shapes(all: &[Measurement], places: &[usize], response: Surrogate<'_>) -> Vec<Vec<f64>> {
    if places.iter().all(|&place| all[place].bias == 0.0) {
        return Vec::new();
    }
    let position = |&place: &usize| match (response, all[place].columns) {
        (Surrogate::Curve(curve), ([a, b], share)) => {
            (1.0 - share) * curve.positions()[a] + share * curve.positions()[b]
        }
        _ => 0.0,
    };
    let positions = Vec::from_iter(places.iter().map(position));
    let [least, most] = [f64::min, f64::max].map(|pick| positions.iter().copied().reduce(pick).unwrap_or(0.0));
    let length = (BIAS_LENGTH * (most - least)).max(f64::MIN_POSITIVE);
    // Nyström's approximation, from evenly spaced knots.
    let knots = (0..BIAS_SHAPES).map(|knot| least + (most - least) * knot as f64 / (BIAS_SHAPES - 1) as f64);
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let everywhere = Vec::from_iter(knots.chain(positions));
    for knot in 0..BIAS_SHAPES {
        let left = |row: usize| {
            exp(-0.5 * ((everywhere[row] - everywhere[knot]) / length).powi(2))
                - columns.iter().map(|own| own[row] * own[knot]).sum::<f64>()
        };
        if left(knot) > 1e-8 {
            columns.push((0..everywhere.len()).map(|row| left(row) / left(knot).sqrt()).collect());
        }
    }
    let shape = |column: Vec<f64>| {
        let mut shape = vec![0.0; all.len()];
        places
            .iter()
            .zip(&column[BIAS_SHAPES..])
            .for_each(|(&place, own)| shape[place] = own * all[place].bias / all[place].sd);
        shape
    };
    columns.into_iter().map(shape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The oracle is how the columns were made: two share nine tenths of their variance, and the others nothing.
    #[test]
    fn only_real_correlations_between_errors_are_kept() {
        let random = &mut crate::random::Random::new(0, 0);
        let [common, a, b, c, d] = [(); 5].map(|()| Vec::from_iter((0..400).map(|_| random.normal())));
        let mixed =
            |own: &[f64]| Vec::from_iter(common.iter().zip(own).map(|(common, own)| 0.95 * common + 0.31 * own));
        let patterns = shared_patterns(&[mixed(&a), mixed(&b), c, d]);
        let correlation = |i: usize, j: usize| patterns.iter().map(|own| own[i] * own[j]).sum::<f64>();
        assert!(
            (0.5..0.9).contains(&correlation(0, 1)) && correlation(0, 2).abs() < 0.1 && correlation(2, 3).abs() < 0.1
        );
    }
}
