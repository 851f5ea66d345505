//! The covering radius h = max over the cube of the distance to the nearest point, certified.
//!
//! Branch and bound on boxes: a box is closed once [`Cell::examine`] proves that no hole in it is
//! more than the tolerance above the largest one found. Where an axis has levels, a box holds only those.

mod ascent;
mod cell;
mod depth_first;
mod space;
mod split;

use self::ascent::{Hole, ascend_from_corners};
use self::cell::Scratch;
use self::space::Space;
use self::split::Cell;
use super::{Domain, footprint, within};
use crate::simd::vectorised;
use crate::{Control, Error, Interval, Points, Result};

/// Coordinate operations in a budget of 1: five to eight seconds on two cores.
const WORK_PER_BUDGET: f64 = 2.5e10;
/// The same in a region, where work is counted in about nanoseconds of one core.
const REGION_WORK: f64 = 1e10;
const MIN_TOLERANCE: f64 = 1e-9;
/// The cube is split into about this many boxes, which are then searched in parallel.
const TASKS: usize = 512;
const MAX_TASKS_PER_ROUND: usize = 32;
const STAGE: &str = "bounding the largest hole";

/// The covering radius in the cube, and where it is attained.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covering {
    /// Holds the true radius, rounding errors included.
    pub radius: Interval,
    /// The largest hole found: no point is nearer to it than `radius.lower`.
    pub hole: Vec<f64>,
    /// Whether the interval is within the tolerance. If not, the budget ended first; the interval
    /// is wider, and still true.
    pub converged: bool,
}

/// How closely, and at what cost, to bound the covering radius.
///
/// The cost grows about linearly with n and exponentially with d. It is counted in operations, so
/// the result is the same on every machine.
///
/// ```
/// use evenfill::{Control, Points, measure::CoveringSearch};
///
/// let centre = Points::new(vec![0.5; 4], 4)?;
/// let radius = CoveringSearch::new().run(&centre, &Control::new())?.radius;
/// assert!(radius.lower <= 1.0 && 1.0 <= radius.upper && radius.upper <= 1.001 * radius.lower);
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CoveringSearch {
    tolerance: f64,
    budget: f64,
}

impl Default for CoveringSearch {
    fn default() -> Self {
        Self { tolerance: 1e-3, budget: 1.0 }
    }
}

impl CoveringSearch {
    /// To 0.1 %, with a budget of 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops when upper ≤ (1 + `tolerance`)·lower.
    pub fn tolerance(self, tolerance: f64) -> Result<Self> {
        if !(MIN_TOLERANCE..=1.0).contains(&tolerance) {
            return Err(Error::invalid(format!(
                "the tolerance {tolerance:?} is outside the range {MIN_TOLERANCE:?} to 1; 0.001 means 0.1 %"
            )));
        }
        Ok(Self { tolerance, ..self })
    }

    /// Scales the most work that is done. A budget of 1 is under ten seconds on two cores.
    pub fn budget(self, budget: f64) -> Result<Self> {
        if !(budget > 0.0 && budget <= 1e6) {
            return Err(Error::invalid(format!(
                "the budget {budget:?} is not above 0 and at most 10^6; 1 is the default, and 10 is ten times the work"
            )));
        }
        Ok(Self { budget, ..self })
    }

    /// For choosing between designs: a budget of about this many nanoseconds of one core.
    pub(crate) fn with_work(self, work: u64) -> Self {
        Self { budget: 2.0 * work as f64 / WORK_PER_BUDGET, tolerance: 3e-3 }
    }

    /// Bounds the greatest distance from a domain to these points, which need not lie in it.
    pub fn run_over(&self, points: &Points, domain: Domain<'_>, control: &Control) -> Result<Covering> {
        match domain {
            Domain::Cube => self.run(points, control),
            Domain::Candidates(candidates) => within::over_candidates(points, candidates, control),
            Domain::Region(region) => {
                let control = &footprint::room(points, &[footprint::covering(points.n(), points.d())], control)?;
                within::over_region(points, region, self.tolerance, (self.budget * REGION_WORK) as u64, control)
            }
        }
    }

    /// Bounds the covering radius of these points.
    pub fn run(&self, points: &Points, control: &Control) -> Result<Covering> {
        let control = &footprint::room(points, &[footprint::covering(points.n(), points.d())], control)?;
        let budget = (self.budget * WORK_PER_BUDGET) as u64;
        let space = Space::of(points);
        let (hole, spent) = ascend_from_corners(&space, budget / 16, control)?;
        let mut search = Search { space: &space, control, hole, spent, budget, tasks: Vec::new() };
        search.split_cube()?;

        // Slightly tighter than asked, to leave room for the rounding allowance.
        let goal = 1.0 + 1.98 * self.tolerance;
        search.pass(goal, budget / 8 * 5, Persistence::WhileOnCourse)?;
        // Where that is out of reach, narrow the interval in steps, each of which stands alone.
        let mut last_cost = 0;
        while search.spent < budget && search.upper2() > goal * search.hole.radius2 {
            let (gap, before) = (search.upper2() / search.hole.radius2 - 1.0, search.spent);
            // In many dimensions the cost rises steeply, so steps shorten as it nears the budget.
            let is_long = last_cost < (budget - before) / 4096 || points.d() < points.n().ilog2() as usize;
            search.pass(
                (1.0 + gap.min(4.0) * if is_long { 0.5 } else { 0.85 }).max(goal),
                budget,
                Persistence::ToTheLimit,
            )?;
            last_cost = search.spent - before;
        }

        // Sums of d squares, and the few mixing steps of a cell's bound, err by less than this.
        let allowance = 4.0 * (points.d() + 64) as f64 * f64::EPSILON;
        let hole = space.restore(&search.hole.place);
        let nearest2 = points.rows().map(|row| points.distance2(row, &hole)).fold(f64::INFINITY, f64::min);
        let radius =
            Interval { lower: nearest2.sqrt() * (1.0 - allowance), upper: search.upper2().sqrt() * (1.0 + allowance) };
        Ok(Covering { radius, converged: radius.upper <= (1.0 + self.tolerance) * radius.lower, hole })
    }
}

