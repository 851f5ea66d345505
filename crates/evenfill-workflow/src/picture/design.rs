//! A design as a scatter matrix, or with two inputs as one panel with its discs.

use evenfill::factors::{Factor, Kind, Value};
use evenfill::measure::{CoveringSearch, Domain, separation};
use evenfill::{Control, Points};

use super::Scene;
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, fitted};
use super::triangle::draw_triangle;
use crate::message::error::Result;
use crate::message::text::{figure, short};

pub(crate) const MAX_PLOTTED_INPUTS: usize = 16;
/// More discs than this would be a wash of colour.
const MAX_DISCS: usize = 5000;
const LEFT: f64 = 84.0;
const TOP: f64 = 40.0;
const GAP: f64 = 10.0;
const LABEL_SPACE: f64 = 30.0;
/// A domain that spans less than this of an axis is drawn larger.
const MIN_SPAN: f64 = 0.3;

/// The positions that a panel shows along one axis.
#[derive(Clone, Copy, PartialEq)]
struct Window {
    start: f64,
    width: f64,
}

impl Window {
    const WHOLE: Self = Self { start: 0.0, width: 1.0 };

    fn of_axis(axis: usize, factor: &Factor, points: &Points, backdrop: Option<&Points>) -> Self {
        let Some(backdrop) = backdrop.filter(|_| factor.level_count().is_none()) else { return Self::WHOLE };
        let all = points.rows().chain(backdrop.rows());
        let [low, high] = all.fold([1.0_f64, 0.0], |[low, high], row| [low.min(row[axis]), high.max(row[axis])]);
        if !(1e-12..MIN_SPAN).contains(&(high - low)) {
            return Self::WHOLE;
        }
        // Round ends give round labels, if the factor's own are.
        let step = 10_f64.powf((high - low).log10().floor()) / 5.0;
        let [start, end] =
            [(low / step - 0.1).floor(), (high / step + 0.1).ceil()].map(|steps| (steps * step).clamp(0.0, 1.0));
        Self { start, width: end - start }
    }

    fn around(centre: f64, width: f64) -> Self {
        Self { start: (centre - width / 2.0).clamp(0.0, 1.0 - width), width }
    }

    fn share(self, position: f64) -> f64 {
        (position - self.start) / self.width
    }
}

/// The picture as SVG. Axes are even in the unit cube, and labelled in the factors' units.
pub(crate) fn draw_design(scene: &Scene<'_>, control: &Control) -> Result<String> {
    let (points, backdrop) = (scene.points, scene.backdrop(control)?);
    if let (Domain::Region(region), Some(backdrop)) = (scene.domain, &backdrop)
        && let Some(svg) = draw_triangle(scene, region, backdrop)?
    {
        return Ok(svg);
    }
    let factors: Vec<&Factor> = scene.factors.varying().take(MAX_PLOTTED_INPUTS.min(points.d())).collect();
    let window = |(axis, factor): (usize, &&Factor)| Window::of_axis(axis, factor, points, backdrop.as_deref());
    let mut windows = Vec::from_iter(factors.iter().enumerate().map(window));
    let rows = (factors.len() - 1).max(1);
    let side = (760.0 / rows as f64).clamp(96.0, 440.0).round();
    let height = if points.d() == 1 { 48.0 } else { side };
    let extent = |side: f64| rows as f64 * (side + GAP);
    // A category's levels are not as far apart as they are drawn, so discs would mislead.
    let has_discs = points.d() == 2 && !factors.iter().any(|factor| matches!(factor.kind(), Kind::Category { .. }));
    // They are round only if both axes have one scale.
    let widest = windows.iter().map(|window| window.width).fold(0.0, f64::max);
    let has_discs = has_discs && windows.iter().all(|window| window.width > widest / 4.0);
    if has_discs {
        windows.iter_mut().for_each(|window| *window = Window::around(window.start + window.width / 2.0, widest));
    }
    let legend = if has_discs { 44.0 } else { 0.0 };
    let mut canvas = Canvas::new(LEFT + extent(side) + 20.0, TOP + extent(height) + 40.0 + legend);
    scene.draw_title(&mut canvas, [LEFT, 25.0]);

    let radius = (0.22 * side / (points.n() as f64).sqrt()).clamp(0.5, 3.0);
    for (row, column) in (0..rows).flat_map(|row| (0..=row).map(move |column| (row, column))) {
        let panel = Panel {
            left: LEFT + column as f64 * (side + GAP),
            top: TOP + row as f64 * (height + GAP),
            width: side,
            height,
        };
        let place = |point: &[f64]| {
            let upwards = windows.get(row + 1).map_or(0.5, |window| window.share(point[row + 1]));
            panel.at([windows[column].share(point[column]), upwards])
        };
        backdrop.iter().for_each(|backdrop| canvas.shade(backdrop.rows().map(place)));
        if has_discs {
            draw_radii(&mut canvas, panel, scene, &place, panel.width / widest, control)?;
        }
        canvas.border(panel);
        scene.draw_runs(&mut canvas, place, radius);
        if row + 1 == rows {
            label_below(&mut canvas, panel, factors[column], windows[column]);
        }
        if let Some(factor) = factors.get(row + 1).filter(|_| column == 0) {
            label_beside(&mut canvas, panel, factor, windows[row + 1]);
        }
    }
    Ok(canvas.finish())
}

