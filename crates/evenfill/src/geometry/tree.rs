//! A k-d tree whose leaves are blocks of points laid out for vector arithmetic.

use crate::simd::larger;
use crate::{Control, Points, Result};

/// Points in a leaf.
pub(crate) const LEAF: usize = 32;
/// Subtrees up to this size are built by one task, within its cache.
const TASK: usize = 1 << 14;
/// Points that decide which axis is split.
const SAMPLE: usize = 16;
/// Fills the last leaf. It is further from the cube than any two points in it are apart.
const FAR_AWAY: f64 = 1e3;

/// Node i of level k covers leaves i·2ᵏ to (i + 1)·2ᵏ − 1, so no links are stored.
pub(crate) struct Tree {
    d: usize,
    /// The row of each point, in leaf order.
    rows: Vec<u32>,
    /// For each leaf, one block for each axis.
    blocks: Vec<[f64; LEAF]>,
    /// For each level and node, the [low, high] of its points on each axis.
    boxes: Vec<Vec<[f64; 2]>>,
}

impl Tree {
    pub(crate) fn new(points: &Points, control: &Control) -> Result<Self> {
        let (n, d, control) = (points.n(), points.d(), control.quiet());
        let mut rows: Vec<u32> = (0..n as u32).collect();
        let mut span = n.next_power_of_two();
        while span > TASK {
            control.map("", rows.chunks_mut(span), |rows| {
                halve(points, rows, span / 2, &mut Vec::new());
                Ok(())
            })?;
            span /= 2;
        }
        let leaves = n.div_ceil(LEAF);
        let (mut blocks, mut leaf_boxes) = (vec![[0.0; LEAF]; leaves * d], vec![[0.0_f64; 2]; leaves * d]);
        let per_task = TASK / LEAF * d;
        let tasks = rows.chunks_mut(TASK).zip(blocks.chunks_mut(per_task)).zip(leaf_boxes.chunks_mut(per_task));
        control.map("", tasks, |((rows, blocks), boxes)| {
            // A subtree's rows are spread over all the points' memory, and each level would fetch them again.
            let gathered = (n > TASK).then(|| {
                Points::from_unit(rows.iter().map(|&row| points.row(row as usize)).collect::<Vec<_>>().concat(), d)
            });
            let (own, mut order) = (gathered.as_ref().unwrap_or(points), Vec::from_iter(0..rows.len() as u32));
            let mut keys = Vec::new();
            for level in (LEAF.ilog2()..span.ilog2()).rev() {
                order.chunks_mut(2 << level).for_each(|order| halve(own, order, 1 << level, &mut keys));
            }
            for (index, (block, bounds)) in blocks.iter_mut().zip(boxes).enumerate() {
                (*block, *bounds) = ([FAR_AWAY; LEAF], [1.0, 0.0]);
                for (value, &place) in block.iter_mut().zip(&order[index / d * LEAF..]) {
                    *value = own.as_slice()[place as usize * d + index % d];
                    *bounds = [bounds[0].min(*value), bounds[1].max(*value)];
                }
            }
            order.iter_mut().for_each(|place| *place = rows[*place as usize]);
            rows.copy_from_slice(&order);
            Ok(())
        })?;

        let parents = |children: &Vec<[f64; 2]>| {
            let merge = |pair: &[[f64; 2]], axis: usize| {
                let (left, right) = (pair[axis], pair[pair.len() - d + axis]);
                [left[0].min(right[0]), left[1].max(right[1])]
            };
            (children.len() > d)
                .then(|| children.chunks(2 * d).flat_map(|pair| (0..d).map(move |axis| merge(pair, axis))).collect())
        };
        let boxes = std::iter::successors(Some(leaf_boxes), parents).collect();
        Ok(Self { d, rows, blocks, boxes })
    }

    pub(crate) fn leaves(&self) -> usize {
        self.blocks.len() / self.d
    }

    /// The rows of a leaf's points.
    #[inline(always)]
    pub(crate) fn rows(&self, leaf: usize) -> &[u32] {
        &self.rows[leaf * LEAF..self.rows.len().min((leaf + 1) * LEAF)]
    }

    #[inline(always)]
    pub(crate) fn blocks(&self, leaf: usize) -> &[[f64; LEAF]] {
        &self.blocks[leaf * self.d..][..self.d]
    }

    #[inline(always)]
    pub(crate) fn bounds(&self, level: usize, node: usize) -> &[[f64; 2]] {
        &self.boxes[level][node * self.d..][..self.d]
    }

