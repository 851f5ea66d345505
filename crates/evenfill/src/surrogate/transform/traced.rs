//! From latent values back to responses, in a graph.

use libm::{exp, sinh};

use super::{Plateau, REACH, SLIGHT, Scale, Transform, UPPER_TAIL, box_cox, stretched};
use crate::graph::Node;

/// A graph has no loops, so Newton's method takes this many steps, from a start that a table gives.
const NEWTON_STEPS: usize = 3;
/// The table has so many knots on each side of a plateau, which lie this far apart in asinh((v − level)/width).
const KNOTS: i32 = 60;
const KNOT_SPACING: f64 = 0.4;

/// As `unstretched`, for a row.
fn unstretched(plateaus: [Plateau; 2], z: Node<'_>) -> Node<'_> {
    let around = |own: Plateau| {
        (-KNOTS..=KNOTS).map(move |knot| own.level + exp(own.log_width) * sinh(KNOT_SPACING * f64::from(knot)))
    };
    let mut knots = Vec::from_iter(plateaus.into_iter().flat_map(around));
    knots.sort_unstable_by(f64::total_cmp);
    knots.dedup_by(|next, last| *next - *last < 1e-9);
    let images = Vec::from_iter(knots.iter().map(|&v| stretched(Some(plateaus), v).0));
    let piece = z.column(images[1..images.len() - 1].iter().copied()).if_less(z, 1.0, 0.0).sum_rows();
    let [[v0, v1], [z0, z1]] =
        [knots, images].map(|table| [piece, piece + 1.0].map(|place| z.matrix(1, &table).gather(place)));
    let newton_step = |v, _| {
        let (mut here, mut slope): (Node<'_>, _) = (v, z.number(1.0));
        for Plateau { level, log_width, log_size } in plateaus {
            let (width, size) = (exp(log_width), exp(log_size));
            let widths = (v - level) / width;
            here = here + size * widths.asinh();
            slope = slope + size / width / (widths.squared() + 1.0).sqrt();
        }
        (v + (z - here) / slope).labelled("newton_step")
    };
    (0..NEWTON_STEPS).fold((v0 + (z - z0) * (v1 - v0) / (z1 - z0)).labelled("newton_start"), newton_step)
}

impl Transform {
    /// As `back`, for a row.
    pub(crate) fn traced_back<'a>(&self, z: Node<'a>) -> Node<'a> {
        let Self { scale: Scale { mean, spread, origin, unit, log_spread, keeps_sign, .. }, power, plateaus } = *self;
        let Some(power) = power else {
            let y = mean + spread * plateaus.map_or(z, |plateaus| unstretched(plateaus, z));
            let floor = unit * exp(self.scale.logs[0]) / REACH;
            return if keeps_sign { (y / floor).if_less(1.0, floor / (2.0 - y / floor), y) } else { y };
        };
        let (value, [least, most]) = (unit.signum() * z * log_spread, self.trusted_logs(power));
        let within = value.clamp(box_cox(least, power), box_cox(most, power));
        let log_t = if power.abs() < SLIGHT { within } else { ((power * within).log1p() / power).clamp(least, most) };
        let beyond = (value - within) * (-power * log_t).exponential();
        let mut factor = 1.0 + beyond;
        if self.scale.has_damped_tails {
            let size = beyond.if_less(0.0, -(-log_t).exponential(), UPPER_TAIL);
            factor = 1.0 + size * (beyond / size).log1p();
        }
        if keeps_sign {
            factor = beyond.if_less(0.0, 1.0 / (1.0 - beyond), factor);
        }
        (origin + unit * log_t.exponential() * factor).labelled("inverse_box_cox")
    }

    /// As `bounded_width`.
    pub(crate) fn traced_width<'a>(&self, z: Node<'a>, sd: Node<'a>) -> Node<'a> {
        let (bounds, median) = (self.scale.bounds, self.traced_back(z));
        // A bound that the transform never reaches has no latent value, and needs none.
        let latent_of = |bound: f64| Some(self.latent_of(bound)).filter(|own| own.is_finite()).unwrap_or(0.0);
        let at_edge = bounds.lower.map_or(z, |lower| median.if_less(lower, latent_of(lower), z));
        let at_edge = bounds.upper.map_or(at_edge, |upper| (median - upper).if_positive(latent_of(upper), at_edge));
        let width = if self.is_linear() {
            sd * self.scale.spread
        } else {
            let ends = self.traced_back(at_edge + sd * z.row([-1.0, 1.0]));
            (ends.value(1) - ends.value(0)).abs() / 2.0
        };
        let past_edge = ((z - at_edge) / sd.max(f64::MIN_POSITIVE)).clamp(-40.0, 40.0) * width;
        bounds.traced_sd_within(bounds.traced_clamp(median) + past_edge, width)
    }
}
