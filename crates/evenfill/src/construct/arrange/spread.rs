//! Spreads runs that are on their levels, by annealing on exchanges between two runs: of their
//! values on one ordered axis, or of all their categories. Every balance is kept.
//!
//! The energy is a sum of inverse powers of the distances. A second such sum leaves out the axes with
//! few levels, so that runs at different levels do not sit on top of each other in the rest.

use crate::construct::cost::arranging;
use crate::geometry::LEVEL_GAP2;
use crate::random::{Quick, Random};
use crate::simd::{LANES, sum_lanes, vectorised};
use crate::{Control, Points, Result};

const STAGES: u64 = 48;
/// The first temperature, as a share of a typical run's energy.
const FIRST_TEMPERATURE: f32 = 0.25;
/// The weight of the sum that leaves out the axes with few levels.
const POOLED_WEIGHT: f32 = 0.15;
/// Added to squared distances, as a share of a typical nearest one, so that a repeat's energy is finite.
const SOFTENING: f32 = 0.1;
/// The runs sampled to estimate a typical distance and energy.
const SAMPLE: usize = 64;

type Lanes = [f32; LANES];

#[derive(Clone, Copy, PartialEq)]
enum Grain {
    Fine,
    /// Ordered, with at most √n levels.
    Coarse,
    Category,
}

/// With `is_pinned`, only the categories move.
pub(super) fn spread(
    start: &Points,
    is_pinned: bool,
    work: u64,
    random: &mut Random,
    control: &Control,
) -> Result<Points> {
    let (n, d, mut quick) = (start.n(), start.d(), Quick::new(random));
    let mut state = State::new(start);
    let (categories, ordered): (Vec<usize>, Vec<usize>) =
        (0..d).partition(|&axis| state.grains[axis] == Grain::Category);
    let mut moves: Vec<&[usize]> = if is_pinned { Vec::new() } else { ordered.chunks(1).collect() };
    moves.extend((!categories.is_empty()).then_some(&categories[..]));
    for stage in 0..STAGES {
        control.check()?;
        let cooled = 1.0 - stage as f32 / (STAGES - 1) as f32;
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                state.rescale();
                for _ in 0..work / STAGES / arranging::spread_trial(n, d) {
                    let (axes, i) = (moves[quick.index(moves.len())], quick.index(n));
                    let j = state.partner(axes[0], i, &mut quick);
                    if (state.values[i * d + axes[0]] != state.values[j * d + axes[0]] || axes.len() > 1)
                        && state.rise(axes, i, j) <= FIRST_TEMPERATURE * cooled * cooled * quick.exponential()
                    {
                        state.exchange(axes, i, j);
                    }
                }
            },
        );
    }
    Ok(Points::from_unit(state.values, d).on(&start.axes().cloned().collect::<Vec<_>>()))
}

struct State {
    n: usize,
    values: Vec<f64>,
    /// The same in singles, axis by axis, padded to whole vectors.
    columns: Vec<Vec<f32>>,
    grains: Vec<Grain>,
    /// For each axis, the row at each rank and the rank of each row.
    owners: Vec<Vec<u32>>,
    ranks: Vec<Vec<u32>>,
    /// For the whole distances and the pooled ones: what makes a typical nearest squared distance 1, and the sum's weight.
    scales: [f32; 2],
    weights: [f32; 2],
    /// In many dimensions the power must be higher for near runs to outweigh the many far ones.
    is_steep: bool,
}

impl State {
    fn new(start: &Points) -> Self {
        let (n, columns) = (start.n(), start.columns());
        let grain = |axis: &crate::geometry::Axis| match axis.count() {
            _ if axis.is_unordered() => Grain::Category,
            Some(count) if count <= n.isqrt() as u64 => Grain::Coarse,
            _ => Grain::Fine,
        };
        let owners = |column: &Vec<f64>| {
            let mut rows: Vec<u32> = (0..n as u32).collect();
            rows.sort_by(|&a, &b| column[a as usize].total_cmp(&column[b as usize]));
            rows
        };
        let ranks = |rows: &Vec<u32>| {
            let mut ranks = vec![0; n];
            rows.iter().zip(0..).for_each(|(&row, rank)| ranks[row as usize] = rank);
            ranks
        };
        let padded = |column: &Vec<f64>| {
            column.iter().map(|&x| x as f32).chain([0.0; LANES]).take(n.next_multiple_of(LANES)).collect()
        };
        let owners: Vec<Vec<u32>> = columns.iter().map(owners).collect();
        Self {
            n,
            values: start.as_slice().to_vec(),
            columns: columns.iter().map(padded).collect(),
            grains: start.axes().map(grain).collect(),
            ranks: owners.iter().map(ranks).collect(),
            owners,
            scales: [1.0; 2],
            weights: [1.0; 2],
            is_steep: start.d() > 5,
        }
    }

    /// On a fine axis mostly a run of nearby rank, since a far exchange would nearly always be refused.
    #[inline(always)]
    fn partner(&self, axis: usize, row: usize, quick: &mut Quick) -> usize {
        if self.grains[axis] != Grain::Fine {
            return quick.index(self.n);
        }
        let (rank, reach) = (self.ranks[axis][row] as usize, 1 << quick.index(self.n.ilog2() as usize));
        let step = 1 + quick.index(reach);
        self.owners[axis][if quick.index(2) == 0 { rank.saturating_sub(step) } else { (rank + step).min(self.n - 1) }]
            as usize
    }

