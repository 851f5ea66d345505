//! The problem of filling a region, discretised: a sample of the region, the old runs, and the metric.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::geometry::Axis;
use crate::region::{Metric, Region};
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
}

impl<'a> FillingProblem<'a> {
    /// Fails unless it finds k runs.
    pub(crate) fn new(region: &'a Region, old: &[f64], k: usize, seed: u64, control: &Control) -> Result<Self> {
        let d = region.axes.len();
        let size = (SAMPLE_PER_RUN * (k + (old.len() / d).min(4 * k))).max(MIN_SAMPLE);
        Points::check_room(size as u64, d, 64 * d + 120, "ask for fewer runs", control)?;
        let mut region_sample = region.sample(size, seed, control)?;
        let trimmed = region.trimmed(&mut region_sample, 0.25 / (k + old.len() / d) as f64)?;
        let (region, axes) = (trimmed.map_or(Cow::Borrowed(region), Cow::Owned), &region.axes[..]);
        let [mut sample, projected, borderline] = distinct(
            [&region_sample.uniform, &region_sample.projected, region_sample.borderline.as_deref().unwrap_or_default()],
            old,
            axes,
        );
        if sample.len() < k * d {
            sample.extend(borderline);
        }
        sample.truncate(8 * size * d);
        let uniform = sample.len() / d;
        sample.extend(&projected);
        if sample.len() < k * d {
            let (found, more) = (sample.len() / d, if old.is_empty() { "" } else { " more" });
            let count =
                if region_sample.borderline.is_some() { "the constraints allow only" } else { "a search found only" };
            let levels = if axes.contains(&Axis::Continuous) { "widen a range" } else { "add levels" };
            return Err(Error::invalid(format!(
                "{k} runs were asked for, but {count} {found}{more} that differ; \
                 ask for at most {found}, {levels}, or loosen a constraint"
            )));
        }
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
        let (sample, old) = (placed(sample), placed(old.into()));
        Ok(Self { region, metric, sample, uniform, references, old })
    }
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
