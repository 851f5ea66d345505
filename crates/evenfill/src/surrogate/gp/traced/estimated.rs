//! The variance of a process whose factor is too large to export. It is an estimate.
//!
//! A smooth or noisy process is close to its projection on a few runs, and a rough one depends only on a point's nearest
//! runs. Both are tried at some probes, and the closer is kept.

use faer::Mat;

use super::super::process::Gp;
use super::TracedFeatures;
use crate::graph::{Node, Tracer};
use crate::linalg::{Arithmetic, Cholesky, add_gram, dot, stable_nugget};
use crate::surrogate::data::root_mean_square;
use crate::surrogate::traced::{CholeskySource, Tracing};

/// Their matrix is factorised for each point, in 300 kB of a thread's stack.
const NEIGHBOURS: usize = 160;
/// The ranks of the projections that are tried, until the variance's root mean square error is under this share.
const RANKS: [usize; 4] = [150, 400, 800, 1400];
const CLOSE: f64 = 0.005;
/// Short of that, a larger estimator must leave no more than this share of the error.
const WORTHWHILE: f64 = 0.6;
/// Multiples of the stable nugget, for the projection's two matrices.
const JITTERS: [f64; 3] = [4.0, 1e2, 1e4];

enum Estimator {
    Neighbours,
    /// The fully independent training conditional (Quiñonero-Candela and Rasmussen, 2005, section 6). With L·Lᵀ the
    /// correlations among some runs, a point has the features φ = L⁻¹k, and then the trend's terms. `precision` is the
    /// factor for those features' weights, once each feature is multiplied by its scale.
    Projection {
        runs: Vec<usize>,
        factor: Vec<f64>,
        scales: Vec<f64>,
        precision: Vec<f64>,
    },
}

impl Gp {
    /// The variance over σ² at a column of the training set's coordinates. `probes` are rows of the same.
    pub(super) fn estimated_share<'a>(&self, point: Node<'a>, probes: &[f64], tracing: &Tracing<'_>) -> Node<'a> {
        let exact = self.relative_variances(&self.whiten(self.regressors(probes).without_departures()));
        let projections = RANKS.into_iter().take_while(|&rank| rank <= tracing.max_rank.min(self.set.n()));
        let mut best = (self.agreement(&Estimator::Neighbours, probes, &exact), Estimator::Neighbours);
        for estimator in projections.filter_map(|rank| self.projection(rank)) {
            let (error, ratio) = self.agreement(&estimator, probes, &exact);
            if error < CLOSE.max(WORTHWHILE * best.0.0) {
                best = ((error, ratio), estimator);
            }
            if error < CLOSE {
                break;
            }
        }
        let ((_, ratio), estimator) = best;
        ratio * self.share_by(&estimator, point, tracing.factors)
    }

    /// The root mean square error in the logarithm of the variance, once it is multiplied by the geometric mean of the exact one
    /// over it; and that mean.
    fn agreement(&self, estimator: &Estimator, probes: &[f64], exact: &[f64]) -> (f64, f64) {
        let (tracer, d) = (Tracer::default(), self.set.d());
        let graph = tracer.graph(&[("share", self.share_by(estimator, tracer.input(d), CholeskySource::Stored))]);
        let log_ratio =
            |(row, exact): (&[f64], &f64)| libm::log(exact.max(1e-17) / graph.evaluate(row)[0][0].max(1e-17));
        let logs = Vec::from_iter(probes.chunks(d).zip(exact).map(log_ratio));
        let mean = logs.iter().sum::<f64>() / logs.len().max(1) as f64;
        (root_mean_square(logs.iter().map(|own| own - mean)), libm::exp(mean))
    }

    fn share_by<'a>(&self, estimator: &Estimator, point: Node<'a>, factors: CholeskySource) -> Node<'a> {
        let kernel = self.traced_kernel();
        let (all, own): (TracedFeatures<'a>, _) = (self.traced_runs(point, factors), kernel.place(point));
        let unexplained = |whitened: Node<'a>| (own.prior_variance() - whitened.dot(whitened)).max(0.0) + self.jitter;
        match estimator {
            Estimator::Neighbours => {
                let (rates, n) = (self.spec.kernel.decay_rates(&self.set.inputs, self.arch), self.set.n());
                let warped = point.matrix(n, &self.warped(&self.set.x));
                let [nearest, _] = warped.nearest(kernel.warped(point), &rates, NEIGHBOURS.min(n));
                let near = all.picked(nearest);
                let factor = kernel.among(near, point.row(self.diagonal()).gather(nearest)).cholesky();
                unexplained(factor.solve(kernel.between(near, own)))
            }
            Estimator::Projection { runs, factor, scales, precision } => {
                let correlations = kernel.between(all, own).gather(point.row(runs.iter().map(|&run| run as f64)));
                let whitened = point.matrix(1, factor).solve(correlations);
                let features = Vec::from_iter([whitened.as_column()].into_iter().chain(self.spec.trend.traced(point)));
                let of_weights =
                    point.matrix(1, precision).solve(Node::stacked(&features).as_row() * point.matrix(1, scales));
                unexplained(whitened) + of_weights.dot(of_weights)
            }
        }
    }

    /// On so many evenly picked runs. `None` if a matrix cannot be factorised.
    fn projection(&self, rank: usize) -> Option<Estimator> {
        let (n, terms) = (self.set.n(), self.spec.trend.at(&self.set.x, self.set.d()));
        let runs = Vec::from_iter((0..rank).map(|place| (2 * place + 1) * n / (2 * rank)));
        let factorised = |size: usize, entry: &dyn Fn(usize, usize) -> f64| {
            JITTERS.into_iter().find_map(|multiple| {
                let jittered = |i, j| entry(i, j) + f64::from(i == j) * multiple * stable_nugget(size);
                Cholesky::new(Mat::from_fn(size, size, jittered), Arithmetic::Native, self.arch)
            })
        };
        let correlations = self.regressors(&self.set.pick(&runs).x).correlations;
        let factor = factorised(rank, &|i, j| correlations[(runs[i], j)])?;
        let whitened = factor.solve_lower(correlations.transpose().to_owned());
        // Each run's noise, with what the picked runs leave unexplained there.
        let noise = |(run, cell): (usize, f64)| cell - dot(whitened.col_as_slice(run), whitened.col_as_slice(run));
        let sds = Vec::from_iter(
            self.diagonal().into_iter().enumerate().map(noise).map(|own| own.max(self.jitter).max(1e-16).sqrt()),
        );
        let size = rank + terms.len();
        let feature =
            |i: usize, run: usize| if i < rank { whitened[(i, run)] } else { terms[i - rank][run] } / sds[run];
        let mut gram = Mat::from_fn(size, size, |i, j| f64::from(i == j && i < rank));
        add_gram(&Mat::from_fn(size, n, feature), &mut gram);
        let scales = Vec::from_iter((0..size).map(|i| gram[(i, i)].sqrt().recip()));
        let precision = factorised(size, &|i, j| gram[(i, j)] * scales[i] * scales[j])?.packed();
        Some(Estimator::Projection { runs, factor: factor.packed(), scales, precision })
    }
}
