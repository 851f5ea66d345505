//! The distribution of each number in an event, with its limits.

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, SHADE, fitted};
use crate::message::text::short;
use crate::report::probability::Probability;
use crate::report::verdict::chance;

const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 220.0;
const LEFT: f64 = 80.0;
const TOP: f64 = 70.0;
const BINS: usize = 80;
const MAX_PANELS: usize = 8;

/// One number that an event reads.
pub(crate) struct Spread<'a> {
    pub(crate) name: &'a str,
    pub(crate) limits: Vec<f64>,
    /// In draws of the inputs, each with whether the event happened.
    pub(crate) draws: Vec<(f64, bool)>,
    pub(crate) runs: Vec<f64>,
}

pub(crate) fn draw_probability(found: &Probability, spreads: &[Spread<'_>]) -> String {
    let spreads = &spreads[..spreads.len().min(MAX_PANELS)];
    let mut canvas = Canvas::new(LEFT + WIDTH + 24.0, TOP + (HEIGHT + 66.0) * spreads.len() as f64 - 16.0);
    let [value, lower, upper] = [found.value, found.lower, found.upper].map(chance);
    let title = match (found.is_bound, found.is_complement) {
        (false, _) => format!("{}: probability {value} ({lower} to {upper})", found.event),
        (true, false) => format!("{}: probability below {upper}", found.event),
        (true, true) => format!("{}: probability above {lower}", found.event),
    };
    canvas.text([LEFT, 24.0], Anchor::Start, fitted(&title, WIDTH, 14.0), INK, &title);
    canvas.legend([LEFT, 42.0], &[(COLOURS[1], "in the event"), (SHADE, "not in it"), (COLOURS[0], "runs")]);
    for (place, spread) in spreads.iter().enumerate() {
        spread.draw(
            &mut canvas,
            Panel { left: LEFT, top: TOP + (HEIGHT + 66.0) * place as f64, width: WIDTH, height: HEIGHT },
        );
    }
    canvas.finish()
}

impl Spread<'_> {
    fn draw(&self, canvas: &mut Canvas, panel: Panel) {
        let mut values = Vec::from_iter(self.draws.iter().map(|own| own.0).filter(|own| own.is_finite()));
        values.sort_unstable_by(f64::total_cmp);
        // A few far draws would flatten the rest.
        let shown = values[values.len() / 1000..values.len() - values.len() / 1000].iter().chain(&self.limits).copied();
        let [least, most] = [f64::min, f64::max].map(|pick| shown.clone().reduce(pick).unwrap_or(0.0));
        let across = Axis::over(shown, least > 0.0 && most > 100.0 * least);
        let mut shares = [[0.0; 2]; BINS];
        for &(value, has_happened) in self.draws.iter().filter(|own| (0.0..1.0).contains(&across.position(own.0))) {
            shares[(across.position(value) * BINS as f64) as usize][usize::from(!has_happened)] +=
                100.0 / self.draws.len() as f64;
        }
        let up = Axis::over(shares.iter().map(|own| own[0] + own[1]).chain([0.0]), false);
        draw_axes(canvas, panel, [&across, &up], [self.name, "share of the inputs (%)"]);
        for (bin, [inside, outside]) in shares.into_iter().enumerate() {
            let sides = [bin, bin + 1].map(|edge| edge as f64 / BINS as f64);
            canvas.bar(panel, sides, [0.0, inside].map(|own| up.position(own)), COLOURS[1]);
            canvas.bar(panel, sides, [inside, inside + outside].map(|own| up.position(own)), SHADE);
        }
        let runs = self.runs.iter().map(|&own| across.position(own)).filter(|own| (0.0..=1.0).contains(own));
        canvas.dots(Vec::from_iter(runs.map(|own| panel.at([own, 0.022]))).into_iter(), 2.0, COLOURS[0]);
        for &limit in &self.limits {
            let [bottom, top] = [0.0, 1.0].map(|height| panel.at([across.position(limit), height]));
            canvas.line(&[bottom, top], INK, 1.5, true);
            canvas.text([top[0], top[1] - 5.0], Anchor::Middle, 11.0, MUTED, &short(limit));
        }
    }
}
