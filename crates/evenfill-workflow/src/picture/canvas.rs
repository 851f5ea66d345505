//! The few SVG shapes that the pictures use. All text passes through [`escape`].

use std::collections::BTreeSet;

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#616e7c";
pub(super) const RULE: &str = "#cbd2d9";
pub(super) const GRID: &str = "#e9edf1";
pub(super) const SHADE: &str = "#dde3e9";
/// Okabe and Ito's colours, which stay apart under colour blindness.
pub(super) const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#7b8794", "#56b4e9"];

/// Points in one path; renderers slow down sharply on longer ones.
const DOTS_PER_PATH: usize = 2000;
const SHADE_CELL: f64 = 2.0;

/// Its text so far, and its size.
pub(super) struct Canvas(String, [f64; 2]);

/// A rectangle that shows the unit square, with y upwards.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
    /// Rising to its end.
    Slanted,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Dot,
    Cross,
    Plus,
    Ring,
    /// An outline that goes round any of those.
    Frame,
    /// A sample of an area's colour.
    Swatch,
}

impl Panel {
    pub(super) fn at(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.left + x * self.width, self.top + (1.0 - y) * self.height]
    }
}

impl Canvas {
    pub(super) fn new(width: f64, height: f64) -> Self {
        Self(
            format!(
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n"
            ),
            [width, height],
        )
    }

    /// One under another.
    pub(super) fn stacked(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let (width, mut top) = (parts.iter().map(|part| part.1[0]).fold(0.0, f64::max), 0.0);
        let mut whole = Self::new(width, parts.iter().map(|part| part.1[1]).sum());
        for part in parts {
            whole.0 += &format!("<g transform=\"translate(0 {top})\">\n");
            top += part.1[1];
            whole.0 += &(part.finish() + "</g>\n");
        }
        whole
    }

