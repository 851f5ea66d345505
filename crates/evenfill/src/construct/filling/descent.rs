//! Moves a design's continuous coordinates down the gradient of 3·log(error) + log h + 0.6·log(h/q), within its region.
//!
//! The error is that of a Matérn-5/2 surrogate, which keeps the runs off the boundary, where a large q would put them.
//! For many runs the mean fourth power of the distance to the design stands in for it. h is taken at landmarks and at
//! probes that climb. The p-norms that stand for h and q harden as the steps shorten.

use super::forces::{COVERING_WEIGHT, Forces, SEPARATION_WEIGHT, views};
use super::problem::{Ground, Placed};
use super::variance::{BATCH, variance};
use crate::geometry::{Axis, Found, Neighbours};
use crate::measure::probes::Probes;
use crate::random::Random;
use crate::simd::vectorised;
use crate::{Control, Result};

const ERROR_WEIGHT: f64 = 3.0;
/// The most runs for which the surrogate's own error is affordable.
const MAX_MODELLED: usize = 256;
/// The first and last step, as a share of the radius of a run's cell, and the first and last p.
const RATES: [f64; 2] = [0.2, 0.002];
const HARDNESSES: [f64; 2] = [20.0, 120.0];
/// The weight of the latest gradient in a run's velocity, and in its mean square.
const VELOCITY_GAIN: f64 = 0.3;
const POWER_GAIN: f64 = 0.1;
/// The share of the probes that start afresh at each step.
const RESTARTED: f64 = 0.07;

/// Feasible positions, and an estimate of what is minimised.
pub(super) struct Outcome {
    pub(super) positions: Vec<f64>,
    pub(super) loss: f64,
    /// About the nanoseconds spent.
    pub(super) work: u64,
}

/// Each run's step is scaled by its own recent gradients, as in Adam (Kingma and Ba, 2015).
struct Momentum {
    velocity: Vec<f64>,
    /// For each run, the mean square of its gradient.
    power: Vec<f64>,
}

pub(super) fn descend(
    ground: &Ground<'_>,
    mut positions: Vec<f64>,
    steps: usize,
    random: &mut Random,
    control: &Control,
) -> Result<Outcome> {
    let (Ground { region, metric, old, .. }, quiet) = (ground, &control.quiet());
    let landmarks = ground.landmarks.as_ref().unwrap_or(&ground.sample);
    let (d, k, marks) = (region.axes.len(), positions.len() / region.axes.len(), landmarks.places.n());
    let starts = landmarks.positions.select((0..(8 * k.min(100) + k + 100).min(marks)).map(|_| random.index(marks)));
    let mut probes = Probes::new(region, metric, starts.into_vec());
    let views = views(metric, &region.axes);
    let mut momentum = Momentum { velocity: vec![0.0; k * d], power: vec![0.0; k] };
    let (length2, mut mean_error, mut loss, mut work) = (spread2(ground), 0.0, 0.0, 0);
    for step in 0..steps {
        control.report("spreading the runs", step as u64, steps as u64)?;
        let [rate, hardness] =
            [RATES, HARDNESSES].map(|[first, last]| first * libm::pow(last / first, step as f64 / steps as f64));
        let places = old.places.with_values([metric.places(&positions).as_slice(), old.places.as_slice()].concat());
        let runs = Neighbours::new(&places, quiet)?.hasty();

        let (error, gradient, error_work) = error(ground, &runs, k, length2, random, quiet)?;
        mean_error += (error - mean_error) / (step + 1).min(steps / 8 + 1) as f64;
        let gradient = gradient[..k * d].iter().map(|slope| ERROR_WEIGHT * slope / (2.0 * mean_error)).collect();
        let mut forces = Forces { runs: &places, gradient };
        let (separation2, pair_work) = forces.separate(&runs, &views, hardness, quiet)?;

        let climbed = probes.ascend(&runs, 2.0 * rate, random, quiet)?;
        let (marked, mark_work) = runs.nearest_to_each::<1>(landmarks.places.as_slice(), quiet)?;
        let (marked, probe_places) = (marked.as_flattened(), metric.places(&probes.positions));
        let holes =
            Vec::from_iter(climbed.iter().zip(probe_places.rows()).chain(marked.iter().zip(landmarks.places.rows())));
        let (radii2, radius2) = forces.cover(&holes, hardness);
        restart(&mut probes, &climbed, landmarks, marked, &radii2, random);
        let terms = [(ERROR_WEIGHT, mean_error), (COVERING_WEIGHT, radius2), (-SEPARATION_WEIGHT, separation2)];
        loss = terms.iter().map(|(weight, square)| weight * libm::log(*square) / 2.0).sum();

        let pace = rate * (radii2.iter().sum::<f64>() / radii2.len() as f64).sqrt();
        let mut targets = momentum.targets(ground, &positions, &forces.gradient, pace, step);
        work += region.approach(&positions, &mut targets, &metric.scaling, quiet)?;
        work += error_work + pair_work + mark_work + (40 * holes.len() + 30 * places.n() * d) as u64;
        positions = targets;
    }
    Ok(Outcome { positions, loss, work: work + probes.work })
}

