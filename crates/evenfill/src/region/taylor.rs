//! First-order Taylor models (Makino and Berz, 2003): proven linear bounds on a formula within a box.
//!
//! With the box's points written c + t∘w for t in [−1, 1]ᵈ, each step's value lies in slopes·t + rest wherever it is
//! defined. The rest shrinks with the square of the box, where plain intervals shrink only with the box.

use super::formula::{Binary, Step, Tape, Unary};
use crate::geometry::Enclosure;

#[derive(Clone, Copy, Default)]
pub(super) struct TaylorModel {
    pub(super) range: Enclosure,
    pub(super) rest: Enclosure,
    /// At least the sum of the slopes' sizes.
    swing: f64,
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Taylor {
    models: Vec<TaylorModel>,
    /// d for each step.
    slopes: Vec<f64>,
    d: usize,
    /// Whether the last tape was defined throughout the box.
    pub(super) is_total: bool,
}

/// A step as Σ weight·operand + remainder, and its range by plain intervals.
struct Expansion {
    terms: [(f64, usize); 2],
    remainder: Enclosure,
    range: Enclosure,
}

impl TaylorModel {
    /// The number to expand about, and how far from it the value can be.
    fn centre(self) -> (f64, Enclosure) {
        let centre = self.rest.middle().max(self.range.low).min(self.range.high);
        let centre = if centre.is_finite() { centre } else { 0.0 };
        (centre, self.range - Enclosure::point(centre))
    }
}

impl Taylor {
    /// The model and slopes of a tape, from each axis's range, slope and rest. `None` if it is nowhere defined.
    pub(super) fn expand(
        &mut self,
        tape: &Tape,
        axes: &[(Enclosure, f64, Enclosure)],
    ) -> Option<(TaylorModel, &[f64])> {
        (self.d, self.is_total) = (axes.len(), true);
        self.models.clear();
        self.slopes.clear();
        for step in &tape.0 {
            match *step {
                Step::Number(number) if number.is_nan() => return None,
                Step::Number(number) => self.push_range(Enclosure::new(number.min(f64::MAX), number.max(f64::MIN))),
                Step::Axis(axis) => {
                    let (range, slope, rest) = axes[axis];
                    self.slopes.extend((0..self.d).map(|other| if other == axis { slope } else { 0.0 }));
                    self.models.push(TaylorModel { range, rest, swing: slope.abs() });
                }
                Step::Unary(unary, a) => self.unary(unary, a).map(|expansion| self.push(expansion))?,
                Step::Binary(binary, a, b) => self.binary(binary, a, b)?,
            }
        }
        Some((*self.models.last()?, &self.slopes[self.slopes.len() - self.d..]))
    }

    fn push_range(&mut self, range: Enclosure) {
        self.slopes.resize(self.slopes.len() + self.d, 0.0);
        self.models.push(TaylorModel { range, rest: range, swing: 0.0 });
    }

    fn push(&mut self, Expansion { terms: [(x, a), (y, b)], remainder, range }: Expansion) {
        let (first, second, d) = (self.models[a], self.models[b], self.d);
        let rounding = 2.0 * f64::EPSILON * (x.abs() * first.swing + y.abs() * second.swing);
        let rest = first.rest * x + second.rest * y + remainder + Enclosure::within(rounding + f64::MIN_POSITIVE);
        // Far from where it was expanded, a line is worse than none.
        if !(rest.width() + rounding).is_finite() || rest.width() > 4.0 * range.width() {
            return self.push_range(range);
        }
        let mut swing = 0.0;
        for axis in 0..d {
            let slope = x * self.slopes[a * d + axis] + y * self.slopes[b * d + axis];
            self.slopes.push(slope);
            swing += slope.abs();
        }
        swing *= 1.0 + d as f64 * f64::EPSILON;
        self.models.push(TaylorModel { range: range.meet(rest + Enclosure::within(swing)), rest, swing });
    }

