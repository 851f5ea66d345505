//! The depth-first search of one box, with a list of points that shortens on the way down.

use super::Hole;
use super::cell::{LANES, List, Scratch};
use super::split::{Cell, Side};
use crate::simd::vectorised;
use crate::{Control, Result};

/// Points further from a box than this times the threshold (both squared) are left out of its list.
const REACH: f64 = 1.1;

/// Appends these rows of one axis, padded.
#[inline(always)]
fn gather(into: &mut Vec<f64>, rows: &[u32], value: impl Fn(usize) -> f64) {
    into.extend(rows.iter().map(|&row| value(row as usize)));
    into.resize(into.len().next_multiple_of(LANES), into[into.len() - 1]);
}

/// A box on the path from the task's own to the current one.
struct Node {
    /// Where its list starts in the arena, its length and its reach.
    list: (usize, usize, f64),
    axis: usize,
    /// Its own side on that axis, and the half that is still to be searched.
    whole: Side,
    second: Option<Side>,
    upper2: f64,
}

impl Cell<'_> {
    /// A bound for this box, and those of `rows` that still matter in it.
    #[inline(always)]
    pub(super) fn narrow(&self, rows: &[u32], scratch: &mut Scratch) -> (f64, Vec<u32>) {
        let columns = &self.space.columns;
        let mut coordinates = Vec::with_capacity(columns.len() * (rows.len() + LANES));
        columns.iter().for_each(|column| gather(&mut coordinates, rows, |row| column[row]));
        let list = List { coordinates: &coordinates, count: coordinates.len() / columns.len(), reach2: f64::INFINITY };
        let (upper2, best) = self.examine(list, scratch);
        self.shortlist(list, best, f64::INFINITY, scratch);
        let mut kept: Vec<u32> = scratch.kept.iter().map(|&index| rows[(index as usize).min(rows.len() - 1)]).collect();
        kept.dedup();
        (upper2, kept)
    }

    /// Searches the box depth first, and returns the bound proven: the threshold or less, unless
    /// the allowance ran out.
    pub(super) fn search(
        &self,
        rows: &[u32],
        scratch: &mut Scratch,
        arch: pulp::Arch,
        control: &Control,
    ) -> Result<f64> {
        loop {
            if let Some(upper2) = vectorised(
                arch,
                #[inline(always)]
                || self.clone().descend(rows, scratch, control),
            )? {
                return Ok(upper2);
            }
            // A hole outgrew the shortened lists. Measure it truly, and start again from there.
            let distance2 = |&row: &u32| self.space.distance2(row as usize, &scratch.corner);
            scratch.hole = Hole {
                radius2: rows.iter().map(distance2).fold(f64::INFINITY, f64::min),
                place: scratch.corner.clone(),
            };
            scratch.is_out_of_reach = false;
        }
    }

    #[inline(always)]
    fn descend(mut self, rows: &[u32], scratch: &mut Scratch, control: &Control) -> Result<Option<f64>> {
        let (columns, d) = (&self.space.columns, self.sides.len());
        let (mut arena, mut narrowed) = (Vec::with_capacity(d * (rows.len() + LANES)), Vec::new());
        columns.iter().for_each(|column| gather(&mut arena, rows, |row| column[row]));
        let (mut path, mut proven, mut current): (Vec<Node>, f64, _) =
            (Vec::new(), 0.0, (0, arena.len() / d, f64::INFINITY));
        loop {
            let list = List { coordinates: &arena[current.0..], count: current.1, reach2: current.2 };
            let (upper2, best) = self.examine(list, scratch);
            if scratch.is_out_of_reach {
                return Ok(None);
            }
            let upper2 = path.last().map_or(upper2, |parent| parent.upper2.min(upper2));
            if upper2 > scratch.threshold()
                && scratch.work < scratch.allowance
                && let Some(axis) = self.axis_to_halve()
            {
                control.check()?;
                let reach2 = list.reach2.min(REACH * scratch.threshold());
                self.shortlist(list, best, reach2, scratch);
                let [mut first, mut second] = self.halved(axis);
                // The side away from the nearest points is likelier to hold a hole.
                if scratch.gradient.get(axis).is_none_or(|gradient| gradient.is_sign_positive()) {
                    (first, second) = (second, first);
                }
                if 4 * scratch.kept.len().next_multiple_of(LANES) <= 3 * list.count {
                    // Doubling would overshoot the memory that was allowed for.
                    narrowed.clear();
                    narrowed.reserve_exact(d * scratch.kept.len().next_multiple_of(LANES));
                    (0..d)
                        .map(|axis| list.axis(axis))
                        .for_each(|values| gather(&mut narrowed, &scratch.kept, |index| values[index]));
                    current = (arena.len(), narrowed.len() / d, reach2);
                    arena.reserve_exact(narrowed.len());
                    arena.extend_from_slice(&narrowed);
                }
                path.push(Node { list: current, axis, whole: self.sides[axis], second: Some(second), upper2 });
                self.set(axis, first);
                continue;
            }
            proven = proven.max(upper2);
            while let Some(node) = path.pop_if(|node| node.second.is_none()) {
                self.set(node.axis, node.whole);
            }
            let Some(node) = path.last_mut() else { return Ok(Some(proven)) };
            self.set(node.axis, node.second.take().unwrap_or(node.whole));
            current = node.list;
            arena.truncate(current.0 + d * current.1);
        }
    }
}