impl Momentum {
    fn targets(
        &mut self,
        ground: &Ground<'_>,
        positions: &[f64],
        gradient: &[f64],
        pace: f64,
        step: usize,
    ) -> Vec<f64> {
        let (d, mut targets) = (ground.region.axes.len(), positions.to_vec());
        let moving = Vec::from_iter((0..d).filter(|&axis| ground.region.axes[axis] == Axis::Continuous));
        let [velocity_gain, power_gain] = [VELOCITY_GAIN, POWER_GAIN].map(|gain| gain.max(1.0 / (step + 1) as f64));
        for (run, power) in self.power.iter_mut().enumerate() {
            let size2: f64 = moving.iter().map(|axis| gradient[run * d + axis] * gradient[run * d + axis]).sum();
            *power += (size2 - *power) * power_gain;
            for &axis in &moving {
                let place = run * d + axis;
                self.velocity[place] += (gradient[place] - self.velocity[place]) * velocity_gain;
                targets[place] -= pace * ground.metric.scaling[axis] * self.velocity[place] / (power.sqrt() + 1e-100);
            }
        }
        targets
    }
}

/// The squared error on a fresh batch of the sample, its gradient, and the work.
fn error(
    ground: &Ground<'_>,
    runs: &Neighbours<'_>,
    k: usize,
    length2: f64,
    random: &mut Random,
    control: &Control,
) -> Result<(f64, Vec<f64>, u64)> {
    let (n, d, first) = (runs.points.n(), runs.points.d(), random.index(ground.uniform));
    let count = if n <= MAX_MODELLED { BATCH } else { 4 * k.max(MAX_MODELLED) };
    let batch = ground.sample.places.select((first..first + count).map(|row| row % ground.uniform));
    if n <= MAX_MODELLED {
        let (error, gradient) = vectorised(
            control.arch(),
            #[inline(always)]
            || variance(runs.points, &batch, length2),
        );
        return Ok((error, gradient, (n * n * (BATCH / 4 + n / 24 + d) + 6 * n * BATCH) as u64));
    }
    let (mut sum, mut gradient, (owners, work)) =
        (1e-300, vec![0.0; n * d], runs.nearest_to_each(batch.as_slice(), control)?);
    for (place, [(distance2, run)]) in batch.rows().zip(owners) {
        sum += distance2 * distance2;
        let slopes = gradient[run as usize * d..].iter_mut().zip(runs.points.row(run as usize)).zip(place);
        slopes.for_each(|((slope, x), z)| *slope += 4.0 * distance2 * (x - z));
    }
    Ok((sum, gradient, work))
}

/// Moves some probes that are low in their run's cell to landmarks that are high in theirs.
fn restart(
    probes: &mut Probes<'_>,
    climbed: &[Found],
    landmarks: &Placed,
    marked: &[Found],
    radii2: &[f64],
    random: &mut Random,
) {
    let radius2 = radii2.iter().copied().fold(0.0, f64::max);
    let mut contest = |all: &[Found], entrants: usize, sign: f64| {
        let standing = |place: usize| sign * all[place].0 / (radii2[all[place].1 as usize] + radius2);
        (0..entrants).map(|_| random.index(all.len())).max_by(|&a, &b| standing(a).total_cmp(&standing(b))).unwrap_or(0)
    };
    for _ in 0..(climbed.len() as f64 * RESTARTED) as usize {
        probes.restart(contest(climbed, 3, -1.0), landmarks.positions.row(contest(marked, 6, 1.0)));
    }
}

/// The sample's mean squared distance from its centre, which is the surrogate's squared length scale.
fn spread2(Ground { sample: Placed { places, .. }, uniform, .. }: &Ground<'_>) -> f64 {
    let count = *uniform.min(&4096);
    let pairs = (0..count).map(|row| places.distance2(places.row(row), places.row((row + count / 2) % count)));
    (pairs.sum::<f64>() / (2 * count) as f64).max(1e-100)
}
