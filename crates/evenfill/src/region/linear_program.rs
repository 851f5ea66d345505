//! Small linear programs whose answers are proved: the largest s with s ≤ level + slopes·t for each affine majorant,
//! among the t in [−1, 1]ᵈ with slopes·t ≤ limit for each constraint.
//!
//! By weak duality, any weights μ ≥ 0 on the majorants and λ ≥ 0 on the constraints give Σμ·s ≤ Σμ·level + Σλ·limit +
//! ‖Σμ·slopes − Σλ·slopes‖₁. The dual simplex method finds good weights, and that sum is then taken afresh with an
//! allowance for rounding (Neumaier and Shcherbina, 2004), so a poor or unfinished solution costs only tightness. A
//! search solves millions of these, and needs the weights.

use crate::factors::correlation::dot;

/// A row that is broken by less is met, and a pivot that is smaller is not taken.
const TOLERANCE: f64 = 1e-10;

#[derive(Default)]
pub(crate) struct LinearProgram {
    d: usize,
    /// Each row is normal·(t, s) ≤ bound. Constraints come first, with 0 for s, and then majorants, with 1.
    normals: Vec<f64>,
    bounds: Vec<f64>,
    /// The rows that hold with equality; `None` is a face of the box.
    basis: Vec<Option<usize>>,
    /// For each of those, the direction that leaves it alone of them. Its last entry is the row's weight.
    edges: Vec<f64>,
    rates: Vec<f64>,
    /// The t of the last solution, and its s.
    pub(crate) solution: Vec<f64>,
    /// After a solution, s ≤ offset + gradient·t throughout.
    pub(crate) gradient: Vec<f64>,
    pub(crate) offset: f64,
    /// About the nanoseconds spent.
    pub(super) work: u64,
}

impl LinearProgram {
    pub(crate) fn clear(&mut self, d: usize) {
        self.d = d;
        self.truncate(0);
    }

    pub(super) fn len(&self) -> usize {
        self.bounds.len()
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.normals.truncate(rows * (self.d + 1));
        self.bounds.truncate(rows);
    }

    /// Scales it to about a `size` of 1, by a power of two so that nothing is rounded.
    pub(super) fn add_constraint(&mut self, slopes: impl Iterator<Item = f64>, limit: f64, size: f64) {
        let scale = 1.0 / f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
        if (scale * limit).is_finite() && scale > 0.0 {
            self.normals.extend(slopes.map(|slope| scale * slope).chain([0.0]));
            self.bounds.push(scale * limit);
        }
    }

    pub(crate) fn add_majorant(&mut self, slopes: impl Iterator<Item = f64>, level: f64) {
        self.normals.extend(slopes.map(|slope| -slope).chain([1.0]));
        self.bounds.push(level);
    }

    /// Before any majorant is added.
    pub(super) fn constraints(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.normals.chunks_exact(self.d + 1).map(|normal| &normal[..self.d]).zip(self.bounds.iter().copied())
    }

    /// Whether the constraints are proved to leave no t.
    pub(super) fn is_infeasible(&mut self) -> bool {
        let rows = self.len();
        // Uneven slopes, since ties could make the method cycle.
        self.add_majorant((0..self.d).map(|axis| 1.0 + 0.618 * axis as f64 % 1.0), 0.0);
        let is_infeasible = self.solve(f64::NEG_INFINITY) == f64::NEG_INFINITY;
        self.truncate(rows);
        is_infeasible
    }

