//! The inputs that fit some measurements. Every figure is an estimate.

use evenfill::Points;
use evenfill::factors::{Factor, Kind, Value};
use evenfill::region::Region;
use evenfill::sorting::IndirectSort;
use evenfill::surrogate::{most_correlated, root_mean_square};
use serde::{Serialize, Serializer};

use super::optimum::NamedRun;
use super::probability::Mode;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::Words;
use crate::runs::Declared;
use crate::table::write::{Rows, Sink};

/// The measurements pin an input down if they leave under this share of its spread.
const PINNED: f64 = 0.5;
/// Draws that peak at an end of a range have their mean within about so many sds of it.
const HALF_NORMAL: f64 = 1.4;
/// Draws further out in a prior than this have been forced there.
const FAR_TAIL: f64 = 1e-3;
/// Two inputs with a larger correlation are known mostly in combination.
const ENTANGLED: f64 = 0.9;

#[derive(Clone, Serialize)]
pub struct Posterior {
    /// Whether some inputs fit the measurements. If not, the draws are only the least bad.
    pub is_consistent: bool,
    /// The least misfit, and the chance of a larger one if the simulator and the sds are right.
    pub chi_square: f64,
    pub p_value: f64,
    /// The model's sd over the measurements', in the posterior.
    pub model_error: f64,
    /// One for each that varies.
    pub inputs: Vec<CalibratedInput>,
    /// The largest first.
    pub modes: Vec<Mode>,
    pub measurements: Vec<Compared>,
    pub diagnostics: Diagnostics,
    pub samples: Samples,
    #[serde(skip)]
    pub verdict: Words,
}

#[derive(Clone, Serialize)]
pub struct CalibratedInput {
    pub name: String,
    /// All four are `None` for a category. The ends hold 95 %.
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// For a category, each level and its probability.
    pub levels: Vec<(String, f64)>,
    /// Its spread over its prior's.
    pub spread_left: f64,
    pub is_pinned: bool,
    /// Whether the draws press against an end of its range, or lie far out in its prior.
    pub is_at_edge: bool,
}

/// A measurement beside the calibrated prediction, with that one's 95 % interval.
#[derive(Clone, Serialize)]
pub struct Compared {
    pub row: usize,
    pub response: String,
    pub position: Option<f64>,
    pub value: f64,
    pub sd: f64,
    pub predicted: f64,
    pub lower: f64,
    pub upper: f64,
    /// How many sds it is above the prediction at the best inputs, with the model's error and any bias counted.
    pub score: f64,
    pub is_at_fault: bool,
}

#[derive(Clone, Copy, Serialize)]
pub struct Diagnostics {
    pub r_hat: f64,
    pub effective_size: f64,
    pub acceptance: f64,
}

/// Equally weighted draws, with a column for every factor.
#[derive(Clone)]
pub struct Samples {
    pub(crate) factors: Declared,
    pub(crate) region: Option<Region>,
    pub(crate) positions: Points,
}

impl Rows for Samples {
    fn names(&self) -> Vec<String> {
        self.factors.all().iter().map(|factor| factor.name().into()).collect()
    }

    fn count(&self) -> u64 {
        self.positions.n() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        self.positions.rows().try_for_each(|row| sink(&self.factors.cells_in(self.region.as_ref(), row)?))
    }
}

impl Serialize for Samples {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let rows = self.positions.rows().map(|row| NamedRun::at(&self.factors, self.region.as_ref(), row));
        rows.collect::<Result<Vec<_>>>().map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

/// A factor's values at some positions. A category's are the numbers of its levels.
pub(crate) fn numbers_of(factor: &Factor, positions: &Points, axis: usize) -> Vec<f64> {
    let number = |row: &[f64]| match (factor.value_at(row[axis]), factor.kind()) {
        (Ok(Value::Real(value)), _) => value,
        (Ok(Value::Integer(value)), _) => value as f64,
        (Ok(Value::Level(level)), Kind::Category { levels }) => {
            levels.iter().position(|own| own == level).unwrap_or(0) as f64
        }
        _ => f64::NAN,
    };
    positions.rows().map(number).collect()
}

/// Whether it has no distribution but an even one.
pub(crate) fn is_range(factor: &Factor) -> bool {
    !matches!(factor.kind(), Kind::Normal { .. } | Kind::LogNormal { .. } | Kind::Distributed { .. })
}

fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
    (mean, root_mean_square(values.iter().map(|value| value - mean)))
}

