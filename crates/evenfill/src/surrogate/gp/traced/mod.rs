//! A conditioned process at one point, in a graph. It mirrors `predict.rs`, and the mean keeps its very bits.
//!
//! Points are the columns of a matrix here. Structs are taken apart field by field, so that a new block of parameters
//! does not compile until it is traced.

mod estimated;
mod kernel;
#[cfg(test)]
mod tests;
mod trend;

use self::kernel::TracedFeatures;
pub(crate) use self::kernel::TracedKernel;
use super::process::{Gp, Summation};
use super::specification::Specification;
use crate::graph::Node;
use crate::linalg::DOT_LANES;
use crate::surrogate::traced::{CholeskySource, Tracing};

/// As [`Moments`](super::Moments).
#[derive(Clone, Copy)]
pub(crate) struct TracedMoments<'a> {
    pub(crate) mean: Node<'a>,
    pub(crate) variance: Node<'a>,
    pub(crate) noise: Node<'a>,
}

/// Each column's sum, rounded as `linalg::dot` does.
fn sum_in_lanes(terms: Node<'_>) -> Node<'_> {
    let [count, columns] = terms.shape();
    let blocks = count / DOT_LANES;
    if blocks == 0 {
        return terms.sum_rows();
    }
    let mut lanes = terms.view(0, [blocks, DOT_LANES * columns]).sum_rows().view(0, [DOT_LANES, columns]);
    while let half @ 1.. = lanes.shape()[0] / 2 {
        lanes = lanes.rows(0..half) + lanes.rows(half..2 * half);
    }
    if count == blocks * DOT_LANES { lanes } else { lanes + terms.rows(blocks * DOT_LANES..count).sum_rows() }
}

impl Summation {
    /// Of two rows.
    fn traced<'a>(self, a: Node<'a>, b: Node<'a>) -> Node<'a> {
        match self {
            Self::InLanes => sum_in_lanes((a * b).as_column()),
            Self::InOrder => (a * b).as_column().sum_rows(),
        }
    }
}

impl Gp {
    /// At a column of the training set's coordinates. `probes` are rows of the same.
    pub(crate) fn traced<'a>(&self, point: Node<'a>, probes: &[f64], tracing: &Tracing<'_>) -> TracedMoments<'a> {
        // The transform is the posterior's to undo, and the others have had their effect on the weights and the diagonal.
        let Specification {
            kernel: _,
            trend,
            noise_shape,
            power: _,
            plateaus: _,
            log_noise: _,
            expects_noise: _,
            sites: _,
        } = &self.spec;
        let (kernel, (coefficients, alpha)) = (self.traced_kernel(), self.weights.split_at(trend.size()));
        let (runs, own) = (self.traced_runs(point, tracing.factors), kernel.place(point));
        let (correlations, terms) = (kernel.between(runs, own), trend.traced(point));

        let of_runs = self.summation.traced(correlations, point.matrix(1, alpha));
        let mean = terms.map_or(of_runs, |terms| {
            Node::stacked(&[of_runs, terms * point.column(coefficients.iter().copied())]).sum_rows()
        });
        let share = if self.set.n() > tracing.max_factor_order {
            self.estimated_share(point, probes, tracing)
        } else {
            let factor = match tracing.factors {
                CholeskySource::Stored => point.matrix(1, &self.factor.packed()),
                CholeskySource::Recomputed => kernel.among(runs, point.row(self.diagonal())).cholesky(),
            };
            let whitened = factor.solve(correlations);
            let explained = self.summation.traced(whitened, whitened);
            let share = (own.prior_variance() - explained).max(0.0) + self.variance_floor;
            terms.map_or(share, |terms| share + self.trend_share(terms, factor, whitened, tracing.factors))
        };
        let departures = trend.traced_square_departure(point, coefficients);
        TracedMoments {
            mean,
            variance: departures.map_or(self.variance * share, |own| self.variance * share + own),
            noise: self.noise_variance * noise_shape.traced_factor(point),
        }
    }

    pub(crate) fn traced_kernel(&self) -> TracedKernel<'_> {
        TracedKernel::new(&self.spec.kernel, &self.set.inputs)
    }

    /// The runs' inputs, in the same graph as some node.
    fn traced_x<'a>(&self, node: Node<'a>) -> Node<'a> {
        node.matrix(self.set.n(), &self.set.x).transposed()
    }

    fn traced_runs<'a>(&self, node: Node<'a>, factors: CholeskySource) -> TracedFeatures<'a> {
        match factors {
            CholeskySource::Stored => TracedFeatures::stored(node, &self.features),
            CholeskySource::Recomputed => self.traced_kernel().place(self.traced_x(node)),
        }
    }

    /// t·t, the variance that comes from not knowing the trend's coefficients.
    fn trend_share<'a>(
        &self,
        terms: Node<'a>,
        factor: Node<'a>,
        whitened: Node<'a>,
        factors: CholeskySource,
    ) -> Node<'a> {
        let r = terms.matrix(1, &self.trend.packed_r());
        let at_runs =
            (factors == CholeskySource::Recomputed).then(|| self.spec.trend.traced(self.traced_x(terms))).flatten();
        let q = match at_runs {
            Some(at_runs) => r.solve(factor.solve(at_runs).transposed()).transposed(),
            None => terms.matrix(self.trend.q.len(), &self.trend.q.concat()),
        };
        let t = r.solve(terms.as_row()).as_column() - q.matmul(whitened.as_column());
        t.squared().sum_rows()
    }
}
