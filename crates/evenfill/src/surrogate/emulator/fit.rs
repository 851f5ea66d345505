//! From runs to an emulator.

use super::Emulator;
use super::held_out::HeldOut;
use crate::construct::Effort;
use crate::factors::Encoding;
use crate::memory::Footprint;
use crate::random::Random;
use crate::surrogate::data::{Data, bin, check_noise_sd, check_size, columns_of, in_unit_cube};
use crate::surrogate::ensemble::contender::steady;
use crate::surrogate::ensemble::family::INITIAL;
use crate::surrogate::ensemble::noise::shape_of_given;
use crate::surrogate::ensemble::plan::Plan;
use crate::surrogate::ensemble::search::Selection;
use crate::surrogate::ensemble::weights::Ensemble;
use crate::surrogate::gp::{Estimate, Gp, NoiseModel, Surface, TrainingSet};
use crate::surrogate::large::Large;
use crate::surrogate::large::inducing::{BLOCK, NormalEquations};
use crate::surrogate::posterior::{Accuracy, Posterior, Prediction};
use crate::surrogate::validation::{SdScale, Validation, validate};
use crate::surrogate::{Noise, ResponseBounds};
use crate::{Control, Error, Result};

/// Points at which the error to expect is averaged.
const TEST_POINTS: usize = 1024;
/// In a region, up to so many times as many are tried, and at least so many must lie in it.
const TRIES_IN_REGION: usize = 8;
const MIN_TEST_POINTS: usize = 64;
/// The least scale of the sd on a grid, where errors at the values say nothing of those between them.
const MIN_GRID_SCALE: f64 = 1.5;
/// The model without the wild runs must miss each by so many sds.
const WILD_SDS: f64 = 3.0;

/// For each of some rows of inputs, whether it lies where the model is to be used.
pub(crate) type Membership<'a> = Option<&'a (dyn Fn(&[f64]) -> Result<Vec<bool>> + Sync)>;

/// How to fit an [`Emulator`]. The defaults need no tuning.
#[derive(Clone, Debug, Default)]
pub struct Emulation {
    pub(in crate::surrogate) effort: Effort,
    pub(in crate::surrogate) noise: Noise,
    noise_sds: Option<Vec<f64>>,
    pub(in crate::surrogate) bounds: ResponseBounds,
    pub(in crate::surrogate) seed: u64,
}

pub(super) struct Fitted {
    pub(super) emulator: Emulator,
    /// The runs that seem wild, if they were sought.
    wild: Vec<usize>,
    pub(super) held_out: HeldOut,
}

