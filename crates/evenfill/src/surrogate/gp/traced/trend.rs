//! Polynomials of the inputs in a graph. It mirrors `trend.rs`, `step.rs` and `surface.rs`.

use super::super::step::{Side, Step};
use super::super::surface::{MARGIN, Surface};
use super::super::trend::{FAR_REACH, REACH, Term, Trend};
use crate::graph::Node;

/// A row for each term, at some points of the unit cube. The polynomials follow their tangents from `reach`.
fn legendre<'a>(u: Node<'a>, terms: &[Term], offsets: &[f64], reach: f64) -> Node<'a> {
    let [d, points] = u.shape();
    let Some(most) = terms.iter().flatten().map(|&(_, degree)| degree).max() else {
        return u.matrix(terms.len(), &vec![1.0; terms.len() * points]);
    };
    let centre = if offsets.is_empty() { u.number(0.0) } else { u.column(offsets.iter().map(|offset| 2.0 * offset)) };
    let t = 2.0 * u - 1.0;
    let within = t.clamp(-reach, reach) - centre;
    let beyond = (t - centre - within).clamp(-1e30, 1e30);
    let (mut before, mut value, mut derivative) = (u.number(0.0), u.number(1.0), u.number(0.0));
    let mut table = vec![u.row(vec![1.0; points])];
    for k in (0..most).map(|k| k as f64) {
        derivative = (k + 1.0) * value + within * derivative;
        (before, value) = (value, ((2.0 * k + 1.0) * within * value - k * before) * (1.0 / (k + 1.0)));
        table.push((value + derivative * beyond).labelled("legendre"));
    }
    let table = Node::stacked(&table);
    let factors = |place: usize| {
        let row = |&(column, degree): &(usize, usize)| degree.checked_sub(1).map_or(0, |below| 1 + below * d + column);
        table.picked(&Vec::from_iter(terms.iter().map(|term| term.get(place).map_or(0, row))))
    };
    (1..terms.iter().map(Vec::len).max().unwrap_or(1)).fold(factors(0), |product, place| product * factors(place))
}

impl Step {
    /// As `chances`.
    fn traced_chances<'a>(&self, u: Node<'a>) -> Node<'a> {
        let Self { sides, jump: _ } = self;
        let inside = |Side { terms, draws }: &Side| {
            u.matrix(draws.len(), &draws.concat()).matmul(legendre(u, terms, &[], REACH)).if_positive(1.0, 0.0)
        };
        let indicators = sides[1..].iter().fold(inside(&sides[0]), |all, side| all * inside(side));
        indicators.sum_rows() / sides[0].draws.len() as f64
    }
}

impl Trend {
    fn owned_terms(&self) -> Vec<Term> {
        self.all_terms().map(<[_]>::to_vec).collect()
    }

    /// As `at`, with a row for each term. `None` without any.
    pub(super) fn traced<'a>(&self, u: Node<'a>) -> Option<Node<'a>> {
        let Self { offsets, steps, terms: _, has_known_mean: _ } = self;
        let terms = self.owned_terms();
        let mut rows = Vec::from_iter((!terms.is_empty()).then(|| legendre(u, &terms, offsets, REACH)));
        rows.extend(steps.iter().map(|step| legendre(u, &step.jump, &[], REACH) * step.traced_chances(u)));
        (!rows.is_empty()).then(|| Node::stacked(&rows))
    }

    /// The summed squares of the `departures` at one point.
    pub(super) fn traced_square_departure<'a>(&self, u: Node<'a>, coefficients: &[f64]) -> Option<Node<'a>> {
        let of_step = |(step, own): (&Step, &[f64])| {
            let (chance, jump) = (step.traced_chances(u), u.matrix(1, own).matmul(legendre(u, &step.jump, &[], REACH)));
            chance * (1.0 - chance) * jump.squared()
        };
        let of_tangent = || {
            let terms = self.owned_terms();
            let [far, near] = [FAR_REACH, REACH].map(|reach| legendre(u, &terms, &self.offsets, reach));
            u.matrix(1, &coefficients[..terms.len()]).matmul(far - near).clamp(-1e30, 1e30).squared()
        };
        let parts = self.steps_with(coefficients).map(of_step).chain((!self.terms.is_empty()).then(of_tangent));
        parts.reduce(|sum, part| sum + part)
    }
}

impl Surface {
    /// As `at`. `None` without terms.
    pub(super) fn traced<'a>(&self, u: Node<'a>) -> Option<Node<'a>> {
        let Self { terms, coefficients } = self;
        let terms = Vec::from_iter(terms.iter().map(|&factor| vec![factor]));
        let values = || legendre(u.clamp(-MARGIN, 1.0 + MARGIN), &terms, &[], REACH);
        (!terms.is_empty()).then(|| (u.matrix(terms.len(), coefficients) * values()).sum_rows())
    }

    /// As `factor_at`.
    pub(crate) fn traced_factor<'a>(&self, u: Node<'a>) -> Node<'a> {
        self.traced(u).map_or(u.number(1.0), |own| own.clamp(-60.0, 60.0).exponential())
    }
}
