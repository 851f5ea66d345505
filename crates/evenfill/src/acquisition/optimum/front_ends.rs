//! How far a front reaches.
//!
//! Hypervolume counts only up to a reference point. One that is set by the runs alone traps a search in whichever part of
//! the front it found first, so the ends that the models expect count too.

use super::criterion::LEAST_SD;
use super::hypervolume::reference_point;
use super::models::Models;
use super::ranking::non_dominated;
use super::state::State;
use super::trust_region::TrustRegion;
use crate::Result;
use crate::acquisition::quantiles::Quantiles;
use crate::random::Random;

/// How far the reference point lies beyond the ends, over the front's range.
const MARGIN: f64 = 0.1;
/// The weight of the other objectives at an end, so that a slight error cannot put it where they are far worse.
const TIE_BREAK: f64 = 0.02;
/// An end's own objective is taken so many sds under its median, or an end that the model misses would never count.
const OPTIMISM: f64 = 1.0;
/// An end is charged so many sds for each unit by which the logarithm of its chance falls short of even.
const CHARGE: f64 = 10.0;
/// With less chance than this to meet the limits, an end is ignored.
const LEAST_CHANCE: f64 = 0.25;

impl State<'_> {
    /// `anchors` are the runs of that front.
    pub(super) fn reference_for(
        &self,
        front: &[Vec<f64>],
        models: &Models<'_>,
        anchors: &[usize],
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        let (count, mut points) = (self.search.goal.objectives.len(), front.to_vec());
        for leading in 0..count {
            points.extend(self.end_of_front(leading, models, anchors, random)?);
        }
        let extended = Vec::from_iter(non_dominated(&points).into_iter().map(|place| points[place].clone()));
        Ok(reference_point(&extended, &models.spreads[..count], MARGIN))
    }

    /// The objectives where the models think that one of them could be least.
    fn end_of_front(
        &self,
        leading: usize,
        models: &Models<'_>,
        anchors: &[usize],
        random: &mut Random,
    ) -> Result<Option<Vec<f64>>> {
        let optimistic = |mut point: Vec<Quantiles>| {
            point[leading] = Quantiles([point[leading].at(-OPTIMISM); 5]);
            point
        };
        let value = |point: Vec<Quantiles>, chance: f64| {
            let shortfall = libm::log(0.5) - chance - models.log_feasibility(&point, LEAST_SD);
            let charge = if shortfall < 0.0 { 0.0 } else { CHARGE * shortfall };
            -models.cost_at_end(&optimistic(point), leading, TIE_BREAK) - charge
        };
        let region = &TrustRegion::whole(self.positions.d());
        let Some(found) = self.maximise(models, region, anchors, 1, &value, random)? else { return Ok(None) };
        let point = models.at(&(self.search.encode)(found.position.as_slice())?)?.pop().map(optimistic);
        let likely = point.filter(|own| models.log_feasibility(own, 0.0) > libm::log(LEAST_CHANCE));
        Ok(likely.map(|own| models.objectives(&own).iter().map(|own| own.median()).collect()))
    }
}
