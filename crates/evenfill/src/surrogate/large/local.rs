//! What a projection misses, predicted at each point by kriging from its nearest sites.
//!
//! Nearness is in the kernel's own length scales. The farthest neighbours fade out, by a noise that grows without
//! bound, so that the prediction is continuous where one gives way to another.

use libm::exp;

use crate::geometry::tree::Tree;
use crate::simd::vectorised;
use crate::surrogate::ensemble::plan::{Plan, SCOUTS};
use crate::surrogate::ensemble::search::climb;
use crate::surrogate::gp::covariance::Shape;
use crate::surrogate::gp::process::{Guess, Member};
use crate::surrogate::gp::specification::{Form, owners};
use crate::surrogate::gp::training::Sites;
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
    sites: Sites,
    pub(crate) form: Form,
    pub(crate) neighbours: usize,
    /// Each column's weight in the tree.
    rates: Vec<f64>,
    tree: std::sync::Arc<Tree>,
}

impl Local {
    pub(crate) fn new(sites: Sites, form: Form, neighbours: usize, control: &Control) -> Result<Self> {
        let shortest = form.log_lengths.iter().fold(f64::MAX, |least, &length| least.min(length));
        let rates: Vec<f64> =
            owners(&sites.inputs).into_iter().map(|input| exp(shortest - form.log_lengths[input])).collect();
        let scaled = sites.x.iter().zip(rates.iter().cycle()).map(|(u, rate)| (u * rate).clamp(0.0, 1.0)).collect();
        let tree = Tree::new(&Points::from_unit(scaled, sites.d()), control)?.into();
        Ok(Self { neighbours: neighbours.min(sites.n() - 1), sites, form, rates, tree })
    }

    /// Chooses the kernel on neighbourhoods of the first sites, which are in no order. Each has its own variance.
    pub(crate) fn fit(sites: Sites, log_lengths: Vec<f64>, plan: &Plan, control: &Control) -> Result<Self> {
        let start = Form { log_lengths, ..SCOUTS[0].neutral(&sites) };
        let mut local = Self::new(sites, start, NEIGHBOURS, control)?;
        // The neighbours depend on the length scales, so those are found twice.
        for shapes in [&[Shape::Matern52][..], &[Shape::Matern32, Shape::Matern52, Shape::Cauchy]] {
            let around = |site: usize| Ok(local.around(local.sites.row(site), control.arch()));
            let (sets, distances): (Vec<Sites>, Vec<Vec<f64>>) =
                control.map("fitting the fine scale", 0..plan.neighbourhoods, around)?.into_iter().unzip();
            let mut start = local.form.clone();
            if shapes.len() == 1 {
                // The coarse scale says how the inputs compare, but not how fast its own residuals vary.
                let reach2: f64 = distances.iter().map(|distances2| distances2[local.neighbours]).sum();
                let reach = (reach2 / sets.len() as f64).sqrt().max(1e-9);
                let shortest = start.log_lengths.iter().fold(f64::MAX, |least, &length| least.min(length));
                start.log_lengths.iter_mut().for_each(|length| *length += libm::log(2.0 * reach) - shortest);
            }
            let climbs = shapes.iter().map(|&shape| climb(&Form { shape, ..start.clone() }, &sets, STEPS, control));
            let best = climbs.collect::<Result<Vec<_>>>()?.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            local = Self::new(local.sites, best.map_or(start, |(form, _)| form), local.neighbours, control)?;
        }
        Ok(local)
    }

    pub(crate) fn residuals(&self) -> Vec<f64> {
        self.sites.all.iter().map(|site| site.y).collect()
    }

    /// A point's neighbours, and the squared distance of each, and then of the first site that is not one.
    pub(crate) fn around(&self, point: &[f64], arch: pulp::Arch) -> (Sites, Vec<f64>) {
        let scaled: Vec<f64> = point.iter().zip(&self.rates).map(|(u, rate)| u * rate).collect();
        let mut found = vec![(0.0, 0); self.neighbours + 1];
        vectorised(
            arch,
            #[inline(always)]
            || self.tree.nearest(&scaled, &mut found),
        );
        let (distances2, sites): (Vec<f64>, Vec<usize>) =
            found.into_iter().map(|(distance2, site)| (distance2, site as usize)).unzip();
        (self.sites.pick(&sites[..self.neighbours]), distances2)
    }

    /// The residual at a warped point. Its sd is 0 unless it is asked for.
    pub(crate) fn at(&self, point: &[f64], with_variance: bool, arch: pulp::Arch) -> Guess {
        let (mut near, distances2) = self.around(point, arch);
        let (reach2, ratio) = (distances2[self.neighbours], exp(self.form.log_noise));
        for (site, distance2) in near.all.iter_mut().zip(distances2) {
            let room = if reach2 > 0.0 { (1.0 - distance2 / reach2).max(1e-9) } else { 1.0 };
            let faded = (FADE / room - 1.0).max(0.0);
            site.count = (site.count.recip() + FADE_NOISE * faded.powi(4) / ratio).recip();
        }
        let unknown = Guess { sd: self.sites.scale.spread, ..Guess::default() };
        Member::new(self.form.clone(), &near, arch).map_or(unknown, |member| {
            let (z, variance) = member.posterior(point, with_variance, arch)[0];
            member.untransformed(z, variance)
        })
    }
}
