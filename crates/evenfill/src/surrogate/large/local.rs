//! What a projection misses, predicted at each point by kriging from its nearest sites.
//!
//! Nearness is in the kernel's own length scales. The farthest neighbours fade out, by a noise that grows without
//! bound, so that the prediction is continuous where one gives way to another.

use libm::exp;

use crate::geometry::tree::Tree;
use crate::kernel::Kernel;
use crate::simd::vectorised;
use crate::surrogate::ensemble::plan::{INITIAL, Plan};
use crate::surrogate::ensemble::search::optimise;
use crate::surrogate::gp::process::{Estimate, Gp};
use crate::surrogate::gp::specification::{Specification, owners};
use crate::surrogate::gp::training::TrainingSet;
use crate::{Control, Points, Result};

/// Neighbours fade over this last share of the squared distance to the first that is left out.
const FADE: f64 = 0.08;
/// The noise variance, over the signal's, of a neighbour that is halfway through that.
const FADE_NOISE: f64 = 1e-3;
pub(crate) const NEIGHBOURS: usize = 160;
const STEPS: usize = 25;

#[derive(Clone)]
pub(crate) struct Local {
    /// Their responses are the projection's residuals, and their inputs are warped.
    set: TrainingSet,
    pub(crate) spec: Specification,
    pub(crate) neighbours: usize,
    /// Each column's weight in the tree.
    rates: Vec<f64>,
    tree: std::sync::Arc<Tree>,
}

impl Local {
    pub(crate) fn new(set: TrainingSet, spec: Specification, neighbours: usize, control: &Control) -> Result<Self> {
        let shortest = spec.log_lengths.iter().fold(f64::MAX, |least, &length| least.min(length));
        let rates: Vec<f64> =
            owners(&set.inputs).into_iter().map(|input| exp(shortest - spec.log_lengths[input])).collect();
        let scaled = set.x.iter().zip(rates.iter().cycle()).map(|(u, rate)| (u * rate).clamp(0.0, 1.0)).collect();
        let tree = Tree::new(&Points::from_unit(scaled, set.d()), control)?.into();
        Ok(Self { neighbours: neighbours.min(set.n() - 1), set, spec, rates, tree })
    }

    /// Chooses the kernel on neighbourhoods of the first sites, which are in no order. Each has its own variance.
    pub(crate) fn fit(set: TrainingSet, log_lengths: Vec<f64>, plan: &Plan, control: &Control) -> Result<Self> {
        let start = Specification { log_lengths, ..INITIAL[0].neutral(&set) };
        let mut local = Self::new(set, start, NEIGHBOURS, control)?;
        // The neighbours depend on the length scales, so those are found twice.
        for shapes in [&[Kernel::Matern52][..], &[Kernel::Matern32, Kernel::Matern52, Kernel::Cauchy]] {
            let around = |point: usize| Ok(local.around(local.set.row(point), control.arch()));
            let (sets, distances): (Vec<TrainingSet>, Vec<Vec<f64>>) =
                control.map("fitting the fine scale", 0..plan.neighbourhoods, around)?.into_iter().unzip();
            let mut start = local.spec.clone();
            if shapes.len() == 1 {
                // The coarse scale says how the inputs compare, but not how fast its own residuals vary.
                let reach2: f64 = distances.iter().map(|distances2| distances2[local.neighbours]).sum();
                let reach = (reach2 / sets.len() as f64).sqrt().max(1e-9);
                let shortest = start.log_lengths.iter().fold(f64::MAX, |least, &length| least.min(length));
                start.log_lengths.iter_mut().for_each(|length| *length += libm::log(2.0 * reach) - shortest);
            }
            let climbs =
                shapes.iter().map(|&shape| optimise(&Specification { shape, ..start.clone() }, &sets, STEPS, control));
            let best = climbs.collect::<Result<Vec<_>>>()?.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            local = Self::new(local.set, best.map_or(start, |(spec, _)| spec), local.neighbours, control)?;
        }
        Ok(local)
    }

    pub(crate) fn residuals(&self) -> Vec<f64> {
        self.set.observations.iter().map(|point| point.y).collect()
    }

    /// A point's neighbours, and the squared distance of each, and then of the first site that is not one.
    pub(crate) fn around(&self, point: &[f64], arch: pulp::Arch) -> (TrainingSet, Vec<f64>) {
        let scaled: Vec<f64> = point.iter().zip(&self.rates).map(|(u, rate)| u * rate).collect();
        let mut found = vec![(0.0, 0); self.neighbours + 1];
        vectorised(
            arch,
            #[inline(always)]
            || self.tree.nearest(&scaled, &mut found),
        );
        let (distances2, set): (Vec<f64>, Vec<usize>) =
            found.into_iter().map(|(distance2, point)| (distance2, point as usize)).unzip();
        (self.set.pick(&set[..self.neighbours]), distances2)
    }

    /// The residual at a warped point. Its sd is 0 unless it is asked for.
    pub(crate) fn at(&self, point: &[f64], with_variance: bool, arch: pulp::Arch) -> Estimate {
        let (mut near, distances2) = self.around(point, arch);
        let (reach2, ratio) = (distances2[self.neighbours], exp(self.spec.log_noise));
        for (point, distance2) in near.observations.iter_mut().zip(distances2) {
            let room = if reach2 > 0.0 { (1.0 - distance2 / reach2).max(1e-9) } else { 1.0 };
            let faded = (FADE / room - 1.0).max(0.0);
            point.count = (point.count.recip() + FADE_NOISE * faded.powi(4) / ratio).recip();
        }
        let unknown = Estimate { sd: self.set.scale.spread, ..Estimate::default() };
        Gp::new(self.spec.clone(), &near, arch).map_or(unknown, |member| {
            let (z, variance) = member.posterior(point, with_variance, arch)[0];
            member.untransformed(z, variance)
        })
    }
}
