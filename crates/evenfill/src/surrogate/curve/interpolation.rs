//! A curve's values between its positions.

/// The curve at other positions, by cubic Hermite interpolation. Beyond its ends it keeps their values.
///
/// A slope is that of the parabola through three values, limited as by Hyman (1983) so that a front does not overshoot.
/// Both lists of positions must rise.
pub fn interpolated(positions: &[f64], values: &[f64], wanted: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let last = positions.len() - 1;
    let width = |i: usize| positions[i + 1] - positions[i];
    let secant = |i: usize| (values[i + 1] - values[i]) / width(i);
    let slope = |i: usize| {
        if last < 2 {
            return secant(0);
        }
        let middle = i.clamp(1, last - 1);
        let [before, after] = [secant(middle - 1), secant(middle)];
        let bend = (after - before) / (width(middle - 1) + width(middle));
        let own = before + bend * (width(middle - 1) + 2.0 * (positions[i] - positions[middle]));
        // At a smooth peak one secant may be nil by symmetry, and the slope is still right.
        let is_peak = i > 1 && i + 1 < last && secant(i - 2) * secant(i + 1) < 0.0 && {
            let bends = [before - secant(i - 2), after - before, secant(i + 1) - after];
            bends[0] * bends[1] > 0.0 && bends[1] * bends[2] > 0.0
        };
        let most = if is_peak { f64::MAX } else { 3.0 * before.abs().min(after.abs()) };
        if i == middle { own.clamp(-most, most) } else { end_slope(own, secant(i.min(last - 1))) }
    };
    let (mut piece, mut slopes) = (0, None);
    let at = |position: f64| {
        if position <= positions[0] || position >= positions[last] {
            return values[if position <= positions[0] { 0 } else { last }];
        }
        if positions[piece + 1] <= position {
            piece += if position < positions[piece + 2] {
                1
            } else {
                positions[piece + 1..].partition_point(|&own| own <= position)
            };
            slopes = None;
        }
        let [start, end] =
            *slopes.get_or_insert_with(|| [slope(piece), slope(piece + 1)].map(|own| own * width(piece)));
        let (t, rise) = ((position - positions[piece]) / width(piece), values[piece + 1] - values[piece]);
        values[piece] + t * (start + t * (3.0 * rise - 2.0 * start - end + t * (start + end - 2.0 * rise)))
    };
    wanted.into_iter().map(at).collect()
}

fn end_slope(parabola: f64, secant: f64) -> f64 {
    parabola.max((3.0 * secant).min(0.0)).min((3.0 * secant).max(0.0))
}

/// The weight of each position in the trapezoidal rule.
pub fn trapezoid_weights(positions: &[f64]) -> Vec<f64> {
    let last = positions.len() - 1;
    (0..=last).map(|i| (positions[last.min(i + 1)] - positions[i.saturating_sub(1)]) / 2.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_exact_on_uneven_positions() {
        let (positions, parabola) = ([0.0, 0.3, 0.4, 1.0, 1.7, 2.0, 3.0], |t: f64| 2.0 - (t - 1.35).powi(2));
        let wanted = Vec::from_iter((0..=60).map(|step| f64::from(step) / 20.0));
        for (found, t) in interpolated(&positions, &positions.map(parabola), wanted.clone()).into_iter().zip(wanted) {
            assert!((found - parabola(t)).abs() < 1e-14, "{t}");
        }
    }

    #[test]
    fn a_front_does_not_overshoot() {
        let wanted = (-5..70).map(|step| f64::from(step) / 10.0);
        let found = interpolated(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], &[0.0, 0.0, 0.01, 1.0, 1.0, 1.0], wanted);
        assert!(found.is_sorted() && found[0] == 0.0 && found[found.len() - 1] == 1.0, "{found:?}");
    }
}
