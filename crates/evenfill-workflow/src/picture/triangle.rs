//! A mixture of three parts as a triangle, each corner of which has the most of one part.

use evenfill::Points;
use evenfill::factors::{Factor, Value};
use evenfill::region::Region;

use super::Scene;
use super::canvas::{Anchor, Canvas, INK, MUTED, RULE, fitted};
use super::ticks;
use crate::message::error::Result;
use crate::message::text::short;

const SIDE: f64 = 520.0;
const MARGIN: f64 = 80.0;
const MAX_DIVISIONS: u32 = 8;
const GRID_STEPS: u32 = 300;

/// `None` unless the region is a mixture of three parts, whose least amounts leave some of the total.
pub(super) fn draw_triangle(scene: &Scene<'_>, region: &Region, backdrop: &Points) -> Result<Option<String>> {
    let parts = Vec::from_iter(scene.factors.varying());
    let Some(total) = region.mixture_total().filter(|_| parts.len() == 3) else { return Ok(None) };
    // The triangle is that of what is left when each part has its least.
    let least = [0, 1, 2].map(|part| amount(parts[part], 0.0));
    let Some(left) = Some(total - least.iter().sum::<f64>()).filter(|left| *left > 0.0) else { return Ok(None) };
    let rough = |amount: f64| {
        short(format!("{amount:.*}", (2.5 - left.log10()).ceil().max(0.0) as usize).parse().unwrap_or(amount))
    };
    let height = SIDE * 3_f64.sqrt() / 2.0;
    let legend = scene.legend(SIDE + MARGIN);
    let top = 66.0 + legend.height();
    let corners = [[MARGIN + SIDE / 2.0, top], [MARGIN, top + height], [MARGIN + SIDE, top + height]];
    let at = |shares: [f64; 3]| [0, 1].map(|axis| (0..3).map(|part| shares[part] * corners[part][axis]).sum());
    let place = |point: &[f64]| {
        let shares = [0, 1, 2].map(|part| amount(parts[part], point[part]) - least[part]);
        at(shares.map(|share| share / shares.iter().sum::<f64>().max(f64::MIN_POSITIVE)))
    };

    let mut canvas = Canvas::new(SIDE + 2.0 * MARGIN, (top + height + 54.0).round());
    scene.draw_heading(&mut canvas, MARGIN, &legend);
    canvas.shade(backdrop.rows().chain(feasible_grid(region, least, left)?.chunks_exact(3)).map(place));
    for (part, factor) in parts.iter().enumerate() {
        // Where this part has a share, on the side that leads to it from the next corner or from the last.
        let on_side = |share: f64, other: usize| {
            let mut shares = [0.0; 3];
            (shares[part], shares[(part + other) % 3]) = (share, 1.0 - share);
            at(shares)
        };
        canvas.line(&[on_side(0.0, 1), on_side(0.0, 2)], MUTED, 1.0, false);
        let (anchor, [right, down]) =
            [(Anchor::End, [-7.0, 3.0]), (Anchor::Middle, [0.0, 16.0]), (Anchor::Start, [7.0, 3.0])][part];
        let lines = ticks::linear([least[part], least[part] + left], MAX_DIVISIONS).into_iter();
        // The corners have their own labels.
        for (amount, share) in
            lines.map(|own| (own, (own - least[part]) / left)).filter(|own| (0.03..0.97).contains(&own.1))
        {
            let [x, y] = on_side(share, 1);
            canvas.line(&[[x, y], on_side(share, 2)], RULE, 0.7, false);
            canvas.text([x + right, y + down], anchor, 10.0, MUTED, &ticks::label(amount));
        }
        let ([x, y], label) = (corners[part], format!("{} = {}", factor.name(), rough(least[part] + left)));
        let size = fitted(&label, if part == 0 { SIDE } else { 2.0 * MARGIN - 8.0 }, 13.0);
        canvas.text([x, y + if part == 0 { -12.0 } else { 34.0 }], Anchor::Middle, size, INK, &label);
    }
    let radius = (0.22 * SIDE / (scene.points.n() as f64).sqrt()).clamp(0.5, 3.5);
    scene.draw_runs(&mut canvas, &|run| place(scene.points.row(run)), radius);
    Ok(Some(canvas.finish()))
}

/// The feasible positions of a fine grid of amounts. A sample would be uneven in the triangle, on any but linear scales.
fn feasible_grid(region: &Region, least: [f64; 3], left: f64) -> Result<Vec<f64>> {
    let parts = Vec::from_iter(region.factors().varying());
    let steps = if parts.iter().all(|part| part.level_count().is_none()) { GRID_STEPS } else { 0 };
    let position = |counts: [u32; 3]| {
        let values = [0, 1, 2].map(|part| Value::Real(least[part] + left * f64::from(counts[part]) / f64::from(steps)));
        let position = [0, 1, 2].map(|part| parts[part].position(values[part]).unwrap_or(f64::NAN));
        (position.iter().all(|x| (0.0..=1.0).contains(x)) && region.broken_by(&values, 1e-9).is_empty())
            .then_some(position)
    };
    let counts = (0..steps).flat_map(|a| (0..=steps - a).map(move |b| [a, b, steps - a - b]));
    Ok(region.passing(&Vec::from_iter(counts.filter_map(position).flatten()))?)
}

fn amount(part: &Factor, position: f64) -> f64 {
    match part.value_at(position) {
        Ok(Value::Real(amount)) => amount,
        Ok(Value::Integer(amount)) => amount as f64,
        _ => f64::NAN,
    }
}
