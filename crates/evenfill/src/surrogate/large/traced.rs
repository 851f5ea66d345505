//! A local correction in a graph. It mirrors `Local::at`, and the conditioning on a constant trend that it calls.

use super::local::{FADE, FADE_NOISE, Local};
use crate::graph::Node;
use crate::linalg::stable_nugget;
use crate::surrogate::gp::{JITTERS, TracedKernel, TracedMoments};

impl Local {
    /// Corrects a process's moments at a column of its warped inputs.
    pub(crate) fn traced_on<'a>(&self, coarse: TracedMoments<'a>, point: Node<'a>) -> TracedMoments<'a> {
        let Self { set, spec, neighbours, kept_variance, rates, arithmetic: _, tree: _, arch: _ } = self;
        let (count, d, scale) = (*neighbours, set.d(), set.scale);
        let x = point.matrix(set.n(), &set.x);
        let [nearest, distances2] = x.nearest(point, rates, count + 1);
        let (nearest, radius2) = (nearest.view(0, [1, count]), distances2.value(count));
        let margins = radius2.if_positive((1.0 - distances2.view(0, [1, count]) / radius2).max(1e-9), 1.0);
        let faded = (FADE / margins - 1.0).max(0.0).squared().squared();

        let jitter = JITTERS[0] * stable_nugget(count);
        let ratio = libm::exp(spec.log_noise);
        let noises = point.row(set.observations.iter().map(|seen| seen.count.recip())).gather(nearest);
        let noises = ratio * (noises + FADE_NOISE * faded / ratio);
        let z = point.row(set.observations.iter().map(|seen| (seen.y - scale.mean) / scale.spread)).gather(nearest);
        let kernel = TracedKernel::new(&spec.kernel, &set.inputs);
        let near = kernel.place(x.gather(nearest * d as f64 + point.counting(d).as_column()));
        let factor = kernel.among(near, 1.0 + (noises + jitter)).cholesky();
        let correlations = kernel.between(near, kernel.place(point));
        let whitened = factor.solve(Node::stacked(&[correlations, point.row(vec![1.0; count]), z]));
        let [correlations, ones, z] = [0, 1, 2].map(|row| whitened.rows(row..row + 1));

        let constant = ones.dot(z) / ones.dot(ones);
        let residuals = z - constant * ones;
        let of_constant = (1.0 - ones.dot(correlations)).squared() / ones.dot(ones);
        let share = (1.0 - correlations.dot(correlations)).max(0.0) + jitter + of_constant;
        let variance = residuals.dot(residuals) / (count - 1) as f64 * share;
        TracedMoments {
            mean: coarse.mean + (scale.mean + scale.spread * (constant + correlations.dot(residuals))),
            variance: *kept_variance * coarse.variance + scale.spread * scale.spread * variance,
            noise: coarse.noise,
        }
    }
}
