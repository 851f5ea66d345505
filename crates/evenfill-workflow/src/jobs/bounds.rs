//! The bounds that a user gives a response, and what a fit says of those that it noticed.

use std::str::FromStr;

use evenfill::surrogate::{MAX_VALUE, ResponseBounds};

use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{counted, exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::{Outcomes, Response};
use crate::table::is_alike;

/// For one response, or without a name for all that have none of their own.
#[derive(Clone, Debug)]
pub struct Bounded {
    pub(crate) name: Option<String>,
    pub bounds: ResponseBounds,
}

impl Bounded {
    /// An infinite end says that there is no bound, even where the runs rest on one level.
    pub fn new(name: Option<String>, ends: [Option<f64>; 2]) -> Result<Self> {
        let [lower, upper] =
            ends.map(|end| end.map(|end| if end.is_infinite() { MAX_VALUE.copysign(end) } else { end }));
        let bounds = ResponseBounds { lower, upper };
        bounds.check()?;
        Ok(Self { name, bounds })
    }
}

/// Like `y=0:100`, `y=0:` or `0:1`.
impl FromStr for Bounded {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, ends) = text.rsplit_once('=').map_or((None, text), |(name, ends)| (Some(name.trim().into()), ends));
        let end = |text: &str| (!text.trim().is_empty()).then(|| text.trim().parse::<f64>()).transpose().ok();
        match ends.split_once(':').map(|(lower, upper)| (end(lower), end(upper))) {
            Some((Some(lower), Some(upper))) => Self::new(name, [lower, upper]),
            _ => refuse!("{} is not a pair of bounds; write it like yield=0:100, or yield=0: for one", quoted(text)),
        }
    }
}

/// Fails on a name that is no response's, or that is given twice.
pub(crate) fn check_names<'a>(all: &[Bounded], responses: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
    for (place, Bounded { name, .. }) in all.iter().enumerate() {
        let subject = name.as_deref().map_or("every response".into(), quoted);
        if all[..place].iter().any(|other| other.name == *name) {
            refuse!(Invalid, [Setting::Bounds, format!(" is given twice for {subject}; keep one")]);
        }
        if name.as_ref().is_some_and(|name| !responses.clone().any(|own| is_alike(own, name))) {
            let known = listing(responses.map(quoted));
            refuse!(Invalid, [Setting::Bounds, format!(" names {subject}, which is no response; use one of {known}")]);
        }
    }
    Ok(())
}

pub(crate) fn bounds_of(all: &[Bounded], response: &str) -> ResponseBounds {
    let named = |test: &dyn Fn(&str) -> bool| all.iter().find(|own| own.name.as_deref().is_some_and(test));
    let found = named(&|name| name == response).or_else(|| named(&|name| is_alike(response, name)));
    found.or_else(|| all.iter().find(|own| own.name.is_none())).map_or_else(ResponseBounds::default, |own| own.bounds)
}

/// Noise may carry a few runs past a bound, but if most are past it, the bound or its units are wrong.
pub(super) fn check_runs(
    outcomes: &Outcomes,
    bounds: ResponseBounds,
    lines: &[usize],
    context: Context<'_>,
) -> Result<()> {
    let is_outside = |y: f64| bounds.lower.is_some_and(|end| y < end) || bounds.upper.is_some_and(|end| y > end);
    let runs = Vec::from_iter(outcomes.y.chunks(1).zip(lines).filter(|(y, _)| !y[0].is_nan()));
    let rows =
        outcomes.curve.as_ref().map_or_else(|| runs.iter().map(|run| run.0).collect(), |curve| curve.curves().rows);
    let outside =
        rows.iter().zip(&runs).filter_map(|(row, run)| Some((row.iter().copied().find(|&y| is_outside(y))?, run.1)));
    let outside = Vec::from_iter(outside);
    let Some(&(first, _)) = outside.first() else { return Ok(()) };
    let is_mostly_outside =
        2 * rows.iter().flat_map(|row| *row).filter(|&&y| is_outside(y)).count() > rows.len() * rows[0].len();
    let rows = listing(outside.iter().map(|(_, line)| line));
    let fault =
        format!("{} is outside its bounds in row(s) {rows}, the first at {}", quoted(&outcomes.name), exact(first));
    if is_mostly_outside {
        refuse!(Invalid, [fault, "; check ", Setting::Bounds, " and the units"]);
    }
    context.warn(fault + "; predictions stay within the bounds all the same");
    Ok(())
}

pub(super) fn note_noticed(response: &Response, given: ResponseBounds, context: Context<'_>) {
    let found = response.bounds();
    let ends = [(found.lower, given.lower, "less", "-inf:"), (found.upper, given.upper, "more", ":inf")];
    for (level, word, open) in
        ends.into_iter().filter_map(|(found, given, word, open)| Some((found.filter(|_| given.is_none())?, word, open)))
    {
        let runs = counted(response.y.iter().filter(|&&y| y == level).count(), "run");
        let (name, level) = (quoted(&response.name), exact(level));
        let sign = if response.curve().is_some() {
            format!("comes to {level} but never passes it")
        } else {
            format!("rests on {level} in {runs}")
        };
        let finding = format!("{name} {sign}, so the model never predicts {word}; if it can be, give ");
        context.note(words![finding, Setting::Bounds.is(format!("{}={open}", response.name))]);
    }
}
