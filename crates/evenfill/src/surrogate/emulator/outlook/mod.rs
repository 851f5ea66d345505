//! How much error more runs would remove from fitted surrogates.
//!
//! `kriging` gives one form's covariances, and how wrong it has been near a point. `ledger` plans a batch with them, and
//! `crowd` stands in for both where there are too many runs. `shares` divides a batch between responses.

mod crowd;
mod guide;
mod kriging;
mod ledger;
mod shares;

pub(crate) use self::crowd::Crowd;
pub use self::guide::Guide;
use self::kriging::Kriging;
use self::ledger::Ledger;
use self::shares::Shares;
use crate::linalg::deterministic::WIDTH;
use crate::{Control, Result};

/// The most forms over all responses, unless there are more responses. Each response keeps its heaviest.
const MAX_FORMS: usize = 20;

/// What runs at some candidates would do for the responses.
pub(crate) trait Prospects {
    /// For each candidate. Only their order matters, and that 0 is no gain.
    fn gains(&self) -> Vec<f64>;

    fn take(&mut self, candidate: usize, control: &Control) -> Result<()>;

    /// For each response, the share of its square error, noise apart, that is left.
    fn left(&self) -> Vec<f64>;
}

/// Every response's forms, conditioned on all of its runs.
pub(crate) struct Outlook<'a> {
    guides: &'a [Guide],
    /// Each with its response, and its weight in that.
    specs: Vec<(usize, f64, Kriging)>,
}

impl<'a> Outlook<'a> {
    /// About the most bytes that it and its batch hold.
    pub(crate) fn bytes(guides: &[Guide], candidates: usize, probes: usize, k: usize) -> usize {
        let of_form = |n: usize| 8 * (2 * n * n + candidates * (probes + n + 2 * k) + probes * n);
        guides.iter().map(|guide| guide.specs.len().min(Self::forms_each(guides)) * of_form(guide.n())).sum()
    }

    fn forms_each(guides: &[Guide]) -> usize {
        (MAX_FORMS / guides.len()).max(1)
    }

    pub(crate) fn new(guides: &'a [Guide], control: &Control) -> Result<Self> {
        let of_guide = |(response, guide): (usize, &'a Guide)| {
            let specs = &guide.specs[..guide.specs.len().min(Self::forms_each(guides))];
            let total: f64 = specs.iter().map(|(weight, _)| weight).sum();
            specs.iter().map(move |(weight, spec)| (response, weight / total, spec))
        };
        let specs = Vec::from_iter(guides.iter().enumerate().flat_map(of_guide));
        let condition = |(response, weight, spec): (usize, f64, _)| {
            Ok((response, weight, Kriging::new(spec, &guides[response].set, control.arch())))
        };
        Ok(Self { guides, specs: control.map("reading the model", specs.into_iter(), condition)? })
    }

    /// For each row of the model's inputs, in proportion to its part in the responses' relative errors.
    pub(crate) fn doubts(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let mut all = vec![0.0; x.len() / self.guides[0].d()];
        for (response, weight, kriging) in &self.specs {
            let guide = &self.guides[*response];
            let of_panel = |x: &[f64]| Ok(Vec::from_iter(kriging.panel(&guide.in_unit_cube(x)).doubts()));
            let doubts = control.map("looking for errors", x.chunks(WIDTH * guide.d()), of_panel)?.concat();
            let scale = weight * guide.relative_error(1.0) / doubts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            all.iter_mut().zip(doubts).for_each(|(sum, doubt)| *sum += scale * doubt);
        }
        Ok(all)
    }

    /// The error is summed over the probes, with these weights.
    pub(crate) fn batch(
        &self,
        candidates: &[f64],
        probes: &[f64],
        weights: &[f64],
        control: &Control,
    ) -> Result<Batch<'_>> {
        let ledger = |place: usize| {
            let (response, _, kriging) = &self.specs[place];
            let [candidates, probes] = [candidates, probes].map(|x| self.guides[*response].in_unit_cube(x));
            Ok(Ledger::new(kriging, &candidates, &probes, weights, control.arch()))
        };
        let ledgers = control.map("weighing runs", 0..self.specs.len(), ledger)?;
        let shares = Shares::new(self.guides.len());
        Ok(Batch { outlook: self, ledgers, shares, count: candidates.len() / self.guides[0].d() })
    }
}

pub(crate) struct Batch<'a> {
    outlook: &'a Outlook<'a>,
    /// One for each form.
    ledgers: Vec<Ledger<'a>>,
    shares: Shares,
    count: usize,
}

impl Batch<'_> {
    /// For each form, its response, the factor on its gains, and those gains.
    fn weighted_gains(&self) -> impl Iterator<Item = (usize, f64, &[f64])> {
        let left = self.left();
        self.outlook.specs.iter().zip(&self.ledgers).map(move |(&(response, weight, _), ledger)| {
            let worth = weight * self.outlook.guides[response].worth(left[response]);
            (response, worth * self.shares.priority(response), ledger.gains.as_slice())
        })
    }
}

impl Prospects for Batch<'_> {
    /// The fall in the sum of the responses' relative errors, to first order, each times its priority.
    fn gains(&self) -> Vec<f64> {
        let mut gains = vec![0.0; self.count];
        for (_, factor, of_form) in self.weighted_gains() {
            gains.iter_mut().zip(of_form).for_each(|(sum, gain)| *sum += factor * gain);
        }
        gains
    }

    fn take(&mut self, candidate: usize, control: &Control) -> Result<()> {
        let mut gains = vec![0.0; self.outlook.guides.len()];
        for (response, factor, of_form) in self.weighted_gains() {
            gains[response] += factor * of_form[candidate];
        }
        self.shares.credit(&gains);
        let take = |ledger: &mut Ledger<'_>| {
            ledger.take(candidate);
            Ok(())
        };
        control.quiet().map("", self.ledgers.iter_mut(), take).map(drop)
    }

    fn left(&self) -> Vec<f64> {
        let mut left = vec![0.0; self.outlook.guides.len()];
        for ((response, weight, _), ledger) in self.outlook.specs.iter().zip(&self.ledgers) {
            left[*response] += weight * ledger.left;
        }
        left
    }
}
