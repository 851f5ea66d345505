//! Averaging members by their errors on runs that they had not seen, and scaling their doubt to match.

use serde::{Deserialize, Serialize};

use crate::Control;
use crate::factors::normal;
use crate::surrogate::gp::process::{Guess, Member};
use crate::surrogate::gp::specification::Form;
use crate::surrogate::gp::training::{Site, Sites};
use crate::surrogate::{Z95, most_correlated, root_mean_square};

/// Weights go as the mean square error to minus this power.
const SHARPNESS: i32 = 4;
/// A member whose mean square error is over this multiple of the least would weigh under a twentieth of the best.
pub(crate) const WORTH_A_PLACE: f64 = 2.1;
/// Refits lack a fold and so overstate the error a little; this is their share against the whole fit's.
const REFIT_SHARE: f64 = 0.8;
/// Probes whose median sd is over this multiple of the left-out runs' are not like the runs.
const STRAY: f64 = 1.3;
/// Many forms are exact at a grid's values. Under this square error they tie, so that their disagreement between shows.
const EXACT_ON_A_GRID: f64 = 1e-8;
const MAX_FLATTERY: f64 = 3.0;
/// The weight of the calibrated sds in the error to expect.
const CLAIM_SHARE: f64 = 0.7;
/// The most runs that are kept for a validation plot.
const MAX_SHOWN: usize = 2000;

/// A member, and how it does on each site when that is left out.
pub(crate) struct Trial {
    pub(crate) member: Member,
    /// With the parameters that all the sites gave.
    seen: Vec<Guess>,
    /// With parameters that owe nothing to that site.
    pub(crate) unseen: Vec<Guess>,
    /// In spreads.
    pub(crate) square_error: f64,
}

impl Trial {
    /// Until it `learn`s better, errors are widened by the share of the `fitted` sites that its parameters took.
    pub(crate) fn new(form: Form, sites: &Sites, fitted: usize, control: &Control) -> Option<Self> {
        // A term was picked from many, so it counts double.
        let flattery = 1.0 + ((form.values().len() + 2 * form.terms.len()) as f64 / fitted as f64).min(1.0);
        let member = Member::new(form, sites, control.arch())?;
        let seen = member.leave_one_out(sites);
        let widen =
            |(guess, site): (&Guess, &Site)| Guess { mean: site.y + flattery * (guess.mean - site.y), ..*guess };
        let unseen = seen.iter().zip(&sites.all).map(widen).collect();
        let mut trial = Self { member, seen, unseen: Vec::new(), square_error: 0.0 };
        trial.learn(unseen, sites);
        Some(trial)
    }

    pub(crate) fn learn(&mut self, unseen: Vec<Guess>, sites: &Sites) {
        self.unseen = unseen;
        let least = if sites.gridded().is_empty() { 0.0 } else { EXACT_ON_A_GRID };
        self.square_error =
            ((0..sites.n()).map(|site| self.square(site, sites)).sum::<f64>() / sites.n() as f64).max(least).min(1e60);
    }

    fn square(&self, site: usize, sites: &Sites) -> f64 {
        let mean = REFIT_SHARE * self.unseen[site].mean + (1.0 - REFIT_SHARE) * self.seen[site].mean;
        ((mean - sites.all[site].y) / sites.scale.spread).powi(2)
    }
}

fn weights_for(square_errors: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let square_errors = square_errors.map(|error| error.max(1e-40));
    let least = square_errors.clone().fold(f64::MAX, f64::min);
    let weight = |error: f64| if error > WORTH_A_PLACE * least { 0.0 } else { (least / error).powi(SHARPNESS) };
    let total: f64 = square_errors.clone().map(weight).sum();
    square_errors.map(|error| weight(error) / total).collect()
}

/// The weighted mean of some guesses, and the sd of their means about it.
pub(crate) fn average(guesses: impl Iterator<Item = (f64, Guess)> + Clone) -> (Guess, f64) {
    let mean_of = |part: fn(Guess) -> f64| guesses.clone().map(|(weight, guess)| weight * part(guess)).sum::<f64>();
    let whole =
        Guess { mean: mean_of(|guess| guess.mean), sd: mean_of(|guess| guess.sd), noise: mean_of(|guess| guess.noise) };
    (whole, guesses.fold(0.0, |length, (weight, guess)| libm::hypot(length, weight.sqrt() * (guess.mean - whole.mean))))
}

/// As `average`, with the members' disagreement counted in the sd.
pub(crate) fn pooled(guesses: impl Iterator<Item = (f64, Guess)> + Clone) -> Guess {
    let (whole, disagreement) = average(guesses);
    Guess { sd: libm::hypot(whole.sd, disagreement), ..whole }
}

/// What the members' own sds are multiplied by.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(crate) signal: f64,
    pub(crate) noise: f64,
}

impl Calibration {
    /// The multiples of the sds that make an interval of this probability. The two meet at 95 %; but a model's own
    /// errors have heavier tails than noise has, so theirs is Student's with four degrees of freedom.
    pub(crate) fn at(self, probability: f64) -> Self {
        let student = |probability: f64| {
            let root = (1.0 - probability * probability).sqrt();
            2.0 * (libm::cos(libm::acos(root) / 3.0) / root - 1.0).max(0.0).sqrt()
        };
        Self {
            signal: self.signal * Z95 * student(probability) / student(0.95),
            noise: self.noise * normal::central(probability),
        }
    }
}

/// How the emulator did on runs that it had not seen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Validation {
    /// The root mean square error to expect at a new run, noise included. Estimated.
    pub error: f64,
    /// How often the 95 % intervals held.
    pub coverage: f64,
    /// The responses of some of those runs: all, up to 2000. Replicates have one, their mean.
    pub observed: Vec<f64>,
    /// What was predicted for them.
    pub predicted: Vec<f64>,
    /// The sd of each prediction, noise included.
    pub sd: Vec<f64>,
}

