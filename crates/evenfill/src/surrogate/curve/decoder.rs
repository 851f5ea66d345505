//! From a few latent values to a whole curve.
//!
//! The first ones place and stretch it, if it is aligned. The others weigh the shapes that are added to the mean curve.

use serde::{Deserialize, Serialize};

use super::alignment::Alignment;
use super::compression::Compression;
use super::data::picked;
use crate::linalg::add_multiple;
use crate::surrogate::ResponseBounds;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Decoder {
    pub(super) compression: Compression,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) alignment: Option<Alignment>,
    /// These are compressed, and on the common grid if there is one.
    pub(super) mean: Vec<f64>,
    pub(super) shapes: Vec<Vec<f64>>,
    pub(super) bounds: ResponseBounds,
    /// The positions, scaled to run from 0 to 1.
    #[serde(skip)]
    pub(super) t: Vec<f64>,
}

impl Decoder {
    /// How many latent values belong to the alignment.
    pub(super) fn warp_count(&self) -> usize {
        self.alignment.as_ref().map_or(0, |own| own.warping.parameter_count())
    }

    /// The same for only these columns.
    pub(super) fn restricted(&self, columns: &[usize]) -> Self {
        let of = |values: &Vec<f64>| self.restrict(values, columns);
        let (mean, shapes) = (of(&self.mean), self.shapes.iter().map(of).collect());
        Self { mean, shapes, t: picked(&self.t, columns), alignment: self.alignment.clone(), ..*self }
    }

    /// What a restricted decoder needs of a shape.
    pub(super) fn restrict(&self, shape: &[f64], columns: &[usize]) -> Vec<f64> {
        if self.alignment.is_some() { shape.into() } else { picked(shape, columns) }
    }

    /// The compressed curve, before it is moved into place.
    pub(super) fn summed(&self, latents: &[f64]) -> Vec<f64> {
        let mut sum = self.mean.clone();
        let weights = &latents[self.warp_count()..];
        self.shapes.iter().zip(weights).for_each(|(shape, &weight)| add_multiple(&mut sum, weight, shape));
        sum
    }

    /// A shape or a sum of them, at the positions.
    pub(super) fn placed(&self, shape: Vec<f64>, latents: &[f64]) -> Vec<f64> {
        match &self.alignment {
            Some(alignment) => alignment.restored(&shape, latents, &self.t),
            None => shape,
        }
    }

    pub(super) fn compressed(&self, latents: &[f64]) -> Vec<f64> {
        self.placed(self.summed(latents), latents)
    }

    /// In the response's units.
    pub(super) fn expanded(&self, z: f64) -> f64 {
        self.bounds.clamp(self.compression.back(z))
    }

    pub(super) fn curve(&self, latents: &[f64]) -> Vec<f64> {
        self.compressed(latents).into_iter().map(|z| self.expanded(z)).collect()
    }

    /// The size of the grid that its shapes lie on.
    pub(super) fn size(&self) -> usize {
        self.alignment.as_ref().map_or(self.t.len(), |own| own.size)
    }

    /// Whether a shape from a file can be used.
    pub(super) fn suits(&self, shape: &[f64]) -> bool {
        shape.len() == self.size() && shape.iter().all(|value| value.abs() < 1e100)
    }

    pub(super) fn is_sound(&self) -> bool {
        self.compression.is_sound()
            && self.bounds.check().is_ok()
            && self.alignment.iter().all(Alignment::is_sound)
            && self.shapes.iter().chain([&self.mean]).all(|shape| self.suits(shape))
    }
}