impl Emulation {
    /// Normal effort, fitted noise, seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many models are tried, and how thoroughly.
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Sets the noise model.
    #[must_use]
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, noise_sds: None, ..self }
    }

    /// Gives each run its own noise sd, in the response's units, in place of a noise model.
    #[must_use]
    pub fn noise_sds(self, sds: Vec<f64>) -> Self {
        Self { noise_sds: Some(sds), ..self }
    }

    /// Sets the least and the largest value that the response can take. Where one is missing, a level that many runs
    /// rest on serves as that bound.
    #[must_use]
    pub fn bounds(self, bounds: ResponseBounds) -> Self {
        Self { bounds, ..self }
    }

    /// Sets the seed of the starts, folds and subsets.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits 2 or more runs: `x` holds a row of d inputs for each response in `y`, in any units.
    pub fn run(&self, x: &[f64], d: usize, y: &[f64], control: &Control) -> Result<Emulator> {
        check_size(0, d)?;
        self.run_encoded(x, &vec![Encoding::Linear; d], y, control)
    }

    /// The same for rows that these encodings made. A category's indicators act as one input.
    pub fn run_encoded(&self, x: &[f64], encodings: &[Encoding], y: &[f64], control: &Control) -> Result<Emulator> {
        self.run_within(None, x, encodings, y, control)
    }

    /// The same, with the error estimated over a region. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn run_within(
        &self,
        region: Membership<'_>,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        control: &Control,
    ) -> Result<Emulator> {
        room(y.len(), x.len(), &[Footprint::shared(0)], control)?;
        let (noise, sds) = self.noise_model(y.len())?;
        self.bounds.check()?;
        let runs = Runs { x, encodings, y, noise, noise_sds: &sds };
        let Fitted { emulator, wild, .. } = self.fitted(&runs, None, region, control)?;
        if wild.is_empty() {
            return Ok(emulator);
        }
        // A simple process found them, so the full model has the last word.
        let without = self.fitted(&runs, Some(wild), region, control)?.emulator;
        let rows =
            Vec::from_iter(without.wild.iter().flat_map(|&run| &x[run * emulator.d()..][..emulator.d()]).copied());
        let Prediction { mean, sd } = without.predict(&rows, control)?;
        let is_missed = |(place, &run): (usize, &usize)| {
            (mean[place] - y[run]).abs() > WILD_SDS * libm::hypot(sd[place], without.validation.error)
        };
        let is_better = without.validation.error < emulator.validation.error;
        Ok(if is_better && without.wild.iter().enumerate().all(is_missed) { without } else { emulator })
    }

    /// For n runs, with any given sds: one for all, or one for each.
    pub(in crate::surrogate) fn noise_model(&self, n: usize) -> Result<(NoiseModel, Vec<f64>)> {
        Ok(match (&self.noise_sds, self.noise) {
            (Some(sds), _) if sds.len() != n => {
                return Err(Error::invalid(format!(
                    "there are {} noise sds for {n} runs; give one for each",
                    sds.len()
                )));
            }
            (Some(sds), _) => (NoiseModel::Given, sds.clone()),
            (None, Noise::Given(sd)) => (NoiseModel::Given, vec![sd]),
            (None, Noise::None) => (NoiseModel::Absent, Vec::new()),
            (None, _) => (NoiseModel::Fitted, Vec::new()),
        })
    }

    /// Without the wild runs, if it is known which they are.
    pub(super) fn fitted(
        &self,
        runs: &Runs<'_>,
        wild: Option<Vec<usize>>,
        region: Membership<'_>,
        control: &Control,
    ) -> Result<Fitted> {
        self.fitted_by(Plan::of(self.effort), runs, wild, region, control)
    }

    pub(super) fn fitted_by(
        &self,
        plan: Plan,
        runs: &Runs<'_>,
        wild: Option<Vec<usize>>,
        region: Membership<'_>,
        control: &Control,
    ) -> Result<Fitted> {
        let (seeks_wild, mut found) = (wild.is_none(), Vec::new());
        let (mut emulator, mut set) = Emulator::empty(runs, wild.unwrap_or_default())?;
        let noticed = ResponseBounds::noticed_in(&set);
        set.scale.bounds =
            ResponseBounds { lower: self.bounds.lower.or(noticed.lower), upper: self.bounds.upper.or(noticed.upper) };
        set.scale.allows_power = plan.allows_power;
        emulator.posterior.given_shape = shape_of_given(&set);
        let control = &room(runs.y.len(), runs.x.len() / 2, &stages(set.n(), &plan), control)?;
        let order = &set.order(plan.search_size, &mut Random::new(self.seed, 0));
        let (has_varying_noise, seed) = (self.noise == Noise::Varying, self.seed);
        let unusable = || Error::invalid("no model gave a usable correlation matrix; let the noise be fitted");

        let (posterior, validation) = (&mut emulator.posterior, &mut emulator.validation);
        if emulator.is_constant {
            let few = set.pick(&order[..2]);
            let mut gp = Gp::new(&INITIAL[0].neutral(&few), &few, control).ok_or_else(unusable)?;
            gp.noise_variance = 0.0;
            posterior.members = vec![(1.0, gp)];
            *validation = Validation {
                coverage: 1.0,
                observed: vec![runs.y[0]],
                predicted: vec![runs.y[0]],
                sd: vec![0.0],
                error: 0.0,
            };
            let held_out = (0..set.n()).map(|point| (point, Estimate { mean: runs.y[0], ..Estimate::default() }));
            return Ok(Fitted { emulator: emulator.finished(), wild: found, held_out: HeldOut::of(&set, held_out) });
        }
        let held_out;
        if set.n() <= plan.max_exact {
            let selection = Selection { set: &set, order, plan, has_varying_noise, seed, control };
            let contenders = selection.run()?;
            if contenders.is_empty() {
                return Err(unusable());
            }
            let (points, are_outside) = test_points(&set, &posterior.extents, region, seed)?;
            let mut ensemble = Ensemble::of(steady(contenders, &points, control)?, &set);
            posterior.members = std::mem::take(&mut ensemble.members);
            held_out = HeldOut::of(&set, ensemble.held_out.iter().copied().enumerate());
            if seeks_wild {
                found = runs.at(&set.pick(&selection.wild_points(&ensemble.held_out)?), &posterior.extents);
            }
            let error = match plan.is_for_search {
                true => ensemble.validation.error,
                false => ensemble.expected_error(&posterior.unscaled(&points, control)?, are_outside, &set),
            };
            (posterior.sd_scale, *validation) = (ensemble.sd_scale, Validation { error, ..ensemble.validation });
        } else {
            // Just past the switch, the choice is made as it is just before it.
            let subset = set.pick(&order[..plan.inducing(set.n()).max(plan.refine_size)]);
            let max_members = if subset.n() > 2 * plan.refine_size { plan.max_members } else { 2 };
            let (all, narrow) = (&Vec::from_iter(0..subset.n()), Plan { max_members, is_exact: false, ..plan });
            let contenders =
                Selection { set: &subset, order: all, plan: narrow, has_varying_noise, seed, control }.run()?;
            let best =
                contenders.into_iter().min_by(|a, b| a.square_error.total_cmp(&b.square_error)).ok_or_else(unusable)?;
            let (gp, large, estimates) = Large::fit(&best.gp, set, order, &plan, control)?;
            let held = &order[order.len() - estimates.len()..];
            (posterior.sd_scale, *validation) = validate(&estimates, &large.set.pick(held), 1.0);
            held_out = HeldOut::of(&large.set, held.iter().copied().zip(estimates));
            (posterior.members, posterior.large) = (vec![(1.0, gp)], Some(large));
        }
        if !emulator.gridded.is_empty() {
            posterior.sd_scale.signal = posterior.sd_scale.signal.max(MIN_GRID_SCALE);
        }
        Ok(Fitted { emulator: emulator.finished(), wild: found, held_out })
    }
}