    pub(super) fn text(&mut self, [x, y]: [f64; 2], anchor: Anchor, size: f64, colour: &str, text: &str) {
        let placing = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => " text-anchor=\"middle\"".into(),
            Anchor::End => " text-anchor=\"end\"".into(),
            Anchor::Upright => format!(" text-anchor=\"middle\" transform=\"rotate(-90 {x:.1} {y:.1})\""),
            Anchor::Slanted => format!(" text-anchor=\"end\" transform=\"rotate(-45 {x:.1} {y:.1})\""),
        };
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" fill=\"{colour}\"{placing}>{}</text>\n",
            escape(text)
        );
    }

    pub(super) fn border(&mut self, panel: Panel) {
        self.line(
            &[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|corner| panel.at(corner)),
            RULE,
            1.0,
            false,
        );
    }

    pub(super) fn line(&mut self, points: &[[f64; 2]], colour: &str, width: f64, is_dashed: bool) {
        let dashes = if is_dashed { " stroke-dasharray=\"4 3\"" } else { "" };
        self.0 += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>\n",
            path(points)
        );
    }

    pub(super) fn polygon(&mut self, points: &[[f64; 2]], colour: &str) {
        self.0 += &format!("<polygon points=\"{}\" fill=\"{colour}\"/>\n", path(points));
    }

    /// Between two places across a panel, and two heights.
    pub(super) fn bar(&mut self, panel: Panel, [from, to]: [f64; 2], [bottom, top]: [f64; 2], colour: &str) {
        if top > bottom {
            self.polygon(
                &[[from, bottom], [to, bottom], [to, top], [from, top]].map(|corner| panel.at(corner)),
                colour,
            );
        }
    }

    /// A row of colours, each with its label.
    pub(super) fn legend(&mut self, [left, y]: [f64; 2], entries: &[(&str, &str)]) {
        let mut left = left + 4.0;
        for (colour, label) in entries {
            self.dots([[left, y]].into_iter(), 3.5, colour);
            self.text([left + 8.0, y + 4.0], Anchor::Start, 11.0, MUTED, label);
            left += 26.0 + 6.2 * label.len() as f64;
        }
    }

    pub(super) fn disc(&mut self, [x, y]: [f64; 2], radius: f64, colour: &str) {
        self.0 += &format!(
            "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\" fill=\"{colour}\" fill-opacity=\"0.14\" stroke=\"{colour}\" stroke-width=\"0.6\"/>\n"
        );
    }

    pub(super) fn dots(&mut self, centres: impl ExactSizeIterator<Item = [f64; 2]>, radius: f64, colour: &str) {
        self.marks(Shape::Dot, centres, radius, colour);
    }

    /// Each looks about as large as a dot of this radius. Those on the same spot are drawn once, which bounds the size
    /// of the file.
    pub(super) fn marks(
        &mut self,
        shape: Shape,
        centres: impl ExactSizeIterator<Item = [f64; 2]>,
        radius: f64,
        colour: &str,
    ) {
        let spots_per_unit = if centres.len() > 10 * DOTS_PER_PATH { 1.0 } else { 10.0 };
        let spots = distinct(centres.map(|centre| centre.map(|x| (x * spots_per_unit).round() as i64)).collect());
        self.stamp(shape, &spots, spots_per_unit, radius, colour);
    }

    fn stamp(&mut self, shape: Shape, spots: &[[i64; 2]], spots_per_unit: f64, radius: f64, colour: &str) {
        let [r, d, arm, span, half, side] = [1.0, 2.0, 1.3, 2.6, 1.6, 3.2].map(|own| format!("{:.1}", own * radius));
        let (outline, width) = match shape {
            Shape::Dot => ("h.01".into(), 2.0),
            Shape::Cross => (format!("m-{r} -{r}l{d} {d}m0 -{d}l-{d} {d}"), 0.6),
            Shape::Plus => (format!("m-{arm} 0h{span}m-{arm} -{arm}v{span}"), 0.6),
            Shape::Ring => (format!("m-{r} 0a{r} {r} 0 0 0 {d} 0a{r} {r} 0 0 0 -{d} 0"), 0.4),
            Shape::Frame => (format!("m-{half} -{half}h{side}v{side}h-{side}z"), 0.45),
            Shape::Swatch => (format!("m-{r} -{r}h{d}v{d}h-{d}z"), 2.0),
        };
        let style = format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{:.2}\"", width * radius);
        for spots in spots.chunks(DOTS_PER_PATH) {
            let centres = spots.iter().map(|spot| spot.map(|x| x as f64 / spots_per_unit));
            let path = String::from_iter(centres.map(|[x, y]| format!("M{x} {y}{outline}")));
            self.0 += &format!("<path d=\"{path}\" {style} stroke-linecap=\"round\"/>\n");
        }
    }

    /// A pale patch over these places, as strokes along the rows of a fine grid. A few places get larger marks.
    pub(super) fn shade(&mut self, places: impl Iterator<Item = [f64; 2]>) {
        let cells = Vec::from_iter(places.map(|[x, y]| [y, x].map(|along| (along / SHADE_CELL).round() as i64)));
        let width = SHADE_CELL * if cells.len() < DOTS_PER_PATH { 4.0 } else { 1.6 };
        let cells = distinct(cells);
        // A cell that the sample happened to miss is no gap.
        let strokes = cells.chunk_by(|[row, column], next| *row == next[0] && next[1] - column <= 2).map(|stroke| {
            let ([row, first], last) = (stroke[0].map(|count| count as f64 * SHADE_CELL), stroke[stroke.len() - 1][1]);
            format!("M{first} {row}H{}", last as f64 * SHADE_CELL + 0.01)
        });
        for path in Vec::from_iter(strokes).chunks(DOTS_PER_PATH) {
            let style = format!("stroke=\"{SHADE}\" stroke-width=\"{width}\" stroke-linecap=\"round\"");
            self.0 += &format!("<path d=\"{}\" {style}/>\n", path.concat());
        }
    }

    /// The same where an axis has levels. Each place has its band's width along each such axis.
    pub(super) fn shade_bands(&mut self, places: &mut dyn Iterator<Item = ([f64; 2], [Option<f64>; 2])>) {
        // Whole units, and the axis that is continuous last, so that neighbours along it can be joined.
        let (mut boxes, mut along) = (BTreeSet::new(), 0);
        for (centre, widths) in places {
            along = usize::from(widths[0].is_some());
            boxes.insert([1 - along, along].map(|axis| {
                let half = widths[axis].map_or(SHADE_CELL, |width| width.max(1.0) / 2.0);
                [centre[axis] - half, centre[axis] + half].map(|edge| edge.round() as i64)
            }));
        }
        let boxes = Vec::from_iter(boxes);
        let joined = boxes.chunk_by(|last, next| last[0] == next[0] && next[1][0] < last[1][1]).map(|strip| {
            let (band, span) = (strip[0][0], [strip[0][1][0], strip[strip.len() - 1][1][1]]);
            let [[left, right], [top, bottom]] = if along == 1 { [band, span] } else { [span, band] };
            format!("M{left} {top}H{right}V{bottom}H{left}z")
        });
        self.0 += &format!("<path d=\"{}\" fill=\"{SHADE}\"/>\n", String::from_iter(joined));
    }

    /// Draws within a panel, cutting off what reaches past it.
    pub(super) fn clipped(&mut self, Panel { left, top, width, height }: Panel, draw: impl FnOnce(&mut Self)) {
        self.0 += &format!(
            "<svg x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" viewBox=\"{left} {top} {width} {height}\">\n"
        );
        draw(self);
        self.0 += "</svg>\n";
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// In rising order. Each is sorted as one number, which is several times as fast.
fn distinct(spots: Vec<[i64; 2]>) -> Vec<[i64; 2]> {
    const OFFSET: i64 = 1 << 30;
    let mut keys = Vec::from_iter(
        spots.into_iter().map(|spot| spot.map(|x| x.clamp(-OFFSET, OFFSET - 1) + OFFSET)).map(|[a, b]| a << 31 | b),
    );
    keys.sort_unstable();
    keys.dedup();
    keys.into_iter().map(|key| [(key >> 31) - OFFSET, key % (2 * OFFSET) - OFFSET]).collect()
}

fn path(points: &[[f64; 2]]) -> String {
    Vec::from_iter(points.iter().map(|[x, y]| format!("{x:.1},{y:.1}"))).join(" ")
}

/// An estimate, since the reader's font is unknown.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    0.6 * size * unicode_width::UnicodeWidthStr::width(text) as f64
}

/// Text that is too wide loses its middle, since names that are alike tend to differ at an end.
pub(super) fn elided(text: &str, width: f64, size: f64) -> String {
    if text_width(text, size) <= width {
        return text.into();
    }
    let half = (width - text_width("…", size)) / 2.0;
    let cuts = || text.char_indices().map(|(cut, _)| cut);
    let head = cuts().take_while(|&cut| text_width(&text[..cut], size) <= half).last().unwrap_or(0);
    let tail = cuts().rev().take_while(|&cut| text_width(&text[cut..], size) <= half).last().unwrap_or(text.len());
    format!("{}…{}", &text[..head], &text[tail..])
}

/// The largest font size up to `size` at which the text fits this width, though never under 7.
pub(super) fn fitted(text: &str, width: f64, size: f64) -> f64 {
    (width / text_width(text, 1.0)).clamp(7.0, size)
}

/// Text made safe for SVG and HTML. Control characters, which XML forbids, become spaces.
pub fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
