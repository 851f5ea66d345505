//! A design's axis: even in the unit cube, and labelled in its factor's units.

use evenfill::Points;
use evenfill::factors::{Encoding, Factor, Kind, Value};

use super::canvas::{Anchor, Canvas, GRID, INK, MUTED, Panel, elided, fitted, text_width};
use super::ticks;
use crate::message::text::short;

const LABEL_SIZE: f64 = 9.5;
const TITLE_SIZE: f64 = 13.0;
const MAX_LABEL_WIDTH: f64 = 130.0;
/// The least distance between labels that are stacked or slanted.
pub(super) const LINE_HEIGHT: f64 = 13.0;
/// A number with more levels is drawn as if it were continuous.
const MAX_LEVELS: u64 = 32;
/// The share of the distance to the nearest level that a band takes.
const BAND_SHARE: f64 = 0.8;
const MAX_BAND_WIDTH: f64 = 64.0;
/// A domain that spans less than this of an axis is drawn larger.
const MIN_SPAN: f64 = 0.3;

/// The positions that a panel shows along one axis.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Window {
    pub(super) start: f64,
    pub(super) width: f64,
}

impl Window {
    const WHOLE: Self = Self { start: 0.0, width: 1.0 };

    pub(super) fn of_axis(axis: usize, factor: &Factor, points: &Points, backdrop: Option<&Points>) -> Self {
        let Some(backdrop) = backdrop.filter(|_| factor.level_count().is_none()) else { return Self::WHOLE };
        let all = points.rows().chain(backdrop.rows());
        let [low, high] = all.fold([1.0_f64, 0.0], |[low, high], row| [low.min(row[axis]), high.max(row[axis])]);
        if !(1e-12..MIN_SPAN).contains(&(high - low)) {
            return Self::WHOLE;
        }
        let step = 10_f64.powf((high - low).log10().floor()) / 5.0;
        let [start, end] =
            [(low / step - 0.1).floor(), (high / step + 0.1).ceil()].map(|steps| (steps * step).clamp(0.0, 1.0));
        Self { start, width: end - start }
    }

    /// About the same centre.
    pub(super) fn widened(self, width: f64) -> Self {
        Self { start: (self.start + (self.width - width) / 2.0).clamp(0.0, 1.0 - width), width }
    }
}

/// A share of the axis, and its label.
type Tick = (f64, String);

/// The part of an axis that one level's runs may spread over.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub(super) level: usize,
    /// On the canvas.
    pub(super) width: f64,
}

pub(super) struct FactorAxis<'a> {
    factor: &'a Factor,
    title: &'a str,
    window: Window,
    /// On the canvas.
    length: f64,
    /// In rising order; none if it is drawn as continuous.
    levels: Vec<Tick>,
}

