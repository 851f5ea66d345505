//! Feasible points that stand for a region: listed if they are few, and otherwise drawn uniformly.

use std::sync::atomic::{AtomicU64, Ordering};

use super::branch::{EqualityBranch, Reader};
use super::formula::ROUNDING;
use super::paving::{Paving, log_volume};
use super::project::Projector;
use super::walk::Walk;
use super::{Cell, Region};
use crate::random::Random;
use crate::{Control, Result};

const CELLS: usize = 1024;
/// The most coordinates listed, or shown at once to a region's own test.
const MAX_COORDINATES: usize = 1 << 24;
/// Points drawn by one task.
const CHUNK: usize = 4096;
/// About the most nanoseconds that rejection may take, apart from 16 tries for each point.
const REJECTION_WORK: f64 = 1.5e8;
/// So many uniform points have a region's pieces about in proportion.
const ENOUGH_SEEDS: usize = 100;
/// The fewest points from which a branch's volume is estimated.
pub(super) const MIN_PILOT: usize = 32;

/// Rows of positions.
#[derive(Clone, Debug, Default)]
pub(crate) struct RegionSample {
    /// About uniform over the region, in no order.
    pub(crate) uniform: Vec<f64>,
    /// A random point of each cell of the paving, projected into the region. These find pieces too small for `uniform`
    /// to hit.
    pub(crate) projected: Vec<f64>,
    /// Set if `uniform` lists every feasible run: the runs that it leaves out since they miss by rounding, as 0.1 + 0.2
    /// does 0.3.
    pub(crate) borderline: Option<Vec<f64>>,
    /// The logarithm of each branch's volume on its free axes: −∞ if no point was found, and NaN if it is unknown.
    pub(super) log_volumes: Vec<f64>,
}

