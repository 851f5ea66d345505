//! Greatest variance: uncertainty sampling, or ALM (MacKay, 1992). It favours faces and corners.

use super::local_variance::LocalVariance;
use super::response::Response;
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
    candidates: Vec<usize>,
    /// The candidates' inputs, and the pending runs'.
    x: Vec<f64>,
    pending: Vec<f64>,
    /// Given the pending runs, once a value has been asked for.
    conditioned: std::cell::OnceCell<Vec<Posterior>>,
}

pub(super) fn start<'a>(problem: &Problem<'a, '_>, control: &Control) -> Result<Box<dyn Acquisition + 'a>> {
    if (problem.final_size() as f64).powi(2) * problem.batch as f64 > MAX_EXACT_WORK {
        return Ok(Box::new(LocalVariance::new(problem.responses, problem.pool, control)?));
    }
    let mut candidates = problem.pool.usable();
    candidates.retain(|&row| problem.pool.is_free(row));
    candidates.truncate(CANDIDATES + 4 * problem.batch);
    let x = problem.pool.inputs(&candidates);
    Ok(Box::new(Variance {
        responses: problem.responses,
        candidates,
        x,
        pending: Vec::new(),
        conditioned: Default::default(),
    }))
}

impl Variance<'_> {
    fn posteriors(&self, control: &Control) -> Result<&[Posterior]> {
        if let Some(posteriors) = self.conditioned.get() {
            return Ok(posteriors);
        }
        let found = self.responses.iter().map(|own| own.posterior.with_pending(&self.pending, &control.quiet()));
        let found = found.collect::<Result<_>>()?;
        Ok(self.conditioned.get_or_init(|| found))
    }
}

/// At each row, over the response's own variance.
fn variances(posterior: &Posterior, x: &[f64], control: &Control) -> Result<Vec<f64>> {
    Ok(posterior.predict(x, &control.quiet())?.sd.iter().map(|sd| (sd / posterior.accuracy.spread).powi(2)).collect())
}

impl Acquisition for Variance<'_> {
    fn at_candidates(&self, control: &Control) -> Result<Vec<(usize, f64)>> {
        Ok(self.candidates.iter().copied().zip(self.at(&self.x, control)?).collect())
    }

    fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; x.len() / self.responses[0].posterior.d()];
        for posterior in self.posteriors(control)? {
            sums.iter_mut().zip(variances(posterior, x, control)?).for_each(|(sum, variance)| *sum += variance);
        }
        Ok(sums)
    }

    fn add_pending(&mut self, row: &[f64], _: &Control) -> Result<()> {
        self.pending.extend(row);
        self.conditioned.take();
        Ok(())
    }

    fn remaining_error(&self, control: &Control) -> Result<Vec<f64>> {
        let total = |posterior: &Posterior| variances(posterior, &self.x, control).map(|each| each.iter().sum::<f64>());
        let share = |(after, before): (_, &Response<'_>)| Ok((total(after)? / total(before.posterior)?).min(1.0));
        self.posteriors(control)?.iter().zip(self.responses).map(share).collect()
    }
}
