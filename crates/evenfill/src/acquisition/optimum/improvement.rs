//! Expected improvement (Jones, Schonlau and Welch, 1998), in logarithms.
//!
//! With noise, the value to beat is the model's and not a run's, and a place counts for less once the noise there
//! outweighs the model's doubt: the augmented form of Huang and others (2006).

use super::criterion::Criterion;
use crate::acquisition::quantiles::Quantiles;

pub(super) struct ExpectedImprovement {
    pub(super) best: f64,
    /// The sd of one run's own error.
    pub(super) noise: f64,
}

impl Criterion for ExpectedImprovement {
    fn log_gain(&self, objectives: &[Quantiles]) -> f64 {
        let sd = objectives[0].sd();
        let whole = libm::hypot(sd, self.noise);
        // This is 1 − noise/whole, without its cancellation.
        let share = if self.noise > 0.0 { (sd / whole) * (sd / (whole + self.noise)) } else { 1.0 };
        objectives[0].log_improvement(self.best) + libm::log(share.max(1e-300))
    }
}