    /// Adds one axis's part to the whole and the pooled squared distances from a run to some others.
    #[inline(always)]
    fn add_gaps2(&self, axis: usize, row: usize, start: usize, [whole, pooled]: &mut [Lanes; 2]) {
        let (x, others) = (self.columns[axis][row], &self.columns[axis][start..][..LANES]);
        if self.grains[axis] == Grain::Category {
            for lane in 0..LANES {
                whole[lane] += if x == others[lane] { 0.0 } else { LEVEL_GAP2 as f32 };
            }
            return;
        }
        let share = if self.grains[axis] == Grain::Fine { 1.0 } else { 0.0 };
        for lane in 0..LANES {
            let gap2 = (x - others[lane]) * (x - others[lane]);
            whole[lane] += gap2;
            pooled[lane] += share * gap2;
        }
    }

    #[inline(always)]
    fn energy(&self, sum: usize, distance2: f32) -> f32 {
        let inverse = 1.0 / (distance2 * self.scales[sum] + SOFTENING);
        let fourth = (inverse * inverse) * (inverse * inverse);
        // The floor keeps products from becoming subnormal, which is slow.
        fourth * if self.is_steep { fourth.max(1e-12) } else { 1.0 }
    }

    /// Sets the scales, and weighs each sum by a typical run's part in it.
    fn rescale(&mut self) {
        let distances2 = |row: usize| {
            let mut found = [Vec::new(), Vec::new()];
            for start in (0..self.n).step_by(LANES) {
                let mut sums = [[0.0; LANES]; 2];
                (0..self.columns.len()).for_each(|axis| self.add_gaps2(axis, row, start, &mut sums));
                let others = (0..LANES).filter(|lane| start + lane != row && start + lane < self.n);
                others.for_each(|lane| (0..2).for_each(|sum| found[sum].push(sums[sum][lane])));
            }
            found
        };
        let sample: Vec<[Vec<f32>; 2]> = (0..self.n).step_by(self.n.div_ceil(SAMPLE)).map(distances2).collect();
        let median = |of: &dyn Fn(&[Vec<f32>; 2]) -> f32| {
            let mut values: Vec<f32> = sample.iter().map(of).collect();
            values.sort_unstable_by(f32::total_cmp);
            values[values.len() / 2]
        };
        let has_both = self.grains.contains(&Grain::Fine) && self.grains.iter().any(|&grain| grain != Grain::Fine);
        for (sum, weight) in [1.0, if has_both { POOLED_WEIGHT } else { 0.0 }].into_iter().enumerate() {
            self.scales[sum] =
                1.0 / median(&|run| run[sum].iter().copied().filter(|&gap2| gap2 > 0.0).fold(1e3, f32::min)).max(1e-12);
            self.weights[sum] =
                weight / median(&|run| run[sum].iter().map(|&gap2| self.energy(sum, gap2)).sum()).max(0.1);
        }
    }

    /// The change in energy if two runs exchanged their values on these axes.
    #[inline(always)]
    fn rise(&self, axes: &[usize], i: usize, j: usize) -> f32 {
        let (moves_categories, mut rise) = (self.grains[axes[0]] == Grain::Category, [0.0; LANES]);
        for start in (0..self.n).step_by(LANES) {
            // For each of the two runs, the parts of its distances that stay and that are exchanged.
            let (mut kept, mut moved) = ([[[0.0; LANES]; 2]; 2], [[[0.0; LANES]; 2]; 2]);
            for (axis, &grain) in self.grains.iter().enumerate() {
                if axis == axes[0] || (moves_categories && grain == Grain::Category) {
                    self.add_gaps2(axis, i, start, &mut moved[0]);
                    self.add_gaps2(axis, j, start, &mut moved[1]);
                } else {
                    self.add_gaps2(axis, i, start, &mut kept[0]);
                    self.add_gaps2(axis, j, start, &mut kept[1]);
                }
            }
            let mut change = [0.0; LANES];
            for sum in 0..1 + usize::from(self.grains[axes[0]] == Grain::Fine && self.weights[1] > 0.0) {
                for run in 0..2 {
                    for lane in 0..LANES {
                        let (kept, before, after) =
                            (kept[run][sum][lane], moved[run][sum][lane], moved[1 - run][sum][lane]);
                        change[lane] +=
                            self.weights[sum] * (self.energy(sum, kept + after) - self.energy(sum, kept + before));
                    }
                }
            }
            // The distance between the two runs themselves does not change.
            let [i, j, n] = [i, j, self.n].map(|row| row as i32 - start as i32);
            for lane in 0..LANES {
                let other = lane as i32;
                rise[lane] += if (other != i) & (other != j) & (other < n) { change[lane] } else { 0.0 };
            }
        }
        sum_lanes(rise)
    }

    #[inline(always)]
    fn exchange(&mut self, axes: &[usize], i: usize, j: usize) {
        let d = self.columns.len();
        for &axis in axes {
            self.values.swap(i * d + axis, j * d + axis);
            self.columns[axis].swap(i, j);
            self.owners[axis].swap(self.ranks[axis][i] as usize, self.ranks[axis][j] as usize);
            self.ranks[axis].swap(i, j);
        }
    }
}
