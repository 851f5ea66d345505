//! Predictions of runs that were left out, against their observed responses.

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel};
use crate::report::fit::LeftOut;

const CELL: [f64; 2] = [540.0, 505.0];

/// A panel for each response, with 95 % intervals.
pub(crate) fn draw_fit(responses: &[(&str, &LeftOut)]) -> String {
    let columns = responses.len().isqrt().max(responses.len().min(2));
    let mut canvas = Canvas::new(CELL[0] * columns as f64, 25.0 + CELL[1] * responses.len().div_ceil(columns) as f64);
    canvas.text([76.0, 25.0], Anchor::Start, 14.0, INK, "Each run predicted from the others, with 95 % intervals");
    for (place, &(response, (observed, left_out))) in responses.iter().enumerate() {
        let [left, top] = [76.0 + CELL[0] * (place % columns) as f64, 40.0 + CELL[1] * (place / columns) as f64];
        let panel = Panel { left, top, width: 440.0, height: 440.0 };
        let axis = Axis::over(observed.iter().chain(&left_out.mean).copied(), false);
        draw_axes(
            &mut canvas,
            panel,
            [&axis, &axis],
            [&format!("observed {response}"), &format!("predicted {response}")],
        );
        canvas.line(&[panel.at([0.0, 0.0]), panel.at([1.0, 1.0])], MUTED, 1.0, true);
        let at = |x: f64, y: f64| panel.at([axis.position(x), axis.position(y).clamp(0.0, 1.0)]);
        for ((&x, mean), sd) in observed.iter().zip(&left_out.mean).zip(&left_out.sd) {
            canvas.line(&[at(x, mean - 1.96 * sd), at(x, mean + 1.96 * sd)], COLOURS[6], 1.0, false);
        }
        canvas.dots(observed.iter().zip(&left_out.mean).map(|(&x, &y)| at(x, y)), 2.5, COLOURS[0]);
    }
    canvas.finish()
}
