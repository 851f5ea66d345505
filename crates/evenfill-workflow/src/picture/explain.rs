//! The page that explains a model.

use super::along::{draw_effects_along, draw_shares_along, draw_spread};
use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, elided, fitted};
use super::{draw_stored_fit, escape, page};
use crate::report::explain::{Effect, Explanation};
use crate::runs::{Model, Setpoint};

/// Only so many inputs are drawn, those that matter most.
const MAX_DRAWN: usize = 24;
const CELL: [f64; 2] = [265.0, 215.0];
const COLUMNS: usize = 4;

pub(crate) fn explanation_page(model: &Model, explanations: &[Explanation]) -> String {
    let names: Vec<&str> = explanations.iter().map(|explanation| explanation.response.as_str()).collect();
    let mut html = page::opening(&format!("What drives {}", names.join(", ")));
    for (explanation, response) in explanations.iter().zip(&model.responses) {
        let (mut ranked, mut tables) =
            (explanation.ranked(), explanation.tables().into_iter().map(|rows| page::table(&rows)));
        ranked.truncate(MAX_DRAWN);
        html +=
            &format!("<h1>What drives {}</h1>\n<p>{}</p>\n", escape(&response.name), escape(&explanation.headline()));
        html.extend(
            explanation.curve.as_ref().map(|along| draw_spread(&response.name, along)).or_else(|| tables.next()),
        );
        let meaning = if explanation.has_shapley_effects() {
            "The inputs depend on each other. The fair shares (Shapley effects) add to 100 %. An input's share alone \
             includes what it tells of the others, and that with interactions is the effect of varying it while they stay."
        } else {
            "Sobol' indices, for independent inputs: what each input explains alone (first order), and together with its \
             interactions (total)."
        };
        let caveat = "The intervals allow for sampling and for the model's own error.";
        html += &page::section("Shares of the variance", &format!("{meaning} {caveat}"));
        html += &draw_shares(&ranked);
        html.extend(tables);
        if let Some(along) = &explanation.curve {
            html += &page::section(
                "Shares along the curve",
                "Each input's own share of the variance at each position. The figures above weigh these by that variance.",
            );
            html += &draw_shares_along(explanation, along);
            html += &page::section(
                "Main effects",
                "The mean curve at a low, a middle and a high value of one input, as the others vary.",
            );
            html += &draw_effects_along(explanation, along);
            html +=
                &page::section("Validation", "A model that can be trusted has nearly all of each run within its band.");
        } else {
            html += &page::section(
                "Main effects",
                "The mean response at each value of one input, as the others vary. The dashed line is the overall mean.",
            );
            html += &draw_effects(&ranked, explanation);
            html += &page::section(
                "Validation",
                "A model that can be trusted has its points near the diagonal, and most bars across it.",
            );
        }
        html += &draw_stored_fit(model, response);
    }
    html + "</html>\n"
}

fn draw_shares(inputs: &[&Effect]) -> String {
    let panel = Panel { left: 170.0, top: 34.0, width: 520.0, height: 30.0 * inputs.len() as f64 };
    let mut canvas = Canvas::new(720.0, panel.height + 80.0);
    let axis = Axis::over(
        inputs
            .iter()
            .map(|input| 100.0 * input.total_interval.upper.max(input.first_order_interval.upper))
            .chain([0.0, 1.0]),
        false,
    );
    draw_axes(&mut canvas, panel, [&axis, &Axis::bare(inputs.len())], ["% of the variance", ""]);
    let colours = [COLOURS[0], COLOURS[4]];
    for ((label, colour), left) in
        ["alone", "with interactions"].into_iter().zip(colours).zip([panel.left, panel.left + 90.0])
    {
        canvas.line(&[[left, 16.0], [left + 18.0, 16.0]], colour, 9.0, false);
        canvas.text([left + 26.0, 20.0], Anchor::Start, 12.0, INK, label);
    }
    for (place, input) in inputs.iter().enumerate() {
        let middle = panel.top + 30.0 * place as f64 + 15.0;
        canvas.text([panel.left - 8.0, middle + 4.0], Anchor::End, fitted(&input.name, 155.0, 12.0), INK, &input.name);
        let shares = [
            (input.first_order, input.first_order_interval, middle - 5.0),
            (input.total, input.total_interval, middle + 5.0),
        ];
        for ((value, band, height), colour) in shares.into_iter().zip(colours) {
            let at = |share: f64| [panel.at([axis.position(100.0 * share), 0.0])[0], height];
            canvas.line(&[at(0.0), at(value)], colour, 9.0, false);
            canvas.line(&[at(band.lower), at(band.upper)], INK, 1.2, false);
        }
    }
    canvas.finish()
}

/// The panels share their vertical axis, so that a flat curve means an idle input.
fn draw_effects(inputs: &[&Effect], explanation: &Explanation) -> String {
    let mut canvas =
        Canvas::new(CELL[0] * COLUMNS.min(inputs.len()) as f64 + 15.0, CELL[1] * inputs.len().div_ceil(COLUMNS) as f64);
    let y_axis = Axis::over(inputs.iter().flat_map(|input| &input.main_effect).copied(), false);
    for (place, input) in inputs.iter().enumerate() {
        let [left, top] = [70.0 + CELL[0] * (place % COLUMNS) as f64, 10.0 + CELL[1] * (place / COLUMNS) as f64];
        let panel = Panel { left, top, width: CELL[0] - 72.0, height: CELL[1] - 55.0 };
        let number = |(level, value): (usize, &Setpoint)| {
            if let Setpoint::Number(number) = value { *number } else { level as f64 }
        };
        let numbers: Vec<f64> = input.values.iter().enumerate().map(number).collect();
        let is_category = matches!(input.values[0], Setpoint::Text(_));
        let x_axis =
            if is_category { Axis::bare(numbers.len()) } else { Axis::over(numbers.iter().copied(), input.is_log) };
        let y_title = if place % COLUMNS == 0 { explanation.response.as_str() } else { "" };
        draw_axes(&mut canvas, panel, [&x_axis, &y_axis], [&input.name, y_title]);
        let mean = y_axis.position(explanation.mean).clamp(0.0, 1.0);
        canvas.line(&[panel.at([0.0, mean]), panel.at([1.0, mean])], MUTED, 1.0, true);
        let at = |(&x, &y): (&f64, &f64)| panel.at([x_axis.position(x), y_axis.position(y)]);
        let points: Vec<[f64; 2]> = numbers.iter().zip(&input.main_effect).map(at).collect();
        for (value, [x, _]) in input.values.iter().zip(&points) {
            if let Setpoint::Text(level) = value {
                let room = panel.width / points.len() as f64;
                let size = fitted(level, room, 10.0);
                canvas.text([*x, top + panel.height + 14.0], Anchor::Middle, size, MUTED, &elided(level, room, size));
            }
        }
        if !is_category {
            canvas.line(&points, COLOURS[0], 1.8, false);
        }
        if is_category || points.len() < 20 {
            canvas.dots(points.into_iter(), 3.5, COLOURS[0]);
        }
    }
    canvas.finish()
}
