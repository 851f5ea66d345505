//! What is sought.

/// The hypervolume of more takes too long, and nearly every run would be on the front.
pub const MAX_OBJECTIVES: usize = 4;

/// From a row of inputs and some rows of its terms' values, a number for each. NaN is undefined.
type Formula<'a> = Box<dyn Fn(&[f64], &[Vec<f64>]) -> Vec<f64> + 'a>;

/// A number that a run decides.
pub struct Quantity<'a> {
    /// The places of those that it reads. With none, it is known before the run.
    pub terms: Vec<usize>,
    #[allow(missing_docs)]
    pub formula: Formula<'a>,
}

/// A range that a quantity must lie in.
#[allow(missing_docs)]
pub struct Limit<'a> {
    pub quantity: Quantity<'a>,
    /// Either may be infinite.
    pub ends: [f64; 2],
}

/// Every objective is to be made small.
#[allow(missing_docs)]
pub struct Goal<'a> {
    pub objectives: Vec<Quantity<'a>>,
    pub limits: Vec<Limit<'a>>,
}

impl Quantity<'_> {
    /// `of_term` gives the value of any of the goal's terms.
    pub(super) fn at(&self, row: &[f64], of_term: impl Fn(usize) -> f64) -> f64 {
        (self.formula)(row, &[self.terms.iter().map(|&term| of_term(term)).collect()])[0]
    }
}

impl Limit<'_> {
    /// How far a value is outside. It is negative inside.
    pub(super) fn excess(&self, value: f64) -> f64 {
        if value.is_nan() { f64::INFINITY } else { (self.ends[0] - value).max(value - self.ends[1]) }
    }
}

impl Goal<'_> {
    /// The objectives, and then those of the limits.
    pub(super) fn quantities(&self) -> impl Iterator<Item = &Quantity<'_>> {
        self.objectives.iter().chain(self.limits.iter().map(|limit| &limit.quantity))
    }
}
