//! Reorders the values within columns until their rank correlations are those asked for.
//!
//! Normal scores are mixed by a Cholesky factor and ranked again (Iman and Conover, 1982). That is repeated, with the
//! target corrected each time by the last error. Exchanges of nearby ranks then close the gap. A column keeps its
//! values, and so its distribution.

use crate::factors::correlation::{Copula, by_row, cholesky, dot, rank_scores, score};
use crate::random::Random;
use crate::{Control, Result};

const MIXINGS: usize = 12;
const EXCHANGES: usize = 400_000;
/// Closer than this is not worth disturbing the design for.
const TOLERANCE: f64 = 0.002;
/// What a miss counts for in a pair that was not named. With few runs not all can be met.
const UNNAMED_WEIGHT: f64 = 0.1;

pub(super) fn correlate(
    values: &mut [f64],
    d: usize,
    copula: &Copula,
    random: &mut Random,
    control: &Control,
) -> Result<()> {
    let n = values.len() / d;
    let (mut sorted, mut start) = (Vec::<Vec<f64>>::new(), Vec::new());
    for &axis in &copula.axes {
        // Runs at one level are ranked at random, lest their order follow another column's.
        let mut column: Vec<(f64, u32)> = (0..n).map(|row| (values[row * d + axis], row as u32)).collect();
        random.shuffle(&mut column);
        column.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (column, rows) = column.into_iter().unzip();
        sorted.push(column);
        start.push(rows);
    }
    let aim = Target::new(copula, &sorted);
    let mut order = aim.mixed(start, control)?;
    aim.exchange(&mut order, random, control)?;
    for ((&axis, rows), sorted) in copula.axes.iter().zip(&order.rows).zip(&sorted) {
        rows.iter().zip(sorted).for_each(|(&row, &value)| values[row as usize * d + axis] = value);
    }
    Ok(())
}

struct Target<'a> {
    copula: &'a Copula,
    weights: Vec<Vec<f64>>,
    /// For each column, the score of each rank.
    rank_scores: Vec<Vec<f64>>,
}

struct Order {
    /// For each column, the row at each rank, and each row's score.
    rows: Vec<Vec<u32>>,
    scores: Vec<Vec<f64>>,
    /// The correlations achieved less those asked for, and the weighted sum of their squares.
    misses: Vec<Vec<f64>>,
    loss: f64,
}

impl<'a> Target<'a> {
    fn new(copula: &'a Copula, sorted: &[Vec<f64>]) -> Self {
        let mut weights = vec![vec![UNNAMED_WEIGHT; sorted.len()]; sorted.len()];
        copula.named.iter().for_each(|&[a, b]| (weights[a][b], weights[b][a]) = (1.0, 1.0));
        weights.iter_mut().enumerate().for_each(|(column, weights)| weights[column] = 0.0);
        Self { copula, weights, rank_scores: sorted.iter().map(|column| rank_scores(column)).collect() }
    }

    fn measure(&self, rows: Vec<Vec<u32>>) -> Order {
        let scores: Vec<Vec<f64>> =
            rows.iter().zip(&self.rank_scores).map(|(rows, scores)| by_row(rows, scores)).collect();
        let misses_of = |(ours, target): (&Vec<f64>, &Vec<f64>)| {
            scores.iter().zip(target).map(|(theirs, target)| dot(ours, theirs) - target).collect()
        };
        let misses: Vec<Vec<f64>> = scores.iter().zip(&self.copula.target).map(misses_of).collect();
        let weighted =
            misses.iter().flatten().zip(self.weights.iter().flatten()).map(|(miss, weight)| weight * miss * miss);
        Order { loss: weighted.sum::<f64>() / 2.0, rows, scores, misses }
    }

    fn mixed(&self, start: Vec<Vec<u32>>, control: &Control) -> Result<Order> {
        let n = start[0].len();
        let normal: Vec<f64> = (0..n).map(|rank| score((rank as f64 + 0.5) / n as f64)).collect();
        let sources: Vec<Vec<f64>> = start.iter().map(|rows| by_row(rows, &normal)).collect();
        let (mut best, mut aimed) = (self.measure(start), self.copula.of_scores());
        for mixing in 0..MIXINGS {
            if best.loss < TOLERANCE * TOLERANCE {
                break;
            }
            control.report("correlating", mixing as u64, MIXINGS as u64)?;
            let mix = |shares: Vec<f64>| {
                let mut mixed: Vec<(f64, u32)> = (0..n as u32).map(|row| (0.0, row)).collect();
                for (share, source) in shares.iter().zip(&sources) {
                    mixed.iter_mut().zip(source).for_each(|((sum, _), score)| *sum += share * score);
                }
                mixed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                Ok(mixed.iter().map(|&(_, row)| row).collect())
            };
            let order = self.measure(control.quiet().map("", cholesky(&aimed, 0.0).0.into_iter(), mix)?);
            for (aimed, miss) in aimed.iter_mut().flatten().zip(order.misses.iter().flatten()) {
                *aimed = (*aimed - miss).clamp(-1.0, 1.0);
            }
            if order.loss < best.loss {
                best = order;
            }
        }
        Ok(best)
    }

    fn exchange(&self, order: &mut Order, random: &mut Random, control: &Control) -> Result<()> {
        let Order { rows, scores, misses, loss } = order;
        let n = rows[0].len();
        for attempt in 0..EXCHANGES {
            if *loss < TOLERANCE * TOLERANCE || n < 2 {
                break;
            }
            control.check()?;
            // Ranks that are close come first, since exchanging those moves the runs least.
            let widest = 1 + (n.ilog2() as usize + 1).min(attempt * 64 / EXCHANGES);
            let (column, low, reach) = (random.index(rows.len()), random.index(n - 1), 1 << random.index(widest));
            let high = (low + 1 + random.index(reach)).min(n - 1);
            let [i, j] = [low, high].map(|rank| rows[column][rank] as usize);
            let gap = scores[column][j] - scores[column][i];
            let change = |other: usize| gap * (scores[other][i] - scores[other][j]);
            let rise = |other: usize| {
                self.weights[column][other] * change(other) * (2.0 * misses[column][other] + change(other))
            };
            let rise: f64 = (0..rows.len()).map(rise).sum();
            if rise < 0.0 {
                for other in (0..rows.len()).filter(|&other| other != column) {
                    misses[column][other] += change(other);
                    misses[other][column] += change(other);
                }
                rows[column].swap(low, high);
                scores[column].swap(i, j);
                *loss += rise;
            }
        }
        Ok(())
    }
}
