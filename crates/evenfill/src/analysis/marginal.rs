//! The distribution of one input, in the numbers that a surrogate sees. For evenfill's own crates only.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::factors::{Distribution, Encoding, Factor, Kind, normal};
use crate::surrogate::MAX_VALUE;

/// A table of quantiles runs from this many standard deviations below the median to as many above.
const REACH: f64 = 4.5;
const QUANTILES: usize = 145;
/// A table of the tails has quantiles at so many normal scores, evenly from −8 to 8.
const TAIL_QUANTILES: usize = 129;
/// More values than this are thinned to as many.
const MAX_VALUES: usize = 1024;

/// Model files hold these.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Marginal {
    /// Quantiles at evenly spaced normal scores, with even density between them. Two are a range.
    Quantiles(Vec<f64>),
    /// Equally likely values, in rising order. A category's are the numbers of its levels.
    Values(Vec<f64>),
}

/// The probability below each of so many quantiles.
fn knot(place: usize, count: usize) -> f64 {
    let below = |place: usize| normal::cdf(REACH * (2.0 * place as f64 / (count - 1) as f64 - 1.0));
    (below(place) - below(0)) / (below(count - 1) - below(0))
}

fn tail_scores() -> impl Iterator<Item = f64> {
    (0..TAIL_QUANTILES).map(|place| 16.0 * place as f64 / (TAIL_QUANTILES - 1) as f64 - 8.0)
}

/// A logarithm and back must give a level such as 8 again.
fn decoded(number: f64, encoding: &Encoding) -> f64 {
    match encoding {
        Encoding::Log => format!("{:.13e}", libm::exp(number)).parse().unwrap_or(f64::NAN),
        _ => number,
    }
}

impl Marginal {
    /// The factor's own distribution, for a surrogate that takes it in this encoding.
    pub fn of_factor(factor: &Factor, encoding: &Encoding) -> Result<Self> {
        let at = |position: f64| {
            let mut columns = Vec::new();
            encoding.encode(factor.value_at(position)?, &mut columns)?;
            Ok(Self::number_of(&columns, encoding).clamp(-MAX_VALUE, MAX_VALUE))
        };
        // A position belongs to the nearest level, so even positions would miss levels that lie close together.
        let slices = |count: usize| {
            (0..count).map(|slice| at(factor.drawn((slice as f64 + 0.5) / count as f64))).collect::<Result<_>>()
        };
        Ok(match (factor.kind(), factor.level_count()) {
            _ if factor.is_fixed() => Self::Values(slices(1)?),
            (Kind::Real { .. } | Kind::Log { .. }, _) if Encoding::of(factor) == *encoding => {
                Self::Quantiles(vec![at(0.0)?, at(1.0)?])
            }
            (Kind::LogInteger { .. }, _) => Self::Values(slices(MAX_VALUES)?),
            (_, Some(count)) => Self::Values(slices(count.min(MAX_VALUES as u64) as usize)?),
            (_, None) => Self::Quantiles(
                (0..QUANTILES)
                    .map(|place| at(knot(place, QUANTILES).clamp(3e-6, 1.0 - 3e-6)))
                    .collect::<Result<_>>()?,
            ),
        })
    }

    /// A factor with about this distribution.
    pub fn to_factor(&self, name: &str, encoding: &Encoding) -> Result<Factor> {
        let decoded = |&number: &f64| decoded(number, encoding);
        let kind = match (self, encoding) {
            (Self::Values(values), Encoding::Indicators(levels)) if values.len() == 1 => {
                Kind::Category { levels: vec![levels[values[0] as usize].clone()] }
            }
            // Formulas may name any level of a category that varies, so none is left out.
            (_, Encoding::Indicators(levels)) => Kind::Category { levels: levels.clone() },
            (Self::Values(values), _) => {
                let values = Self::levels(values, encoding);
                if *encoding == Encoding::Log { Kind::LogLevels { values } } else { Kind::Levels { values } }
            }
            (Self::Quantiles(ends), _) if ends.len() == 2 => {
                let (low, high) = (decoded(&ends[0]), decoded(&ends[1]));
                if *encoding == Encoding::Log { Kind::Log { low, high } } else { Kind::Real { low, high } }
            }
            _ => {
                let table = self.at((-128..=128).map(|step| normal::cdf(f64::from(step) / 16.0)));
                let distribution = Distribution::Tabulated(table.iter().map(decoded).collect());
                Kind::Distributed { distribution, low: f64::NEG_INFINITY, high: f64::INFINITY }
            }
        };
        Factor::new(name, kind)
    }

    /// For a continuous distribution, its quantiles in the user's units out to 8 sds, which this table stops short of.
    pub fn tails_of(factor: &Factor) -> Option<Vec<f64>> {
        let is_range = matches!(factor.kind(), Kind::Real { .. } | Kind::Log { .. });
        if is_range || factor.is_fixed() || factor.level_count().is_some() {
            return None;
        }
        let at = |score: f64| {
            factor.value_at(normal::cdf(score)).ok().map(|value| value.number().clamp(-MAX_VALUE, MAX_VALUE))
        };
        let table = tail_scores().map(at).collect::<Option<Vec<_>>>()?;
        table.is_sorted().then_some(table)
    }

