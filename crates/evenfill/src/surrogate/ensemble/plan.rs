//! Which families of processes are tried, where their searches start, and how much work each effort allows.

use libm::{exp, log};

use super::symmetry::select_centred;
use crate::construct::Effort;
use crate::kernel::Kernel;
use crate::linalg::{Qr, dot};
use crate::random::Random;
use crate::surrogate::gp::{
    KernelSpec, Latent, NoiseModel, Specification, Structure, TrainingSet, Trend, column_inputs,
};
use crate::surrogate::transform::Transform;

/// Which blocks of parameters a specification has, before they have any values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family {
    structure: Structure,
    function: Kernel,
    /// Whether its inputs are warped and its response transformed.
    is_warped: bool,
    ridges: usize,
    has_polynomial: bool,
}

const fn plain(structure: Structure, function: Kernel) -> Family {
    Family { structure, function, is_warped: false, ridges: 0, has_polynomial: false }
}

const fn warped(structure: Structure, function: Kernel, ridges: usize) -> Family {
    Family { is_warped: true, ridges, ..plain(structure, function) }
}

/// These are fitted first, and the others start from what they found.
pub(crate) const INITIAL: [Family; 2] =
    [plain(Structure::Radial, Kernel::Matern52), warped(Structure::Radial, Kernel::Cauchy, 0)];
const POLYNOMIAL: Family = Family { has_polynomial: true, ..INITIAL[0] };
/// The slowest come first, so that threads finish together.
const WARM_STARTED: [Family; 10] = [
    warped(Structure::Additive, Kernel::Cauchy, 2),
    warped(Structure::Additive, Kernel::Gaussian, 0),
    warped(Structure::Product, Kernel::Matern52, 0),
    plain(Structure::Product, Kernel::Matern52),
    warped(Structure::Product, Kernel::Cauchy, 0),
    warped(Structure::Radial, Kernel::Cauchy, 2),
    warped(Structure::Radial, Kernel::Cauchy, 1),
    POLYNOMIAL,
    // For responses with kinks or steps.
    warped(Structure::Radial, Kernel::Matern32, 1),
    plain(Structure::Product, Kernel::Matern12),
];

/// Fewer observations cannot tell families apart, so only the first is fitted.
pub(crate) const MIN_COMPARED: usize = 8;
/// An input with this log length scale has next to no effect.
const INACTIVE: f64 = 4.0;
/// Searches get all their steps up to this many inputs.
const AFFORDABLE_INPUTS: f64 = 30.0;

/// Work is counted, never timed, so that a fit is the same on any machine. Sizes count unique inputs.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) warm_started: &'static [Family],
    /// Searches for each family: from an initial fit, from a neutral start, and then from random ones.
    pub(crate) starts: usize,
    /// The most evaluations of a search.
    pub(crate) steps: usize,
    /// Every family is searched on a subset of at most this size.
    pub(crate) search_size: usize,
    /// The best few are then refined on a subset of this size.
    pub(crate) refine_size: usize,
    pub(crate) refine_steps: usize,
    /// Of the cross-validation. Where only a subset is searched, a formula allows for the fitting instead.
    pub(crate) folds: usize,
    pub(crate) max_members: usize,
    /// Up to this size, conditioning is exact. It is also the most inducing points.
    pub(crate) max_exact: usize,
    pub(crate) min_inducing: usize,
    /// Neighbourhoods on which a local correction is fitted.
    pub(crate) neighbourhoods: usize,
}

