//! An equality branch: a part of a region on which one set of equalities holds. Most regions are one branch; `x = 0 or
//! x >= 0.2` makes two.
//!
//! The equalities are solved for some axes, so that any choice of the others gives a point of their plane.

use std::cmp::Reverse;
use std::sync::Arc;

use super::cases::cases;
use super::formula::{Condition, Linear, ROUNDING, Trace};
use super::scale::Scale;
use crate::Result;
use crate::geometry::Axis;
use crate::sorting::IndirectSort;

/// What elimination leaves of a coefficient is rounding if it is under this share of its parts.
const CANCELLED: f64 = 1e-12;
/// How far rounding may put a position off a plane.
pub(crate) const POSITION_ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct EqualityBranch {
    pub(super) axes: Vec<Axis>,
    pub(super) scales: Arc<[Scale]>,
    pub(super) condition: Condition,
    /// The axes that it reads.
    pub(super) used: Vec<usize>,
    /// Axes whose values follow from those of the free ones.
    pub(super) solved: Vec<(usize, Linear)>,
    /// Those of them that have one position, and that position.
    pub(super) fixed: Vec<(usize, f64)>,
    pub(super) free: Vec<usize>,
    /// Whether an equality ties axes whose values are not linear in their positions, such as logarithmic ones.
    pub(super) is_curved: bool,
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Reader {
    pub(super) values: Vec<f64>,
    pub(super) trace: Trace,
}

impl EqualityBranch {
    /// The branches on which all the conditions hold, by falling dimension. They may overlap, and a point then belongs
    /// to the first.
    pub(super) fn all_of(conditions: Vec<Condition>, scales: &Arc<[Scale]>) -> Result<Vec<Self>> {
        let cases = cases(conditions, scales)?;
        let mut branches = Vec::from_iter(cases.into_iter().map(|conditions| Self::new(conditions, scales.clone())));
        branches.sort_indirectly_by_key(|branch| Reverse(branch.dimension()));
        Ok(branches)
    }

    fn new(conditions: Vec<Condition>, scales: Arc<[Scale]>) -> Self {
        let equalities = conditions.iter().filter_map(Condition::equality);
        let mut equalities = Vec::from_iter(equalities.map(|equality| equality.gap.linear(scales.len())));
        // Those that fix one axis go first, so that it gets their very number.
        equalities.sort_indirectly_by_key(|equality| equality.coefficients.iter().filter(|&&x| x != 0.0).count() > 1);
        let solved = solve(equalities, &scales);
        let is_fixed = |(_, rest): &&(usize, Linear)| rest.coefficients.iter().all(|&x| x == 0.0);
        let fixed = solved.iter().filter(is_fixed).map(|(axis, rest)| (*axis, scales[*axis].nearest(rest.constant).1));
        let fixed = fixed.collect();
        let condition = Condition::All(conditions);
        let mut used = condition.axes();
        used.sort_unstable();
        used.dedup();
        let free = (0..scales.len()).filter(|&axis| solved.iter().all(|(other, _)| *other != axis)).collect();
        let is_curved = solved.iter().any(|(axis, rest)| {
            let tied =
                Vec::from_iter((0..scales.len()).filter(|&other| other == *axis || rest.coefficients[other] != 0.0));
            tied.iter().filter(|&&axis| scales[axis].is_continuous()).count() > 1
                && tied.iter().any(|&axis| scales[axis].is_nonlinear())
        });
        Self {
            is_curved,
            axes: scales.iter().map(|scale| scale.axis().clone()).collect(),
            scales,
            condition,
            used,
            solved,
            fixed,
            free,
        }
    }

    /// The plane of its equalities, without its other conditions.
    pub(super) fn plane(&self) -> Self {
        let parts = if let Condition::All(parts) = &self.condition { &parts[..] } else { &[] };
        Self::new(parts.iter().filter(|part| part.equality().is_some()).cloned().collect(), self.scales.clone())
    }

    /// Whether the two have the same equalities, but for rounding.
    pub(super) fn shares_plane_with(&self, other: &Self) -> bool {
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= CANCELLED * (a.abs() + b.abs());
        let is_shared = |(axis, ours): &(usize, Linear)| {
            other.solved.iter().filter(|(solved, _)| solved == axis).any(|(_, theirs)| {
                is_close((&ours.constant, &theirs.constant))
                    && ours.coefficients.iter().zip(&theirs.coefficients).all(is_close)
            })
        };
        self.free == other.free && self.solved.iter().all(is_shared)
    }

    pub(super) fn d(&self) -> usize {
        self.scales.len()
    }

    /// About the nanoseconds that one point takes to test.
    pub(super) fn cost(&self) -> usize {
        30 + 3 * self.condition.steps() + (4 + self.solved.len()) * self.d()
    }

    /// How many continuous axes are free.
    pub(super) fn dimension(&self) -> usize {
        self.free.iter().filter(|&&axis| self.scales[axis].is_continuous()).count()
    }

    /// Fills the reader with the values at a point as it is.
    pub(super) fn read(&self, point: &[f64], reader: &mut Reader) {
        reader.values.resize(point.len(), 0.0);
        self.used.iter().for_each(|&axis| reader.values[axis] = self.scales[axis].value(point[axis]));
    }

    /// Moves the solved axes to the equalities, or as near as their ranges and levels allow, and reads the values.
    pub(super) fn solve_equalities(&self, point: &mut [f64], reader: &mut Reader) {
        self.read(point, reader);
        for (axis, Linear { coefficients, constant }) in &self.solved {
            let terms = self.used.iter().filter(|&&other| coefficients[other] != 0.0);
            let number = terms.fold(*constant, |sum, &other| sum + coefficients[other] * reader.values[other]);
            (reader.values[*axis], point[*axis]) = self.scales[*axis].nearest(number);
        }
    }

    /// Whether a point meets the equalities, but for rounding. The reader gets the values with the equalities solved.
    pub(super) fn has_on_plane(&self, point: &[f64], reader: &mut Reader) -> bool {
        let mut solved = point.to_vec();
        self.solve_equalities(&mut solved, reader);
        solved.iter().zip(point).all(|(a, b)| (a - b).abs() < POSITION_ROUNDING)
    }

    /// Whether a point is on it, but for rounding.
    pub(super) fn has(&self, point: &[f64], reader: &mut Reader) -> bool {
        // The first test rules out most of many branches at once.
        self.fixed.iter().all(|&(axis, position)| (point[axis] - position).abs() < POSITION_ROUNDING)
            && self.has_on_plane(point, reader)
            && self.condition.holds(&reader.values, ROUNDING, &mut reader.trace)
    }

    /// Solves the equalities at a point, and says whether it is then feasible.
    pub(super) fn admits(&self, point: &mut [f64], slack: f64, reader: &mut Reader) -> bool {
        self.solve_equalities(point, reader);
        self.condition.holds(&reader.values, slack, &mut reader.trace)
    }
}

/// Gauss–Jordan elimination. Each equality is solved for a continuous axis if it has one, and among those for the one
/// that can take up most. One that follows from the others, or contradicts them, solves none.
fn solve(mut rows: Vec<Linear>, scales: &[Scale]) -> Vec<(usize, Linear)> {
    let (spans, mut pivots) = (Vec::from_iter(scales.iter().map(Scale::span)), Vec::new());
    for row in 0..rows.len() {
        let reach = |axis: usize| (rows[row].coefficients[axis] * spans[axis]).abs();
        let order = |&a: &usize, &b: &usize| {
            scales[a].is_continuous().cmp(&scales[b].is_continuous()).then(reach(a).total_cmp(&reach(b)))
        };
        let Some(axis) = (0..scales.len()).filter(|&axis| reach(axis) > 0.0).max_by(order) else { continue };
        let pivot = rows[row].clone();
        for (_, other) in rows.iter_mut().enumerate().filter(|(other, _)| *other != row) {
            let multiple = other.coefficients[axis] / pivot.coefficients[axis];
            for (ours, theirs) in other.coefficients.iter_mut().zip(&pivot.coefficients) {
                let left = *ours - multiple * theirs;
                *ours = if left.abs() <= CANCELLED * ours.abs() { 0.0 } else { left };
            }
            other.constant -= multiple * pivot.constant;
        }
        pivots.push((axis, row));
    }
    let solution = |(axis, row): (usize, usize)| {
        let Linear { coefficients, constant } = &rows[row];
        let over = |x: &f64| 0.0 - x / coefficients[axis];
        let others = coefficients.iter().enumerate().map(|(other, x)| if other == axis { 0.0 } else { over(x) });
        (axis, Linear { coefficients: others.collect(), constant: over(constant) })
    };
    pivots.into_iter().map(solution).collect()
}
