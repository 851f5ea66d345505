//! What each candidate run would take from one form's square error, summed over some probes.
//!
//! A run at c lowers the variance at p by cov(c, p)²/(var(c) + noise), whatever its result. So a whole batch is planned
//! by updates of rank one.

use super::kriging::{Kriging, Panel, Row};
use crate::linalg::deterministic::{WIDTH, dot};
use crate::simd::vectorised;

pub(crate) struct Ledger<'a> {
    kriging: &'a Kriging,
    candidates: Vec<Panel>,
    /// For each candidate, its covariance with each probe, times the root of that probe's weight.
    covariances: Vec<Row>,
    /// Rows for each candidate.
    width: usize,
    /// As shares of the square error at the start.
    pub(crate) gains: Vec<f64>,
    pub(crate) left: f64,
    arch: pulp::Arch,
}

impl<'a> Ledger<'a> {
    /// Candidates and probes are rows of d values, and each probe has a weight.
    pub(crate) fn new(
        kriging: &'a Kriging,
        candidates: &[f64],
        probes: &[f64],
        weights: &[f64],
        arch: pulp::Arch,
    ) -> Self {
        let d = probes.len() / weights.len();
        let [candidates, probes] =
            [candidates, probes].map(|x| Vec::from_iter(x.chunks(WIDTH * d).map(|x| kriging.panel(x))));
        let total: f64 = probes.iter().flat_map(Panel::doubts).zip(weights).map(|(doubt, weight)| doubt * weight).sum();
        let stakes = probes.iter().flat_map(|panel| panel.stakes).zip(weights.iter().chain([&0.0; WIDTH]));
        let roots = Vec::from_iter(
            stakes.map(|(stake, weight)| if total > 0.0 { (stake * weight / total).sqrt() } else { 0.0 }),
        );
        let mut covariances =
            Vec::from_iter(candidates.iter().flat_map(|panel| kriging.covariances(panel, 0..panel.count(), &probes)));
        for row in covariances.as_flattened_mut().chunks_exact_mut(roots.len()) {
            row.iter_mut().zip(&roots).for_each(|(covariance, root)| *covariance *= root);
        }
        let gains = vec![0.0; covariances.len() / probes.len()];
        let mut ledger = Self { kriging, candidates, covariances, width: probes.len(), gains, left: 1.0, arch };
        ledger.subtract(&vec![0.0; roots.len()], &vec![0.0; ledger.gains.len()]);
        ledger
    }

    /// Conditions on a run at this candidate.
    pub(crate) fn take(&mut self, candidate: usize) {
        let (panel, lane) = (&self.candidates[candidate / WIDTH], candidate % WIDTH);
        let sd = (panel.variances[lane] + self.kriging.noise).sqrt();
        let mut shared = self.kriging.covariances(panel, lane..lane + 1, &self.candidates);
        for (panel, row) in self.candidates.iter_mut().zip(&mut shared) {
            for (covariance, variance) in row.iter_mut().zip(&mut panel.variances) {
                // Rounding must not let a run explain more than there is.
                *covariance = (*covariance / sd).clamp(-variance.sqrt(), variance.sqrt());
                *variance = (*variance - *covariance * *covariance).max(0.0);
            }
            panel.rows.push(*row);
        }
        let own = self.covariances[candidate * self.width..][..self.width].as_flattened();
        let effects = Vec::from_iter(own.iter().map(|covariance| covariance / sd));
        self.left = (self.left - dot(&effects, &effects)).max(0.0);
        self.subtract(&effects, shared.as_flattened());
    }

    /// Takes from each candidate's covariances its multiple of these, and renews its gain.
    fn subtract(&mut self, effects: &[f64], multiples: &[f64]) {
        let variances = self.candidates.iter().flat_map(|panel| panel.variances);
        let rows = self.covariances.as_flattened_mut().chunks_exact_mut(effects.len());
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for ((row, gain), (multiple, variance)) in
                    rows.zip(&mut self.gains).zip(multiples.iter().zip(variances))
                {
                    for (covariance, effect) in row.iter_mut().zip(effects) {
                        *covariance -= multiple * effect;
                    }
                    *gain = (dot(row, row) / (variance + self.kriging.noise)).min(self.left);
                }
            },
        );
    }
}
