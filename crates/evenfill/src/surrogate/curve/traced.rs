//! A curve at one point, in a graph. It mirrors `predict_with`, and what that calls.

use super::CurveEmulator;
use super::alignment::{Alignment, Landmark, Warping};
use super::compression::Compression;
use super::decoder::Decoder;
use super::uncertainty::Uncertainty;
use crate::graph::Node;
use crate::surrogate::posterior::heavy_tailed_score;
use crate::surrogate::traced::{ModelSize, TracedPrediction, Tracing};

impl CurveEmulator {
    /// Adds what makes it large.
    pub fn add_size(&self, size: &mut ModelSize) {
        self.posteriors().for_each(|(posterior, _)| posterior.add_size(size));
    }

    /// As `predict`, at a column of inputs.
    pub fn traced<'a>(&self, x: Node<'a>, tracing: &Tracing<'_>) -> TracedPrediction<'a> {
        let Self { decoder, uncertainty, .. } = self;
        let estimates = Vec::from_iter(self.posteriors().map(|(own, _)| own.traced_with_estimate(x, tracing).1));
        let latents = Vec::from_iter(estimates.iter().map(|own| own.mean));
        let mean = x.matrix(1, &decoder.mean);
        let weights = &latents[decoder.warp_count()..];
        let summed = if weights.is_empty() { mean } else { mean + decoder.traced_sum(Node::stacked(weights).as_row()) };
        let z = decoder.traced_placed(summed, &latents);
        let sds = |has_noise: bool| {
            let own = estimates.iter().map(|own| if has_noise { own.sd.hypotenuse(own.noise) } else { own.sd });
            let own = Vec::from_iter(own.map(|sd| uncertainty.scale * sd));
            uncertainty.traced_sds(decoder, summed, &latents, &own, has_noise)
        };
        let back = |z: Node<'a>| decoder.compression.traced_back(z);
        let (sd, reach) = (sds(false), heavy_tailed_score(0.95) * sds(true));
        let [mean, lower, upper] = [z, z - reach, z + reach].map(|z| decoder.bounds.traced_clamp(back(z)));
        let sd = decoder.bounds.traced_sd_within(back(z), (back(z + sd) - back(z - sd)) / 2.0);
        TracedPrediction { mean, sd, lower, upper }
    }
}

impl Compression {
    fn traced_back(self, z: Node<'_>) -> Node<'_> {
        let Self { unit, limit } = self;
        let Some(limit) = limit else { return unit * z };
        let within = z.clamp(-limit, limit);
        // Two exponentials would lose a small value's digits.
        let sinh = within.abs().if_less(1e-5, within, (within.exponential() - (-within).exponential()) / 2.0);
        unit * (sinh + libm::cosh(limit) * (z - within))
    }
}

impl Decoder {
    /// The shapes, with a row of weights.
    fn traced_sum<'a>(&self, weights: Node<'a>) -> Node<'a> {
        weights.matmul(weights.matrix(self.shapes.len(), &self.shapes.concat()))
    }

    fn traced_placed<'a>(&self, shape: Node<'a>, latents: &[Node<'a>]) -> Node<'a> {
        let Self { alignment, t, compression: _, mean: _, shapes: _, bounds: _ } = self;
        let Some(Alignment { warping, ends: [first, last], size }) = *alignment else { return shape };
        let Warping { landmark, stretches } = warping;
        let mut u = shape.matrix(1, t);
        if landmark != Landmark::Start {
            u = u - latents[0];
        }
        if stretches {
            u = u / latents[warping.parameter_count() - 1].clamp(-30.0, 30.0).exponential();
        }
        interpolated(shape, (u - first) / (last - first) * (size - 1) as f64)
    }
}

