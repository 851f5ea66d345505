//! The runs as a process is trained on them. Replicates merge into one observation, so they are left out together.

use std::collections::HashSet;
use std::ops::Range;

use super::noise::NoiseModel;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::data::{Data, bin, in_unit_cube, mean_and_spread, root_mean_square};
use crate::surrogate::transform::Scale;

pub(super) const MAX_LEVELS: usize = 200;

/// The runs at one unique input.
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

impl Observation {
    pub(crate) fn of_one_run(y: f64, sd: f64) -> Self {
        Self { y, count: 1.0, scatter: 0.0, is_replicated: false, sd }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TrainingSet {
    /// The unique inputs, row by row, usually in the unit cube.
    pub(crate) x: Vec<f64>,
    pub(crate) observations: Vec<Observation>,
    /// The columns of each input.
    pub(crate) inputs: Vec<Range<usize>>,
    /// For each input, how many values it takes, up to a limit; none for a category, which has nothing between them.
    pub(crate) levels: Vec<Option<usize>>,
    pub(crate) noise: NoiseModel,
    pub(crate) scale: Scale,
}

/// The input of each column.
pub(crate) fn column_inputs(inputs: &[Range<usize>]) -> Vec<usize> {
    inputs.iter().enumerate().flat_map(|(input, columns)| columns.clone().map(move |_| input)).collect()
}

impl TrainingSet {
    /// Runs that share every [`bin`] merge: their mean response is that at their centre, to second order. The
    /// observations are sorted, so the order of the runs changes nothing. `sds` has one value for each run if the noise
    /// is given.
    pub(crate) fn merged(data: &Data, inputs: Vec<Range<usize>>, noise: NoiseModel, sds: &[f64]) -> Self {
        let d = data.d;
        let unit = in_unit_cube(&data.x, &data.extents);
        let row = |run: usize| &unit[run * d..][..d];
        let key = |run: usize| row(run).iter().map(|&u| bin(u));
        let exact = |run: usize| row(run).iter().chain([&data.y[run]]).chain(sds.get(run)).map(|value| value.to_bits());
        let mut order: Vec<usize> = (0..data.n()).collect();
        order.sort_unstable_by(|&a, &b| key(a).cmp(key(b)).then_with(|| exact(a).cmp(exact(b))));

        let mut x = Vec::with_capacity(unit.len());
        let mut observations = Vec::with_capacity(data.n());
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
            let count = runs.len() as f64;
            let spread = || mean_and_spread(&runs.iter().map(|&run| data.y[run]).collect::<Vec<_>>()).1;
            observations.push(Observation {
                y: mean(&|run| data.y[run]),
                count,
                scatter: if count > 1.0 { spread() * count.sqrt() } else { 0.0 },
                is_replicated: runs.len() > 1 && row(runs[0]) == row(runs[runs.len() - 1]),
                sd: if sds.is_empty() { 0.0 } else { least_sd / total.sqrt() },
            });
        }
        let count_levels = |input: &Range<usize>| {
            let mut seen = HashSet::new();
            let _ = x.iter().skip(input.start).step_by(d).find(|&&u| seen.insert(bin(u)) && seen.len() == MAX_LEVELS);
            (input.len() == 1).then_some(seen.len())
        };
        let levels = inputs.iter().map(count_levels).collect();
        Self { x, observations, inputs, levels, noise, scale: Scale::of(&data.y) }
    }

    /// One observation for each run, in their order, at these coordinates and with one given sd.
    pub(crate) fn of_runs(x: Vec<f64>, y: &[f64], inputs: Vec<Range<usize>>, noise: NoiseModel, sd: f64) -> Self {
        let observations = y.iter().map(|&y| Observation::of_one_run(y, sd)).collect();
        Self { x, observations, levels: vec![None; inputs.len()], inputs, noise, scale: Scale::plain(y) }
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

    /// The inputs whose values recur, as on a grid. A run that is left out then leaves its values behind in others.
    pub(crate) fn gridded(&self) -> Vec<usize> {
        let is_gridded = |&input: &usize| {
            self.levels[input].is_some_and(|count| (2..MAX_LEVELS).contains(&count) && 2 * count <= self.n())
        };
        (0..self.inputs.len()).filter(is_gridded).collect()
    }

    /// A shuffle. If only some observations are to be searched, the rare ones come first: the extreme responses, and a few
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
            order.sort_indirectly_by_key(|point| !rare.contains(point));
        }
        order
    }

    /// With more runs at these rows, each as noisy as a typical run. Their responses are kept within the others' range,
    /// where every transform is defined.
    pub(crate) fn with_runs(&self, x: &[f64], y: impl Iterator<Item = f64>) -> Self {
        let sd = root_mean_square(self.observations.iter().map(|seen| seen.sd * seen.count.sqrt()));
        let responses = self.observations.iter().map(|seen| seen.y);
        let [least, most] = [f64::min, f64::max].map(|pick| responses.clone().reduce(pick).unwrap_or_default());
        let mut set = self.clone();
        set.x.extend(x);
        set.observations.extend(y.map(|y| Observation::of_one_run(y.clamp(least, most), sd)));
        set
    }

    pub(crate) fn resting_count(&self) -> usize {
        self.observations.iter().filter(|seen| self.scale.bounds.side_of(seen.y) != 0.0).count()
    }

    /// Points whose inputs each come from some run, blurred by a spacing, since the region reaches past the last run.
    pub(crate) fn test_points(&self, count: usize, random: &mut Random) -> Vec<f64> {
        let mut points = Vec::new();
        for input in self.inputs.iter().cycle().take(count * self.inputs.len()) {
            let blur = if input.len() == 1 { (2.0 * random.unit() - 1.0) / self.n() as f64 } else { 0.0 };
            points.extend(self.row(random.index(self.n()))[input.clone()].iter().map(|u| u + blur));
        }
        points
    }

    /// The first so many of a shuffle. One that would be only a little short of the whole is not worth having.
    pub(crate) fn subset(&self, order: &[usize], size: usize) -> Self {
        if 4 * size >= 3 * self.n() { self.clone() } else { self.pick(&order[..size]) }
    }

    /// Without the runs that rest on a bound.
    pub(crate) fn uncensored(&self) -> Self {
        let is_free = |&point: &usize| self.scale.bounds.side_of(self.observations[point].y) == 0.0;
        self.pick(&Vec::from_iter((0..self.n()).filter(is_free)))
    }

    pub(crate) fn pick(&self, points: &[usize]) -> Self {
        Self {
            x: points.iter().flat_map(|&point| self.row(point)).copied().collect(),
            observations: points.iter().map(|&point| self.observations[point]).collect(),
            inputs: self.inputs.clone(),
            levels: self.levels.clone(),
            ..*self
        }
    }
}
