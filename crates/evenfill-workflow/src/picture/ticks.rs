//! Round numbers to mark an axis with.

/// The multiples of 1, 2 or 5 times a power of ten that lie in a range, and divide it into at most so many steps.
pub(super) fn linear([low, high]: [f64; 2], most_steps: u32) -> Vec<f64> {
    let least_step = (high - low) / f64::from(most_steps);
    let decade = least_step.log10().floor();
    let unit = 10_f64.powf(decade);
    let step = [1.0, 2.0, 5.0].into_iter().find(|step| least_step / unit <= step + 1e-9).unwrap_or(10.0);
    let first = (low / unit / step).floor();
    within([low, high], (0..most_steps + 2).map(|index| format!("{}e{decade}", (first + f64::from(index)) * step)))
}

/// These multiples of every so many powers of ten, in a positive range.
pub(super) fn logarithmic([low, high]: [f64; 2], multiples: &[u8], every: i32) -> Vec<f64> {
    let [first, last] = [low, high].map(|end| end.log10().clamp(-324.0, 308.0).floor() as i32);
    let decades = (first..=last + 1).filter(|decade| decade % every == 0);
    within([low, high], decades.flat_map(|decade| multiples.iter().map(move |own| format!("{own}e{decade}"))))
}

/// The marks come as text, since a product such as 3 × 0.1 has digits that its label should not.
fn within([low, high]: [f64; 2], marks: impl Iterator<Item = String>) -> Vec<f64> {
    let values = marks.filter_map(|mark| mark.parse::<f64>().ok());
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite() && (low..=high).contains(value)));
    values.dedup();
    values
}

pub(super) fn label(value: f64) -> String {
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { (value + 0.0).to_string() } else { format!("{value:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From matplotlib's `MaxNLocator(nbins, steps=[1, 2, 5, 10])` and `LogLocator(subs)`, within the range.
    #[test]
    fn ticks_are_those_of_matplotlib() {
        assert_eq!(linear([293.15, 373.15], 6), [300.0, 320.0, 340.0, 360.0]);
        assert_eq!(linear([0.3, 0.6], 4), [0.3, 0.4, 0.5, 0.6]);
        assert_eq!(linear([-7e-9, 1.2e-8], 4), [-5e-9, 0.0, 5e-9, 1e-8]);
        assert_eq!(logarithmic([4.7, 68.0], &[1, 2, 5], 1), [5.0, 10.0, 20.0, 50.0]);
        assert_eq!(logarithmic([0.001, 10.0], &[1], 1), [0.001, 0.01, 0.1, 1.0, 10.0]);
    }
}
