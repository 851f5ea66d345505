//! Predictions of runs that a model had not seen, against their observed responses.

use evenfill::surrogate::curve::CurveValidation;

use super::along::{CurveCheck, draw_check};
use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel};
use crate::report::fit::LeftOut;
use crate::report::validation::{Shown, Validation};
use crate::runs::Response;

const CELL: [f64; 2] = [540.0, 505.0];

/// Of more runs, an even selection is drawn.
const MAX_DRAWN: usize = 2000;

/// A run's response, its prediction, and the ends of its 95 % interval.
type Mark = [f64; 4];

fn curve_check<'a>(
    response: &'a Response,
    validation: &'a CurveValidation,
    label: impl Fn(usize) -> String,
) -> CurveCheck<'a> {
    CurveCheck {
        name: &response.name,
        title: response.position_title(),
        positions: response.curve().map_or(&[], |(curve, _)| curve.positions()),
        validation,
        labels: validation.examples.iter().map(|example| label(example.run)).collect(),
    }
}

/// `label` names one of the model's runs, counted from 0.
pub(crate) fn draw_fit(responses: &[(&Response, &LeftOut)], label: &dyn Fn(usize) -> String) -> String {
    let (mut panels, mut curves) = (Vec::new(), Vec::new());
    for &(response, (observed, left_out)) in responses {
        if let Some((curve, _)) = response.curve() {
            let fitted = Vec::from_iter((0..response.y.len()).filter(|&run| !response.y[run].is_nan()));
            let check = curve_check(response, curve.validation(), |run| label(fitted[run]));
            curves.push(draw_check("Runs beside their predictions from the others", &check));
        } else {
            let runs = observed.iter().zip(&left_out.mean).zip(&left_out.sd);
            panels.push((
                &*response.name,
                runs.map(|((&y, &mean), sd)| [y, mean, mean - 1.96 * sd, mean + 1.96 * sd]).collect(),
            ));
        }
    }
    stacked("Each run predicted from the others, with 95 % intervals", &panels, curves)
}

pub(crate) fn draw_validation(validations: &[(&Response, Validation)]) -> String {
    let (mut panels, mut curves) = (Vec::new(), Vec::new());
    for (response, validation) in validations {
        match &validation.shown {
            Shown::Scalars(trials) => {
                let drawn = trials.iter().step_by(trials.len().div_ceil(MAX_DRAWN));
                panels.push((
                    &*response.name,
                    drawn.map(|own| [own.observed, own.predicted, own.interval.lower, own.interval.upper]).collect(),
                ));
            }
            Shown::Curves(shown) => {
                curves.push(draw_check(
                    "Fresh runs beside their predictions",
                    &curve_check(response, shown, |line| format!("row {line}")),
                ));
            }
        }
    }
    stacked("Fresh runs against their predictions, with 95 % intervals", &panels, curves)
}

fn stacked(title: &str, scalars: &[(&str, Vec<Mark>)], mut curves: Vec<Canvas>) -> String {
    curves.extend((!scalars.is_empty()).then(|| draw(title, scalars)));
    Canvas::stacked(curves).finish()
}

/// A panel for each response. A run outside its interval stands out in another colour.
fn draw(title: &str, responses: &[(&str, Vec<Mark>)]) -> Canvas {
    let columns = responses.len().isqrt().max(responses.len().min(2));
    let mut canvas = Canvas::new(CELL[0] * columns as f64, 25.0 + CELL[1] * responses.len().div_ceil(columns) as f64);
    canvas.text([76.0, 25.0], Anchor::Start, 14.0, INK, title);
    for (place, (response, marks)) in responses.iter().enumerate() {
        let [left, top] = [76.0 + CELL[0] * (place % columns) as f64, 40.0 + CELL[1] * (place / columns) as f64];
        let panel = Panel { left, top, width: 440.0, height: 440.0 };
        let axis = Axis::over(marks.iter().flat_map(|&[y, mean, ..]| [y, mean]), false);
        draw_axes(
            &mut canvas,
            panel,
            [&axis, &axis],
            [&format!("observed {response}"), &format!("predicted {response}")],
        );
        canvas.line(&[panel.at([0.0, 0.0]), panel.at([1.0, 1.0])], MUTED, 1.0, true);
        let at = |x: f64, y: f64| panel.at([axis.position(x), axis.position(y).clamp(0.0, 1.0)]);
        for &[y, _, lower, upper] in marks {
            canvas.line(&[at(y, lower), at(y, upper)], COLOURS[6], 1.0, false);
        }
        let (held, missed): (Vec<&Mark>, Vec<_>) =
            marks.iter().partition(|[y, _, lower, upper]| lower <= y && y <= upper);
        for (own, colour) in [(held, COLOURS[0]), (missed, COLOURS[1])] {
            canvas.dots(own.into_iter().map(|&[y, mean, ..]| at(y, mean)), 2.5, colour);
        }
    }
    canvas
}