/// Hands out random streams in an order that does not depend on the threads.
pub(super) struct Sampler<'a> {
    pub(super) seed: u64,
    pub(super) streams: AtomicU64,
    /// Among many branches, each gets one part in this many of the usual work.
    pub(super) divisor: usize,
    pub(super) control: &'a Control,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(seed: u64, control: &'a Control) -> Self {
        Self { seed, streams: AtomicU64::new(1 << 40), divisor: 1, control }
    }

    pub(super) fn random(&self) -> Random {
        Random::new(self.seed, self.streams.fetch_add(1, Ordering::Relaxed))
    }

    pub(super) fn map<T: Send, R: Send>(
        &self,
        tasks: impl Iterator<Item = T>,
        work: impl Fn((T, Random)) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.control.quiet().map("", Vec::from_iter(tasks.map(|task| (task, self.random()))).into_iter(), work)
    }

    /// The share of its plane that a region's branch of this volume takes, apart from the earlier branches.
    pub(super) fn share_of_plane(&self, region: &Region, number: usize, log_volume: f64, size: usize) -> Result<f64> {
        let (earlier, branch) = (&region.branches[..number], &region.branches[number]);
        let plane = branch.plane();
        let reader = &mut Reader::default();
        if !region.is_estimated() && plane.condition.steps() == branch.condition.steps() {
            return Ok(1.0);
        }
        let RegionSample { mut uniform, log_volumes, .. } = self.branch(&plane, size)?;
        // Volumes on the free axes would weigh a curved plane unevenly.
        if branch.is_curved {
            let is_own = |row: &mut [f64]| {
                branch.admits(row, 0.0, reader) && !earlier.iter().any(|other| other.has(row, reader))
            };
            let mut hits = Vec::from_iter(uniform.chunks_exact_mut(branch.d()).map(is_own));
            region.veto(&uniform, hits.iter_mut())?;
            if let count @ ENOUGH_SEEDS.. = hits.iter().filter(|&&hit| hit).count() {
                return Ok(count as f64 / hits.len() as f64);
            }
        }
        Ok(libm::exp(log_volume - log_volumes[0]))
    }

    /// For a region with a user's test, which is applied to ever larger samples of what its formulas allow.
    pub(super) fn tested(&self, region: &Region, branch: &EqualityBranch, size: usize) -> Result<RegionSample> {
        let d = branch.d();
        let mut tried = size;
        loop {
            let RegionSample { uniform: drawn, projected, borderline, log_volumes } = self.branch(branch, tried)?;
            let mut uniform = region.passing(&drawn)?;
            let projected = region.passing(&projected)?;
            let log_volumes = vec![log_volumes[0] + libm::log(uniform.len() as f64 / drawn.len() as f64)];
            if borderline.is_none()
                && uniform.len() < ENOUGH_SEEDS * d
                && !drawn.is_empty()
                && 8 * tried * d <= MAX_COORDINATES
            {
                tried *= 8;
                continue;
            }
            if borderline.is_none() && !uniform.is_empty() && uniform.len() < size * d {
                let are_uniform = uniform.len() >= ENOUGH_SEEDS * d;
                let hull = Cell::whole(&branch.axes);
                uniform = Walk::new(self, branch, hull, Some(region)).sample_from(&uniform, size, are_uniform)?;
            }
            let borderline = borderline.map(|runs| region.passing(&runs)).transpose()?;
            return Ok(RegionSample { uniform, projected, borderline, log_volumes });
        }
    }

    pub(super) fn branch(&self, branch: &EqualityBranch, size: usize) -> Result<RegionSample> {
        let mut sample = self.uniform_on_free_axes(branch, size)?;
        if branch.is_curved {
            self.walk_on_manifold(branch, &mut sample.uniform)?;
        }
        Ok(sample)
    }

    fn uniform_on_free_axes(&self, branch: &EqualityBranch, size: usize) -> Result<RegionSample> {
        let paving = Paving::new(branch, (CELLS / self.divisor).max(8), self.control)?;
        let d = branch.d();
        if paving.cells.is_empty() {
            return Ok(RegionSample { log_volumes: vec![f64::NEG_INFINITY], ..RegionSample::default() });
        }
        if let Some(all) = paving.combinations((MAX_COORDINATES / d).min(1 << 21)) {
            return Ok(listed(branch, all));
        }
        let projected = self.projected(branch, &paving)?;
        let mut uniform = self.rejection(branch, &paving, 4)?;
        let mut tried = 4 * self.chunk();
        let affordable = REJECTION_WORK / (self.divisor * branch.cost()) as f64 + 16.0 * size as f64;
        if (size * tried) as f64 <= affordable * (uniform.len() / d) as f64 {
            while uniform.len() < size * d {
                let tasks = ((size - uniform.len() / d) as f64 * tried as f64 / (uniform.len() / d) as f64) as usize
                    / self.chunk()
                    + 1;
                uniform.extend(self.rejection(branch, &paving, tasks)?);
                tried += tasks * self.chunk();
            }
            let log_volume = paving.log_volume + libm::log((uniform.len() / d) as f64 / tried as f64);
            uniform.truncate(size * d);
            return Ok(RegionSample { uniform, projected, borderline: None, log_volumes: vec![log_volume] });
        }
        let hull = paving.hull();
        let hull_volume = log_volume(branch, &hull);
        let mut walk = Walk::new(self, branch, hull, None);
        // Rejection keeps every piece in proportion, so its points are the better seeds where there are enough.
        let found = match uniform.len() / d {
            hits @ ENOUGH_SEEDS.. => Some((uniform, paving.log_volume + libm::log(hits as f64 / tried as f64))),
            _ => walk.subset_simulation()?.map(|(seeds, log_share)| (seeds, hull_volume + log_share)),
        };
        let (uniform, log_volume) = match found {
            Some((seeds, log_volume)) => (walk.sample_from(&seeds, size, true)?, log_volume),
            None if projected.is_empty() => (Vec::new(), f64::NEG_INFINITY),
            None => (walk.sample_from(&projected, size, false)?, f64::NAN),
        };
        Ok(RegionSample { uniform, projected, borderline: None, log_volumes: vec![log_volume] })
    }

    fn chunk(&self) -> usize {
        (CHUNK / self.divisor).max(MIN_PILOT)
    }

    fn rejection(&self, branch: &EqualityBranch, paving: &Paving<'_>, tasks: usize) -> Result<Vec<f64>> {
        let draw = |(_, mut random): (usize, Random)| {
            let mut point = vec![0.0; branch.d()];
            let reader = &mut Reader::default();
            let mut kept = Vec::new();
            for _ in 0..self.chunk() {
                paving.draw(&mut point, &mut random);
                if branch.admits(&mut point, 0.0, reader) {
                    kept.extend_from_slice(&point);
                }
            }
            Ok(kept)
        };
        Ok(self.map(0..tasks, draw)?.concat())
    }

    /// The feasible point nearest to a random one of each cell.
    fn projected(&self, branch: &EqualityBranch, paving: &Paving<'_>) -> Result<Vec<f64>> {
        let cells = Vec::from_iter(paving.cells.iter().cycle().take(paving.cells.len().max(64 / self.divisor)));
        let project = |(cells, mut random): (&[&Cell], Random)| {
            let mut projector = Projector::default();
            let scaling = vec![1.0; branch.d()];
            let mut found = Vec::new();
            for cell in cells {
                let draws = branch.axes.iter().enumerate().map(|(number, axis)| cell.draw(number, axis, &mut random));
                let mut point = Vec::from_iter(draws);
                if projector.project(branch, &mut point, &scaling, 1e-5) {
                    found.extend(point);
                }
            }
            Ok(found)
        };
        Ok(self.map(cells.chunks(256), project)?.concat())
    }
}

impl RegionSample {
    pub(super) fn is_empty(&self) -> bool {
        self.uniform.is_empty() && self.borderline.iter().all(Vec::is_empty)
    }
}

fn listed(branch: &EqualityBranch, mut all: Vec<f64>) -> RegionSample {
    let mut uniform = Vec::new();
    let mut borderline = Vec::new();
    let mut volume = 0.0;
    let reader = &mut Reader::default();
    for point in all.chunks_exact_mut(branch.d()) {
        if branch.admits(point, ROUNDING, reader) {
            let widths = branch.free.iter().map(|&axis| branch.axes[axis].slice([point[axis]; 2]));
            volume += widths.map(|[low, high]| high - low).product::<f64>();
            if branch.admits(point, 0.0, reader) { &mut uniform } else { &mut borderline }.extend_from_slice(point);
        }
    }
    RegionSample { uniform, projected: Vec::new(), borderline: Some(borderline), log_volumes: vec![libm::log(volume)] }
}
