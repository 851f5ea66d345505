//! Numbered axes, linear or logarithmic.

use super::canvas::{Anchor, Canvas, GRID, INK, MUTED, Panel, fitted};
use super::ticks;

pub(super) struct Axis {
    /// In logarithms, if it is logarithmic.
    ends: [f64; 2],
    is_log: bool,
    is_numbered: bool,
}

impl Axis {
    /// Covers these values with a little to spare.
    pub(super) fn over(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let values = values.map(|value| if is_log { value.log10() } else { value }).filter(|value| value.is_finite());
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let spare = if high > low { 0.05 * (high - low) } else { low.abs().max(1.0) / 10.0 };
        Self { ends: [low - spare, high + spare], is_log, is_numbered: true }
    }

    /// For so many named things, at 0, 1 and so on. The caller writes their names.
    pub(super) fn bare(count: usize) -> Self {
        Self { ends: [-0.5, count as f64 - 0.5], is_log: false, is_numbered: false }
    }

    pub(super) fn position(&self, value: f64) -> f64 {
        (if self.is_log { value.log10() } else { value } - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    /// What is off the scale goes to its edge; and what is undefined, as a negative number is on a log scale, to its foot.
    pub(super) fn position_on_panel(&self, value: f64) -> f64 {
        Some(self.position(value)).filter(|own| !own.is_nan()).map_or(0.0, |own| own.clamp(0.0, 1.0))
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let [low, high] = self.ends;
        let range = self.ends.map(|end| if self.is_log { 10_f64.powf(end) } else { end });
        let values = if self.is_log && high - low > 0.7 {
            let multiples: &[u8] = match high - low {
                ..2.2 => &[1, 2, 5],
                ..3.2 => &[1, 3],
                _ => &[1],
            };
            ticks::logarithmic(range, multiples, ((high - low) / 6.0) as i32 + 1)
        } else {
            ticks::linear(range, 6)
        };
        values
            .into_iter()
            .map(|value| (self.position(value), ticks::label(value)))
            .filter(|(position, _)| self.is_numbered && (0.0..=1.0).contains(position))
            .collect()
    }
}

/// The border, grid, numbers and titles of one panel.
pub(super) fn draw_axes(
    canvas: &mut Canvas,
    panel: Panel,
    [x_axis, y_axis]: [&Axis; 2],
    [x_title, y_title]: [&str; 2],
) {
    let mut free_from = f64::MIN;
    for (position, label) in x_axis.ticks() {
        let ([x, y], half_width) = (panel.at([position, 0.0]), 3.4 * label.len() as f64);
        canvas.line(&[[x, y], [x, panel.top]], GRID, 1.0, false);
        // A number that would run into the last one is left out.
        if x - half_width >= free_from {
            canvas.text([x, y + 14.0], Anchor::Middle, 10.0, MUTED, &label);
            free_from = x + half_width + 3.0;
        }
    }
    for (position, label) in y_axis.ticks() {
        let [x, y] = panel.at([0.0, position]);
        canvas.line(&[[x, y], [x + panel.width, y]], GRID, 1.0, false);
        canvas.text([x - 5.0, y + 3.5], Anchor::End, fitted(&label, 44.0, 10.0), MUTED, &label);
    }
    canvas.border(panel);
    let [x, y] = panel.at([0.5, 0.5]);
    canvas.text([x, panel.top + panel.height + 32.0], Anchor::Middle, fitted(x_title, panel.width, 12.0), INK, x_title);
    canvas.text([panel.left - 54.0, y], Anchor::Upright, fitted(y_title, panel.height, 12.0), INK, y_title);
}