/// Points like the runs, in the set's coordinates, and whether the region is too thin for them to lie in it.
fn test_points(
    set: &TrainingSet,
    extents: &[(f64, f64)],
    region: Membership<'_>,
    seed: u64,
) -> Result<(Vec<f64>, bool)> {
    let (count, random) = (TEST_POINTS.min(1_000_000 / set.n()), &mut Random::new(seed, u64::MAX));
    let (first, mut inside) = (set.test_points(count, random), Vec::new());
    let Some(region) = region else { return Ok((first, false)) };
    let batches = std::iter::once(first.clone()).chain(std::iter::repeat_with(|| set.test_points(count, random)));
    for unit in batches.take(TRIES_IN_REGION) {
        let x = Vec::from_iter(unit.iter().zip(extents.iter().cycle()).map(|(u, (low, range))| low + range * u));
        inside.extend(unit.chunks(set.d()).zip(region(&x)?).filter(|own| own.1).flat_map(|own| own.0));
        if 2 * inside.len() >= first.len() {
            break;
        }
    }
    Ok(if inside.len() < MIN_TEST_POINTS * set.d() { (first, true) } else { (inside, false) })
}

/// What an emulator is fitted to.
pub(super) struct Runs<'a> {
    pub(super) x: &'a [f64],
    pub(super) encodings: &'a [Encoding],
    pub(super) y: &'a [f64],
    pub(super) noise: NoiseModel,
    /// Empty, or one for all runs, or one for each.
    pub(super) noise_sds: &'a [f64],
}

impl Runs<'_> {
    /// Those that make up these observations.
    fn at(&self, observed: &TrainingSet, extents: &[(f64, f64)]) -> Vec<usize> {
        let is_among = |row: &[f64]| {
            let unit = in_unit_cube(row, extents);
            observed.x.chunks(row.len()).any(|own| own.iter().zip(&unit).all(|(&a, &b)| bin(a) == bin(b)))
        };
        self.x
            .chunks(extents.len())
            .enumerate()
            .filter(|(_, row)| observed.n() > 0 && is_among(row))
            .map(|(run, _)| run)
            .collect()
    }
}

