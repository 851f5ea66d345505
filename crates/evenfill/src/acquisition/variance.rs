//! Greatest variance: uncertainty sampling, or ALM (MacKay, 1992). It favours faces and corners.

use super::local_variance::LocalVariance;
use super::response::{Latent, Response};
use super::{Acquisition, Problem};
use crate::surrogate::Posterior;
use crate::{Control, Result};

pub(super) const HELP: &str = "Where the model is least sure, which is often on the boundary";
/// How many of the pool's usable rows are candidates.
const CANDIDATES: usize = 1024;
/// Each run of a batch conditions on all n runs afresh. Past this n²·batch, a local approximation takes over.
const MAX_EXACT_WORK: f64 = 3e7;

struct Variance<'a> {
    responses: &'a [Response<'a>],
    width: usize,
    candidates: Vec<usize>,
    /// The candidates' inputs, and the pending runs'.
    x: Vec<f64>,
    pending: Vec<f64>,
    /// Each response's latent values given the pending runs, once a value has been asked for.
    conditioned: std::cell::OnceCell<Vec<Vec<Posterior>>>,
}

pub(super) fn start<'a>(problem: &Problem<'a, '_>, control: &Control) -> Result<Box<dyn Acquisition + 'a>> {
    if (problem.final_size() as f64).powi(2) * problem.batch as f64 > MAX_EXACT_WORK {
        return Ok(Box::new(LocalVariance::new(problem, control)?));
    }
    let mut candidates = problem.pool.usable();
    candidates.retain(|&row| problem.pool.is_free(row));
    candidates.truncate(CANDIDATES + 4 * problem.batch);
    let x = problem.pool.inputs(&candidates);
    Ok(Box::new(Variance {
        responses: problem.responses,
        width: problem.width,
        candidates,
        x,
        pending: Vec::new(),
        conditioned: Default::default(),
    }))
}

impl Variance<'_> {
    fn posteriors(&self, control: &Control) -> Result<&[Vec<Posterior>]> {
        if let Some(posteriors) = self.conditioned.get() {
            return Ok(posteriors);
        }
        let condition = |latent: &Latent<'_>| latent.posterior.with_pending(&self.pending, &control.quiet());
        let found =
            self.responses.iter().map(|own| own.latents.iter().map(condition).collect()).collect::<Result<_>>()?;
        Ok(self.conditioned.get_or_init(|| found))
    }
}

/// Adds a response's variance at each row, over its own variance, from a posterior for each latent value.
fn add_variances<'a>(
    sums: &mut [f64],
    response: &Response<'_>,
    posteriors: impl Iterator<Item = &'a Posterior>,
    x: &[f64],
    control: &Control,
) -> Result<()> {
    for (latent, posterior) in response.latents.iter().zip(posteriors) {
        let sds = posterior.predict(x, &control.quiet())?.sd;
        sums.iter_mut().zip(sds).for_each(|(sum, sd)| *sum += (sd / latent.unit).powi(2));
    }
    Ok(())
}

impl Acquisition for Variance<'_> {
    fn at_candidates(&self, control: &Control) -> Result<Vec<(usize, f64)>> {
        Ok(self.candidates.iter().copied().zip(self.at(&self.x, control)?).collect())
    }

    fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; x.len() / self.width];
        for (response, posteriors) in self.responses.iter().zip(self.posteriors(control)?) {
            add_variances(&mut sums, response, posteriors.iter(), x, control)?;
        }
        Ok(sums)
    }

    fn add_pending(&mut self, row: &[f64], _: &Control) -> Result<()> {
        self.pending.extend(row);
        self.conditioned.take();
        Ok(())
    }

    fn remaining_error(&self, control: &Control) -> Result<Vec<f64>> {
        let share = |(conditioned, response): (&Vec<Posterior>, &Response<'_>)| {
            let [mut before, mut after] = [(); 2].map(|()| vec![0.0; self.candidates.len()]);
            add_variances(&mut before, response, response.latents.iter().map(|own| own.posterior), &self.x, control)?;
            add_variances(&mut after, response, conditioned.iter(), &self.x, control)?;
            Ok((after.iter().sum::<f64>() / before.iter().sum::<f64>()).min(1.0))
        };
        self.posteriors(control)?.iter().zip(self.responses).map(share).collect()
    }
}
