//! Where a run would teach most of the probability, and where it would best test the models.
//!
//! The first is stepwise uncertainty reduction (Bect and others, 2012). A point that is β sds from the boundary is on the
//! wrong side with a variance Φ(β)·Φ(−β). A run that explains a share e of its error is expected to lower that by the
//! integral of exp(−β²/(1 + sin θ))/2π from 0 to asin e.
//!
//! The second ignores the models' sds, which know nothing of a failure mode that no run has touched. Among the places that
//! are likely enough to matter, it takes the one that is furthest from any run for its predicted margin.

use std::ops::Range;

use libm::{asin, exp, log};

use super::band::Band;
use super::belief::Point;
use super::integration::{Integrand, Integration, Sizes};
use crate::Result;
use crate::acquisition::batch::Batch;
use crate::linalg::dot;
use crate::random::Random;
use crate::sampling::log_prior;

/// Places off the band that may be run: in the ball of those that matter, and from the chains.
const IN_BALL: usize = 192;
const FROM_CHAINS: usize = 32;
/// The ball's squared radius is that of the event's typical point and so much more, but no more than so much beyond d.
const BEYOND: f64 = 4.0;
const MAX_SQUARED_RADIUS: f64 = 40.0;
/// An exploring run is chosen as if the models' sds were so many times as large.
const EXPLORING_SD: f64 = 2.5;
/// What is added to a margin, in sds of the response, so that a test keeps off the boundary that is known.
const LEAST_MARGIN: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) enum Phase {
    /// No run has shown the rarer outcome.
    Seeking,
    Refining,
    /// The interval seems narrow enough.
    Checking,
}

/// What one run is for.
#[derive(Clone, Copy)]
enum Purpose {
    /// With the models' sds multiplied by a factor.
    Reduce(f64),
    Test,
    /// The place that the models put deepest in the event.
    Probe,
    /// The largest hole in the inputs' own distribution.
    Cover,
}

impl Phase {
    fn purpose(self, number: usize) -> Purpose {
        use Purpose::{Cover, Probe, Reduce, Test};
        let cycle: &[Purpose] = match self {
            Self::Seeking => &[Reduce(EXPLORING_SD), Probe, Test, Cover],
            Self::Refining => &[Reduce(1.0), Reduce(1.0), Reduce(EXPLORING_SD), Reduce(1.0)],
            Self::Checking => &[Test, Reduce(EXPLORING_SD), Test],
        };
        cycle[number % cycle.len()]
    }
}

pub(super) struct Chooser<'a> {
    pub(super) band: Band,
    integrand: Integrand<'a>,
    integration: &'a Integration,
    /// The band's points that are pending runs, and those that are off the band.
    pending: Range<usize>,
    further: Range<usize>,
}

impl<'a> Chooser<'a> {
    /// For k runs after the pending ones, which have these positions.
    pub(super) fn new(
        integrand: Integrand<'a>,
        integration: &'a Integration,
        batch: &Batch<'_>,
        (pending, k): (&[f64], usize),
        random: &mut Random,
    ) -> Result<Self> {
        let doubt = |point: &Point| -point.score(&integration.logic, 1.0).0.abs();
        let listed =
            batch.shortlist(random, &|positions| Ok(integrand.points(positions)?.iter().map(doubt).collect()))?;
        let further = listed.unwrap_or_else(|| {
            integrand.space.positions(&off_the_band(integration, integrand.space.d(), random)).0.into_vec()
        });
        let band = Band::new(
            integrand,
            integration,
            Sizes::FOR_CHOOSING.band.max(2 * k),
            &[pending, &further].concat(),
            random,
        )?;
        let pending = band.weights.len()..band.weights.len() + pending.len() / band.positions.d();
        Ok(Self { further: pending.end..band.points.len(), pending, band, integrand, integration })
    }

