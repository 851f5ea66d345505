//! Fitting the families, and keeping the best.

use std::slice;

use super::contender::{Contender, Fitted, freedom_of};
use super::cross_validation::Folds;
use super::family::{Family, INITIAL, MIN_COMPARED, Variation, with_trend};
use super::noise::{with_noise_searched, with_varying_noise};
use super::plan::{FEW, Plan};
use super::steps::{with_steps, with_steps_placed};
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::gp::{Estimate, Gp, NoiseModel, Specification, TrainingSet, censored, fit, log_posterior};
use crate::{Control, Result};

/// Over the response's variance. With a larger square error, the response may be rough.
const ROUGH: f64 = 1e-4;
/// With more noise than this in the latent variance, inputs that do not matter can seem to.
const NOISY: f64 = 2.5e-3;
/// With less than this, the noise is only rounding.
const ROUNDING: f64 = 1e-20;
/// Among fewer runs, any feature that one of them found would pass for a varying noise.
const MIN_VARYING_RUNS: f64 = 25.0;
/// With so many inputs and such noise, the families for rough responses are sparse too.
const MANY_INPUTS: usize = 8;
/// Steps are sought in at least so many runs, and in at most so many.
const STEP_RUNS: [usize; 2] = [20, 500];

/// One choice of processes for a training set.
pub(crate) struct Selection<'a> {
    pub(crate) set: &'a TrainingSet,
    /// A shuffle of the set.
    pub(crate) order: &'a [usize],
    pub(crate) plan: Plan,
    /// Whether the noise is to vary over the inputs, even where the runs hardly show it.
    pub(crate) has_varying_noise: bool,
    pub(crate) seed: u64,
    pub(crate) control: &'a Control,
}

fn specifications(fits: &[Fitted]) -> Vec<Specification> {
    fits.iter().map(|own| own.spec.clone()).collect()
}

