/// A range that holds the true value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The value is at least this.
    pub lower: f64,
    /// The value is at most this.
    pub upper: f64,
}
