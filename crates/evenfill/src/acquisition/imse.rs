//! Integrated variance reduction: IMSE (Sacks and others, 1989), or ALC (Cohn, 1996).
//!
//! A run at c lowers the variance at p by cov(c, p)²/(var(c) + noise). That is summed over a weighted sample of
//! points p, and averaged over the posterior's components. The value is the fall in the sum of the responses' relative
//! errors, to first order.

use faer::Mat;

use super::local_variance::LocalVariance;
use super::pool::Pool;
use super::response::{Latent, Response};
use super::shares::Shares;
use super::{Acquisition, Problem, check_room};
use crate::linalg::dot;
use crate::random::Random;
use crate::simd::vectorised;
use crate::sorting::IndirectSort;
use crate::surrogate::{Component, Marginals};
use crate::{Control, Result};

pub(super) const HELP: &str = "Where a run most lowers the error over the whole space";

/// Past this many runs, old and pending, a local approximation takes over.
const MAX_EXACT: usize = 2500;
/// The most components over all responses, unless they have more latent values. Each of those keeps its heaviest.
const MAX_COMPONENTS: usize = 20;
/// Of the pool's rows, those whose values are kept up to date, and those where errors are summed.
const CANDIDATES: usize = 1024;
const CANDIDATES_PER_RUN: usize = 4;
const INTEGRATION_POINTS: usize = 512;
/// This share of the mean error counts everywhere, which keeps every part of the space in the samples.
const LEAST_ERROR: f64 = 0.1;
/// Rows of the pool that are looked at together.
const BLOCK: usize = 64;

struct Imse<'a> {
    responses: &'a [Response<'a>],
    width: usize,
    candidates: Vec<usize>,
    parts: Vec<Part<'a>>,
    shares: Shares,
}

/// A component, with its response and its weight in that.
struct Weighted<'a> {
    response: usize,
    weight: f64,
    component: Component<'a>,
}

/// One component's sums. Square errors are shares of the one at the start.
struct Part<'a> {
    of: Weighted<'a>,
    candidates: Marginals,
    points: Marginals,
    /// For each integration point, the root of its weight in the square error.
    roots: Vec<f64>,
    /// A column for each candidate: its covariances with the integration points, times their roots.
    covariances: Mat<f64>,
    reductions: Vec<f64>,
    remaining: f64,
}

pub(super) fn start<'a>(problem: &Problem<'a, '_>, control: &Control) -> Result<Box<dyn Acquisition + 'a>> {
    let Problem { responses, pool, width, batch, pending, seed, .. } = *problem;
    if problem.final_size() > MAX_EXACT {
        return Ok(Box::new(LocalVariance::new(problem, control)?));
    }
    let mut chosen = Vec::new();
    let latents = Vec::from_iter(
        (0..).zip(responses).flat_map(|(place, own)| own.latents.iter().map(move |&latent| (place, latent))),
    );
    for &(response, latent @ Latent { posterior, share, .. }) in &latents {
        let kept = 0..posterior.component_count().min((MAX_COMPONENTS / latents.len()).max(1));
        let total: f64 = kept.clone().map(|place| posterior.weight(place)).sum();
        chosen.extend(kept.map(|place| (response, latent, place, share * posterior.weight(place) / total)));
    }
    // Refinement makes up for half of the candidates.
    let count = CANDIDATES / if pool.space.allows_moves() { 2 } else { 1 } + CANDIDATES_PER_RUN * batch;
    let n = problem.final_size() - pending;
    let of_one = 8 * (n * n + count * INTEGRATION_POINTS + (count + INTEGRATION_POINTS + pending) * (n + 2 * pending));
    let bytes = of_one * (chosen.len() + 2 * chosen.len().min(control.thread_count()));
    check_room(bytes, batch, problem.response_count, control)?;

    let condition = |(response, latent, place, weight): (usize, Latent<'a>, usize, f64)| {
        let Latent { posterior, noise_factor, .. } = latent;
        Ok(Weighted { response, weight, component: posterior.component(place, noise_factor, control)? })
    };
    let components = control.map("reading the model", chosen.into_iter(), condition)?;
    let sizes = sampling_sizes(responses, &components, pool, control)?;
    let random = &mut Random::new(seed, 1);
    let (points, mut weights): (Vec<usize>, Vec<f64>) =
        priority_sample(&sizes[..pool.uniform_count()], INTEGRATION_POINTS, random).unzip();
    weights.iter_mut().zip(&points).for_each(|(weight, &row)| *weight *= pool.weights[row]);
    // A candidate that is an integration point would be credited with all that the point stands for.
    let is_scarce = sizes.len() < 2 * count + INTEGRATION_POINTS;
    let free = Vec::from_iter(
        sizes.into_iter().filter(|&(row, _)| pool.is_free(row) && (is_scarce || !points.contains(&row))),
    );
    let candidates = Vec::from_iter(priority_sample(&free, count, random).map(|(row, _)| row));

    let [at_candidates, at_points] = [&candidates, &points].map(|rows| pool.inputs(rows));
    let part = |of: Weighted<'a>| Ok(Part::new(of, &at_candidates, &at_points, &weights));
    let parts = control.map("weighing runs", components.into_iter(), part)?;
    Ok(Box::new(Imse { responses, width, candidates, parts, shares: Shares::new(responses.len()) }))
}

