//! Pictures along a curve: predictions beside unseen runs, the error, and what the inputs do.

use evenfill::surrogate::curve::CurveValidation;

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, SHADE, fitted};
use super::omitted::Omitted;
use crate::message::text::{rounded, short};
use crate::report::explain::{Along, Explanation};
use crate::runs::Setpoint;

const CELL: [f64; 2] = [360.0, 235.0];
const COLUMNS: usize = 3;
const WIDTH: f64 = CELL[0] * COLUMNS as f64;
/// The inputs that have a colour of their own, and those whose main effect is drawn.
const COLOURED: [&str; 6] = [COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[3], COLOURS[4], COLOURS[6]];
const MAX_EFFECTS: usize = 12;
/// Positions are on a log scale if they span this ratio, and half of them lie in this share of their range.
const LOG_RATIO: f64 = 100.0;
const LOG_MEDIAN: f64 = 0.1;

/// A curve's predictions of runs that it had not seen.
pub(crate) struct CurveCheck<'a> {
    pub(crate) name: &'a str,
    /// The name of the positions.
    pub(crate) title: String,
    pub(crate) positions: &'a [f64],
    pub(crate) validation: &'a CurveValidation,
    /// A name for each example.
    pub(crate) labels: Vec<String>,
    pub(crate) omitted: &'a Omitted,
}

/// A panel with the positions along its foot.
struct Plot<'a> {
    panel: Panel,
    positions: &'a [f64],
    axes: [Axis; 2],
}

impl<'a> Plot<'a> {
    fn new(
        canvas: &mut Canvas,
        panel: Panel,
        positions: &'a [f64],
        values: impl Iterator<Item = f64>,
        titles: [&str; 2],
    ) -> Self {
        let [first, middle, last] = [0, positions.len() / 2, positions.len() - 1].map(|place| positions[place]);
        let is_log = first > 0.0 && last >= LOG_RATIO * first && middle < LOG_MEDIAN * last;
        let axes = [Axis::over(positions.iter().copied(), is_log), Axis::over(values, false)];
        draw_axes(canvas, panel, [&axes[0], &axes[1]], titles);
        Self { panel, positions, axes }
    }

    fn points(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let at = |(&t, &y): (&f64, &f64)| {
            self.panel.at([self.axes[0].position(t), self.axes[1].position(y).clamp(0.0, 1.0)])
        };
        self.positions.iter().zip(values).map(at).collect()
    }

    /// It breaks at NaN.
    fn line(&self, canvas: &mut Canvas, values: &[f64], colour: &str, is_dashed: bool) {
        for part in self.points(values).split(|point| point[1].is_nan()) {
            match part {
                [] => {}
                [_] => canvas.dots(part.iter().copied(), 1.5, colour),
                _ => canvas.line(part, colour, 1.5, is_dashed),
            }
        }
    }

    fn band(&self, canvas: &mut Canvas, lower: &[f64], upper: &[f64], colour: &str) {
        canvas.polygon(
            &Vec::from_iter(self.points(lower).into_iter().chain(self.points(upper).into_iter().rev())),
            colour,
        );
    }
}

fn cell(place: usize, top: f64) -> Panel {
    let [left, top] = [76.0 + CELL[0] * (place % COLUMNS) as f64, top + CELL[1] * (place / COLUMNS) as f64];
    Panel { left, top: top + 22.0, width: CELL[0] - 90.0, height: CELL[1] - 68.0 }
}

fn wide(top: f64, height: f64) -> Panel {
    Panel { left: 76.0, top, width: WIDTH - 90.0, height }
}