impl Plan {
    pub(crate) fn of(effort: Effort) -> Self {
        const FEW: [Family; 3] =
            [warped(Structure::Additive, Kernel::Cauchy, 0), warped(Structure::Radial, Kernel::Cauchy, 1), POLYNOMIAL];
        let normal = Self {
            warm_started: &WARM_STARTED,
            starts: 2,
            steps: 120,
            search_size: 300,
            refine_size: 1000,
            refine_steps: 25,
            folds: 5,
            max_members: 5,
            max_exact: 4000,
            min_inducing: 800,
            neighbourhoods: 24,
        };
        match effort {
            Effort::Low => Self {
                warm_started: &FEW,
                starts: 1,
                steps: 40,
                search_size: 160,
                refine_size: 500,
                refine_steps: 10,
                folds: 3,
                max_members: 2,
                max_exact: 2000,
                min_inducing: 600,
                neighbourhoods: 8,
            },
            Effort::Normal => normal,
            Effort::High => Self {
                starts: 6,
                steps: 300,
                search_size: 600,
                refine_size: 2000,
                refine_steps: 40,
                folds: 10,
                max_members: 8,
                max_exact: 6000,
                min_inducing: 2000,
                neighbourhoods: 64,
                ..normal
            },
        }
    }

    /// With a kernel for each of very many inputs, steps are costly, so fewer are taken.
    pub(crate) fn afforded_by(self, set: &TrainingSet) -> Self {
        let excess = (set.n() as f64 / self.search_size as f64).powi(2) * set.d() as f64 / AFFORDABLE_INPUTS;
        if excess <= 1.0 {
            return self;
        }
        let steps = ((self.steps as f64 / excess.sqrt()) as usize).max(self.steps / 4);
        Self { starts: self.starts.div_ceil(2), steps, ..self }
    }

    /// How many of n unique inputs are inducing points: fewer as the local correction gains on them.
    pub(crate) fn inducing(&self, n: usize) -> usize {
        let share = libm::cbrt((2.0 * self.max_exact as f64 / n as f64).min(1.0)).powi(2);
        ((share * self.max_exact as f64) as usize).max(self.min_inducing).min(n)
    }
}

impl Family {
    /// Middling length scales, no warp, and a little noise.
    pub(crate) fn neutral(self, set: &TrainingSet) -> Specification {
        let count = set.inputs.len();
        let own = vec![log(0.5); count];
        let radial = vec![log(0.5 * (count as f64).sqrt()); count];
        let kernel = KernelSpec {
            function: self.function,
            structure: self.structure,
            log_lengths: match self.structure {
                Structure::Radial => radial,
                Structure::Product => own,
                Structure::Additive => [own, radial].concat(),
            },
            log_odds: vec![-1.0; if self.structure == Structure::Radial { 0 } else { count }],
            warps: vec![0.0; if self.is_warped { count } else { 0 }],
            ridges: vec![0.0; self.ridges * set.d()],
        };
        let log_noise = if set.noise == NoiseModel::Given { 0.0 } else { log(1e-3) };
        Specification { kernel, power: self.is_warped.then_some(0.7), log_noise, trend: Trend::default() }
    }

    /// Where the search with this number starts, given the initial fits so far. `None` if it is not worth making.
    pub(crate) fn start(
        self,
        number: usize,
        initial: &[Specification],
        set: &TrainingSet,
        random: &mut Random,
    ) -> Option<Specification> {
        let mut spec = self.neutral(set);
        if let Some(first) = initial.first() {
            // More parameters than runs could fit anything. Those of inactive inputs do not count; but an input with a
            // long length scale can still act through a ridge, so then all do.
            let count = set.inputs.len();
            let active =
                first.kernel.log_lengths.iter().filter(|&&length| length < INACTIVE || self.ridges > 0).count();
            let is_too_free = !self.has_polynomial && spec.values().len() * active.max(1) > (set.n() + 2) * count;
            let needs_more_inputs = count == 1 && (self.ridges > 0 || self.structure == Structure::Additive);
            if is_too_free || needs_more_inputs || set.n() < MIN_COMPARED {
                return None;
            }
        }
        if self.has_polynomial {
            return (number == 0).then(|| with_trend(spec, set)).filter(|spec| !spec.trend.terms.is_empty());
        }
        // Odd numbers start cold, in case the initial fit is a poor local optimum.
        let source = initial.get(usize::from(self.is_warped)).or(initial.first()).filter(|_| number.is_multiple_of(2));
        if let Some(source) = source {
            warm_start(&mut spec, source, set);
        } else if initial.is_empty() && number == 1 {
            spec.kernel.log_lengths.iter_mut().for_each(|length| *length -= 1.2);
        }
        if number > 1 {
            let values = spec.kernel.log_lengths.iter_mut().chain(&mut spec.kernel.log_odds);
            values.for_each(|value| *value += 3.0 * (random.unit() - 0.5));
        }
        if self.ridges > 0 {
            start_ridges(&mut spec, source, set, random);
        }
        Some(spec)
    }
}