/// The error of single runs, from guesses at their sites.
fn error_of(guesses: &[Guess], sites: &[Site]) -> f64 {
    root_mean_square(
        guesses
            .iter()
            .zip(sites)
            .map(|(guess, site)| libm::hypot(guess.mean - site.y, site.scatter / site.count.sqrt())),
    )
}

/// `doubt` widens the signal's sd further, for what few runs cannot show.
pub(crate) fn calibrate(guesses: &[Guess], sites: &[Site], doubt: f64) -> (Calibration, Validation) {
    let pairs = || guesses.iter().zip(sites);
    let score = |(guess, site): (&Guess, &Site)| {
        // An error within the response's own rounding says nothing of the sd.
        let sd = libm::hypot(guess.sd, guess.noise).max(f64::EPSILON * site.y.abs()).max(f64::MIN_POSITIVE);
        ((guess.mean - site.y) / sd).abs().min(1e15)
    };
    // Two made-up scores of 1 keep a handful of runs from deciding alone.
    let scale = ((pairs().map(|pair| score(pair).powi(2)).sum::<f64>() + 2.0) / (sites.len() + 2) as f64).sqrt();
    let calibration = Calibration { signal: scale * doubt, noise: scale };
    let sd = |guess: &Guess| libm::hypot(calibration.signal * guess.sd, calibration.noise * guess.noise);
    let held = pairs().filter(|(guess, site)| (guess.mean - site.y).abs() <= Z95 * sd(guess)).count();
    let shown = || pairs().step_by(sites.len().div_ceil(MAX_SHOWN));
    let validation = Validation {
        error: error_of(guesses, sites),
        coverage: held as f64 / sites.len() as f64,
        observed: shown().map(|(_, site)| site.y).collect(),
        predicted: shown().map(|(guess, _)| guess.mean).collect(),
        sd: shown().map(|(guess, _)| sd(guess)).collect(),
    };
    (calibration, validation)
}

pub(crate) struct Blend {
    /// The heaviest first.
    pub(crate) members: Vec<(f64, Member)>,
    pub(crate) calibration: Calibration,
    pub(crate) validation: Validation,
    /// Each site left out with every choice kept, which flatters, and the error of that.
    seen: Vec<Guess>,
    flattered_error: f64,
}

impl Blend {
    pub(crate) fn of(trials: Vec<Trial>, sites: &Sites) -> Self {
        let (n, weights) = (sites.n() as f64, weights_for(trials.iter().map(|trial| trial.square_error)));
        // The weights are a choice too, so each site is predicted with those that the others give.
        let unseen = |site: usize| {
            let weights = weights_for(trials.iter().map(|trial| trial.square_error - trial.square(site, sites) / n));
            pooled(weights.into_iter().zip(trials.iter().map(|trial| trial.unseen[site])))
        };
        let seen = |site: usize| pooled(weights.iter().copied().zip(trials.iter().map(|trial| trial.seen[site])));
        let size = |trial: &Trial| (trial.member.form.values().len() + trial.member.form.terms.len()) as f64;
        let parameters: f64 = trials.iter().zip(&weights).map(|(trial, weight)| weight * size(trial)).sum();
        let (calibration, validation) =
            calibrate(&Vec::from_iter((0..sites.n()).map(unseen)), &sites.all, 1.0 + (parameters / n).min(1.0));
        // The error is wanted for one run, not for the mean of its replicates.
        let of_one = |(guess, site): (Guess, &Site)| Guess { noise: guess.noise * site.count.sqrt(), ..guess };
        let seen: Vec<Guess> = (0..sites.n()).map(seen).zip(&sites.all).map(of_one).collect();
        let flattered_error = error_of(&seen, &sites.all);
        let mut members: Vec<(f64, Member)> = weights
            .into_iter()
            .zip(trials)
            .filter(|(weight, _)| *weight > 0.0)
            .map(|(weight, trial)| (weight, trial.member))
            .collect();
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self { members, calibration, validation, seen, flattered_error }
    }

    /// A few runs miss the corners where errors are largest, and a model's doubt knows of those. So the estimate is a
    /// geometric mean: of the error on unseen runs, and of the sd, as those calibrate it, at points like the runs.
    pub(crate) fn expected_error(&self, probes: &[Guess], sites: &Sites) -> f64 {
        let (flattered, honest) = (self.flattered_error, self.validation.error);
        let [at_sites, at_probes] = [&self.seen[..], probes].map(|guesses| {
            let mut sds: Vec<f64> = guesses.iter().map(|guess| libm::hypot(guess.sd, guess.noise)).collect();
            sds.sort_unstable_by(f64::total_cmp);
            (sds[sds.len() / 2], root_mean_square(sds.into_iter()))
        });
        // Where the runs fill only part of their box, the probes stray from it, and are in more doubt than the runs.
        let numeric = sites.inputs.iter().filter(|input| input.len() == 1);
        let values =
            numeric.map(|input| (input.start, sites.x.iter().copied().skip(input.start).step_by(sites.d()).collect()));
        let are_astray = at_probes.0 > STRAY * at_sites.0 && most_correlated(values).is_some();
        let claimed = self.calibration.noise * if are_astray { at_sites.1 } else { at_probes.1 };
        // One refit that went astray can make the honest error any size.
        let seen = honest.min(MAX_FLATTERY * flattered);
        let doubt = self.calibration.signal / self.calibration.noise;
        libm::pow(seen, 1.0 - CLAIM_SHARE) * libm::pow(claimed, CLAIM_SHARE) * doubt.sqrt().sqrt()
    }
}
