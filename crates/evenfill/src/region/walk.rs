//! Markov chain Monte Carlo for a uniform sample of a branch, for where rejection sampling accepts too few points.
//!
//! A walker moves by a multiple of the difference between two others, so the proposals adapt to the shape of the
//! branch: differential evolution Markov chain (ter Braak, 2006). To reach a small branch, the walkers are held to ever
//! smaller violations of the constraints, and the shares that survive multiply to its volume: subset simulation (Au and
//! Beck, 2001).

use super::branch::{EqualityBranch, Reader};
use super::cell::Cell;
use super::formula::Condition;
use super::project::Projector;
use super::{Region, Sampler};
use crate::Result;
use crate::random::Random;

/// The share of the walkers that survives each stage.
const SURVIVORS: f64 = 0.25;
/// About the most nanoseconds spent on reaching a branch.
const SUBSET_SIMULATION_WORK: usize = 3_000_000_000;
/// Moves that are this short leave the walkers near where they began.
const MIN_USEFUL_STRIDE: f64 = 0.03;
/// Walkers moved by one task.
const CHUNK: usize = 1024;
/// The violation of a condition that is undefined.
const UNDEFINED: f64 = 1e6;

pub(super) struct Walk<'a> {
    sampler: &'a Sampler<'a>,
    branch: &'a EqualityBranch,
    hull: Cell,
    /// The free axes that any condition reads.
    moving: Vec<usize>,
    /// Each comparison's typical size, in order.
    sizes: Vec<f64>,
    walkers: Vec<f64>,
    /// The usual multiple for moves along one axis, along two, and along all.
    strides: [f64; 3],
    /// Set if the region's own test must hold too.
    tested: Option<&'a Region>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        sampler: &'a Sampler<'a>,
        branch: &'a EqualityBranch,
        hull: Cell,
        tested: Option<&'a Region>,
    ) -> Self {
        let moving =
            branch.free.iter().copied().filter(|axis| tested.is_some() || branch.used.contains(axis)).collect();
        Self { sampler, branch, hull, moving, sizes: Vec::new(), walkers: Vec::new(), strides: [0.5; 3], tested }
    }

    fn count(&self) -> usize {
        let alone = (80_000_000 / (self.branch.cost() * self.sweeps())).clamp(256, 4096);
        (alone / self.sampler.divisor).max(64)
    }

    /// Enough for a walker to forget much of where it was.
    fn sweeps(&self) -> usize {
        4 + 2 * self.moving.len().min(40)
    }

    /// Feasible points and the logarithm of their share of the hull, unless it finds none.
    pub(super) fn subset_simulation(&mut self) -> Result<Option<(Vec<f64>, f64)>> {
        let branch = self.branch;
        let d = self.branch.d();
        let count = self.count();
        let random = &mut self.sampler.random();
        self.walkers = (0..count * d).map(|place| self.hull.draw(place % d, &branch.axes[place % d], random)).collect();
        self.measure_sizes();
        let (mut log_share, reader) = (0.0, &mut Reader::default());
        for _ in 0..SUBSET_SIMULATION_WORK / self.sampler.divisor.min(64) / (count * self.sweeps() * branch.cost()) {
            let mut walkers = std::mem::take(&mut self.walkers);
            let violations = Vec::from_iter(walkers.chunks_exact_mut(d).map(|point| self.violation(point, reader)));
            let mut sorted = violations.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            // On a plateau, only those under it survive.
            let below_top = sorted.partition_point(|&violation| violation < sorted[count - 1]).max(1);
            let level = sorted[((SURVIVORS * count as f64) as usize).min(below_top - 1)];
            let kept = Vec::from_iter((0..count).filter(|&walker| violations[walker] <= level));
            log_share += libm::log(kept.len() as f64 / count as f64);
            let kept = Vec::from_iter(kept.into_iter().flat_map(|walker| &walkers[walker * d..][..d]).copied());
            if level == 0.0 {
                return Ok(Some((kept, log_share)));
            }
            if sorted[count - 1] - sorted[0] < 1e-6 * sorted[0] {
                break;
            }
            self.walkers = kept.into_iter().cycle().take(count * d).collect();
            (0..self.sweeps()).try_for_each(|_| self.sweep(level))?;
        }
        Ok(None)
    }

    /// This many points, from feasible seeds. The burn-in is short if those are already about uniform.
    pub(super) fn sample_from(&mut self, seeds: &[f64], size: usize, are_uniform: bool) -> Result<Vec<f64>> {
        let branch = self.branch;
        let d = self.branch.d();
        let mut sample = Vec::new();
        self.walkers = seeds.iter().copied().cycle().take(seeds.len().max(self.count() * d)).collect();
        (0..self.sweeps() * if are_uniform { 1 } else { 8 }).try_for_each(|_| self.sweep(0.0))?;
        while sample.len() < size * d {
            if self.tested.is_none() && self.strides.iter().all(|&stride| stride < MIN_USEFUL_STRIDE) {
                self.projected_sweep()?;
            }
            (0..self.sweeps() / 2).try_for_each(|_| self.sweep(0.0))?;
            sample.extend_from_slice(&self.walkers);
        }
        sample.truncate(size * d);
        let random = &mut self.sampler.random();
        for &axis in branch.free.iter().filter(|axis| !self.moving.contains(axis)) {
            sample.iter_mut().skip(axis).step_by(d).for_each(|x| *x = branch.axes[axis].drawn(random.unit()));
        }
        Ok(sample)
    }

    fn measure_sizes(&mut self) {
        let leaves = self.branch.condition.leaves();
        let reader = &mut Reader::default();
        let mut gaps = vec![Vec::new(); leaves.len()];
        for point in self.walkers.chunks_exact_mut(self.branch.d()).take(255) {
            self.branch.solve_equalities(point, reader);
            for (leaf, gaps) in leaves.iter().zip(&mut gaps) {
                if let Condition::Compare(comparison) = leaf {
                    gaps.extend(comparison.miss(&reader.values, 0.0, &mut reader.trace).filter(|gap| gap.is_normal()));
                }
            }
        }
        let median = |mut gaps: Vec<f64>| {
            gaps.sort_unstable_by(f64::total_cmp);
            gaps.get(gaps.len() / 2).copied().unwrap_or(1.0)
        };
        self.sizes = gaps.into_iter().map(median).collect();
    }

    /// Solves the equalities at a point, and gives its violation, which is 0 only if it is feasible.
    fn violation(&self, point: &mut [f64], reader: &mut Reader) -> f64 {
        self.branch.solve_equalities(point, reader);
        violation(&self.branch.condition, reader, &mut self.sizes.iter())
    }

    /// Offers each walker one move, within this violation.
    fn sweep(&mut self, level: f64) -> Result<()> {
        let branch = self.branch;
        let d = self.branch.d();
        let mut proposals = self.walkers.clone();
        let propose = |(points, mut random): (&mut [f64], Random)| {
            let reader = &mut Reader::default();
            let mut offer = |point: &mut [f64]| {
                let kind = random.index(3);
                let is_taken = self.displace(point, kind, self.strides[kind], &mut random)
                    && if level > 0.0 {
                        self.violation(point, reader) <= level
                    } else {
                        branch.admits(point, 0.0, reader)
                    };
                (kind, is_taken)
            };
            Ok(Vec::from_iter(points.chunks_exact_mut(d).map(&mut offer)))
        };
        let mut outcomes = self.sampler.map(proposals.chunks_mut(CHUNK * d), propose)?.concat();
        if let Some(region) = self.tested {
            region.veto(&proposals, outcomes.iter_mut().map(|(_, is_taken)| is_taken))?;
        }
        let mut tally = [[0.0; 2]; 3];
        for ((walker, proposal), (kind, is_taken)) in
            self.walkers.chunks_exact_mut(d).zip(proposals.chunks_exact(d)).zip(outcomes)
        {
            tally[kind][usize::from(is_taken)] += 1.0;
            if is_taken {
                walker.copy_from_slice(proposal);
            }
        }
        for (stride, [refused, taken]) in self.strides.iter_mut().zip(tally) {
            *stride = (*stride * (0.4 + 1.8 * taken / (taken + refused + 1.0))).clamp(1e-12, 1.0);
        }
        Ok(())
    }

    /// A symmetric move of some kind. Returns whether it stays in the hull.
    fn displace(&self, point: &mut [f64], kind: usize, stride: f64, random: &mut Random) -> bool {
        let d = point.len();
        let [a, b] = [(); 2].map(|()| &self.walkers[random.index(self.walkers.len() / d) * d..][..d]);
        // A whole difference carries a walker between disconnected pieces, and an independent step separates equal
        // walkers.
        let (dice, length) = (random.index(16), 2.0 * stride * random.unit());
        let own = (dice == 0).then(|| libm::exp(-10.0 * random.unit() * random.unit()));
        let pair = [(); 2].map(|()| self.moving.get(random.index(self.moving.len())).copied().unwrap_or(0));
        let axes = if kind == 2 || self.moving.is_empty() { &self.moving[..] } else { &pair[..=kind] };
        axes.iter().all(|&number| {
            let axis = &self.branch.axes[number];
            let ([low, high], [start, end]) = (axis.slice(self.hull.0[number]), axis.slice([point[number]; 2]));
            let from = if end > start { start + random.unit() * (end - start) } else { start };
            let step = own.map(|own| own * (high - low) * (2.0 * random.unit() - 1.0));
            let to = from + step.unwrap_or((a[number] - b[number]) * if dice == 1 { 1.0 } else { length });
            point[number] = axis.drawn(to.clamp(0.0, 1.0));
            (low..=high).contains(&to)
        })
    }

    /// In a thin, curved branch only long moves that are then projected get anywhere. They are only about uniform.
    fn projected_sweep(&mut self) -> Result<()> {
        let branch = self.branch;
        let d = self.branch.d();
        let mut moved = self.walkers.clone();
        let propose = |(points, mut random): (&mut [f64], Random)| {
            let mut projector = Projector::default();
            let scaling = vec![1.0; d];
            let mut trial = vec![0.0; d];
            for point in points.chunks_exact_mut(d) {
                trial.copy_from_slice(point);
                if self.displace(&mut trial, 2, 0.15, &mut random)
                    && projector.project(branch, &mut trial, &scaling, 0.0)
                {
                    point.copy_from_slice(&trial);
                }
            }
            Ok(())
        };
        self.sampler.map(moved.chunks_mut(CHUNK * d), propose)?;
        self.walkers = moved;
        Ok(())
    }
}

/// The sum of the misses, each over its size. Of a choice, the least count.
fn violation(condition: &Condition, reader: &mut Reader, sizes: &mut std::slice::Iter<'_, f64>) -> f64 {
    match condition {
        Condition::All(parts) => parts.iter().map(|part| violation(part, reader, sizes)).sum(),
        Condition::AtLeast(1, parts) => {
            parts.iter().map(|part| violation(part, reader, sizes)).fold(UNDEFINED, f64::min)
        }
        Condition::AtLeast(needed, parts) => {
            let mut all = Vec::from_iter(parts.iter().map(|part| violation(part, reader, sizes)));
            all.sort_unstable_by(f64::total_cmp);
            all.get(..*needed).map_or(UNDEFINED, |least| least.iter().sum())
        }
        Condition::Compare(comparison) => {
            let (size, miss) = (sizes.next().unwrap_or(&1.0), comparison.miss(&reader.values, 0.0, &mut reader.trace));
            miss.map_or(0.0, |miss| (miss / size).min(UNDEFINED) + 1e-18)
        }
        Condition::Level { .. } => {
            sizes.next();
            f64::from(!condition.holds(&reader.values, 0.0, &mut reader.trace))
        }
    }
}
