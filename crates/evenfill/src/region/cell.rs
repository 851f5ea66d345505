//! A box of positions. On an axis with levels, its ends are levels.

use crate::geometry::{Axis, LEVEL_GAP};
use crate::random::Random;

/// A side this narrow is not halved: rounding would decide its halves.
const MIN_WIDTH: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cell(pub(crate) Vec<[f64; 2]>);

impl Cell {
    pub(crate) fn whole(axes: &[Axis]) -> Self {
        Self(axes.iter().map(|axis| [0.0, 1.0].map(|end| axis.snapped(end))).collect())
    }

    /// The centre and half width of a side. Rounding may leave its ends 2⁻⁵³ outside them.
    pub(crate) fn centred(&self, axis: usize) -> (f64, f64) {
        let [low, high] = self.0[axis];
        ((low + high) / 2.0, (high - low) / 2.0)
    }

    /// How far apart two of its points can be along an axis, or 0 if it cannot be halved there.
    pub(crate) fn reach(&self, number: usize, axis: &Axis) -> f64 {
        match self.0[number] {
            [low, high] if low == high || (*axis == Axis::Continuous && high - low < MIN_WIDTH) => 0.0,
            _ if axis.is_unordered() => LEVEL_GAP,
            [low, high] => high - low,
        }
    }

    /// A position drawn uniformly from a side.
    pub(super) fn draw(&self, number: usize, axis: &Axis, random: &mut Random) -> f64 {
        let ([low, high], [first, last]) = (axis.slice(self.0[number]), self.0[number]);
        axis.drawn(low + random.unit() * (high - low)).clamp(first, last)
    }

    pub(crate) fn halves(&self, number: usize, axis: &Axis) -> [Self; 2] {
        let ([low, high], mut halves) = (self.0[number], [self.clone(), self.clone()]);
        [halves[0].0[number][1], halves[1].0[number][0]] = match axis {
            Axis::Continuous => [self.centred(number).0; 2],
            _ => {
                let level = axis.level_at((low + high) / 2.0).clamp(axis.level_at(low), axis.level_at(high) - 1);
                [level, level + 1].map(|level| axis.position(level))
            }
        };
        halves
    }

    /// Keeps of this cell only the points with slopes·t ≤ limit, for the t of `outer`. Returns whether any are left.
    pub(crate) fn cut(&mut self, outer: &Self, slopes: &[f64], limit: f64, axes: &[Axis]) -> bool {
        let swing: f64 = slopes.iter().map(|slope| slope.abs()).sum();
        // How far above its least value the sum may rise.
        let room = limit + swing + (slopes.len() + 4) as f64 * f64::EPSILON * (limit.abs() + swing);
        for (number, slope) in slopes.iter().enumerate().filter(|(_, slope)| 2.0 * slope.abs() > room) {
            let ([start, end], [low, high]) = (outer.0[number], self.0[number]);
            let reach = room / slope.abs() * outer.centred(number).1 + 4.0 * f64::EPSILON;
            let side = if *slope > 0.0 { [low, high.min(start + reach)] } else { [low.max(end - reach), high] };
            match axes[number].between(side) {
                Some(side) => self.0[number] = side,
                None => return false,
            }
        }
        room >= 0.0
    }
}