    pub(super) fn fill(&mut self, batch: &mut Batch<'_>, phase: Phase, random: &mut Random) -> Result<()> {
        self.pending.clone().for_each(|row| self.place(row));
        let (logic, sizes) = (&self.integration.logic, &self.integrand.models.sizes);
        let margins = Vec::from_iter(self.band.points.iter().map(|point| point.margin(logic, sizes, 0.0)));
        let mut may_probe = margins.iter().any(|own| *own != margins[0]);
        while let Some(number) = batch.next_number() {
            self.integrand.control.check()?;
            let gaps = batch.gaps(&self.band.positions);
            let off_band = |row: usize| if self.further.contains(&row) { 0.0 } else { f64::NAN };
            let tests = Vec::from_iter(
                (0..gaps.len()).map(|row| off_band(row) + log(gaps[row] / (margins[row].abs() + LEAST_MARGIN))),
            );
            let values = match phase.purpose(number) {
                Purpose::Reduce(sd_factor) => self.log_gains(sd_factor),
                Purpose::Probe if std::mem::take(&mut may_probe) => self.depths(&margins, &gaps),
                Purpose::Probe | Purpose::Test => tests.clone(),
                Purpose::Cover => Vec::new(),
            };
            let positions = &self.band.positions;
            match batch
                .take_best(positions, &values)
                .or_else(|| batch.take_best(positions, &tests[..tests.len().min(values.len())]))
            {
                Some(row) => self.place(row),
                None => batch.take_hole(random)?,
            }
        }
        Ok(())
    }

    /// Counts a run at one of the points as made.
    fn place(&mut self, row: usize) {
        self.band.knowledge.iter_mut().flatten().for_each(|own| own.place(row));
    }

    /// A place well within the event is as good as a deeper one, and then the likelier wins. One beside a run is no news.
    fn depths(&self, margins: &[f64], gaps: &[f64]) -> Vec<f64> {
        let space = self.integrand.space;
        let scores = space.scores(self.band.positions.as_slice());
        let prior = |row: usize| scores.chunks(space.d()).nth(row).map_or(0.0, log_prior);
        (0..margins.len())
            .map(|row| 0.1 * prior(row) - 20.0 * margins[row].max(-0.2) + log(gaps[row].min(0.05)))
            .collect()
    }

    /// The logarithm of what a run at each point is worth, with the models' sds multiplied by a factor.
    fn log_gains(&self, sd_factor: f64) -> Vec<f64> {
        let Band { points, weights, knowledge, .. } = &self.band;
        let scores =
            Vec::from_iter(points[..weights.len()].iter().map(|point| point.score(&self.integration.logic, sd_factor)));
        let loadings = |row: usize| &points[row].0[scores[row].1].loadings;
        let explained = Vec::from_iter((0..weights.len()).map(|row| {
            let left = |source: usize| knowledge[source].as_ref().map_or(1.0, |own| own.covariances[(row, row)]);
            loadings(row).iter().map(|&(source, own)| own * own * (1.0 - left(source))).sum::<f64>().clamp(0.0, 1.0)
        }));
        let angles = Vec::from_iter(explained.iter().map(|&own| asin(own)));
        let gain = |run: usize| {
            let of_run = Vec::from_iter(
                knowledge.iter().map(|own| Vec::from_iter(own.iter().flat_map(|own| own.loadings(run)))),
            );
            let of_point = |row: usize| {
                let share = loadings(row).iter().map(|&(source, own)| (own * of_run[source][row]).powi(2)).sum::<f64>();
                let (before, after) = (explained[row], (explained[row] + share).min(1.0));
                // The integrand is largest near the upper end.
                weights[row]
                    * (asin(after) - angles[row])
                    * exp(-scores[row].0.powi(2) / (1.0 + 0.25 * before + 0.75 * after))
            };
            log((0..weights.len()).map(of_point).sum())
        };
        (0..points.len()).map(gain).collect()
    }
}

/// Rows of scores: some of the chains', and then even ones within the ball of places that could matter.
fn off_the_band(integration: &Integration, d: usize, random: &mut Random) -> Vec<f64> {
    let Integration { points, logic, nearest, .. } = integration;
    let squares =
        (0..points.len()).map(|row| points[row].central_chance(logic) * -2.0 * log_prior(integration.scores(row)));
    let radius =
        (integration.mean(squares).0 / integration.central().0 + BEYOND).min(d as f64 + MAX_SQUARED_RADIUS).sqrt();
    let chains = nearest.chunks(d);
    let mut scores =
        Vec::from_iter(chains.clone().step_by(chains.len().div_ceil(FROM_CHAINS).max(1)).flatten().copied());
    for _ in 0..IN_BALL {
        let direction = Vec::from_iter((0..d).map(|_| random.normal()));
        let factor = radius * libm::pow(random.unit(), 0.5 / d as f64) / dot(&direction, &direction).sqrt();
        scores.extend(direction.iter().map(|own| factor * own));
    }
    scores
}
