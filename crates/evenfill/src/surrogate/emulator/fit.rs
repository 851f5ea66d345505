//! From runs to an emulator.

use super::Emulator;
use crate::construct::Effort;
use crate::factors::Encoding;
use crate::memory::Footprint;
use crate::random::Random;
use crate::surrogate::Noise;
use crate::surrogate::data::{Data, check_noise_sd, check_size, columns_of};
use crate::surrogate::ensemble::plan::{INITIAL, Plan};
use crate::surrogate::ensemble::search::choose;
use crate::surrogate::ensemble::weights::Ensemble;
use crate::surrogate::gp::{Gp, NoiseModel, TrainingSet};
use crate::surrogate::large::Large;
use crate::surrogate::large::inducing::{BLOCK, NormalEquations};
use crate::surrogate::posterior::{Accuracy, Posterior};
use crate::surrogate::validation::{SdScale, Validation};
use crate::{Control, Error, Result};

/// Points at which the error to expect is averaged.
const TEST_POINTS: usize = 1024;
/// The least scale of the sd on a grid, where errors at the values say nothing of those between them.
const MIN_GRID_SCALE: f64 = 1.5;

/// How to fit an [`Emulator`]. The defaults need no tuning.
#[derive(Clone, Debug, Default)]
pub struct Emulation {
    effort: Effort,
    noise: Noise,
    noise_sds: Option<Vec<f64>>,
    seed: u64,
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
        let plan = Plan::of(self.effort);
        room(y.len(), x.len(), &[Footprint::shared(0)], control)?;
        let (noise, sds) = match (&self.noise_sds, self.noise) {
            (Some(sds), _) => (NoiseModel::Given, sds.clone()),
            (None, Noise::Given(sd)) => (NoiseModel::Given, vec![sd]),
            (None, Noise::None) => (NoiseModel::Absent, Vec::new()),
            (None, _) => (NoiseModel::Fitted, Vec::new()),
        };
        if self.noise_sds.is_some() && sds.len() != y.len() {
            return Err(Error::invalid(format!(
                "there are {} noise sds for {} runs; give one for each",
                sds.len(),
                y.len()
            )));
        }
        let (mut emulator, set) = Emulator::empty(x, encodings, y, noise, sds)?;
        let control = &room(y.len(), x.len() / 2, &stages(set.n(), &plan), control)?;
        let order = set.order(plan.search_size, &mut Random::new(self.seed, 0));
        let unusable = || Error::invalid("no model gave a usable correlation matrix; let the noise be fitted");

        let (posterior, validation) = (&mut emulator.posterior, &mut emulator.validation);
        if emulator.is_constant {
            let few = set.pick(&order[..2]);
            let mut gp = Gp::new(&INITIAL[0].neutral(&few), &few, control).ok_or_else(unusable)?;
            gp.noise_variance = 0.0;
            posterior.members = vec![(1.0, gp)];
            *validation =
                Validation { coverage: 1.0, observed: vec![y[0]], predicted: vec![y[0]], sd: vec![0.0], error: 0.0 };
            return Ok(emulator.finished());
        }
        if set.n() <= plan.max_exact {
            let contenders = choose(&set, &order, &plan, self.seed, control)?;
            if contenders.is_empty() {
                return Err(unusable());
            }
            let mut ensemble = Ensemble::of(contenders, &set);
            posterior.members = std::mem::take(&mut ensemble.members);
            let error = ensemble.expected_error(&posterior.unscaled(&test_points(&set, self.seed), control)?, &set);
            (posterior.sd_scale, *validation) = (ensemble.sd_scale, Validation { error, ..ensemble.validation });
        } else {
            // Just past the switch, the choice is made as it is just before it.
            let subset = set.pick(&order[..plan.inducing(set.n()).max(plan.refine_size)]);
            let max_members = if subset.n() > 2 * plan.refine_size { plan.max_members } else { 2 };
            let contenders =
                choose(&subset, &Vec::from_iter(0..subset.n()), &Plan { max_members, ..plan }, self.seed, control)?;
            let best =
                contenders.into_iter().min_by(|a, b| a.square_error.total_cmp(&b.square_error)).ok_or_else(unusable)?;
            let (gp, large);
            (gp, large, posterior.sd_scale, *validation) = Large::fit(&best.gp, set, &order, &plan, control)?;
            (posterior.members, posterior.large) = (vec![(1.0, gp)], Some(large));
        }
        if !emulator.gridded.is_empty() {
            posterior.sd_scale.signal = posterior.sd_scale.signal.max(MIN_GRID_SCALE);
        }
        Ok(emulator.finished())
    }
}

impl Emulator {
    /// One that has no members yet, and its training set. `noise_sds` is empty, or one for all runs, or one for each.
    pub(super) fn empty(
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        noise: NoiseModel,
        noise_sds: Vec<f64>,
    ) -> Result<(Self, TrainingSet)> {
        let inputs = columns_of(encodings);
        let data = Data::of_any_size(x, inputs.last().map_or(0, |input| input.end), y)?;
        noise_sds.iter().copied().try_for_each(check_noise_sd)?;
        let each: Vec<f64> = noise_sds.iter().copied().cycle().take(y.len()).collect();
        let given_noise = each.iter().copied().fold(0.0, libm::hypot) / (y.len() as f64).sqrt();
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
                noise_sds,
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
    let search = Footprint { shared: squares(plan.warm_started.len() + 2, tried), per_thread: squares(3, tried) };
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

/// Points whose inputs each come from some run, blurred by a spacing, since the region reaches past the last run.
fn test_points(set: &TrainingSet, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed, u64::MAX);
    let count = TEST_POINTS.min(1_000_000 / set.n());
    let mut points = Vec::new();
    for input in set.inputs.iter().cycle().take(count * set.inputs.len()) {
        let blur = if input.len() == 1 { (2.0 * random.unit() - 1.0) / set.n() as f64 } else { 0.0 };
        points.extend(set.row(random.index(set.n()))[input.clone()].iter().map(|u| u + blur));
    }
    points
}
