//! Which limits hold an optimum back.

use super::goal::Goal;
use super::maximiser::Maximiser;
use super::models::Models;
use super::trust_region::TrustRegion;
use crate::acquisition::OfRows;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::sample::Sample;
use crate::random::Random;
use crate::{Control, Points, Result};

/// How far from an optimum the limits are tested, in the unit cube.
const REACH: f64 = 0.1;
/// In sds of the objective, for each squared sd by which another limit is broken.
const PENALTY: f64 = 1e6;

/// The limits that the medians' optimum near a position would break, if each alone were lifted.
pub(super) fn binding_limits(
    goal: &Goal<'_>,
    models: &Models<'_>,
    sample: &Sample<'_>,
    position: &Points,
    encode: OfRows<'_>,
    control: &Control,
) -> Result<Vec<(usize, usize)>> {
    let half_width =
        |axis: usize| if sample.space.allows_moves() && position.axis(axis).count().is_none() { REACH } else { 1.0 };
    let region =
        &TrustRegion { centre: position.as_slice().into(), half_widths: (0..position.d()).map(half_width).collect() };
    let excess = |point: &[Quantiles], limit: usize| {
        goal.limits[limit].excess(point[1 + limit].median()) / models.spreads[1 + limit]
    };
    let mut binding = Vec::new();
    for lifted in 0..goal.limits.len() {
        let values_at = |positions: &Points| {
            let value = |point: Vec<Quantiles>| {
                let others = (0..goal.limits.len()).filter(|&limit| limit != lifted);
                let misses: f64 = others.map(|limit| excess(&point, limit).max(0.0).powi(2)).sum();
                -point[0].median() / models.spreads[0] - PENALTY * misses
            };
            Ok(models.at(&encode(positions.as_slice())?)?.into_iter().map(value).collect())
        };
        let maximiser = Maximiser { sample, region, values_at: &values_at, thoroughness: 2, control };
        let Some(found) = maximiser.run(position, &mut Random::new(0, 0))? else { continue };
        let point = models.at(&encode(found.position.as_slice())?)?.remove(0);
        if excess(&point, lifted) > 0.0 {
            binding.push((lifted, usize::from(point[1 + lifted].median() > goal.limits[lifted].ends[1])));
        }
    }
    Ok(binding)
}
