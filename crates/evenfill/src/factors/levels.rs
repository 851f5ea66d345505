//! Rounds a design to the levels of its integer and categorical factors.

use std::collections::HashMap;

use super::{Factor, Factors, Kind};
use crate::modular::gcd;
use crate::random::Random;
use crate::{Control, Error, Points, Result};

/// Exchanges tried for each run before a systematic fraction takes over.
const EXCHANGES_PER_RUN: usize = 400;

impl Factors {
    /// How many different runs there are, if every factor has levels and the count fits.
    pub fn combinations(&self) -> Option<u64> {
        self.varying().try_fold(1_u64, |product, factor| product.checked_mul(factor.level_count()?))
    }

    /// Fails, saying how many different runs exist, if that is under n.
    pub fn check_runs(&self, n: u64) -> Result<()> {
        match self.combinations() {
            Some(count) if count < n => Err(Error::invalid(format!(
                "{n} runs were asked for, but the factors' levels have only {count} combinations; \
                 ask for at most {count} runs, or add levels"
            ))),
            _ => Ok(()),
        }
    }

    /// Whether any factor that varies has levels, so that [`round`](Self::round) has work to do.
    pub fn has_levels(&self) -> bool {
        self.varying().any(|factor| factor.level_count().is_some())
    }

    /// Moves the coordinates of integer and categorical factors onto their levels.
    ///
    /// Each level is used equally often, to within one run (a log-scaled integer: in proportion to
    /// its slice), and no two runs are equal.
    pub fn round(&self, points: Points, control: &Control) -> Result<Points> {
        self.check_width(points.d())?;
        self.check_runs(points.n() as u64)?;
        let (n, d) = (points.n(), points.d());
        let factors: Vec<&Factor> = self.varying().collect();
        let mut levels = vec![0; if self.has_levels() { n * d } else { 0 }];
        let discrete = || factors.iter().enumerate().filter(|(_, factor)| factor.level_count().is_some());
        for (axis, factor) in discrete() {
            control.check()?;
            let mut order: Vec<(f64, usize)> = points.rows().map(|row| row[axis]).zip(0..).collect();
            order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            for (rank, (_, row)) in order.into_iter().enumerate() {
                levels[row * d + axis] = level_of_rank(factor, rank, n);
            }
        }
        if discrete().count() == d {
            separate(&mut levels, &factors, self.combinations(), control)?;
        }
        let mut values = points.into_vec();
        for (axis, factor) in discrete() {
            (0..n).for_each(|row| values[row * d + axis] = factor.listed_position(levels[row * d + axis]));
        }
        Ok(Points::from_unit(values, d).on(&self.axes()))
    }

    /// Moves one point onto the levels that own its coordinates.
    pub(crate) fn snap(&self, point: &mut [f64]) {
        for (coordinate, factor) in point.iter_mut().zip(self.varying()) {
            if factor.level_count().is_some() {
                *coordinate = factor.axis().position(factor.axis().draw(*coordinate));
            }
        }
    }
}

fn level_of_rank(factor: &Factor, rank: usize, n: usize) -> u64 {
    let (count, rank, n) = (u128::from(factor.level_count().unwrap_or(1)), rank as u128, n as u128);
    match factor.kind() {
        Kind::LogInteger { .. } => factor.axis().draw((rank as f64 + 0.5) / n as f64),
        // With fewer runs than levels, stretch them so that both ends are used.
        _ if (2..count).contains(&n) => ((2 * rank * (count - 1) + n - 1) / (2 * (n - 1))) as u64,
        _ => ((2 * rank + 1) * count / (2 * n)) as u64,
    }
}

