//! Which forms are tried, where their climbs start, and how much work each effort allows.

use libm::{exp, log};

use super::symmetry::select_centred;
use crate::construct::Effort;
use crate::linalg::dot;
use crate::linalg::qr::Basis;
use crate::random::Random;
use crate::surrogate::gp::covariance::Shape;
use crate::surrogate::gp::responses::Responses;
use crate::surrogate::gp::specification::{Form, Structure, owners};
use crate::surrogate::gp::training::{Knowledge, Sites};
use crate::surrogate::transform::Transform;

/// What a form has, before it has any values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    structure: Structure,
    shape: Shape,
    /// Whether its inputs are warped and its response transformed.
    is_bent: bool,
    ridges: usize,
    has_polynomial: bool,
}

const fn plain(structure: Structure, shape: Shape) -> Outline {
    Outline { structure, shape, is_bent: false, ridges: 0, has_polynomial: false }
}

const fn bent(structure: Structure, shape: Shape, ridges: usize) -> Outline {
    Outline { is_bent: true, ridges, ..plain(structure, shape) }
}

/// These are fitted first, and the others start from what they found.
pub(crate) const SCOUTS: [Outline; 2] =
    [plain(Structure::Radial, Shape::Matern52), bent(Structure::Radial, Shape::Cauchy, 0)];
const POLYNOMIAL: Outline = Outline { has_polynomial: true, ..SCOUTS[0] };
/// The slowest come first, so that threads finish together.
const FOLLOWERS: [Outline; 10] = [
    bent(Structure::Additive, Shape::Cauchy, 2),
    bent(Structure::Additive, Shape::Gaussian, 0),
    bent(Structure::Product, Shape::Matern52, 0),
    plain(Structure::Product, Shape::Matern52),
    bent(Structure::Product, Shape::Cauchy, 0),
    bent(Structure::Radial, Shape::Cauchy, 2),
    bent(Structure::Radial, Shape::Cauchy, 1),
    POLYNOMIAL,
    // For responses with kinks or steps.
    bent(Structure::Radial, Shape::Matern32, 1),
    plain(Structure::Product, Shape::Matern12),
];

/// With fewer sites there is no telling forms apart, and only the first is fitted.
pub(crate) const MIN_SITES: usize = 8;
/// An input with this log length scale has next to no effect.
const IDLE: f64 = 4.0;
/// So many inputs on the searched sites are climbed in full.
const AFFORDABLE_INPUTS: f64 = 30.0;

/// Work is counted, never timed, so that a fit is the same on any machine.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) followers: &'static [Outline],
    /// Climbs for each form: from its scout, from a neutral start, and then from random ones.
    pub(crate) starts: usize,
    /// The most evaluations of a climb.
    pub(crate) steps: usize,
    /// Every form is climbed on at most this many sites.
    pub(crate) search_sites: usize,
    /// If there are more, the best few climb on, on at most this many.
    pub(crate) polish_sites: usize,
    pub(crate) polish_steps: usize,
    /// Refits that validate a form. With more sites than are searched, a formula allows for the fitting instead.
    pub(crate) folds: usize,
    pub(crate) max_members: usize,
    /// Up to this many sites, kriging is exact. It is also the most centres of a projection.
    pub(crate) exact_sites: usize,
    /// The fewest centres of that projection.
    pub(crate) min_centres: usize,
    /// Neighbourhoods on which a local correction is fitted.
    pub(crate) neighbourhoods: usize,
}

impl Plan {
    pub(crate) fn of(effort: Effort) -> Self {
        const FEW: [Outline; 3] =
            [bent(Structure::Additive, Shape::Cauchy, 0), bent(Structure::Radial, Shape::Cauchy, 1), POLYNOMIAL];
        let normal = Self {
            followers: &FOLLOWERS,
            starts: 2,
            steps: 120,
            search_sites: 300,
            polish_sites: 1000,
            polish_steps: 25,
            folds: 5,
            max_members: 5,
            exact_sites: 4000,
            min_centres: 800,
            neighbourhoods: 24,
        };
        match effort {
            Effort::Low => Self {
                followers: &FEW,
                starts: 1,
                steps: 40,
                search_sites: 160,
                polish_sites: 500,
                polish_steps: 10,
                folds: 3,
                max_members: 2,
                exact_sites: 2000,
                min_centres: 600,
                neighbourhoods: 8,
            },
            Effort::Normal => normal,
            Effort::High => Self {
                starts: 6,
                steps: 300,
                search_sites: 600,
                polish_sites: 2000,
                polish_steps: 40,
                folds: 10,
                max_members: 8,
                exact_sites: 6000,
                min_centres: 2000,
                neighbourhoods: 64,
                ..normal
            },
        }
    }

    /// With a kernel for each of very many inputs, steps are dear, so fewer are taken.
    pub(crate) fn afforded_by(self, sites: &Sites) -> Self {
        let excess = (sites.n() as f64 / self.search_sites as f64).powi(2) * sites.d() as f64 / AFFORDABLE_INPUTS;
        if excess <= 1.0 {
            return self;
        }
        let steps = ((self.steps as f64 / excess.sqrt()) as usize).max(self.steps / 4);
        Self { starts: self.starts.div_ceil(2), steps, ..self }
    }

    /// How many of n sites a projection is centred on: fewer as the local correction gains on it.
    pub(crate) fn centres(&self, n: usize) -> usize {
        let share = libm::cbrt((2.0 * self.exact_sites as f64 / n as f64).min(1.0)).powi(2);
        ((share * self.exact_sites as f64) as usize).max(self.min_centres).min(n)
    }
}