    /// A stand-in for those: its own quantiles, joined and continued by straight lines in the normal score. That is exact
    /// for a normal distribution, and for a log-normal one in logarithms.
    pub fn continued_tails(&self, encoding: &Encoding) -> Option<Vec<f64>> {
        let Self::Quantiles(values) = self else { return None };
        let knots = (0..values.len()).map(|place| (knot(place, values.len()), values[place]));
        let knots = Vec::from_iter(
            knots.filter(|own| (3e-6..=1.0 - 3e-6).contains(&own.0)).map(|own| (normal::quantile(own.0), own.1)),
        );
        let at = |score: f64| {
            let above = knots.partition_point(|own| own.0 < score).clamp(1, knots.len() - 1);
            let ((from, low), (to, high)) = (knots[above - 1], knots[above]);
            encoding.decode(low + (high - low) * (score - from) / (to - from))
        };
        if knots.len() < 2 { None } else { tail_scores().map(at).collect() }
    }

    /// The different ones among some rising numbers, in the user's units.
    pub fn levels(numbers: &[f64], encoding: &Encoding) -> Vec<f64> {
        let mut values = Vec::from_iter(numbers.iter().map(|&number| decoded(number, encoding)));
        values.dedup();
        values
    }

    /// Whether its values may be only some of its factor's.
    pub fn is_sample(&self) -> bool {
        matches!(self, Self::Values(values) if values.len() == MAX_VALUES)
    }

    /// What stands for an input's columns here.
    pub fn number_of(columns: &[f64], encoding: &Encoding) -> f64 {
        match encoding {
            Encoding::Indicators(_) => columns.iter().position(|&indicator| indicator != 0.0).unwrap_or(0) as f64,
            _ => columns[0],
        }
    }

    /// The columns of so many rows, from the number of each input in each.
    pub(crate) fn encoded(inputs: &[(Encoding, Self)], rows: usize, number: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut x = Vec::new();
        for row in 0..rows {
            for (input, (encoding, _)) in inputs.iter().enumerate() {
                match (encoding, number(input, row)) {
                    (Encoding::Indicators(levels), chosen) => {
                        x.extend((0..levels.len()).map(|level| f64::from(level == chosen as usize)))
                    }
                    (_, number) => x.push(number),
                }
            }
        }
        x
    }

    /// The runs' range, if their values could have been drawn evenly from it, and else those values.
    pub fn of_runs(mut values: Vec<f64>, encoding: &Encoding) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let (n, distinct) = (values.len() as f64, values.chunk_by(|a, b| a == b).count());
        let is_continuous = !matches!(encoding, Encoding::Indicators(_)) && distinct >= (values.len() / 2).clamp(3, 50);
        // Kolmogorov's test, at about 0.1 %.
        if is_continuous && unevenness(&values) < 1.95 / n.sqrt() {
            let (least, most) = (values[0], values[values.len() - 1]);
            let margin = (most - least) / (2.0 * (distinct - 1) as f64);
            return Self::Quantiles(vec![(least - margin).max(-MAX_VALUE), (most + margin).min(MAX_VALUE)]);
        }
        let count = values.len().min(MAX_VALUES);
        Self::Values((0..count).map(|slice| values[(2 * slice + 1) * values.len() / (2 * count)]).collect())
    }

    /// Whether one from a file can be used.
    pub fn suits(&self, encoding: &Encoding) -> bool {
        match (self, encoding) {
            (Self::Values(values), Encoding::Indicators(levels)) => {
                !values.is_empty() && values.iter().all(|level| (0.0..levels.len() as f64).contains(level))
            }
            (Self::Quantiles(_), Encoding::Indicators(_)) => false,
            (Self::Values(values) | Self::Quantiles(values), _) => {
                values.len() > usize::from(matches!(self, Self::Quantiles(_)))
                    && values.iter().all(|value| value.abs() <= MAX_VALUE)
            }
        }
    }

    /// The values at these probabilities, each in [0, 1).
    pub fn at(&self, probabilities: impl Iterator<Item = f64>) -> Vec<f64> {
        match self {
            Self::Values(values) => {
                probabilities.map(|p| values[((p * values.len() as f64) as usize).min(values.len() - 1)]).collect()
            }
            Self::Quantiles(values) => {
                let knots: Vec<f64> = (0..values.len()).map(|place| knot(place, values.len())).collect();
                let value = |p: f64| {
                    let above = knots.partition_point(|&knot| knot <= p).clamp(1, values.len() - 1);
                    let share = (p - knots[above - 1]) / (knots[above] - knots[above - 1]);
                    values[above - 1] + share * (values[above] - values[above - 1])
                };
                probabilities.map(value).collect()
            }
        }
    }
}

/// The largest gap between the ranks of sorted values and their places in their range, both from 0 to 1.
pub(crate) fn unevenness(sorted: &[f64]) -> f64 {
    let (last, range) = ((sorted.len() - 1) as f64, sorted[sorted.len() - 1] - sorted[0]);
    sorted
        .iter()
        .enumerate()
        .map(|(rank, value)| ((value - sorted[0]) / range - rank as f64 / last).abs())
        .fold(0.0, f64::max)
}
