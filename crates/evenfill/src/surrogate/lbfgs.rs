//! Bounded maximisation by L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995). Nothing else touches the `basin` crate.

use std::cell::RefCell;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction, Executor, FirstOrderState, Gradient,
    Lbfgsb,
};

const MAX_EVALUATIONS: usize = 300;
/// The search ends when this many evaluations in a row have gained less than the tolerance.
const PATIENCE: usize = 4;

/// A value and its gradient.
type Evaluation = (f64, Vec<f64>);

/// Searches from `start`. `evaluate` gives a value and its gradient, both of order 1, or `None` to
/// end the search; it is the one to keep the best point.
pub(crate) fn maximise(
    start: Vec<f64>,
    [lower, upper]: &[Vec<f64>; 2],
    tolerance: f64,
    mut evaluate: impl FnMut(&[f64]) -> Option<Evaluation>,
) {
    let state = RefCell::new(State { evaluate: &mut evaluate, last: None, records: Vec::new() });
    let solver = Lbfgsb::new().with_m_capacity(20).with_absolute_projected_gradient_tolerance(tolerance / 10.0);
    // Ending early is the only error, and is as good an end as any other.
    let _ = Executor::new(Problem { state, lower, upper, tolerance }, solver, FirstOrderState::new(start))
        .max_iter(MAX_EVALUATIONS as u64)
        .run();
}

struct Problem<'a> {
    state: RefCell<State<'a>>,
    lower: &'a Vec<f64>,
    upper: &'a Vec<f64>,
    tolerance: f64,
}

struct State<'a> {
    /// Behind a pointer, so that the solver is compiled once.
    evaluate: &'a mut dyn FnMut(&[f64]) -> Option<Evaluation>,
    /// The solver asks for a point's value and gradient separately.
    last: Option<(Vec<f64>, Evaluation)>,
    /// The best value after each evaluation.
    records: Vec<f64>,
}

impl Problem<'_> {
    fn at(&self, point: &[f64]) -> Result<Evaluation, std::fmt::Error> {
        let state = &mut *self.state.borrow_mut();
        if let Some((_, result)) = state.last.as_ref().filter(|(last, _)| last == point) {
            return Ok(result.clone());
        }
        let count = state.records.len();
        // The first line search may take several tries to find the scale of a step.
        let has_stalled =
            count > 2 * PATIENCE && state.records[count - 1] - state.records[count - 1 - PATIENCE] < self.tolerance;
        let result = if has_stalled || count == MAX_EVALUATIONS { None } else { (state.evaluate)(point) }
            .ok_or(std::fmt::Error)?;
        state.records.push(state.records.last().map_or(result.0, |record| record.max(result.0)));
        state.last = Some((point.to_vec(), result.clone()));
        Ok(result)
    }
}

impl Constraints for Problem<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(self.lower), Some(self.upper)))
    }
}

impl CostFunction for Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = std::fmt::Error;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Self::Error> {
        Ok(-self.at(point)?.0)
    }
}

impl Gradient for Problem<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Self::Error> {
        Ok(self.at(point)?.1.into_iter().map(|derivative| -derivative).collect())
    }
}
