//! A posterior's error from a point's nearest runs alone, for criteria that have too many runs to condition on.

use super::Posterior;
use super::component::Component;
use crate::geometry::tree::Tree;
use crate::surrogate::data::in_unit_cube;
use crate::surrogate::gp::{Specification, Trend};
use crate::{Control, Points, Result};

const NEIGHBOURS: usize = 40;
/// Distances after which a search for neighbours makes do with what it has.
const MAX_DISTANCES: usize = 20_000;

/// The heaviest component, on each point's neighbours.
pub(crate) struct Nearby<'a> {
    posterior: &'a Posterior,
    spec: Specification,
    rates: Vec<f64>,
    tree: Tree,
}

fn places(posterior: &Posterior, rates: &[f64], unit: &[f64]) -> Points {
    let warped = posterior.members[0].1.warped(unit);
    Points::from_unit(warped.into_iter().zip(rates.iter().cycle()).map(|(u, rate)| u * rate).collect(), rates.len())
}

impl Posterior {
    /// With the noise variance multiplied by a factor.
    pub(crate) fn nearby(&self, noise_factor: f64, control: &Control) -> Result<Nearby<'_>> {
        let set = self.set();
        let mut spec = self.with_noise(0, noise_factor);
        // A few runs cannot bear a polynomial, so the kernel answers for its curvature too.
        spec.trend = Trend { has_known_mean: spec.trend.has_known_mean, ..Trend::default() };
        spec.sites.clear();
        let rates = spec.kernel.decay_rates(&set.inputs, control.arch());
        let tree = Tree::new(&places(self, &rates, &set.x), control)?;
        Ok(Nearby { posterior: self, spec, rates, tree })
    }
}

impl Nearby<'_> {
    /// Rows of inputs, in coordinates where correlation falls alike in every direction.
    pub(crate) fn places(&self, x: &[f64]) -> Points {
        places(self.posterior, &self.rates, &in_unit_cube(x, &self.posterior.extents))
    }

    /// At a row of inputs and its place: the squared distance to the nearest run, and the square error to expect.
    pub(crate) fn at(&self, row: &[f64], place: &[f64], control: &Control) -> Result<(f64, f64)> {
        let set = self.posterior.set();
        let mut nearest = vec![(0.0, 0); NEIGHBOURS.min(set.n())];
        self.tree.nearest_among(place, &mut nearest, MAX_DISTANCES);
        let near = set.pick(&Vec::from_iter(nearest.iter().map(|&(_, point)| point as usize)));
        let component = Component::new(self.spec.clone(), &near, self.posterior, control)?;
        Ok((nearest[0].0, component.at(row).square_errors().sum()))
    }
}
