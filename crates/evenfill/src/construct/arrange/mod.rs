//! From points in the cube to runs that suit their factors: on levels, balanced, and correlated.
//!
//! The methods whose points are promised for good are only rounded. In a searched design the
//! categories are chosen apart from the ordered axes, since no axis can stand for levels without an order.

mod assign;
pub(crate) mod pairs;
mod ranks;
mod spread;
mod starts;

use self::pairs::Balancing;
use super::cost::{BUDGET, MAX_COVERED_DIMENSION, arranging, measuring, share};
use super::{Caveat, Objective};
use crate::factors::Factors;
use crate::measure::{CoveringSearch, separation};
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::{Control, Points, Result};

/// With fewer trials for each run than this, annealing would only disturb the design.
const MIN_TRIALS_PER_RUN: u64 = 8;
const TRIALS_PER_CELL: u64 = 2500;
const MAX_CHAINS: u64 = 16;

pub(super) struct Arranger<'a> {
    pub(super) factors: &'a Factors,
    pub(super) seed: u64,
    pub(super) work: u64,
    pub(super) control: &'a Control,
}

/// The categories' axes and numbers of levels, and how many different runs share one combination of them.
pub(crate) struct Categories {
    pub(crate) axes: Vec<usize>,
    pub(crate) counts: Vec<u64>,
    pub(crate) capacity: u64,
}

impl Categories {
    pub(crate) fn of(factors: &Factors) -> Self {
        let mut found = Self { axes: Vec::new(), counts: Vec::new(), capacity: 1 };
        for (index, axis) in factors.axes().iter().enumerate() {
            let count = axis.count().unwrap_or(u64::MAX);
            if axis.is_unordered() {
                found.axes.push(index);
                found.counts.push(count);
            } else {
                found.capacity = found.capacity.saturating_mul(count);
            }
        }
        found
    }

    /// The categories' levels in these runs, but for any run at a level that its category lacks.
    pub(crate) fn levels(&self, points: &Points) -> Vec<u32> {
        let known = points.rows().filter(|row| self.axes.iter().all(|&axis| (0.0..=1.0).contains(&row[axis])));
        known.flat_map(|row| self.axes.iter().map(|&axis| points.axis(axis).level_at(row[axis]) as u32)).collect()
    }
}

