//! Which families of processes are tried, and how much work each effort allows.

use super::family::{Family, INITIAL, Variation, plain, warped};
use crate::construct::Effort;
use crate::kernel::Kernel;
use crate::surrogate::gp::{Structure, TrainingSet};

const POLYNOMIAL: Family = INITIAL[0].with(Variation::Polynomial);
/// The slowest come first, so that threads finish together.
const WARM_STARTED: [Family; 9] = [
    warped(Structure::Additive, Kernel::Cauchy, 2),
    warped(Structure::Additive, Kernel::Gaussian, 0),
    warped(Structure::Product, Kernel::Matern52, 0),
    plain(Structure::Product, Kernel::Matern52),
    warped(Structure::Product, Kernel::Cauchy, 0),
    warped(Structure::Radial, Kernel::Cauchy, 2),
    warped(Structure::Radial, Kernel::Cauchy, 1),
    POLYNOMIAL,
    // For responses with kinks.
    warped(Structure::Radial, Kernel::Matern32, 1),
];
/// Where inputs that do not matter can seem to, these take the place of one start of the others.
const FOR_NOISY: [Family; 3] = [WARM_STARTED[0].sparse(), WARM_STARTED[6].sparse(), POLYNOMIAL.sparse()];
/// With very many inputs there is only one start, and they take the place of all the others but these.
const BESIDE_SPARSE: [Family; 3] = [WARM_STARTED[1], WARM_STARTED[2], WARM_STARTED[8]];
const FOR_ROUGH: [Family; 8] = [
    plain(Structure::Product, Kernel::Matern12),
    warped(Structure::Radial, Kernel::Matern52, 1).with(Variation::Plateaus),
    plain(Structure::Radial, Kernel::Gaussian).with(Variation::Amplitude),
    INITIAL[1].with(Variation::Amplitude),
    INITIAL[1].with(Variation::Plateaus),
    warped(Structure::Additive, Kernel::Cauchy, 0).with(Variation::Tied),
    INITIAL[1].with(Variation::Tied),
    plain(Structure::Radial, Kernel::Gaussian).with(Variation::ShortWaves),
];
pub(super) const FEW: [Family; 3] =
    [warped(Structure::Additive, Kernel::Cauchy, 0), warped(Structure::Radial, Kernel::Cauchy, 1), POLYNOMIAL];
/// A polynomial is left out, since without refits it is too sure of itself between the runs.
const FOR_SEARCH: [Family; 2] = [FEW[0], WARM_STARTED[3]];
/// A boundary is modelled from very few runs, so these spend no parameters on warps. Ridges and a rough kernel suit the
/// kinks where one way of failing gives way to another.
const FOR_EVENT: [Family; 4] = [
    warped(Structure::Radial, Kernel::Cauchy, 0).with(Variation::Unwarped),
    warped(Structure::Radial, Kernel::Matern52, 1).with(Variation::Unwarped),
    warped(Structure::Radial, Kernel::Matern32, 2).with(Variation::Unwarped),
    warped(Structure::Radial, Kernel::Matern52, 0).with(Variation::Unwarped),
];

/// Searches get all their steps up to this many inputs.
const AFFORDABLE_INPUTS: f64 = 30.0;
const FEW_RUNS: usize = 20;
/// With fewer, a fit by chance survives the loss of a run or two, so only large folds expose it.
const RUNS_PER_INPUT: usize = 3;

/// Work is counted, never timed, so that a fit is the same on any machine. Sizes count unique inputs.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) warm_started: &'static [Family],
    /// These get one search each, and only where the others leave a large error.
    pub(crate) for_rough: &'static [Family],
    /// Whether a member may have steps, an amplitude or censored runs. A large model's cannot.
    pub(crate) is_exact: bool,
    /// Whether a formula allows for the fitting, in place of refits, and the error over the space is not estimated.
    pub(crate) is_for_search: bool,
    /// Whether a member may transform the response by a power.
    pub(crate) allows_power: bool,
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
        let normal = Self {
            warm_started: &WARM_STARTED,
            for_rough: &FOR_ROUGH,
            is_exact: true,
            is_for_search: false,
            allows_power: true,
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
                for_rough: &[],
                is_exact: true,
                is_for_search: false,
                allows_power: true,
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

    /// For a search, which fits after every run. A front has no trust region to mend its models, so it gets more families.
    pub(crate) fn for_search(effort: Effort, is_for_front: bool) -> Self {
        let (warm_started, max_members) = match (effort, is_for_front) {
            (Effort::Low, _) | (Effort::Normal, false) => (&[][..], 2),
            _ => (&FOR_SEARCH[..], 3),
        };
        let (starts, steps) = if effort == Effort::High { (2, 120) } else { (1, 40) };
        Self {
            is_for_search: true,
            warm_started,
            max_members,
            starts,
            steps,
            search_size: 300,
            ..Self::of(Effort::Low)
        }
    }

    /// For the boundary of an event, which is fitted after every run too. Its sds decide when to stop, so it has refits.
    pub(crate) fn for_event(effort: Effort) -> Self {
        let warm_started = if effort == Effort::Low { &FOR_EVENT[..1] } else { &FOR_EVENT };
        Self { warm_started, is_for_search: false, max_members: 5, ..Self::for_search(effort, true) }
    }

    /// With a kernel for each of very many inputs, steps are costly, so fewer are taken.
    pub(crate) fn afforded_by(self, set: &TrainingSet) -> Self {
        let excess = (set.n() as f64 / self.search_size as f64).powi(2) * set.d() as f64 / AFFORDABLE_INPUTS;
        if excess <= 1.0 {
            return self;
        }
        let steps = ((self.steps as f64 / excess.sqrt()) as usize).max(self.steps / 4);
        let for_rough = self.for_rough.get(3..).unwrap_or_default();
        Self { starts: self.starts.div_ceil(2), steps, for_rough, ..self }
    }

    /// With twice the folds for very few runs, where a fit that lacks a fifth of them is far worse than the whole one.
    pub(super) fn folded_for(self, set: &TrainingSet) -> Self {
        if (RUNS_PER_INPUT * set.inputs.len()..FEW_RUNS).contains(&set.n()) {
            Self { folds: (2 * self.folds).min(set.n()), ..self }
        } else {
            self
        }
    }

    /// The families that start from the initial fits if the runs are noisy, each with its number of starts.
    pub(super) fn when_noisy(&self) -> Vec<(Family, usize)> {
        let dense =
            if self.starts > 1 || self.warm_started.len() <= FEW.len() { self.warm_started } else { &BESIDE_SPARSE };
        let sparse = &FOR_NOISY[if self.warm_started.len() > FEW.len() { 0 } else { 2 }..];
        let starts = (self.starts - 1).max(1);
        let dense = dense.iter().filter(|family| family.variation != Variation::Polynomial);
        sparse.iter().map(|&family| (family, 1)).chain(dense.map(|&family| (family, starts))).collect()
    }

    /// How many of n unique inputs are inducing points: fewer as the local correction gains on them.
    pub(crate) fn inducing(&self, n: usize) -> usize {
        let share = libm::cbrt((2.0 * self.max_exact as f64 / n as f64).min(1.0)).powi(2);
        ((share * self.max_exact as f64) as usize).max(self.min_inducing).min(n)
    }
}
