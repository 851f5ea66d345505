//! One run's curve at its own positions.

use evenfill::surrogate::MAX_VALUE;
use evenfill::surrogate::curve::interpolated;

use super::Lapse;
use crate::message::text::exact;

/// At most one position in so many may come twice in a row, as a solver writes both sides of a jump.
const POSITIONS_PER_JUMP: usize = 4;

/// One run's values, at rising positions.
pub(super) struct Trace {
    pub(super) positions: Vec<f64>,
    pub(super) values: Vec<f64>,
}

impl Trace {
    /// From positions in any order. A repeat of the same value is dropped, and at a jump the later value counts.
    pub(super) fn ordered(positions: Vec<f64>, values: Vec<f64>) -> Result<Self, Lapse> {
        if positions.len() != values.len() {
            return Err(Lapse::failed(format!("{} values for {} positions", values.len(), positions.len())));
        }
        if let Some(place) = positions.iter().position(|own| !(-MAX_VALUE..=MAX_VALUE).contains(own)) {
            return Err(Lapse::failed(format!("value {} has no position", place + 1)));
        }
        let mut order = Vec::from_iter(0..positions.len());
        order.sort_by(|&a, &b| (positions[a] + 0.0).total_cmp(&(positions[b] + 0.0)));
        let (mut trace, mut jumps) = (Self { positions: Vec::new(), values: Vec::new() }, 0);
        for same in order.chunk_by(|&a, &b| positions[a] == positions[b]) {
            let [first, last] = [same[0], same[same.len() - 1]];
            if same.iter().any(|&place| values[place].to_bits() != values[last].to_bits()) {
                jumps += 1;
                if last - first >= same.len() || POSITIONS_PER_JUMP * jumps > positions.len() {
                    return Err(Lapse::failed(format!(
                        "the position {} has {} values",
                        exact(positions[last]),
                        same.len()
                    )));
                }
            }
            trace.positions.push(positions[last]);
            trace.values.push(values[last]);
        }
        Ok(trace)
    }

    /// At other rising positions. It is NaN past its ends, and within its gaps.
    pub(super) fn at(&self, grid: &[f64]) -> Vec<f64> {
        let (mut found, mut first) = (vec![f64::NAN; grid.len()], 0);
        let slack = 1e-9 * (self.positions[self.positions.len() - 1] - self.positions[0]);
        for values in self.values.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            let own = &self.positions[first..][..values.len()];
            first += values.len();
            let covered = grid.partition_point(|&t| t < own[0] - slack)
                ..grid.partition_point(|&t| t <= own[own.len() - 1] + slack);
            if !values[0].is_nan() {
                found[covered.clone()].copy_from_slice(&interpolated(own, values, grid[covered].iter().copied()));
            }
        }
        found
    }
}
