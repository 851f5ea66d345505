//! Which combinations of categories to run: a table in which every pair of columns is balanced.
//!
//! Each column uses its levels equally often from the start. Annealing on exchanges within a column
//! then minimises the number of pairs of runs that agree in a pair of columns, which is least when
//! the counts of every two-way table are within one of each other. Among equally balanced tables it
//! prefers the one whose whole rows repeat least.

use std::collections::HashMap;

use super::starts;
use crate::construct::cost::arranging;
use crate::random::{Quick, Random};
use crate::{Control, Result};

/// With more levels in all than this, the two-way tables are too large to keep, and nearly empty anyway.
const MAX_LEVELS: u64 = 4096;
/// The energy of two runs that agree in a pair of columns; of two equal runs; and of a run past the capacity.
const WEIGHTS: Faults = Faults { excess: 64, agreements: 8, repeats: 1 };
/// The first and the last temperature of a cycle, in agreements.
const TEMPERATURES: [f32; 2] = [0.55, 0.15];
const STAGES: u32 = 8;
/// Trials in a cycle, for each cell of the table.
const TRIALS_PER_CELL: u64 = 600;

pub(crate) struct Balancing<'a> {
    /// The number of levels in each column.
    pub(crate) counts: &'a [u64],
    /// Rows that are there already.
    pub(crate) old: &'a [u32],
    /// How many different runs there are with one combination of the categories.
    pub(crate) capacity: u64,
    pub(crate) work: u64,
}

/// The worst kind first.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Faults {
    excess: i64,
    agreements: i64,
    repeats: i64,
}

impl Balancing<'_> {
    /// This many more rows of levels.
    pub(crate) fn rows(&self, count: usize, random: &mut Random, control: &Control) -> Result<Vec<u32>> {
        let (width, first) = (self.counts.len(), self.old.len() / self.counts.len());
        let start = if first == 0 {
            starts::fresh(self.counts, count, random)
        } else {
            starts::following(self.counts, self.old, count, random)
        };
        if width < 2 || count < 2 || self.counts.iter().sum::<u64>() > MAX_LEVELS {
            return Ok(start);
        }
        let mut table = Table::new(self, [self.old, &start].concat(), random);
        let (floor, mut quick) = (self.floor(first + count), Quick::new(random));
        let (mut best, mut best_rows) = (table.faults, start);
        let cycle = (TRIALS_PER_CELL * (count * width) as u64).min(self.work / arranging::pair_trial(width) / 2);
        let (mut spent, mut is_saved) = (0, true);
        // The first cycle only descends, which is all that a large table needs.
        for stage in
            (0..).take_while(|stage| u64::from(stage / STAGES) * cycle * arranging::pair_trial(width) < self.work)
        {
            control.check()?;
            let progress = (stage % STAGES) as f32 / (STAGES - 1) as f32;
            let temperature = if stage < STAGES {
                0.0
            } else {
                WEIGHTS.agreements as f32 * (TEMPERATURES[0] + progress * (TEMPERATURES[1] - TEMPERATURES[0]))
            };
            for _ in 0..cycle.div_ceil(STAGES.into()) {
                if best <= floor || spent > self.work {
                    break;
                }
                spent += arranging::pair_trial(width);
                let (column, rows) = (quick.index(width), [0; 2].map(|_| first + quick.index(count)));
                let Some(faults) = table.after_exchange(column, rows, temperature * quick.exponential()) else {
                    continue;
                };
                if !is_saved && faults > best {
                    best_rows.copy_from_slice(&table.rows[first * width..]);
                    (spent, is_saved) = (spent + (count * width / 4) as u64, true);
                }
                table.exchange(column, rows, faults);
                spent += arranging::pair_exchange(width);
                if faults < best {
                    (best, is_saved) = (faults, false);
                }
            }
            if best <= floor || spent > self.work || cycle == 0 {
                break;
            }
        }
        Ok(if is_saved { best_rows } else { table.rows.split_off(first * width) })
    }

    /// The faults of n rows that are perfectly balanced.
    fn floor(&self, n: usize) -> Faults {
        let sharing = |cells: u64| {
            let (each, spare) = ((n as u64 / cells) as i64, (n as u64 % cells) as i64);
            (n as i64 - spare) * (each - 1) / 2 + each * spare
        };
        let pairs =
            self.counts.iter().enumerate().flat_map(|(column, a)| self.counts[..column].iter().map(move |b| a * b));
        let combinations = self.counts.iter().fold(1_u64, |product, &count| product.saturating_mul(count));
        Faults { excess: 0, agreements: pairs.map(sharing).sum(), repeats: sharing(combinations) }
    }
}

struct Table {
    rows: Vec<u32>,
    /// For each column, the number among all levels of its first.
    firsts: Vec<usize>,
    /// For each two levels, the runs that have both.
    tallies: Vec<Vec<i32>>,
    /// A row's hash is the sum of its levels' keys.
    keys: Vec<u64>,
    hashes: Vec<u64>,
    copies: HashMap<u64, i64>,
    capacity: i64,
    faults: Faults,
}

