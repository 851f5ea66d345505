//! What is proved of a branch within a cell: that it is absent, that it fills the cell, or linear bounds that hold it.

use super::branch::EqualityBranch;
use super::cell::Cell;
use super::formula::{Comparison, Condition, ROUNDING, Relation, Trace};
use super::linear_program::LinearProgram;
use super::taylor::Taylor;
use crate::geometry::Enclosure;

/// A cell is bounded afresh while that cuts more than this share from a side.
const WORTHWHILE: f64 = 0.25;
const MAX_PASSES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Outside,
    Undecided,
    Inside,
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Relaxation {
    /// Holds the bounds, in the t of the cell.
    pub(crate) program: LinearProgram,
    /// For each axis, how much of the bounds' looseness its width may cause, as a distance. It guides the choice of an
    /// axis to halve.
    pub(crate) axis_errors: Vec<f64>,
    /// About the nanoseconds spent.
    work: u64,
    axes: Vec<(Enclosure, f64, Enclosure)>,
    values: Vec<f64>,
    taylor: Taylor,
    trace: Trace,
}

impl Relaxation {
    /// The work since the last call.
    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.program.work)
    }

    /// Shrinks a cell about its feasible points, and bounds them.
    pub(crate) fn bound(&mut self, branch: &EqualityBranch, cell: &mut Cell) -> Verdict {
        let axes = &*branch.axes;
        for pass in 1.. {
            self.program.clear(axes.len());
            self.axis_errors.clear();
            self.axis_errors.resize(axes.len(), 0.0);
            self.axes.resize(axes.len(), Default::default());
            branch.used.iter().for_each(|&axis| self.axes[axis] = branch.scales[axis].enclose(cell.0[axis]));
            let verdict = self.judge(&branch.condition, branch, cell);
            if verdict != Verdict::Undecided {
                self.program.truncate(0);
                return verdict;
            }
            let mut smaller = cell.clone();
            if !self.program.constraints().all(|(slopes, limit)| smaller.cut(cell, slopes, limit, axes)) {
                return Verdict::Outside;
            }
            let has_shrunk = |axis: usize| smaller.centred(axis).1 < (1.0 - WORTHWHILE) * cell.centred(axis).1;
            if pass == MAX_PASSES || !branch.used.iter().any(|&axis| has_shrunk(axis)) {
                break;
            }
            *cell = smaller;
        }
        Verdict::Undecided
    }

    fn judge(&mut self, condition: &Condition, branch: &EqualityBranch, cell: &Cell) -> Verdict {
        match condition {
            Condition::All(parts) => {
                let worse = |so_far: Verdict, part| {
                    Some(so_far.min(self.judge(part, branch, cell))).filter(|&v| v != Verdict::Outside)
                };
                parts.iter().try_fold(Verdict::Inside, worse).unwrap_or(Verdict::Outside)
            }
            &Condition::AtLeast(needed, ref parts) => {
                let (start, mut inside, mut open) = (self.program.len(), 0, 0);
                for part in parts {
                    let before = self.program.len();
                    let verdict = self.judge(part, branch, cell);
                    inside += usize::from(verdict == Verdict::Inside);
                    open += usize::from(verdict != Verdict::Outside);
                    if verdict == Verdict::Outside {
                        self.program.truncate(before);
                    }
                }
                // Bounds hold only if there is one way to meet the condition.
                if open > needed {
                    self.program.truncate(start);
                }
                match (inside >= needed, open >= needed) {
                    (true, _) => Verdict::Inside,
                    (_, true) => Verdict::Undecided,
                    _ => Verdict::Outside,
                }
            }
            Condition::Compare(comparison) => self.compare(comparison, branch, cell),
            &Condition::Level { axis, level, is } => match self.axes[axis].0 {
                range if range.holds(level as f64) && range.width() > 0.0 => {
                    self.axis_errors[axis] += 1.0;
                    Verdict::Undecided
                }
                range if range.holds(level as f64) == is => Verdict::Inside,
                _ => Verdict::Outside,
            },
        }
    }

    fn compare(&mut self, comparison: &Comparison, branch: &EqualityBranch, cell: &Cell) -> Verdict {
        let tape = &comparison.gap;
        self.work += (tape.0.len() * (24 + cell.0.len())) as u64;
        // On single levels, doubles decide what no interval can: whether i < j where they are equal.
        if tape.axes().all(|axis| cell.0[axis][0] == cell.0[axis][1]) {
            self.values.resize(cell.0.len(), 0.0);
            tape.axes().for_each(|axis| self.values[axis] = branch.scales[axis].value(cell.0[axis][0]));
            let holds = comparison.miss(&self.values, ROUNDING, &mut self.trace).is_none();
            return if holds { Verdict::Inside } else { Verdict::Outside };
        }
        let Some((model, slopes)) = self.taylor.expand(tape, &self.axes) else { return Verdict::Outside };
        let (is_above, is_below) = (model.range.low > 0.0, model.range.high < 0.0);
        let signs: &[f64] = match comparison.relation {
            Relation::Equal if is_above || is_below => return Verdict::Outside,
            Relation::Equal => &[1.0, -1.0],
            Relation::Unequal if is_above || is_below => return Verdict::Inside,
            Relation::Unequal => &[],
            _ if is_above => return Verdict::Outside,
            _ if is_below => &[],
            _ => &[1.0],
        };
        let swing: f64 = slopes.iter().map(|slope| slope.abs()).sum();
        for &sign in signs.iter().filter(|_| swing > 0.0) {
            let limit = if sign > 0.0 { -model.rest.low } else { model.rest.high };
            self.program.add_constraint(slopes.iter().map(|slope| sign * slope), limit, swing);
        }
        if is_below && self.taylor.is_total {
            return Verdict::Inside;
        }
        let looseness = if swing > 0.0 { (model.rest.width() / swing).min(1.0) } else { 1.0 };
        let looseness = if signs.is_empty() { 1.0 } else { looseness };
        tape.axes()
            .for_each(|axis| self.axis_errors[axis] = self.axis_errors[axis].max(looseness * cell.centred(axis).1));
        Verdict::Undecided
    }
}
