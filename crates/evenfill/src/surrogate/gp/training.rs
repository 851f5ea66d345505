//! The distinct places at which there are runs. Replicates share one, so they are left out together.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::random::Random;
use crate::surrogate::data::{Data, in_unit_cube, mean_and_spread};
use crate::surrogate::transform::Scale;

/// Runs share a site if their places in the unit cube, plus this offset, agree in all but so many of 52 bits: to 10⁻⁴
/// near 1 and 10⁻⁶ near 0, where a logarithmic input crowds. Their mean response is that at their centre, to second order.
const OFFSET: f64 = 1.0 / 64.0;
const IGNORED_BITS: u32 = 38;

pub(crate) const MAX_LEVELS: usize = 200;

fn bin(u: f64) -> u64 {
    (u + OFFSET).to_bits().wrapping_add(1 << (IGNORED_BITS - 1)) >> IGNORED_BITS
}

/// What is known of the noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum NoiseModel {
    #[serde(rename = "fitted")]
    Fitted,
    #[serde(rename = "given")]
    Given,
    #[serde(rename = "none")]
    Absent,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Observation {
    /// The mean response.
    pub(crate) y: f64,
    pub(crate) count: f64,
    /// The root of the responses' summed squares about their mean.
    pub(crate) scatter: f64,
    /// Whether the runs' inputs are exactly the same, so that their scatter is noise.
    pub(crate) is_replicated: bool,
    /// The given sd of the mean response.
    pub(crate) sd: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct TrainingSet {
    /// Row by row, in the unit cube.
    pub(crate) x: Vec<f64>,
    pub(crate) observations: Vec<Observation>,
    /// The columns of each input.
    pub(crate) inputs: Vec<Range<usize>>,
    /// For each input, how many values it takes, up to a limit; none for a category, which has nothing between them.
    pub(crate) levels: Vec<Option<usize>>,
    pub(crate) noise: NoiseModel,
    pub(crate) scale: Scale,
}

impl TrainingSet {
    /// They come in the order of their coordinates, so the order of the runs changes nothing. `sds` has one value
    /// for each run if the noise is given.
    pub(crate) fn of(data: &Data, inputs: Vec<Range<usize>>, noise: NoiseModel, sds: &[f64]) -> Self {
        let (d, unit) = (data.d, in_unit_cube(&data.x, &data.extents));
        let row = |run: usize| &unit[run * d..][..d];
        let key = |run: usize| row(run).iter().map(|&u| bin(u));
        let exact = |run: usize| row(run).iter().chain([&data.y[run]]).chain(sds.get(run)).map(|value| value.to_bits());
        let mut order: Vec<usize> = (0..data.n()).collect();
        order.sort_unstable_by(|&a, &b| key(a).cmp(key(b)).then_with(|| exact(a).cmp(exact(b))));

        let (mut x, mut all) = (Vec::with_capacity(unit.len()), Vec::with_capacity(data.n()));
        for runs in order.chunk_by(|&a, &b| key(a).eq(key(b))) {
            // Rows that are all the same are copies, which say nothing of the noise.
            let runs = if exact(runs[0]).eq(exact(runs[runs.len() - 1])) { &runs[..1] } else { runs };
            let least_sd = runs.iter().filter_map(|&run| sds.get(run)).fold(f64::MAX, |least, &sd| least.min(sd));
            let weight =
                |run: usize| sds.get(run).filter(|&&sd| sd > least_sd).map_or(1.0, |sd| (least_sd / sd).powi(2));
            let total: f64 = runs.iter().map(|&run| weight(run)).sum();
            let mean = |of: &dyn Fn(usize) -> f64| {
                of(runs[0]) + runs.iter().map(|&run| weight(run) * (of(run) - of(runs[0]))).sum::<f64>() / total
            };
            x.extend((0..d).map(|column| mean(&|run| row(run)[column])));
            let (count, is_replicated) =
                (runs.len() as f64, runs.len() > 1 && row(runs[0]) == row(runs[runs.len() - 1]));
            let spread = || mean_and_spread(&runs.iter().map(|&run| data.y[run]).collect::<Vec<_>>()).1;
            all.push(Observation {
                y: mean(&|run| data.y[run]),
                count,
                scatter: if count > 1.0 { spread() * count.sqrt() } else { 0.0 },
                is_replicated,
                sd: if sds.is_empty() { 0.0 } else { least_sd / total.sqrt() },
            });
        }
        let count_levels = |input: &Range<usize>| {
            let mut seen = HashSet::new();
            let _ = x.iter().skip(input.start).step_by(d).find(|&&u| seen.insert(bin(u)) && seen.len() == MAX_LEVELS);
            (input.len() == 1).then_some(seen.len())
        };
        Self {
            levels: inputs.iter().map(count_levels).collect(),
            x,
            observations: all,
            inputs,
            noise,
            scale: Scale::of(&data.y),
        }
    }

    pub(crate) fn n(&self) -> usize {
        self.observations.len()
    }

    pub(crate) fn d(&self) -> usize {
        self.inputs.last().map_or(0, |input| input.end)
    }

    pub(crate) fn row(&self, point: usize) -> &[f64] {
        &self.x[point * self.d()..][..self.d()]
    }

    /// Whether a run at this row of the unit cube would share a site.
    pub(crate) fn has(&self, row: &[f64]) -> bool {
        let order = |point: usize| self.row(point).iter().map(|&u| bin(u)).cmp(row.iter().map(|&u| bin(u)));
        let (mut low, mut high) = (0, self.n());
        while low < high {
            let middle = low.midpoint(high);
            if order(middle).is_lt() { low = middle + 1 } else { high = middle }
        }
        low < self.n() && order(low).is_eq()
    }

    /// The inputs whose values recur, as on a grid. A site that is left out then leaves its values behind in others.
    pub(crate) fn gridded(&self) -> Vec<usize> {
        let is_gridded = |&input: &usize| {
            self.levels[input].is_some_and(|count| (2..MAX_LEVELS).contains(&count) && 2 * count <= self.n())
        };
        (0..self.inputs.len()).filter(is_gridded).collect()
    }

    /// A shuffle. If only some sites are to be searched, the rare ones come first: the extreme responses, and a few
    /// of each level of a category.
    pub(crate) fn order(&self, searched: usize, random: &mut Random) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.n()).collect();
        random.shuffle(&mut order);
        if self.n() > searched {
            let by_response = |a: &usize, b: &usize| self.observations[*a].y.total_cmp(&self.observations[*b].y);
            let mut rare: HashSet<usize> =
                (0..self.n()).min_by(by_response).into_iter().chain((0..self.n()).max_by(by_response)).collect();
            let indicators: Vec<usize> =
                self.inputs.iter().filter(|input| input.len() > 1).cloned().flatten().collect();
            for &column in &indicators {
                rare.extend(
                    order
                        .iter()
                        .filter(|&&point| self.row(point)[column] != 0.0)
                        .take((searched / 2 / indicators.len()).clamp(1, 10)),
                );
            }
            order.sort_by_key(|point| !rare.contains(point));
        }
        order
    }

    pub(crate) fn pick(&self, set: &[usize]) -> Self {
        Self {
            x: set.iter().flat_map(|&point| self.row(point)).copied().collect(),
            observations: set.iter().map(|&point| self.observations[point]).collect(),
            inputs: self.inputs.clone(),
            levels: self.levels.clone(),
            ..*self
        }
    }
}