impl<'a> FactorAxis<'a> {
    pub(super) fn new(factor: &'a Factor, title: &'a str, window: Window, length: f64) -> Self {
        let values = match (factor.kind(), factor.level_count()) {
            (Kind::Category { levels }, _) => levels.iter().map(|level| Value::Level(level)).collect(),
            (_, None) => Vec::new(),
            (_, Some(count)) if count > MAX_LEVELS => Vec::new(),
            (Kind::Levels { values } | Kind::LogLevels { values }, _) => {
                let mut values = values.clone();
                values.sort_unstable_by(f64::total_cmp);
                values.into_iter().map(Value::Real).collect()
            }
            // Integers on a log scale own uneven slices, and this many places find them all.
            _ => (0..=500).filter_map(|step| factor.value_at(f64::from(step) / 500.0).ok()).collect(),
        };
        let tick = |value: Value<'_>| {
            let label = match value {
                Value::Real(value) => short(value),
                Value::Integer(value) => value.to_string(),
                Value::Level(level) => elided(level, MAX_LABEL_WIDTH, LABEL_SIZE),
            };
            Some((factor.position(value).ok()?, label))
        };
        let mut levels = Vec::from_iter(values.into_iter().filter_map(tick));
        levels.dedup();
        Self { factor, title, window, length, levels }
    }

    pub(super) fn share(&self, position: f64) -> f64 {
        (position - self.window.start) / self.window.width
    }

    /// That of the nearest level, if it has levels.
    pub(super) fn band(&self, position: f64) -> Option<Band> {
        let at = |level: usize| self.levels.get(level).map(|own| own.0);
        let above = self.levels.partition_point(|own| own.0 < position).min(self.levels.len().checked_sub(1)?);
        let level = above - usize::from(above > 0 && position - at(above - 1)? < at(above)? - position);
        let centre = at(level)?;
        let gaps =
            [level.checked_sub(1).and_then(at), at(level + 1)].into_iter().flatten().map(|own| (own - centre).abs());
        let gap = gaps.fold(2.0 * centre.min(1.0 - centre), f64::min);
        Some(Band { level, width: (BAND_SHARE * gap * self.length).min(MAX_BAND_WIDTH) })
    }

    /// Whether the names of its levels are too long to stand side by side.
    fn is_slanted(&self) -> bool {
        matches!(self.factor.kind(), Kind::Category { .. })
            && !self.levels.windows(2).all(|pair| self.are_apart(&pair[0], &pair[1], true))
    }

    /// The centre and the half width of a label below the axis. It stays clear of the next panel's.
    fn span(&self, (share, label): &Tick) -> [f64; 2] {
        let half = text_width(label, LABEL_SIZE) / 2.0;
        [(share * self.length).max(half - 2.0).min(self.length + 2.0 - half), half]
    }

    fn are_apart(&self, first: &Tick, second: &Tick, are_side_by_side: bool) -> bool {
        if are_side_by_side {
            let ([left, left_half], [right, right_half]) = (self.span(first), self.span(second));
            right - left >= left_half + right_half + 5.0
        } else {
            (second.0 - first.0) * self.length >= LINE_HEIGHT - 1e-9
        }
    }

    /// The levels, or else the finest round numbers that fit. Those that still collide are left out.
    fn ticks(&self, are_side_by_side: bool) -> Vec<Tick> {
        let fits = |ticks: &Vec<Tick>| ticks.windows(2).all(|own| self.are_apart(&own[0], &own[1], are_side_by_side));
        let is_whole = matches!(self.factor.kind(), Kind::Integer { .. } | Kind::LogInteger { .. });
        let mut ticks = if self.levels.is_empty() || (is_whole && !fits(&self.levels)) {
            let choices = self.round_ticks();
            choices.iter().find(|ticks| fits(ticks)).or(choices.last()).cloned().unwrap_or_default()
        } else {
            self.levels.clone()
        };
        ticks.dedup_by(|next, last| !self.are_apart(last, next, are_side_by_side));
        ticks
    }

    /// Sets of at least two, from the best to the last resort.
    fn round_ticks(&self) -> Vec<Vec<Tick>> {
        let number_at = |position: f64| match self.factor.value_at(position.min(1.0)) {
            Ok(Value::Real(number)) => Some(number),
            Ok(Value::Integer(number)) => Some(number as f64),
            _ => None,
        };
        // A distribution's tails are squeezed, and may have no ends.
        let is_distributed =
            matches!(self.factor.kind(), Kind::Normal { .. } | Kind::LogNormal { .. } | Kind::Distributed { .. });
        let margin = if is_distributed { 0.02 } else { 0.0 };
        let ends = [margin, 1.0 - margin].map(|share| number_at(self.window.start + share * self.window.width));
        let [Some(low), Some(high)] = ends else { return Vec::new() };
        let most_steps = (self.length / 40.0).clamp(5.0, 8.0) as u32;
        let mut choices = Vec::new();
        if Encoding::of(self.factor) == Encoding::Log && high > 4.0 * low {
            choices.push(ticks::logarithmic([low, high], &[1, 2, 5], 1));
            choices.push(ticks::logarithmic([low, high], &[1, 3], 1));
            let decades = ticks::logarithmic([low, high], &[1], 1);
            let alternate = Vec::from_iter(decades.iter().copied().step_by(2));
            choices.extend([decades, alternate]);
            choices.extend([3, 5, 10, 20, 50, 100].map(|every| ticks::logarithmic([low, high], &[1], every)));
            choices.retain(|values| (2..=most_steps as usize + 1).contains(&values.len()));
        }
        if choices.is_empty() {
            choices.extend((2..=most_steps).rev().map(|steps| ticks::linear([low, high], steps)));
        }
        let tick = |value: f64| Some((self.share(self.factor.position(Value::Real(value)).ok()?), ticks::label(value)));
        let choices = choices.into_iter().map(|values| Vec::from_iter(values.into_iter().filter_map(tick)));
        choices.filter(|ticks| ticks.len() > 1).collect()
    }

    fn widest(ticks: &[Tick]) -> f64 {
        ticks.iter().map(|(_, label)| text_width(label, LABEL_SIZE)).fold(0.0, f64::max)
    }

    /// How far a slanted label reaches down, and to the left.
    pub(super) fn slant(&self) -> f64 {
        if self.is_slanted() { Self::widest(&self.levels) * std::f64::consts::FRAC_1_SQRT_2 } else { 0.0 }
    }

    /// That of its labels, where it stands upright.
    pub(super) fn label_width(&self) -> f64 {
        Self::widest(&self.ticks(false))
    }

    fn ticks_below(&self) -> Vec<Tick> {
        self.ticks(!self.is_slanted())
    }

    pub(super) fn draw_grid(&self, canvas: &mut Canvas, panel: Panel, is_upright: bool) {
        for (share, _) in if is_upright { self.ticks(false) } else { self.ticks_below() } {
            let ends = [0.0, 1.0].map(|end| panel.at(if is_upright { [end, share] } else { [share, end] }));
            canvas.line(&ends, GRID, 1.0, false);
        }
    }

    /// The title lies so much lower, under the slanted labels of any axis in the row.
    pub(super) fn label_below(&self, canvas: &mut Canvas, panel: Panel, slant: f64) {
        let is_slanted = self.is_slanted();
        for tick in self.ticks_below() {
            let [x, y] = panel.at([tick.0, 0.0]);
            canvas.line(&[[x, y], [x, y + 3.0]], MUTED, 1.0, false);
            if is_slanted {
                canvas.text([x + 3.0, y + 10.0], Anchor::Slanted, LABEL_SIZE, MUTED, &tick.1);
            } else {
                canvas.text([panel.left + self.span(&tick)[0], y + 14.0], Anchor::Middle, LABEL_SIZE, MUTED, &tick.1);
            }
        }
        let [x, y] = panel.at([0.5, 0.0]);
        self.draw_title(canvas, [x, y + 33.0 + slant], Anchor::Middle);
    }

    pub(super) fn label_beside(&self, canvas: &mut Canvas, panel: Panel) {
        for (share, label) in self.ticks(false) {
            let [x, y] = panel.at([0.0, share]);
            canvas.line(&[[x - 3.0, y], [x, y]], MUTED, 1.0, false);
            canvas.text([x - 5.0, y + 3.4], Anchor::End, LABEL_SIZE, MUTED, &label);
        }
        self.draw_title(canvas, [20.0, panel.at([0.0, 0.5])[1]], Anchor::Upright);
    }

    fn draw_title(&self, canvas: &mut Canvas, place: [f64; 2], anchor: Anchor) {
        let size = fitted(self.title, self.length, TITLE_SIZE);
        canvas.text(place, anchor, size, INK, &elided(self.title, self.length + 6.0, size));
    }
}