impl Selection<'_> {
    /// The processes worth averaging, conditioned on the set, each with its errors.
    pub(crate) fn run(&self) -> Result<Vec<Contender>> {
        let Self { set, order, plan, control, .. } = self;
        let searched = self.searched();
        let is_whole = searched.n() == set.n();
        let compared = &if is_whole { searched.clone() } else { set.subset(order, plan.refine_size) };
        let (mut fits, sources) = self.fit_usual(&searched)?;
        fits.extend(self.fit_censored(&searched)?);
        let mut contenders = self.compare(fits, compared)?;
        let is_rough = contenders.first().is_some_and(|best| best.square_error > ROUGH);
        if is_rough {
            let fits = self.fit_rough(&searched, &sources)?;
            contenders.extend(self.compare(fits, compared)?);
            contenders = self.shortlist(contenders);
        }
        let plan = &plan.afforded_by(&searched);
        if is_whole && (!plan.is_for_search || self.has_varying_noise) {
            contenders =
                control.map("fitting the noise", contenders.into_iter(), |own| self.varied(own, plan.steps / 3))?;
        }
        if is_rough {
            let stepped = self.fit_steps(&searched, &sources, &contenders, compared)?;
            contenders.extend(self.compare(Vec::from_iter(stepped), compared)?);
        }
        let contenders = self.shortlist(contenders);
        if is_whole {
            let folds = Folds { order, plan: &plan.folded_for(set), seed: self.seed, control };
            return if set.n() < MIN_COMPARED || plan.is_for_search { Ok(contenders) } else { folds.race(contenders) };
        }
        // What was fitted to a subset may yet catch up, so the margin is wide. An even number keeps two cores busy.
        let least = contenders.first().map_or(0.0, |best| best.square_error);
        let best =
            contenders.into_iter().take(plan.max_members / 2 * 2).filter(|own| own.square_error <= 100.0 * least);
        let refine = |own: Contender| self.refined(own, compared);
        Ok(control.map("refining models", Vec::from_iter(best).into_iter(), refine)?.into_iter().flatten().collect())
    }

    /// Each observation's estimate from the better of the two initial fits. It is rough, but quick.
    pub(crate) fn screen(&self) -> Result<Vec<Estimate>> {
        let best = self.compare(self.fit_initial(INITIAL, [1, 1], self.set)?, self.set)?.into_iter().next();
        Ok(best.map(|own| own.held_out).unwrap_or_default())
    }

    /// The observations on which every family is searched.
    pub(super) fn searched(&self) -> TrainingSet {
        let Plan { search_size, refine_size, .. } = self.plan;
        self.set.subset(self.order, search_size.max((8 * self.set.inputs.len()).min(refine_size)))
    }

    /// For each family, the best of so many searches. `initial` has the fits that they start from.
    fn fit_each(&self, families: &[(Family, &[Specification], usize)], set: &TrainingSet) -> Result<Vec<Fitted>> {
        let steps = if families.len() > 2 { self.plan.afforded_by(set).steps } else { self.plan.steps };
        let tasks = Vec::from_iter(
            families.iter().enumerate().flat_map(|(place, own)| (0..own.2).map(move |number| (place, number))),
        );
        let search = |(task, &(place, number)): (usize, &(usize, usize))| {
            let (family, initial, _) = families[place];
            let Some(start) = family.start(number, initial, set, &mut Random::new(self.seed, 1 + task as u64)) else {
                return Ok(None);
            };
            fit(&start, slice::from_ref(set), steps, self.control).map(|found| Some((place, start, found)))
        };
        let found =
            Vec::from_iter(self.control.map("fitting models", tasks.iter().enumerate(), search)?.into_iter().flatten());
        let best = found
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(|own| own.iter().max_by(|a, b| a.2.log_posterior.total_cmp(&b.2.log_posterior)));
        Ok(best
            .map(|(_, start, found)| Fitted { start: start.clone(), spec: found.spec.clone(), is_censored: false })
            .collect())
    }

    /// The plain one, and then the warped one from that.
    pub(super) fn fit_initial(
        &self,
        families: [Family; 2],
        starts: [usize; 2],
        set: &TrainingSet,
    ) -> Result<Vec<Fitted>> {
        let mut fits = self.fit_each(&[(families[0], &[], starts[0])], set)?;
        fits.extend(self.fit_each(&[(families[1], &specifications(&fits), starts[1])], set)?);
        Ok(fits)
    }

    /// The fits; and the initial ones, followed by their sparse forms if noise makes those worth pursuing.
    fn fit_usual(&self, set: &TrainingSet) -> Result<(Vec<Fitted>, [Vec<Specification>; 2])> {
        let (starts, count) = (self.plan.starts, set.inputs.len());
        // With few runs for each input there are many local optima, and searches are cheap.
        let more = if self.plan.is_for_search { 2 } else { 4 };
        let first = starts * if set.n() < 5 * count.min(40) { more } else { 1 };
        let mut fits = self.fit_initial(INITIAL, [first, starts], set)?;
        let (initial, mut sparse) = (specifications(&fits), Vec::new());
        if count > 2 && set.n() >= MIN_COMPARED && (!self.plan.is_for_search || count > MANY_INPUTS + 4) {
            let found = self.fit_initial(INITIAL.map(Family::sparse), [starts.max(2), 1], set)?;
            let noise = |own: &Fitted| Gp::new(&own.spec, set, self.control).map_or(0.0, |gp| gp.typical_noise());
            if found.iter().all(|own| noise(own) > NOISY) {
                sparse = specifications(&found);
            }
            fits.extend(found);
        }
        let plan = self.plan.afforded_by(set);
        // The fits without any runs that rest on a bound take the place of one start.
        let starts = (plan.starts - usize::from(self.is_censoring(set))).max(1);
        let usual = plan.warm_started.iter().map(|&family| (family, starts)).collect();
        let with_source = |(family, starts): (Family, usize)| {
            (family, if family.is_sparse { &sparse[..] } else { &initial[..] }, starts)
        };
        let families =
            Vec::from_iter(if sparse.is_empty() { usual } else { plan.when_noisy() }.into_iter().map(with_source));
        fits.extend(self.fit_each(&families, set)?);
        Ok((fits, [initial, sparse]))
    }

    fn is_censoring(&self, set: &TrainingSet) -> bool {
        self.plan.is_exact && (1..=set.n().saturating_sub(MIN_COMPARED)).contains(&set.resting_count())
    }

    /// The best two on the runs that rest on no bound.
    fn fit_censored(&self, set: &TrainingSet) -> Result<Vec<Fitted>> {
        if !self.is_censoring(set) {
            return Ok(Vec::new());
        }
        let free = &set.uncensored();
        let mut fits = self.fit_initial(INITIAL, [self.plan.starts; 2], free)?;
        let initial = specifications(&fits);
        fits.extend(self.fit_each(&FEW.map(|family| (family, &initial[..], 1)), free)?);
        let mut best = self.compare(fits, free)?;
        // A polynomial may lead only by chance, so it takes no other's place.
        best.truncate(2 + best.iter().take(2).filter(|own| !own.gp.spec.trend.terms.is_empty()).count());
        Ok(best.into_iter().map(|own| Fitted { is_censored: true, ..own.fitted() }).collect())
    }

    fn fit_rough(&self, set: &TrainingSet, [initial, sparse]: &[Vec<Specification>; 2]) -> Result<Vec<Fitted>> {
        let is_allowed = |family: &&Family| self.plan.is_exact || family.variation != Variation::Amplitude;
        let is_sparse = !sparse.is_empty() && set.inputs.len() >= MANY_INPUTS;
        let task =
            |&family: &Family| if is_sparse { (family.sparse(), &sparse[..], 1) } else { (family, &initial[..], 1) };
        self.fit_each(&Vec::from_iter(self.plan.afforded_by(set).for_rough.iter().filter(is_allowed).map(task)), set)
    }

    /// Steps can box in any few large responses, so they must also make the runs likelier than every rival does.
    fn fit_steps(
        &self,
        set: &TrainingSet,
        [initial, sparse]: &[Vec<Specification>; 2],
        rivals: &[Contender],
        compared: &TrainingSet,
    ) -> Result<Option<Fitted>> {
        if !self.plan.is_exact || self.plan.for_rough.is_empty() || set.n() < STEP_RUNS[0] {
            return Ok(None);
        }
        let plain = sparse.first().unwrap_or(&initial[0]).clone();
        let Some(plain) =
            self.contender(Fitted { start: plain.clone(), spec: plain, is_censored: false }, set, set.n())?
        else {
            return Ok(None);
        };
        let (start, sought) =
            (&self.varied(plain, self.plan.steps / 3)?.gp.spec, self.set.subset(self.order, STEP_RUNS[1]));
        let evidence = |spec: &Specification| log_posterior(spec, set, self.control) - freedom_of(spec, set);
        let rivals = rivals.iter().map(|own| &own.gp.spec).filter(|spec| spec.sites.is_empty());
        let rival = rivals.map(evidence).fold(evidence(start), f64::max);
        let is_ahead = |spec: &Specification| evidence(spec) > rival;
        let mut found = with_steps(start, &sought, set, &is_ahead, self.seed, self.control)?.filter(is_ahead);
        if sought.n() < compared.n() {
            found = found.and_then(|spec| with_steps_placed(&spec, compared, self.seed, self.control));
        }
        Ok(found.map(|spec| Fitted { start: start.clone(), spec, is_censored: false }))
    }

    /// Conditions a fit on a set, with its parameters from so many observations.
    fn contender(&self, mut own: Fitted, set: &TrainingSet, fitted: usize) -> Result<Option<Contender>> {
        if own.is_censored {
            let Some(spec) = censored(&own.spec, set, self.control)? else { return Ok(None) };
            own.spec = spec;
        }
        Ok(Contender::new(own, set, fitted, self.control))
    }

    /// The best first.
    pub(super) fn compare(&self, fits: Vec<Fitted>, set: &TrainingSet) -> Result<Vec<Contender>> {
        let found = self.control.map("comparing models", fits.into_iter(), |own| self.contender(own, set, set.n()))?;
        Ok(self.shortlist(found.into_iter().flatten().collect()))
    }

    fn shortlist(&self, mut contenders: Vec<Contender>) -> Vec<Contender> {
        contenders.sort_indirectly_by(|a, b| a.square_error.total_cmp(&b.square_error));
        contenders.truncate(2 * self.plan.max_members);
        contenders
    }

    /// With a noise that varies, if that predicts the runs better.
    fn varied(&self, own: Contender, steps: usize) -> Result<Contender> {
        let runs: f64 = own.gp.set.observations.iter().map(|seen| seen.count).sum();
        let may_vary = self.has_varying_noise || (own.gp.typical_noise() > ROUNDING && runs >= MIN_VARYING_RUNS);
        if own.gp.set.noise != NoiseModel::Fitted || !own.gp.spec.sites.is_empty() || !may_vary {
            return Ok(own);
        }
        with_varying_noise(own, self.has_varying_noise, steps, self.control)
    }

    /// One that was searched on a subset, fitted to more runs and conditioned on all.
    fn refined(&self, own: Contender, compared: &TrainingSet) -> Result<Option<Contender>> {
        let Self { set, control, .. } = *self;
        let mut own = own.fitted();
        let fitted = &if own.is_censored { compared.uncensored() } else { compared.clone() };
        own.spec.sites.clear();
        if !own.spec.trend.terms.is_empty() {
            own.spec = with_trend(own.spec, fitted, true);
        }
        own.spec = with_noise_searched(own.spec, fitted, control)?;
        own.spec = fit(&own.spec, slice::from_ref(fitted), self.plan.refine_steps, control)?.spec;
        let Some(found) = self.contender(own, compared, compared.n())? else { return Ok(None) };
        let found = self.varied(found, self.plan.refine_steps)?;
        if compared.n() == set.n() {
            return Ok(Some(found));
        }
        let mut own = found.fitted();
        own.spec.sites.clear();
        if !own.spec.trend.steps.is_empty() {
            let Some(spec) = with_steps_placed(&own.spec, set, self.seed, control) else { return Ok(None) };
            own.spec = spec;
        }
        own.spec =
            with_noise_searched(own.spec, &if own.is_censored { set.uncensored() } else { set.clone() }, control)?;
        self.contender(own, set, compared.n())
    }
}