impl CalibratedInput {
    /// From the factor on an axis, and draws of the posterior and of the prior.
    pub(crate) fn new(factor: &Factor, axis: usize, [posterior, prior]: [&Points; 2]) -> Self {
        let [mut values, before] = [posterior, prior].map(|own| numbers_of(factor, own, axis));
        let [mean, sd, lower, upper] = [None; 4];
        let name = factor.name().into();
        let mut found = Self {
            name,
            mean,
            sd,
            lower,
            upper,
            levels: Vec::new(),
            spread_left: 1.0,
            is_pinned: false,
            is_at_edge: false,
        };
        if let Kind::Category { levels } = factor.kind() {
            let share = |all: &[f64], level: usize| {
                all.iter().filter(|&&own| own == level as f64).count() as f64 / all.len() as f64
            };
            // The root of the chance that two draws differ stands for an sd.
            let spread = |all: &[f64]| {
                (1.0 - (0..levels.len()).map(|level| share(all, level).powi(2)).sum::<f64>()).max(0.0).sqrt()
            };
            found.levels =
                levels.iter().enumerate().map(|(level, name)| (name.clone(), share(&values, level))).collect();
            found.levels.sort_indirectly_by(|a, b| b.1.total_cmp(&a.1));
            found.spread_left = spread(&values) / spread(&before);
        } else {
            values.sort_unstable_by(f64::total_cmp);
            let (mean, sd) = mean_and_sd(&values);
            (found.mean, found.sd) = (Some(mean), Some(sd));
            [found.lower, found.upper] =
                [values.len() / 40, values.len() - 1 - values.len() / 40].map(|rank| Some(values[rank]));
            let is_range = is_range(factor);
            let [(centre, spread), (_, of_prior)] =
                [posterior, prior].map(|own| mean_and_sd(&Vec::from_iter(own.rows().map(|row| row[axis]))));
            // A range may be on a log scale, and a distribution's positions crowd its tails together.
            let [ours, theirs] = [&values, &before].map(|all| {
                match values[0].min(before.iter().copied().fold(f64::MAX, f64::min)) > 0.0 {
                    true => mean_and_sd(&Vec::from_iter(all.iter().map(|own| libm::log(*own)))).1,
                    false => mean_and_sd(all).1,
                }
            });
            found.spread_left = if is_range { spread / of_prior } else { ours / theirs };
            let gap = centre.min(1.0 - centre);
            found.is_at_edge = if is_range {
                factor.level_count().is_none() && gap < HALF_NORMAL * spread && found.spread_left < PINNED
            } else {
                gap < FAR_TAIL
            };
        }
        found.spread_left = if found.spread_left.is_finite() { found.spread_left } else { 1.0 };
        Self { is_pinned: found.spread_left < PINNED, ..found }
    }
}

impl Samples {
    /// The two numeric inputs that are most correlated, if they are known mostly in combination.
    pub(crate) fn entangled(&self) -> Option<([&str; 2], f64)> {
        let factors = Vec::from_iter(self.factors.varying());
        let numeric = (0..factors.len()).filter(|&axis| !matches!(factors[axis].kind(), Kind::Category { .. }));
        let (pair, correlation) =
            most_correlated(numeric.map(|axis| (axis, self.positions.rows().map(|row| row[axis]).collect())))?;
        (correlation.abs() > ENTANGLED).then(|| (pair.map(|axis| factors[axis].name()), correlation))
    }
}
