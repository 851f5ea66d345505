//! Expected gain in hypervolume (Emmerich, Giannakoglou and Naujoks, 2006), exact for independent objectives.
//!
//! What the front leaves undominated is cut into boxes. A point dominates Π (uⱼ − max(lⱼ, yⱼ))₊ of a box, and each factor's
//! mean is a difference of two expected improvements.

use libm::{exp, log};

use super::criterion::Criterion;
use super::goal::MAX_OBJECTIVES;
use super::ranking::non_dominated;
use crate::acquisition::quantiles::Quantiles;

/// For each objective, the places of its lower and its upper end among the levels.
type Cell = [[usize; 2]; MAX_OBJECTIVES];

pub(super) struct ExpectedHypervolume {
    /// For each objective, the front's values in rising order, between −∞ and the reference point's.
    levels: Vec<Vec<f64>>,
    cells: Vec<Cell>,
}

/// A point that is worse than a front in every way, by a share of its range; or if it has none, of these sizes.
pub(super) fn reference_point(front: &[Vec<f64>], sizes: &[f64], margin: f64) -> Vec<f64> {
    let beyond = |(objective, size): (usize, &f64)| {
        let [least, most] =
            [f64::min, f64::max].map(|pick| front.iter().map(|own| own[objective]).reduce(pick).unwrap_or(0.0));
        most + margin * (most - least).max(size / front.len().pow(2).max(1) as f64)
    };
    sizes.iter().enumerate().map(beyond).collect()
}

impl ExpectedHypervolume {
    pub(super) fn new(points: &[Vec<f64>], reference: &[f64]) -> Self {
        let is_inside = |point: &&Vec<f64>| point.iter().zip(reference).all(|(own, corner)| own < corner);
        let front = Vec::from_iter(non_dominated(points).into_iter().map(|place| &points[place]).filter(is_inside));
        let levels = Vec::from_iter(reference.iter().enumerate().map(|(objective, &corner)| {
            let mut levels = Vec::from_iter(front.iter().map(|own| own[objective]).chain([f64::NEG_INFINITY, corner]));
            levels.sort_unstable_by(f64::total_cmp);
            levels.dedup();
            levels
        }));
        let mut cells =
            vec![std::array::from_fn(|objective| [0, levels.get(objective).map_or(0, |own| own.len() - 1)])];
        for point in front {
            let ranks =
                Vec::from_iter(point.iter().zip(&levels).map(|(y, own)| own.partition_point(|level| level < y)));
            cells = cells.into_iter().flat_map(|cell| without_dominated(cell, &ranks)).collect();
        }
        Self { levels, cells }
    }
}

/// What is left of a box once a point at these levels has taken its part.
fn without_dominated(mut cell: Cell, point: &[usize]) -> Vec<Cell> {
    if point.iter().zip(&cell).any(|(level, [_, upper])| level >= upper) {
        return vec![cell];
    }
    let mut left = Vec::new();
    for (objective, &level) in point.iter().enumerate() {
        if level > cell[objective][0] {
            let mut piece = cell;
            piece[objective][1] = level;
            left.push(piece);
            cell[objective][0] = level;
        }
    }
    left
}

impl Criterion for ExpectedHypervolume {
    fn log_gain(&self, objectives: &[Quantiles]) -> f64 {
        let logs = Vec::from_iter(objectives.iter().zip(&self.levels).map(|(own, levels)| {
            Vec::from_iter(
                [f64::NEG_INFINITY].into_iter().chain(levels[1..].iter().map(|&level| own.log_improvement(level))),
            )
        }));
        let shares = Vec::from_iter(
            logs.iter().map(|own| Vec::from_iter(own.iter().map(|value| exp(value - own[own.len() - 1])))),
        );
        let part = |cell: &Cell| {
            shares.iter().zip(cell).map(|(own, [lower, upper])| own[*upper] - own[*lower]).product::<f64>()
        };
        let total: f64 = self.cells.iter().map(part).sum();
        if total > 1e-250 {
            return log(total) + logs.iter().map(|own| own[own.len() - 1]).sum::<f64>();
        }
        // So far behind the front, the nearest box has nearly all of it.
        let of_corner = |cell: &Cell| logs.iter().zip(cell).map(|(own, [_, upper])| own[*upper]).sum::<f64>();
        if total.is_nan() { total } else { self.cells.iter().map(of_corner).fold(f64::MIN, f64::max) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acquisition::quantiles::SCORES;
    use crate::factors::normal;
    use crate::random::Random;

    /// The oracle is a sum over a grid, of each undominated cell's chance of being dominated. The points lie on the grid.
    #[test]
    fn the_gain_is_that_of_a_sum_over_a_grid() {
        let mut random = Random::new(0, 0);
        for count in 2..=MAX_OBJECTIVES {
            let points =
                Vec::from_iter((0..9).map(|_| Vec::from_iter((0..count).map(|_| random.index(11) as f64 / 10.0))));
            let means = Vec::from_iter((0..count).map(|_| 0.2 + 0.3 * random.unit()));
            let mut expected = 0.0;
            for cell in 0..30_usize.pow(count as u32) {
                let centre = Vec::from_iter(
                    (0..count).map(|axis| (cell / 30_usize.pow(axis as u32) % 30) as f64 / 20.0 - 0.475),
                );
                if !points.iter().any(|point| point.iter().zip(&centre).all(|(own, centre)| own < centre)) {
                    let by_simpson = |(y, mean): (&f64, &f64)| {
                        let chance = |shift: f64| normal::cdf((y + shift - mean) / 0.15);
                        (chance(-0.025) + 4.0 * chance(0.0) + chance(0.025)) / 120.0
                    };
                    expected += centre.iter().zip(&means).map(by_simpson).product::<f64>();
                }
            }
            let objectives = Vec::from_iter(means.iter().map(|mean| Quantiles(SCORES.map(|z| mean + 0.15 * z))));
            let found = exp(ExpectedHypervolume::new(&points, &vec![1.0; count]).log_gain(&objectives));
            assert!((found / expected - 1.0).abs() < 1e-3, "{count} objectives: {found} for {expected}");
        }
    }
}
