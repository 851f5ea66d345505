//! The values low, low + step, … as a person would write them: 0.3, not 0.30000000000000004.

/// A step that ends this close past `high`, as a share of itself, still counts.
const SLACK: f64 = 1e-9;
/// Doubles hold powers of ten exactly up to this one.
const MAX_DECIMALS: usize = 22;

#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) step: f64,
}

impl Steps {
    pub(super) fn count(self) -> u64 {
        let nearest = ((self.high - self.low) / self.step).round();
        let overshoots = self.unclamped(nearest) - self.high > SLACK * self.step;
        nearest as u64 + u64::from(!overshoots)
    }

    pub(super) fn value(self, level: u64) -> f64 {
        self.unclamped(level as f64).min(self.high)
    }

    /// Counts in the last decimal place, where that is exact.
    fn unclamped(self, level: f64) -> f64 {
        let is_exact_in = |scale: &f64| [self.low, self.step].iter().all(|x| (x * scale).round() / scale == *x);
        let fits = |scale: &f64| self.low.abs().max(self.high.abs()) * scale < 4e15;
        let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(MAX_DECIMALS + 1);
        match scales.take_while(fits).find(is_exact_in) {
            Some(scale) => ((self.low * scale).round() + level * (self.step * scale).round()) / scale,
            None => self.low + level * self.step,
        }
    }
}
