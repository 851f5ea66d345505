//! Stochastic gradient descent on 3·log(error) + log h + 0.6·log(h/q) in a design's continuous coordinates, projected
//! into its region.
//!
//! The error is the integrated posterior variance of a Matérn-5/2 surrogate, which keeps the runs off the boundary,
//! where a large q would put them. For many runs the mean fourth power of the distance to the design stands in for it.
//! h is estimated at fixed reference points and at probes that ascend into the holes. h and q are smoothed to p-norms,
//! and p rises as the steps shorten.

use super::forces::{COVERING_WEIGHT, Forces, SEPARATION_WEIGHT, views};
use super::problem::{FillingProblem, Placed};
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
const EXPONENTS: [f64; 2] = [20.0, 120.0];
/// The weight of the latest gradient in a run's velocity, and in its mean square.
const VELOCITY_GAIN: f64 = 0.3;
const SECOND_MOMENT_GAIN: f64 = 0.1;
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
struct Adam {
    velocity: Vec<f64>,
    /// For each run, the mean square of its gradient.
    second_moment: Vec<f64>,
}

pub(super) fn descend(
    problem: &FillingProblem<'_>,
    mut positions: Vec<f64>,
    steps: usize,
    random: &mut Random,
    control: &Control,
) -> Result<Outcome> {
    let FillingProblem { region, metric, old, .. } = problem;
    let quiet = &control.quiet();
    let references = problem.references.as_ref().unwrap_or(&problem.sample);
    let d = region.axes.len();
    let k = positions.len() / region.axes.len();
    let reference_count = references.places.n();
    let starts = references
        .positions
        .select((0..(8 * k.min(100) + k + 100).min(reference_count)).map(|_| random.index(reference_count)));
    let mut probes = Probes::new(region, metric, starts.into_vec());
    let views = views(metric, &region.axes);
    let mut adam = Adam { velocity: vec![0.0; k * d], second_moment: vec![0.0; k] };
    let length2 = spread2(problem);
    let mut mean_error = 0.0;
    let mut loss = 0.0;
    let mut work = 0;
    for step in 0..steps {
        control.report("spreading the runs", step as u64, steps as u64)?;
        let [rate, exponent] =
            [RATES, EXPONENTS].map(|[first, last]| first * libm::pow(last / first, step as f64 / steps as f64));
        let places = old.places.with_values([metric.places(&positions).as_slice(), old.places.as_slice()].concat());
        let runs = Neighbours::new(&places, quiet)?.approximate();

        let (error, gradient, error_work) = error(problem, &runs, k, length2, random, quiet)?;
        mean_error += (error - mean_error) / (step + 1).min(steps / 8 + 1) as f64;
        let gradient =
            gradient[..k * d].iter().map(|derivative| ERROR_WEIGHT * derivative / (2.0 * mean_error)).collect();
        let mut forces = Forces { runs: &places, gradient };
        let (separation2, pair_work) = forces.separate(&runs, &views, exponent, quiet)?;

        let at_probes = probes.ascend(&runs, 2.0 * rate, random, quiet)?;
        let (at_references, reference_work) = runs.nearest_to_each::<1>(references.places.as_slice(), quiet)?;
        let at_references = at_references.as_flattened();
        let probe_places = metric.places(&probes.positions);
        let holes = Vec::from_iter(
            at_probes.iter().zip(probe_places.rows()).chain(at_references.iter().zip(references.places.rows())),
        );
        let (radii2, radius2) = forces.cover(&holes, exponent);
        restart(&mut probes, &at_probes, references, at_references, &radii2, random);
        let terms = [(ERROR_WEIGHT, mean_error), (COVERING_WEIGHT, radius2), (-SEPARATION_WEIGHT, separation2)];
        loss = terms.iter().map(|(weight, square)| weight * libm::log(*square) / 2.0).sum();

        let step_length = rate * (radii2.iter().sum::<f64>() / radii2.len() as f64).sqrt();
        let mut targets = adam.targets(problem, &positions, &forces.gradient, step_length, step);
        work += region.approach(&positions, &mut targets, &metric.scaling, quiet)?;
        work += error_work + pair_work + reference_work + (40 * holes.len() + 30 * places.n() * d) as u64;
        positions = targets;
    }
    Ok(Outcome { positions, loss, work: work + probes.work })
}