    /// The squared distance from a point to each point of a leaf.
    #[inline(always)]
    pub(crate) fn distances2(&self, leaf: usize, point: impl Iterator<Item = f64>) -> [f64; LEAF] {
        let mut sums = [0.0; LEAF];
        for (block, x) in self.blocks(leaf).iter().zip(point) {
            for (sum, y) in sums.iter_mut().zip(block) {
                *sum += (x - y) * (x - y);
            }
        }
        sums
    }

    /// The leaves from `first` on that come within a squared distance of this box.
    #[inline(always)]
    pub(crate) fn leaves_near(&self, bounds: &[[f64; 2]], reach2: f64, first: usize, found: &mut Vec<usize>) {
        found.clear();
        let top = self.boxes.len() - 1;
        let (mut leaf, mut level) = (first, (first.trailing_zeros() as usize).min(top));
        while leaf < self.leaves() {
            let gap2 = gap2(bounds.iter().copied(), self.bounds(level, leaf >> level));
            if gap2 <= reach2 && level > 0 {
                level -= 1;
                continue;
            }
            if gap2 <= reach2 {
                found.push(leaf);
            }
            leaf += 1 << level;
            level = (leaf.trailing_zeros() as usize).min(top);
        }
    }

    /// Visits the pairs within a squared distance that have a point in each of two leaves, or both
    /// in one. Returns how many distances it computed.
    #[inline(always)]
    pub(crate) fn pairs_between(
        &self,
        leaf: usize,
        other: usize,
        reach2: f64,
        mut visit: impl FnMut([u32; 2], f64),
    ) -> usize {
        let (blocks, rows, mut compared) = (self.blocks(leaf), self.rows(leaf), LEAF);
        let mut gaps2 = [0.0; LEAF];
        for (block, &[low, high]) in blocks.iter().zip(self.bounds(0, other)) {
            for (gap2, x) in gaps2.iter_mut().zip(block) {
                let gap = larger(larger(low - x, x - high), 0.0);
                *gap2 += gap * gap;
            }
        }
        for ours in set_bits(at_most(&gaps2, reach2)).take_while(|&ours| ours < rows.len()) {
            let distances2 = self.distances2(other, blocks.iter().map(|block| block[ours]));
            let later = if leaf == other { !1 << ours } else { u32::MAX };
            for theirs in set_bits(at_most(&distances2, reach2) & later) {
                visit([rows[ours], self.rows(other)[theirs]], distances2[theirs]);
            }
            compared += LEAF;
        }
        compared
    }

    /// Visits every pair within a squared distance. Returns how many distances it computed.
    #[inline(always)]
    pub(crate) fn pairs_within(&self, reach2: f64, mut visit: impl FnMut([u32; 2])) -> usize {
        let (mut near, mut compared) = (Vec::new(), 0);
        for leaf in 0..self.leaves() {
            self.leaves_near(self.bounds(0, leaf), reach2, leaf, &mut near);
            for &other in &near {
                compared += self.pairs_between(
                    leaf,
                    other,
                    reach2,
                    #[inline(always)]
                    |pair, _| visit(pair),
                );
            }
        }
        compared
    }

    /// Visits the row and squared distance of every point within a squared distance of this one.
    #[inline(always)]
    pub(crate) fn within(&self, point: &[f64], reach2: f64, mut visit: impl FnMut(u32, f64)) {
        let mut near = Vec::new();
        self.leaves_near(&point.iter().map(|&x| [x, x]).collect::<Vec<_>>(), reach2, 0, &mut near);
        for leaf in near {
            let distances2 = self.distances2(leaf, point.iter().copied());
            for (&row, distance2) in self.rows(leaf).iter().zip(distances2) {
                visit(row, distance2);
            }
        }
    }

    /// Fills `found` with the (squared distance, row) of the nearest points, nearest first. There
    /// are at least that many. Returns how many distances it computed.
    #[inline(always)]
    pub(crate) fn nearest(&self, point: &[f64], found: &mut [(f64, u32)]) -> usize {
        self.nearest_among(point, found, usize::MAX)
    }

