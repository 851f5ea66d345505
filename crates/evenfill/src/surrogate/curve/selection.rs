//! Choosing how to model curves. Each way is tried with quick models on a sample of the runs and positions, and judged
//! by its error on runs that were left out, in the response's own units.

use super::alignment::Warping;
use super::compression::Compression;
use super::data::{Curves, column_moments, picked, spread_columns};
use super::decomposition::{Basis, Decomposition, Representation};
use super::latents::{Latent, fit_latents, held_out_runs, means, side_by_side};
use super::validation::left_out_curve;
use crate::factors::Encoding;
use crate::random::Random;
use crate::surrogate::{Emulation, ResponseBounds};
use crate::{Control, Result};

const MAX_RUNS: usize = 128;
const MAX_POSITIONS: usize = 256;
const MAX_SCORES: usize = 12;
/// Fewer runs cannot tell the ways apart, and fewer positions cannot be aligned.
const MIN_RUNS: usize = 10;
const MIN_ALIGNED: usize = 12;
/// Curves are modelled column by column if they have no more columns than this, and may be up to the second number.
const COLUMNS: [usize; 2] = [6, 128];
/// Values are compressed above these shares of the largest.
const COMPRESSIONS: [f64; 2] = [0.05, 1e-3];
/// A less plain way must leave no more than this share of the error.
const MARGIN: f64 = 0.95;
/// The weight of the positions' errors over their own sds. It keeps small columns from being given up for a slight gain.
/// The second is for columns that are no smooth curve, and so may have units of their own.
const EVENNESS: [f64; 2] = [0.1, 0.5];

pub(super) struct Selection<'a> {
    pub(super) emulation: &'a Emulation,
    pub(super) x: &'a [f64],
    pub(super) encodings: &'a [Encoding],
    pub(super) curves: &'a Curves<'a>,
    pub(super) bounds: ResponseBounds,
    /// Whether the noise is given, which must then keep its size.
    pub(super) is_noise_given: bool,
    pub(super) is_smooth: bool,
    pub(super) seed: u64,
}

impl Selection<'_> {
    pub(super) fn best(&self, control: &Control) -> Result<Representation> {
        let (curves, size) = (self.curves, self.curves.size());
        let plain = Representation::plain(size);
        let by_column = Representation { basis: Basis::Columns, ..plain };
        if curves.m() <= COLUMNS[0] || curves.n() < MIN_RUNS {
            return Ok(if curves.m() <= COLUMNS[0] { by_column } else { plain });
        }
        let mut runs = Vec::from_iter(0..curves.n());
        Random::new(self.seed, 0).shuffle(&mut runs);
        runs.truncate(MAX_RUNS);
        let (columns, d) = (spread_columns(curves.m(), MAX_POSITIONS), self.x.len() / curves.n());
        let x = Vec::from_iter(runs.iter().flat_map(|&run| &self.x[run * d..][..d]).copied());
        let values = Vec::from_iter(runs.iter().flat_map(|&run| picked(curves.rows[run], &columns)));
        let positions = picked(curves.positions, &columns);
        let sample = Curves { positions: &positions, rows: values.chunks(columns.len()).collect() };
        let trial = Selection { x: &x, curves: &sample, ..*self };

        let compressed = COMPRESSIONS.iter().filter(|_| !self.is_noise_given);
        let compressed =
            compressed.map(|&share| Representation { compression: Compression::above(share, size), ..plain });
        let standardised = Representation { basis: Basis::Standardised, ..plain };
        let mut best = trial.best_of(None, [plain, standardised].into_iter().chain(compressed).collect(), control)?;
        let compression = best.0.compression;
        let mut others = vec![Representation { basis: Basis::Pivots, compression, ..plain }];
        if curves.m() >= MIN_ALIGNED && self.is_smooth {
            others.extend(Warping::ALL.map(|warping| Representation {
                warping: Some(warping),
                is_matched: true,
                ..plain
            }));
        }
        best = trial.best_of(Some(best), others, control)?;
        if best.0.warping.is_some() {
            let compressed = compression.is_logarithmic().then_some(Representation { compression, ..best.0 });
            let others = [Representation { is_matched: false, ..best.0 }].into_iter().chain(compressed);
            best = trial.best_of(Some(best), others.collect(), control)?;
        }
        if curves.m() <= COLUMNS[1] {
            best = trial.best_of(Some(best), vec![Representation { compression, ..by_column }], control)?;
        }
        Ok(best.0)
    }

    /// With its error. Without a leader so far, the first one leads.
    fn best_of(
        &self,
        leader: Option<(Representation, f64)>,
        others: Vec<Representation>,
        control: &Control,
    ) -> Result<(Representation, f64)> {
        let tried =
            side_by_side("choosing a basis", others, control, |own, control| Ok((own, self.error(own, control)?)))?;
        let leader = leader.unwrap_or(tried[0]);
        let best = tried.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(best.filter(|best| best.1 < MARGIN * leader.1).unwrap_or(leader))
    }

    fn error(&self, representation: Representation, control: &Control) -> Result<f64> {
        let (curves, size) = (self.curves, self.curves.size());
        let Some(found) = Decomposition::of(curves, representation, MAX_SCORES.min(curves.n() / 2)) else {
            return Ok(f64::MAX);
        };
        let fit = |y: &[f64], _: Option<&_>, control: &Control| {
            Ok(Latent { model: (), held_out: self.emulation.screen(self.x, self.encodings, y, control)? })
        };
        let latents = fit_latents(&found, &fit, control)?;
        let decoder = found.decoder(latents.len() - found.warps().len(), self.bounds);
        let (residuals, runs) = (found.residuals(&decoder), held_out_runs(&latents, curves.n()));
        let mut squares = vec![0.0; curves.m()];
        for (run, estimates) in &runs {
            let z = left_out_curve(&decoder, &means(estimates), &residuals(*run));
            for ((sum, z), y) in squares.iter_mut().zip(z).zip(curves.rows[*run]) {
                *sum += ((decoder.expanded(z) - y) / size).powi(2) / runs.len() as f64;
            }
        }
        let scaled = curves.rows.iter().map(|row| Vec::from_iter(row.iter().map(|y| y / size)));
        let (_, variances) = column_moments(curves.m(), scaled);
        let own = squares
            .iter()
            .zip(&variances)
            .filter(|own| *own.1 > 0.0)
            .map(|(square, variance)| (square / variance).min(1.0));
        let evenness = EVENNESS[usize::from(!self.is_smooth)];
        let whole = libm::pow(squares.iter().sum::<f64>(), 1.0 - evenness) * libm::pow(own.sum::<f64>(), evenness);
        Ok(if runs.is_empty() || whole.is_nan() { f64::MAX } else { whole.sqrt() })
    }
}
