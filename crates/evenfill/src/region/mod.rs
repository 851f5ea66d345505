//! The runs that some constraints allow, within the box of the factors.
//!
//! ```
//! use evenfill::construct::{Effort, Filling};
//! use evenfill::measure::{CoveringSearch, Domain};
//! use evenfill::{Control, factors::Factors, region::Region};
//!
//! let control = Control::new();
//! let mixture = Region::new(&Factors::unit(3)?, &["x1 + x2 + x3 = 1", "x1 <= 2 * x2"])?;
//! let points = Filling::new(12).effort(Effort::Low).of_region(&mixture, &control)?;
//! assert!(points.rows().all(|x| (x[0] + x[1] + x[2] - 1.0).abs() < 1e-12 && x[0] <= 2.0 * x[1]));
//!
//! let radius = CoveringSearch::new().run_over(&points, Domain::Region(&mixture), &control)?.radius;
//! assert!(radius.upper < 0.25 && radius.upper <= 1.001 * radius.lower);
//! # Ok::<(), evenfill::Error>(())
//! ```

mod branch;
mod cases;
mod cell;
mod conflict;
mod formula;
mod linear_program;
mod manifold_walk;
mod metric;
mod moves;
mod paving;
mod project;
mod quadratic_program;
mod redraw;
mod rejection;
mod relax;
mod sample;
mod scale;
mod taylor;
#[cfg(test)]
mod tests;
mod union;
mod variants;
mod walk;

use std::fmt;
use std::sync::{Arc, OnceLock};

use self::branch::Reader;
pub(crate) use self::branch::{EqualityBranch, POSITION_ROUNDING};
pub(crate) use self::cell::Cell;
#[doc(hidden)]
pub use self::formula::{CurveOperand, Expression, Logic, Operand, Range};
use self::formula::{Formula, ROUNDING, Trace};
pub(crate) use self::metric::Metric;
pub(crate) use self::project::Projector;
pub(crate) use self::relax::{Relaxation, Verdict};
pub(crate) use self::sample::RegionSample;
use self::sample::Sampler;
use self::scale::Scale;
use crate::factors::{Factor, Factors, Kind, Value, find_level};
use crate::geometry::Axis;
use crate::graph::Node;
use crate::random::Random;
use crate::{Control, Error, ErrorKind, Points, Result};

const MAX_FORMULAS: usize = 1000;
/// The points of the sample that measures use.
const MEASURING_SIZE: usize = 8192;

/// For rows of positions, whether each is allowed; `None` stops the work.
#[doc(hidden)]
pub type Test = Arc<dyn Fn(&[f64]) -> Option<Vec<bool>> + Send + Sync>;

/// The runs of some factors for which every formula holds.
///
/// A formula has numbers, the factors' names, `pi`, `+ - * / ^`, brackets and `sqrt exp log sin cos abs min max`. It
/// compares them with `<= >= < > = !=`, and joins comparisons with `and`, `or` and `not`. A count of
/// conditions may be compared with a number: `count(a > 0, b > 0, c > 0) <= 2`. A name with spaces goes in
/// backticks, and a category is tested as `alloy = 'steel'`. A comparison that is undefined does not hold, and
/// equalities between numbers must be linear.
#[derive(Clone)]
pub struct Region {
    factors: Factors,
    pub(crate) axes: Vec<Axis>,
    scales: Arc<[Scale]>,
    formulas: Vec<Formula>,
    /// For each axis, whether a formula reads it.
    is_named: Vec<bool>,
    pub(crate) branches: Vec<EqualityBranch>,
    test: Option<Test>,
    measured: OnceLock<RegionSample>,
}

impl Region {
    /// Fails on a formula that makes no sense, with a caret under the place. An empty region fails only when it is used.
    pub fn new(factors: &Factors, formulas: &[impl AsRef<str>]) -> Result<Self> {
        if formulas.len() > MAX_FORMULAS {
            let count = formulas.len();
            let fault =
                format!("{count} formulas are above the limit of {MAX_FORMULAS}; leave out those that others imply");
            return Err(Error::too_large(fault));
        }
        let formulas =
            formulas.iter().map(|text| Formula::parse(text.as_ref(), factors)).collect::<Result<Vec<_>>>()?;
        let scales: Arc<[Scale]> = factors.varying().map(Scale::of).collect();
        let branches =
            EqualityBranch::all_of(formulas.iter().map(|formula| formula.condition.clone()).collect(), &scales)?;
        let (axes, measured) = (factors.axes(), OnceLock::new());
        let mut is_named = vec![false; axes.len()];
        formulas.iter().flat_map(|formula| formula.condition.axes()).for_each(|axis| is_named[axis] = true);
        Ok(Self { factors: factors.clone(), axes, scales, formulas, is_named, branches, test: None, measured })
    }

