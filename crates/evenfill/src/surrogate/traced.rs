//! How a model is traced into a graph for export. For evenfill's own crates only.
//!
//! Each part of a model has a `traced` twin of the code that predicts with it, in its own folder.

use crate::graph::Node;

/// Where the Cholesky factors come from. They are most of a model's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CholeskySource {
    /// They are constants of the graph.
    Stored,
    /// The graph works them out from the runs, in operations that do not depend on its input.
    Recomputed,
}

/// What a graph is to hold of a model.
#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    #[allow(missing_docs)]
    pub factors: CholeskySource,
    /// A process of more runs gets an estimate of its variance, which holds about the square of `max_rank` numbers.
    pub max_factor_order: usize,
    #[allow(missing_docs)]
    pub max_rank: usize,
    /// Typical rows of inputs, at which that estimate is chosen, and scaled to the real variance.
    pub probes: &'a [f64],
    /// Whether a large model keeps its local correction.
    pub has_correction: bool,
}

/// What makes a model large.
#[derive(Clone, Debug, Default)]
pub struct ModelSize {
    /// The number of runs in each of its processes.
    pub orders: Vec<usize>,
    /// How many numbers its local corrections hold.
    pub correction: usize,
}

/// A response's prediction. Each part is a row, with a value for each of its positions.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct TracedPrediction<'a> {
    pub mean: Node<'a>,
    pub sd: Node<'a>,
    /// The ends of a new run's 95 % interval.
    pub lower: Node<'a>,
    pub upper: Node<'a>,
}

/// As `in_unit_cube`, for one column.
pub(crate) fn traced_in_unit_cube<'a>(x: Node<'a>, extents: &[(f64, f64)]) -> Node<'a> {
    let (lows, ranges) = (x.column(extents.iter().map(|own| own.0)), x.column(extents.iter().map(|own| own.1)));
    ((x - lows) / ranges).clamp(-1e12, 1e12).labelled("scale_inputs")
}