    fn unary(&mut self, unary: Unary, a: usize) -> Option<Expansion> {
        let mut operand = self.models[a];
        let (needs_sign, bars_zero) = match unary {
            Unary::Power(exponent) => (exponent.fract() != 0.0, exponent < 0.0),
            _ => (unary == Unary::Log, unary == Unary::Log),
        };
        self.is_total &= !((needs_sign && operand.range.low < 0.0) || (bars_zero && operand.range.holds(0.0)));
        operand.range = operand.range.meet(if needs_sign { Enclosure::NOT_NEGATIVE } else { Enclosure::ALL });
        let (range, (centre, offset)) = (operand.range, operand.centre());
        if range.low > range.high || (bars_zero && range == Enclosure::point(0.0)) {
            return None;
        }
        let at = Enclosure::point(centre);
        let line = |slope: f64, remainder, range| Some(Expansion { terms: [(slope, a), (0.0, a)], remainder, range });
        // The function and its derivative at the centre, and the function and its second derivative throughout.
        let [value, first, whole, second] = match unary {
            Unary::Minus => return line(-1.0, Enclosure::default(), -range),
            Unary::Abs => {
                let sign = centre.signum();
                return line(sign, (range * (-2.0 * sign)).max(Enclosure::default()), range.abs());
            }
            Unary::Power(2.0) => return line(2.0 * centre, offset.square() - at.square(), range.square()),
            // A pole is no place to expand across, and the exponents of the derivatives must be exact.
            Unary::Power(exponent) if (bars_zero && range.holds(0.0)) || exponent.abs() > 1e9 => {
                return line(0.0, Enclosure::ALL, range.power(exponent));
            }
            Unary::Power(exponent) => {
                let (value, whole) = (at.power(exponent), range.power(exponent));
                let lower = if needs_sign { whole * range.square().reciprocal() } else { range.power(exponent - 2.0) };
                let factor = (Enclosure::point(exponent) - Enclosure::point(1.0)) * exponent;
                [value, value * at.reciprocal() * exponent, whole, lower * factor]
            }
            Unary::Exp => [at.exp(), at.exp(), range.exp(), range.exp()],
            Unary::Log => [at.log(), at.reciprocal(), range.log(), -range.square().reciprocal()],
            Unary::Sin => [at.sin(), at.cos(), range.sin(), -range.sin()],
            Unary::Cos => [at.cos(), -at.sin(), range.cos(), -range.cos()],
        };
        let slope = Some(first.middle()).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        let tilt = (first - Enclosure::point(slope)) * offset;
        line(slope, value - at * slope + tilt + second * offset.square() * 0.5, whole)
    }

    fn binary(&mut self, binary: Binary, a: usize, b: usize) -> Option<()> {
        let (first, second, zero) = (self.models[a].range, self.models[b].range, Enclosure::default());
        let sum = |[x, y]: [f64; 2], remainder, range| Expansion { terms: [(x, a), (y, b)], remainder, range };
        let steps = self.models.len();
        let expansion = match binary {
            Binary::Plus => sum([1.0, 1.0], zero, first + second),
            Binary::Minus => sum([1.0, -1.0], zero, first - second),
            Binary::Times => self.product(a, b),
            Binary::Over => {
                self.unary(Unary::Power(-1.0), b).map(|reciprocal| self.push(reciprocal))?;
                self.product(a, steps)
            }
            Binary::Power if first.low > 0.0 => {
                self.unary(Unary::Log, a).map(|logarithm| self.push(logarithm))?;
                self.push(self.product(steps, b));
                self.unary(Unary::Exp, steps + 1)?
            }
            Binary::Power => {
                self.is_total = false;
                let size = (first.abs().log() * second).exp().high.max(f64::from(second.holds(0.0)));
                sum([0.0, 0.0], Enclosure::ALL, Enclosure::new(if first.low < 0.0 { -size } else { 0.0 }, size))
            }
            Binary::Min if first.middle() <= second.middle() => {
                sum([1.0, 0.0], (second - first).min(zero), first.min(second))
            }
            Binary::Min => sum([0.0, 1.0], (first - second).min(zero), first.min(second)),
            Binary::Max if first.middle() >= second.middle() => {
                sum([1.0, 0.0], (second - first).max(zero), first.max(second))
            }
            Binary::Max => sum([0.0, 1.0], (first - second).max(zero), first.max(second)),
        };
        self.push(expansion);
        // Models made on the way are dropped, so that the numbers stay those of the steps.
        let extra = self.models.len() - 1;
        self.models.drain(steps..extra);
        self.slopes.drain(steps * self.d..extra * self.d);
        Some(())
    }

    fn product(&self, a: usize, b: usize) -> Expansion {
        let (first, second) = (self.models[a], self.models[b]);
        let ((x, x_offset), (y, y_offset)) = (first.centre(), second.centre());
        let remainder = x_offset * y_offset - Enclosure::point(x) * y;
        Expansion { terms: [(y, a), (x, b)], remainder, range: first.range * second.range }
    }
}
