//! The problem of filling a region, discretised: a sample of the region, the old runs, and the metric.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::geometry::{Axis, Neighbours};
use crate::region::{Metric, Region, RegionSample};
use crate::{Control, Error, Points, Result};

/// Points of the sample for each run, and the fewest.
const SAMPLE_PER_RUN: usize = 12;
const MIN_SAMPLE: usize = 12_000;
/// The reference points, at which the distance to the design is always measured: those moved to the region's boundary,
/// and those within it.
const BOUNDARY_POINTS: usize = 1000;
const INNER_REFERENCES: usize = 400;
/// An axis that the constraints leave less than this share of the widest is stretched to it, or its factor would hardly
/// vary.
const MIN_WIDTH: f64 = 0.5;
/// Continuous positions that are nearer differ by rounding alone, as in a region that is one point.
const RESOLUTION: f64 = 1.0 / (1_u64 << 40) as f64;

/// Rows of positions, and their places in the metric.
pub(crate) struct Placed {
    pub(crate) positions: Points,
    pub(crate) places: Points,
}

impl Placed {
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let [positions, places] = [&self.positions, &self.places].map(|points| points.select(rows.iter().copied()));
        Self { positions, places }
    }
}

pub(crate) struct FillingProblem<'a> {
    /// Without the far tails of any distributions.
    pub(crate) region: Cow<'a, Region>,
    pub(crate) metric: Metric,
    /// Feasible, and different from each other and from the old runs.
    pub(crate) sample: Placed,
    /// How many of its first rows are uniform. The rest stand for small pieces and corners.
    pub(crate) uniform: usize,
    /// Fixed points at which the covering radius is estimated, the region's corners among them. `None` if the runs
    /// cannot move, since they have only levels.
    pub(crate) references: Option<Placed>,
    pub(crate) old: Placed,
    /// For each axis, whether nothing constrains it.
    pub(super) is_free: Vec<bool>,
}

impl<'a> FillingProblem<'a> {
    /// Fails unless it finds k runs.
    pub(crate) fn new(region: &'a Region, old: &[f64], k: usize, seed: u64, control: &Control) -> Result<Self> {
        let d = region.axes.len();
        let size = sample_size(k + (old.len() / d).min(4 * k), d, control)?;
        let mut region_sample = region.sample(size, seed, control)?;
        let trimmed = region.trimmed(&mut region_sample, 0.25 / (k + old.len() / d) as f64)?;
        let (region, axes) = (trimmed.map_or(Cow::Borrowed(region), Cow::Owned), &region.axes[..]);
        let [mut sample, projected] = enough_distinct_rows(k, &region_sample, 8 * size, old, axes)?;
        let uniform = sample.len() / d;
        sample.extend(&projected);
        let can_move = region_sample.borderline.is_none() && region.axes.contains(&Axis::Continuous) && uniform > 0;
        let boundary = if can_move {
            region.boundary(&region_sample.uniform, BOUNDARY_POINTS + k / 4, control)?
        } else {
            Vec::new()
        };
        let extent = |axis: usize| {
            let all = sample.iter().chain(&boundary).skip(axis).step_by(d);
            all.fold([1.0_f64, 0.0], |[low, high], &x| [low.min(x), high.max(x)])
        };
        let metric = tight_metric(axes, &Vec::from_iter((0..d).map(extent)));
        let placed =
            |positions: Vec<f64>| Placed { places: metric.places(&positions), positions: region.points(positions) };
        let inner = &sample[..uniform.min(INNER_REFERENCES + k) * d];
        let references = can_move.then(|| placed(distinct([&boundary, &projected, inner], &[], axes).concat()));
        let [mut sample, corners, _] = distinct([&sample, &boundary, &[]], old, axes);
        sample.extend(corners);
        let is_free = region.unconstrained_axes(&sample[..uniform.min(MIN_SAMPLE) * d])?;
        let (sample, old) = (placed(sample), placed(old.into()));
        Ok(Self { region, metric, sample, uniform, references, old, is_free })
    }

    /// Runs that were moved along free axes alone, apart from any that a user's test turns out to refuse there.
    pub(super) fn moved_freely(&self, from: &[f64], mut to: Vec<f64>) -> Result<Vec<f64>> {
        let d = self.is_free.len();
        let mut passes = vec![true; to.len() / d];
        self.region.veto(&to, passes.iter_mut())?;
        for ((to, from), _) in
            to.chunks_exact_mut(d).zip(from.chunks_exact(d)).zip(passes).filter(|(_, passes)| !passes)
        {
            to.copy_from_slice(from);
        }
        Ok(to)
    }

