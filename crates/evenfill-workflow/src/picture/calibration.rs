//! A posterior's pairs of inputs, and its predictions over the measurements.

use evenfill::Points;
use evenfill::factors::{Encoding, Factor, Kind};
use evenfill::sorting::IndirectSort;

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, MUTED, Panel, SHADE, elided, fitted};
use crate::report::calibration::{Compared, Posterior, numbers_of};

const SIDE: f64 = 130.0;
const GAP: f64 = 12.0;
const LEFT: f64 = 80.0;
const TOP: f64 = 62.0;
const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 220.0;
const BINS: usize = 30;
/// The inputs that are narrowed most, the draws of each pair, and the curves.
const MAX_INPUTS: usize = 8;
const MAX_DOTS: usize = 1000;
const MAX_CURVES: usize = 6;
/// The steps of the R2 sequence, which spreads the draws of a pair of levels evenly over their cell.
const JITTER: [f64; 2] = [0.754_877_666, 0.569_840_291];
const BAND: &str = "#b9dcf0";

/// `places` has, for each measurement of a curve, that curve's name and where along it the measurement lies.
pub(crate) fn draw_calibration(posterior: &Posterior, prior: &Points, places: &[Option<(&str, f64)>]) -> String {
    Canvas::stacked(vec![pairs(posterior, prior), predictions(posterior, places)]).finish()
}

fn pairs(posterior: &Posterior, prior: &Points) -> Canvas {
    let factors = Vec::from_iter(posterior.samples.factors.varying());
    let mut shown = Vec::from_iter(0..factors.len());
    shown.sort_indirectly_by(|&a, &b| posterior.inputs[a].spread_left.total_cmp(&posterior.inputs[b].spread_left));
    shown.truncate(MAX_INPUTS);
    shown.sort_unstable();
    let side = SIDE.max((WIDTH + GAP) / shown.len().max(2) as f64 - GAP);
    let size = (side + GAP) * shown.len() as f64;
    let mut canvas = Canvas::new(LEFT + size.max(WIDTH) + 24.0, TOP + size + 40.0);
    let title = if posterior.is_consistent {
        "The inputs that fit the measurements"
    } else {
        "No inputs fit the measurements: these are the least bad"
    };
    canvas.text([LEFT, 24.0], Anchor::Start, 14.0, INK, title);
    canvas.legend([LEFT, 42.0], &[(COLOURS[0], "posterior"), (SHADE, "prior, over the same range")]);
    let columns = Vec::from_iter(
        shown.iter().map(|&axis| Column::new(factors[axis], axis, [&posterior.samples.positions, prior])),
    );
    for (row, column) in (0..shown.len()).flat_map(|row| (0..=row).map(move |column| (row, column))) {
        let [left, top] = [(LEFT, column), (TOP, row)].map(|(start, place)| start + (side + GAP) * place as f64);
        let (panel, across, up) = (Panel { left, top, width: side, height: side }, &columns[column], &columns[row]);
        let (is_last, is_first) = (row + 1 == shown.len(), column == 0 && row > 0);
        let bare = Axis::bare(1);
        let axes = [if is_last { &across.axis } else { &bare }, if is_first { &up.axis } else { &bare }];
        draw_axes(
            &mut canvas,
            panel,
            axes,
            [if is_last { across.name } else { "" }, if is_first { up.name } else { "" }],
        );
        for (level, name) in across.levels.iter().enumerate().filter(|_| is_last) {
            let [x, y] = panel.at([across.axis.position(level as f64), 0.0]);
            draw_level(&mut canvas, [x, y + 14.0], Anchor::Middle, side / across.levels.len() as f64 - 2.0, name);
        }
        for (level, name) in up.levels.iter().enumerate().filter(|_| is_first) {
            let [x, y] = panel.at([0.0, up.axis.position(level as f64)]);
            draw_level(&mut canvas, [x - 5.0, y + 3.5], Anchor::End, 46.0, name);
        }
        if row == column {
            across.draw_histogram(&mut canvas, panel);
        } else {
            let draws = 0..across.places[0].len().min(MAX_DOTS);
            let spots = draws.map(|draw| panel.at([across.jittered(draw, JITTER[0]), up.jittered(draw, JITTER[1])]));
            canvas.dots(spots, 1.0, COLOURS[0]);
        }
    }
    canvas
}

fn draw_level(canvas: &mut Canvas, place: [f64; 2], anchor: Anchor, room: f64, name: &str) {
    let size = fitted(name, room, 10.0);
    canvas.text(place, anchor, size, MUTED, &elided(name, room + 1.0, size));
}

struct Column<'a> {
    name: &'a str,
    levels: &'a [String],
    axis: Axis,
    /// On that axis, the posterior's draws and the prior's.
    places: [Vec<f64>; 2],
}

impl<'a> Column<'a> {
    fn new(factor: &'a Factor, axis: usize, draws: [&Points; 2]) -> Self {
        let numbers = draws.map(|own| numbers_of(factor, own, axis));
        let levels = if let Kind::Category { levels } = factor.kind() { &levels[..] } else { &[] };
        let axis = match levels.len() {
            0 => Axis::over(numbers[0].iter().copied(), Encoding::of(factor) == Encoding::Log),
            count => Axis::bare(count),
        };
        Self {
            name: factor.name(),
            levels,
            places: numbers.map(|all| all.into_iter().map(|own| axis.position(own)).collect()),
            axis,
        }
    }

    /// A draw's place. Those of a category spread over their level's band, so that their density shows.
    fn jittered(&self, draw: usize, step: f64) -> f64 {
        let band = if self.levels.is_empty() { 0.0 } else { 0.7 / self.levels.len() as f64 };
        self.places[0][draw] + band * ((draw as f64 * step).fract() - 0.5)
    }

