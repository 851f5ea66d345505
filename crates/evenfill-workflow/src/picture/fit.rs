//! Predictions of runs that a model had not seen, against their observed responses.

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel};
use crate::report::fit::LeftOut;
use crate::report::validation::{Trial, Validation};

const CELL: [f64; 2] = [540.0, 505.0];

/// Of more runs, an even selection is drawn.
const MAX_DRAWN: usize = 2000;

/// A run's response, its prediction, and the ends of its 95 % interval.
type Mark = [f64; 4];

pub(crate) fn draw_fit(responses: &[(&str, &LeftOut)]) -> String {
    let marks = |(observed, left_out): &LeftOut| {
        let runs = observed.iter().zip(&left_out.mean).zip(&left_out.sd);
        runs.map(|((&y, &mean), sd)| [y, mean, mean - 1.96 * sd, mean + 1.96 * sd]).collect()
    };
    let panels = Vec::from_iter(responses.iter().map(|&(name, left_out)| (name, marks(left_out))));
    draw("Each run predicted from the others, with 95 % intervals", &panels)
}

pub(crate) fn draw_validation(validations: &[Validation]) -> String {
    let marks = |trials: &[Trial]| {
        let drawn = trials.iter().step_by(trials.len().div_ceil(MAX_DRAWN));
        drawn.map(|own| [own.observed, own.predicted, own.interval.lower, own.interval.upper]).collect()
    };
    let panels = Vec::from_iter(validations.iter().map(|own| (own.response.as_str(), marks(&own.trials))));
    draw("Fresh runs against their predictions, with 95 % intervals", &panels)
}

/// A panel for each response. A run outside its interval stands out in another colour.
fn draw(title: &str, responses: &[(&str, Vec<Mark>)]) -> String {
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
    canvas.finish()
}
