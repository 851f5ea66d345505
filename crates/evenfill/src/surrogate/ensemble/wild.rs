//! A few runs that contradict all the others, as those of a solver that did not converge do.
//!
//! The runs that a model misses most are set aside, and a simple process is fitted to the rest. One is wild if that
//! misses it by far more than any other run, and no neighbour bears it out.

use super::contender::Contender;
use super::family::INITIAL;
use super::noise::with_noise_searched;
use super::search::Selection;
use crate::Result;
use crate::sorting::IndirectSort;
use crate::surrogate::data::root_mean_square;
use crate::surrogate::gp::{Estimate, Latent, NoiseModel};
use crate::surrogate::transform::Scale;

/// With fewer runs for each input, up to so many in all, the rest can be fitted by chance.
const RUNS_PER_INPUT: usize = 7;
const MIN_RUNS: [usize; 2] = [12, 30];
/// At most one run in so many is set aside, and at most so many in all.
const RUNS_PER_SUSPECT: usize = 8;
const MAX_SUSPECTS: usize = 30;
/// A suspect is missed by so many times the median miss; the worst by so many times their root mean square; and each by
/// this share of the responses' sd.
const SUSPECT_RATIO: f64 = 4.0;
const MIN_PROMINENCE: f64 = 2.8;
const MIN_MISS: f64 = 0.05;
/// A wild run is missed by so many times the largest miss of the rest, both as it stands and over its sd. Noise has
/// short tails. Without it the largest errors lie far out, at peaks and corners.
const GAP_IN_NOISE: f64 = 2.0;
const GAP: f64 = 6.0;
/// The largest of some normal errors is seldom over this multiple of their median.
const NORMAL_RATIO: f64 = 6.0;
/// One prediction in so many counts as extreme, and a peak may rise so many ranges of the other runs.
const RUNS_PER_EXTREME: usize = 20;
const MAX_PEAK: f64 = 5.0;
const ROUNDS: usize = 4;
const NEIGHBOURS: usize = 2;

/// The points with the largest of these misses, as far as they stand out.
fn suspects(misses: &[f64], spread: f64) -> Vec<usize> {
    let mut points = Vec::from_iter(0..misses.len());
    points.sort_indirectly_by(|&a, &b| misses[b].total_cmp(&misses[a]));
    let least = (SUSPECT_RATIO * misses[points[points.len() / 2]]).max(MIN_MISS * spread);
    points.truncate((misses.len() / RUNS_PER_SUSPECT).min(MAX_SUSPECTS));
    points.retain(|&point| misses[point] > least);
    points
}

/// The largest of some sizes over their median.
fn prominence(mut sizes: Vec<f64>) -> f64 {
    sizes.sort_unstable_by(f64::total_cmp);
    sizes[sizes.len() - 1] / sizes[sizes.len() / 2].max(f64::MIN_POSITIVE)
}

/// Whether the other runs are themselves spiky, or neither predicted well nor plain noise.
fn may_be_foot_of_peak(Contender { gp, .. }: &Contender, misses: Vec<f64>) -> bool {
    let mut z = Latent::of(&gp.set, &gp.spec).z;
    z.sort_unstable_by(f64::total_cmp);
    let is_missed = misses.iter().any(|&miss| miss > gp.set.scale.spread) && prominence(misses) > NORMAL_RATIO;
    is_missed || prominence(z.iter().map(|own| (own - z[z.len() / 2]).abs()).collect()) > 3.0 * NORMAL_RATIO
}

/// A process on some of the observations, and its estimate of every one from others.
struct Trial {
    best: Contender,
    estimates: Vec<Estimate>,
}

