//! Distributions of a factor, whole or cut off at limits.
//!
//! A probability always goes with its complement, so that neither tail is lost in rounding.

use libm::{exp, expm1, log, log1p, pow};

use super::{normal, special};

/// Past these the sums are too long, or nearly all values round to an end.
const SHAPES: std::ops::RangeInclusive<f64> = 1e-3..=1e6;
/// Limits must hold at least this much probability.
const MIN_MASS: f64 = 1e-280;
/// A table of quantiles runs from this many standard deviations below the median to as many above.
const TABLE_REACH: f64 = 8.0;

/// A continuous distribution, with the parameters that `scipy.stats` gives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Distribution {
    Normal {
        mean: f64,
        sd: f64,
    },
    /// The mean and sd are those of the natural logarithm.
    LogNormal {
        mean: f64,
        sd: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    /// Stretched from [0, 1] to [`low`, `high`].
    Beta {
        alpha: f64,
        beta: f64,
        low: f64,
        high: f64,
    },
    /// It starts at `location`.
    Gamma {
        shape: f64,
        scale: f64,
        location: f64,
    },
    /// It starts at `location`.
    Weibull {
        shape: f64,
        scale: f64,
        location: f64,
    },
    /// Quantiles at evenly spaced normal scores from −8 to 8. For evenfill's own crates only.
    #[doc(hidden)]
    Tabulated(Vec<f64>),
}

impl Distribution {
    /// The probabilities below and above x.
    fn tails(&self, x: f64) -> [f64; 2] {
        let [start, end] = self.support();
        if x <= start || x >= end {
            return if x <= start { [0.0, 1.0] } else { [1.0, 0.0] };
        }
        let of_score = |score: f64| [score, -score].map(normal::cdf);
        match *self {
            Self::Normal { mean, sd } => of_score((x - mean) / sd),
            Self::LogNormal { mean, sd } => of_score((log(x) - mean) / sd),
            Self::Triangular { low, mode, high } => {
                let tail = |gap: f64, side: f64| gap / (high - low) * (gap / side);
                let (below, above) = (tail(x - low, mode - low), tail(high - x, high - mode));
                if x < mode { [below, 1.0 - below] } else { [1.0 - above, above] }
            }
            Self::Beta { alpha, beta, low, high } => {
                special::beta(alpha, beta, log(x - low) - log(high - x)).log_tails.map(exp)
            }
            Self::Gamma { shape, scale, location } => {
                special::gamma(shape, (log(x - location) - log(scale)).min(700.0)).log_tails.map(exp)
            }
            Self::Weibull { shape, scale, location } => {
                let hazard = pow((x - location) / scale, shape);
                [-expm1(-hazard), exp(-hazard)]
            }
            Self::Tabulated(ref quantiles) => {
                let halve = |[low, high]: [f64; 2], _| {
                    let middle = (low + high) / 2.0;
                    if interpolate(quantiles, middle) < x { [middle, high] } else { [low, middle] }
                };
                of_score((0..56).fold([-TABLE_REACH, TABLE_REACH], halve)[1])
            }
        }
    }

    /// The inverse of `tails`.
    fn quantile(&self, tails: [f64; 2]) -> f64 {
        let [below, above] = tails;
        if below <= 0.0 || above <= 0.0 {
            return self.support()[usize::from(below > 0.0)];
        }
        let score = || if below <= above { normal::quantile(below) } else { -normal::quantile(above) };
        match *self {
            Self::Normal { mean, sd } => mean + sd * score(),
            Self::LogNormal { mean, sd } => exp(mean + sd * score()),
            Self::Triangular { low, mode, high } => {
                let (width, rising) = (high - low, (mode - low) / (high - low));
                if below < rising {
                    low + width * (below * rising).sqrt()
                } else {
                    high - width * (above * (1.0 - rising)).sqrt()
                }
            }
            Self::Beta { alpha, beta, low, high } => {
                let t = special::solve(tails, log(alpha / beta), f64::INFINITY, |t| special::beta(alpha, beta, t));
                let gap = (high - low) / (1.0 + exp(t.abs()));
                if t < 0.0 { low + gap } else { high - gap }
            }
            Self::Gamma { shape, scale, location } => {
                location + scale * exp(special::solve(tails, log(shape), 2.0, |t| special::gamma(shape, t)))
            }
            Self::Weibull { shape, scale, location } => {
                location + scale * pow(if below <= above { -log1p(-below) } else { -log(above) }, 1.0 / shape)
            }
            Self::Tabulated(ref quantiles) => interpolate(quantiles, score()),
        }
    }

    fn support(&self) -> [f64; 2] {
        match *self {
            Self::Normal { .. } => [f64::NEG_INFINITY, f64::INFINITY],
            Self::LogNormal { .. } => [0.0, f64::INFINITY],
            Self::Triangular { low, high, .. } | Self::Beta { low, high, .. } => [low, high],
            Self::Gamma { location, .. } | Self::Weibull { location, .. } => [location, f64::INFINITY],
            Self::Tabulated(ref quantiles) => [quantiles[0], quantiles[quantiles.len() - 1]],
        }
    }