    /// A bound on s, or −∞ if there is no t. It starts from the last majorant, and stops at a bound that is low
    /// `enough`.
    pub(crate) fn solve(&mut self, enough: f64) -> f64 {
        let width = self.d + 1;
        self.start();
        for _ in 0..4 * width + 8 {
            self.work += ((self.len() + 2 * width) * (width + 4)) as u64 / 2;
            let Some((row, face, excess)) = self.most_broken().filter(|_| self.solution[self.d] > enough) else {
                break;
            };
            self.rates.clear();
            self.rates.extend(self.edges.chunks_exact(width).map(|edge| match row {
                Some(row) => dot(&self.normals[row * width..][..width], edge),
                None => self.solution[face].signum() * edge[face],
            }));
            let ratio = |place: usize| self.edges[place * width + self.d] / self.rates[place];
            let leaving = (0..width).filter(|&place| self.rates[place] > TOLERANCE);
            let Some(leaving) = leaving.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
                let ray = self.basis.iter().zip(&self.rates).map(|(row, rate)| (*row, -rate)).chain([(row, 1.0)]);
                let ray = Vec::from_iter(ray.filter(|(row, _)| row.is_some_and(|row| !self.is_majorant(row))));
                if self.combine(ray.into_iter()).0 < 0.0 {
                    return f64::NEG_INFINITY;
                }
                break;
            };
            self.pivot(leaving, excess);
            self.basis[leaving] = row;
        }
        let (basis, edges) = (std::mem::take(&mut self.basis), std::mem::take(&mut self.edges));
        let (sum, majorants) =
            self.combine(basis.iter().copied().zip(edges.chunks_exact(width).map(|edge| edge[width - 1])));
        (self.basis, self.edges) = (basis, edges);
        // The weights of the majorants add to 1 but for rounding, unless the method has broken down.
        if (majorants - 1.0).abs() < 0.5 && sum.is_finite() {
            self.offset /= majorants;
            self.gradient.iter_mut().for_each(|slope| *slope /= majorants);
            return sum / majorants;
        }
        self.gradient.fill(0.0);
        self.offset = f64::INFINITY;
        f64::INFINITY
    }

    fn is_majorant(&self, row: usize) -> bool {
        self.normals[row * (self.d + 1) + self.d] != 0.0
    }

    /// At the corner where the last majorant is highest.
    fn start(&mut self) {
        let (d, last) = (self.d, self.len() - 1);
        let normal = &self.normals[last * (d + 1)..][..d];
        self.basis.clear();
        self.basis.extend((0..d).map(|_| None).chain([Some(last)]));
        self.solution.clear();
        self.solution.extend(normal.iter().map(|x| -x.signum()));
        self.solution.push(self.bounds[last] + normal.iter().map(|x| x.abs()).sum::<f64>());
        self.edges.clear();
        self.edges.resize((d + 1) * (d + 1), 0.0);
        for (axis, edge) in self.edges.chunks_exact_mut(d + 1).enumerate() {
            edge[d] = normal.get(axis).map_or(1.0, |x| x.abs());
            if axis < d {
                edge[axis] = self.solution[axis];
            }
        }
    }

    /// A row or else the axis of a face, and by how much it is broken.
    fn most_broken(&self) -> Option<(Option<usize>, usize, f64)> {
        let mut worst = (None, 0, TOLERANCE);
        for (row, (normal, bound)) in self.normals.chunks_exact(self.d + 1).zip(&self.bounds).enumerate() {
            let excess = dot(normal, &self.solution) - bound;
            if excess > worst.2 {
                worst = (Some(row), 0, excess);
            }
        }
        for (axis, t) in self.solution[..self.d].iter().enumerate() {
            if t.abs() - 1.0 > worst.2 {
                worst = (None, axis, t.abs() - 1.0);
            }
        }
        (worst.2 > TOLERANCE).then_some(worst)
    }

    fn pivot(&mut self, leaving: usize, excess: f64) {
        let width = self.d + 1;
        let (before, rest) = self.edges.split_at_mut(leaving * width);
        let (edge, after) = rest.split_at_mut(width);
        edge.iter_mut().for_each(|x| *x /= self.rates[leaving]);
        let rates = self.rates[..leaving].iter().chain(&self.rates[leaving + 1..]).chain([&excess]);
        let others = before.chunks_exact_mut(width).chain(after.chunks_exact_mut(width));
        for (other, rate) in others.chain([&mut self.solution[..]]).zip(rates) {
            other.iter_mut().zip(&*edge).for_each(|(x, step)| *x -= rate * step);
        }
    }

    /// Sets the gradient and offset of these weighted rows. Returns their largest value in the box, and the majorants'
    /// weight.
    fn combine(&mut self, weights: impl Iterator<Item = (Option<usize>, f64)>) -> (f64, f64) {
        let d = self.d;
        let mut size = 0.0;
        let mut majorants = 0.0;
        self.gradient.clear();
        self.gradient.resize(d, 0.0);
        self.offset = 0.0;
        for (row, weight) in weights.filter_map(|(row, weight)| row.filter(|_| weight > 0.0).zip(Some(weight))) {
            let normal = &self.normals[row * (d + 1)..][..=d];
            self.gradient.iter_mut().zip(normal).for_each(|(slope, x)| *slope -= weight * x);
            self.offset += weight * self.bounds[row];
            size += weight * (self.bounds[row].abs() + normal[..d].iter().map(|x| x.abs()).sum::<f64>());
            majorants += weight * normal[d];
        }
        self.offset += 4.0 * (d + 4) as f64 * f64::EPSILON * size;
        (self.offset + self.gradient.iter().map(|slope| slope.abs()).sum::<f64>(), majorants)
    }
}
