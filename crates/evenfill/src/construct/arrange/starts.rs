//! Tables of categories' levels to start from, in which each column is as balanced as can be.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::factors::diagonal_fraction;
use crate::random::Random;
use crate::sorting::IndirectSort;

/// n rows, with the names of the levels shuffled.
pub(super) fn fresh(counts: &[u64], n: usize, random: &mut Random) -> Vec<u32> {
    let combinations = counts.iter().fold(1_u64, |product, &count| product.saturating_mul(count));
    let rows = orthogonal_array(counts, n).or_else(|| paley(counts, n, random)).or_else(|| {
        // Where most combinations will be run, a random table would repeat many.
        let mut levels =
            vec![0; (combinations <= 4 * n as u64).then_some(combinations.min(n as u64))? as usize * counts.len()];
        diagonal_fraction(&mut levels, counts);
        Some(levels.iter().cycle().take(n * counts.len()).map(|&level| level as u32).collect())
    });
    let Some(rows) = rows else { return following(counts, &[], n, random) };
    let names: Vec<Vec<u32>> = counts.iter().map(|&count| shuffled(count, random)).collect();
    rows.iter().zip(names.iter().cycle()).map(|(&level, names)| names[level as usize]).collect()
}

/// n rows to follow some old ones: each column takes its least used levels, in random order.
pub(super) fn following(counts: &[u64], old: &[u32], n: usize, random: &mut Random) -> Vec<u32> {
    let mut rows = vec![0; n * counts.len()];
    for (column, &count) in counts.iter().enumerate() {
        let mut uses = vec![0_u64; count as usize];
        old.iter().skip(column).step_by(counts.len()).for_each(|&level| uses[level as usize] += 1);
        let entry = |(level, turn): (u32, u32)| Reverse((uses[level as usize], turn, level));
        let mut queue: BinaryHeap<_> = shuffled(count, random).into_iter().zip(0..).map(entry).collect();
        let least_used = || {
            let Reverse((uses, _, level)) = &mut *queue.peek_mut()?;
            *uses += 1;
            Some(*level)
        };
        let mut levels: Vec<u32> = std::iter::from_fn(least_used).take(n).collect();
        random.shuffle(&mut levels);
        rows.iter_mut().skip(column).step_by(counts.len()).zip(levels).for_each(|(cell, level)| *cell = level);
    }
    rows
}

fn shuffled(count: u64, random: &mut Random) -> Vec<u32> {
    let mut levels: Vec<u32> = (0..count as u32).collect();
    random.shuffle(&mut levels);
    levels
}

/// The Rao–Hamming array, which a search would seldom find: for a prime q of levels and qᵏ runs, the
/// columns are linear forms on the runs' digits, no two proportional. Further blocks are its cosets.
fn orthogonal_array(counts: &[u64], n: usize) -> Option<Vec<u32>> {
    let q = counts[0] as usize;
    if counts.iter().any(|&count| count != counts[0]) || !primal::is_prime(counts[0]) {
        return None;
    }
    let k =
        (1..).take_while(|&k| n.is_multiple_of(q.pow(k))).last().filter(|&k| k > 1 && (k as usize) < counts.len())?;
    let digits = |number: usize| std::iter::successors(Some(number), |rest| Some(rest / q)).map(|rest| rest % q);
    let weight = |form: usize| digits(form).take(k as usize).filter(|&digit| digit > 0).count();
    let mut forms: Vec<usize> =
        (1..q.pow(k)).filter(|&form| digits(form).find(|&digit| digit > 0) == Some(1)).collect();
    // The digits themselves, then the forms that confound the fewest of them with each other.
    forms.sort_indirectly_by_key(|&form| (weight(form) > 1, Reverse(weight(form))));
    let forms = forms.get(..counts.len())?;
    let row = |run: usize| {
        let coset = std::iter::repeat_n(0, k as usize).chain(digits(run / q.pow(k)));
        forms.iter().zip(coset).map(move |(&form, offset)| {
            let sum: usize = digits(form).zip(digits(run)).take(k as usize).map(|(a, b)| a * b).sum();
            ((sum + offset) % q) as u32
        })
    };
    Some((0..n).flat_map(row).collect())
}

/// Columns of Paley's Hadamard matrix, for many two-level categories: n − 1 is a prime, and a level
/// says whether the sum of its row and column is a square.
fn paley(counts: &[u64], n: usize, random: &mut Random) -> Option<Vec<u32>> {
    let is_crowded = (n / 3..n).contains(&counts.len()) && counts.iter().all(|&count| count == 2);
    let prime = (is_crowded && n.is_multiple_of(4) && primal::is_prime(n as u64 - 1)).then_some(n - 1)?;
    let mut is_square = vec![0; prime];
    (1..prime).for_each(|root| is_square[root * root % prime] = 1);
    let columns = &shuffled(prime as u64, random)[..counts.len()];
    let level = |row: usize, column: u32| if row < prime { is_square[(row + column as usize) % prime] } else { 1 };
    Some((0..n).flat_map(|row| columns.iter().map(move |&column| level(row, column))).collect())
}
