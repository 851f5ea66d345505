//! How several responses share a batch.
//!
//! A response's gains are proportional to its estimated error, which differs severalfold between equally good fits of
//! the same runs. Taking the largest gain each time would let that chance decide most of a batch. So each run is
//! credited to the responses in proportion to their gains from it, and a response that has had fewer runs is favoured,
//! as in a divisor method of apportionment.

/// About the factor by which chance alone sets two responses' gains apart. A response whose gains are smaller still,
/// such as one that is fitted almost exactly, takes no runs from the others.
const MAX_PRIORITY: f64 = 10.0;

/// For each response, the runs that it has been credited with.
pub(super) struct Shares(Vec<f64>);

impl Shares {
    pub(super) fn new(responses: usize) -> Self {
        Self(vec![0.0; responses])
    }

    /// The factor on a response's gains: exactly 1 for the response with the most runs, and so for a single one. It
    /// grows as the fourth power of the ratio of their runs, so that it nears its limit before a split of two to one.
    pub(super) fn priority(&self, response: usize) -> f64 {
        let most = self.0.iter().copied().fold(0.0, f64::max);
        let ratio = (1.0 + most) / (1.0 + self.0[response]);
        let square = ratio * ratio;
        (square * square).min(MAX_PRIORITY)
    }

    /// Credits one run, from each response's gain there, priority included.
    pub(super) fn credit(&mut self, gains: &[f64]) {
        let total: f64 = gains.iter().sum();
        if total > 0.0 {
            self.0.iter_mut().zip(gains).for_each(|(runs, gain)| *runs += gain / total);
        }
    }
}