impl Arranger<'_> {
    /// About the most bytes for each run that arranging takes.
    pub(super) fn row_bytes(factors: &Factors, is_searched: bool) -> usize {
        let (d, categories) = (factors.d(), Categories::of(factors).axes.len());
        let distinct = if factors.axes().iter().all(|axis| axis.count().is_some()) { 150 + 24 * d } else { 0 };
        let correlating = factors.copula.as_ref().map_or(0, |copula| 40 + 52 * copula.axes.len());
        let balancing = if is_searched && categories > 1 { 60 + 16 * categories } else { 0 };
        16 + 16 * d + distinct.max(correlating).max(balancing)
    }

    /// For a method whose tables are kept.
    pub(super) fn rounded(&self, points: Points) -> Result<Points> {
        let mut values = self.factors.round(points, self.control)?.into_vec();
        self.correlate(&mut values)?;
        Ok(self.placed(values))
    }

    /// For a searched design, whose coordinates on the categories' axes are ignored. Without an
    /// objective, those on the others stay with their runs.
    pub(super) fn searched(&self, points: Points, objective: Option<Objective>) -> Result<Points> {
        let mut values = self.factors.round_ordered(points, self.control)?;
        self.correlate(&mut values)?;
        self.choose_categories(&mut values)?;
        let objective =
            objective.filter(|&objective| objective != Objective::Projection && self.factors.copula.is_none());
        let mut values = self.spread(self.placed(values), objective)?.into_vec();
        if self.factors.copula.is_none() {
            self.factors.make_distinct(&mut values, self.control)?;
        }
        Ok(self.placed(values))
    }

    pub(super) fn caveats(&self, points: &Points, is_searched: bool) -> Vec<Caveat> {
        let categories = Categories::of(self.factors);
        let is_unbalanced = is_searched
            && categories.axes.len() > 1
            && !pairs::is_balanced(&categories.counts, &categories.levels(points));
        let repeats = self.factors.copula.is_some() && points.axes().all(|axis| axis.count().is_some()) && {
            let mut rows: Vec<&[f64]> = points.rows().collect();
            rows.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            rows.windows(2).any(|pair| pair[0] == pair[1])
        };
        [is_unbalanced.then_some(Caveat::PairsUnbalanced), repeats.then_some(Caveat::RepeatedRuns)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn placed(&self, values: Vec<f64>) -> Points {
        Points::from_unit(values, self.factors.d()).on(&self.factors.axes())
    }

    fn correlate(&self, values: &mut [f64]) -> Result<()> {
        let Some(copula) = &self.factors.copula else { return Ok(()) };
        ranks::correlate(values, self.factors.d(), copula, &mut Random::new(self.seed, 500), self.control)
    }

    fn choose_categories(&self, values: &mut [f64]) -> Result<()> {
        let (Categories { axes, counts, capacity }, d) = (Categories::of(self.factors), self.factors.d());
        if axes.is_empty() {
            return Ok(());
        }
        let (mut random, all) = (Random::new(self.seed, 501), self.factors.axes());
        let balancing = Balancing { counts: &counts, old: &[], capacity, work: arranging::balancing(self.work) };
        let levels = balancing.rows(values.len() / d, &mut random, self.control)?;
        let mut combinations: Vec<&[u32]> = levels.chunks_exact(axes.len()).collect();
        combinations.sort_unstable();
        let ordered: Vec<usize> = (0..d).filter(|axis| !axes.contains(axis)).collect();
        let mut assigned = assign::assign(values, d, &ordered, &mut random);
        if !ordered.is_empty() {
            // Equal combinations get one index, that of the first.
            assigned.iter_mut().for_each(|index| {
                *index = combinations.partition_point(|&other| other < combinations[*index as usize]) as u32
            });
            let places = values.chunks_exact(d).flat_map(|row| ordered.iter().map(|&axis| row[axis])).collect();
            assign::separate_neighbours(
                &Points::from_unit(places, ordered.len()),
                &mut assigned,
                self.work,
                &mut random,
                self.control,
            )?;
        }
        for (row, index) in values.chunks_exact_mut(d).zip(assigned) {
            axes.iter()
                .zip(combinations[index as usize])
                .for_each(|(&axis, &level)| row[axis] = all[axis].position(level.into()));
        }
        Ok(())
    }

    /// The best of the start and some annealing chains.
    fn spread(&self, start: Points, objective: Option<Objective>) -> Result<Points> {
        let (n, d, work) = (start.n(), start.d(), share(self.work, BUDGET.spread_share));
        let has_ties = start.axes().any(|axis| axis.count().is_some_and(|count| count < n as u64));
        let can_gain = if objective.is_some() { has_ties || start.has_categories() } else { start.has_categories() };
        let trials = work / arranging::spread_trial(n, d);
        if !can_gain
            || start.axes().all(|axis| axis.is_unordered())
            || n < 3
            || d < 2
            || trials < 2 * MIN_TRIALS_PER_RUN * n as u64
        {
            return Ok(start);
        }
        let single = &self.control.quiet().threads(1);
        let judge = |points: Points| {
            let radius = separation(&points, single)?.map_or(1.0, |found| found.radius);
            let merit = match objective {
                // Annealing ignores the holes, so they count twice: the mesh ratio times the covering radius.
                Some(Objective::Balanced) if d <= MAX_COVERED_DIMENSION => {
                    let search =
                        CoveringSearch::new().with_work(2 * measuring::merit(self.work, n, d, Objective::Balanced));
                    let hole = search.run(&points, single)?.radius.lower;
                    hole * hole / radius
                }
                _ => 1.0 / radius,
            };
            Ok((merit, points))
        };
        let chains = (trials / (TRIALS_PER_CELL * (n * d) as u64)).clamp(2, MAX_CHAINS) / 2 * 2;
        let chain = |index: u32| {
            let mut random = Random::new(self.seed, 510 + u64::from(index));
            judge(spread::spread(&start, objective.is_none(), work / chains, &mut random, single)?)
        };
        let mut found = self.control.map("spreading over levels", 0..chains as u32, chain)?;
        found.push(judge(start)?);
        found.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
        Ok(found.swap_remove(0).1)
    }
}
