//! The gamma and beta distributions: both tails, and the quantiles.
//!
//! They are written on `libm`, because a design must have the same bits on every machine, and the
//! crates that give the upper tail call the system's `exp`. Each sums one tail, by the usual power
//! series or continued fraction, on the side where that converges quickly.

use libm::{exp, expm1, lgamma, log, log1p};

const MAX_TERMS: u32 = 100_000;
const MAX_NEWTON_STEPS: usize = 200;

/// A distribution at one place t on a scale where its density is log-concave.
pub(super) struct Local {
    /// The logarithms of the probabilities below and above.
    pub(super) log_tails: [f64; 2],
    log_density: f64,
}

impl Local {
    /// From the tail that was summed, which is the lower if `side` is 0.
    fn new(side: usize, log_tail: f64, log_density: f64) -> Self {
        let mut log_tails = [log(-expm1(log_tail.min(0.0))); 2];
        log_tails[side] = log_tail.min(0.0);
        Self { log_tails, log_density }
    }
}

/// The chance of a larger value than this, with so many degrees of freedom.
pub(crate) fn chi_square_tail(freedom: f64, value: f64) -> f64 {
    if value > 0.0 { exp(gamma(freedom / 2.0, log(value / 2.0).min(700.0)).log_tails[1]) } else { 1.0 }
}

/// The gamma distribution of scale 1, at t = ln x.
pub(super) fn gamma(shape: f64, t: f64) -> Local {
    let x = exp(t);
    let log_density = shape * t - x - lgamma(shape);
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0 / shape, 1.0 / shape);
        for k in 1..MAX_TERMS {
            term *= x / (shape + f64::from(k));
            sum += term;
            if term < sum * f64::EPSILON / 4.0 {
                break;
            }
        }
        return Local::new(0, log_density + log(sum), log_density);
    }
    let fraction = continued(x + 1.0 - shape, |k| (k * (shape - k), x + 2.0 * k + 1.0 - shape));
    Local::new(1, log_density - log(fraction), log_density)
}

/// The beta distribution, at t = ln(x/(1 − x)).
pub(super) fn beta(a: f64, b: f64, t: f64) -> Local {
    let [log_x, log_rest] = [-t, t].map(|t| -(t.max(0.0) + log1p(exp(-t.abs()))));
    let log_density = a * log_x + b * log_rest + lgamma(a + b) - lgamma(a) - lgamma(b);
    let side = usize::from(exp(log_x) > (a + 1.0) / (a + b + 2.0));
    let (a, b, x) = if side == 0 { (a, b, exp(log_x)) } else { (b, a, exp(log_rest)) };
    let numerator = |k: f64| {
        let m = (k / 2.0).floor();
        let factors = if k == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
        factors * x / ((a + k - 1.0) * (a + k))
    };
    Local::new(side, log_density - log(a * continued(1.0, |k| (numerator(k), 1.0))), log_density)
}

/// first + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method.
fn continued(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let (mut value, mut above, mut below) = (first, first, 0.0);
    for k in 1..MAX_TERMS {
        let (a, b) = terms(k.into());
        (above, below) = (nonzero(b + a / above), 1.0 / nonzero(b + a * below));
        value *= above * below;
        if (above * below - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}

/// The t that has these probabilities below and above it, neither of them 0.
///
/// Each tail's logarithm is concave in t, so after one step Newton's method closes in from one side.
/// `max_rise` keeps that step short where the tail falls doubly exponentially.
pub(super) fn solve(tails: [f64; 2], mut t: f64, max_rise: f64, at: impl Fn(f64) -> Local) -> f64 {
    let side = usize::from(tails[1] < tails[0]);
    for _ in 0..MAX_NEWTON_STEPS {
        let Local { log_tails, log_density } = at(t);
        let miss = log(tails[side]) - log_tails[side];
        let step = miss * exp(log_tails[side] - log_density);
        t += if side == 0 { step } else { (-step).min(max_rise) };
        // The error is squared by each step.
        if miss.abs() < 1e-9 {
            break;
        }
    }
    t
}
