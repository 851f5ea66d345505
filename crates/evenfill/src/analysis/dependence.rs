//! Joint distributions of inputs that are not independent. For evenfill's own crates only.

use crate::analysis::Marginal;
use crate::construct::generator::{Generator, Sobol};
use crate::factors::correlation::{Copula, cholesky, dot, score};
use crate::factors::{Encoding, normal};
use crate::random::Random;
use crate::region::Region;
use crate::sorting::IndirectSort;
use crate::{Control, Result};

/// A distribution over rows of positions, which have a coordinate for each input that varies.
pub(super) trait Dependence {
    /// For each input, its axis if it has one.
    fn axes(&self) -> Vec<Option<usize>>;

    fn sample(&self, rows: usize, control: &Control) -> Result<Vec<f64>>;

    /// Whether an axis is independent of the others, given a sample.
    fn is_independent(&self, axis: usize, sample: &[f64]) -> bool;

    /// Draws these axes of each point afresh, given its others.
    fn redraw(&self, points: &mut [f64], axes: &[usize], random: &mut Random);

    /// The same for one axis. Where nothing else would let it change, others may make way.
    fn vary(&self, points: &mut [f64], axis: usize, random: &mut Random) {
        self.redraw(points, &[axis], random);
    }

    /// As a surrogate sees them.
    fn encoded(&self, positions: &[f64]) -> Result<Vec<f64>>;
}

/// The factors' own distributions, within constraints. The region's factors start with one for each encoding.
pub(super) struct Constrained<'a> {
    pub(super) region: &'a Region,
    pub(super) encodings: Vec<Encoding>,
}

impl Dependence for Constrained<'_> {
    fn axes(&self) -> Vec<Option<usize>> {
        let mut axes = 0..;
        let factors = &self.region.factors().all()[..self.encodings.len()];
        factors.iter().map(|factor| if factor.is_fixed() { None } else { axes.next() }).collect()
    }

    fn sample(&self, rows: usize, control: &Control) -> Result<Vec<f64>> {
        let drawn = self.region.measuring_sample(control)?;
        let all = drawn.uniform.iter().chain(drawn.borderline.iter().flatten());
        Ok(all.copied().cycle().take(rows * self.region.axes.len()).collect())
    }

    fn is_independent(&self, axis: usize, sample: &[f64]) -> bool {
        self.region.is_independent(axis, sample)
    }

    fn redraw(&self, points: &mut [f64], axes: &[usize], random: &mut Random) {
        self.region.redraw_given_others(points, axes, random);
    }

    fn vary(&self, points: &mut [f64], axis: usize, random: &mut Random) {
        self.region.redraw(points, axis, &[], random);
    }

    fn encoded(&self, positions: &[f64]) -> Result<Vec<f64>> {
        let mut x = Vec::new();
        for point in positions.chunks_exact(self.region.axes.len()) {
            let values = self.region.decode(point)?;
            self.encodings.iter().zip(values).try_for_each(|(encoding, value)| encoding.encode(value, &mut x))?;
        }
        Ok(x)
    }
}

/// Marginals that a Gaussian copula joins.
pub(super) struct Correlated<'a> {
    inputs: &'a [(Encoding, Marginal)],
    copula: Copula,
}

impl<'a> Correlated<'a> {
    /// Each pair of inputs has its rank correlation.
    pub(super) fn new(inputs: &'a [(Encoding, Marginal)], pairs: &[([usize; 2], f64)]) -> Self {
        let mut axes = Vec::from_iter(pairs.iter().flat_map(|(pair, _)| *pair));
        axes.sort_unstable();
        axes.dedup();
        let entry = |a: usize, b: usize| {
            pairs
                .iter()
                .find(|(pair, _)| [[a, b], [b, a]].contains(pair))
                .map_or(f64::from(a == b), |(_, value)| *value)
        };
        let target = axes.iter().map(|&a| axes.iter().map(|&b| entry(a, b)).collect()).collect();
        Self { inputs, copula: Copula { axes, target, named: Vec::new() } }
    }
}

impl Dependence for Correlated<'_> {
    fn axes(&self) -> Vec<Option<usize>> {
        (0..self.inputs.len()).map(Some).collect()
    }

    fn sample(&self, rows: usize, control: &Control) -> Result<Vec<f64>> {
        let mut positions = vec![0.0; rows * self.inputs.len()];
        Sobol::new(self.inputs.len(), Some(0)).fill(0, &mut positions, control.arch());
        self.copula.impose(&mut positions, self.inputs.len());
        Ok(positions)
    }

    fn is_independent(&self, axis: usize, _: &[f64]) -> bool {
        !self.copula.axes.contains(&axis)
    }

    /// With the held axes first, the Cholesky factor's later innovations are independent of them.
    fn redraw(&self, points: &mut [f64], axes: &[usize], random: &mut Random) {
        let mut order = Vec::from_iter(0..self.copula.axes.len());
        order.sort_indirectly_by_key(|&place| axes.contains(&self.copula.axes[place]));
        let scores = self.copula.of_scores();
        let ordered = Vec::from_iter(order.iter().map(|&a| order.iter().map(|&b| scores[a][b]).collect()));
        let (factor, _) = cholesky(&ordered, 0.0);
        for point in points.chunks_exact_mut(self.inputs.len()) {
            let mut innovations = Vec::new();
            for (axis, row) in order.iter().map(|&place| self.copula.axes[place]).zip(&factor) {
                if axes.contains(&axis) {
                    innovations.push(normal::quantile(random.unit()));
                    point[axis] = normal::cdf(dot(row, &innovations));
                } else {
                    let (own, rest) = (row[innovations.len()], score(point[axis]) - dot(row, &innovations));
                    innovations.push(if own > 1e-6 { rest / own } else { 0.0 });
                }
            }
        }
    }

    fn encoded(&self, positions: &[f64]) -> Result<Vec<f64>> {
        let d = self.inputs.len();
        let column = |(axis, (_, marginal)): (usize, &(Encoding, Marginal))| {
            marginal.at(positions.iter().copied().skip(axis).step_by(d))
        };
        let columns = Vec::from_iter(self.inputs.iter().enumerate().map(column));
        Ok(Marginal::encoded(self.inputs, positions.len() / d, |input, row| columns[input][row]))
    }
}
