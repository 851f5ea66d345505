//! A design with the runs that it is meant to cover.

use std::borrow::Cow;

use evenfill::factors::Factors;
use evenfill::measure::Domain;
use evenfill::{Control, Points};

use super::canvas::{Anchor, COLOURS, Canvas, MUTED};
use crate::message::error::Result;

/// The coordinates of a region's sample.
const SHADE_COORDINATES: usize = 400_000;

pub(crate) struct Scene<'a> {
    pub(crate) points: &'a Points,
    pub(crate) factors: &'a Factors,
    pub(crate) domain: Domain<'a>,
    /// The runs that break a constraint, in rising order.
    pub(crate) infeasible: &'a [usize],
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

    pub(super) fn draw_title(&self, canvas: &mut Canvas, [x, y]: [f64; 2]) {
        let title = format!("n = {}, d = {}", self.points.n(), self.points.d());
        canvas.text([x, y], Anchor::Start, 15.0, super::canvas::INK, &title);
        let shaded = match self.domain {
            Domain::Region(_) => "grey: the region",
            Domain::Candidates(_) => "grey: the candidates",
            _ => return,
        };
        let outside = if self.infeasible.is_empty() { "" } else { "; pink: infeasible runs" };
        canvas.text([x + 10.0 * title.len() as f64, y], Anchor::Start, 12.0, MUTED, &format!("{shaded}{outside}"));
    }

    pub(super) fn draw_runs(&self, canvas: &mut Canvas, place: impl Fn(&[f64]) -> [f64; 2], radius: f64) {
        canvas.dots(self.points.rows().map(&place), radius, COLOURS[0]);
        canvas.dots(self.infeasible.iter().map(|&row| place(self.points.row(row))), 1.5 * radius, COLOURS[3]);
    }
}