    /// About the least squared distance from any of these runs to another, or to an old one.
    pub(super) fn least_distance2(&self, positions: &[f64], control: &Control) -> Result<f64> {
        let (places, quiet) =
            (self.metric.places(&[positions, self.old.positions.as_slice()].concat()), &control.quiet());
        let neighbours = Neighbours::new(&places, quiet)?.approximate();
        let (pairs, _) = neighbours.nearest_to_each::<2>(&places.as_slice()[..positions.len()], quiet)?;
        Ok(pairs.iter().map(|[_, other]| other.0).fold(f64::MAX, f64::min))
    }

    /// Two runs may have been projected into one corner. Any that repeats another is replaced by a row of the sample.
    pub(super) fn without_repeats(&self, positions: &[f64]) -> Vec<f64> {
        let (old, axes) = (self.old.positions.as_slice(), &self.region.axes);
        let [own, ..] = distinct([positions, &[], &[]], old, axes);
        if own.len() == positions.len() {
            return own;
        }
        let mut all = distinct([&own, self.sample.positions.as_slice(), &[]], old, axes).concat();
        all.truncate(positions.len());
        all
    }
}

/// At least k different feasible points in no order, and how many of the first are uniform.
pub(super) fn distinct_sample(region: &Region, k: usize, seed: u64, control: &Control) -> Result<(Points, usize)> {
    let size = sample_size(k, region.axes.len(), control)?;
    let [uniform, projected] =
        enough_distinct_rows(k, &region.sample(size, seed, control)?, 8 * size, &[], &region.axes)?;
    let count = uniform.len() / region.axes.len();
    Ok((region.points([uniform, projected].concat()), count))
}

/// For so many runs. Fails if the sample would not fit in memory.
fn sample_size(runs: usize, d: usize, control: &Control) -> Result<usize> {
    let size = (SAMPLE_PER_RUN * runs).max(MIN_SAMPLE);
    Points::check_room(size as u64, d, 64 * d + 120, "ask for fewer runs", control).map(|()| size)
}

/// At most `most` uniform rows of a sample, and its projected rows, that differ from each other and from the old runs.
/// Fails unless there are k in all.
fn enough_distinct_rows(
    k: usize,
    sample: &RegionSample,
    most: usize,
    old: &[f64],
    axes: &[Axis],
) -> Result<[Vec<f64>; 2]> {
    let d = axes.len();
    let [mut uniform, projected, borderline] =
        distinct([&sample.uniform, &sample.projected, sample.borderline.as_deref().unwrap_or_default()], old, axes);
    if uniform.len() < k * d {
        uniform.extend(borderline);
    }
    uniform.truncate(most * d);
    let found = (uniform.len() + projected.len()) / d;
    if found < k {
        let more = if old.is_empty() { "" } else { " more" };
        let count = if sample.borderline.is_some() { "the constraints allow only" } else { "a search found only" };
        let levels = if axes.contains(&Axis::Continuous) { "widen a range" } else { "add levels" };
        return Err(Error::invalid(format!(
            "{k} runs were asked for, but {count} {found}{more} that differ; \
             ask for at most {found}, {levels}, or loosen a constraint"
        )));
    }
    Ok([uniform, projected])
}

/// The rows of each list that are neither among the others nor in an earlier place.
fn distinct(lists: [&[f64]; 3], others: &[f64], axes: &[Axis]) -> [Vec<f64>; 3] {
    let d = axes.len();
    let key = |(x, axis): (&f64, &Axis)| {
        if *axis == Axis::Continuous { (x / RESOLUTION).round() as u64 } else { x.to_bits() }
    };
    let keys = |values: &[f64]| Vec::from_iter(values.iter().zip(axes.iter().cycle()).map(key));
    let (listed, others) = (lists.map(keys), keys(others));
    let mut seen: HashSet<&[u64]> = others.chunks_exact(d).collect();
    std::array::from_fn(|list| {
        let rows = lists[list].chunks_exact(d).zip(listed[list].chunks_exact(d));
        rows.filter(|(_, key)| seen.insert(key)).flat_map(|(row, _)| row).copied().collect()
    })
}

/// The metric in which the widest extent has length 1.
fn tight_metric(axes: &[Axis], extents: &[[f64; 2]]) -> Metric {
    let widths =
        || axes.iter().zip(extents).map(|(axis, [low, high])| if axis.is_unordered() { 0.0 } else { high - low });
    let widest = widths().fold(1e-100, f64::max);
    let scaling = widths().map(|width| if width > RESOLUTION { widest.min(width / MIN_WIDTH) } else { widest });
    Metric::new(axes, extents.iter().map(|[low, _]| *low).collect(), scaling.collect())
}