struct Search<'a> {
    space: &'a Space,
    control: &'a Control,
    hole: Hole,
    spent: u64,
    budget: u64,
    /// Boxes that tile the cube.
    tasks: Vec<Task<'a>>,
}

#[derive(PartialEq)]
enum Persistence {
    ToTheLimit,
    /// Give up early if the boxes so far show that the limit is far too low.
    WhileOnCourse,
}

struct Task<'a> {
    cell: Cell<'a>,
    /// The points that can be nearest somewhere in the box.
    rows: Vec<u32>,
    /// The best bound proven so far on squared distances in the box.
    upper2: f64,
}

impl<'a> Search<'a> {
    fn upper2(&self) -> f64 {
        self.tasks.iter().map(|task| task.upper2).fold(self.hole.radius2, f64::max)
    }

    /// Halves the cube level by level, while the lists of rows stay a small multiple of n.
    fn split_cube(&mut self) -> Result<()> {
        let (n, d) = (self.space.columns[0].len(), self.space.columns.len());
        let mut level = vec![(Cell::whole(self.space), 0)];
        self.tasks = vec![Task { cell: Cell::whole(self.space), rows: (0..n as u32).collect(), upper2: d as f64 }];
        loop {
            let arch = self.control.arch();
            let narrow = |(cell, parent): (Cell<'a>, usize)| {
                let (parent, mut scratch): (&Task<'_>, _) =
                    (&self.tasks[parent], Scratch::new(self.hole.clone(), self.space.ordered, 1.0, 0));
                let (upper2, kept) = vectorised(
                    arch,
                    #[inline(always)]
                    || cell.narrow(&parent.rows, &mut scratch),
                );
                Ok((Task { cell, rows: kept, upper2: upper2.min(parent.upper2) }, scratch.finish()))
            };
            let (tasks, outcomes): (Vec<_>, Vec<_>) =
                self.control.quiet().map("", level.into_iter(), narrow)?.into_iter().unzip();
            self.tasks = tasks;
            outcomes.into_iter().for_each(|outcome| self.absorb(outcome));
            let listed: usize = self.tasks.iter().map(|task| task.rows.len()).sum();
            if self.tasks.len() >= TASKS
                || listed > 4 * n + (1 << 22)
                || self.spent > self.budget / 8
                || n * d < self.tasks.len()
                || self.tasks.iter().all(|task| task.cell.axis_to_halve().is_none())
            {
                return Ok(());
            }
            level = self
                .tasks
                .iter()
                .enumerate()
                .flat_map(|(index, task)| task.cell.parts().into_iter().map(move |part| (part, index)))
                .collect();
        }
    }

    /// Tries to prove every box within `factor` of the largest squared hole, until `limit` is spent.
    ///
    /// Boxes go in rounds, and see only the holes of earlier rounds, so that the outcome does not
    /// depend on the threads.
    fn pass(&mut self, factor: f64, limit: u64, persistence: Persistence) -> Result<()> {
        self.tasks.sort_by(|a, b| b.upper2.total_cmp(&a.upper2));
        let (arch, mut start) = (self.control.arch(), 0);
        while start < self.tasks.len() && self.spent < limit && self.tasks[start].upper2 > factor * self.hole.radius2 {
            self.control.report(STAGE, self.spent, self.budget)?;
            let round = start..self.tasks.len().min(start + start.clamp(2, MAX_TASKS_PER_ROUND));
            let allowance = (limit - self.spent) / round.len().max(16) as u64 + 1;
            let search = |task: &Task<'_>| {
                let mut scratch = Scratch::new(self.hole.clone(), self.space.ordered, factor, allowance);
                if task.upper2 <= factor * self.hole.radius2 {
                    return Ok((task.upper2, scratch.finish()));
                }
                let upper2 = task.cell.search(&task.rows, &mut scratch, arch, self.control)?;
                Ok((upper2, scratch.finish()))
            };
            let results = self.control.quiet().map("", self.tasks[round.clone()].iter(), search)?;
            for (index, (upper2, outcome)) in round.clone().zip(results) {
                self.tasks[index].upper2 = self.tasks[index].upper2.min(upper2);
                self.absorb(outcome);
            }
            start = round.end;
            let projected = self.spent as f64 * self.tasks.len() as f64 / start as f64;
            if persistence == Persistence::WhileOnCourse && self.spent > limit / 6 && projected > 6.0 * limit as f64 {
                break;
            }
        }
        Ok(())
    }

    fn absorb(&mut self, (hole, work): (Hole, u64)) {
        self.spent += work;
        if hole.radius2 > self.hole.radius2 {
            self.hole = hole;
        }
    }
}