impl Selection<'_> {
    /// The wild observations, given each one's estimate from the others.
    pub(crate) fn wild_points(&self, estimates: &[Estimate]) -> Result<Vec<usize>> {
        let set = self.set;
        if set.n() < (RUNS_PER_INPUT * set.inputs.len()).clamp(MIN_RUNS[0], MIN_RUNS[1])
            || set.noise == NoiseModel::Absent
            || 2 * set.resting_count() > set.n()
        {
            return Ok(Vec::new());
        }
        let misses_of = |estimates: &[Estimate]| {
            Vec::from_iter(estimates.iter().zip(&set.observations).map(|(own, seen)| (own.mean - seen.y).abs()))
        };
        let misses = misses_of(estimates);
        let mut aside = suspects(&misses, set.scale.spread);
        // A wild run, with the neighbours that it misleads, makes much of the square error.
        if aside.is_empty() || misses[aside[0]] < MIN_PROMINENCE * root_mean_square(misses.iter().copied()) {
            return Ok(Vec::new());
        }
        for round in 1..=ROUNDS {
            let Some(Trial { best, estimates }) = self.without(&aside)? else { break };
            let misses = misses_of(&estimates);
            let mut wild = self.beyond_gap(&aside, &misses, &estimates, best.gp.set.scale.spread);
            let rest = (0..set.n()).filter(|point| !wild.contains(point)).map(|point| misses[point]);
            if may_be_foot_of_peak(&best, rest.collect()) {
                wild.clear();
            }
            let next = if wild.is_empty() { suspects(&misses, best.gp.set.scale.spread) } else { wild.clone() };
            if !wild.is_empty() && (wild.len() == aside.len() || round == ROUNDS) {
                wild.retain(|&point| !self.continues_trend(point, &estimates, best.gp.set.scale.range));
                return Ok(self.unconfirmed(&wild, &best, &estimates));
            }
            // Another round is worth while only if it frees the process of a run that it still had.
            if wild.is_empty() && next.iter().take(next.len().div_ceil(2)).all(|point| aside.contains(point)) {
                break;
            }
            aside = next;
        }
        Ok(Vec::new())
    }

    fn without(&self, aside: &[usize]) -> Result<Option<Trial>> {
        let kept = Vec::from_iter(self.order.iter().copied().filter(|point| !aside.contains(point)));
        let mut rest = self.set.pick(&kept);
        rest.scale = Scale::of(&Vec::from_iter(rest.observations.iter().map(|seen| seen.y)));
        rest.scale.bounds = self.set.scale.bounds;
        let selection = Selection { set: &rest, order: &Vec::from_iter(0..rest.n()), ..*self };
        let searched = selection.searched();
        let mut fits = selection.fit_initial(INITIAL, [2, 1], &searched)?;
        for own in fits.iter_mut().filter(|_| searched.n() < rest.n()) {
            own.spec = with_noise_searched(own.spec.clone(), &rest, self.control)?;
        }
        let Some(best) = selection.compare(fits, &rest)?.into_iter().next() else { return Ok(None) };
        let mut estimates = vec![Estimate::default(); self.set.n()];
        kept.iter().zip(&best.held_out).for_each(|(&point, &own)| estimates[point] = own);
        for (&point, moments) in aside.iter().zip(best.gp.predict(&self.set.pick(aside).x, true)) {
            estimates[point] = best.gp.untransformed(moments).of_observation(&self.set.observations[point]);
        }
        Ok(Some(Trial { best, estimates }))
    }

    /// The most of the points set aside whose misses all lie beyond a gap.
    fn beyond_gap(&self, aside: &[usize], misses: &[f64], estimates: &[Estimate], spread: f64) -> Vec<usize> {
        let sd = |point: usize| libm::hypot(estimates[point].sd, estimates[point].noise).max(f64::MIN_POSITIVE);
        let noisy = (0..misses.len()).filter(|&point| estimates[point].noise > estimates[point].sd).count();
        let gap = if 2 * noisy > misses.len() { GAP_IN_NOISE } else { GAP };
        let mut ranked = aside.to_vec();
        ranked.sort_indirectly_by(|&a, &b| misses[b].total_cmp(&misses[a]));
        let is_beyond = |wild: &&[usize]| {
            let others = (0..misses.len()).filter(|point| !wild.contains(point));
            let [miss, score] =
                others.fold([0.0_f64; 2], |[miss, score], at| [miss.max(misses[at]), score.max(misses[at] / sd(at))]);
            wild.iter().all(|&at| {
                misses[at] > (gap * miss).max(MIN_MISS * spread)
                    && misses[at] / sd(at) > (gap / 2.0).max(GAP_IN_NOISE) * score
            })
        };
        (1..=ranked.len()).rev().map(|count| &ranked[..count]).find(is_beyond).unwrap_or_default().to_vec()
    }

    /// Whether it overshoots where the others already lead one to expect an extreme, as a peak in a corner does.
    fn continues_trend(&self, point: usize, estimates: &[Estimate], range: f64) -> bool {
        let miss = self.set.observations[point].y - estimates[point].mean;
        let further = estimates.iter().filter(|other| (other.mean - estimates[point].mean) * miss > 0.0).count();
        further <= estimates.len() / RUNS_PER_EXTREME && miss.abs() < MAX_PEAK * range
    }

    /// None, if two are neighbours that are off by about as much: together they show a regime of their own.
    fn unconfirmed(&self, wild: &[usize], Contender { gp, .. }: &Contender, estimates: &[Estimate]) -> Vec<usize> {
        let set = self.set;
        let miss = |point: usize| set.observations[point].y - estimates[point].mean;
        let is_near = |point: usize, other: usize| {
            let nearness = gp.correlations_with(set.row(point), &set.x);
            nearness.iter().filter(|&&own| own > nearness[other]).count() <= NEIGHBOURS
        };
        let agree =
            |a: usize, b: usize| a < b && (0.5..2.0).contains(&(miss(a) / miss(b))) && is_near(a, b) && is_near(b, a);
        if wild.iter().any(|&a| wild.iter().any(|&b| agree(a, b))) { Vec::new() } else { wild.to_vec() }
    }
}
