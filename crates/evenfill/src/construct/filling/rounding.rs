//! Moves runs that lie between levels onto them.

use std::collections::HashSet;

use super::problem::FillingProblem;
use crate::random::Random;
use crate::{Control, Result};

/// Each target becomes the nearest of its feasible roundings that no other run has, or else the nearest such row of the
/// sample.
pub(super) fn rounded(
    problem: &FillingProblem<'_>,
    targets: &[f64],
    random: &mut Random,
    control: &Control,
) -> Result<Vec<f64>> {
    let FillingProblem { region, metric, sample, old, .. } = problem;
    let mut runs = Vec::new();
    let key = |row: &[f64]| Vec::from_iter(row.iter().map(|x| x.to_bits()));
    let mut taken: HashSet<Vec<u64>> = old.positions.rows().map(key).collect();
    for target in targets.chunks_exact(region.axes.len()) {
        control.check()?;
        let near = region.points(region.roundings(target, random).concat());
        let place = metric.places(target);
        let near_places = metric.places(near.as_slice());
        let choices =
            [(&near, &near_places), (&sample.positions, &sample.places)].into_iter().find_map(|(positions, places)| {
                let mut best = (f64::INFINITY, None);
                for (row, own) in positions.rows().zip(places.rows()) {
                    let distance2 = places.distance2(own, place.as_slice());
                    best = if distance2 < best.0 && !taken.contains(&key(row)) { (distance2, Some(row)) } else { best };
                }
                best.1
            });
        runs.extend(choices.into_iter().flatten());
        taken.extend(choices.map(key));
    }
    Ok(runs)
}
