//! The feasible point near a given one, by Newton's method on the conditions.
//!
//! Each step is the shortest that meets the linearised conditions and stays in the box. It aims a little inside, so that
//! a curved boundary is crossed in few steps.

use super::branch::{EqualityBranch, Reader};
use super::formula::{Comparison, Condition, Linear, ROUNDING, Relation};
use super::quadratic_program::{QuadraticProgram, Row};

const NEWTON_STEPS: usize = 24;
/// Feasible points stay about this far from the boundary, so that they hold however a formula is rounded.
const MIN_MARGIN: f64 = 1e-11;
/// How far solving the equalities may always move a point.
const MAX_JUMP: f64 = 1e-4;

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Projector {
    pub(super) reader: Reader,
    /// See [`Comparison::miss`].
    slack: f64,
    slopes: Vec<f64>,
    program: QuadraticProgram,
}

impl Projector {
    /// It also accepts points that miss by rounding alone.
    pub(crate) fn lenient() -> Self {
        Self { slack: ROUNDING, ..Self::default() }
    }

    /// About the nanoseconds spent since the last call.
    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.program.work)
    }

    /// Moves the continuous axes of a point in the box into the branch, and says whether that worked. An axis's `scaling`
    /// is how far a step of length 1 moves it.
    pub(crate) fn project(
        &mut self,
        branch: &EqualityBranch,
        point: &mut [f64],
        scaling: &[f64],
        mut margin: f64,
    ) -> bool {
        self.program.work += branch.cost() as u64;
        if branch.solved.is_empty() && branch.admits(point, self.slack, &mut self.reader) {
            return true;
        }
        let (mut last, jump) = (f64::INFINITY, MAX_JUMP + 10.0 * margin);
        for step in 0..NEWTON_STEPS {
            margin = margin.max(MIN_MARGIN);
            self.linearise(branch, point, scaling);
            let excess = |row: &Row| if row.is_equality { row.excess.abs() } else { row.excess };
            let worst = self.program.rows.iter().map(excess).fold(0.0, f64::max);
            if self.program.rows.iter().any(|row| row.excess.is_nan()) || (step > 3 && worst >= 0.9 * last) {
                return false;
            }
            last = worst;
            self.step(branch, point, scaling, margin);
            if self.lands(branch, point, jump) {
                return true;
            }
            // The branch may be thinner than the margin.
            margin *= if step == 0 { 0.3 } else { 0.01 };
        }
        false
    }

    /// Solves the equalities at a point, if that makes it feasible. On a curved branch a small error may move a solved
    /// axis far, so that must wait until Newton's method is close.
    fn lands(&mut self, branch: &EqualityBranch, point: &mut [f64], jump: f64) -> bool {
        if !branch.is_curved {
            return branch.admits(point, self.slack, &mut self.reader);
        }
        let mut solved = point.to_vec();
        let lands = branch.admits(&mut solved, self.slack, &mut self.reader)
            && solved.iter().zip(&*point).all(|(to, from)| (to - from).abs() <= jump);
        if lands {
            point.copy_from_slice(&solved);
        }
        lands
    }

    fn linearise(&mut self, branch: &EqualityBranch, point: &[f64], scaling: &[f64]) {
        self.program.work += 3 * branch.cost() as u64;
        branch.read(point, &mut self.reader);
        self.slopes.resize(point.len(), 0.0);
        for &axis in &branch.used {
            let scale = &branch.scales[axis];
            let slope = if scale.is_continuous() { scale.slope(point[axis], self.reader.values[axis]) } else { 0.0 };
            self.slopes[axis] = slope * scaling[axis];
        }
        self.program.rows.clear();
        self.program.normals.clear();
        self.gather(&branch.condition);
    }

    /// Appends the rows of a condition, taking the nearest of any choice, and returns the largest excess.
    fn gather(&mut self, condition: &Condition) -> f64 {
        match condition {
            Condition::All(parts) => parts.iter().map(|part| self.gather(part)).fold(f64::NEG_INFINITY, f64::max),
            Condition::AtLeast(needed, parts) => self.gather_nearest(*needed, parts),
            Condition::Compare(comparison) if comparison.relation != Relation::Unequal => {
                self.add_row(comparison).unwrap_or_else(|| self.verdict(condition))
            }
            _ => self.verdict(condition),
        }
    }

    /// Appends the rows of the parts that are nearest to holding, and returns the largest of their excesses.
    fn gather_nearest(&mut self, needed: usize, parts: &[Condition]) -> f64 {
        let mut gathered = Vec::with_capacity(parts.len());
        for part in parts {
            let start = self.program.rows.len();
            gathered.push((self.gather(part), start..self.program.rows.len()));
        }
        gathered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let excess = gathered.get(needed - 1).map_or(f64::INFINITY, |(excess, _)| *excess);
        let dropped = &mut gathered[if excess == f64::INFINITY { 0 } else { needed }..];
        dropped.sort_by_key(|(_, rows)| rows.start);
        let d = self.slopes.len();
        for (_, rows) in dropped.iter().rev().filter(|(_, rows)| !rows.is_empty()) {
            self.program.normals.drain(rows.start * d..rows.end * d);
            self.program.rows.drain(rows.clone());
        }
        excess
    }

    /// The excess of a condition that no move can change.
    fn verdict(&mut self, condition: &Condition) -> f64 {
        let Reader { values, trace } = &mut self.reader;
        if condition.holds(values, self.slack, trace) { f64::NEG_INFINITY } else { f64::INFINITY }
    }

    fn add_row(&mut self, comparison: &Comparison) -> Option<f64> {
        let start = self.program.normals.len();
        let Reader { values, trace } = &mut self.reader;
        let gap = comparison.gap.value(values, trace);
        self.program.normals.resize(start + self.slopes.len(), 0.0);
        let normal = &mut self.program.normals[start..];
        comparison.gap.differentiate(trace, |axis, part| normal[axis] += part * self.slopes[axis]);
        let length = normal.iter().map(|x| x * x).sum::<f64>().sqrt();
        if length == 0.0 {
            self.program.normals.truncate(start);
            return None;
        }
        normal.iter_mut().for_each(|x| *x /= length);
        let (excess, is_equality) = (gap / length, comparison.relation == Relation::Equal);
        self.program.rows.push(Row { excess, is_equality });
        Some(if excess.is_nan() { f64::INFINITY } else { excess })
    }

    fn step(&mut self, branch: &EqualityBranch, point: &mut [f64], scaling: &[f64], margin: f64) {
        let limits = &mut self.program.limits;
        limits.clear();
        limits.extend(point.iter().zip(scaling).map(|(x, scaling)| [-x / scaling, (1.0 - x) / scaling]));
        // A solved axis takes up the error of the step, so it needs room. On a curved branch that would cut off much.
        let is_tied = |(axis, linear): &&(usize, Linear)| {
            branch.scales[*axis].is_continuous() && linear.coefficients.iter().any(|&x| x != 0.0)
        };
        for (axis, _) in branch.solved.iter().filter(|_| !branch.is_curved).filter(is_tied) {
            limits[*axis] = [limits[*axis][0] + margin, limits[*axis][1] - margin];
        }
        self.program.solve(margin);
        for ((x, scaling), step) in
            point.iter_mut().zip(scaling).zip(&self.program.step).filter(|(_, step)| step.abs() > 0.0)
        {
            *x = (*x + scaling * step).clamp(0.0, 1.0);
        }
    }
}