/// Makes the rows of `levels` distinct. There are at least as many combinations as rows.
fn separate(levels: &mut [u64], factors: &[&Factor], combinations: Option<u64>, control: &Control) -> Result<()> {
    let counts: Vec<u64> = factors.iter().filter_map(|factor| factor.level_count()).collect();
    let is_full = combinations == Some((levels.len() / counts.len()) as u64);
    if !is_full && exchange(levels, counts.len(), control)? {
        return Ok(());
    }
    if is_full || !factors.iter().any(|factor| matches!(factor.kind(), Kind::LogInteger { .. })) {
        diagonal_fraction(levels, &counts);
    } else {
        move_to_free_combinations(levels, &counts);
    }
    Ok(())
}

/// Swaps levels between runs within a column, which keeps the balance, until no run repeats.
fn exchange(levels: &mut [u64], d: usize, control: &Control) -> Result<bool> {
    let n = levels.len() / d;
    let mut copies: HashMap<Vec<u64>, usize> = HashMap::new();
    let mut repeats: Vec<usize> = (0..n).filter(|&row| add(&mut copies, &levels[row * d..][..d]) > 1).collect();
    let mut random = Random::new(0, 0);
    for attempt in 0..(EXCHANGES_PER_RUN * n).min(20_000_000) {
        while repeats.last().is_some_and(|&row| copies[&levels[row * d..][..d]] == 1) {
            repeats.pop();
        }
        let Some(&row) = repeats.last() else { return Ok(true) };
        if attempt % 4096 == 0 {
            control.check()?;
        }
        let (partner, axis) = (random.index(n), random.index(d));
        let old = [row, partner].map(|row| levels[row * d..][..d].to_vec());
        let mut new = old.clone();
        (new[0][axis], new[1][axis]) = (old[1][axis], old[0][axis]);
        let clashes = new.iter().filter(|run| copies.get(*run).is_some_and(|&count| count > 0)).count();
        // Trading one repeat for another moves a run needlessly, so at first only cures are taken.
        if clashes <= usize::from(attempt % 32 == 31) {
            levels.swap(row * d + axis, partner * d + axis);
            old.iter().for_each(|run| *copies.entry(run.clone()).or_default() -= 1);
            repeats.pop();
            repeats.extend(
                [row, partner].into_iter().zip(&new).filter(|(_, run)| add(&mut copies, run) > 1).map(|(row, _)| row),
            );
        }
    }
    Ok(false)
}

fn add(copies: &mut HashMap<Vec<u64>, usize>, run: &[u64]) -> usize {
    let count = copies.entry(run.to_vec()).or_default();
    *count += 1;
    *count
}

/// Lists combinations along the diagonals of the full factorial, every level advancing at each
/// step. A whole diagonal is exactly balanced, and part of one is balanced to within a run.
fn diagonal_fraction(levels: &mut [u64], counts: &[u64]) {
    let mut length = 1_u64;
    let mut offsets = |&count: &u64| {
        let common = gcd(length, count);
        length = length.saturating_mul(count / common);
        common
    };
    let offsets: Vec<u64> = counts.iter().map(&mut offsets).collect();
    for (run, index) in levels.chunks_exact_mut(counts.len()).zip(0_u64..) {
        let (mut diagonal, step) = (index / length, index % length);
        for ((level, count), offsets) in run.iter_mut().zip(counts).zip(&offsets) {
            *level = (step + diagonal % offsets) % count;
            diagonal /= offsets;
        }
    }
}

/// Log-scaled integers crowd their low levels, where no exchange can help: repeats move upwards.
fn move_to_free_combinations(levels: &mut [u64], counts: &[u64]) {
    // Maps a taken combination to a later one, with everything between them taken too.
    let mut taken: HashMap<Vec<u64>, Vec<u64>> = HashMap::new();
    for run in levels.chunks_exact_mut(counts.len()) {
        let mut path = vec![run.to_vec()];
        while let Some(next) = taken.get(&*run) {
            run.copy_from_slice(next);
            path.push(next.clone());
        }
        let mut next = run.to_vec();
        for (level, count) in next.iter_mut().zip(counts) {
            *level = (*level + 1) % count;
            if *level != 0 {
                break;
            }
        }
        taken.extend(path.into_iter().map(|visited| (visited, next.clone())));
    }
}
