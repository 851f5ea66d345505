use evenfill_workflow::message::text::{percent, two_digits};
use evenfill_workflow::report::calibration::{CalibratedInput, Posterior};
use evenfill_workflow::table::Cell;

use super::columns;
use super::probability::{mode_cells, mode_headings, rounded};

/// Each input's posterior, and then the fit and the sampler's diagnostics.
pub(crate) fn details(posterior: &Posterior) -> String {
    let Posterior { inputs, modes, measurements, chi_square, model_error, diagnostics, .. } = posterior;
    let row = |own: &CalibratedInput| {
        let number = |value: Option<f64>| value.map_or("-".into(), |value| rounded(Cell::Real(value)));
        let figures = match own.levels.first() {
            Some((level, share)) => [level.clone(), "-".into(), format!("{} likely", percent(*share))],
            None => [
                number(own.mean),
                own.sd.map(two_digits).unwrap_or_default(),
                format!("{} to {}", number(own.lower), number(own.upper)),
            ],
        };
        [std::slice::from_ref(&own.name), &figures, &[percent(own.spread_left)], &mode_cells(modes, &own.name)].concat()
    };
    let heading =
        [&["", "mean", "sd", "95 % interval", "spread left"].map(String::from), &mode_headings(modes, "best fit")[..]]
            .concat();
    format!(
        "{}\nchi-square {} for {} measured values; the model's sd is {} of theirs\nsampler: R-hat {:.2}, about {} effective draws\n",
        columns(&Vec::from_iter([heading].into_iter().chain(inputs.iter().map(row)))),
        two_digits(*chi_square),
        measurements.len(),
        if *model_error < 1e-3 { "under 0.1 %".into() } else { percent(*model_error) },
        diagnostics.r_hat,
        two_digits(diagnostics.effective_size)
    )
}