impl Adam {
    fn targets(
        &mut self,
        problem: &FillingProblem<'_>,
        positions: &[f64],
        gradient: &[f64],
        step_length: f64,
        step: usize,
    ) -> Vec<f64> {
        let d = problem.region.axes.len();
        let mut targets = positions.to_vec();
        let moving = Vec::from_iter((0..d).filter(|&axis| problem.region.axes[axis] == Axis::Continuous));
        let [velocity_gain, second_moment_gain] =
            [VELOCITY_GAIN, SECOND_MOMENT_GAIN].map(|gain| gain.max(1.0 / (step + 1) as f64));
        for (run, second_moment) in self.second_moment.iter_mut().enumerate() {
            let size2: f64 = moving.iter().map(|axis| gradient[run * d + axis] * gradient[run * d + axis]).sum();
            *second_moment += (size2 - *second_moment) * second_moment_gain;
            for &axis in &moving {
                let place = run * d + axis;
                self.velocity[place] += (gradient[place] - self.velocity[place]) * velocity_gain;
                targets[place] -=
                    step_length * problem.metric.scaling[axis] * self.velocity[place] / (second_moment.sqrt() + 1e-100);
            }
        }
        targets
    }
}

/// The squared error on a fresh batch of the sample, its gradient, and the work.
fn error(
    problem: &FillingProblem<'_>,
    runs: &Neighbours<'_>,
    k: usize,
    length2: f64,
    random: &mut Random,
    control: &Control,
) -> Result<(f64, Vec<f64>, u64)> {
    let n = runs.points.n();
    let d = runs.points.d();
    let first = random.index(problem.uniform);
    let count = if n <= MAX_MODELLED { BATCH } else { 4 * k.max(MAX_MODELLED) };
    let batch = problem.sample.places.select((first..first + count).map(|row| row % problem.uniform));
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
        let derivatives = gradient[run as usize * d..].iter_mut().zip(runs.points.row(run as usize)).zip(place);
        derivatives.for_each(|((derivative, x), z)| *derivative += 4.0 * distance2 * (x - z));
    }
    Ok((sum, gradient, work))
}

/// Moves some probes that are near their runs to reference points that are far from theirs. Both are chosen by
/// tournament selection.
fn restart(
    probes: &mut Probes<'_>,
    at_probes: &[Found],
    references: &Placed,
    at_references: &[Found],
    radii2: &[f64],
    random: &mut Random,
) {
    let radius2 = radii2.iter().copied().fold(0.0, f64::max);
    let mut tournament = |all: &[Found], entrants: usize, sign: f64| {
        let fitness = |place: usize| sign * all[place].0 / (radii2[all[place].1 as usize] + radius2);
        (0..entrants).map(|_| random.index(all.len())).max_by(|&a, &b| fitness(a).total_cmp(&fitness(b))).unwrap_or(0)
    };
    for _ in 0..(at_probes.len() as f64 * RESTARTED) as usize {
        probes.restart(tournament(at_probes, 3, -1.0), references.positions.row(tournament(at_references, 6, 1.0)));
    }
}

/// The sample's mean squared distance from its centre, which is the surrogate's squared length scale.
fn spread2(FillingProblem { sample: Placed { places, .. }, uniform, .. }: &FillingProblem<'_>) -> f64 {
    let count = *uniform.min(&4096);
    let pairs = (0..count).map(|row| places.distance2(places.row(row), places.row((row + count / 2) % count)));
    (pairs.sum::<f64>() / (2 * count) as f64).max(1e-100)
}
