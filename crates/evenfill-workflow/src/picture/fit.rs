//! Predictions of runs that a model had not seen, against their observed responses.

use evenfill::surrogate::curve::CurveValidation;

use super::along::{CurveCheck, draw_check};
use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, Shape};
use super::legend::{Legend, Marker};
use super::omitted::Omitted;
use crate::report::fit::LeftOut;
use crate::report::validation::{Shown, Validation};
use crate::runs::{Model, Response, suits_log_scale};

const SIDE: f64 = 440.0;
const CELL_WIDTH: f64 = 540.0;
/// A response may be on a log scale if its greatest value is so many times its least.
const LOG_RATIO: f64 = 100.0;
const MISSED: Marker = Marker(Shape::Ring, COLOURS[1]);

/// Of more runs, an even selection is drawn.
const MAX_DRAWN: usize = 2000;

/// A run's response, its prediction, and the ends of its 95 % interval.
type Mark = [f64; 4];

/// One response's panel.
struct Parity<'a> {
    name: &'a str,
    marks: Vec<Mark>,
    omitted: Omitted,
}

impl<'a> Parity<'a> {
    /// The marks are some or all of so many runs.
    fn new(name: &'a str, marks: Vec<Mark>, runs: usize, mut omitted: Omitted) -> Self {
        omitted.0.push((runs.saturating_sub(marks.len()), "merged with repeats or not picked"));
        Self { name, marks, omitted }
    }
}

fn curve_check<'a>(
    response: &'a Response,
    validation: &'a CurveValidation,
    label: impl Fn(usize) -> String,
    omitted: &'a Omitted,
) -> CurveCheck<'a> {
    CurveCheck {
        name: &response.name,
        title: response.position_title(),
        positions: response.curve().map_or(&[], |(curve, _)| curve.positions()),
        validation,
        labels: validation.examples.iter().map(|example| label(example.run)).collect(),
        omitted,
    }
}

/// For one response of a model from a file, which knows its runs only by their order.
pub(crate) fn draw_stored_fit(model: &Model, response: &Response) -> String {
    let omitted = Omitted(vec![(model.failed_count(response), "that failed")]);
    draw_fit(&[(response, &response.left_out())], &|run| format!("the model's run {}", run + 1), &[omitted])
}

/// `label` names one of the model's runs, counted from 0. `omitted` has those that each response was fitted without.
pub(crate) fn draw_fit(
    responses: &[(&Response, &LeftOut)],
    label: &dyn Fn(usize) -> String,
    omitted: &[Omitted],
) -> String {
    let (mut panels, mut curves) = (Vec::new(), Vec::new());
    for (&(response, (observed, left_out)), omitted) in responses.iter().zip(omitted) {
        if let Some((curve, _)) = response.curve() {
            let fitted = Vec::from_iter((0..response.y.len()).filter(|&run| !response.y[run].is_nan()));
            let check = curve_check(response, curve.validation(), |run| label(fitted[run]), omitted);
            curves.push(draw_check("Runs beside their predictions from the others", &check));
        } else {
            let runs = observed.iter().zip(&left_out.mean).zip(&left_out.sd);
            let marks = runs.map(|((&y, &mean), sd)| [y, mean, mean - 1.96 * sd, mean + 1.96 * sd]).collect();
            let (mut omitted, wild) = (omitted.clone(), response.wild_runs().len());
            let wild = wild.min(response.n().saturating_sub(observed.len()));
            omitted.0.push((wild, "far from all the others"));
            panels.push(Parity::new(&response.name, marks, response.n() - wild, omitted));
        }
    }
    stacked("Each run predicted from the others, with 95 % intervals", &panels, curves)
}

pub(crate) fn draw_validation(validations: &[(&Response, Validation)], omitted: &[Omitted]) -> String {
    let (mut panels, mut curves) = (Vec::new(), Vec::new());
    for ((response, validation), omitted) in validations.iter().zip(omitted) {
        match &validation.shown {
            Shown::Scalars(trials) => {
                let drawn = trials.iter().step_by(trials.len().div_ceil(MAX_DRAWN));
                let marks = drawn.map(|own| [own.observed, own.predicted, own.interval.lower, own.interval.upper]);
                panels.push(Parity::new(&response.name, marks.collect(), trials.len(), omitted.clone()));
            }
            Shown::Curves(shown) => {
                curves.push(draw_check(
                    "Fresh runs beside their predictions",
                    &curve_check(response, shown, |line| format!("row {line}"), omitted),
                ));
            }
        }
    }
    stacked("Fresh runs against their predictions, with 95 % intervals", &panels, curves)
}

fn stacked(title: &str, scalars: &[Parity<'_>], mut curves: Vec<Canvas>) -> String {
    curves.extend((!scalars.is_empty()).then(|| draw(title, scalars)));
    Canvas::stacked(curves).finish()
}

fn draw(title: &str, responses: &[Parity<'_>]) -> Canvas {
    let columns = responses.len().isqrt().max(responses.len().min(2));
    let cell_height = SIDE + if responses.iter().all(|own| own.omitted.is_empty()) { 75.0 } else { 93.0 };
    let mut canvas =
        Canvas::new(CELL_WIDTH * columns as f64, 30.0 + cell_height * responses.len().div_ceil(columns) as f64);
    canvas.text([76.0, 25.0], Anchor::Start, 14.0, INK, title);
    for (place, response) in responses.iter().enumerate() {
        let [left, top] = [76.0 + CELL_WIDTH * (place % columns) as f64, 56.0 + cell_height * (place / columns) as f64];
        response.draw(&mut canvas, Panel { left, top, width: SIDE, height: SIDE });
    }
    canvas
}

impl Parity<'_> {
    fn axis(&self) -> Axis {
        let mut observed = Vec::from_iter(self.marks.iter().map(|mark| mark[0]));
        observed.sort_unstable_by(f64::total_cmp);
        let is_log = suits_log_scale(&observed, LOG_RATIO);
        // A prediction next to 0 would stretch a log scale without end.
        let floor = if is_log { observed[0] / 10.0 } else { f64::MIN };
        Axis::over(self.marks.iter().flat_map(|&[y, mean, ..]| [y, mean.max(floor)]), is_log)
    }

    fn draw(&self, canvas: &mut Canvas, panel: Panel) {
        let (axis, name) = (self.axis(), self.name);
        draw_axes(canvas, panel, [&axis, &axis], [&format!("observed {name}"), &format!("predicted {name}")]);
        canvas.line(&[panel.at([0.0, 0.0]), panel.at([1.0, 1.0])], MUTED, 1.0, true);
        let at = |x: f64, y: f64| panel.at([axis.position(x), axis.position_on_panel(y)]);
        for &[y, _, lower, upper] in &self.marks {
            canvas.line(&[at(y, lower), at(y, upper)], COLOURS[6], 1.0, false);
        }
        let (held, missed): (Vec<&Mark>, Vec<_>) =
            self.marks.iter().partition(|[y, _, lower, upper]| lower <= y && y <= upper);
        let mut entries = Vec::new();
        for (marks, marker, label) in
            [(held, Marker::RUN, "within its interval"), (missed, MISSED, "outside its interval")]
        {
            entries.extend((!marks.is_empty()).then(|| (marker, format!("{label} ({})", marks.len()))));
            canvas.marks(marker.0, marks.into_iter().map(|&[y, mean, ..]| at(y, mean)), 2.5, marker.1);
        }
        Legend::new(entries, panel.width).draw(canvas, [panel.left, panel.top - 12.0]);
        self.omitted.draw(canvas, [panel.left, panel.top + panel.height + 52.0], panel.width);
    }
}