/// As `interpolation::interpolated`, for values at 0, 1, 2 and so on.
fn interpolated<'a>(values: Node<'a>, wanted: Node<'a>) -> Node<'a> {
    let last = values.size() - 1;
    let secants = (values.view(1, [1, last]) - values.view(0, [1, last])).labelled("secants");
    let (places, end) = (values.counting(last + 1), last as f64);
    let secant = |places: Node<'a>| secants.gather(places.clamp(0.0, end - 1.0));
    let slopes = if last < 2 {
        secant(places)
    } else {
        let middle = places.clamp(1.0, end - 1.0);
        let [earlier, before, after, later] = [-2.0, -1.0, 0.0, 1.0].map(|shift| secant(middle + shift));
        let own = before + (after - before) * (0.5 + (places - middle));
        // Near an end a secant repeats, so that a bend is 0 and there is no peak.
        let bends_agree = ((before - earlier) * (after - before)).min((after - before) * (later - after));
        let most = 3.0 * before.abs().min(after.abs());
        let inner = bends_agree.min(-(earlier * later)).if_positive(own, own.clamp(-most, most));
        let limit = 3.0 * secant(places);
        (places - middle).abs().if_positive(own.clamp(limit.min(0.0), limit.max(0.0)), inner).labelled("slopes")
    };
    let wanted = wanted.clamp(0.0, end);
    let piece = (wanted - 0.5).round().clamp(0.0, end - 1.0);
    let (t, rise, [start, end]) =
        (wanted - piece, secants.gather(piece), [piece, piece + 1.0].map(|at| slopes.gather(at)));
    let cubic = t * (start + t * (3.0 * rise - 2.0 * start - end + t * (start + end - 2.0 * rise)));
    (values.gather(piece) + cubic).labelled("interpolate")
}

impl Uncertainty {
    /// As `sds`, given the curve before it is placed, and the latent values with their sds.
    fn traced_sds<'a>(
        &self,
        decoder: &Decoder,
        summed: Node<'a>,
        latents: &[Node<'a>],
        sds: &[Node<'a>],
        has_noise: bool,
    ) -> Node<'a> {
        let Self { correlations, omitted, resampling, noise, scale } = self;
        let mut steady =
            Vec::from_iter(resampling.iter().zip(noise).map(|(own, noise)| own + f64::from(has_noise) * noise));
        let mut terms = Vec::new();
        for shape in omitted {
            match decoder.alignment {
                Some(_) => terms.push(*scale * decoder.traced_placed(summed.matrix(1, shape), latents)),
                None => steady.iter_mut().zip(shape).for_each(|(sum, value)| *sum += value * value),
            }
        }
        let mut moves = Vec::new();
        for (place, &sd) in sds[..decoder.warp_count()].iter().enumerate() {
            let [down, own, up] = [latents[place] - sd, latents[place], latents[place] + sd].map(|moved| {
                decoder.traced_placed(summed, &[&latents[..place], &[moved], &latents[place + 1..]].concat())
            });
            terms.push(3_f64.sqrt() * ((down + up) / 2.0 - own));
            moves.push((up - down) / 2.0);
        }
        let steady = summed.row(steady.iter().map(|variance| scale * scale * variance));
        let add_square = |sum: Node<'a>, term: Node<'a>| (sum + term.squared()).labelled("add_square");
        let mut variances = terms.into_iter().fold(steady, add_square);
        for source in 0..sds.len() {
            let loading = |latent: usize| correlations[latent].get(source).copied().unwrap_or(0.0);
            let of_shapes = (moves.len() < sds.len()).then(|| {
                let weights =
                    Node::stacked(&sds[moves.len()..]).as_row() * summed.row((moves.len()..sds.len()).map(loading));
                decoder.traced_placed(decoder.traced_sum(weights), latents)
            });
            let of_moves = moves.iter().enumerate().map(|(latent, &moved)| loading(latent) * moved);
            variances = of_shapes
                .into_iter()
                .chain(of_moves)
                .reduce(|sum, part| sum + part)
                .into_iter()
                .fold(variances, add_square);
        }
        variances.sqrt()
    }
}
