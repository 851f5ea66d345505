//! One axis as formulas see it: from positions to numbers, and back.

use crate::factors::{Factor, Kind, Value};
use crate::geometry::{Axis, Enclosure};

/// How far a logarithm and its inverse may move a value, as a share of it.
const LOG_ERROR: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    factor: Factor,
    shape: Shape,
    /// The least and the greatest value.
    pub(super) ends: [f64; 2],
}

/// How values follow positions.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// To within this much.
    Straight(f64),
    Exponential,
    /// A distribution's quantiles, of which it is known only that they rise.
    Rising,
}

impl Scale {
    pub(super) fn of(factor: &Factor) -> Self {
        let mut scale = Self { factor: factor.clone(), shape: Shape::Rising, ends: [0.0; 2] };
        scale.ends = scale.values([0.0, 1.0]);
        let rounding = 16.0 * f64::EPSILON * (scale.ends[0].abs() + scale.ends[1].abs());
        scale.shape = match factor.kind() {
            Kind::Normal { .. } | Kind::LogNormal { .. } | Kind::Distributed { .. } => Shape::Rising,
            // The last step may be a little short.
            Kind::Stepped { step, .. } => Shape::Straight(rounding + 2e-9 * step),
            kind if kind.is_log() => Shape::Exponential,
            _ => Shape::Straight(rounding),
        };
        scale
    }

    pub(super) fn axis(&self) -> &Axis {
        self.factor.axis()
    }

    pub(super) fn is_continuous(&self) -> bool {
        *self.axis() == Axis::Continuous
    }

    /// Whether it is continuous, with values that are not linear in the positions.
    pub(super) fn is_nonlinear(&self) -> bool {
        self.is_continuous() && !matches!(self.shape, Shape::Straight(_))
    }

    /// NaN at the end of a distribution that has none.
    #[inline]
    pub(super) fn value(&self, position: f64) -> f64 {
        match *self.factor.kind() {
            Kind::Real { low, high } if position < 1.0 => (low + position * (high - low)).min(high),
            Kind::Category { .. } => self.axis().level_at(position) as f64,
            _ => self.factor.value_at(position).map_or(f64::NAN, Value::number),
        }
    }

    pub(super) fn is_endless(&self, is_upper: bool) -> bool {
        self.factor.is_endless(is_upper)
    }

    fn values(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        let least = if self.factor.kind().is_log() { 0.0 } else { f64::NEG_INFINITY };
        [self.value(low).max(least), self.value(high).min(f64::INFINITY)]
    }

    /// About how far its values range.
    pub(super) fn span(&self) -> f64 {
        self.value(0.99) - self.value(0.01)
    }

    /// The derivative of the value, on a continuous axis.
    pub(super) fn slope(&self, position: f64, value: f64) -> f64 {
        match self.shape {
            Shape::Straight(_) => self.ends[1] - self.ends[0],
            Shape::Exponential => value * (libm::log(self.ends[1]) - libm::log(self.ends[0])),
            Shape::Rising => {
                let step = 1e-4 * (0.5 - position).signum() * position.min(1.0 - position).max(1e-6);
                (self.value(position + step) - value) / step
            }
        }
    }

    /// The allowed value that is nearest to a number, and its position.
    pub(super) fn nearest(&self, number: f64) -> (f64, f64) {
        let number = number.max(self.ends[0]).min(self.ends[1]);
        let is_whole = matches!(self.factor.kind(), Kind::Integer { .. } | Kind::LogInteger { .. });
        let position = self.factor.position(Value::Real(if is_whole { number.round() } else { number }));
        let position = self.axis().snapped(position.unwrap_or(0.0));
        (if self.is_continuous() { number } else { self.value(position) }, position)
    }

    /// For the positions c + t·w between two ends, with t from −1 to 1: the range of the values, and a slope and a rest
    /// such that each lies in slope·t + rest.
    pub(super) fn enclose(&self, ends: [f64; 2]) -> (Enclosure, f64, Enclosure) {
        let [low, high] = self.values(ends);
        let (range, half) = (Enclosure::new(low, high), high / 2.0 - low / 2.0);
        // Levels stand for the decimals that they round, so that 0.1 + 0.2 is within 0.3.
        let range = match self.is_continuous() || self.axis().is_unordered() {
            true => range,
            false => Enclosure::new(low - 8.0 * f64::EPSILON * low.abs(), high + 8.0 * f64::EPSILON * high.abs()),
        };
        let around = |below: f64, error: f64| Enclosure::point(range.middle()) + Enclosure::new(-below - error, error);
        match self.shape {
            Shape::Rising => {
                let range = range + Enclosure::new(-1e-9 * low.abs(), 1e-9 * high.abs());
                (range, 0.0, range)
            }
            _ if low == high => (range, 0.0, range),
            Shape::Straight(error) => (range, half, around(0.0, error)),
            Shape::Exponential => {
                // A convex function lies under its chord, by at most an eighth of its second derivative.
                let rise = libm::log(high) - libm::log(low);
                (range, half, around((high * rise * rise / 8.0).min(high - low), LOG_ERROR * high))
            }
        }
    }
}
