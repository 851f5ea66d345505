//! Filling the gaps in curves from the runs that have those values: iterated gappy principal components (Everson and
//! Sirovich, 1995).

use super::data::{Curves, column_moments};
use super::decoder::Decoder;
use super::decomposition::{Decomposition, Representation};
use crate::linalg::{Qr, dot};
use crate::surrogate::ResponseBounds;
use crate::{Control, Result};

/// The components of each round. Many at once would only learn the first guesses.
const RANKS: [usize; 16] = [1, 2, 2, 3, 4, 4, 6, 6, 8, 8, 12, 12, 16, 16, 24, 24];

/// Gives a row's gaps the values of a guess. If the curve is smooth, the guess is first shifted to meet it at each gap's ends.
fn fill(row: &mut [f64], given: &[f64], guess: &[f64], positions: Option<&[f64]>) {
    let mut first = 0;
    for stretch in given.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        let gap = first..first + stretch.len();
        first = gap.end;
        let (before, after) = (gap.start.checked_sub(1), Some(gap.end).filter(|&end| end < given.len()));
        let ends = [before.or(after), after.or(before)];
        for column in gap.filter(|_| stretch[0].is_nan()) {
            row[column] = guess[column];
            if let ([Some(from), Some(to)], Some(t)) = (ends, positions) {
                let share = if from == to { 0.0 } else { (t[column] - t[from]) / (t[to] - t[from]) };
                row[column] += (1.0 - share) * (given[from] - guess[from]) + share * (given[to] - guess[to]);
            }
        }
    }
}

/// The likeliest curve given some of its values, if scores have these sds and what they leave out has that one.
fn likeliest(decoder: &Decoder, sds: &[f64], rest: f64, given: &[f64]) -> Vec<f64> {
    let known = || (0..given.len()).filter(|&column| !given[column].is_nan());
    let mut factors = Qr::default();
    for (place, (shape, sd)) in decoder.shapes.iter().zip(sds).enumerate() {
        let prior = (0..sds.len()).map(|other| if other == place { rest / sd } else { 0.0 });
        if factors.push(known().map(|column| shape[column]).chain(prior).collect()).is_none() {
            break;
        }
    }
    let departures = known().map(|column| decoder.compression.forward(given[column]) - decoder.mean[column]);
    decoder.curve(&factors.least_squares(&mut Vec::from_iter(departures.chain(sds.iter().map(|_| 0.0)))))
}

/// Every value, row after row. `None` if there are no gaps.
pub(super) fn filled(curves: &Curves<'_>, control: &Control) -> Result<Option<Vec<f64>>> {
    let has_gap = |row: &[f64]| row.iter().any(|value| value.is_nan());
    if !curves.rows.iter().any(|row| has_gap(row)) {
        return Ok(None);
    }
    let (n, m, [lower, upper]) = (curves.n(), curves.m(), curves.range());
    control.check_memory(8.0 * (n * m) as f64, || format!("filling the gaps in {n} curves"), "fit fewer positions")?;
    let (mut values, positions) = (curves.rows.concat(), curves.is_smooth().then_some(curves.positions));
    let fill_all = |values: &mut [f64], guess: &(dyn Fn(&[f64]) -> Vec<f64> + Sync)| {
        control.map("filling gaps", values.chunks_mut(m).zip(&curves.rows), |(row, given)| {
            if has_gap(given) {
                fill(row, given, &guess(given), positions);
                row.iter_mut().for_each(|value| *value = value.clamp(lower, upper));
            }
            Ok(())
        })
    };
    let (mean, _) = column_moments(m, curves.rows.iter());
    fill_all(&mut values, &|_| mean.clone())?;
    let plain = Representation::plain(curves.size());
    for rank in RANKS.into_iter().filter(|&rank| 3 * rank <= n.min(m)) {
        let whole = curves.with_values(&values);
        let Some(found) = Decomposition::of(&whole, plain, rank) else { break };
        let sds = Vec::from_iter(found.scores.iter().map(|own| (dot(&own.values, &own.values) / n as f64).sqrt()));
        // What is left out is correlated along the curve, so it counts as much as one more component would.
        let rest = (found.square_errors(&vec![Vec::new(); sds.len()])[1] / (n * rank) as f64).sqrt();
        let decoder = found.decoder(sds.len(), ResponseBounds::default());
        fill_all(&mut values, &|given| likeliest(&decoder, &sds, rest, given))?;
    }
    Ok(Some(values))
}