    fn fault(&self) -> Option<String> {
        let positive = |name: &str, value: f64| {
            (!(value > 0.0 && value.is_finite())).then(|| format!("the {name} is {value:?}; give a finite one above 0"))
        };
        let finite = |name: &str, value: f64| {
            (!value.is_finite()).then(|| format!("the {name} is {value:?}; give a finite one"))
        };
        let shaped = |name: &str, value: f64| {
            (!SHAPES.contains(&value))
                .then(|| format!("{name} is {value:?}, outside the range 0.001 to 1e6; give one within it"))
        };
        let range = |low: f64, high: f64| {
            (!(low < high && (high - low).is_finite()))
                .then(|| format!("low {low:?} is not below high {high:?}; give a finite, rising range"))
        };
        match *self {
            Self::Normal { mean, sd } | Self::LogNormal { mean, sd } => finite("mean", mean).or(positive("sd", sd)),
            Self::Triangular { low, mode, high } => range(low, high).or_else(|| {
                (!(low..=high).contains(&mode))
                    .then(|| format!("the mode {mode:?} is outside {low:?} to {high:?}; give one within"))
            }),
            Self::Beta { alpha, beta, low, high } => {
                shaped("alpha", alpha).or(shaped("beta", beta)).or(range(low, high))
            }
            Self::Gamma { shape, scale, location } | Self::Weibull { shape, scale, location } => {
                shaped("the shape", shape).or(positive("scale", scale)).or(finite("location", location))
            }
            Self::Tabulated(ref quantiles) => (quantiles.len() < 4 || !quantiles.is_sorted())
                .then(|| "its quantiles are not rising numbers; check the distribution's parameters".into()),
        }
    }
}

/// By the cubic through the four nearest entries, kept between the two nearest.
fn interpolate(quantiles: &[f64], score: f64) -> f64 {
    let last = quantiles.len() - 1;
    let place = (score / TABLE_REACH + 1.0).clamp(0.0, 2.0) / 2.0 * last as f64;
    let below = (place as usize).min(last - 1);
    let first = below.saturating_sub(1).min(last - 3);
    let weight = |node: usize| {
        let others = (first..first + 4).filter(|&other| other != node);
        others.map(|other| (place - other as f64) / (node as f64 - other as f64)).product::<f64>()
    };
    (first..first + 4)
        .map(|node| weight(node) * quantiles[node])
        .sum::<f64>()
        .clamp(quantiles[below], quantiles[below + 1])
}

/// A distribution within limits, which may be infinite.
pub(super) struct Truncated<'a> {
    pub(super) distribution: &'a Distribution,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Truncated<'_> {
    /// Infinite at an end that has no limit.
    pub(super) fn quantile(&self, position: f64) -> f64 {
        let [low, high] = self.ends();
        if position == 0.0 || position == 1.0 {
            return if position == 0.0 { low } else { high };
        }
        let (from, to) = (self.distribution.tails(low), self.distribution.tails(high));
        let mass = between(from, to);
        self.distribution.quantile([from[0] + position * mass, to[1] + (1.0 - position) * mass]).clamp(low, high)
    }

    /// The probability below x. Past the ends it goes on, by a half for each interquartile range.
    pub(super) fn position(&self, x: f64) -> f64 {
        let [low, high] = self.ends();
        if x < low || x > high {
            let spread = (self.quantile(0.75) - self.quantile(0.25)).max(f64::MIN_POSITIVE);
            return f64::from(x > high) + ((x - x.clamp(low, high)) / spread / 2.0).clamp(-1e6, 1e6);
        }
        let [from, here, to] = [low, x, high].map(|x| self.distribution.tails(x));
        (between(from, here) / between(from, to)).clamp(0.0, 1.0)
    }

    pub(super) fn fault(&self) -> Option<String> {
        let Self { distribution, low, high } = *self;
        distribution.fault().or_else(|| {
            if low.partial_cmp(&high) != Some(std::cmp::Ordering::Less) {
                Some(format!("low {low:?} is not below high {high:?}; give rising limits"))
            } else if between(distribution.tails(low), distribution.tails(high)) < MIN_MASS {
                let median = distribution.quantile([0.5; 2]);
                Some(format!(
                    "the limits {low:?} to {high:?} hold almost none of a distribution whose median is {median:?}; \
                     check its parameters"
                ))
            } else {
                let is_finite = [1e-16, 1.0 - 1e-16].iter().all(|&position| self.quantile(position).is_finite());
                let fault = "its tails would overflow; narrow it (a log-normal's mean and sd describe the logarithm)";
                (!is_finite).then(|| fault.into())
            }
        })
    }

    fn ends(&self) -> [f64; 2] {
        let [start, end] = self.distribution.support();
        [start.max(self.low), end.min(self.high)]
    }
}

/// The probability between two places, from whichever tail is the smaller.
fn between(from: [f64; 2], to: [f64; 2]) -> f64 {
    if from[0] < from[1] { to[0] - from[0] } else { from[1] - to[1] }
}
