//! Refines a run by a pattern search, which needs no gradient and so suits levels, categories and constraints alike.
//!
//! Each round polls the neighbours along every axis, and then tries all the moves that gained at once (Hooke and Jeeves,
//! 1961). A category's neighbours are its other levels (Audet and Dennis, 2001).

use super::space::Space;
use crate::geometry::Axis;
use crate::{Control, Points, Result};

/// Of a category's other levels, the most that one round polls.
const MAX_LEVELS: u64 = 8;

pub(super) struct PatternSearch<'a> {
    pub(super) space: &'a Space<'a>,
    /// One row: the best position so far.
    pub(super) best: Points,
    pub(super) value: f64,
    /// A distance in the space's metric.
    pub(super) step: f64,
}

impl PatternSearch<'_> {
    /// One round, with a function that values rows of positions. The step is halved unless it gains.
    pub(super) fn advance(
        &mut self,
        mut values_at: impl FnMut(&Points) -> Result<Vec<f64>>,
        control: &Control,
    ) -> Result<()> {
        let origin = self.best.clone();
        let mut targets = Vec::new();
        let mut axes = Vec::new();
        for (axis, &x) in origin.row(0).iter().enumerate() {
            for neighbour in neighbours(origin.axis(axis), x, self.step * self.space.scaling(axis)) {
                targets
                    .extend(origin.row(0).iter().enumerate().map(|(own, &x)| if own == axis { neighbour } else { x }));
                axes.push(axis);
            }
        }
        let mut combined = origin.row(0).to_vec();
        let mut best_by_axis = vec![self.value; origin.d()];
        let values = self.try_moves(&origin, targets.clone(), &mut values_at, control)?;
        for ((target, axis), value) in targets.chunks(origin.d()).zip(axes).zip(values) {
            if value > best_by_axis[axis] {
                (combined[axis], best_by_axis[axis]) = (target[axis], value);
            }
        }
        match combined.iter().zip(origin.row(0)).filter(|(to, from)| to != from).count() {
            0 => self.step /= 2.0,
            1 => {}
            _ => drop(self.try_moves(&origin, combined, &mut values_at, control)?),
        }
        Ok(())
    }

    /// The values of the possible runs nearest to some targets. It keeps the best.
    fn try_moves(
        &mut self,
        origin: &Points,
        targets: Vec<f64>,
        values_at: &mut impl FnMut(&Points) -> Result<Vec<f64>>,
        control: &Control,
    ) -> Result<Vec<f64>> {
        if targets.is_empty() {
            return Ok(Vec::new());
        }
        let runs = self.space.nearest_runs(origin.row(0), origin.with_values(targets), control)?;
        let values = values_at(&runs)?;
        for (row, &value) in values.iter().enumerate() {
            if value > self.value {
                (self.best, self.value) = (runs.select([row]), value);
            }
        }
        Ok(values)
    }
}

/// The positions a step to either side, or the next levels if those are further.
fn neighbours(axis: &Axis, x: f64, step: f64) -> Vec<f64> {
    let [below, above] = [x - step, x + step];
    let mut found = match axis.count() {
        // Only half way to a bound. Runs that shared its value would look like a grid, and simulators often fail there.
        None => vec![below.max(x / 2.0), above.min((x + 1.0) / 2.0)],
        Some(count) => {
            let level = axis.level_at(x);
            let levels = if axis.is_unordered() {
                Vec::from_iter((1..count.min(MAX_LEVELS + 1)).map(|shift| (level + shift) % count))
            } else {
                vec![
                    axis.level_at(below).min(level.saturating_sub(1)),
                    axis.level_at(above).max(level + 1).min(count - 1),
                ]
            };
            levels.into_iter().map(|level| axis.position(level)).collect()
        }
    };
    found.retain(|&neighbour| neighbour != x);
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::factors::{Factor, Factors, Kind};
    use crate::region::{Metric, Region};

    /// The position that many rounds reach, towards a target. Every position that is valued must pass `is_possible`.
    fn nearest(
        space: &Space<'_>,
        axes: &[Axis],
        start: &[f64],
        target: &[f64],
        is_possible: impl Fn(&[f64]) -> bool,
    ) -> Vec<f64> {
        let best = Points::from_unit(start.into(), axes.len()).on(axes);
        let blank = best.clone();
        let at = |position: &[f64]| {
            assert!(is_possible(position), "{position:?}");
            -blank.distance2(position, target)
        };
        let mut search = PatternSearch { space, best, value: at(start), step: 0.1 };
        for _ in 0..150 {
            search.advance(|positions| Ok(positions.rows().map(at).collect()), &Control::new()).unwrap();
        }
        search.best.into_vec()
    }

    #[test]
    fn it_reaches_the_nearest_run_over_every_kind_of_factor() {
        let kinds = [
            Kind::Real { low: 0.0, high: 1.0 },
            Kind::Normal { mean: 0.0, sd: 1.0 },
            Kind::Integer { low: 1, high: 3 },
            Kind::LogInteger { low: 1, high: 1_000_000 },
            Kind::Levels { values: vec![0.0, 1.0, 10.0] },
            Kind::Category { levels: ["a", "b", "c", "d"].map(String::from).into() },
        ];
        let factors = kinds.into_iter().zip('a'..).map(|(kind, name)| Factor::new(name, kind).unwrap());
        let factors = Factors::new(factors.collect()).unwrap();
        let axes = factors.axes();
        let snapped = |row: &[f64]| Vec::from_iter(row.iter().zip(&axes).map(|(&x, axis)| axis.snapped(x)));
        let target = [0.123, 1.2, 0.9, 0.3, 1.0, 0.875];
        let found = nearest(&Space::Box(&factors), &axes, &snapped(&[0.9, 0.5, 0.0, 0.9, 0.0, 0.0]), &target, |row| {
            snapped(row) == row && row[1] < 1.0
        });
        let expected = snapped(&[0.123, 0.999, 0.9, 0.3, 1.0, 0.875]);
        assert!(found.iter().zip(&expected).all(|(found, expected)| (found - expected).abs() < 1e-6), "{found:?}");
    }

    /// The closed form: on the plane and the face x1 = x2, the nearest point to (0.9, 0.2, 0.2) is (0.45, 0.45, 0.1).
    #[test]
    fn it_reaches_the_nearest_run_of_a_mixture() {
        let factors = Factors::unit(3).unwrap();
        let region = Region::new(&factors, &["x1 + x2 + x3 = 1", "x1 <= x2"]).unwrap();
        let space = Space::Region(region.into(), Metric::of_cube(&factors.axes()));
        let is_possible = |x: &[f64]| (x[0] + x[1] + x[2] - 1.0).abs() < 1e-12 && x[0] <= x[1] && x[2] >= 0.0;
        let found = nearest(&space, &factors.axes(), &[0.1, 0.2, 0.7], &[0.9, 0.2, 0.2], is_possible);
        assert!(
            found.iter().zip([0.45, 0.45, 0.1]).all(|(found, expected)| (found - expected).abs() < 1e-3),
            "{found:?}"
        );
    }
}
