//! A grid of log–log panels with one legend.

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, Panel};

const CELL: [f64; 2] = [350.0, 290.0];
const LEGEND_COLUMNS: usize = 6;

pub struct Curve {
    pub name: String,
    pub colour: usize,
    pub is_dashed: bool,
    /// x, y, and the half-length of an error bar.
    pub points: Vec<[f64; 3]>,
}

/// `panels` are titles and curves; the first panel's curves make the legend.
pub fn draw_curves(panels: &[(String, Vec<Curve>)], titles: [&str; 2]) -> String {
    let columns = if panels.len() > 4 { 3 } else { 2 };
    let width = columns as f64 * CELL[0] + 10.0;
    let mut canvas = Canvas::new(width, panels.len().div_ceil(columns) as f64 * CELL[1] + 36.0);
    let legend = panels.first().map_or(&[][..], |(_, curves)| curves);
    for (index, curve) in legend.iter().enumerate() {
        let x = 30.0 + index as f64 * (width - 40.0) / legend.len().min(LEGEND_COLUMNS) as f64;
        canvas.line(&[[x, 18.0], [x + 20.0, 18.0]], COLOURS[curve.colour], 2.0, curve.is_dashed);
        canvas.text([x + 25.0, 22.0], Anchor::Start, 12.0, INK, &curve.name);
    }
    for (index, (title, curves)) in panels.iter().enumerate() {
        let [left, top] = [(index % columns) as f64 * CELL[0] + 74.0, (index / columns) as f64 * CELL[1] + 62.0];
        let panel = Panel { left, top, width: CELL[0] - 84.0, height: CELL[1] - 72.0 };
        let [x_axis, y_axis] =
            [0, 1].map(|axis| Axis::over(curves.iter().flat_map(|curve| &curve.points).map(|point| point[axis]), true));
        canvas.text([left, top - 8.0], Anchor::Start, 13.0, INK, title);
        draw_axes(&mut canvas, panel, [&x_axis, &y_axis], titles);
        let at =
            |x: f64, y: f64| panel.at([x_axis.position(x), y_axis.position(y.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)]);
        for curve in curves.iter().rev() {
            let (points, colour) = (curve.points.iter().filter(|point| point[1].is_finite()), COLOURS[curve.colour]);
            let places: Vec<[f64; 2]> = points.clone().map(|&[x, y, _]| at(x, y)).collect();
            points
                .filter(|point| point[2] > 0.0)
                .for_each(|&[x, y, bar]| canvas.line(&[at(x, y - bar), at(x, y + bar)], colour, 0.6, false));
            canvas.line(&places, colour, 1.4, curve.is_dashed);
            canvas.dots(places.into_iter(), 2.0, colour);
        }
    }
    canvas.finish()
}
