//! Simulated annealing for a maximin Latin hypercube, by exchanges within a column as in Morris and Mitchell (1995).
//! Only levels that are one or two apart are exchanged.
//!
//! The energy is Σ (D² − distance²)₊² over pairs, with D a little above the best separation so far. A table of all
//! distances makes an exchange O(n), so this serves small designs only.

use super::hypercube::Hypercube;
use crate::construct::cost::exchanging;
use crate::random::{Quick, Random};
use crate::simd::{LANES, sum_lanes, vectorised};
use crate::{Control, Result};

/// Steps in which the temperature falls.
const STAGES: u64 = 64;
/// Stands for a point's distance to itself and to the padding.
const FAR: f32 = 1e30;

/// The best separated design met within this much work.
pub(super) fn anneal(start: &Hypercube, work: u64, random: &mut Random, control: &Control) -> Result<Hypercube> {
    let mut state = State::new(start);
    let (mut best, mut best_distance2) = (start.clone(), state.least());
    state.count_clashes(best_distance2);
    let (n, d, mut quick) = (start.n(), start.d(), Quick::new(random));
    for stage in 0..STAGES {
        control.check()?;
        let progress = stage as f32 / (STAGES - 1) as f32;
        // The margin is a few times what one level changes a close pair's squared distance by.
        let unit = 2.0 * (best_distance2 / d as f32).sqrt();
        let margin = (2.8 * unit * (1.0 - 0.6 * progress)).max(2.0);
        let (target, temperature) = (best_distance2 + margin, 0.4 * margin * margin * (1.02 - progress));
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                let mut spent = 0;
                while spent < work / STAGES {
                    spent += exchanging::trial(n);
                    let (axis, low) = (quick.index(d), quick.index(n - 1));
                    let high = (low + 1 + quick.index(2)).min(n - 1);
                    let rise = state.rise(axis, low, high, target);
                    if rise <= 0.0 || (rise < 12.0 * temperature && rise < temperature * quick.exponential()) {
                        state.exchange(axis, low, high, best_distance2);
                        spent += exchanging::exchange(n);
                        if state.clashes == 0 {
                            (best, best_distance2) = (state.hypercube(), state.least());
                            state.count_clashes(best_distance2);
                            spent += exchanging::new_best(n);
                        }
                    }
                }
            },
        );
    }
    Ok(best)
}

/// Levels and squared distances are whole numbers, held in singles for the width of the vectors.
/// Past 2²⁴ they round, which only blurs the energy.
struct State {
    n: usize,
    /// Padded to whole vectors.
    width: usize,
    levels: Vec<Vec<f32>>,
    /// For each axis, the row at each level.
    owners: Vec<Vec<u32>>,
    distances2: Vec<f32>,
    /// Pairs no further apart than the best separation so far.
    clashes: i32,
}

impl State {
    fn new(start: &Hypercube) -> Self {
        let (n, width) = (start.n(), start.n().next_multiple_of(LANES));
        let padded = |column: &Vec<u32>| {
            column.iter().map(|&level| level as f32).chain(std::iter::repeat(0.0)).take(width).collect()
        };
        let levels: Vec<Vec<f32>> = start.columns.iter().map(padded).collect();
        let owners = |column: &Vec<u32>| {
            let mut rows = vec![0; n];
            column.iter().zip(0..).for_each(|(&level, row)| rows[level as usize] = row);
            rows
        };
        let mut distances2 = vec![0.0; n * width];
        for (i, row) in distances2.chunks_exact_mut(width).enumerate() {
            for column in &levels {
                row.iter_mut().zip(column).for_each(|(sum, level)| *sum += (level - column[i]) * (level - column[i]));
            }
            row[i] = FAR;
            row[n..].fill(FAR);
        }
        Self { n, width, levels, owners: start.columns.iter().map(owners).collect(), distances2, clashes: 0 }
    }

    fn hypercube(&self) -> Hypercube {
        Hypercube {
            columns: self
                .levels
                .iter()
                .map(|column| column[..self.n].iter().map(|&level| level as u32).collect())
                .collect(),
        }
    }

    fn least(&self) -> f32 {
        // Positive singles order as their bits do, and a minimum of integers vectorises.
        f32::from_bits(self.distances2.iter().map(|distance2| distance2.to_bits()).fold(u32::MAX, u32::min))
    }

    fn count_clashes(&mut self, best: f32) {
        self.clashes = self.distances2.iter().filter(|&&distance2| distance2 <= best).count() as i32 / 2;
    }

    /// The change in energy if the rows at these two levels swapped them.
    #[inline(always)]
    fn rise(&self, axis: usize, low: usize, high: usize, target: f32) -> f32 {
        let [i, j] = [low, high].map(|level| self.owners[axis][level] as usize);
        let (gap, sum) = ((high - low) as f32, (high + low) as f32);
        let energy = |distance2: f32| {
            let overlap = if distance2 < target { target - distance2 } else { 0.0 };
            overlap * overlap
        };
        let row = |index: usize| self.distances2[index * self.width..][..self.width].as_chunks::<LANES>().0;
        let mut rise = [0.0; LANES];
        for ((ours, theirs), levels) in row(i).iter().zip(row(j)).zip(self.levels[axis].as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                let change = gap * (sum - 2.0 * levels[lane]);
                rise[lane] += (energy(ours[lane] + change) - energy(ours[lane]))
                    + (energy(theirs[lane] - change) - energy(theirs[lane]));
            }
        }
        // The loop took the pair itself to close up by gap², twice over, but its distance is kept.
        let between = self.distances2[i * self.width + j];
        sum_lanes(rise) - 2.0 * (energy(between - gap * gap) - energy(between))
    }

    #[inline(always)]
    fn exchange(&mut self, axis: usize, low: usize, high: usize, best: f32) {
        let [i, j] = [low, high].map(|level| self.owners[axis][level] as usize);
        let (gap, sum, width) = ((high - low) as f32, (high + low) as f32, self.width);
        let between = self.distances2[i * width + j];
        for (row, other, sign) in [(i, j, gap), (j, i, -gap)] {
            let distances2 = &mut self.distances2[row * width..][..width];
            distances2[other] = FAR;
            let mut clashes = 0_i32;
            for (distance2, level) in distances2.iter_mut().zip(&self.levels[axis]) {
                let moved = *distance2 + sign * (sum - 2.0 * level);
                clashes = clashes.wrapping_add(i32::from(moved <= best)).wrapping_sub(i32::from(*distance2 <= best));
                *distance2 = moved;
            }
            distances2[other] = between;
            self.clashes += clashes;
        }
        for other in 0..self.n {
            self.distances2[other * width + i] = self.distances2[i * width + other];
            self.distances2[other * width + j] = self.distances2[j * width + other];
        }
        self.levels[axis].swap(i, j);
        self.owners[axis].swap(low, high);
    }
}
