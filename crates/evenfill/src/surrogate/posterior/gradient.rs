//! The gradients of a posterior's mean and sd: the chain rule from the members' latent ones.

use super::Posterior;
use crate::surrogate::ensemble::weights::average;
use crate::surrogate::gp::LatentGradient;
use crate::{Control, Result};

/// Derivatives by each column of each point, laid out as the points were.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Gradients {
    /// Of the central prediction.
    pub mean: Vec<f64>,
    /// Of its sd.
    pub sd: Vec<f64>,
}

impl Posterior {
    /// The analytic gradients of what [`predict`](Self::predict) gives. They are the model's, so they estimate the
    /// simulator's less well than its mean estimates the response. Where the Matérn 1/2 kernel has a kink, on a run's own
    /// value, they are the mean of its two sides.
    pub fn gradients(&self, x: &[f64], control: &Control) -> Result<Gradients> {
        let block = |unit: &[f64]| {
            let mut members = Vec::from_iter(self.members.iter().map(|(_, gp)| gp.gradients(unit).0));
            self.correct(&mut members[0], unit);
            let at = |point: usize| self.chain(&Vec::from_iter(members.iter().map(|own| &own[point])));
            (0..unit.len() / self.d()).map(at).collect()
        };
        let (mean, sd) = self.in_blocks(x, 32 * self.d(), control, block)?.into_iter().flatten().unzip();
        Ok(Gradients { mean, sd })
    }

    /// Adds any local correction, which works on the warped inputs.
    fn correct(&self, gradients: &mut [LatentGradient], unit: &[f64]) {
        let Some(local) = self.correction() else { return };
        let gp = &self.members[0].1;
        for (own, row) in gradients.iter_mut().zip(unit.chunks(self.d())) {
            let mut added = local.gradient(&gp.warped(row));
            for (sums, added, kept) in
                [(&mut own.mean, &mut added.mean, 1.0), (&mut own.variance, &mut added.variance, local.kept_variance)]
            {
                gp.spec.kernel.unwarp_gradient(added, row, &gp.set.inputs);
                sums.iter_mut().zip(added).for_each(|(sum, added)| *sum = kept * *sum + *added);
            }
            own.moments.mean += added.moments.mean;
            own.moments.variance = local.kept_variance * own.moments.variance + added.moments.variance;
        }
    }

    /// For each column, the derivatives of the mean and of the sd, from each member's gradient at one point.
    fn chain(&self, latent: &[&LatentGradient]) -> Vec<(f64, f64)> {
        let estimates = self.untransformed(&Vec::from_iter(latent.iter().map(|own| own.moments)));
        let (whole, disagreement) = average(estimates.iter().copied());
        let total = libm::hypot(whole.sd, disagreement).max(f64::MIN_POSITIVE);
        let mut derivatives = vec![(0.0, 0.0); self.d()];
        for (((_, gp), own), (weight, estimate)) in self.members.iter().zip(latent).zip(estimates) {
            let (z, latent_sd) = (own.moments.mean, own.moments.variance.sqrt());
            let is_free = gp.set.scale.bounds.side_of(gp.transform.back(z)) == 0.0;
            let slope = if is_free { gp.transform.back_derivative(z) } else { 0.0 };
            let (by_z, by_latent_sd) = gp.transform.bounded_width_derivatives(z, latent_sd);
            for ((sums, of_z), of_variance) in derivatives.iter_mut().zip(&own.mean).zip(&own.variance) {
                let of_sd =
                    by_z * of_z + if latent_sd > 0.0 { by_latent_sd * (of_variance / (2.0 * latent_sd)) } else { 0.0 };
                sums.0 += weight * slope * of_z;
                sums.1 += weight * (whole.sd / total * of_sd + (estimate.mean - whole.mean) / total * slope * of_z);
            }
        }
        let in_units =
            |((mean, sd), (_, unit)): ((f64, f64), &(f64, f64))| (mean / unit, self.sd_scale.signal * sd / unit);
        derivatives.into_iter().zip(&self.extents).map(in_units).collect()
    }
}
