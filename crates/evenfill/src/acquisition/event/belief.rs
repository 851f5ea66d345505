//! What the models say of an event at one point.

use crate::acquisition::quantiles::Quantiles;
use crate::factors::normal;
use crate::region::Logic;

/// Past this many sds, a chance is 0 or 1 in doubles.
const CERTAIN: f64 = 38.0;

/// A quantity in a new run. Its normal score is Σ aₛ·ξₛ + b·ε, where ξₛ is a model's error and ε the run's own noise.
#[derive(Clone)]
pub(super) struct Belief {
    pub(super) quantiles: Quantiles,
    /// Each aₛ, with that model's place.
    pub(super) loadings: Vec<(usize, f64)>,
    /// b.
    pub(super) noise: f64,
}

impl Belief {
    /// The normal scores of two ends. `None` if the quantity is undefined.
    pub(super) fn scores(&self, ends: [f64; 2]) -> Option<[f64; 2]> {
        let Quantiles([lowest, .., highest]) = self.quantiles;
        // A value that is sure to rest on an end lies within it.
        let score = |end: f64, outwards: f64| match lowest == highest && end == lowest {
            true => outwards * f64::INFINITY,
            false => self.quantiles.score_past_bound(end),
        };
        (!lowest.is_nan()).then(|| [score(ends[0], -1.0), score(ends[1], 1.0)])
    }

    /// The sd of the score that the models' errors give.
    pub(super) fn signal(&self) -> f64 {
        (1.0 - self.noise * self.noise).max(0.0).sqrt()
    }
}

/// The chances that a normal number lies between two ends, and outside them.
fn chances([lower, upper]: [f64; 2], mean: f64, sd: f64) -> [f64; 2] {
    let below = |gap: f64| if gap.abs() >= CERTAIN * sd { f64::from(gap > 0.0) } else { normal::cdf(gap / sd) };
    if lower > upper {
        return [0.0, 1.0];
    }
    let (under, over) = (below(lower - mean), below(mean - upper));
    let inside = if lower + upper > 2.0 * mean { below(mean - lower) - over } else { below(upper - mean) - under };
    [inside.max(0.0), under + over]
}

/// One for each of the event's quantities.
pub(super) struct Point(pub(super) Vec<Belief>);

impl Point {
    /// That a run is in the event, given the models' errors, and with its noise multiplied by a factor.
    pub(super) fn chance(&self, logic: &Logic, error_of: &dyn Fn(usize) -> f64, noise_factor: f64) -> f64 {
        logic.chances(&|number, ends| {
            let own = &self.0[number];
            let error = own.loadings.iter().map(|&(source, loading)| loading * error_of(source)).sum();
            Some(chances(own.scores(ends)?, error, noise_factor * own.noise))
        })[0]
    }

    /// The same if the models are right.
    pub(super) fn central_chance(&self, logic: &Logic) -> f64 {
        self.chance(logic, &|_| 0.0, 1.0)
    }

    /// How many sds it is from the event, with the models' multiplied by a factor; and the quantity that decides that.
    pub(super) fn score(&self, logic: &Logic, sd_factor: f64) -> (f64, usize) {
        logic.margin(&|number, ends| {
            let own = &self.0[number];
            let [lower, upper] = own.scores(ends)?;
            Some(lower.max(-upper) / libm::hypot(sd_factor * own.signal(), own.noise).max(1e-9))
        })
    }

    /// How far its medians are from the event, in units of each quantity's size, less so many sds.
    pub(super) fn margin(&self, logic: &Logic, sizes: &[f64], sds: f64) -> f64 {
        let excess = |number: usize, [lower, upper]: [f64; 2]| {
            let median = self.0[number].quantiles.median();
            (!median.is_nan()).then(|| (lower - median).max(median - upper) / sizes[number])
        };
        let (margin, number) = logic.margin(&excess);
        (margin - (sds * self.0[number].quantiles.sd() / sizes[number]).max(0.0)).min(1e6)
    }
}
