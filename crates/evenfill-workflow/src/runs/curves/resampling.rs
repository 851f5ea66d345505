//! Bringing runs that have their own positions, as from an adaptive time step, to one grid.

use super::trace::Trace;
use super::{CurveReader, CurveRuns, Lapse};
use crate::message::error::Result;
use crate::message::text::{quoted, short};
use crate::runs::Failures;

/// Runs keep their own positions if all of those together are at most this multiple of the most that one has.
const SHARED: f64 = 1.25;
/// A new grid has twice the usual run's positions, but grows no further than this.
const MAX_REFINED: usize = 1000;

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Over the range that half of the runs cover. Half of its spacing is even, and half follows `all` their positions.
fn new_grid(traces: &[&Trace], all: &[f64]) -> Vec<f64> {
    let first = median(traces.iter().map(|own| own.positions[0]));
    let last = median(traces.iter().map(|own| own.positions[own.positions.len() - 1]));
    let usual = median(traces.iter().map(|own| own.positions.len() as f64)) as usize;
    let count = (2 * usual).min(MAX_REFINED).max(usual);
    let inside = &all[all.partition_point(|&t| t < first)..all.partition_point(|&t| t <= last)];
    if last <= first {
        return vec![first];
    }
    let level =
        |place: usize| (place as f64 / (inside.len() - 1) as f64 + (inside[place] - first) / (last - first)) / 2.0;
    let (mut grid, mut place) = (vec![first], 0);
    for wanted in (1..count - 1).map(|step| step as f64 / (count - 1) as f64) {
        while level(place + 1) < wanted {
            place += 1;
        }
        let t = inside[place]
            + (inside[place + 1] - inside[place]) * (wanted - level(place)) / (level(place + 1) - level(place));
        // Few digits make better names for the predictions.
        let step = t - grid[grid.len() - 1];
        let rounded = (0..17)
            .filter_map(|digits| format!("{t:.digits$e}").parse::<f64>().ok())
            .find(|own| (own - t).abs() <= step / 10.0);
        grid.extend(rounded.filter(|&own| step > 1e-9 * (last - first) && own < last));
    }
    grid.push(last);
    grid
}

impl CurveReader<'_> {
    /// `along` is the name of the positions.
    pub(super) fn on_one_grid(self, name: &str, traces: Vec<Result<Trace, Lapse>>, along: String) -> Result<CurveRuns> {
        let sound = Vec::from_iter(traces.iter().flatten());
        let mut all = Vec::from_iter(sound.iter().flat_map(|own| &own.positions).copied());
        all.sort_unstable_by(f64::total_cmp);
        let distinct = Vec::from_iter(all.chunk_by(|a, b| a == b).map(|same| same[0]));
        let most = sound.iter().map(|own| own.positions.len()).max().unwrap_or(0);
        let grid = match self.grid {
            Some(grid) => grid.into(),
            None if sound.is_empty() => vec![0.0],
            None if distinct.len() as f64 <= SHARED * most as f64 => distinct,
            None => {
                let grid = new_grid(&sound, &all);
                self.context.note(format!(
                    "the runs of {} have their own positions, so they are interpolated to {} from {} to {}, which half of them cover",
                    quoted(name),
                    grid.len(),
                    short(grid[0]),
                    short(grid[grid.len() - 1])
                ));
                grid
            }
        };
        let mut curve = CurveRuns::empty(traces.len(), grid.clone(), self.context)?;
        for (run, trace) in traces.into_iter().enumerate() {
            curve.lapses[run] = match trace.map(|own| curve.row_mut(run).copy_from_slice(&own.at(&grid))) {
                Ok(()) => Lapse::of(curve.row(run), &Failures::default())
                    .map(|_| Lapse::failed("no position within the others' range")),
                Err(lapse) => Some(lapse),
            };
        }
        curve.layout.along = Some(along);
        Ok(curve)
    }
}
