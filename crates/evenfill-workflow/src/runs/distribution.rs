//! The distribution of a model's inputs, with its tails.

use evenfill::factors::{Distribution, Encoding, Factor, Kind, Value};
use evenfill::region::Region;

use super::{Declared, Model};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, two_digits};
use crate::message::words::{Setting, words};
use crate::table::is_alike;

/// Just under the least position that is ever drawn.
const LEAST_POSITION: f64 = 1e-16;
/// A distribution that must stay positive is cut off at this share of its median, in silence if it loses so little.
const LEAST_SHARE: f64 = 1e-6;
const NEGLIGIBLE: f64 = 1e-9;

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
        self.kept_positive(&Declared::new(declared)?, context)
    }

    /// These factors, with any distribution cut off above 0 if the model takes its logarithm, as it may a tolerance's.
    pub(crate) fn kept_positive(&self, factors: &Declared, context: Context<'_>) -> Result<Declared> {
        let mut declared = Vec::new();
        for (factor, form) in factors.with_forms() {
            let is_log =
                self.inputs.iter().any(|input| input.encoding == Encoding::Log && is_alike(&input.name, factor.name()));
            let endless = match *factor.kind() {
                Kind::Normal { mean, sd } if sd > 0.0 => Some((Distribution::Normal { mean, sd }, f64::INFINITY)),
                Kind::Distributed { ref distribution, high, .. } => Some((distribution.clone(), high)),
                _ => None,
            };
            let [least, median] = [LEAST_POSITION, 0.5].map(|position| match factor.value_at(position) {
                Ok(Value::Real(value)) => value,
                _ => f64::NAN,
            });
            let Some((distribution, high)) = endless.filter(|_| is_log && least <= 0.0 && median > 0.0) else {
                declared.push((factor.clone(), form.clone()));
                continue;
            };
            let low = LEAST_SHARE * median;
            let lost = factor.position(Value::Real(low))?;
            if lost > NEGLIGIBLE {
                let (name, lost) = (quoted(factor.name()), two_digits(lost));
                context.warn(format!("the model takes the logarithm of {name}, so its distribution is cut off at 0, which leaves out a share of {lost}"));
            }
            declared.push((Factor::new(factor.name(), Kind::Distributed { distribution, low, high })?, form.clone()));
        }
        Declared::new(declared)
    }
}
