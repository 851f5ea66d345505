//! From points to their features and correlations, in a graph. It mirrors `warp.rs`, `kernel.rs` and `covariance.rs`.

use std::ops::Range;

use super::super::covariance::{Covariance, Features};
use super::super::kernel::KernelSpec;
use super::super::warp::{SLIGHT, Warp};
use super::sum_in_lanes;
use crate::graph::Node;

pub(crate) struct TracedKernel<'k> {
    spec: &'k KernelSpec,
    inputs: &'k [Range<usize>],
    covariance: Covariance,
}

/// As [`Features`], with a column for each point.
#[derive(Clone, Copy)]
pub(crate) struct TracedFeatures<'a> {
    features: Node<'a>,
    amplitudes: Option<Node<'a>>,
}

impl<'a> TracedFeatures<'a> {
    pub(super) fn stored(node: Node<'a>, features: &Features) -> Self {
        let (n, width) = (features.n, features.width());
        let values = Vec::from_iter((0..width * n).map(|cell| features.at(cell % n, cell / n)));
        let amplitudes = (!features.amplitudes.is_empty()).then(|| node.matrix(1, &features.amplitudes));
        Self { features: node.matrix(width, &values), amplitudes }
    }

    /// The points at a row of places.
    pub(super) fn picked(self, places: Node<'a>) -> Self {
        let [width, n] = self.features.shape();
        let firsts = places.column((0..width).map(|feature| (feature * n) as f64));
        let features = self.features.gather(firsts + places).labelled("neighbours");
        Self { features, amplitudes: self.amplitudes.map(|own| own.gather(places)) }
    }

    /// Of one point, over σ².
    pub(super) fn prior_variance(self) -> Node<'a> {
        self.amplitudes.map_or(self.features.number(1.0), Node::squared)
    }
}

impl<'k> TracedKernel<'k> {
    pub(crate) fn new(spec: &'k KernelSpec, inputs: &'k [Range<usize>]) -> Self {
        Self { spec, inputs, covariance: spec.covariance(inputs) }
    }

    pub(crate) fn warped<'a>(&self, u: Node<'a>) -> Node<'a> {
        let warps = self.spec.column_warps(self.inputs);
        let Some(&Warp { is_damped, strength: _, growth: _ }) = warps.first() else { return u };
        let each = |part: fn(Warp) -> f64| u.column(warps.iter().map(|&warp| part(warp)));
        let (strength, least) = (each(|warp| warp.strength), each(Warp::least_rise));
        let rise = each(|warp| warp.growth) * u;
        let beyond = (least - rise).max(0.0) / (1.0 + least);
        let warped = (rise.max(least).exact_log1p() - if is_damped { beyond.exact_log1p() } else { beyond }) / strength;
        let slight = u + strength * u * (1.0 - u.clamp(0.0, 1.0)) / 2.0;
        each(|warp| warp.strength.abs()).if_less(SLIGHT, slight, warped).labelled("warp")
    }

    pub(crate) fn place<'a>(&self, u: Node<'a>) -> TracedFeatures<'a> {
        // The covariance has the first three, and the scaled columns and the warps have the next three.
        let KernelSpec {
            function: _,
            structure: _,
            log_odds: _,
            log_lengths: _,
            warps: _,
            has_damped_warps: _,
            relevance: _,
            ridges,
            amplitude,
        } = self.spec;
        let (warped, d) = (self.warped(u), u.shape()[0]);
        let scaled = self.spec.scaled_columns(self.inputs);
        let copies = scaled.chunks(d).map(|copy| warped * u.column(copy.iter().map(|&(_, _, rate)| rate)));
        let ridges = ridges.chunks(d).map(|ridge| sum_in_lanes(warped * u.matrix(d, ridge)));
        let amplitudes = amplitude.traced(u).map(|log_odds| 1.0 / (1.0 + (-log_odds.max(-40.0)).exact_exp()));
        TracedFeatures {
            features: Node::stacked(&Vec::from_iter(copies.chain(ridges))),
            amplitudes: amplitudes.map(|own| own.labelled("amplitude")),
        }
    }

    /// A part's term in the sum or the product.
    fn term<'a>(&self, r2: Node<'a>, weight: Node<'a>) -> Node<'a> {
        let weighted = weight * self.covariance.function.traced(r2);
        if self.covariance.is_product { (1.0 - weight) + weighted } else { weighted }
    }

    /// The row of one point's correlations with some others.
    pub(crate) fn between<'a>(&self, others: TracedFeatures<'a>, point: TracedFeatures<'a>) -> Node<'a> {
        let Covariance { function: _, parts, is_product } = &self.covariance;
        // Neighbouring parts of one feature each are the rows of one operation.
        let of_parts = |parts: &[(Range<usize>, f64)]| {
            let features = parts[0].0.start..parts[parts.len() - 1].0.end;
            let squares = (others.features.rows(features.clone()) - point.features.rows(features)).squared();
            let r2 = if parts.len() == 1 { squares.sum_rows().labelled("distances") } else { squares };
            self.term(r2, r2.column(parts.iter().map(|part| part.1))).labelled("correlations")
        };
        let terms = Node::stacked(&Vec::from_iter(parts.chunk_by(|a, b| a.0.len() + b.0.len() == 2).map(of_parts)));
        let whole = if *is_product { terms.multiply_rows() } else { terms.sum_rows() };
        others.amplitudes.zip(point.amplitudes).map_or(whole, |(theirs, ours)| whole * (theirs * ours))
    }

    /// The points' correlation matrix, with this row on its diagonal.
    pub(crate) fn among<'a>(
        &self,
        TracedFeatures { features, amplitudes }: TracedFeatures<'a>,
        diagonal: Node<'a>,
    ) -> Node<'a> {
        let square = |feature: usize| {
            let values = features.rows(feature..feature + 1);
            (values.as_column() - values).squared()
        };
        let terms = self.covariance.parts.iter().map(|(own, weight)| {
            let r2 = own.clone().skip(1).fold(square(own.start), |sum, feature| sum + square(feature));
            self.term(r2, r2.number(*weight))
        });
        let join = |whole: Node<'a>, term: Node<'a>| {
            if self.covariance.is_product { whole * term } else { whole + term }.labelled("correlations")
        };
        let whole = terms.reduce(join).unwrap_or(diagonal);
        let whole = amplitudes.map_or(whole, |own| whole * (own.as_column() * own));
        let places = diagonal.counting(diagonal.size());
        (places.as_column() - places).abs().if_positive(whole, diagonal).labelled("correlation_matrix")
    }
}
