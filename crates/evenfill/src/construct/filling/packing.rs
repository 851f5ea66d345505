//! Soft-sphere packing, for designs so large that descent could take only a few steps.
//!
//! Every run is a sphere, and overlapping ones push apart. The diameter follows a pressure that falls, so the overlaps
//! end slight. The pressure also drives runs into the holes and corners. A step is cheap, since each run keeps a list of
//! its neighbours for several.

use super::marginals::{Marginals, Pull};
use super::problem::FillingProblem;
use super::spacing::Tolerance;
use crate::construct::water_filling::water_level;
use crate::geometry::{Axis, Found, Neighbours};
use crate::region::Metric;
use crate::simd::LANES;
use crate::{Control, Points, Result};

/// The length of a run's list, itself included.
const NEAR: usize = 2 * LANES;
/// The mean overlap of a run with its neighbours, in diameters, at the start and at the end.
const PRESSURES: [f64; 2] = [0.15, 0.004];
/// The share of an overlap that one step adds to a velocity.
const RATE: f64 = 0.3;
const MOMENTUM: f64 = 0.6;
/// The share of the way to its marginal that a coordinate moves in a step.
const PULL: f64 = 0.7;
/// The pressure would put most runs on the boundary, so the marginals are held tightly.
const TOLERANCE: Tolerance = [0.0, 1.15];
const STEPS_PER_LIST: usize = 8;
/// The fewest and the most searches for neighbours, and the share of the work that one may take.
const LISTS: [f64; 2] = [4.0, 60.0];
const LIST_SHARE: f64 = 1.0 / 12.0;

/// Distances are those of the cube, since the marginals already make a narrow factor vary.
pub(super) fn pack(
    problem: &FillingProblem<'_>,
    marginals: &Marginals,
    mut positions: Vec<f64>,
    work: u64,
    control: &Control,
) -> Result<Vec<f64>> {
    let FillingProblem { region, old, .. } = problem;
    let (d, quiet, metric) = (region.axes.len(), &control.quiet(), Metric::of_cube(&region.axes));
    let places_of = |positions: &[f64]| metric.places(&[positions, old.positions.as_slice()].concat());
    let search_work = (LIST_SHARE * work as f64) as u64 / (positions.len() / d) as u64;
    let mut velocities = vec![0.0; positions.len()];
    let (mut spent, mut diameter) = (0, None);
    for lists in 0_u32.. {
        let progress = (spent as f64 / work as f64).clamp(f64::from(lists) / LISTS[1], f64::from(lists) / LISTS[0]);
        if progress >= 1.0 {
            break;
        }
        control.report("spreading the runs", (1000.0 * progress) as u64, 1000)?;
        let pressure = PRESSURES[0] * libm::pow(PRESSURES[1] / PRESSURES[0], progress);
        let places = places_of(&positions);
        let neighbours = Neighbours::new(&places, quiet)?.within_work(search_work);
        let (near, listing_work) = neighbours.nearest_to_each::<NEAR>(&places.as_slice()[..positions.len()], quiet)?;
        spent += listing_work;
        for _ in 0..STEPS_PER_LIST {
            let places = places_of(&positions);
            let spacing = *diameter.insert(push(&places, &near, pressure, diameter, &mut velocities));
            let moves = positions.iter().zip(&velocities).zip(region.axes.iter().cycle());
            let mut targets = Vec::from_iter(
                moves.map(|((x, velocity), axis)| if *axis == Axis::Continuous { x + velocity } else { *x }),
            );
            // The pull fades with the pressure, or it would press runs together. In many dimensions a cell reaches
            // about as far as the next run.
            let pull = Pull {
                share: PULL,
                tolerance: TOLERANCE,
                radius: spacing,
                scaling: &metric.scaling,
                max_move: pressure,
            };
            spent += marginals.pull(&mut targets, &pull);
            spent += region.approach(&positions, &mut targets, &metric.scaling, quiet)?;
            spent += (near.len() * NEAR * (8 + d) + 10 * places.as_slice().len()) as u64;
            velocities = targets.iter().zip(&positions).map(|(to, from)| MOMENTUM * (to - from)).collect();
            positions = targets;
        }
    }
    problem.moved_freely(&positions, marginals.snapped(&positions))
}

/// Finds the diameter for a pressure, from a guess, and adds the pushes of the overlaps to the velocities.
fn push(places: &Points, near: &[[Found; NEAR]], pressure: f64, guess: Option<f64>, velocities: &mut [f64]) -> f64 {
    let distance = |run: usize, &(listed2, other): &Found| match other as usize {
        other if other == run || listed2 == f64::MAX => f32::INFINITY,
        other => places.distance2(places.row(run), places.row(other)).sqrt() as f32,
    };
    let pairs = near.iter().enumerate().flat_map(|(run, near)| near.iter().map(move |found| distance(run, found)));
    let distances = Vec::from_iter(pairs);
    let guess = guess.unwrap_or_else(|| near.iter().map(|near| near[1].0.sqrt()).sum::<f64>() / near.len() as f64);
    let diameter = water_level(&distances, (pressure * guess * near.len() as f64) as f32, guess as f32);
    let runs = velocities.chunks_exact_mut(places.d()).zip(places.rows()).zip(near);
    for (((velocity, place), near), distances) in runs.zip(distances.chunks_exact(NEAR)) {
        for (&(_, other), &distance) in near.iter().zip(distances).filter(|(_, distance)| **distance < diameter) {
            let weight = RATE * f64::from((diameter - distance) / (distance + 1e-6 * diameter));
            for ((velocity, x), y) in velocity.iter_mut().zip(place).zip(places.row(other as usize)) {
                *velocity += weight * (x - y);
            }
        }
    }
    diameter.into()
}
