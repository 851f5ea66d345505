//! The response at several points together: covariances, and draws.
//!
//! The variance at a point is S² + Σ wₘ·δₘ², where S = Σ wₘ·sₘ is the members' mean sd and δₘ a member's departure from
//! the mean. Between two points the first term becomes Σ aₘ·aₘ′·ρₘ, with aₘ = √(wₘ·sₘ·S) and that member's correlation ρₘ,
//! and the second becomes Σ wₘ·δₘ·δₘ′. So the matrix is positive semidefinite, and its diagonal is what `predict` gives.

use faer::Mat;

use super::{Detail, MAX_POINTS, Posterior};
use crate::factors::normal;
use crate::linalg::{dot, pivoted_cholesky};
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::data::{check_points, in_unit_cube};
use crate::surrogate::ensemble::weights::average;
use crate::surrogate::gp::Moments;
use crate::{Control, Error, Result};

/// Some points' latent moments, the members' at each; their sds; and their correlations.
struct Joint {
    latent: Vec<Vec<Moments>>,
    sds: Vec<f64>,
    correlations: Mat<f64>,
}

/// Which draw to make at one point. For evenfill's own crates only.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Draw {
    pub seed: u64,
    pub number: u64,
    /// Whether it is of a new run, and not of the noise-free response.
    pub has_noise: bool,
}

impl Posterior {
    /// The covariances between up to 5000 rows of `x`, as a square matrix row by row. Its diagonal holds the squares of
    /// the sds that [`predict`](Self::predict) gives. Where the response was transformed, it holds to first order.
    pub fn covariance(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let Joint { sds, correlations, .. } = &self.joint(x, 0, control)?;
        let row = |i: usize| (0..sds.len()).map(move |j| correlations[(i, j)] * (sds[i] * sds[j]));
        Ok((0..sds.len()).flat_map(row).collect())
    }

    /// The same over the sds. A point that has none is correlated with nothing.
    pub(crate) fn correlations(&self, x: &[f64], control: &Control) -> Result<Mat<f64>> {
        Ok(self.joint(x, 0, control)?.correlations)
    }

    /// Joint draws of the noise-free response at up to 5000 rows of `x`: one draw after another, each with a value for
    /// every row. A larger count with the same seed starts with the same draws.
    ///
    /// Normal scores are drawn with the correlations of [`covariance`](Self::covariance), and each becomes a quantile of
    /// its point's own distribution. So a transformed response's draws are lopsided, and keep any sign that it keeps.
    pub fn sample(&self, x: &[f64], count: usize, seed: u64, control: &Control) -> Result<Vec<f64>> {
        let of_score = |latent: &[Moments], score: f64| self.quantile(latent, score.signum(), [score.abs(), 0.0], 0.0);
        self.drawn(x, count, seed, control, &of_score)
    }

    /// The normal scores of those draws.
    pub(in crate::surrogate) fn normal_scores(
        &self,
        x: &[f64],
        count: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        self.drawn(x, count, seed, control, &|_, score| score)
    }

