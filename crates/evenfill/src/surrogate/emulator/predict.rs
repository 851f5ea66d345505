//! An emulator's means, sds and intervals.

use super::Emulator;
use crate::memory::Footprint;
use crate::surrogate::Prediction;
use crate::surrogate::data::{check_points, check_probability, in_unit_cube};
use crate::surrogate::ensemble::weights::{SdScale, average, pooled};
use crate::surrogate::gp::process::Estimate;
use crate::{Control, Interval, Result};

/// Points predicted together.
const BLOCK: usize = 96;

/// One member's transformed mean and variance at one point.
type Moments = (f64, f64);

/// How much of a prediction is worked out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    /// The mean, without any local correction.
    Coarse,
    Mean,
    Variance,
}

impl Emulator {
    /// The central prediction at each row of `x`, and the sd of the noise-free response about it.
    pub fn predict(&self, x: &[f64], control: &Control) -> Result<Prediction> {
        let (mean, sd) =
            self.each_point(x, Detail::Variance, control, |found| self.central(found))?.into_iter().unzip();
        Ok(Prediction { mean, sd })
    }

    /// The central prediction alone, which is much faster.
    pub fn predict_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.each_point(x, Detail::Mean, control, |found| self.mean(found))
    }

    /// The same but for a large emulator's local correction, which is slow. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn predict_coarsely(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.each_point(x, Detail::Coarse, control, |found| self.mean(found))
    }

    /// As `predict`, with intervals that a new run's response, noise included, has this probability of lying in.
    /// They may be lopsided.
    pub fn predict_interval(
        &self,
        x: &[f64],
        probability: f64,
        control: &Control,
    ) -> Result<(Prediction, Vec<Interval>)> {
        check_probability(probability)?;
        let multiples = self.sd_scale.at(probability);
        let found = self
            .each_point(x, Detail::Variance, control, |found| (self.central(found), self.interval(found, multiples)))?;
        let ((mean, sd), intervals) = found.into_iter().unzip();
        Ok((Prediction { mean, sd }, intervals))
    }

    /// Before calibration, at rows of the unit cube.
    pub(crate) fn estimates(&self, unit: &[f64], control: &Control) -> Result<Vec<Estimate>> {
        let estimate = |found: &[Moments]| {
            let whole = pooled(self.untransformed(found).into_iter());
            Estimate { noise: whole.noise + self.given_noise, ..whole }
        };
        let block = |rows: &[f64]| Ok(self.block(rows, Detail::Variance, control.arch(), &estimate));
        Ok(control.quiet().map("", unit.chunks(BLOCK * self.d()), block)?.concat())
    }

    fn each_point<T: Send>(
        &self,
        x: &[f64],
        detail: Detail,
        control: &Control,
        finish: impl Fn(&[Moments]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let count = check_points(x, self.d())?;
        let per_thread = 8 * BLOCK * (self.members[0].1.weights.len() + 4 * self.d());
        let footprint = Footprint { shared: 3 * size_of::<T>() * count, per_thread };
        let control =
            &control.with_room(&[footprint], || format!("predicting at {count} points"), "take them in parts")?;
        let block = |rows: &[f64]| Ok(self.block(&in_unit_cube(rows, &self.extents), detail, control.arch(), &finish));
        Ok(control.map("predicting", x.chunks(BLOCK * self.d()), block)?.into_iter().flatten().collect())
    }

    fn block<T>(&self, unit: &[f64], detail: Detail, arch: pulp::Arch, finish: &dyn Fn(&[Moments]) -> T) -> Vec<T> {
        let with_variance = detail == Detail::Variance;
        let mut columns: Vec<Vec<Moments>> =
            self.members.iter().map(|(_, member)| member.posterior(unit, with_variance, arch)).collect();
        if let Some((local, kept_variance)) =
            self.large.as_ref().and_then(|large| large.local.as_ref()).filter(|_| detail != Detail::Coarse)
        {
            for (found, point) in columns[0].iter_mut().zip(self.members[0].1.warped(unit).chunks(self.d())) {
                let Estimate { mean, sd, .. } = local.at(point, with_variance, arch);
                *found = (found.0 + mean, kept_variance * found.1 + sd * sd);
            }
        }
        let mut row = Vec::with_capacity(columns.len());
        let point = |index: usize| {
            row.clear();
            row.extend(columns.iter().map(|column| column[index]));
            finish(&row)
        };
        (0..unit.len() / self.d()).map(point).collect()
    }

    fn mean(&self, found: &[Moments]) -> f64 {
        self.members.iter().zip(found).map(|((weight, member), &(z, _))| weight * member.transform.back(z)).sum()
    }

    fn untransformed(&self, found: &[Moments]) -> Vec<(f64, Estimate)> {
        self.members
            .iter()
            .zip(found)
            .map(|((weight, member), &(z, variance))| (*weight, member.untransformed(z, variance)))
            .collect()
    }

    fn central(&self, found: &[Moments]) -> (f64, f64) {
        let whole = pooled(self.untransformed(found).into_iter());
        (whole.mean, self.sd_scale.signal * whole.sd)
    }

    /// Each side is the mean of the members' own, widened by their disagreement and by any given noise.
    fn interval(&self, found: &[Moments], multiples: SdScale) -> Interval {
        let (whole, disagreement) = average(self.untransformed(found).into_iter());
        let widening = libm::hypot(multiples.signal * disagreement, multiples.noise * self.given_noise);
        let [lower, upper] = [-1.0, 1.0].map(|side: f64| {
            let ends = self.members.iter().zip(found).map(|((weight, member), &(z, variance))| {
                let noise = if self.is_flat { 0.0 } else { member.noise_variance.sqrt() };
                let step = libm::hypot(multiples.signal * variance.sqrt(), multiples.noise * noise);
                (weight, member.transform.back(z + side * step))
            });
            let reach = ends.clone().map(|(weight, end)| weight * end).sum::<f64>() - whole.mean;
            let end = whole.mean + side * libm::hypot(reach, widening);
            if self.members[0].1.transform.scale.keeps_sign && side * whole.mean < 0.0 {
                let nearest = ends.fold(f64::MAX, |least, (_, end)| least.min(end.abs()));
                return -side * (-side * end).max(nearest / 2.0);
            }
            end
        });
        Interval { lower, upper }
    }
}
