//! A distribution's parameters, under the names that tables give them.

use evenfill::factors::{Distribution, Kind};

use super::Role;
use super::reader::Reader;
use super::traits::Family;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Severity;
use crate::message::text::figure;

/// Limits this many sd to one side of the mean are more likely a slip than a study of the tail.
const FAR: f64 = 3.0;
const LARGE_LOG_MEAN: f64 = 10.0;

pub(super) fn read(reader: &mut Reader<'_, '_>, family: Family) -> Result<Kind> {
    let (entry, numbers) = (reader.entry, reader.numbers);
    let get = |role: Role, called: &str| entry.number(role, called, numbers);
    let scale = || match entry.fields.iter().find(|field| field.role == Role::Scale && field.cell.is_number()) {
        Some(field) => {
            field.is_used.set(true);
            numbers.read(field.cell).map(Some)
        }
        None => Ok(None),
    };
    let sd = || {
        if let Some(share) = entry.share(Role::Sd, "sd", numbers)? {
            return match get(Role::Mean, "mean")? {
                // Its parameters are the logarithm's, and the share is still that of the values.
                _ if family == Family::LogNormal => Ok(Some(libm::log1p(share * share).sqrt().copysign(share))),
                Some(0.0) => refuse!("its sd is a share of a mean of 0; give the sd itself"),
                mean => Ok(Some(share * mean.map_or(1.0, f64::abs))),
            };
        }
        Ok::<_, Error>(match get(Role::Sd, "sd")? {
            None => get(Role::Variance, "variance")?.map(f64::sqrt),
            sd => sd,
        })
    };
    let moments = || Ok::<_, Error>(get(Role::Mean, "mean")?.zip(sd()?));
    let shape = || get(if entry.has(Role::Shape) { Role::Shape } else { Role::Alpha }, "shape");
    let location = || get(Role::Location, "location").map(Option::unwrap_or_default);

    let distribution = match family {
        Family::Normal | Family::LogNormal => {
            let is_located = family == Family::Normal && !entry.has(Role::Mean) && entry.has(Role::Location);
            let (mean, sd) = match if is_located { scale()? } else { sd()? } {
                Some(sd) => match get(if is_located { Role::Location } else { Role::Mean }, "mean")? {
                    Some(mean) => (mean, sd),
                    None => refuse!("it has an sd but no mean; give one"),
                },
                None if entry.has(Role::Mean) => refuse!("it has a mean but no sd; give one"),
                None => {
                    // As in SALib, the two numbers are not limits.
                    let (mean, sd) = entry.pair([(Role::Low, "mean"), (Role::High, "sd")], numbers)?;
                    let is_named_so =
                        entry.fields.iter().any(|field| field.role == Role::Low && !field.heading.is_empty());
                    if is_named_so && (reader.is_tabular || entry.has(Role::Distribution)) {
                        let warning =
                            "low and high were read as its mean and sd; if they are limits, give a mean and an sd too";
                        reader.say(Severity::Warning, warning.into());
                    }
                    remark_on_median(reader, family, mean);
                    return Ok(unlimited(family, mean, sd));
                }
            };
            remark_on_median(reader, family, mean);
            let (low, high) = limits(reader)?;
            if (low, high) == (f64::NEG_INFINITY, f64::INFINITY) || sd == 0.0 {
                return Ok(unlimited(family, mean, sd));
            }
            let scaled = |limit: f64| if family == Family::Normal { limit } else { limit.max(0.0).ln() };
            if scaled(low) > mean + FAR * sd || scaled(high) < mean - FAR * sd {
                let hint =
                    if family == Family::Normal { "" } else { "; its mean and sd are those of the natural logarithm" };
                reader.say(
                    Severity::Warning,
                    format!("its limits lie over {FAR} sd from its mean, so its values crowd at one of them{hint}"),
                );
            }
            if family == Family::Normal {
                Distribution::Normal { mean, sd }
            } else {
                Distribution::LogNormal { mean, sd }
            }
        }
        Family::Triangular | Family::Pert => {
            let (low, high) = reader.bounds()?;
            let Some(mode) = get(Role::Mode, "mode")? else {
                refuse!("its distribution needs a mode, the likeliest value; give one")
            };
            let share = (mode - low) / (high - low);
            if family == Family::Pert && (0.0..=1.0).contains(&share) {
                Distribution::Beta { alpha: 1.0 + 4.0 * share, beta: 5.0 - 4.0 * share, low, high }
            } else {
                Distribution::Triangular { low, mode, high }
            }
        }
        Family::Beta => {
            let (low, high) = if entry.has(Role::Low) || entry.has(Role::High) { reader.bounds()? } else { (0.0, 1.0) };
            let (alpha, beta) = match get(Role::Alpha, "alpha")?.zip(get(Role::Beta, "beta")?) {
                Some(shapes) => shapes,
                None => {
                    let Some((mean, sd)) = moments()? else {
                        refuse!("a beta distribution needs alpha and beta, or mean and sd; give them")
                    };
                    let total = (mean - low) * (high - mean) / (sd * sd) - 1.0;
                    if total <= 0.0 {
                        refuse!(
                            "no beta distribution from {low} to {high} has mean {mean} and sd {sd}; lower the sd, or widen the range"
                        );
                    }
                    (total * (mean - low) / (high - low), total * (high - mean) / (high - low))
                }
            };
            Distribution::Beta { alpha, beta, low, high }
        }
        Family::Gamma | Family::Exponential => {
            let (shape, location) = (if family == Family::Gamma { shape()? } else { Some(1.0) }, location()?);
            let scale = if let Some(scale) = scale()? { Some(scale) } else { get(Role::Rate, "rate")?.map(f64::recip) };
            let (shape, scale) = match (shape, scale) {
                (Some(shape), Some(scale)) => (shape, scale),
                (Some(shape), None) if entry.has(Role::Mean) => {
                    (shape, (get(Role::Mean, "mean")?.unwrap_or(0.0) - location) / shape)
                }
                _ if family == Family::Exponential => {
                    refuse!("an exponential distribution needs a scale, a rate or a mean; give one")
                }
                _ => match moments()?.map(|(mean, sd)| (mean - location, sd)) {
                    Some((mean, sd)) => ((mean / sd) * (mean / sd), sd * sd / mean),
                    // Some books' beta is the scale, and others' the rate.
                    None => refuse!(
                        "a gamma distribution needs a shape with a scale or a rate, or mean and sd; give them those names"
                    ),
                },
            };
            Distribution::Gamma { shape, scale, location }
        }
        Family::Weibull => match get(Role::Shape, "shape")?.zip(scale()?) {
            Some((shape, scale)) => Distribution::Weibull { shape, scale, location: location()? },
            // Alpha is the shape in some books, and the scale in others.
            None => refuse!("a Weibull distribution needs a shape and a scale; give them those names"),
        },
    };
    let (low, high) = limits(reader)?;
    Ok(Kind::Distributed { distribution, low, high })
}

/// A large mean may well be that of the values themselves.
fn remark_on_median(reader: &mut Reader<'_, '_>, family: Family, mean: f64) {
    if family == Family::LogNormal && mean >= LARGE_LOG_MEAN {
        let median = figure(mean.exp());
        reader.say(
            Severity::Remark,
            format!("its mean and sd are those of the natural logarithm, so its median is {median}"),
        );
    }
}

fn unlimited(family: Family, mean: f64, sd: f64) -> Kind {
    if family == Family::Normal { Kind::Normal { mean, sd } } else { Kind::LogNormal { mean, sd } }
}

/// A limit that is not given, or is given as infinite, is none.
fn limits(reader: &Reader<'_, '_>) -> Result<(f64, f64)> {
    let limit = |role: Role, called: &str, none: f64| match reader.entry.take(role) {
        Some(cell) if cell.text().parse() != Ok(none) => reader.numbers.read(cell).map_err(|fault| fault.about(called)),
        _ => Ok(none),
    };
    Ok((limit(Role::Low, "low", f64::NEG_INFINITY)?, limit(Role::High, "high", f64::INFINITY)?))
}