    /// Draws at one point by itself. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn drawer(&self, point: &[f64]) -> impl Fn(Draw) -> f64 + Sync + use<'_> {
        let unit = in_unit_cube(point, &self.extents);
        let (latent, given_sd) = (self.latent(&unit, Detail::Variance), self.given_sd(&unit));
        move |draw| {
            let score = normal::quantile(Random::new(draw.seed, draw.number).unit());
            self.quantile(&latent, score.signum(), [score.abs(), f64::from(draw.has_noise) * score.abs()], given_sd)
        }
    }

    fn drawn(
        &self,
        x: &[f64],
        count: usize,
        seed: u64,
        control: &Control,
        of_score: &(dyn Fn(&[Moments], f64) -> f64 + Sync),
    ) -> Result<Vec<f64>> {
        let Joint { latent, sds, correlations } = self.joint(x, count, control)?;
        let rows = pivoted_cholesky(&correlations, &sds, control)?;
        let rank = rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut draws = vec![0.0; count * rows.len()];
        let draw = |(values, stream): (&mut [f64], usize)| {
            let mut random = Random::new(seed, stream as u64);
            let normals = Vec::from_iter((0..rank).map(|_| normal::quantile(random.unit())));
            for ((value, row), latent) in values.iter_mut().zip(&rows).zip(&latent) {
                *value = of_score(latent, dot(row, &normals[..row.len()]));
            }
            Ok(())
        };
        control.map("drawing", draws.chunks_mut(rows.len().max(1)).zip(0..count), draw)?;
        Ok(draws)
    }

    /// Fails unless there is memory for so many draws too.
    fn joint(&self, x: &[f64], draws: usize, control: &Control) -> Result<Joint> {
        let count = check_points(x, self.d())?;
        if count > MAX_POINTS {
            return Err(Error::too_large(format!(
                "{count} points are above the limit of {MAX_POINTS} that can be drawn or compared together; give fewer"
            )));
        }
        let values = count as f64 * (draws as f64 + (3 * count + 3 * self.members[0].1.weights.len()) as f64);
        let task =
            || format!("{} at {count} points", if draws > 0 { format!("{draws} draws") } else { "covariances".into() });
        control.check_memory(8.0 * values, task, "ask for fewer")?;

        let latent = self.each_point(x, Detail::Variance, control, <[Moments]>::to_vec)?;
        let estimates = Vec::from_iter(latent.iter().map(|own| self.untransformed(own)));
        let wholes = Vec::from_iter(estimates.iter().map(|own| average(own.iter().copied())));
        let totals = Vec::from_iter(wholes.iter().map(|(whole, disagreement)| libm::hypot(whole.sd, *disagreement)));
        let mut correlations = Mat::zeros(count, count);
        let unit = in_unit_cube(x, &self.extents);
        for (member, (weight, _)) in self.members.iter().enumerate().filter(|_| count > 0) {
            control.check()?;
            let covariances = self.latent_covariances(member, &unit, &latent, control)?;
            // aₘ over the latent sd, and √wₘ·δₘ, both over the point's whole sd.
            let loadings = |i: usize| {
                let (own, whole, total) = (estimates[i][member].1, wholes[i].0, totals[i]);
                let a = (weight * (own.sd / total) * (whole.sd / total) / covariances[(i, i)]).sqrt();
                [a, weight.sqrt() * (own.mean - whole.mean) / total]
                    .map(|value| if value.is_finite() { value } else { 0.0 })
            };
            let loadings = Vec::from_iter((0..count).map(loadings));
            for (j, ours) in loadings.iter().enumerate() {
                let cells = correlations.col_as_slice_mut(j).iter_mut().zip(covariances.col_as_slice(j));
                for ((sum, covariance), theirs) in cells.zip(&loadings) {
                    *sum += ours[0] * theirs[0] * covariance + ours[1] * theirs[1];
                }
            }
        }
        Ok(Joint { latent, sds: totals.iter().map(|total| self.sd_scale.signal * total).collect(), correlations })
    }

    /// One member's, with any local correction.
    fn latent_covariances(
        &self,
        member: usize,
        unit: &[f64],
        latent: &[Vec<Moments>],
        control: &Control,
    ) -> Result<Mat<f64>> {
        let gp = &self.members[member].1;
        let mut covariances = gp.joint_relative_covariances(unit);
        let scale = gp.variance * self.correction().map_or(1.0, |local| local.kept_variance);
        (0..latent.len()).for_each(|j| covariances.col_as_slice_mut(j).iter_mut().for_each(|cell| *cell *= scale));
        let Some(local) = self.correction() else { return Ok(covariances) };

        let weights =
            control.map("predicting", gp.warped(unit).chunks(self.d()), |point| Ok(local.unit_weights(point)))?;
        // For each observation, the points that it is a neighbour of, each with its weight times that point's local sd.
        let mut uses = Vec::new();
        for (point, own) in weights.into_iter().enumerate() {
            let sd = (latent[point][member].variance - covariances[(point, point)]).max(0.0).sqrt();
            uses.extend(own.into_iter().map(|(observation, weight)| (observation, point, weight * sd)));
        }
        uses.sort_indirectly_by_key(|&(observation, ..)| observation);
        for sharing in uses.chunk_by(|a, b| a.0 == b.0) {
            for &(_, j, ours) in sharing {
                sharing.iter().for_each(|&(_, i, theirs)| covariances[(i, j)] += ours * theirs);
            }
        }
        Ok(covariances)
    }
}
