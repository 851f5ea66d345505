//! A first design that reaches into the tails, where a rare event lies.

use crate::Points;
use crate::factors::{Factors, normal};

/// About how many sds from the centre the runs lie, and the least and the most that one input reaches.
const RADIUS: f64 = 3.0;
const REACH: [f64; 2] = [1.8, 3.0];

/// A design for these factors, with each endless tail spread evenly over its normal scores instead of its probability.
/// `None` if there is no such tail.
pub fn widened(positions: &[f64], factors: &Factors) -> Option<Points> {
    let (d, axes) = (factors.d(), factors.axes());
    let are_endless =
        Vec::from_iter(factors.varying().map(|own| [false, true].map(|is_upper| own.is_endless(is_upper))));
    let count = are_endless.iter().filter(|own| own.contains(&true)).count();
    let mut points = Points::from_unit(positions.into(), d).on(&axes);
    if count == 0 {
        return None;
    }
    if let Some(copula) = &factors.copula {
        points = copula.undo(points);
    }
    let reach = (RADIUS * (3.0 / count as f64).sqrt()).clamp(REACH[0], REACH[1]);
    let mut values = points.into_vec();
    for (x, _) in values.iter_mut().zip(are_endless.iter().cycle()).filter(|(x, ends)| ends[usize::from(**x > 0.5)]) {
        *x = normal::cdf(reach * (2.0 * *x - 1.0));
    }
    factors.copula.iter().for_each(|copula| copula.impose(&mut values, d));
    values.iter_mut().zip(axes.iter().cycle()).for_each(|(x, axis)| *x = axis.snapped(*x));
    Some(Points::from_unit(values, d).on(&axes))
}