fn draw_radii(
    canvas: &mut Canvas,
    panel: Panel,
    scene: &Scene<'_>,
    place: &dyn Fn(&[f64]) -> [f64; 2],
    scale: f64,
    control: &Control,
) -> Result<()> {
    let points = scene.points;
    let (separation, covering) =
        (separation(points, control)?, CoveringSearch::new().run_over(points, scene.domain, control)?);
    let hole = place(&covering.hole);
    canvas.clipped(panel, |canvas| {
        if let Some(separation) = separation.as_ref().filter(|_| points.n() <= MAX_DISCS) {
            points.rows().for_each(|point| canvas.disc(place(point), separation.radius * scale, COLOURS[0]));
        }
        canvas.disc(hole, covering.radius.lower * scale, COLOURS[1]);
    });
    canvas.dots([hole].into_iter(), 2.5, COLOURS[1]);

    let separation =
        separation.map(|separation| (COLOURS[0], format!("separation discs, radius {}", figure(separation.radius))));
    let entries =
        separation.into_iter().chain([(COLOURS[1], format!("largest hole, radius {}", figure(covering.radius.lower)))]);
    for ((colour, label), line) in entries.zip(0..) {
        let y = panel.top + panel.height + 60.0 + 19.0 * f64::from(line);
        canvas.disc([panel.left + 6.0, y - 4.0], 6.0, colour);
        canvas.text([panel.left + 18.0, y], Anchor::Start, 12.0, INK, &label);
    }
    Ok(())
}

/// Positions and labels: every level of a few, and otherwise the two ends and, with room, the middle.
fn ticks(factor: &Factor, window: Window, side: f64) -> Vec<(f64, String)> {
    let positions: Vec<f64> = match factor.level_count() {
        // Levels need not be even, and this many places find all that are far enough apart to label.
        Some(count) if count as f64 <= side / LABEL_SPACE => (0..=200).map(|step| f64::from(step) / 200.0).collect(),
        // A distribution may have no ends.
        _ if factor.value_at(0.0).and(factor.value_at(1.0)).is_err() => vec![0.16, 0.84],
        _ if side > 200.0 => vec![0.0, 0.5, 1.0],
        _ => vec![0.0, 1.0],
    };
    let tick = |position: f64| {
        let value = factor.value_at((window.start + position * window.width).min(1.0)).ok()?;
        let label = match value {
            Value::Real(value) => short(value),
            Value::Integer(value) => value.to_string(),
            Value::Level(level) => level.into(),
        };
        Some((window.share(factor.position(value).ok()?), label))
    };
    let mut ticks: Vec<(f64, String)> = positions.into_iter().filter_map(tick).collect();
    ticks.dedup_by(|next, last| (next.0 - last.0) * side < 0.8 * LABEL_SPACE);
    ticks
}

fn label_below(canvas: &mut Canvas, panel: Panel, factor: &Factor, window: Window) {
    let ticks = ticks(factor, window, panel.width);
    for (position, label) in &ticks {
        let [x, y] = panel.at([*position, 0.0]);
        let anchor = if *position < 0.1 {
            Anchor::Start
        } else if *position > 0.9 {
            Anchor::End
        } else {
            Anchor::Middle
        };
        canvas.line(&[[x, y], [x, y + 3.0]], MUTED, 1.0, false);
        canvas.text([x, y + 14.0], anchor, fitted(label, panel.width / ticks.len() as f64, 9.5), MUTED, label);
    }
    let [x, y] = panel.at([0.5, 0.0]);
    canvas.text([x, y + 33.0], Anchor::Middle, fitted(factor.name(), panel.width, 13.0), INK, factor.name());
}

fn label_beside(canvas: &mut Canvas, panel: Panel, factor: &Factor, window: Window) {
    for (position, label) in ticks(factor, window, panel.height) {
        let [x, y] = panel.at([0.0, position]);
        canvas.line(&[[x - 3.0, y], [x, y]], MUTED, 1.0, false);
        canvas.text([x - 5.0, y + 7.0 * position], Anchor::End, fitted(&label, 52.0, 9.5), MUTED, &label);
    }
    canvas.text(
        [20.0, panel.at([0.0, 0.5])[1]],
        Anchor::Upright,
        fitted(factor.name(), panel.height, 13.0),
        INK,
        factor.name(),
    );
}
