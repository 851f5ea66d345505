//! A design as a scatter matrix, or with two inputs as one panel with its discs.

use evenfill::Control;
use evenfill::factors::{Factor, Kind};
use evenfill::measure::{CoveringSearch, Domain, separation};

use super::Scene;
use super::canvas::{Anchor, COLOURS, Canvas, INK, Panel};
use super::dodge::dodge;
use super::factor_axis::{Band, FactorAxis, LINE_HEIGHT, Window};
use super::triangle::draw_triangle;
use crate::message::error::Result;
use crate::message::text::figure;
use crate::runs::levels;

pub(crate) const MAX_PLOTTED_INPUTS: usize = 16;
/// More discs than this would be a wash of colour.
const MAX_DISCS: usize = 5000;
const TOP: f64 = 40.0;
/// That of the one panel of a single input.
const STRIP_HEIGHT: f64 = 48.0;
const GAP: f64 = 10.0;
/// Panels grow to name every level of a category, up to this many.
const MAX_NAMED_LEVELS: usize = 20;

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
    let most_levels = factors.iter().map(|factor| levels(factor).len().min(MAX_NAMED_LEVELS)).max().unwrap_or(0);
    let side = (760.0 / rows as f64).clamp(96.0, 440.0).round().max(LINE_HEIGHT * most_levels as f64);
    let height = if points.d() == 1 { STRIP_HEIGHT } else { side };
    let extent = |side: f64| rows as f64 * (side + GAP);
    // A category's levels are not as far apart as they are drawn, so discs would mislead.
    let has_discs = points.d() == 2
        && !scene.are_ranges_guessed
        && !factors.iter().any(|factor| matches!(factor.kind(), Kind::Category { .. }));
    // They are round only if both axes have one scale.
    let widest = windows.iter().map(|window| window.width).fold(0.0, f64::max);
    let has_discs = has_discs && windows.iter().all(|window| window.width > widest / 4.0);
    if has_discs {
        windows.iter_mut().for_each(|window| *window = window.widened(widest));
    }
    let axis = |axis: usize| FactorAxis::new(factors[axis], &scene.titles[axis], windows[axis], side);
    let axes = Vec::from_iter((0..factors.len()).map(axis));
    let slant = axes[..rows].iter().map(FactorAxis::slant).fold(0.0, f64::max);
    let left = (40.0 + axes[1..].iter().map(FactorAxis::label_width).fold(20.0, f64::max)).max(axes[0].slant()).round();
    let foot = (40.0 + slant + if has_discs { 44.0 } else { 0.0 }).round();
    let legend = scene.legend(extent(side));
    let top = TOP + legend.height();
    let mut canvas = Canvas::new(left + extent(side) + 20.0, top + extent(height) + foot);
    scene.draw_heading(&mut canvas, left, &legend);

    let radius = (0.22 * side / (points.n() as f64).sqrt()).clamp(0.5, 3.0);
    for (row, column) in (0..rows).flat_map(|row| (0..=row).map(move |column| (row, column))) {
        let panel = Panel {
            left: left + column as f64 * (side + GAP),
            top: top + row as f64 * (height + GAP),
            width: side,
            height,
        };
        let (across, up) = (&axes[column], axes.get(row + 1));
        let place =
            |point: &[f64]| panel.at([across.share(point[column]), up.map_or(0.5, |up| up.share(point[row + 1]))]);
        across.draw_grid(&mut canvas, panel, false);
        up.iter().for_each(|up| up.draw_grid(&mut canvas, panel, true));
        let strip = Some(Band { level: 0, width: STRIP_HEIGHT / 2.0 });
        let bands = |point: &[f64]| [across.band(point[column]), up.map_or(strip, |up| up.band(point[row + 1]))];
        let has_levels = bands(points.row(0)).iter().any(Option::is_some);
        if let Some(backdrop) = &backdrop {
            let banded = |point: &[f64]| (place(point), bands(point).map(|band| band.map(|band| band.width)));
            canvas.clipped(panel, |canvas| match has_levels {
                true => canvas.shade_bands(&mut backdrop.rows().map(banded)),
                false => canvas.shade(backdrop.rows().map(place)),
            });
        }
        if has_discs {
            draw_radii(&mut canvas, panel, scene, &place, panel.width / widest, control)?;
        }
        canvas.border(panel);
        let mut places = Vec::from_iter(points.rows().map(place));
        // A run must stay at the centre of its disc.
        if !has_discs {
            dodge(&mut places, &|run| bands(points.row(run)), scene.spacing(radius));
        }
        scene.draw_runs(&mut canvas, &|run| places[run], radius);
        if row + 1 == rows {
            across.label_below(&mut canvas, panel, slant);
        }
        if let Some(up) = up.filter(|_| column == 0) {
            up.label_beside(&mut canvas, panel);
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
