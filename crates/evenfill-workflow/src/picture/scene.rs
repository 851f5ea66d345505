//! A design with the runs that it is meant to cover.

use std::borrow::Cow;

use evenfill::factors::Factors;
use evenfill::measure::Domain;
use evenfill::{Control, Points};

use super::canvas::{Anchor, COLOURS, Canvas, INK, SHADE, Shape};
use super::legend::{Legend, Marker};
use crate::message::error::Result;
use crate::message::text::counted;
use crate::runs::RunStatus;

/// The coordinates of a region's sample.
const SHADE_COORDINATES: usize = 400_000;

/// In the order of drawing, so that nothing hides a failed run.
const KINDS: [(RunStatus, Marker, &str); 4] = [
    (RunStatus::Ordinary, Marker::RUN, "done"),
    (RunStatus::Pending, Marker(Shape::Ring, INK), "pending"),
    (RunStatus::Blank, Marker(Shape::Plus, COLOURS[1]), "no result"),
    (RunStatus::Failed, Marker::FAILED, "failed"),
];
const INFEASIBLE: Marker = Marker(Shape::Frame, COLOURS[3]);
/// However many runs there are, a shape must be large enough to make out.
const MIN_SHAPE_RADIUS: f64 = 1.8;

pub(crate) struct Scene<'a> {
    pub(crate) points: &'a Points,
    pub(crate) factors: &'a Factors,
    /// For each factor that varies: its name, with any unit.
    pub(crate) titles: &'a [String],
    pub(crate) domain: Domain<'a>,
    /// The runs that break a constraint, in rising order.
    pub(crate) infeasible: &'a [usize],
    /// One for each run.
    pub(crate) statuses: &'a [RunStatus],
    /// Whether the factors only span the runs, so that distances mean little.
    pub(crate) are_ranges_guessed: bool,
}

impl Scene<'_> {
    /// Points that show the domain, unless that is the whole box.
    pub(super) fn backdrop(&self, control: &Control) -> Result<Option<Cow<'_, Points>>> {
        Ok(match self.domain {
            Domain::Region(region) => Some(Cow::Owned(
                region.points_for_picture((SHADE_COORDINATES / self.points.d()).min(150_000), control)?,
            )),
            Domain::Candidates(candidates) => Some(Cow::Borrowed(candidates)),
            _ => None,
        })
    }

    fn runs_with(&self, status: RunStatus) -> impl Iterator<Item = usize> {
        (0..self.statuses.len()).filter(move |&run| self.statuses[run] == status)
    }

    pub(super) fn legend(&self, width: f64) -> Legend {
        let counts = KINDS.map(|(status, marker, name)| (marker, name, self.runs_with(status).count()));
        // A design that has not been run needs no word on its dots.
        let counts = if counts[0].2 == self.points.n() { &[][..] } else { &counts[..] };
        let counts = counts.iter().copied().chain([(INFEASIBLE, "infeasible", self.infeasible.len())]);
        let counts = counts.filter(|own| own.2 > 0).map(|(marker, name, count)| (marker, format!("{name} ({count})")));
        let shaded = match self.domain {
            Domain::Region(_) => Some("the region"),
            Domain::Candidates(_) => Some("the candidates"),
            _ => None,
        };
        Legend::new(counts.chain(shaded.map(|name| (Marker(Shape::Swatch, SHADE), name.into()))).collect(), width)
    }

    pub(super) fn draw_heading(&self, canvas: &mut Canvas, left: f64, legend: &Legend) {
        let (runs, inputs) = (counted(self.points.n(), "run"), counted(self.points.d(), "input"));
        let title = if self.are_ranges_guessed {
            format!("{runs}, in their own ranges")
        } else {
            format!("{runs} of {inputs}")
        };
        canvas.text([left, 25.0], Anchor::Start, 15.0, INK, &title);
        legend.draw(canvas, [left, 42.0]);
    }

    /// The distance at which two runs' markers are clear of each other.
    pub(super) fn spacing(&self, radius: f64) -> f64 {
        1.0 + radius * if self.infeasible.is_empty() { 2.0 } else { 3.4 }
    }

    /// `place` takes a run's number, counted from 0.
    pub(super) fn draw_runs(&self, canvas: &mut Canvas, place: &dyn Fn(usize) -> [f64; 2], radius: f64) {
        let kinds = KINDS.map(|(status, marker, _)| (marker, Vec::from_iter(self.runs_with(status))));
        for (Marker(shape, colour), runs) in kinds.into_iter().chain([(INFEASIBLE, self.infeasible.to_vec())]) {
            let radius = if shape == Shape::Dot { radius } else { radius.max(MIN_SHAPE_RADIUS) };
            canvas.marks(shape, runs.into_iter().map(place), radius, colour);
        }
    }
}