/// Each entry has its text and its colour.
fn legend(canvas: &mut Canvas, [mut x, y]: [f64; 2], entries: &[(&str, &str, Mark)]) {
    for &(text, colour, mark) in entries {
        canvas.line(
            &[[x, y - 4.0], [x + 20.0, y - 4.0]],
            colour,
            if mark == Mark::Area { 10.0 } else { 2.0 },
            mark == Mark::Dashes,
        );
        let size = fitted(text, 190.0, 12.0);
        canvas.text([x + 25.0, y], Anchor::Start, size, INK, text);
        x += 42.0 + 0.6 * size * text.chars().count() as f64;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Line,
    Dashes,
    Area,
}

pub(super) fn draw_check(
    heading: &str,
    CurveCheck { name, title, positions, validation, labels, omitted }: &CurveCheck<'_>,
) -> Canvas {
    let positions = &Vec::from_iter(validation.columns.iter().map(|&column| positions[column]));
    let foot = 55.0 + CELL[1] * validation.examples.len().div_ceil(COLUMNS) as f64;
    let mut canvas = Canvas::new(WIDTH, foot + 260.0);
    canvas.text([76.0, 25.0], Anchor::Start, 14.0, INK, &format!("{heading}, from one of the best to the worst"));
    let band = "#bfdff3";
    legend(
        &mut canvas,
        [76.0, 47.0],
        &[
            ("the run", COLOURS[1], Mark::Dashes),
            ("its prediction", COLOURS[0], Mark::Line),
            ("95 % interval", band, Mark::Area),
        ],
    );
    omitted.draw(&mut canvas, [560.0, 47.0], WIDTH - 570.0);
    for (place, (example, label)) in validation.examples.iter().zip(labels).enumerate() {
        let observed = Vec::from_iter(example.observed.iter().map(|own| own.unwrap_or(f64::NAN)));
        let values = [&observed, &example.lower, &example.upper].into_iter().flatten().copied();
        let plot = Plot::new(&mut canvas, cell(place, 55.0), positions, values, [title, name]);
        canvas.text([plot.panel.left, plot.panel.top - 6.0], Anchor::Start, 12.0, MUTED, label);
        plot.band(&mut canvas, &example.lower, &example.upper, band);
        plot.line(&mut canvas, &example.mean, COLOURS[0], false);
        plot.line(&mut canvas, &observed, COLOURS[1], true);
    }
    canvas.text([76.0, foot + 22.0], Anchor::Start, 14.0, INK, "The error along the curve");
    legend(&mut canvas, [300.0, foot + 22.0], &[("root mean square error", COLOURS[0], Mark::Line)]);
    let values = validation.errors.iter().copied().chain([0.0]);
    let plot =
        Plot::new(&mut canvas, wide(foot + 34.0, 180.0), positions, values, [title, &format!("error in {name}")]);
    plot.line(&mut canvas, &validation.errors, COLOURS[0], false);
    canvas
}

/// The mean curve, and where 90 % of the curves lie.
pub(super) fn draw_spread(name: &str, along: &Along) -> String {
    let mut canvas = Canvas::new(WIDTH, 310.0);
    legend(&mut canvas, [76.0, 20.0], &[("mean", COLOURS[0], Mark::Line), ("5 % to 95 %", SHADE, Mark::Area)]);
    let values = [&along.lower, &along.upper, &along.mean].into_iter().flatten().copied();
    let plot = Plot::new(&mut canvas, wide(32.0, 230.0), &along.positions, values, [&along.title, name]);
    plot.band(&mut canvas, &along.lower, &along.upper, SHADE);
    plot.line(&mut canvas, &along.mean, COLOURS[0], false);
    canvas.finish()
}

/// The shares lie on one another. What they leave is that of interactions and of the lesser inputs.
pub(super) fn draw_shares_along(explanation: &Explanation, along: &Along) -> String {
    let mut canvas = Canvas::new(WIDTH, 330.0);
    let shares = if along.shapley.is_empty() { &along.first_order } else { &along.shapley };
    let plot = Plot::new(
        &mut canvas,
        wide(32.0, 250.0),
        &along.positions,
        [0.0, 100.0].into_iter(),
        [&along.title, "% of the variance"],
    );
    let (mut below, mut entries) = (vec![0.0; along.positions.len()], Vec::new());
    plot.band(&mut canvas, &below, &Vec::from_iter(along.sd.iter().map(|&sd| 100.0 * f64::from(sd > 0.0))), SHADE);
    for (input, colour) in explanation.ranking().into_iter().zip(COLOURED) {
        let above = Vec::from_iter(below.iter().zip(&shares[input]).map(|(sum, own)| (sum + 100.0 * own).min(100.0)));
        plot.band(&mut canvas, &below, &above, colour);
        entries.push((explanation.inputs[input].name.as_str(), colour, Mark::Area));
        below = above;
    }
    entries.push((if shares.len() > COLOURED.len() { "the rest" } else { "interactions" }, SHADE, Mark::Area));
    legend(&mut canvas, [76.0, 20.0], &entries);
    canvas.finish()
}

/// For each input, the mean curve at a low, a middle and a high value.
pub(super) fn draw_effects_along(explanation: &Explanation, along: &Along) -> String {
    let mut inputs = explanation.ranking();
    inputs.truncate(MAX_EFFECTS);
    let mut canvas = Canvas::new(WIDTH, CELL[1] * inputs.len().div_ceil(COLUMNS) as f64);
    for (place, &input) in inputs.iter().enumerate() {
        let (effect, all) =
            (&explanation.inputs[input], inputs.iter().flat_map(|&own| &along.main_effects[own]).flatten().copied());
        let plot =
            Plot::new(&mut canvas, cell(place, 0.0), &along.positions, all, [&along.title, &explanation.response]);
        let mut levels = Vec::from_iter([1, 5, 9].map(|tenths| tenths * effect.values.len() / 10));
        levels.dedup();
        let [mut x, y] = [plot.panel.left, plot.panel.top - 6.0];
        let mut write = |canvas: &mut Canvas, text: &str, colour: &str| {
            let size = fitted(text, plot.panel.width / 4.0, 11.0);
            canvas.text([x, y], Anchor::Start, size, colour, text);
            x += 8.0 + 0.62 * size * text.chars().count() as f64;
        };
        write(&mut canvas, &format!("{} =", effect.name), INK);
        for (level, colour) in levels.into_iter().zip([COLOURS[0], COLOURS[2], COLOURS[1]]) {
            plot.line(
                &mut canvas,
                &Vec::from_iter(along.main_effects[input].iter().map(|own| own[level])),
                colour,
                false,
            );
            let text = match &effect.values[level] {
                Setpoint::Number(number) => short(rounded(*number, 3)),
                Setpoint::Text(text) => text.clone(),
            };
            write(&mut canvas, &text, colour);
        }
    }
    canvas.finish()
}
