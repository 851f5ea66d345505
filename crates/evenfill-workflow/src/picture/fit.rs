use evenfill::surrogate::Prediction;

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel};

/// Leave-one-out predictions against the observations, with their 95 % intervals.
pub(crate) fn draw_fit(response: &str, observed: &[f64], left_out: &Prediction) -> String {
    let (mut canvas, panel) = (Canvas::new(540.0, 530.0), Panel { left: 76.0, top: 40.0, width: 440.0, height: 440.0 });
    let axis = Axis::over(observed.iter().chain(&left_out.mean).copied(), false);
    canvas.text(
        [panel.left, 25.0],
        Anchor::Start,
        14.0,
        INK,
        "Each run predicted from the others, with 95 % intervals",
    );
    draw_axes(&mut canvas, panel, [&axis, &axis], [&format!("observed {response}"), &format!("predicted {response}")]);
    canvas.line(&[panel.at([0.0, 0.0]), panel.at([1.0, 1.0])], MUTED, 1.0, true);
    let at = |x: f64, y: f64| panel.at([axis.position(x), axis.position(y).clamp(0.0, 1.0)]);
    for ((&x, mean), sd) in observed.iter().zip(&left_out.mean).zip(&left_out.sd) {
        canvas.line(&[at(x, mean - 1.96 * sd), at(x, mean + 1.96 * sd)], COLOURS[6], 1.0, false);
    }
    canvas.dots(observed.iter().zip(&left_out.mean).map(|(&x, &y)| at(x, y)), 2.5, COLOURS[0]);
    canvas.finish()
}
