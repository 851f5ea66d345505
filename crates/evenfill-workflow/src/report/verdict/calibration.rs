//! The verdict on a calibration.

use evenfill::sorting::IndirectSort;

use crate::message::text::{counted, listing, percent, rounded, short, two_digits};
use crate::message::words::{Mention, Setting, Words, words};
use crate::report::calibration::{CalibratedInput, Compared, Posterior, is_range};

/// A model with a larger sd than this share of the measurements' widens the posterior by over a tenth.
const ROUGH_MODEL: f64 = 0.5;
/// The usual limits for trusting a sampler (Vehtari and others, 2021).
const MAX_R_HAT: f64 = 1.05;
const LEAST_EFFECTIVE_SIZE: f64 = 400.0;
const FAULTS_NAMED: usize = 6;

impl Compared {
    pub(crate) fn label(&self) -> String {
        self.position.map_or(self.response.clone(), |position| format!("{} at {}", self.response, short(position)))
    }
}

/// The measurements at fault, the worst first.
pub(crate) fn faults(posterior: &Posterior) -> String {
    let mut all = Vec::from_iter(posterior.measurements.iter().filter(|own| own.is_at_fault));
    all.sort_indirectly_by(|a, b| b.score.abs().total_cmp(&a.score.abs()));
    let named = |own: &&Compared| {
        let side = if own.score > 0.0 { "above" } else { "below" };
        format!("{} (row {}, {} sds {side} the best fit)", own.label(), own.row, two_digits(own.score.abs()))
    };
    let more = all.len().saturating_sub(FAULTS_NAMED);
    listing(all.iter().take(FAULTS_NAMED).map(named))
        + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

/// `doubts` say why the model may be more wrong than it says, each as a clause.
pub(crate) fn of_posterior(posterior: &Posterior, doubts: &[String], is_study: bool) -> Words {
    let Posterior { inputs, modes, measurements, diagnostics, model_error, .. } = posterior;
    let names =
        |test: &dyn Fn(&CalibratedInput) -> bool| listing(inputs.iter().filter(|own| test(own)).map(|own| &own.name));
    let at_edge = names(&|own| own.is_at_edge);
    let edge = (!at_edge.is_empty())
        .then(|| format!("\nThe draws of {at_edge} press against the edge of the prior, which may be too narrow."));
    if !posterior.is_consistent {
        let finding = format!(
            "No inputs fit the measurements: the least chi-square is {} for {}. At fault: {}.\n",
            short(rounded(posterior.chi_square, 3)),
            counted(measurements.len(), "measurement"),
            faults(posterior)
        );
        let advice = "Do not use the draws. Check those values, their units and their sds, widen the factors, or allow for the simulator's own error with ";
        return words![finding, advice, Setting::Bias, ".", edge.unwrap_or_default()];
    }
    let mut doubts = doubts.to_vec();
    if diagnostics.r_hat > MAX_R_HAT || diagnostics.effective_size < LEAST_EFFECTIVE_SIZE {
        let [r_hat, size] = [format!("{:.2}", diagnostics.r_hat), two_digits(diagnostics.effective_size)];
        doubts
            .push(format!("the sampler mixed poorly (R-hat {r_hat}, {size} effective draws), so compare another seed"));
    }
    let forced = inputs
        .iter()
        .zip(posterior.samples.factors.varying())
        .filter(|(own, factor)| own.is_at_edge && !is_range(factor));
    let forced = listing(forced.map(|(own, _)| &own.name));
    doubts.extend((!forced.is_empty()).then(|| format!("they contradict the prior of {forced}")));
    let is_rough = *model_error > ROUGH_MODEL;
    doubts.extend(is_rough.then(|| {
        format!(
            "the model's sd is {} of the measurements', which widens the answer and could hide a misfit",
            percent(*model_error)
        )
    }));
    let finding = match (names(&|own| own.is_pinned), names(&|own| !own.is_pinned)) {
        (pinned, free) if free.is_empty() => format!("the measurements pin down {pinned}"),
        (pinned, free) if pinned.is_empty() => format!("the measurements do not pin down {free}"),
        (pinned, free) => format!("the measurements pin down {pinned}, and not {free}"),
    };
    let mut verdict = match doubts.is_empty() {
        true => Words::from(format!("Calibrated: {finding}.")),
        false => format!("Doubtful calibration: {finding}, but {}.", doubts.join(", and ")).into(),
    };
    if is_rough && is_study {
        verdict = words![verdict, "\nFor a better model there, raise ", Setting::Budget, "."];
    } else if is_rough {
        verdict = words![
            verdict,
            "\nFor a better model there, give the same measurements to ",
            Mention::Job("learn"),
            " or ",
            Mention::Job("extend"),
            "."
        ];
    }
    let remark = match posterior.samples.entangled() {
        _ if modes.len() > 1 => Some(format!(
            "\n{} separate sets of inputs fit, so a mean may lie between them and fit nothing.",
            modes.len()
        )),
        Some(([first, second], correlation)) => Some(format!(
            "\n{first} and {second} are known mostly in combination (correlation {correlation:.2}), so use the draws together."
        )),
        None => None,
    };
    words![verdict, String::from_iter(remark.into_iter().chain(edge))]
}
