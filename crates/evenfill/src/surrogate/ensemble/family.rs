//! Families of processes, and where their searches start.

use libm::{exp, log};

use super::polynomial::Search;
use super::symmetry::select_centred;
use crate::kernel::Kernel;
use crate::linalg::{Qr, dot};
use crate::random::Random;
use crate::surrogate::gp::{
    KernelSpec, Latent, NoiseModel, Relevance, Specification, Structure, Surface, TrainingSet, Trend, column_inputs,
};
use crate::surrogate::transform::Plateau;

/// Fewer observations cannot tell families apart, so only the first is fitted.
pub(crate) const MIN_COMPARED: usize = 8;
/// An input with this log length scale has next to no effect.
const INACTIVE: f64 = 4.0;
/// An amplitude varies along this many inputs, those that matter most.
const AMPLITUDE_INPUTS: usize = 6;
/// Fewer observations cannot show plateaus or an amplitude.
const MIN_FLEXIBLE: usize = 40;
/// With fewer inputs, their own parameters cost little.
const MIN_TIED: usize = 8;
const MAX_WARM_SUM: usize = 30;

/// Which blocks of parameters a specification has, before they have any values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family {
    structure: Structure,
    function: Kernel,
    /// Whether its inputs are warped and its response transformed.
    is_warped: bool,
    ridges: usize,
    pub(super) is_sparse: bool,
    pub(super) variation: Variation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Variation {
    None,
    Polynomial,
    Plateaus,
    Amplitude,
    Tied,
    /// Its response is transformed, but its inputs are not warped.
    Unwarped,
    /// It starts from length scales as short as the runs' spacing.
    ShortWaves,
}

pub(super) const fn plain(structure: Structure, function: Kernel) -> Family {
    Family { structure, function, is_warped: false, ridges: 0, is_sparse: false, variation: Variation::None }
}

pub(super) const fn warped(structure: Structure, function: Kernel, ridges: usize) -> Family {
    Family { is_warped: true, ridges, ..plain(structure, function) }
}

/// These are fitted first, and the others start from what they found.
pub(crate) const INITIAL: [Family; 2] =
    [plain(Structure::Radial, Kernel::Matern52), warped(Structure::Radial, Kernel::Cauchy, 0)];

impl Family {
    pub(super) const fn with(self, variation: Variation) -> Self {
        Self { variation, ..self }
    }

    /// The same where few inputs are expected to matter.
    pub(super) const fn sparse(self) -> Self {
        Self { is_sparse: true, ..self }
    }

    fn warps_inputs(self) -> bool {
        self.is_warped && self.variation != Variation::Unwarped
    }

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
            warps: vec![0.0; if self.warps_inputs() { count } else { 0 }],
            has_damped_warps: true,
            ridges: vec![0.0; self.ridges * set.d()],
            amplitude: Surface::default(),
            relevance: match self.variation {
                Variation::Tied => Relevance::Tied,
                _ if self.is_sparse => Relevance::Sparse,
                _ => Relevance::Free,
            },
        };
        let log_noise = if set.noise == NoiseModel::Given { 0.0 } else { log(1e-3) };
        // A transform would earn any likelihood by stretching the level that many runs share.
        let has_power = self.is_warped && set.scale.allows_power && 10 * set.resting_count() < set.n();
        Specification { kernel, power: has_power.then_some(0.7), log_noise, ..Specification::default() }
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
            let is_frugal = matches!(self.variation, Variation::Polynomial | Variation::Tied)
                || (self.is_sparse && self.ridges == 0);
            let is_too_free = !is_frugal && spec.values().len() * active.max(1) > (set.n() + 2) * count;
            let needs_more_inputs = count == 1 && (self.ridges > 0 || self.structure == Structure::Additive);
            let is_pointless = match self.variation {
                Variation::Tied => count < MIN_TIED,
                Variation::Plateaus => 10 * set.resting_count() >= set.n() || set.n() < MIN_FLEXIBLE,
                Variation::Amplitude => set.n() < MIN_FLEXIBLE.max(15 * count.min(AMPLITUDE_INPUTS)),
                _ => false,
            };
            if is_too_free || needs_more_inputs || is_pointless || set.n() < MIN_COMPARED {
                return None;
            }
        }
        if self.variation == Variation::Polynomial {
            return (number == 0).then(|| with_trend(spec, set, true)).filter(|spec| !spec.trend.terms.is_empty());
        }
        // Every second search starts cold, in case the initial fit is a poor local optimum. A radial fit overlooks the
        // weaker of many inputs, so a plain sum of them starts cold first.
        let is_cold_first = self.structure == Structure::Additive
            && self.ridges == 0
            && !self.is_sparse
            && set.inputs.len() > MAX_WARM_SUM;
        let source = initial
            .get(usize::from(self.warps_inputs()))
            .or(initial.first())
            .filter(|_| number.is_multiple_of(2) != is_cold_first && self.variation != Variation::Tied);
        if let Some(source) = source {
            warm_start(&mut spec, source, set);
        } else if self.is_sparse && set.noise == NoiseModel::Fitted && number == 1 {
            spec.log_noise = -2.0;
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
        match self.variation {
            Variation::Amplitude => start_amplitude(&mut spec, set),
            Variation::Plateaus => start_plateaus(&mut spec, set),
            Variation::ShortWaves => {
                spec.kernel.log_lengths.fill(-log(set.n() as f64) / set.inputs.len() as f64);
                spec.log_noise = if set.noise == NoiseModel::Given { 0.0 } else { -2.0 };
                // Such short scales can pass through noise unnoticed.
                spec.expects_noise = true;
            }
            _ => {}
        }
        Some(spec)
    }
}