/// The pool's usable rows, each in proportion to its part in the responses' relative errors.
fn sampling_sizes(
    responses: &[Response<'_>],
    components: &[Weighted<'_>],
    pool: &Pool<'_>,
    control: &Control,
) -> Result<Vec<(usize, f64)>> {
    let rows = pool.usable();
    let mut sizes = vec![0.0; rows.len()];
    for Weighted { response, weight, component } in components {
        let of_block = |rows: &[usize]| Ok(Vec::from_iter(component.at(&pool.inputs(rows)).square_errors()));
        let errors = control.map("looking for errors", rows.chunks(BLOCK), of_block)?.concat();
        let scale =
            weight * responses[*response].relative_error(1.0) / errors.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        sizes.iter_mut().zip(errors).for_each(|(sum, error)| *sum += scale * error);
    }
    let uniform = &sizes[..pool.uniform_count()];
    let least = LEAST_ERROR * uniform.iter().sum::<f64>() / uniform.len() as f64 + f64::MIN_POSITIVE;
    Ok(rows.into_iter().zip(sizes).map(|(row, size)| (row, (size + least) * pool.weights[row])).collect())
}

/// A sample of rows without replacement, in proportion to their sizes, each with the number of rows that it stands for
/// (Duffield, Lund and Thorup, 2007).
fn priority_sample(
    sizes: &[(usize, f64)],
    count: usize,
    random: &mut Random,
) -> impl Iterator<Item = (usize, f64)> + use<> {
    let mut ranked = Vec::from_iter(sizes.iter().map(|&(row, size)| (size / (1.0 - random.unit()), row, size)));
    ranked.sort_indirectly_by(|a, b| b.0.total_cmp(&a.0));
    let threshold = ranked.get(count).map_or(0.0, |first_out| first_out.0);
    ranked
        .into_iter()
        .take(count)
        .map(move |(_, row, size)| (row, if threshold > size { threshold / size } else { 1.0 }))
}

impl<'a> Part<'a> {
    fn new(of: Weighted<'a>, candidates: &[f64], points: &[f64], weights: &[f64]) -> Self {
        let [candidates, points] = [candidates, points].map(|x| of.component.at(x));
        let total: f64 = points.square_errors().zip(weights).map(|(error, weight)| error * weight).sum();
        let root = |(scale, weight): (&f64, &f64)| if total > 0.0 { (scale * weight / total).sqrt() } else { 0.0 };
        let roots = points.error_scales.iter().zip(weights).map(root).collect();
        let mut part =
            Self { of, candidates, points, roots, covariances: Mat::new(), reductions: Vec::new(), remaining: 1.0 };
        (part.covariances, part.reductions) = part.reductions_at(&part.candidates);
        part
    }

    /// What a run at each of these points would remove, after their weighted covariances.
    fn reductions_at(&self, at: &Marginals) -> (Mat<f64>, Vec<f64>) {
        let mut covariances = self.of.component.covariances(&self.points, at);
        let reduction = |(j, variance): (usize, &f64)| {
            let column = covariances.col_as_slice_mut(j);
            column.iter_mut().zip(&self.roots).for_each(|(covariance, root)| *covariance *= root);
            (dot(column, column) / (variance + at.noises[j])).min(self.remaining)
        };
        let reductions = at.variances.iter().enumerate().map(reduction).collect();
        (covariances, reductions)
    }

    /// Returns what the run removes.
    fn add_pending(&mut self, row: &[f64], arch: pulp::Arch) -> f64 {
        self.of.component.add_pending(row, [&mut self.candidates, &mut self.points]);
        let effects =
            Vec::from_iter(self.points.last_loadings().zip(&self.roots).map(|(loading, root)| loading * root));
        let removed = dot(&effects, &effects).min(self.remaining);
        self.remaining -= removed;
        let candidates = self.candidates.last_loadings().zip(&self.candidates.variances);
        vectorised(
            arch,
            #[inline(always)]
            || {
                for (j, (loading, variance)) in candidates.enumerate() {
                    let column = self.covariances.col_as_slice_mut(j);
                    for (covariance, effect) in column.iter_mut().zip(&effects) {
                        *covariance -= loading * effect;
                    }
                    self.reductions[j] =
                        (dot(column, column) / (variance + self.candidates.noises[j])).min(self.remaining);
                }
            },
        );
        removed
    }
}

impl Imse<'_> {
    fn remaining(&self) -> Vec<f64> {
        let mut remaining = vec![0.0; self.responses.len()];
        self.parts.iter().for_each(|part| remaining[part.of.response] += part.of.weight * part.remaining);
        remaining
    }

    /// For each part, the value of a unit of its reduction.
    fn factors(&self) -> Vec<f64> {
        let remaining = self.remaining();
        let factor = |&Weighted { response, weight, .. }: &Weighted<'_>| {
            weight * self.responses[response].error_derivative(remaining[response]) * self.shares.priority(response)
        };
        self.parts.iter().map(|part| factor(&part.of)).collect()
    }

    /// From each part's reductions at so many points.
    fn values(&self, count: usize, reductions: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Vec<f64> {
        let mut values = vec![0.0; count];
        for (factor, of_part) in self.factors().into_iter().zip(reductions) {
            values.iter_mut().zip(of_part.as_ref()).for_each(|(sum, reduction)| *sum += factor * reduction);
        }
        values
    }
}

impl Acquisition for Imse<'_> {
    fn at_candidates(&self, _: &Control) -> Result<Vec<(usize, f64)>> {
        let values = self.values(self.candidates.len(), self.parts.iter().map(|part| &part.reductions));
        Ok(self.candidates.iter().copied().zip(values).collect())
    }

    fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let of_part = |part: &Part<'_>| Ok(part.reductions_at(&part.of.component.at(x)).1);
        Ok(self.values(x.len() / self.width, control.quiet().map("", self.parts.iter(), of_part)?))
    }

    fn add_pending(&mut self, row: &[f64], control: &Control) -> Result<()> {
        let factors = self.factors();
        let removed =
            control.quiet().map("", self.parts.iter_mut(), |part| Ok(part.add_pending(row, control.arch())))?;
        let mut gains = vec![0.0; self.responses.len()];
        for ((part, factor), removed) in self.parts.iter().zip(factors).zip(removed) {
            gains[part.of.response] += factor * removed;
        }
        self.shares.credit(&gains);
        Ok(())
    }

    fn remaining_error(&self, _: &Control) -> Result<Vec<f64>> {
        Ok(self.remaining())
    }
}
