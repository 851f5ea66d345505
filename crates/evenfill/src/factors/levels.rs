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
        let mut values = points.into_vec();
        let mut levels = vec![0; if self.is_discrete() { n * d } else { 0 }];
        for (axis, factor) in factors.iter().enumerate().filter(|(_, factor)| factor.level_count().is_some()) {
            for (row, level) in balanced_levels(&values, d, axis, factor, control)? {
                match levels.get_mut(row * d + axis) {
                    Some(slot) => *slot = level,
                    None => values[row * d + axis] = factor.listed_position(level),
                }
            }
        }
        if self.is_discrete() {
            separate(&mut levels, &factors, self.combinations(), control)?;
            values
                .iter_mut()
                .zip(levels)
                .zip(factors.iter().cycle())
                .for_each(|((x, level), factor)| *x = factor.listed_position(level));
        }
        Ok(Points::from_unit(values, d).on(&self.axes()))
    }

    /// Rounds only the axes that have an order, and by that order. Runs may then repeat.
    pub(crate) fn round_ordered(&self, points: Points, control: &Control) -> Result<Vec<f64>> {
        let mut values = points.into_vec();
        for (axis, factor) in self.varying().enumerate() {
            if factor.level_count().is_some() && !factor.axis().is_unordered() {
                for (row, level) in balanced_levels(&values, self.d, axis, factor, control)? {
                    values[row * self.d + axis] = factor.axis().position(level);
                }
            }
        }
        Ok(values)
    }

    /// Parts any equal runs, if possible without touching the categories.
    pub(crate) fn make_distinct(&self, values: &mut [f64], control: &Control) -> Result<()> {
        if !self.is_discrete() {
            return Ok(());
        }
        let axes = self.axes();
        let mut levels: Vec<u64> = values.iter().zip(axes.iter().cycle()).map(|(&x, axis)| axis.level_at(x)).collect();
        let ordered: Vec<usize> = (0..self.d).filter(|&axis| !axes[axis].is_unordered()).collect();
        if !exchange(&mut levels, self.d, &ordered, control)? {
            separate(&mut levels, &self.varying().collect::<Vec<_>>(), self.combinations(), control)?;
        }
        values.iter_mut().zip(levels).zip(axes.iter().cycle()).for_each(|((x, level), axis)| *x = axis.position(level));
        Ok(())
    }

    fn is_discrete(&self) -> bool {
        self.varying().all(|factor| factor.level_count().is_some())
    }
}

/// Each row with its level on one axis, by its rank there.
fn balanced_levels<'a>(
    values: &[f64],
    d: usize,
    axis: usize,
    factor: &'a Factor,
    control: &Control,
) -> Result<impl Iterator<Item = (usize, u64)> + use<'a>> {
    control.check()?;
    let mut order: Vec<(f64, usize)> = values.chunks_exact(d).map(|row| row[axis]).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let n = order.len();
    Ok(order.into_iter().enumerate().map(move |(rank, (_, row))| (row, level_of_rank(factor, rank, n))))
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
    if !is_full && exchange(levels, counts.len(), &Vec::from_iter(0..counts.len()), control)? {
        return Ok(());
    }
    if is_full || !factors.iter().any(|factor| matches!(factor.kind(), Kind::LogInteger { .. })) {
        diagonal_fraction(levels, &counts);
    } else {
        move_to_free_combinations(levels, &counts);
    }
    Ok(())
}

/// Swaps levels between runs within these columns, which keeps the balance, until no run repeats.
fn exchange(levels: &mut [u64], d: usize, columns: &[usize], control: &Control) -> Result<bool> {
    let n = levels.len() / d;
    let mut copies: HashMap<Vec<u64>, usize> = HashMap::new();
    let mut repeats: Vec<usize> = (0..n).filter(|&row| add(&mut copies, &levels[row * d..][..d]) > 1).collect();
    let mut random = Random::new(0, 0);
    for attempt in 0..(EXCHANGES_PER_RUN * n).min(20_000_000) {
        while repeats.last().is_some_and(|&row| copies[&levels[row * d..][..d]] == 1) {
            repeats.pop();
        }
        let Some(&row) = repeats.last() else { return Ok(true) };
        if columns.is_empty() {
            break;
        }
        if attempt % 4096 == 0 {
            control.check()?;
        }
        let (partner, axis) = (random.index(n), columns[random.index(columns.len())]);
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
pub(crate) fn diagonal_fraction(levels: &mut [u64], counts: &[u64]) {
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