impl Emulator {
    /// One that has no members yet, and its training set, which lacks the wild runs.
    pub(super) fn empty(runs: &Runs<'_>, wild: Vec<usize>) -> Result<(Self, TrainingSet)> {
        let Runs { x, encodings, y, noise, noise_sds } = *runs;
        let inputs = columns_of(encodings);
        let mut data = Data::of_any_size(x, inputs.last().map_or(0, |input| input.end), y)?;
        noise_sds.iter().copied().try_for_each(check_noise_sd)?;
        let mut each: Vec<f64> = noise_sds.iter().copied().cycle().take(y.len()).collect();
        if !wild.is_empty() {
            let kept = |values: &[f64], width: usize| {
                let rows = values.chunks(width).enumerate().filter(|(run, _)| !wild.contains(run));
                Vec::from_iter(rows.flat_map(|(_, row)| row).copied())
            };
            (data, each) = (Data::of_any_size(&kept(x, data.d), data.d, &kept(y, 1))?, kept(&each, 1));
        }
        let given_noise = each.iter().copied().fold(0.0, libm::hypot) / (data.n() as f64).sqrt();
        // A noise lost in the rounding of the responses is no noise.
        let set = if noise == NoiseModel::Given && given_noise < 1e-9 * data.spread {
            TrainingSet::merged(&data, inputs, NoiseModel::Absent, &[])
        } else {
            TrainingSet::merged(&data, inputs, noise, &each)
        };
        if set.n() < 2 {
            let fault = format!("all {} runs have the same inputs, but at least 2 must differ; add runs", y.len());
            return Err(Error::invalid(fault));
        }
        let posterior = Posterior {
            extents: data.extents,
            members: Vec::new(),
            large: None,
            sd_scale: SdScale { signal: 0.0, noise: 1.0 },
            given_noise,
            given_shape: Surface::default(),
            has_heavy_tails: true,
            accuracy: Accuracy::default(),
        };
        let is_constant = y.iter().all(|&value| value == y[0]);
        Ok((
            Self {
                posterior,
                is_constant,
                gridded: set.gridded(),
                noise,
                noise_sds: noise_sds.to_vec(),
                wild,
                validation: Validation::default(),
            },
            set,
        ))
    }

    /// Tells the posterior how good it is, once it has its members and its validation.
    pub(super) fn finished(mut self) -> Self {
        let set = self.posterior.set();
        self.posterior.accuracy = Accuracy {
            spread: set.scale.spread,
            error: Some(self.validation.error),
            noise_sd: self.noise_sd(),
            is_noise_fitted: set.noise == NoiseModel::Fitted,
        };
        self
    }
}

/// The matrices that searching, conditioning and any inducing points hold.
fn stages(n: usize, plan: &Plan) -> [Footprint; 3] {
    let squares = |count: usize, order: usize| 8 * count * order * order;
    let tried = n.min(plan.refine_size * 4 / 3);
    let search = Footprint { shared: squares(2 * plan.warm_started.len() + 6, tried), per_thread: squares(3, tried) };
    let m = plan.inducing(n);
    let conditioning = Footprint { shared: squares(plan.max_members - 1, m), per_thread: squares(1, m) };
    let matrices = if n <= plan.max_exact { 0 } else { 3 + NormalEquations::parts(n, m) };
    [search, conditioning, Footprint { shared: squares(matrices, m), per_thread: squares(1, m) + 24 * BLOCK * m }]
}

/// The control for work on n runs of this many input values in all, in these stages.
pub(super) fn room(n: usize, values: usize, stages: &[Footprint], control: &Control) -> Result<Control> {
    let stages: Vec<Footprint> =
        stages.iter().map(|stage| Footprint { shared: stage.shared + 52 * values + 160 * n, ..*stage }).collect();
    control.with_room(&stages, || format!("an emulator of {n} runs"), "fit a subset, or with less effort")
}
