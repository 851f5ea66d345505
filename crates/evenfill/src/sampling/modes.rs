//! Which particles belong to one mode.
//!
//! Each component of a mixture fitted to them is one group at first. Two groups are joined if the density has no deep valley
//! on the line between their best particles, or between their nearest ones. So a curved ridge is one mode.

use super::{LogLikelihood, Mixture, Particles, log_prior};
use crate::Result;
use crate::geometry::distance2;
use crate::sorting::IndirectSort;

/// The fall in the log density that parts two modes, and the places on a line at which it is sought.
const VALLEY: f64 = 3.0;
const STOPS: usize = 9;
/// Of each group, the particles among which the nearest pair is sought.
const COMPARED: usize = 200;

/// Each mode's particles, with its densest first. The largest mode comes first.
pub(crate) fn modes(particles: &Particles, likelihood: LogLikelihood<'_>) -> Result<Vec<Vec<usize>>> {
    if particles.len() == 0 {
        return Ok(Vec::new());
    }
    let mixture = Mixture::fit(&particles.scores, &vec![1.0; particles.len()], particles.row(0).len());
    let mut groups = vec![Vec::new(); mixture.components.len()];
    let mut order = Vec::from_iter(0..particles.len());
    order.sort_indirectly_by(|&a, &b| particles.log_density(b).total_cmp(&particles.log_density(a)));
    for &particle in &order {
        let shares = mixture.responsibilities(particles.row(particle));
        groups[(0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0)].push(particle);
    }
    groups.retain(|group| !group.is_empty());

    let is_level = |[a, b]: [usize; 2]| -> Result<bool> {
        let ends = || particles.row(a).iter().zip(particles.row(b));
        let stop = |stop: usize| ends().map(move |(from, to)| from + (to - from) * stop as f64 / (STOPS + 1) as f64);
        let line = Vec::from_iter((1..=STOPS).flat_map(stop));
        let floor = particles.log_density(a).min(particles.log_density(b)) - VALLEY;
        let mut stops = line.chunks(particles.row(a).len()).zip(likelihood(&line)?);
        Ok(stops.all(|(row, value)| particles.power * value + log_prior(row) > floor))
    };
    let mut labels = Vec::from_iter(0..groups.len());
    for (i, j) in (0..groups.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        // The denser three quarters, since a stray particle may lie anywhere.
        let [ours, theirs] = [i, j].map(|own| {
            let dense = &groups[own][..(3 * groups[own].len()).div_ceil(4)];
            Vec::from_iter(dense.iter().copied().step_by(dense.len().div_ceil(COMPARED)))
        });
        let pairs = ours.iter().flat_map(|&a| theirs.iter().map(move |&b| [a, b]));
        let gap = |[a, b]: &[usize; 2]| distance2(particles.row(*a), particles.row(*b));
        let best = [ours[0], theirs[0]];
        let nearest = pairs.min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(best);
        if is_level(best)? || is_level(nearest)? {
            let (from, to) = (labels[i], labels[j]);
            labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
        }
    }
    let mut label_of = vec![0; particles.len()];
    groups.iter().zip(&labels).for_each(|(group, &label)| group.iter().for_each(|&own| label_of[own] = label));
    let mut modes = vec![Vec::new(); groups.len()];
    order.into_iter().for_each(|particle| modes[label_of[particle]].push(particle));
    modes.retain(|mode| !mode.is_empty());
    modes.sort_indirectly_by(|a, b| b.len().cmp(&a.len()));
    Ok(modes)
}
