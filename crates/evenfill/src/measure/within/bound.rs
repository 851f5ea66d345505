//! Bounds on the distance to the nearest run, over the feasible points of one cell.
//!
//! With x = c + t∘w for t in [−1, 1]ᵈ, each run p gives |x − p|² ≤ |w|² + |c − p|² + 2w∘(c − p)·t. The largest value of the
//! least of these, within the region's linear bounds, is a linear program. Both kinds of bound err by the square of the
//! cell's size, and an equality is a pair of bounds, so that the program works in its plane. The weights that prove the
//! program's value also show which part of the cell can still hold a large hole, and the rest is cut away.

use crate::geometry::{LEVEL_GAP2, Neighbours};
use crate::region::{Cell, Metric, Projector, Region, Relaxation, Verdict};
use crate::{Control, Points, Result};

/// The most runs in one program. Leaving some out can only loosen its bound.
const MAX_MAJORANTS: usize = 96;

#[derive(Clone)]
pub(super) struct Hole {
    pub(super) radius2: f64,
    /// Feasible.
    pub(super) position: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Task {
    pub(super) branch: usize,
    pub(super) cell: Cell,
    /// The runs that can be nearest somewhere in the cell.
    pub(super) rows: Vec<u32>,
    /// The best bound proven so far on squared distances there.
    pub(super) upper2: f64,
}

pub(super) struct Bounder<'a> {
    pub(super) region: &'a Region,
    pub(super) points: &'a Points,
    metric: &'a Metric,
    runs: &'a Neighbours<'a>,
    ordered: Vec<usize>,
    categories: Vec<usize>,
}

/// One thread's state and buffers.
pub(super) struct Worker<'a> {
    bounder: &'a Bounder<'a>,
    hole: Hole,
    goal: f64,
    /// A bound on all that it has discarded.
    closed2: f64,
    work: u64,
    relaxation: Relaxation,
    projector: Projector,
    /// With 0 for the half width of a category.
    centred: Vec<(f64, f64)>,
    /// For each run in the list, the squared distances to the cell's centre and to its farthest corner.
    reaches2: Vec<[f64; 2]>,
    majorants: Vec<(f64, u32)>,
}

impl<'a> Bounder<'a> {
    pub(super) fn new(region: &'a Region, points: &'a Points, metric: &'a Metric, runs: &'a Neighbours<'a>) -> Self {
        let (categories, ordered) = (0..points.d()).partition(|&axis| region.axes[axis].is_unordered());
        Self { region, points, metric, runs, ordered, categories }
    }

    pub(super) fn worker(&'a self, hole: Hole, goal: f64) -> Worker<'a> {
        let (relaxation, centred, reaches2, majorants) = Default::default();
        let projector = Projector::lenient();
        Worker { bounder: self, hole, goal, closed2: 0.0, work: 0, relaxation, projector, centred, reaches2, majorants }
    }
}

impl Worker<'_> {
    /// The largest hole, the bound on what was discarded, and the work.
    pub(super) fn finish(self) -> (Hole, f64, u64) {
        (self.hole, self.closed2, self.work)
    }

    /// What is left of a cell's halves.
    pub(super) fn halve(&mut self, task: &Task) -> Vec<Task> {
        let (threshold, mut open) = (self.goal * self.hole.radius2, Vec::new());
        let closed2 = self.examine(task.clone(), threshold, &mut open);
        self.closed2 = self.closed2.max(closed2);
        open
    }

    /// The same cell with its bound brought to `aim2`, or as near as the allowance goes.
    pub(super) fn narrow(&mut self, task: &Task, aim2: f64, allowance: u64, control: &Control) -> Result<Option<Task>> {
        let (mut open, mut upper2, limit) = (vec![task.clone()], 0.0_f64, self.work + allowance);
        while let Some(next) = open.pop() {
            control.check()?;
            let threshold = aim2.max(self.goal * self.hole.radius2);
            let is_left = self.work > limit || next.upper2 <= threshold;
            upper2 = upper2.max(if is_left { next.upper2 } else { self.examine(next, threshold, &mut open) });
        }
        // A cell that cannot be narrowed would come first in every round.
        if upper2 >= task.upper2 && task.upper2 > aim2 {
            self.closed2 = self.closed2.max(task.upper2);
            return Ok(None);
        }
        Ok(Some(Task { upper2: upper2.min(task.upper2), ..task.clone() }))
    }

