//! The Gaussian components of a posterior, for criteria that plan with covariances.
//!
//! A run lowers the variances by the same amounts whatever its result. So a component takes pending runs one at a time,
//! each by an update of rank one. It is conditioned in deterministic arithmetic at any size, since it decides runs.

use faer::Mat;

use super::Posterior;
use crate::linalg::{Arithmetic, Panels, dot, from_columns};
use crate::simd::vectorised;
use crate::surrogate::data::{in_unit_cube, root_mean_square};
use crate::surrogate::gp::{Gp, Projection, Specification, Surface, TrainingSet};
use crate::{Control, Error, Result};

/// Multiples of the stable nugget. Differences of covariances need more room than a fit does.
const JITTERS: [f64; 5] = [10.0, 1e2, 1e4, 1e6, 1e9];
/// How far the errors at nearby runs are believed, since a few lucky ones must not rule a place out.
const LOCAL_WEIGHT: f64 = 0.9;

/// One member of a model. Its variances and covariances are latent, and over the process's variance.
pub(crate) struct Component<'a> {
    gp: Gp,
    extents: &'a [(f64, f64)],
    /// For each run, its square error when it is left out, over its predictive variance.
    error_ratios: Vec<f64>,
    /// The variance of a new run's own error, and how a given one varies.
    noise: f64,
    given_shape: &'a Surface,
    pending: Vec<Pending>,
    pending_points: Option<Projection>,
}

/// A row of the Cholesky factor of the pending runs' covariance, noise included.
struct Pending {
    loadings: Vec<f64>,
    sd: f64,
}

/// A component at some points.
pub(crate) struct Marginals {
    projection: Projection,
    /// For each point, its covariance with each pending run's standardised innovation.
    loadings: Vec<Vec<f64>>,
    pub(crate) variances: Vec<f64>,
    /// The variance of a new run's own error.
    pub(crate) noises: Vec<f64>,
    /// The square error to expect in the response, over the response's variance, for each unit of variance.
    pub(crate) error_scales: Vec<f64>,
}

impl Marginals {
    pub(crate) fn square_errors(&self) -> impl Iterator<Item = f64> {
        self.variances.iter().zip(&self.error_scales).map(|(variance, scale)| variance * scale)
    }

    /// The last pending run took the product of two points' loadings from their covariance.
    pub(crate) fn last_loadings(&self) -> impl Iterator<Item = f64> {
        self.loadings.iter().filter_map(|loadings| loadings.last().copied())
    }

    /// Conditions on the next pending run, given the points' covariances with it before any pending run.
    fn condition(&mut self, run: &Pending, covariances: impl Iterator<Item = f64>, arch: pulp::Arch) {
        let points = self.loadings.iter_mut().zip(&mut self.variances).zip(covariances);
        vectorised(
            arch,
            #[inline(always)]
            || {
                for ((loadings, variance), covariance) in points {
                    // Rounding must not let a run explain more than there is.
                    let most = variance.sqrt();
                    let loading = ((covariance - dot(loadings, &run.loadings)) / run.sd).clamp(-most, most);
                    *variance = (*variance - loading * loading).max(0.0);
                    loadings.push(loading);
                }
            },
        );
    }
}

impl Posterior {
    /// How many components it has. A constant has none.
    pub(crate) fn component_count(&self) -> usize {
        if self.sd_scale.signal == 0.0 || self.members[0].1.variance == 0.0 { 0 } else { self.members.len() }
    }

    /// A component's weight. The heaviest comes first.
    pub(crate) fn weight(&self, component: usize) -> f64 {
        self.members[component].0
    }

    /// One of them, with its noise variance multiplied by a factor.
    pub(crate) fn component(&self, component: usize, noise_factor: f64, control: &Control) -> Result<Component<'_>> {
        Component::new(self.with_noise(component, noise_factor), self.set(), self, control)
    }

    pub(super) fn with_noise(&self, component: usize, noise_factor: f64) -> Specification {
        let spec = &self.members[component].1.spec;
        Specification { log_noise: spec.log_noise + libm::log(noise_factor), ..spec.clone() }
    }

    /// The root mean square error to expect at a new run, noise included: the fit's estimate, or that of leaving one out.
    pub(crate) fn expected_error(&self, control: &Control) -> Result<f64> {
        match self.accuracy.error {
            Some(error) => Ok(error),
            None => {
                let gp = self.component(0, 1.0, control)?.gp;
                Ok(gp.set.scale.spread * root_mean_square(gp.left_out_residuals().into_iter().map(|(error, _)| error)))
            }
        }
    }
}