    fn draw_histogram(&self, canvas: &mut Canvas, panel: Panel) {
        let bins = if self.levels.is_empty() { BINS } else { self.levels.len() };
        let [ours, theirs] = self.places.each_ref().map(|all| {
            let mut shares = vec![0.0; bins];
            all.iter()
                .filter(|own| (0.0..1.0).contains(*own))
                .for_each(|own| shares[(own * bins as f64) as usize] += 1.0 / all.len() as f64);
            shares
        });
        let most = 1.05 * ours.iter().chain(&theirs).copied().fold(0.0, f64::max);
        for (bin, (ours, theirs)) in ours.into_iter().zip(theirs).enumerate() {
            let at = |share: f64| (bin as f64 + share) / bins as f64;
            canvas.bar(panel, [at(0.0), at(1.0)], [0.0, theirs / most], SHADE);
            canvas.bar(panel, [at(0.2), at(0.8)], [0.0, ours / most], COLOURS[0]);
        }
    }
}

fn predictions(posterior: &Posterior, places: &[Option<(&str, f64)>]) -> Canvas {
    let mut curves: Vec<(&str, Vec<(f64, &Compared)>)> = Vec::new();
    let mut scalars = Vec::new();
    for (own, place) in posterior.measurements.iter().zip(places) {
        match place.map(|(name, position)| (curves.iter().position(|curve| curve.0 == name), name, position)) {
            Some((Some(curve), _, position)) => curves[curve].1.push((position, own)),
            Some((None, name, position)) if curves.len() < MAX_CURVES => curves.push((name, vec![(position, own)])),
            _ => scalars.push((scalars.len() as f64, own)),
        }
    }
    let count = curves.len() + usize::from(!scalars.is_empty());
    let mut canvas = Canvas::new(LEFT + WIDTH + 24.0, TOP + (HEIGHT + 60.0) * count as f64 - 10.0);
    canvas.text([LEFT, 24.0], Anchor::Start, 14.0, INK, "The calibrated predictions over the measurements");
    let legend = [(INK, "measured, ± 2 sds"), (BAND, "predicted, 95 %"), (COLOURS[1], "at fault")];
    canvas.legend([LEFT, 42.0], &legend[..2 + usize::from(!posterior.is_consistent)]);
    let panel =
        |place: usize| Panel { left: LEFT, top: TOP + (HEIGHT + 60.0) * place as f64, width: WIDTH, height: HEIGHT };
    for (place, (name, points)) in curves.iter_mut().enumerate() {
        points.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
        draw_curve(&mut canvas, panel(place), name, points);
    }
    if !scalars.is_empty() {
        draw_scalars(&mut canvas, panel(curves.len()), &scalars);
    }
    canvas
}

fn draw_measured(canvas: &mut Canvas, own: &Compared, at: &dyn Fn(f64) -> [f64; 2]) {
    let colour = if own.is_at_fault { COLOURS[1] } else { INK };
    canvas.line(&[-2.0, 2.0].map(|sds| at(own.value + sds * own.sd)), colour, 1.0, false);
    canvas.dots([at(own.value)].into_iter(), 2.2, colour);
}

fn draw_curve(canvas: &mut Canvas, panel: Panel, name: &str, points: &[(f64, &Compared)]) {
    let across = Axis::over(points.iter().map(|own| own.0), false);
    let up = Axis::over(
        points.iter().flat_map(|(_, own)| [own.lower, own.upper, own.value - 2.0 * own.sd, own.value + 2.0 * own.sd]),
        false,
    );
    draw_axes(canvas, panel, [&across, &up], ["position", name]);
    let at = |position: f64, value: f64| panel.at([across.position(position), up.position(value)]);
    let along = |part: fn(&Compared) -> f64| points.iter().map(move |&(position, own)| at(position, part(own)));
    canvas.polygon(&Vec::from_iter(along(|own| own.lower).chain(along(|own| own.upper).rev())), BAND);
    canvas.line(&Vec::from_iter(along(|own| own.predicted)), COLOURS[0], 1.2, false);
    points.iter().for_each(|&(position, own)| draw_measured(canvas, own, &|value| at(position, value)));
}

/// They have different units, so each is drawn in its own sds from its measured value.
fn draw_scalars(canvas: &mut Canvas, panel: Panel, points: &[(f64, &Compared)]) {
    let across = Axis::bare(points.len());
    let ends = points.iter().flat_map(|(_, own)| [own.lower, own.upper].map(|end| (end - own.value) / own.sd));
    let up = Axis::over(ends.chain([-2.5, 2.5]), false);
    draw_axes(canvas, panel, [&across, &up], ["measurement", "sds from the measured value"]);
    let every = points.len().div_ceil(12);
    for (place, &(position, own)) in points.iter().enumerate() {
        let height = |value: f64| up.position((value - own.value) / own.sd);
        let at = |value: f64| panel.at([across.position(position), height(value)]);
        let sides = [-0.35, 0.35].map(|side| across.position(position + side));
        canvas.bar(panel, sides, [own.lower, own.upper].map(height), BAND);
        canvas.line(&sides.map(|side| panel.at([side, height(own.predicted)])), COLOURS[0], 1.5, false);
        draw_measured(canvas, own, &at);
        if place % every == 0 {
            let (label, room) = (own.label(), every as f64 * WIDTH / points.len() as f64);
            let fits = label.chars().count() as f64 * 4.4 < room;
            let label = if fits { label } else { format!("row {}", own.row) };
            canvas.text(
                [at(own.value)[0], panel.top + panel.height + 14.0],
                Anchor::Middle,
                fitted(&label, room - 4.0, 10.0),
                MUTED,
                &label,
            );
        }
    }
}
