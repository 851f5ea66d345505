//! Modelling as many of a decomposition's scores as are worth it.

use super::decomposition::{Basis, Decomposition, Score};
use crate::surrogate::gp::Estimate;
use crate::{Control, Result};

/// Scores are tried so many at a time.
const BATCH: usize = 4;
/// No more are tried once they leave out under this share of the square error, or once a batch has gained less.
const NEGLIGIBLE: f64 = 0.03;
/// One more must gain this share of it.
const WORTHWHILE: f64 = 0.002;

/// A model of one latent value.
pub(super) struct Latent<M> {
    pub(super) model: M,
    /// For each run, its estimate from the other runs, if one was made.
    pub(super) held_out: Vec<Option<Estimate>>,
}

impl<M> Latent<M> {
    /// Where only some runs were held out, each stands for several.
    pub(super) fn misses(&self, values: &[f64]) -> Vec<f64> {
        let weight = (values.len() as f64 / self.held_out.iter().flatten().count().max(1) as f64).sqrt();
        self.held_out
            .iter()
            .zip(values)
            .map(|(own, value)| own.map_or(0.0, |own| weight * (own.mean - value)))
            .collect()
    }
}

/// Fits one latent value. It is told the score, unless the value belongs to the alignment.
pub(super) type Fitter<'a, M> = &'a (dyn Fn(&[f64], Option<&Score>, &Control) -> Result<Latent<M>> + Sync);

/// Runs tasks side by side, and shares the threads out among them.
pub(super) fn side_by_side<T: Send, R: Send>(
    stage: &'static str,
    tasks: Vec<T>,
    control: &Control,
    work: impl Fn(T, &Control) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let each = control.quiet().threads(control.thread_count().div_ceil(tasks.len().max(1)));
    control.map(stage, tasks.into_iter(), |task| work(task, &each))
}

/// The models of the alignment's values, and then of the leading scores.
pub(super) fn fit_latents<M: Send>(
    found: &Decomposition<'_>,
    fit: Fitter<'_, M>,
    control: &Control,
) -> Result<Vec<Latent<M>>> {
    let fit_scores = |scores: &[Score]| {
        side_by_side("fitting components", scores.iter().collect(), control, |own: &Score, control| {
            fit(&own.values, Some(own), control)
        })
    };
    if found.representation.basis == Basis::Columns {
        return fit_scores(&found.scores);
    }
    let mut latents =
        side_by_side("fitting the alignment", found.warps(), control, |own, control| fit(&own, None, control))?;
    let (warps, mut misses) = (latents.len(), Vec::new());
    let (mut least, mut count) = (found.square_errors(&[])[1], 0);
    for scores in found.scores.chunks(BATCH) {
        let (before, mut left_out) = (least, 0.0);
        for (latent, score) in fit_scores(scores)?.into_iter().zip(scores) {
            misses.push(latent.misses(&score.values));
            latents.push(latent);
            let of_misses;
            [of_misses, left_out] = found.square_errors(&misses);
            if count == 0 || of_misses + left_out < (1.0 - WORTHWHILE) * least {
                (least, count) = (of_misses + left_out, misses.len());
            }
        }
        // Pivots are not orthogonal, so they may gain little until there are enough of them.
        let has_stalled = least > (1.0 - NEGLIGIBLE) * before && found.representation.basis != Basis::Pivots;
        if left_out < NEGLIGIBLE * least || has_stalled {
            break;
        }
    }
    latents.truncate(warps + count);
    Ok(latents)
}

/// The runs that every model held out, each with its estimates.
pub(super) fn held_out_runs<M>(latents: &[Latent<M>], n: usize) -> Vec<(usize, Vec<Estimate>)> {
    let of_run = |run: usize| Some((run, latents.iter().map(|latent| latent.held_out[run]).collect::<Option<_>>()?));
    (0..n).filter_map(of_run).collect()
}

pub(super) fn means(estimates: &[Estimate]) -> Vec<f64> {
    estimates.iter().map(|own| own.mean).collect()
}