impl<'a> Component<'a> {
    pub(super) fn new(
        mut spec: Specification,
        set: &TrainingSet,
        Posterior { extents, given_shape, .. }: &'a Posterior,
        control: &Control,
    ) -> Result<Self> {
        let condition = |spec: &Specification| Gp::with(spec, set, &JITTERS, Arithmetic::Deterministic, control.arch());
        // With other noise or other runs than the fit had, the trend's terms may not be told apart.
        let found = condition(&spec).or_else(|| {
            (spec.trend.terms, spec.trend.steps) = (Vec::new(), Vec::new());
            condition(&spec)
        });
        let mut gp = found.ok_or_else(|| Error::invalid("the model's correlation matrix is unusable; fit it again"))?;
        let mean_factor = set.x.chunks(set.d()).map(|row| spec.noise_factor(row)).sum::<f64>() / set.n() as f64;
        let noise = gp.typical_noise() / gp.variance / mean_factor;
        let mut error_ratios =
            Vec::from_iter(gp.left_out_residuals().iter().map(|(error, share)| error * error / share));
        // The variance by cross-validation, which holds up better than the likeliest where the kernel is wrong.
        gp.variance = error_ratios.iter().sum::<f64>() / set.n() as f64;
        gp.variance_floor = 0.0;
        error_ratios.iter_mut().for_each(|ratio| *ratio /= gp.variance.max(f64::MIN_POSITIVE));
        Ok(Self { gp, extents, error_ratios, noise, given_shape, pending: Vec::new(), pending_points: None })
    }

    /// At rows of the model's inputs, given the pending runs so far.
    pub(crate) fn at(&self, x: &[f64]) -> Marginals {
        let gp = &self.gp;
        let unit = in_unit_cube(x, self.extents);
        let factor = |row: &[f64]| gp.spec.noise_factor(row) * self.given_shape.factor_at(row);
        let noises = unit.chunks(gp.set.d()).map(|row| self.noise * factor(row) + gp.jitter).collect();
        let regressors = gp.regressors(&unit);
        let means = gp.means(&regressors, &gp.weights);
        let mut error_scales = self.local_error_ratios(&gp.nearness(&regressors));
        let whitened = gp.whiten(regressors);
        let variances = gp.relative_variances(&whitened);
        for ((scale, mean), variance) in error_scales.iter_mut().zip(means).zip(&variances) {
            let step = (gp.variance * variance).sqrt().max(1e-6);
            let slope = gp.transform.bounded_width(mean, step) / (step * gp.set.scale.spread);
            *scale = (*scale * gp.variance * slope * slope).min(1e100);
        }
        let loadings = vec![Vec::new(); variances.len()];
        let mut marginals = Marginals { projection: whitened.into(), loadings, variances, noises, error_scales };
        if let Some(points) = &self.pending_points {
            let covariances = gp.relative_covariances(points, &marginals.projection);
            for (i, run) in self.pending.iter().enumerate() {
                marginals.condition(run, covariances.row(i).iter().copied(), gp.arch);
            }
        }
        marginals
    }

    /// For each column of correlations, an inverse-distance mean of the runs' error ratios (Shepard, 1968). It makes a
    /// stationary process's variance larger where the process has been more wrong than it expected.
    fn local_error_ratios(&self, correlations: &Mat<f64>) -> Vec<f64> {
        let ones = vec![1.0; self.error_ratios.len()];
        let mut weights = ones.clone();
        let mut ratios = vec![0.0; correlations.ncols()];
        vectorised(
            self.gp.arch,
            #[inline(always)]
            || {
                for (j, ratio) in ratios.iter_mut().enumerate() {
                    for (weight, k) in weights.iter_mut().zip(correlations.col_as_slice(j)) {
                        // 1/k − 1 grows with the distance however far that is, where 1 − k levels off.
                        let nearness = (k + 1e-12) / (1.0 + 1e-12 - k);
                        *weight = nearness * nearness;
                    }
                    *ratio =
                        (1.0 - LOCAL_WEIGHT) + LOCAL_WEIGHT * dot(&weights, &self.error_ratios) / dot(&weights, &ones);
                }
            },
        );
        ratios
    }

    /// Of our points, in rows, with theirs. Both must have seen every pending run.
    pub(crate) fn covariances(&self, ours: &Marginals, theirs: &Marginals) -> Mat<f64> {
        let mut covariances = self.gp.relative_covariances(&ours.projection, &theirs.projection);
        if !self.pending.is_empty() {
            let [ours, theirs] =
                [ours, theirs].map(|own| Panels::of_columns(&from_columns(self.pending.len(), &own.loadings)));
            ours.add_products(&theirs, -1.0, &mut covariances, self.gp.arch);
        }
        covariances
    }

    /// Conditions on a run at this row of inputs, and brings some marginals up to date.
    pub(crate) fn add_pending(&mut self, row: &[f64], tracked: [&mut Marginals; 2]) {
        let Marginals { projection, mut loadings, variances, noises, .. } = self.at(row);
        let run = Pending { loadings: loadings.swap_remove(0), sd: (variances[0] + noises[0]).sqrt() };
        for marginals in tracked {
            let covariances = self.gp.relative_covariances(&marginals.projection, &projection);
            marginals.condition(&run, covariances.col_as_slice(0).iter().copied(), self.gp.arch);
        }
        self.pending.push(run);
        match &mut self.pending_points {
            Some(points) => points.push(&projection),
            None => self.pending_points = Some(projection),
        }
    }
}
