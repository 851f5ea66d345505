//! Stochastic gradient descent on w·log(error) + log h + 0.6·log(h/q) in a design's continuous coordinates. Each step
//! is drawn towards the [marginals](super::marginals), and projected into the region.
//!
//! The [error](super::error) keeps the runs off the boundary, where a large q would put them. h is estimated at fixed
//! reference points and at probes that ascend into the holes. h and q are smoothed to p-norms, and p rises as the steps
//! shorten.

use super::error::{MAX_MODELLED, SurrogateError};
use super::forces::{COVERING_WEIGHT, Forces, SEPARATION_WEIGHT, views};
use super::marginals::{Marginals, Pull};
use super::problem::{FillingProblem, Placed};
use super::spacing::Tolerance;
use crate::geometry::{Axis, Found, Neighbours};
use crate::measure::probes::Probes;
use crate::random::Random;
use crate::{Control, Result};

/// The first and last share of the way to its marginal that a coordinate moves in a step.
const PULLS: [f64; 2] = [0.1, 0.25];
/// With few steps the shares are raised, so that they add up to this.
const MIN_TOTAL_PULL: f64 = 4.0;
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

/// Where constraints name every input, the radii say most about a design, and they need room. The more inputs are free,
/// the more the region is like a cube, in which even projections and the error matter more.
struct Aims {
    error_weight: f64,
    free_share: f64,
    tolerance: Tolerance,
}

impl Aims {
    fn of(FillingProblem { region, is_free, .. }: &FillingProblem<'_>, n: usize) -> Self {
        let continuous = (0..region.axes.len()).filter(|&axis| region.axes[axis] == Axis::Continuous);
        let free = continuous.clone().filter(|&axis| is_free[axis]).count() as f64;
        let share = free / continuous.count().max(1) as f64;
        let error_weight = if n <= MAX_MODELLED { (3.0 + 4.0 * free * share).min(25.0) } else { 3.0 };
        Self { error_weight, free_share: share, tolerance: [0.5 * share, 1.6 - 0.4 * share] }
    }
}

/// Each run's step is scaled by its own recent gradients, as in Adam (Kingma and Ba, 2015).
struct Adam {
    velocity: Vec<f64>,
    /// For each run, the mean square of its gradient.
    second_moment: Vec<f64>,
}

pub(super) fn descend(
    problem: &FillingProblem<'_>,
    marginals: &Marginals,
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
    let aims = Aims::of(problem, k + old.places.n());
    let mut error = SurrogateError::new(problem, aims.free_share);
    let mut log_error = 0.0;
    let mut loss = 0.0;
    let mut work = 0;
    for step in 0..steps {
        control.report("spreading the runs", step as u64, steps as u64)?;
        let [rate, exponent] =
            [RATES, EXPONENTS].map(|[first, last]| first * libm::pow(last / first, step as f64 / steps as f64));
        let places = old.places.with_values([metric.places(&positions).as_slice(), old.places.as_slice()].concat());
        let runs = Neighbours::new(&places, quiet)?.approximate();

        let estimate = error.estimate(&runs, k, quiet)?;
        log_error += (estimate.log_error - log_error) / (step + 1).min(steps / 8 + 1) as f64;
        let gradient = estimate.gradient.iter().map(|derivative| aims.error_weight * derivative).collect();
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
        let radii = COVERING_WEIGHT * libm::log(radius2) - SEPARATION_WEIGHT * libm::log(separation2);
        loss = aims.error_weight * log_error + radii / 2.0;

        let radius = (radii2.iter().sum::<f64>() / radii2.len() as f64).sqrt();
        let mut targets = adam.targets(problem, &positions, &forces.gradient, rate * radius, step);
        let progress = (step + 1) as f64 / steps as f64;
        let share =
            (PULLS[0] + (PULLS[1] - PULLS[0]) * progress * progress).max(MIN_TOTAL_PULL / steps as f64).min(1.0);
        let pull = Pull { share, tolerance: aims.tolerance, radius, scaling: &metric.scaling, max_move: RATES[0] };
        let unpulled = (old.places.n() > 0).then(|| targets.clone());
        work += marginals.pull(&mut targets, &pull);
        if let Some(unpulled) = unpulled {
            work += undo_crowding_pulls(problem, &runs, radius, &unpulled, &mut targets, quiet)?;
        }
        work += region.approach(&positions, &mut targets, &metric.scaling, quiet)?;
        work += estimate.work + pair_work + reference_work + (40 * holes.len() + 30 * places.n() * d) as u64;
        positions = targets;
    }
    let positions = problem.moved_freely(&positions, marginals.snapped(&positions))?;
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

/// The holes that old runs leave in several constrained inputs may meet at an old run, and would draw a new one onto it.
/// So no run is drawn along those inputs towards a neighbour that is within the radius. Returns about the nanoseconds
/// spent.
fn undo_crowding_pulls(
    FillingProblem { metric, is_free, .. }: &FillingProblem<'_>,
    runs: &Neighbours<'_>,
    radius: f64,
    unpulled: &[f64],
    targets: &mut [f64],
    control: &Control,
) -> Result<u64> {
    let (places, d) = (runs.points, is_free.len());
    let constrained = || (0..d).filter(|&axis| !is_free[axis]);
    let (pairs, work) = runs.nearest_to_each::<2>(&places.as_slice()[..targets.len()], control)?;
    let moves = targets.chunks_exact_mut(d).zip(unpulled.chunks_exact(d));
    for (((target, unpulled), place), [_, (distance2, other)]) in moves.zip(places.rows()).zip(pairs) {
        let neighbour = places.row(other as usize);
        let approach =
            |axis: usize| (target[axis] - unpulled[axis]) / metric.scaling[axis] * (neighbour[axis] - place[axis]);
        if distance2 < radius * radius && constrained().map(approach).sum::<f64>() > 0.0 {
            constrained().for_each(|axis| target[axis] = unpulled[axis]);
        }
    }
    Ok(work)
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
