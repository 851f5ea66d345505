//! Which forms are tried, where their climbs start, and how much work each effort allows.

use libm::{exp, log};

use super::symmetry::select_centred;
use crate::construct::Effort;
use crate::kernel::Kernel;
use crate::linalg::Qr;
use crate::linalg::dot;
use crate::random::Random;
use crate::surrogate::gp::responses::Latent;
use crate::surrogate::gp::specification::{Specification, Structure, owners};
use crate::surrogate::gp::training::{NoiseModel, TrainingSet};
use crate::surrogate::transform::Transform;

/// What a form has, before it has any values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family {
    structure: Structure,
    shape: Kernel,
    /// Whether its inputs are warped and its response transformed.
    is_warped: bool,
    ridges: usize,
    has_polynomial: bool,
}

const fn plain(structure: Structure, shape: Kernel) -> Family {
    Family { structure, shape, is_warped: false, ridges: 0, has_polynomial: false }
}

const fn warped(structure: Structure, shape: Kernel, ridges: usize) -> Family {
    Family { is_warped: true, ridges, ..plain(structure, shape) }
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

/// With fewer sites there is no telling forms apart, and only the first is fitted.
pub(crate) const MIN_COMPARED: usize = 8;
/// An input with this log length scale has next to no effect.
const IDLE: f64 = 4.0;
/// So many inputs on the searched sites are climbed in full.
const AFFORDABLE_INPUTS: f64 = 30.0;

/// Work is counted, never timed, so that a fit is the same on any machine.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) warm_started: &'static [Family],
    /// Climbs for each form: from its scout, from a neutral start, and then from random ones.
    pub(crate) starts: usize,
    /// The most evaluations of a climb.
    pub(crate) steps: usize,
    /// Every form is climbed on at most this many sites.
    pub(crate) search_size: usize,
    /// If there are more, the best few climb on, on at most this many.
    pub(crate) refine_size: usize,
    pub(crate) refine_steps: usize,
    /// Refits that validate a form. With more sites than are searched, a formula allows for the fitting instead.
    pub(crate) folds: usize,
    pub(crate) max_members: usize,
    /// Up to this many sites, kriging is exact. It is also the most centres of a projection.
    pub(crate) max_exact: usize,
    /// The fewest centres of that projection.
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

    /// With a kernel for each of very many inputs, steps are dear, so fewer are taken.
    pub(crate) fn afforded_by(self, set: &TrainingSet) -> Self {
        let excess = (set.n() as f64 / self.search_size as f64).powi(2) * set.d() as f64 / AFFORDABLE_INPUTS;
        if excess <= 1.0 {
            return self;
        }
        let steps = ((self.steps as f64 / excess.sqrt()) as usize).max(self.steps / 4);
        Self { starts: self.starts.div_ceil(2), steps, ..self }
    }

    /// How many of n sites a projection is centred on: fewer as the local correction gains on it.
    pub(crate) fn inducing(&self, n: usize) -> usize {
        let share = libm::cbrt((2.0 * self.max_exact as f64 / n as f64).min(1.0)).powi(2);
        ((share * self.max_exact as f64) as usize).max(self.min_inducing).min(n)
    }
}