    /// Appends the halves of the part that may be over the threshold, and returns a bound on the rest.
    fn examine(&mut self, mut task: Task, threshold: f64, open: &mut Vec<Task>) -> f64 {
        let Bounder { region, points, ordered, .. } = self.bounder;
        self.work += 400;
        let (mut best, mut upper2) = self.measure(&task);
        if upper2 <= threshold {
            return upper2;
        }
        let before = task.cell.clone();
        let verdict = self.relaxation.bound(&region.branches[task.branch], &mut task.cell);
        self.work += self.relaxation.take_work();
        if verdict == Verdict::Outside {
            return 0.0;
        }
        if task.cell != before {
            (best, upper2) = self.measure(&task);
        }
        self.shortlist(&mut task, best, upper2);

        let (centred, program) = (&self.centred, &mut self.relaxation.program);
        let half2: f64 = ordered.iter().map(|&axis| centred[axis].1 * centred[axis].1).sum();
        for &(to_centre2, row) in &self.majorants {
            let slopes =
                centred.iter().zip(points.row(row as usize)).map(|((centre, half), x)| 2.0 * half * (centre - x));
            program.add_majorant(slopes, half2 + to_centre2);
        }
        task.upper2 = upper2.min(program.solve(threshold));
        self.work += self.relaxation.take_work();
        if task.upper2 <= threshold {
            return task.upper2.max(0.0);
        }
        // Projecting costs more than all the rest, and pays only once the bound is about right.
        if task.upper2 < 1.15 * threshold || half2 < 0.1 * threshold {
            self.try_solution(&task);
        }

        let (whole, program) = (task.cell.clone(), &self.relaxation.program);
        let falls = Vec::from_iter(program.gradient.iter().map(|slope| -slope));
        let limit = program.offset - threshold + 4.0 * f64::EPSILON * (program.offset.abs() + threshold);
        if !task.cell.cut(&whole, &falls, limit, &region.axes) {
            return threshold;
        }
        match self.axis_to_halve(&task.cell, threshold) {
            Some(axis) => open.extend(task.cell.halves(axis, &region.axes[axis]).map(|cell| Task {
                cell,
                rows: task.rows.clone(),
                ..task
            })),
            None if task.cell != whole => open.push(task),
            None => return task.upper2,
        }
        threshold
    }

    /// The place in the list of the run with the nearest farthest corner, and a bound from that alone.
    fn measure(&mut self, Task { cell, rows, upper2, .. }: &Task) -> (usize, f64) {
        let Bounder { points, ordered, categories, .. } = self.bounder;
        self.work += (rows.len() * (points.d() + 4)) as u64;
        self.centred.clear();
        self.centred.extend((0..points.d()).map(|axis| cell.centred(axis)));
        categories.iter().for_each(|&axis| self.centred[axis].1 = 0.0);
        self.reaches2.clear();
        let mut least = (0, f64::INFINITY);
        for (place, &row) in rows.iter().enumerate() {
            let run = points.row(row as usize);
            let mismatches = categories.iter().filter(|&&axis| cell.0[axis] != [run[axis]; 2]).count();
            let [mut near, mut far] = [mismatches as f64 * LEVEL_GAP2; 2];
            for &axis in ordered {
                let (centre, half) = self.centred[axis];
                let gap = (centre - run[axis]).abs();
                (near, far) = (near + gap * gap, far + (gap + half) * (gap + half));
            }
            self.reaches2.push([near, far]);
            least = if far < least.1 { (place, far) } else { least };
        }
        (least.0, least.1.min(*upper2))
    }

