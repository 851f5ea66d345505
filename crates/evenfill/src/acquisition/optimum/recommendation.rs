//! The optimum or the front of a finished model.
//!
//! The mean alone would lead to where runs fail or just miss a limit. So a point must also be likely to succeed and to meet
//! the limits, and is charged for any shortfall: a chance constraint (Charnes and Cooper, 1959).

use super::binding::binding_limits;
use super::criterion::{Criterion, LEAST_SD};
use super::goal::Goal;
use super::hypervolume::{ExpectedHypervolume, reference_point};
use super::maximiser::{Maximiser, SAMPLED};
use super::models::{Models, Predictor};
use super::ranking::non_dominated;
use super::trust_region::TrustRegion;
use crate::acquisition::OfRows;
use crate::acquisition::Options;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::runs::Runs;
use crate::acquisition::sample::Sample;
use crate::geometry::distance2;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::Z95;
use crate::surrogate::data::{extents, in_unit_cube};
use crate::{Control, Points, Result};

/// The chance of meeting the limits that is sought; and that of success, as a share of the best at any run.
const WANTED_CHANCE: f64 = 0.95;
const WANTED_SUCCESS: f64 = 0.9;
/// In sds of the objective, for each squared unit by which the logarithm of a chance falls short.
const CHARGE: f64 = 1e3;
/// The weight of the other objectives at each end of a front, so that those ends are not dominated.
const TIE_BREAK: f64 = 1e-3;
/// How far the reference point lies beyond the ends of a front, over its range.
const FRONT_MARGIN: f64 = 0.1;

/// A request for the best inputs by a finished model.
pub struct Recommendation<'a> {
    #[allow(missing_docs)]
    pub goal: &'a Goal<'a>,
    /// Those that it was fitted to.
    pub runs: &'a Runs<'a>,
    /// One for each term.
    pub predictors: Vec<Predictor<'a>>,
    /// From rows of positions to rows of the model's inputs.
    pub encode: OfRows<'a>,
    /// From such rows to their chances of success.
    pub success: OfRows<'a>,
    /// The most points of a front.
    pub count: usize,
    #[allow(missing_docs)]
    pub seed: u64,
}

/// A point, and what the model estimates of it.
pub struct Recommended {
    #[allow(missing_docs)]
    pub position: Vec<f64>,
    /// For each objective and then each limit's quantity, the median and its 95 % interval, without noise.
    pub estimates: Vec<[f64; 3]>,
    /// The chance that it meets the limits.
    pub feasibility: f64,
    /// The chance that a run there succeeds.
    pub success: f64,
    /// Its distance from the nearest run, over one that few of the runs have from theirs.
    pub remoteness: f64,
    /// For a single objective, the ends without which it would move: each a limit's place, and 0 for its lower end or 1.
    pub binding: Vec<(usize, usize)>,
}

fn charge(log_chance: f64, wanted: f64) -> f64 {
    let shortfall = (libm::log(wanted) - log_chance).max(0.0);
    if log_chance.is_nan() { log_chance } else { CHARGE * shortfall * shortfall / (1.0 + shortfall) }
}