impl Outline {
    /// Middling length scales, no warp, and a little noise.
    pub(crate) fn neutral(self, sites: &Sites) -> Form {
        let count = sites.inputs.len();
        let (own, radial) = (vec![log(0.5); count], vec![log(0.5 * (count as f64).sqrt()); count]);
        Form {
            shape: self.shape,
            structure: self.structure,
            log_lengths: match self.structure {
                Structure::Radial => radial,
                Structure::Product => own,
                Structure::Additive => [own, radial].concat(),
            },
            mixes: vec![-1.0; if self.structure == Structure::Radial { 0 } else { count }],
            bends: vec![0.0; if self.is_bent { count } else { 0 }],
            ridges: vec![0.0; self.ridges * sites.d()],
            power: self.is_bent.then_some(0.7),
            log_noise: if sites.noise == Knowledge::Given { 0.0 } else { log(1e-3) },
            terms: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// Where the climb with this number starts. `scouts` are those that have been fitted so far.
    pub(crate) fn start(self, number: usize, scouts: &[Form], sites: &Sites, random: &mut Random) -> Option<Form> {
        let mut form = self.neutral(sites);
        if let Some(first) = scouts.first() {
            // A form with more parameters than runs could fit anything. Those of idle inputs do not count.
            let (count, active) =
                (sites.inputs.len(), first.log_lengths.iter().filter(|&&length| length < IDLE).count());
            // A ridge can wake them.
            let active = if self.ridges > 0 { count } else { active };
            let is_too_free = !self.has_polynomial && form.values().len() * active.max(1) > (sites.n() + 2) * count;
            let needs_more_inputs = count == 1 && (self.ridges > 0 || self.structure == Structure::Additive);
            if is_too_free || needs_more_inputs || sites.n() < MIN_SITES {
                return None;
            }
        }
        if self.has_polynomial {
            return (number == 0).then(|| with_trend(form, sites)).filter(|form| !form.terms.is_empty());
        }
        // Odd numbers take nothing from a scout, which may have gone astray.
        let scout = scouts.get(usize::from(self.is_bent)).or(scouts.first()).filter(|_| number.is_multiple_of(2));
        match scout {
            Some(scout) => follow(&mut form, scout, sites),
            None if scouts.is_empty() && number == 1 => form.log_lengths.iter_mut().for_each(|length| *length -= 1.2),
            None => {}
        }
        if number > 1 {
            [&mut form.log_lengths, &mut form.mixes]
                .into_iter()
                .flatten()
                .for_each(|value| *value += 3.0 * (random.unit() - 0.5));
        }
        if self.ridges > 0 {
            aim_ridges(&mut form, scout, sites, random);
        }
        Some(form)
    }
}

pub(crate) fn with_trend(form: Form, sites: &Sites) -> Form {
    // A polynomial of one degree less than an input has values fits any response there, so it would prove nothing.
    let degree = |input: usize| sites.levels[input].map_or(1, |count| count.saturating_sub(2));
    let (terms, offsets) = select_centred(
        &sites.x,
        &Vec::from_iter(owners(&sites.inputs).into_iter().map(degree)),
        &Responses::of(sites, &Transform { scale: sites.scale, power: None }, 1).z,
    );
    Form { terms, offsets, ..form }
}

/// Takes what a scout found, short of the extremes at which a gradient vanishes.
fn follow(form: &mut Form, scout: &Form, sites: &Sites) {
    let is_analytic = |form: &Form| f64::from(matches!(form.shape, Shape::Cauchy | Shape::Gaussian));
    let shift = 0.7 * (is_analytic(scout) - is_analytic(form));
    form.log_lengths
        .iter_mut()
        .zip(scout.log_lengths.iter().cycle())
        .for_each(|(own, found)| *own = found.min(3.0) + shift);
    // An input that matters little gets a light part, and not a long one.
    for (mix, length) in form.mixes.iter_mut().zip(&mut form.log_lengths) {
        let excess = (*length - 0.5).max(0.0);
        *length -= excess;
        *mix = if form.structure == Structure::Product { 1.0 } else { -1.0 } - 2.0 * excess;
    }
    if scout.power.is_some() {
        (form.bends, form.power) = (scout.bends.clone(), scout.power);
    }
    form.log_noise = scout.log_noise.max(if sites.noise == Knowledge::Given { -8.0 } else { -14.0 });
}

/// The first ridge lies along the response's linear trend, and any other at random.
fn aim_ridges(form: &mut Form, scout: Option<&Form>, sites: &Sites, random: &mut Random) {
    let (d, warped, mut basis) = (sites.d(), form.warped(&sites.x, &sites.inputs), Basis::default());
    basis.push(vec![1.0; sites.n()]);
    let used: Vec<usize> = (0..d)
        .filter(|&column| basis.push(warped.iter().skip(column).step_by(d).copied().collect()).is_some())
        .collect();
    let mut z = Responses::of(sites, &Transform { scale: sites.scale, power: form.power }, 1).z;
    let slopes = basis.solve(basis.remove_from(&mut z)).split_off(1);
    let count = sites.inputs.len();
    let rates: Vec<f64> = match scout {
        Some(scout) => scout.log_lengths.iter().map(|&length| exp(-length)).collect(),
        None => vec![1.0 / (count as f64).sqrt(); count],
    };
    let factor = 0.7 * (dot(&rates, &rates) / dot(&slopes, &slopes).max(1e-100)).sqrt();
    used.into_iter().zip(slopes).for_each(|(column, slope)| form.ridges[column] = factor * slope);
    let owners = owners(&sites.inputs);
    form.ridges[d..]
        .iter_mut()
        .zip(owners.iter().cycle())
        .for_each(|(ridge, &input)| *ridge = (random.unit() - 0.5) * rates[input]);
    if scout.is_some() {
        form.log_lengths.iter_mut().rev().take(count).for_each(|length| *length += 0.7);
    }
}
