//! Farthest-first traversal (Gonzalez, 1985): repeatedly takes the candidate with most room.
//!
//! A candidate's room is its distance to the nearest run, or any lower limit that the caller sets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::geometry::Neighbours;
use crate::simd::vectorised;
use crate::{Control, Points, Result};

/// A preference among candidates that comes before their room.
pub(crate) trait Priority {
    const BEST: u8;

    /// Higher is better. It never rises.
    fn priority(&self, point: &[f64]) -> u8;

    fn take(&mut self, point: &[f64]);
}

/// The rows of k candidates, or of all that have room. Taking one limits each other's squared room to its squared
/// distance, between their `places`.
pub(crate) fn farthest_first<R: Priority>(
    candidates: &Points,
    places: &Points,
    mut room2: Vec<f64>,
    k: usize,
    rule: &mut R,
    control: &Control,
) -> Result<Vec<usize>> {
    let neighbours = Neighbours::new(places, control)?;
    // An entry's room or priority may have fallen since it was queued; it is then queued again.
    let entry = |priority: u8, room2: f64, index: usize| (priority, room2.to_bits(), Reverse(index as u32));
    let mut queue: BinaryHeap<_> =
        room2.iter().enumerate().map(|(index, &room2)| entry(R::BEST, room2, index)).collect();
    let (mut taken, mut set_aside2) = (Vec::with_capacity(k), 0.0_f64);
    while taken.len() < k {
        let Some(queued @ (.., Reverse(index))) = queue.pop() else { break };
        let (point, index) = (candidates.row(index as usize), index as usize);
        if room2[index] == 0.0 {
            continue;
        }
        let current = entry(rule.priority(point), room2[index], index);
        if current != queued {
            // A candidate set aside may have more room than those taken meanwhile.
            set_aside2 = if current.0 == R::BEST { set_aside2 } else { set_aside2.max(room2[index]) };
            queue.push(current);
            continue;
        }
        control.report("adding runs", taken.len() as u64, k as u64)?;
        rule.take(point);
        taken.push(index);
        let reach2 = set_aside2.max(room2[index]);
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                neighbours.visit_near(
                    places.row(index),
                    reach2,
                    #[inline(always)]
                    |row, distance2| room2[row] = room2[row].min(distance2),
                );
            },
        );
    }
    Ok(taken)
}