    /// Keeps the best run, and those within reach that are nearer than it somewhere. The majorants end with the best.
    fn shortlist(&mut self, task: &mut Task, best: usize, reach2: f64) {
        let Bounder { points, ordered, categories, .. } = self.bounder;
        self.work += (task.rows.len() * (points.d() + 4)) as u64;
        let best_run = points.row(task.rows[best] as usize);
        let best_to_centre2 = self.reaches2[best][0];
        self.majorants.clear();
        for (&row, &[to_centre2, _]) in task.rows.iter().zip(&self.reaches2) {
            let (run, mut swing, mut gap2) = (points.row(row as usize), 0.0, 0.0);
            for &axis in ordered {
                let (centre, half) = self.centred[axis];
                let gap = ((run[axis] - centre).abs() - half).max(0.0);
                (gap2, swing) = (gap2 + gap * gap, swing + 2.0 * half * (run[axis] - best_run[axis]).abs());
            }
            for &axis in categories {
                let [first, last] = task.cell.0[axis];
                let is_inside = (first..=last).contains(&run[axis]);
                gap2 += if is_inside { 0.0 } else { LEVEL_GAP2 };
                swing += if is_inside && first < last && run[axis] != best_run[axis] { LEVEL_GAP2 } else { 0.0 };
            }
            if to_centre2 - best_to_centre2 < swing && gap2 <= reach2 {
                self.majorants.push((to_centre2, row));
            }
        }
        let best_run = task.rows[best];
        task.rows.clear();
        task.rows.extend(self.majorants.iter().map(|(_, row)| *row).chain([best_run]));
        if self.majorants.len() > MAX_MAJORANTS {
            self.majorants.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            self.majorants.truncate(MAX_MAJORANTS);
        }
        self.majorants.push((best_to_centre2, best_run));
    }

    /// Tries the program's solution as a hole. It is near a local maximum if the cell is small.
    fn try_solution(&mut self, task: &Task) {
        let Bounder { region, points, metric, runs, .. } = self.bounder;
        let coordinate = |(number, t): (usize, &f64)| {
            let ((centre, half), [low, high]) = (self.centred[number], task.cell.0[number]);
            region.axes[number].snapped((centre + half * t).max(low).min(high))
        };
        let mut position =
            Vec::from_iter(self.relaxation.program.solution[..points.d()].iter().enumerate().map(coordinate));
        let is_covered =
            |&(_, row): &(f64, u32)| points.distance2(points.row(row as usize), &position) <= self.hole.radius2;
        if self.majorants.iter().rev().any(is_covered) {
            return;
        }
        let is_feasible = self.projector.project(&region.branches[task.branch], &mut position, &metric.scaling, 0.0);
        self.work += self.projector.take_work();
        if is_feasible {
            let ([(radius2, _)], compared) = runs.nearest(metric.places(&position).as_slice());
            self.work += (compared * points.d()) as u64;
            if radius2 > self.hole.radius2 {
                self.hole = Hole { radius2, position };
            }
        }
    }

    /// The one that adds most to the bound's error.
    fn axis_to_halve(&self, cell: &Cell, threshold: f64) -> Option<usize> {
        let axes = &self.bounder.region.axes;
        let Relaxation { program, axis_errors, .. } = &self.relaxation;
        let error = |axis: usize| {
            let (half, t) = (cell.reach(axis, &axes[axis]) / 2.0, program.solution[axis].clamp(-1.0, 1.0));
            let curvature = if axes[axis].is_unordered() { 4.0 } else { 1.3 - t * t };
            half * half * curvature + 0.5 * threshold.sqrt() * axis_errors[axis].min(half)
        };
        (0..axes.len())
            .filter(|&axis| cell.reach(axis, &axes[axis]) > 0.0)
            .max_by(|&a, &b| error(a).total_cmp(&error(b)))
    }
}
