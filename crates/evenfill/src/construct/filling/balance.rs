//! Uses the levels of a factor that no constraint names equally often, or spreads the runs evenly over them.
//!
//! Any of its levels suits any run. So the runs are ranked along its axis, and each takes the level that its rank is due.

use super::problem::FillingProblem;
use super::shares::Shares;
use super::spacing::even_levels;
use crate::geometry::Axis;
use crate::random::Random;
use crate::{Control, Result};

/// Runs on one level are ranked at random. Of so many tries, the one that keeps the runs farthest apart is taken.
const TRIES: usize = 12;
/// A larger design gets one try.
const MAX_RETRIED: usize = 2000;

/// An axis is left as it is if every try repeats a run.
pub(super) fn balance(
    problem: &FillingProblem<'_>,
    mut positions: Vec<f64>,
    random: &mut Random,
    control: &Control,
) -> Result<Vec<f64>> {
    let FillingProblem { region, old, .. } = problem;
    let d = region.axes.len();
    let k = positions.len() / d;
    for (number, axis) in region.axes.iter().enumerate() {
        // After old runs, the start has already given few levels their shares.
        if axis.count().is_none() || !problem.is_free[number] || (old.positions.n() > 0 && Shares::applies_to(axis)) {
            continue;
        }
        let [earlier, own] = [old.positions.as_slice(), &positions].map(|rows| probabilities(rows, number, d, axis));
        if earlier.is_empty() && is_balanced(&own, axis) {
            continue;
        }
        let due = Vec::from_iter(even_levels(&earlier, &own).into_iter().map(|probability| axis.drawn(probability)));
        let mut best = (0.0, None);
        for _ in 0..if k + old.positions.n() > MAX_RETRIED { 1 } else { TRIES } {
            let (mut ranked, mut trial) = (Vec::from_iter((number..k * d).step_by(d)), positions.clone());
            random.shuffle(&mut ranked);
            ranked.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
            ranked.into_iter().zip(&due).for_each(|(place, position)| trial[place] = *position);
            let least2 = problem.least_distance2(&trial, control)?;
            if least2 > best.0 {
                best = (least2, Some(trial));
            }
        }
        if let Some(balanced) = best.1 {
            positions = problem.moved_freely(&positions, balanced)?;
        }
    }
    Ok(positions)
}

/// Rising uniform numbers that draw the rows' levels. Those of one level are spread over its slice.
fn probabilities(rows: &[f64], number: usize, d: usize, axis: &Axis) -> Vec<f64> {
    let column = rows.iter().skip(number).step_by(d).filter(|x| (0.0..=1.0).contains(*x));
    let mut column = Vec::from_iter(column.map(|&x| axis.snapped(x)));
    column.sort_unstable_by(f64::total_cmp);
    let within_slice = |same: &[f64]| {
        let ([low, high], count) = (axis.slice([same[0]; 2]), same.len());
        (0..count).map(move |rank| low + (high - low) * (rank as f64 + 0.5) / count as f64)
    };
    column.chunk_by(|a, b| a == b).flat_map(within_slice).collect()
}

/// Whether every level is used, as often as its share to within one run.
fn is_balanced(probabilities: &[f64], axis: &Axis) -> bool {
    let levels = Vec::from_iter(probabilities.chunk_by(|&a, &b| axis.draw(a) == axis.draw(b)));
    let is_due = |same: &&[f64]| {
        let [low, high] = axis.slice([axis.drawn(same[0]); 2]);
        (same.len() as f64 - (high - low) * probabilities.len() as f64).abs() < 1.0 - 1e-9
    };
    axis.count() == Some(levels.len() as u64) && levels.iter().all(is_due)
}