/// The same with the polynomial terms that suit this set.
pub(crate) fn with_trend(spec: Specification, set: &TrainingSet) -> Specification {
    // A polynomial of one degree less than an input has values fits any response there, so it would prove nothing.
    let degree = |input: usize| set.levels[input].map_or(1, |count| count.saturating_sub(2));
    let degrees = Vec::from_iter(column_inputs(&set.inputs).into_iter().map(degree));
    let (terms, offsets) = select_centred(&set.x, &degrees, &latent_responses(set, None));
    Specification { trend: Trend { terms, offsets, ..spec.trend }, ..spec }
}

fn latent_responses(set: &TrainingSet, power: Option<f64>) -> Vec<f64> {
    Latent::of(set, &Transform { scale: set.scale, power }, 0).z
}

/// Takes an initial fit's values, short of the extremes at which a gradient vanishes.
fn warm_start(spec: &mut Specification, source: &Specification, set: &TrainingSet) {
    let kernel = &mut spec.kernel;
    let is_analytic = |kernel: &KernelSpec| f64::from(kernel.function.about().is_analytic);
    let shift = 0.7 * (is_analytic(&source.kernel) - is_analytic(kernel));
    for (own, found) in kernel.log_lengths.iter_mut().zip(source.kernel.log_lengths.iter().cycle()) {
        *own = found.min(3.0) + shift;
    }
    // An input that matters little gets a small weight, and not a long length scale.
    for (log_odds, length) in kernel.log_odds.iter_mut().zip(&mut kernel.log_lengths) {
        let excess = (*length - 0.5).max(0.0);
        *length -= excess;
        *log_odds = if kernel.structure == Structure::Product { 1.0 } else { -1.0 } - 2.0 * excess;
    }
    if source.power.is_some() {
        kernel.warps.clone_from(&source.kernel.warps);
        spec.power = source.power;
    }
    spec.log_noise = source.log_noise.max(if set.noise == NoiseModel::Given { -8.0 } else { -14.0 });
}

/// The first ridge lies along the response's linear trend, and any other at random.
fn start_ridges(spec: &mut Specification, source: Option<&Specification>, set: &TrainingSet, random: &mut Random) {
    let (d, count) = (set.d(), set.inputs.len());
    let kernel = &mut spec.kernel;
    let warped = kernel.warped(&set.x, &set.inputs);
    let mut qr = Qr::default();
    qr.push(vec![1.0; set.n()]);
    let used: Vec<usize> =
        (0..d).filter(|&column| qr.push(warped.iter().skip(column).step_by(d).copied().collect()).is_some()).collect();
    let slopes = qr.least_squares(&mut latent_responses(set, spec.power)).split_off(1);
    let rates: Vec<f64> = match source {
        Some(source) => source.kernel.log_lengths.iter().map(|&length| exp(-length)).collect(),
        None => vec![1.0 / (count as f64).sqrt(); count],
    };
    let factor = 0.7 * (dot(&rates, &rates) / dot(&slopes, &slopes).max(1e-100)).sqrt();
    used.into_iter().zip(slopes).for_each(|(column, slope)| kernel.ridges[column] = factor * slope);
    for (ridge, &input) in kernel.ridges[d..].iter_mut().zip(column_inputs(&set.inputs).iter().cycle()) {
        *ridge = (random.unit() - 0.5) * rates[input];
    }
    if source.is_some() {
        kernel.log_lengths.iter_mut().rev().take(count).for_each(|length| *length += 0.7);
    }
}