impl Recommendation<'_> {
    /// One point, or a front by its first objective; or if none is likely to meet the limits, the nearest.
    /// There are none if the objectives are undefined everywhere.
    pub fn run(self, options: Options<'_>, control: &Control) -> Result<Vec<Recommended>> {
        let Self { goal, runs, predictors, encode, success, count, seed } = self;
        let (quiet, random) = (&control.quiet(), &mut Random::new(seed, 0));
        let models = &Models::new(goal, runs, &Vec::from_iter(0..runs.n()), predictors);
        let sample = &Sample::new(options, &[], 0, 4 * SAMPLED, seed, quiet)?;
        let (positions, region) = (sample.old.with_values(runs.positions.clone()), &TrustRegion::whole(sample.old.d()));
        let ranked = runs.ranked(goal);
        let likeliest = success(&runs.rows(&Vec::from_iter((0..runs.n()).step_by(runs.n().div_ceil(500)))))?
            .into_iter()
            .fold(0.0, f64::max);
        let mut best_by = |worth: &dyn Fn(&[Quantiles]) -> f64, anchors: &Points, thoroughness: usize| {
            let values_at = |positions: &Points| {
                let x = encode(positions.as_slice())?;
                let value = |(point, chance): (Vec<Quantiles>, f64)| {
                    worth(models.objectives(&point))
                        - charge(models.log_feasibility(&point, LEAST_SD), WANTED_CHANCE)
                        - charge(libm::log(chance.max(1e-9)), WANTED_SUCCESS * likeliest)
                };
                Ok(models.at(&x)?.into_iter().zip(success(&x)?).map(value).collect())
            };
            let found = Maximiser { sample, region, values_at: &values_at, thoroughness, control: quiet }
                .run(anchors, random)?;
            let described = |position: Points| Ok((models.at(&encode(position.as_slice())?)?.remove(0), position));
            found.map(|own| described(own.position)).transpose()
        };
        let (objectives, mut found) = (goal.objectives.len(), Vec::<(Vec<Quantiles>, Points)>::new());
        let medians = |found: &[(Vec<Quantiles>, Points)]| {
            Vec::from_iter(found.iter().map(|own| Vec::from_iter(own.0[..objectives].iter().map(|own| own.median()))))
        };
        for leading in 0..objectives {
            let worth = |own: &[Quantiles]| -models.cost_at_end(own, leading, TIE_BREAK);
            let mut anchors = ranked.clone();
            let key = |&run: &usize| (!runs.qualifies(goal, run), runs.value(&goal.objectives[leading], run));
            anchors[..ranked.partition_point(|run| !key(run).0)]
                .sort_indirectly_by(|a, b| key(a).1.total_cmp(&key(b).1));
            found.extend(best_by(&worth, &positions.select(anchors.into_iter().take(8)), 4)?);
        }
        let is_likely = |own: &(Vec<Quantiles>, Points)| models.log_feasibility(&own.0, 0.0) > libm::log(0.5);
        let is_feasible = found.iter().any(is_likely);
        if is_feasible {
            found.retain(is_likely);
        } else if !found.is_empty() {
            // The best chance of a hopeless limit is merely where the model knows least.
            let values_at = |positions: &Points| {
                let value = |point: &Vec<Quantiles>| {
                    -models.violation(point) + TIE_BREAK * models.log_feasibility(point, LEAST_SD).max(-1.0)
                };
                Ok(models.at(&encode(positions.as_slice())?)?.iter().map(value).collect())
            };
            let anchors = positions.with_values(
                [found[0].1.as_slice(), positions.select(ranked.iter().copied().take(4)).as_slice()].concat(),
            );
            let maximiser = Maximiser { sample, region, values_at: &values_at, thoroughness: 4, control: quiet };
            let nearest = maximiser
                .run(&anchors, &mut Random::new(seed, 1))?
                .map_or_else(|| found[0].1.clone(), |own| own.position);
            found = vec![(models.at(&encode(nearest.as_slice())?)?.remove(0), nearest)];
        }
        let reference = reference_point(&medians(&found), &models.spreads[..objectives], FRONT_MARGIN);
        for added in found.len()..if objectives > 1 && is_feasible { count } else { 0 } {
            let criterion = ExpectedHypervolume::new(&medians(&found), &reference);
            let worth = |own: &[Quantiles]| {
                criterion.log_gain(&Vec::from_iter(
                    own.iter().zip(&models.spreads).map(|(own, spread)| own.scaled(0.0, 1e-3 * spread)),
                ))
            };
            let anchors = positions.with_values(found.iter().flat_map(|own| own.1.as_slice()).copied().collect());
            let Some(next) = best_by(&worth, &anchors, 1)? else { break };
            // A point that is unlikely to be feasible has no place on a front, nor has one that is there already.
            let is_new = |own: &(Vec<Quantiles>, Points)| positions.distance2(own.1.row(0), next.1.row(0)) > 1e-10;
            if is_likely(&next) && found.iter().all(is_new) {
                found.push(next);
            }
            control.report("finding the front", added as u64 + 1, count as u64)?;
        }

        let (extents, mut kept) = (extents(&runs.x, runs.width()), non_dominated(&medians(&found)));
        let places = in_unit_cube(&runs.x, &extents);
        let spacing = usual_spacing(&places, runs.width(), quiet)?;
        kept.dedup_by(|a, b| positions.distance2(found[*a].1.row(0), found[*b].1.row(0)) < 1e-10);
        let describe = |place: usize| {
            let (point, position) = &found[place];
            let place = in_unit_cube(&encode(position.as_slice())?, &extents);
            let gap2 = places.chunks(place.len()).map(|run| distance2(run, &place)).fold(f64::MAX, f64::min);
            Ok(Recommended {
                position: position.as_slice().into(),
                estimates: point.iter().map(|own| [0.0, -Z95, Z95].map(|score| own.at(score))).collect(),
                feasibility: libm::exp(models.log_feasibility(point, 0.0)),
                success: success(&encode(position.as_slice())?)?[0],
                remoteness: gap2.sqrt() / spacing,
                binding: if objectives == 1 && is_feasible {
                    binding_limits(goal, models, sample, position, encode, quiet)?
                } else {
                    Vec::new()
                },
            })
        };
        kept.into_iter().map(describe).collect()
    }
}

/// The distance to the nearest other run that nine in ten do not pass.
fn usual_spacing(places: &[f64], width: usize, control: &Control) -> Result<f64> {
    let gap2 = |place: &[f64]| {
        control.check()?;
        Ok(places.chunks(width).map(|run| distance2(run, place)).filter(|&gap2| gap2 > 0.0).fold(f64::MAX, f64::min))
    };
    let some = places.chunks(width).step_by((places.len() / width).div_ceil(200));
    let mut gaps2 = some.map(gap2).collect::<Result<Vec<_>>>()?;
    gaps2.sort_unstable_by(f64::total_cmp);
    Ok(gaps2[gaps2.len() * 9 / 10].sqrt())
}
