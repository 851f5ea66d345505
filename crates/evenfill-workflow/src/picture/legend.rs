//! A legend of markers, in as many rows as it needs.

use super::canvas::{Anchor, COLOURS, Canvas, MUTED, Shape, text_width};

const SIZE: f64 = 11.0;
const ROW_HEIGHT: f64 = 17.0;

/// Kinds of run differ in shape as well as colour, which print and colour blindness may lose.
#[derive(Clone, Copy)]
pub(super) struct Marker(pub(super) Shape, pub(super) &'static str);

impl Marker {
    pub(super) const RUN: Self = Self(Shape::Dot, COLOURS[0]);
    pub(super) const FAILED: Self = Self(Shape::Cross, "#b3261e");
}

pub(super) struct Legend {
    /// Each with its offset from the first.
    entries: Vec<(Marker, String, [f64; 2])>,
}

impl Legend {
    pub(super) fn new(entries: Vec<(Marker, String)>, width: f64) -> Self {
        let [mut x, mut y] = [0.0; 2];
        let place = |(marker, label): (Marker, String)| {
            let length = 14.0 + text_width(&label, SIZE);
            if x > 0.0 && x + length > width {
                [x, y] = [0.0, y + ROW_HEIGHT];
            }
            let offset = [x, y];
            x += length + 8.0;
            (marker, label, offset)
        };
        Self { entries: entries.into_iter().map(place).collect() }
    }

    pub(super) fn height(&self) -> f64 {
        self.entries.last().map_or(0.0, |(.., [_, y])| y + ROW_HEIGHT)
    }

    /// From the left end of its first row's middle.
    pub(super) fn draw(&self, canvas: &mut Canvas, [left, middle]: [f64; 2]) {
        for (Marker(shape, colour), label, [x, y]) in &self.entries {
            canvas.marks(*shape, [[left + x + 5.0, middle + y]].into_iter(), 3.0, colour);
            canvas.text([left + x + 14.0, middle + y + 4.0], Anchor::Start, SIZE, MUTED, label);
        }
    }
}
