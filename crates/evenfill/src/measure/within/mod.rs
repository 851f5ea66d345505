//! The covering radius over a region, or over a list of candidates.
//!
//! In a region, probes find a large hole, and branch and bound proves that none is much larger: see [`bound`].

mod bound;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use self::bound::{Bounder, Hole, Task};
use super::Covering;
use super::probes::Probes;
use crate::geometry::Neighbours;
use crate::random::Random;
use crate::region::{Cell, Metric, Region};
use crate::sorting::IndirectSort;
use crate::{Control, Error, Interval, Points, Result};

/// Cells that are kept, best first. Past that, each is searched depth first, in steps that each narrow its bound.
const MAX_TASKS: usize = 1 << 14;
const TASKS_PER_ROUND: usize = 128;
/// The share of a cell's gap that one such step tries to leave.
const NARROWING: f64 = 0.6;
const PROBES: usize = 512;

/// Where holes are sought.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Domain<'a> {
    /// Every run that the points' axes allow.
    #[default]
    Cube,
    /// The feasible runs.
    Region(&'a Region),
    /// These points alone. The radius is then exact.
    Candidates(&'a Points),
}

fn check_width(points: &Points, d: usize) -> Result<()> {
    match points.d() {
        given if given == d => Ok(()),
        given => {
            Err(Error::invalid(format!("the points have {given} coordinates, but their domain {d}; give as many")))
        }
    }
}

pub(super) fn over_candidates(points: &Points, candidates: &Points, control: &Control) -> Result<Covering> {
    check_width(points, candidates.d())?;
    let Hole { radius2, position } = farthest(points, candidates, control)?;
    Ok(Covering { radius: Interval { lower: radius2.sqrt(), upper: radius2.sqrt() }, hole: position, converged: true })
}

fn farthest(points: &Points, candidates: &Points, control: &Control) -> Result<Hole> {
    let points = candidates.with_values(points.as_slice().to_vec());
    let gaps2 = Neighbours::gaps2(&points.squeezed(), &candidates.squeezed(), control)?;
    let row = (0..gaps2.len()).rev().max_by(|&a, &b| gaps2[a].total_cmp(&gaps2[b])).unwrap_or(0);
    Ok(Hole { radius2: gaps2[row], position: candidates.row(row).into() })
}

/// `budget` is in about nanoseconds of one core.
pub(super) fn over_region(
    points: &Points,
    region: &Region,
    tolerance: f64,
    budget: u64,
    control: &Control,
) -> Result<Covering> {
    check_width(points, region.axes.len())?;
    let sample = region.measuring_sample(control)?;
    let (hole, upper2) = if let Some(borderline) = &sample.borderline {
        let hole = farthest(points, &region.points([&sample.uniform[..], borderline].concat()), control)?;
        (hole, 0.0)
    } else {
        let metric = Metric::of_cube(&region.axes);
        let places = metric.places(points.as_slice());
        let runs = Neighbours::new(&places, control)?;
        let mut hole = ascend(region, &metric, &runs, budget / 8, control)?;
        // Slightly tighter than asked, to leave room for the rounding allowance.
        let bounder = Bounder::new(region, points, &metric, &runs);
        let goal = 1.0 + 1.98 * tolerance;
        let upper2 = if region.is_estimated() { 0.0 } else { search(&bounder, &mut hole, goal, budget, control)? };
        (hole, upper2)
    };
    // Sums of d squares err by less than this share, and the cells' centres by less than this distance.
    let (share, distance) = (4.0 * (points.d() + 64) as f64 * f64::EPSILON, 4.0 * points.d() as f64 * f64::EPSILON);
    let lower = hole.radius2.sqrt() * (1.0 - share);
    let upper = if region.is_estimated() { lower } else { upper2.max(hole.radius2).sqrt() * (1.0 + share) + distance };
    let converged = !region.is_estimated() && upper <= (1.0 + tolerance) * lower + 2.0 * distance;
    Ok(Covering { radius: Interval { lower, upper }, hole: hole.position, converged })
}

/// The largest hole that probes find. They start at the sampled points that are farthest from their nearest runs,
/// taking the runs in turn.
fn ascend(region: &Region, metric: &Metric, runs: &Neighbours<'_>, budget: u64, control: &Control) -> Result<Hole> {
    let sample = region.measuring_sample(control)?;
    let control = &control.quiet();
    let starts = region
        .points([&sample.uniform[..], &sample.projected, &region.boundary(&sample.uniform, PROBES, control)?].concat());
    let (found, _) = runs.nearest_to_each::<1>(metric.places(starts.as_slice()).as_slice(), control)?;
    let (mut order, mut taken) = (Vec::from_iter(0..found.len()), vec![0_u32; runs.points.n()]);
    order.sort_indirectly_by(|&a, &b| found[b][0].0.total_cmp(&found[a][0].0));
    let mut rank = |start: usize| {
        taken[found[start][0].1 as usize] += 1;
        (taken[found[start][0].1 as usize], start)
    };
    let mut ranked = Vec::from_iter(order.into_iter().map(&mut rank));
    ranked.sort_indirectly_by_key(|&(rank, _)| rank);
    let starts = starts.select(ranked.into_iter().take(2 * PROBES).map(|(_, start)| start));

    let mut probes = Probes::new(region, metric, starts.into_vec());
    let random = &mut Random::new(0, 0);
    let mut heights = Vec::new();
    for _ in 0..if region.is_estimated() { 200 } else { 30 } {
        heights = probes.ascend(runs, 0.0, random, control)?;
        if probes.work > budget {
            break;
        }
    }
    let (best, d) =
        ((0..heights.len()).max_by(|&a, &b| heights[a].0.total_cmp(&heights[b].0)).unwrap_or(0), region.axes.len());
    Ok(Hole { radius2: heights[best].0, position: probes.positions[best * d..][..d].into() })
}

/// A bound on the squared distances above the largest hole's. It is within `goal` times that unless the budget ends first.
///
/// Cells go in rounds, and see only the holes of earlier rounds, so that the outcome does not depend on the threads.
fn search(bounder: &Bounder<'_>, hole: &mut Hole, goal: f64, budget: u64, control: &Control) -> Result<f64> {
    let (n, d) = (bounder.points.n(), bounder.points.d());
    let whole = |branch| Task {
        branch,
        cell: Cell::whole(&bounder.region.axes),
        rows: (0..n as u32).collect(),
        upper2: d as f64,
    };
    let mut queue: BinaryHeap<Task> = (0..bounder.region.branches.len()).map(whole).collect();
    let (mut spent, mut listed, mut closed2) = (0, queue.len() * n, 0.0_f64);
    while spent < budget {
        control.report("bounding the largest hole", spent, budget)?;
        let is_open = |task: &Task| task.upper2 > goal * hole.radius2;
        let round =
            Vec::from_iter((0..TASKS_PER_ROUND).map_while(|_| queue.peek().is_some_and(is_open).then(|| queue.pop())?));
        let Some(highest2) = round.first().map(|task| task.upper2) else { break };
        let has_room = queue.len() < (MAX_TASKS + n).min((1 << 24) / d) && listed < 8 * n + (1 << 23);
        let (allowance, aim2) =
            ((budget - spent) / round.len() as u64 + 1, hole.radius2 + NARROWING * (highest2 - hole.radius2));
        listed -= round.iter().map(|task| task.rows.len()).sum::<usize>();
        let work = |tasks: &[Task]| {
            let mut worker = bounder.worker(hole.clone(), goal);
            let mut parts = Vec::new();
            for task in tasks {
                match has_room {
                    true => parts.extend(worker.halve(task)),
                    false => parts.extend(worker.narrow(task, aim2, allowance, control)?),
                }
            }
            Ok((parts, worker.finish()))
        };
        // Halving a few short lists is not worth a thread.
        let chunk = if has_room && round[0].rows.len() < 1000 { TASKS_PER_ROUND / 4 } else { 1 };
        for (parts, (found, most_closed2, work)) in control.quiet().map("", round.chunks(chunk), work)? {
            listed += parts.iter().map(|task| task.rows.len()).sum::<usize>();
            queue.extend(parts);
            (closed2, spent) = (closed2.max(most_closed2), spent + work);
            if found.radius2 > hole.radius2 {
                *hole = found;
            }
        }
    }
    Ok(queue.peek().map_or(0.0, |task| task.upper2).max(closed2))
}

impl Ord for Task {
    /// Ties go by the cell, so that the order does not depend on how the heap is built.
    fn cmp(&self, other: &Self) -> Ordering {
        let by_cell =
            || (self.branch, &self.cell.0).partial_cmp(&(other.branch, &other.cell.0)).unwrap_or(Ordering::Equal);
        self.upper2.total_cmp(&other.upper2).then_with(by_cell)
    }
}

impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Task {}