/// The same with the polynomial terms that suit this set.
pub(crate) fn with_trend(spec: Specification, set: &TrainingSet, is_thorough: bool) -> Specification {
    // A polynomial of one degree less than an input has values fits any response there, so it would prove nothing.
    let degree = |input: usize| set.levels[input].map_or(1, |count| count.saturating_sub(2));
    let degrees = Vec::from_iter(column_inputs(&set.inputs).into_iter().map(degree));
    let (terms, offsets) = select_centred(&set.x, &degrees, &latent_responses(set, None), is_thorough);
    Specification { trend: Trend { terms, offsets, ..spec.trend }, ..spec }
}

/// Over the responses' sd, if its trend is a nearly exact polynomial that cannot be one by chance.
pub(super) fn error_of_exact_terms(spec: &Specification, set: &TrainingSet) -> Option<f64> {
    let degrees = vec![0; set.d()];
    let mut search = Search::new(&set.x, &degrees, &latent_responses(set, None));
    search.polynomials = search.polynomials.offset_by(&spec.trend.offsets);
    search.error_beyond_chance(&spec.trend.terms)
}

fn latent_responses(set: &TrainingSet, power: Option<f64>) -> Vec<f64> {
    Latent::of(set, &Specification { power, ..Specification::default() }).z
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
    if !source.kernel.warps.is_empty() {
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

/// It is level at first, at about a quarter of the largest that it can be.
fn start_amplitude(spec: &mut Specification, set: &TrainingSet) {
    let mut terms = vec![(0, 0)];
    for input in spec.kernel.by_relevance(&set.inputs).into_iter().take(AMPLITUDE_INPUTS) {
        let degrees = if input.len() == 1 { 1..=2 } else { 1..=1 };
        terms.extend(
            input.take(AMPLITUDE_INPUTS).flat_map(|column| degrees.clone().map(move |degree| (column, degree))),
        );
    }
    let coefficients = (0..terms.len()).map(|place| -f64::from(place == 0)).collect();
    spec.kernel.amplitude = Surface { terms, coefficients };
    spec.log_noise -= 2.6;
}

/// One near each end of the responses.
fn start_plateaus(spec: &mut Specification, set: &TrainingSet) {
    let mut z = latent_responses(set, None);
    z.sort_unstable_by(f64::total_cmp);
    let plateau = |rank: usize| Plateau { level: z[rank], log_width: -1.5, log_size: -1.5 };
    (spec.power, spec.plateaus) = (None, Some([z.len() / 10, z.len() - 1 - z.len() / 10].map(plateau)));
}