    /// The same, of those that it meets in about so many distances.
    #[inline(always)]
    pub(crate) fn nearest_among(&self, point: &[f64], found: &mut [(f64, u32)], max_distances: usize) -> usize {
        found.fill((f64::MAX, 0));
        let (last, mut compared) = (found.len() - 1, 0);
        let (mut stack, mut depth) = ([(0.0, self.boxes.len() as u32 - 1, 0_u32); 32], 1);
        while depth > 0 && compared < max_distances {
            depth -= 1;
            let (gap, level, node) = stack[depth];
            if gap >= found[last].0 {
                continue;
            }
            if level > 0 {
                let first = depth;
                for child in
                    (2 * node..2 * node + 2).take_while(|&child| ((child as usize) << (level - 1)) < self.leaves())
                {
                    stack[depth] = (
                        gap2(point.iter().map(|&x| [x, x]), self.bounds(level as usize - 1, child as usize)),
                        level - 1,
                        child,
                    );
                    depth += 1;
                }
                if stack[first].0 < stack[depth - 1].0 {
                    stack.swap(first, depth - 1);
                }
                compared += LEAF / 2;
                continue;
            }
            let (distances2, rows) = (self.distances2(node as usize, point.iter().copied()), self.rows(node as usize));
            for lane in set_bits(at_most(&distances2, found[last].0)).take_while(|&lane| lane < rows.len()) {
                let mut place = last;
                while place > 0 && distances2[lane] < found[place - 1].0 {
                    found[place] = found[place - 1];
                    place -= 1;
                }
                if place < last || distances2[lane] < found[last].0 {
                    found[place] = (distances2[lane], rows[lane]);
                }
            }
            compared += LEAF;
        }
        compared
    }
}

/// The squared distance between two boxes.
#[inline(always)]
fn gap2(ours: impl Iterator<Item = [f64; 2]>, theirs: &[[f64; 2]]) -> f64 {
    let mut sum = 0.0;
    for (ours, theirs) in ours.zip(theirs) {
        let gap = larger(larger(ours[0] - theirs[1], theirs[0] - ours[1]), 0.0);
        sum += gap * gap;
    }
    sum
}

#[inline(always)]
fn at_most(values: &[f64; LEAF], limit: f64) -> u32 {
    let mut mask = 0;
    for (lane, &value) in values.iter().enumerate() {
        mask |= u32::from(value <= limit) << lane;
    }
    mask
}

#[inline(always)]
fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Puts the `left` lowest rows first, along the axis on which a sample of them is widest.
///
/// Ties go by row, and both halves stay in rising order. Searched designs depend on the order of
/// the leaves, so it must not be whatever the standard library's selection leaves behind.
fn halve(points: &Points, rows: &mut [u32], left: usize, keys: &mut Vec<u32>) {
    let (count, d) = (rows.len(), points.d());
    if count <= left {
        return;
    }
    // Steps of the golden ratio, since equal steps would fall in with the period of a grid.
    let sample: [&[f64]; SAMPLE] = std::array::from_fn(|index| {
        let share = (index as u32).wrapping_mul(0x9e37_79b9);
        points.row(rows[((u64::from(share) * count as u64) >> 32) as usize] as usize)
    });
    let range =
        |axis: usize| sample.iter().fold([1.0_f64, 0.0], |[low, high], row| [low.min(row[axis]), high.max(row[axis])]);
    let widest = (0..d).map(|axis| (axis, range(axis))).max_by(|a, b| (a.1[1] - a.1[0]).total_cmp(&(b.1[1] - b.1[0])));
    let (axis, [low, high]) = widest.unwrap_or_default();
    // Keys are relative to the sample, so that single precision resolves even a tight cluster.
    let scale = 1.0 / (high - low).max(f64::MIN_POSITIVE);
    let key = |&row: &u32| ordered_bits(((points.as_slice()[row as usize * d + axis] - low) * scale) as f32);
    keys.clear();
    keys.reserve(2 * count);
    keys.extend(rows.iter().map(key));
    keys.extend_from_within(..);
    let (keys, spare) = keys.split_at_mut(count);
    let (lowest, &mut pivot, _) = spare.select_nth_unstable(left);
    let mut ties_left = lowest.iter().filter(|&&key| key == pivot).count();
    // Each row is written to both halves and counted in one, since a branch would be a coin toss.
    let mut lower = 0;
    for (index, &key) in keys.iter().enumerate() {
        let (row, mut is_lower) = (rows[index], key < pivot);
        if key == pivot && ties_left > 0 {
            (is_lower, ties_left) = (true, ties_left - 1);
        }
        (rows[lower], spare[index - lower]) = (row, row);
        lower += usize::from(is_lower);
    }
    rows[left..].copy_from_slice(&spare[..count - left]);
}

/// Bits that order as the number does.
fn ordered_bits(value: f32) -> u32 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 31 }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against a stable sort, on one axis with many ties.
    #[test]
    fn the_leaves_are_fixed_by_the_points_alone() {
        let values: Vec<f64> = (0..40_000_u32).map(|row| f64::from(row * 7919 % 101) / 100.0).collect();
        let mut expected: Vec<u32> = (0..40_000).collect();
        expected.sort_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
        expected.chunks_mut(LEAF).for_each(<[u32]>::sort);
        assert_eq!(Tree::new(&Points::from_unit(values, 1), &Control::new()).unwrap().rows, expected);
    }
}
