//! What every run of a batch is chosen from. Models are fitted once they are needed.

use std::cell::OnceCell;

use super::maximiser::{Found, Maximiser, SAMPLED};
use super::models::Models;
use super::search::Search;
use super::trust_region::{TrustRegion, basins, by_distance, size_after};
use crate::acquisition::Options;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::runs::Repeatability;
use crate::acquisition::sample::Sample;
use crate::acquisition::viability::Viability;
use crate::grow::room::stage_seed;
use crate::random::Random;
use crate::{Control, Points, Result};

/// Of more runs, the best and an even selection of the others are modelled.
pub(super) const MAX_MODELLED: usize = 300;
/// The most basins that are looked into.
pub(super) const BASINS: usize = 3;
/// Of a list of candidates, twice so many are looked at for each run.
const LISTED: usize = 50_000;

/// A part of the space, or all of it, with its models.
pub(super) struct Neighbourhood<'a> {
    pub(super) models: Models<'a>,
    pub(super) region: TrustRegion,
    /// The runs to improve on, best first.
    pub(super) rows: Vec<usize>,
}

pub(super) struct State<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) sample: Sample<'a>,
    pub(super) positions: Points,
    pub(super) viability: Viability,
    /// The allowed runs, best first, by their own results.
    pub(super) ranked: Vec<usize>,
    pub(super) repeatability: Repeatability,
    global: OnceCell<Neighbourhood<'a>>,
    local: [OnceCell<Option<Neighbourhood<'a>>>; BASINS],
    pub(super) control: &'a Control,
}

impl<'a> State<'a> {
    /// For k more runs.
    pub(super) fn new(search: &'a Search<'a>, options: Options<'a>, k: usize, control: &'a Control) -> Result<Self> {
        let Search { goal, runs, failed, pending, .. } = *search;
        let old = [&runs.positions, failed, pending].concat();
        let size = if matches!(options, Options::Candidates(_)) { LISTED } else { SAMPLED };
        let sample = Sample::new(options, &old, k.min(2), size, stage_seed(search.seed, runs.n()), control)?;
        let [positions, failed, pending] =
            [&runs.positions, failed, pending].map(|own| sample.old.with_values(own.into()));
        let [places, failed, pending] = [&positions, &failed, &pending].map(|own| sample.space.places(own));
        Ok(Self {
            search,
            viability: Viability::new(places, failed, pending, control)?,
            sample,
            positions,
            ranked: runs.ranked(goal),
            repeatability: runs.repeatability(),
            global: OnceCell::new(),
            local: Default::default(),
            control,
        })
    }

    pub(super) fn is_noisy(&self) -> bool {
        self.repeatability == Repeatability::Noisy
    }

    /// The place in a region with the highest `value` of the models' predictions and the logarithm of its weight for
    /// success. It also looks near the `anchors`, which are runs.
    pub(super) fn maximise(
        &self,
        models: &Models<'_>,
        region: &TrustRegion,
        anchors: &[usize],
        thoroughness: usize,
        value: &dyn Fn(Vec<Quantiles>, f64) -> f64,
        random: &mut Random,
    ) -> Result<Option<Found>> {
        let (sample, control) = (&self.sample, self.control);
        let values_at = |positions: &Points| {
            let chances = self.viability.log_chances(&sample.space.places(positions), control);
            let points = models.at(&(self.search.encode)(positions.as_slice())?)?;
            Ok(points.into_iter().zip(chances).map(|(point, chance)| value(point, chance)).collect())
        };
        Maximiser { sample, region, values_at: &values_at, thoroughness, control }
            .run(&self.positions.select(anchors.iter().copied()), random)
    }

    /// The runs that a model of the whole space is fitted to.
    pub(super) fn modelled(&self) -> Vec<usize> {
        let n = self.search.runs.n();
        if n <= MAX_MODELLED {
            return (0..n).collect();
        }
        let best = self.ranked.iter().copied().take(MAX_MODELLED / 2);
        let mut rows = Vec::from_iter(best.chain((0..n).step_by((2 * n).div_ceil(MAX_MODELLED))));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    pub(super) fn global(&self) -> Result<&Neighbourhood<'a>> {
        if let Some(global) = self.global.get() {
            return Ok(global);
        }
        let Search { goal, runs, .. } = self.search;
        let models = Models::fit(goal, runs, &self.modelled(), true, self.control)?;
        let region = TrustRegion::whole(self.positions.d());
        Ok(self.global.get_or_init(|| Neighbourhood { models, region, rows: self.ranked.clone() }))
    }

    /// For one objective. The best basin is number 0. `None` if there is no such basin, or its runs are all at one place.
    pub(super) fn local(&self, basin: usize) -> Result<Option<&Neighbourhood<'a>>> {
        if let Some(local) = self.local[basin].get() {
            return Ok(local.as_ref());
        }
        let (Search { goal, runs, .. }, places) = (self.search, &self.sample.space.places(&self.positions));
        let members = match basin {
            0 => self.ranked.clone(),
            _ => {
                let all = basins(places, &self.ranked[..self.ranked.len().min(MAX_MODELLED)]);
                all.into_iter().filter(|own| runs.qualifies(goal, own[0])).nth(basin).unwrap_or_default()
            }
        };
        let leader = if self.is_noisy() { self.contenders()?.first().map(|own| own.run) } else { None };
        let centre = leader.or(members.first().copied());
        let local = centre.map(|centre| self.about(centre, members, places)).transpose()?.flatten();
        Ok(self.local[basin].get_or_init(|| local).as_ref())
    }

    fn about(&self, centre: usize, mut rows: Vec<usize>, places: &Points) -> Result<Option<Neighbourhood<'a>>> {
        let (Search { goal, runs, .. }, d) = (self.search, self.positions.d());
        let mut nearest = by_distance(places, centre);
        // Noise makes a run's rank a poor sign of progress, and takes many runs to average out.
        let (size, count) =
            if self.is_noisy() { (None, MAX_MODELLED) } else { (Some(size_after(places, &rows)), 4 * d + 6) };
        let region = TrustRegion::about(&self.positions, centre, &nearest[..nearest.len().min(2 * d + 2)], size);
        nearest.truncate(count.min(MAX_MODELLED));
        if nearest.iter().all(|&run| self.positions.distance2(self.positions.row(run), &region.centre) <= 1e-18) {
            return Ok(None);
        }
        rows.retain(|run| nearest.contains(run));
        let models = Models::fit(goal, runs, &nearest, nearest.len() == runs.n(), self.control)?;
        Ok(Some(Neighbourhood { models, region, rows }))
    }
}