impl Table {
    fn new(balancing: &Balancing<'_>, rows: Vec<u32>, random: &mut Random) -> Self {
        let next = |first: &mut usize, &count: &u64| Some(std::mem::replace(first, *first + count as usize));
        let firsts: Vec<usize> = balancing.counts.iter().scan(0, next).collect();
        let levels = balancing.counts.iter().sum::<u64>() as usize;
        let (keys, mut tallies) =
            ((0..levels).map(|_| random.bits()).collect::<Vec<_>>(), vec![vec![0; levels]; levels]);
        let (mut hashes, mut copies, mut faults) = (Vec::new(), HashMap::new(), Faults::default());
        let capacity = i64::try_from(balancing.capacity).unwrap_or(i64::MAX);
        for row in rows.chunks_exact(firsts.len()) {
            let levels: Vec<usize> = row.iter().zip(&firsts).map(|(&level, first)| first + level as usize).collect();
            for (column, &ours) in levels.iter().enumerate() {
                for &theirs in &levels[..column] {
                    faults.agreements += i64::from(tallies[ours][theirs]);
                    tallies[ours][theirs] += 1;
                    tallies[theirs][ours] += 1;
                }
            }
            hashes.push(levels.iter().fold(0_u64, |hash, &level| hash.wrapping_add(keys[level])));
            let copies = copies.entry(hashes[hashes.len() - 1]).or_default();
            (faults.repeats, faults.excess) =
                (faults.repeats + *copies, faults.excess + i64::from(*copies >= capacity));
            *copies += 1;
        }
        Self { rows, firsts, tallies, keys, hashes, copies, capacity, faults }
    }

    /// Two rows' levels in a column, numbered among all levels.
    fn levels(&self, column: usize, rows: [usize; 2]) -> [usize; 2] {
        rows.map(|row| self.firsts[column] + self.rows[row * self.firsts.len() + column] as usize)
    }

    fn hashes_after(&self, [u, v]: [usize; 2], [i, j]: [usize; 2]) -> [u64; 2] {
        let change = self.keys[v].wrapping_sub(self.keys[u]);
        [self.hashes[i].wrapping_add(change), self.hashes[j].wrapping_sub(change)]
    }

    /// `None` if the exchange would change nothing, or raise the energy by more than is allowed.
    fn after_exchange(&self, column: usize, rows: [usize; 2], allowed: f32) -> Option<Faults> {
        let [u, v] = self.levels(column, rows);
        if u == v {
            return None;
        }
        let (ours, theirs, mut rise) = (&self.tallies[u], &self.tallies[v], Faults::default());
        for [x, y] in (0..self.firsts.len()).filter(|&other| other != column).map(|other| self.levels(other, rows)) {
            rise.agreements += i64::from(x != y) * i64::from(theirs[x] - ours[x] + ours[y] - theirs[y] + 2);
        }
        let hashes = self.hashes_after([u, v], rows);
        let is_hopeless = self.faults.excess == 0 && (WEIGHTS.agreements * (rise.agreements - 1)) as f32 > allowed;
        if is_hopeless || hashes[0] == self.hashes[rows[1]] {
            return None;
        }
        for (row, hash) in rows.into_iter().zip(hashes) {
            let [left, joined] = [self.hashes[row], hash].map(|hash| self.copies.get(&hash).copied().unwrap_or(0));
            rise.repeats += joined - (left - 1);
            rise.excess += i64::from(joined >= self.capacity) - i64::from(left > self.capacity);
        }
        let energy =
            WEIGHTS.excess * rise.excess + WEIGHTS.agreements * rise.agreements + WEIGHTS.repeats * rise.repeats;
        (energy as f32 <= allowed).then_some(Faults {
            excess: self.faults.excess + rise.excess,
            agreements: self.faults.agreements + rise.agreements,
            repeats: self.faults.repeats + rise.repeats,
        })
    }

    fn exchange(&mut self, column: usize, rows: [usize; 2], faults: Faults) {
        let ([u, v], width) = (self.levels(column, rows), self.firsts.len());
        for other in (0..width).filter(|&other| other != column) {
            let [x, y] = self.levels(other, rows);
            for (a, b, change) in [(u, x, -1), (v, x, 1), (v, y, -1), (u, y, 1)] {
                self.tallies[a][b] += change;
                self.tallies[b][a] += change;
            }
        }
        for (row, hash) in rows.into_iter().zip(self.hashes_after([u, v], rows)) {
            let old = std::mem::replace(&mut self.hashes[row], hash);
            if let Some(copies @ 2..) = self.copies.remove(&old) {
                self.copies.insert(old, copies - 1);
            }
            *self.copies.entry(hash).or_default() += 1;
        }
        self.rows.swap(rows[0] * width + column, rows[1] * width + column);
        self.faults = faults;
    }
}

/// Whether the counts in every two-way table of these rows are within one of each other.
pub(super) fn is_balanced(counts: &[u64], rows: &[u32]) -> bool {
    let width = counts.len();
    let is_even = |(a, b): (usize, usize)| {
        let mut cells: Vec<[u32; 2]> = rows.chunks_exact(width).map(|row| [row[a], row[b]]).collect();
        cells.sort_unstable();
        let tallies = || cells.chunk_by(|x, y| x == y).map(<[_]>::len);
        let least = if tallies().count() as u64 == counts[a] * counts[b] { tallies().min().unwrap_or(0) } else { 0 };
        tallies().all(|tally| tally <= least + 1)
    };
    (0..width).flat_map(|a| (0..a).map(move |b| (a, b))).all(is_even)
}
