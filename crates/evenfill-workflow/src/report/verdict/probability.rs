//! The verdict on a probability.

use crate::message::text::{counted, listing, percent, rounded, short};
use crate::message::words::{Mention, Setting, Words, words};
use crate::report::probability::Probability;

/// An interval whose half-width is over this share of the rarer outcome's probability is rough.
const ROUGH: f64 = 0.25;
/// An input with this share, or more, is named as a driver.
const DRIVING: f64 = 0.1;
/// Noise is mentioned if it changes the rarer outcome's probability by this share.
const TELLING_NOISE: f64 = 0.02;

/// What the verdict needs besides the figures.
#[derive(Default)]
pub(crate) struct Evidence {
    /// The model's own bound, where the reported one rests on a count of runs.
    pub(crate) bound_by_model: Option<f64>,
    /// Why the model may be more wrong than it says, each as a clause.
    pub(crate) doubts: Vec<String>,
    /// Whether the runs were chosen for this event, and if so, any target that they missed.
    pub(crate) is_study: bool,
    pub(crate) missed_target: Option<f64>,
}

/// With three digits of whichever is the rarer, the event or its complement.
pub fn chance(probability: f64) -> String {
    match 1.0 - probability {
        rest if 0.0 < rest && rest < 1e-6 => format!("1 - {rest:.1e}"),
        rest if 0.0 < rest && rest < 0.1 => format!("{probability:.*}", (2.0 - rest.log10().floor()) as usize),
        _ => short(rounded(probability, 3)),
    }
}

pub(crate) fn of_probability(found: &Probability, evidence: &Evidence) -> Words {
    let Probability { event, value, lower, upper, runs, runs_in_event, is_complement, .. } = found;
    let (rarer, seen) = if *is_complement { (1.0 - value, runs - runs_in_event) } else { (*value, *runs_in_event) };
    let half_width = (upper - lower) / 2.0;
    let more_runs = match evidence.is_study {
        true => words!["raise ", Setting::Budget],
        false => words!["give the same event to ", Mention::Job("learn"), " or ", Mention::Job("extend")],
    };
    let mut doubts = evidence.doubts.clone();
    let side = if *is_complement { "outside it" } else { "in it" };
    doubts.extend((seen == 0).then(|| format!("no run was {side}, so this is extrapolation")));
    let figures = format!(
        "{event} has a probability of about {} (95 % interval {} to {})",
        chance(*value),
        chance(*lower),
        chance(*upper)
    );
    let figures = if found.failures.is_some() { figures + ", with failed runs left out" } else { figures };
    let lead = if found.is_bound {
        let (limit, end) = if *is_complement { ("above", *lower) } else { ("below", *upper) };
        let title = if *is_complement { "Lower bound only" } else { "Upper bound only" };
        let reason = match evidence.bound_by_model.map(|own| chance(if *is_complement { 1.0 - own } else { own })) {
            Some(_) if seen > 0 => format!(
                "The model finds no likely inputs {side}, though {seen} of its runs were, so it is wrong there, and the bound is from that count."
            ),
            Some(own) => format!(
                "None of {} was {side}, and the bound is what so few can show. The model puts it {limit} {own}, but cannot see a region that no run has touched.",
                counted(*runs, "run")
            ),
            None if seen == 0 => {
                format!("None of {} was {side}, so even that rests on the model.", counted(*runs, "run"))
            }
            None => format!("The model finds no likely inputs {side}."),
        };
        words![
            format!("{title}: {event} has a probability {limit} {}. {reason}\nTo look further, ", chance(end)),
            more_runs,
            "."
        ]
    } else if !doubts.is_empty() {
        words![
            format!("Doubtful probability: {figures}, but {}.\nTo test it with runs, ", doubts.join(", and ")),
            more_runs,
            "."
        ]
    } else if let Some(target) = evidence.missed_target {
        let miss = format!(
            "Its half-width is {} of the value, above the target of {}; ",
            percent(half_width / value),
            percent(target)
        );
        words![format!("Rough probability: {figures}.\n{miss}"), more_runs, "."]
    } else if half_width > ROUGH * rarer {
        words![format!("Rough probability: {figures}.\nTo narrow it, "), more_runs, "."]
    } else {
        format!("Probability: {figures}.").into()
    };

    let mut remarks = Vec::new();
    let drivers = listing(found.drivers.iter().filter(|own| own.share >= DRIVING).map(|own| &own.name));
    let outcome = if *is_complement { "Missing the event" } else { "The event" };
    match (found.regions.len(), drivers.is_empty() || found.is_bound) {
        (_, true) => {}
        (0 | 1, _) => remarks.push(format!("{outcome} is driven mostly by {drivers}.")),
        (count, _) => {
            remarks.push(format!("{outcome} has {count} separate regions, and is driven mostly by {drivers}."))
        }
    }
    if !found.is_bound && (value - found.without_noise).abs() > TELLING_NOISE * rarer + found.sampling_error {
        remarks.push(format!(
            "It counts the scatter between runs; without that it would be {}.",
            chance(found.without_noise)
        ));
    }
    if let Some(failures) = &found.failures {
        remarks.push(format!(
            "{} failed, as about {} of all would. The model fills in for them. The probability is {} if no failed run counts as in the event, and {} if all do.",
            counted(failures.count, "run"),
            percent(failures.probability),
            chance(failures.if_none),
            chance(failures.if_all)
        ));
    }
    words![lead, String::from_iter(remarks.iter().map(|remark| format!("\n{remark}")))]
}
