//! Probes: feasible points that find the holes of a design, by stochastic ascent on the distance to the nearest run.

use crate::geometry::{Found, Neighbours};
use crate::kernel::decay;
use crate::random::Random;
use crate::region::{Metric, Region};
use crate::{Control, Result};

/// The nearest runs that decide a probe's direction.
const NEAR: usize = 6;
/// Bounds on a step, as a share of the distance to the nearest run.
const STRIDES: [f64; 2] = [1e-4, 1.0];
const FIRST_STRIDE: f64 = 0.3;

pub(crate) struct Probes<'a> {
    region: &'a Region,
    metric: &'a Metric,
    pub(crate) positions: Vec<f64>,
    strides: Vec<f64>,
    /// The axes that have levels.
    stepped: Vec<usize>,
    /// About the nanoseconds spent.
    pub(crate) work: u64,
}

impl<'a> Probes<'a> {
    pub(crate) fn new(region: &'a Region, metric: &'a Metric, positions: Vec<f64>) -> Self {
        let stepped = (0..region.axes.len()).filter(|&axis| region.axes[axis].count().is_some()).collect();
        Self {
            region,
            metric,
            strides: vec![FIRST_STRIDE; positions.len() / region.axes.len()],
            positions,
            stepped,
            work: 0,
        }
    }

    pub(crate) fn restart(&mut self, probe: usize, position: &[f64]) {
        self.positions[probe * position.len()..][..position.len()].copy_from_slice(position);
        self.strides[probe] = FIRST_STRIDE;
    }

    /// Offers each probe one move, of at least this stride. Returns the run that is then nearest to each.
    pub(crate) fn ascend(
        &mut self,
        runs: &Neighbours<'_>,
        least_stride: f64,
        random: &mut Random,
        control: &Control,
    ) -> Result<Vec<Found>> {
        let d = self.region.axes.len();
        let places = self.metric.places(&self.positions);
        let (before, work) = runs.nearest_to_each::<NEAR>(places.as_slice(), control)?;
        let (mut targets, mut direction) = (self.positions.clone(), vec![0.0; d]);
        for (probe, (target, near)) in targets.chunks_exact_mut(d).zip(&before).enumerate() {
            let stride = self.strides[probe].max(least_stride);
            away(places.row(probe), near, stride, runs, &mut direction, random);
            let length = stride * near[0].0.sqrt();
            for ((x, component), scaling) in target.iter_mut().zip(&direction).zip(&self.metric.scaling) {
                *x += length * component * scaling;
            }
            self.change_levels(&self.positions[probe * d..][..d], target, random);
        }
        self.work += work * 3 / 2 + 100 * before.len() as u64;
        self.work += self.region.approach(&self.positions, &mut targets, &self.metric.scaling, control)?;
        let (after, _) = runs.nearest_to_each::<1>(self.metric.places(&targets).as_slice(), control)?;
        let mut accept_or_reject = |(probe, (&[before, ..], [after])): (usize, (&[Found; NEAR], [Found; 1]))| {
            let is_higher = after.0 > before.0;
            let stride = self.strides[probe].max(least_stride) * if is_higher { 1.5 } else { 0.55 };
            self.strides[probe] = stride.clamp(STRIDES[0], STRIDES[1]);
            if is_higher {
                self.positions[probe * d..][..d].copy_from_slice(&targets[probe * d..][..d]);
            }
            if is_higher { after } else { before }
        };
        Ok(before.iter().zip(after).enumerate().map(&mut accept_or_reject).collect())
    }

    /// A short step never reaches another level, so now and then one is tried outright.
    fn change_levels(&self, origin: &[f64], target: &mut [f64], random: &mut Random) {
        if self.stepped.is_empty() {
            return;
        }
        let tried = self.stepped.get(random.index(3 * self.stepped.len()));
        for number in &self.stepped {
            let (axis, x) = (&self.region.axes[*number], &mut target[*number]);
            let (level, last) = (axis.level_at(origin[*number]), axis.count().unwrap_or(1) - 1);
            *x = match (axis.is_unordered(), tried == Some(number)) {
                (true, true) => axis.drawn(random.unit()),
                (true, false) => origin[*number],
                (false, true) if *x > origin[*number] => axis.position((level + 1).min(last)),
                (false, true) => axis.position(level.saturating_sub(1)),
                (false, false) => *x,
            };
        }
    }
}

/// A unit vector away from the runs that a step could make the nearest. Their weights are perturbed, since the best
/// direction along a boundary is not known.
fn away(place: &[f64], near: &[Found], stride: f64, runs: &Neighbours<'_>, direction: &mut [f64], random: &mut Random) {
    let nearest = near[0].0.sqrt().max(1e-100);
    let jitter = 0.2 / (place.len() as f64).sqrt();
    let noise = &mut crate::random::Quick::new(random);
    direction.iter_mut().for_each(|x| *x = jitter * (f64::from(noise.unit()) - 0.5));
    for &(distance2, row) in near.iter().filter(|near| near.0 < f64::MAX) {
        let distance = distance2.sqrt().max(nearest);
        let weight =
            decay(3.0 * (distance / nearest - 1.0) / stride) * (0.6 + 0.8 * f64::from(noise.unit())) / distance;
        for ((component, x), run) in direction.iter_mut().zip(place).zip(runs.points.row(row as usize)) {
            *component += weight * (x - run);
        }
    }
    let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt().max(1e-100);
    direction.iter_mut().for_each(|x| *x /= length);
}