impl Family {
    /// Middling length scales, no warp, and a little noise.
    pub(crate) fn neutral(self, set: &TrainingSet) -> Specification {
        let count = set.inputs.len();
        let (own, radial) = (vec![log(0.5); count], vec![log(0.5 * (count as f64).sqrt()); count]);
        Specification {
            shape: self.shape,
            structure: self.structure,
            log_lengths: match self.structure {
                Structure::Radial => radial,
                Structure::Product => own,
                Structure::Additive => [own, radial].concat(),
            },
            log_odds: vec![-1.0; if self.structure == Structure::Radial { 0 } else { count }],
            warps: vec![0.0; if self.is_warped { count } else { 0 }],
            ridges: vec![0.0; self.ridges * set.d()],
            power: self.is_warped.then_some(0.7),
            log_noise: if set.noise == NoiseModel::Given { 0.0 } else { log(1e-3) },
            terms: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// Where the climb with this number starts. `scouts` are those that have been fitted so far.
    pub(crate) fn start(
        self,
        number: usize,
        initial_fits: &[Specification],
        set: &TrainingSet,
        random: &mut Random,
    ) -> Option<Specification> {
        let mut spec = self.neutral(set);
        if let Some(first) = initial_fits.first() {
            // A form with more parameters than runs could fit anything. Those of idle inputs do not count.
            let (count, active) = (set.inputs.len(), first.log_lengths.iter().filter(|&&length| length < IDLE).count());
            // A ridge can wake them.
            let active = if self.ridges > 0 { count } else { active };
            let is_too_free = !self.has_polynomial && spec.values().len() * active.max(1) > (set.n() + 2) * count;
            let needs_more_inputs = count == 1 && (self.ridges > 0 || self.structure == Structure::Additive);
            if is_too_free || needs_more_inputs || set.n() < MIN_COMPARED {
                return None;
            }
        }
        if self.has_polynomial {
            return (number == 0).then(|| with_trend(spec, set)).filter(|spec| !spec.terms.is_empty());
        }
        // Odd numbers take nothing from a scout, which may have gone astray.
        let initial_fit =
            initial_fits.get(usize::from(self.is_warped)).or(initial_fits.first()).filter(|_| number.is_multiple_of(2));
        match initial_fit {
            Some(initial_fit) => warm_start(&mut spec, initial_fit, set),
            None if initial_fits.is_empty() && number == 1 => {
                spec.log_lengths.iter_mut().for_each(|length| *length -= 1.2)
            }
            None => {}
        }
        if number > 1 {
            [&mut spec.log_lengths, &mut spec.log_odds]
                .into_iter()
                .flatten()
                .for_each(|value| *value += 3.0 * (random.unit() - 0.5));
        }
        if self.ridges > 0 {
            aim_ridges(&mut spec, initial_fit, set, random);
        }
        Some(spec)
    }
}

pub(crate) fn with_trend(spec: Specification, set: &TrainingSet) -> Specification {
    // A polynomial of one degree less than an input has values fits any response there, so it would prove nothing.
    let degree = |input: usize| set.levels[input].map_or(1, |count| count.saturating_sub(2));
    let (terms, offsets) = select_centred(
        &set.x,
        &Vec::from_iter(owners(&set.inputs).into_iter().map(degree)),
        &Latent::of(set, &Transform { scale: set.scale, power: None }, 1).z,
    );
    Specification { terms, offsets, ..spec }
}

/// Takes what a scout found, short of the extremes at which a gradient vanishes.
fn warm_start(spec: &mut Specification, initial_fit: &Specification, set: &TrainingSet) {
    let is_analytic = |spec: &Specification| f64::from(spec.shape.about().is_analytic);
    let shift = 0.7 * (is_analytic(initial_fit) - is_analytic(spec));
    spec.log_lengths
        .iter_mut()
        .zip(initial_fit.log_lengths.iter().cycle())
        .for_each(|(own, found)| *own = found.min(3.0) + shift);
    // An input that matters little gets a light part, and not a long one.
    for (mix, length) in spec.log_odds.iter_mut().zip(&mut spec.log_lengths) {
        let excess = (*length - 0.5).max(0.0);
        *length -= excess;
        *mix = if spec.structure == Structure::Product { 1.0 } else { -1.0 } - 2.0 * excess;
    }
    if initial_fit.power.is_some() {
        (spec.warps, spec.power) = (initial_fit.warps.clone(), initial_fit.power);
    }
    spec.log_noise = initial_fit.log_noise.max(if set.noise == NoiseModel::Given { -8.0 } else { -14.0 });
}

/// The first ridge lies along the response's linear trend, and any other at random.
fn aim_ridges(spec: &mut Specification, initial_fit: Option<&Specification>, set: &TrainingSet, random: &mut Random) {
    let (d, warped, mut qr) = (set.d(), spec.warped(&set.x, &set.inputs), Qr::default());
    qr.push(vec![1.0; set.n()]);
    let used: Vec<usize> =
        (0..d).filter(|&column| qr.push(warped.iter().skip(column).step_by(d).copied().collect()).is_some()).collect();
    let mut z = Latent::of(set, &Transform { scale: set.scale, power: spec.power }, 1).z;
    let slopes = qr.solve(qr.remove_from(&mut z)).split_off(1);
    let count = set.inputs.len();
    let rates: Vec<f64> = match initial_fit {
        Some(initial_fit) => initial_fit.log_lengths.iter().map(|&length| exp(-length)).collect(),
        None => vec![1.0 / (count as f64).sqrt(); count],
    };
    let factor = 0.7 * (dot(&rates, &rates) / dot(&slopes, &slopes).max(1e-100)).sqrt();
    used.into_iter().zip(slopes).for_each(|(column, slope)| spec.ridges[column] = factor * slope);
    let owners = owners(&set.inputs);
    spec.ridges[d..]
        .iter_mut()
        .zip(owners.iter().cycle())
        .for_each(|(ridge, &input)| *ridge = (random.unit() - 0.5) * rates[input]);
    if initial_fit.is_some() {
        spec.log_lengths.iter_mut().rev().take(count).for_each(|length| *length += 0.7);
    }
}
