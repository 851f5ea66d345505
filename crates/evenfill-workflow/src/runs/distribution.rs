//! The distribution of a model's inputs, with its tails.

use evenfill::factors::{Distribution, Factor, Kind};
use evenfill::region::Region;

use super::{Declared, Model};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::is_alike;

impl Model {
    /// Its factors with some replaced, and with its correlations or its region.
    pub(crate) fn distribution_with(
        &self,
        given: Option<&Declared>,
        context: Context<'_>,
    ) -> Result<(Declared, Option<Region>)> {
        let factors = self.marginals_with(given, context)?;
        if self.constraints.is_empty() {
            return Ok((self.correlated(factors, context)?, None));
        }
        let region = Region::new(&factors, &self.constraints)?;
        Ok((factors, Some(region)))
    }

    /// Those factors alone.
    pub(crate) fn marginals_with(&self, given: Option<&Declared>, context: Context<'_>) -> Result<Declared> {
        let ranges = self.factor_ranges_with(given, Context { listener: &|_| (), ..context })?;
        let (mut declared, [mut guessed, mut continued]) = (Vec::new(), [(); 2].map(|()| Vec::new()));
        for (place, (factor, form)) in ranges.with_forms().enumerate() {
            let is_given = given.is_some_and(|given| given.all().iter().any(|own| is_alike(factor.name(), own.name())));
            let mut factor = factor.clone();
            if let Some(input) = self.inputs.get(place).filter(|_| !is_given) {
                let stand_in = || input.marginal.as_ref()?.continued_tails(&input.encoding);
                if let Some(table) = input.tails.clone().or_else(stand_in) {
                    continued.extend(input.tails.is_none().then(|| quoted(&input.name)));
                    let (distribution, low, high) = (Distribution::Tabulated(table), f64::NEG_INFINITY, f64::INFINITY);
                    factor = Factor::new(&input.name, Kind::Distributed { distribution, low, high })?;
                } else if input.marginal.is_none() {
                    guessed.push(quoted(&input.name));
                }
            }
            declared.push((factor, form.clone()));
        }
        if !guessed.is_empty() {
            let guess = format!(
                "the model holds no distribution for {}, so each is taken to be even over its runs' range; ",
                listing(guessed)
            );
            context.warn(words![guess, "the answer rests on that, so give the real ones with ", Setting::Factors]);
        }
        if !continued.is_empty() {
            let guess = format!(
                "the model holds the distribution of {} only to 4.5 sds, and its tails are continued from there; ",
                listing(continued)
            );
            context.note(words![guess, "for the real tails, give ", Setting::Factors]);
        }
        Declared::new(declared)
    }
}
