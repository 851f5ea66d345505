//! A curve as a few scalar responses, so that any analysis of a scalar serves for it too.
//!
//! An input's share of the whole curve is its share at each position, weighted by the variance there (Lamboni, Monod and
//! Makowski, 2011; Gamboa and others, 2014).

use std::cell::RefCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::surrogate::curve::CurveEmulator;
use crate::{Control, Result};

/// Rows that are decoded in one task.
const BLOCK: usize = 256;

/// One position, which stands for some of its neighbours.
#[derive(Clone, Copy, Debug)]
pub struct Representative {
    /// Its place among the curve's positions.
    pub column: usize,
    /// Of all the positions, those that it stands for.
    pub share: f64,
    /// Its variance times this is their part of the mean variance over all positions.
    pub variance_weight: f64,
}

/// A curve's means at some positions. An analysis asks for the same rows at each, so they are predicted once.
pub struct CurveSample<'a> {
    /// In rising order.
    pub representatives: Vec<Representative>,
    curve: &'a CurveEmulator,
    /// By a hash of the rows: for each of them, a mean for each representative.
    means: RefCell<HashMap<u64, Vec<f64>>>,
}

impl<'a> CurveSample<'a> {
    /// With up to so many positions. Half of their spacing is even, and half follows the variance.
    pub fn new(curve: &'a CurveEmulator, count: usize) -> Self {
        let validation = curve.validation();
        let most = validation.spreads.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let variances = Vec::from_iter(validation.spreads.iter().map(|sd| (sd / most).powi(2)));
        let (m, total, mut mass) = (variances.len(), variances.iter().sum::<f64>().max(f64::MIN_POSITIVE), 0.0);
        let stratum = |(place, variance): (usize, &f64)| {
            let own = 0.5 / m as f64 + 0.5 * variance / total;
            mass += own;
            (place, if m <= count { place } else { ((mass - own / 2.0) * count as f64) as usize })
        };
        let strata = Vec::from_iter(variances.iter().enumerate().map(stratum));
        let representative = |members: &[(usize, usize)]| {
            let (sum, mut below) = (members.iter().map(|own| variances[own.0]).sum::<f64>(), 0.0);
            let is_median = |place: &usize| {
                below += variances[*place];
                below >= sum / 2.0
            };
            let place = members.iter().map(|own| own.0).find(is_median).unwrap_or(members[0].0);
            let share = members.len() as f64 / m as f64;
            let variance_weight = if variances[place] > 0.0 { sum / variances[place] / m as f64 } else { share };
            Representative { column: validation.columns[place], share, variance_weight }
        };
        let representatives = strata.chunk_by(|a, b| a.1 == b.1).map(representative).collect();
        Self { representatives, curve, means: RefCell::default() }
    }

    /// The representatives' places among the curve's positions.
    pub fn columns(&self) -> Vec<usize> {
        self.representatives.iter().map(|own| own.column).collect()
    }

    /// One representative's mean at some rows. It lacks a large model's local correction, which is slow.
    pub fn means(&self, place: usize, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let mix = |hash: u64, value: &f64| (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut known = self.means.borrow_mut();
        let means = match known.entry(x.iter().fold(x.len() as u64, mix)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let (latents, decode) =
                    (self.curve.latent_means(x, true, control)?, self.curve.decoder_at(&self.columns()));
                let block = |rows: &[Vec<f64>]| Ok(Vec::from_iter(rows.iter().flat_map(|own| decode(own))));
                entry.insert(control.map("explaining", latents.chunks(BLOCK), block)?.concat())
            }
        };
        Ok(means.iter().copied().skip(place).step_by(self.representatives.len()).collect())
    }
}
