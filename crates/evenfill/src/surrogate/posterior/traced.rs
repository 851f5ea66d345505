//! A posterior at one point, in a graph.

use super::{Posterior, heavy_tailed_score};
use crate::graph::Node;
use crate::surrogate::data::{Z95, in_unit_cube};
use crate::surrogate::gp::{Gp, TracedMoments};
use crate::surrogate::traced::{ModelSize, TracedPrediction, Tracing, traced_in_unit_cube};
use crate::surrogate::validation::ROUNDING;

/// As [`Estimate`](crate::surrogate::gp::Estimate).
#[derive(Clone, Copy)]
pub(crate) struct TracedEstimate<'a> {
    pub(crate) mean: Node<'a>,
    pub(crate) sd: Node<'a>,
    pub(crate) noise: Node<'a>,
}

impl Posterior {
    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn add_size(&self, size: &mut ModelSize) {
        size.orders.extend(self.members.iter().map(|(_, gp)| gp.set.n()));
        size.correction += self.correction().map_or(0, |_| self.n() * (self.d() + 2));
    }

    /// As `predict_interval`, at a column of inputs. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn traced<'a>(&self, x: Node<'a>, tracing: &Tracing<'_>) -> TracedPrediction<'a> {
        self.traced_with_estimate(x, tracing).0
    }

    /// That, and as `estimates`.
    pub(crate) fn traced_with_estimate<'a>(
        &self,
        x: Node<'a>,
        tracing: &Tracing<'_>,
    ) -> (TracedPrediction<'a>, TracedEstimate<'a>) {
        let Self { extents, members, large: _, sd_scale, given_noise, given_shape, has_heavy_tails, accuracy: _ } =
            self;
        let (unit, probes) = (traced_in_unit_cube(x, extents), in_unit_cube(tracing.probes, extents));
        let mut latent = Vec::from_iter(members.iter().map(|(_, gp)| gp.traced(unit, &probes, tracing)));
        if let Some(local) = self.correction().filter(|_| tracing.has_correction) {
            latent[0] = local.traced_on(latent[0], members[0].1.traced_kernel().warped(unit));
        }
        let (scale, weights) = (self.set().scale, x.column(members.iter().map(|member| member.0)));
        let each = |part: &dyn Fn(&Gp, TracedMoments<'a>) -> Node<'a>| {
            Node::stacked(&Vec::from_iter(members.iter().zip(&latent).map(|((_, gp), &own)| part(gp, own))))
        };
        let average = |rows: Node<'a>| (weights * rows).sum_rows();

        let medians = each(&|gp, own| scale.bounds.traced_clamp(gp.transform.traced_back(own.mean)));
        let centre = average(medians);
        let disagreement = average(((medians - centre) / scale.spread).squared()).sqrt() * scale.spread;
        let sd = average(each(&|gp, own| gp.transform.traced_width(own.mean, own.variance.sqrt())));
        let noise = average(each(&|gp, own| gp.transform.traced_width(own.mean, own.noise.sqrt())));
        let given_sd = *given_noise * given_shape.traced_factor(unit).sqrt();
        let estimate = TracedEstimate {
            mean: scale.bounds.traced_clamp(centre).labelled("ensemble_mean"),
            sd: (sd_scale.signal * sd.hypotenuse(disagreement)).labelled("ensemble_sd"),
            noise: sd_scale.noise * (noise + given_sd),
        };

        // As `quantile_about`, for both sides at once.
        let sides = x.row([-1.0, 1.0]);
        let signal = sd_scale.signal * if *has_heavy_tails { heavy_tailed_score(0.95) } else { Z95 };
        let noise = sd_scale.noise * Z95;
        let ends = each(&|gp, own| {
            let step = (signal * own.variance.sqrt()).hypotenuse(noise * own.noise.sqrt());
            scale.bounds.traced_clamp(gp.transform.traced_back(own.mean + sides * step))
        });
        let of_run = (noise * given_sd).max(Z95 * ROUNDING * scale.range);
        let mut end = centre + sides * (average(ends) - centre).hypotenuse((signal * disagreement).hypotenuse(of_run));
        if scale.keeps_sign {
            let size = |member: usize| ends.rows(member..member + 1).abs();
            let nearest = (1..members.len()).fold(size(0), |least, member| least.min(size(member)));
            end = (sides * centre).if_less(0.0, -sides * (-sides * end).max(nearest / 2.0), end);
        }
        let end = scale.bounds.traced_clamp(end);
        (TracedPrediction { mean: estimate.mean, sd: estimate.sd, lower: end.value(0), upper: end.value(1) }, estimate)
    }
}
