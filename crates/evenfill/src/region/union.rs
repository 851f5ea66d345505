//! A sample of a whole region, from the samples of its branches.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Region;
use super::branch::{EqualityBranch, Reader};
use super::sample::{MIN_PILOT, RegionSample, Sampler};
use crate::Result;

/// More branches than this share the work of as many.
const FULL_BRANCHES: usize = 4;
/// Of a branch with one more dimension, a design samples about this many times as much.
const DIMENSION_WEIGHT: f64 = 4.0;

impl Sampler<'_> {
    /// Applies `work` to some of a region's branches, each with a sampler of its own.
    pub(super) fn each_branch<R: Send>(
        &self,
        region: &Region,
        numbers: Vec<usize>,
        work: impl Fn(&Sampler<'_>, usize) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let divisor = region.branches.len().div_ceil(FULL_BRANCHES);
        let (single, quiet) = (self.control.clone().threads(1), self.control.quiet());
        // A user's test is called from one thread.
        let is_parallel = divisor > 1 && !region.is_estimated();
        let (outer, inner) = if is_parallel { (self.control, &single.quiet()) } else { (&single, &quiet) };
        let first_stream = self.streams.fetch_add(1 << 56, Ordering::Relaxed);
        outer.map("sampling the region", numbers.into_iter(), |number| {
            let streams = AtomicU64::new(first_stream + ((number as u64) << 40));
            work(&Sampler { seed: self.seed, streams, divisor, control: inner }, number)
        })
    }

    /// The part of a region's branch that no earlier one has.
    fn own_part(&self, region: &Region, number: usize, size: usize) -> Result<RegionSample> {
        let branch = &region.branches[number];
        let mut sample =
            if region.is_estimated() { self.tested(region, branch, size)? } else { self.branch(branch, size)? };
        sample.leave_out(&region.branches[..number], branch.d());
        Ok(sample)
    }

    /// The size of one branch's sample, of a whole of this size.
    pub(super) fn pilot_size(&self, size: usize) -> usize {
        (size / self.divisor).max(size.min(MIN_PILOT))
    }

    /// Of all a region's branches, with about `size` uniform points. It is empty if none was found.
    pub(super) fn region(&self, region: &Region, size: usize) -> Result<RegionSample> {
        let (d, numbers) = (region.axes.len(), 0..region.branches.len());
        let pilot = |sampler: &Sampler<'_>, number| sampler.own_part(region, number, sampler.pilot_size(size));
        let mut samples = self.each_branch(region, numbers.clone().collect(), pilot)?;
        let log_volume =
            |sample: &RegionSample| if sample.is_empty() { f64::NEG_INFINITY } else { sample.log_volumes[0] };
        let log_volumes = Vec::from_iter(samples.iter().map(log_volume));
        let due = due_rows(&region.branches, &log_volumes, size);
        let is_short = |&number: &usize| {
            samples[number].borderline.is_none() && 4 * samples[number].uniform.len() < 3 * due[number] * d
        };
        let short = Vec::from_iter(numbers.filter(is_short));
        let larger = |sampler: &Sampler<'_>, number| sampler.own_part(region, number, due[number]);
        for (sample, number) in self.each_branch(region, short.clone(), larger)?.into_iter().zip(short) {
            samples[number].uniform.extend(sample.uniform);
        }
        let is_listed = samples.iter().all(|sample| sample.borderline.is_some() || sample.is_empty());
        let mut all = RegionSample { borderline: is_listed.then(Vec::new), log_volumes, ..RegionSample::default() };
        for (sample, due) in samples.iter().zip(due) {
            let rows = if is_listed { sample.uniform.len() / d } else { due };
            all.uniform.extend(sample.uniform.iter().cycle().take(rows * d));
            all.projected.extend(&sample.projected);
            all.borderline.iter_mut().for_each(|runs| runs.extend(sample.borderline.iter().flatten()));
        }
        // The rows came branch by branch, and if they were listed cell by cell.
        let mut rows = Vec::from_iter(all.uniform.chunks_exact(d));
        self.random().shuffle(&mut rows);
        Ok(RegionSample { uniform: rows.concat(), ..all })
    }
}

impl RegionSample {
    /// Leaves out of one branch's sample what others have too, so that an overlap counts once (Karp and Luby, 1983).
    fn leave_out(&mut self, others: &[EqualityBranch], d: usize) {
        if others.is_empty() {
            return;
        }
        let (drawn, reader) = (self.uniform.len(), &mut Reader::default());
        for rows in [&mut self.uniform, &mut self.projected].into_iter().chain(&mut self.borderline) {
            let is_own = |row: &&[f64]| !others.iter().any(|other| other.has(row, reader));
            *rows = rows.chunks_exact(d).filter(is_own).flatten().copied().collect();
        }
        if self.uniform.len() < drawn {
            self.log_volumes[0] += libm::log(self.uniform.len() as f64 / drawn as f64);
        }
    }
}

/// Each branch's part of a sample of this size. One that has any point gets at least one.
fn due_rows(branches: &[EqualityBranch], log_volumes: &[f64], size: usize) -> Vec<usize> {
    let log_weight = |(branch, &log_volume): (&EqualityBranch, &f64)| match log_volume {
        f64::NEG_INFINITY => log_volume,
        _ => branch.dimension() as f64 * libm::log(DIMENSION_WEIGHT) + log_volume.max(-700.0),
    };
    let log_weights = Vec::from_iter(branches.iter().zip(log_volumes).map(log_weight));
    let heaviest = log_weights.iter().copied().fold(f64::MIN, f64::max);
    let weights = Vec::from_iter(log_weights.iter().map(|log_weight| libm::exp(log_weight - heaviest)));
    let total = weights.iter().sum::<f64>().max(1.0);
    weights.iter().map(|weight| (weight / total * size as f64).ceil() as usize).collect()
}