    /// The part that also passes a test, of which nothing can be proved. For evenfill's own crates only.
    #[doc(hidden)]
    #[must_use]
    pub fn tested_by(self, test: Test) -> Self {
        Self { test: Some(test), measured: OnceLock::new(), ..self }
    }

    /// Whether it has a test. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn is_estimated(&self) -> bool {
        self.test.is_some()
    }

    /// The factors.
    pub fn factors(&self) -> &Factors {
        &self.factors
    }

    /// The formulas, as they were given.
    pub fn formulas(&self) -> impl ExactSizeIterator<Item = &str> {
        self.formulas.iter().map(|formula| formula.text.as_str())
    }

    /// The value of every factor at a feasible point. Unlike [`Factors::decode`], it meets the equalities to the last
    /// digits, however wide the ranges are.
    pub fn decode(&self, point: &[f64]) -> Result<Vec<Value<'_>>> {
        let (mut values, reader) = (self.factors.decode(point)?, &mut Reader::default());
        let branch = self.branch_of(point, reader).filter(|branch| !branch.solved.is_empty());
        let Some(branch) = branch.filter(|branch| branch.has_on_plane(point, reader)) else { return Ok(values) };
        let varying = values.iter_mut().zip(self.factors.all()).filter(|(_, factor)| !factor.is_fixed());
        for (axis, (value, _)) in varying.enumerate() {
            if self.scales[axis].is_continuous() && branch.solved.iter().any(|(solved, _)| *solved == axis) {
                *value = Value::Real(reader.values[axis]);
            }
        }
        Ok(values)
    }

    /// The formulas, counted from 0, that a run breaks. It has a value for each factor that varies, and may miss by
    /// `slack` times the size of a formula's terms, as one that was rounded does.
    pub fn broken_by(&self, run: &[Value<'_>], slack: f64) -> Vec<usize> {
        let number = |(factor, &value): (&Factor, &Value<'_>)| match factor.kind() {
            Kind::Category { levels } => find_level(levels, value).map_or(-1.0, |level| level as f64),
            _ => value.number(),
        };
        let (mut values, trace) = (Vec::from_iter(self.factors.varying().zip(run).map(number)), &mut Trace::default());
        values.resize(self.axes.len(), f64::NAN);
        let mut is_broken =
            |&formula: &usize| !self.formulas[formula].condition.holds(&values, slack.max(ROUNDING), trace);
        (0..self.formulas.len()).filter(&mut is_broken).collect()
    }

    /// For each formula, 1 where `broken_by` lists it and else 0. `run` is a column, which has a level as its number.
    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn traced_breaches<'a>(&self, run: Node<'a>, slack: f64) -> Vec<Node<'a>> {
        self.formulas.iter().map(|formula| 1.0 - formula.condition.traced(run, slack)).collect()
    }

    /// For each equality that every feasible run meets, one side less the other. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn traced_equalities<'a>(&self, run: Node<'a>) -> Vec<Node<'a>> {
        let equalities = self.formulas.iter().flat_map(|formula| formula.condition.required_equalities());
        equalities.map(|own| own.gap.traced(run).0).collect()
    }

    /// An estimate of its share of the box, or with equalities of their plane within the box. Where there is a choice
    /// of planes, it is the mean over those of most dimensions. `None` if it was too small to estimate.
    pub fn share(&self, control: &Control) -> Result<Option<f64>> {
        let (sampler, log_volumes) = (Sampler::new(0, control), &self.measuring_sample(control)?.log_volumes);
        let found = (0..log_volumes.len()).filter(|&number| log_volumes[number] != f64::NEG_INFINITY);
        let most = found.clone().map(|number| self.branches[number].dimension()).max();
        let numbers = Vec::from_iter(found.filter(|&number| Some(self.branches[number].dimension()) == most));
        let shares = sampler.each_branch(self, numbers.clone(), |sampler, number| {
            sampler.share_of_plane(self, number, log_volumes[number], sampler.pilot_size(MEASURING_SIZE))
        })?;
        let mut planes: Vec<(&EqualityBranch, f64)> = Vec::new();
        for (branch, share) in numbers.into_iter().map(|number| &self.branches[number]).zip(shares) {
            match planes.iter_mut().find(|(other, _)| other.shares_plane_with(branch)) {
                Some((_, sum)) => *sum += share,
                None => planes.push((branch, share)),
            }
        }
        let mean = planes.iter().map(|(_, sum)| sum.clamp(0.0, 1.0)).sum::<f64>() / planes.len() as f64;
        Ok((!mean.is_nan()).then_some(mean))
    }

    /// Fails, saying which formulas conflict, if no run is found in it.
    pub fn check(&self, control: &Control) -> Result<()> {
        self.measuring_sample(control).map(drop)
    }

    /// About this many points from all over it and its edges, for a picture. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn points_for_picture(&self, size: usize, control: &Control) -> Result<Points> {
        let RegionSample { uniform, projected, borderline, .. } = self.sample(size, 0, control)?;
        let more = borderline.map_or_else(|| self.boundary(&uniform, size.div_ceil(32), control), Ok)?;
        Ok(self.points([uniform, projected, more].concat()))
    }

    /// Whether any part of it lies on a plane. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn has_equality(&self) -> bool {
        self.branches.iter().any(|branch| branch.dimension() < self.axes.len() || !branch.solved.is_empty())
    }

    /// The sum of its factors, if that is its one equality. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn mixture_total(&self) -> Option<f64> {
        let [EqualityBranch { solved, free, .. }] = &self.branches[..] else { return None };
        let [(_, rest)] = &solved[..] else { return None };
        free.iter().all(|&axis| rest.coefficients[axis] == -1.0).then_some(rest.constant)
    }

    /// For each axis, whether nothing constrains it. What a user's test reads is unknown, so an axis counts as free if
    /// every one of some feasible rows still passes with it drawn afresh.
    pub(crate) fn unconstrained_axes(&self, feasible: &[f64]) -> Result<Vec<bool>> {
        let (d, random) = (self.axes.len(), &mut Random::new(0, 0));
        let mut is_free = |axis: usize| {
            if self.is_named[axis] || !self.is_estimated() {
                return Ok(!self.is_named[axis]);
            }
            let mut rows = feasible.to_vec();
            rows.iter_mut().skip(axis).step_by(d).for_each(|x| *x = self.axes[axis].drawn(random.unit()));
            Ok(self.passing(&rows)?.len() == rows.len())
        };
        (0..d).map(&mut is_free).collect()
    }

    /// The formula that rules a level of a category out. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn formula_without(name: &str, level: &str) -> String {
        format!("{} != '{}'", formula::spelled(name), level.replace('\'', "''"))
    }

    /// The positions at which some branch fixes an axis, rising.
    pub(crate) fn fixed_positions(&self, axis: usize) -> Vec<f64> {
        let fixed = self.branches.iter().flat_map(|branch| &branch.fixed).filter(|(fixed, _)| *fixed == axis);
        let mut positions = Vec::from_iter(fixed.map(|(_, position)| *position));
        positions.sort_unstable_by(f64::total_cmp);
        positions.dedup();
        positions
    }

    pub(crate) fn points(&self, positions: Vec<f64>) -> Points {
        Points::from_unit(positions, self.axes.len()).on(&self.axes)
    }

    /// Fails, saying why, if no run is found.
    pub(crate) fn sample(&self, size: usize, seed: u64, control: &Control) -> Result<RegionSample> {
        let sample = Sampler::new(seed, control).region(self, size)?;
        if sample.is_empty() { Err(self.conflict(control)?) } else { Ok(sample) }
    }

    /// The same sample for every measure.
    pub(crate) fn measuring_sample(&self, control: &Control) -> Result<&RegionSample> {
        match self.measured.get() {
            Some(sample) => Ok(sample),
            None => self.sample(MEASURING_SIZE, 0, control).map(|sample| self.measured.get_or_init(|| sample)),
        }
    }

    /// Clears the flag of each row that has one and fails the test. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn veto<'a>(&self, rows: &[f64], flags: impl Iterator<Item = &'a mut bool>) -> Result<()> {
        let Some(test) = &self.test else { return Ok(()) };
        let (rows, flags): (Vec<_>, Vec<_>) =
            rows.chunks_exact(self.axes.len()).zip(flags).filter(|(_, flag)| **flag).unzip();
        if !rows.is_empty() {
            let verdicts = test(&rows.concat()).ok_or(Error::new(ErrorKind::Cancelled, "the region's test failed"))?;
            flags.into_iter().zip(verdicts).for_each(|(flag, verdict)| *flag = verdict);
        }
        Ok(())
    }

    /// The rows that pass the test. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn passing(&self, rows: &[f64]) -> Result<Vec<f64>> {
        let mut passes = vec![true; rows.len() / self.axes.len()];
        self.veto(rows, passes.iter_mut())?;
        Ok(rows
            .chunks_exact(self.axes.len())
            .zip(passes)
            .filter(|(_, passes)| *passes)
            .flat_map(|(row, _)| row)
            .copied()
            .collect())
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Region").field("formulas", &Vec::from_iter(self.formulas())).finish_non_exhaustive()
    }
}
