//! The exact covering radius of a lattice: the distance to the farthest vertex of its Voronoi cell.
//!
//! Each vertex is the circumcentre of a Delaunay cell. An infinitesimal change of the quadratic
//! form splits every such cell into simplices without moving its centre, so the walk below, from
//! simplex to neighbouring simplex, never meets a tie. Up to translation there are at most d! of
//! them, and their volumes must add up to the lattice's, which proves that none was missed.

use std::collections::HashSet;

use dashu_int::IBig;

use super::reduced::{Reduced, dot, ratio};
use super::{Lattice, Side};
use crate::limits::check_dimension;
use crate::random::Random;
use crate::{Control, Result};

const MAX_VORONOI_DIMENSION: usize = 8;
/// The true form is scaled by 2^this before the perturbation is added, which no sum of the
/// perturbation's values can then carry into.
const PERTURBATION_PLACES: usize = 96;

/// A lattice vector's coefficients, padded with zeros.
type Vector = [i32; MAX_VORONOI_DIMENSION];

/// The covering radius and mesh ratio of a lattice in ℝᵈ, exact but for their rounding to doubles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LatticeCovering {
    /// h(Λ): no point of space is further than this from the lattice.
    pub covering_radius: f64,
    /// ρ(Λ) = h(Λ)/q(Λ).
    pub mesh_ratio: f64,
}

impl Lattice {
    /// h(Λ) and ρ(Λ) from the Voronoi cell, for d ≤ 8.
    ///
    /// These describe the unbounded lattice. In the cube the largest hole is usually at the
    /// boundary, and larger.
    pub fn covering(&self, control: &Control) -> Result<LatticeCovering> {
        check_dimension(self.d(), MAX_VORONOI_DIMENSION, "the lattice's exact covering radius")?;
        let basis = self.reduced(Side::Primal);
        let gram: Vec<Vec<IBig>> =
            basis.rows().iter().map(|a| basis.rows().iter().map(|b| dot(a, b)).collect()).collect();
        let radius2 = covering_radius2(&gram, control)?;
        Ok(LatticeCovering {
            covering_radius: radius2.sqrt() / self.n as f64,
            mesh_ratio: 2.0 * (radius2 / basis.shortest().1.to_f64().value()).sqrt(),
        })
    }
}

/// The squared covering radius of the lattice with this Gram matrix of a reduced basis.
fn covering_radius2(gram: &[Vec<IBig>], control: &Control) -> Result<f64> {
    let d = gram.len();
    let volume: u64 = (1..=d as u64).product();
    let circumradius = Circumradius::new(gram);
    // A perturbation that leaves a tie is as rare as a 40-bit coincidence; the volume shows it.
    for attempt in 0.. {
        let walk = Walk::new(gram, attempt);
        let mut frontier = vec![walk.first_simplex()];
        let mut seen: HashSet<_> = frontier.iter().map(|simplex| canonical(simplex).0).collect();
        let (mut covered, mut radius2) = (0, 0.0_f64);
        while !frontier.is_empty() && covered < volume {
            control.report("walking the Voronoi cell", covered, volume)?;
            let visit = |simplex: &Vec<Vector>| {
                let frame = Frame::new(simplex, 0);
                let copies = if canonical(simplex).1 { 1 } else { 2 };
                let neighbours: Vec<_> =
                    walk.neighbours(simplex, &frame).iter().map(|next| canonical(next).0).collect();
                Ok((copies * frame.det as u64, circumradius.squared(&frame), neighbours))
            };
            for (share, found, neighbours) in control.quiet().map("", std::mem::take(&mut frontier).iter(), visit)? {
                covered += share;
                radius2 = radius2.max(found);
                frontier.extend(neighbours.into_iter().filter(|next| seen.insert(next.clone())));
            }
        }
        if frontier.is_empty() && covered == volume {
            return Ok(radius2);
        }
    }
    unreachable!("the attempts do not run out")
}

fn difference(a: &Vector, b: &Vector) -> Vector {
    std::array::from_fn(|i| a[i] - b[i])
}

fn small_dot(a: &Vector, b: &Vector) -> i32 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

fn quadratic(gram: &[Vec<IBig>], v: &Vector) -> IBig {
    gram.iter().zip(v).map(|(row, &x)| x * row.iter().zip(v).map(|(entry, &y)| y * entry).sum::<IBig>()).sum()
}

/// One simplex for each class under translation and negation, and whether it is its own negative.
fn canonical(simplex: &[Vector]) -> (Vec<Vector>, bool) {
    let [plus, minus] = [1, -1].map(|sign| {
        let mut vertices: Vec<Vector> = simplex.iter().map(|vertex| vertex.map(|x| sign * x)).collect();
        vertices.sort_unstable();
        vertices.iter().map(|vertex| difference(vertex, &vertices[0])).collect::<Vec<_>>()
    });
    let is_symmetric = plus == minus;
    (plus.min(minus), is_symmetric)
}

/// A simplex seen from one of its vertices.
struct Frame {
    /// The other vertices, less this one.
    edges: Vec<Vector>,
    /// `dual[i]·v / det` is the coordinate of v along `edges[i]`.
    dual: Vec<Vector>,
    det: i32,
}

impl Frame {
    fn new(simplex: &[Vector], origin: usize) -> Self {
        let others = simplex.iter().enumerate().filter(|&(index, _)| index != origin);
        let edges: Vec<Vector> = others.map(|(_, vertex)| difference(vertex, &simplex[origin])).collect();
        let mut frame = Self::identity(edges.len());
        let mut unplaced: Vec<usize> = (0..edges.len()).collect();
        let mut slots = Vec::new();
        for edge in &edges {
            let free = unplaced.iter().position(|&slot| small_dot(&frame.dual[slot], edge) != 0);
            let slot = unplaced.swap_remove(free.expect("a simplex's edges are independent"));
            frame.replace(slot, *edge);
            slots.push(slot);
        }
        Self { dual: slots.into_iter().map(|slot| frame.dual[slot]).collect(), edges, det: frame.det }
    }

    fn identity(d: usize) -> Self {
        let edges: Vec<Vector> = (0..d).map(|i| std::array::from_fn(|j| i32::from(i == j))).collect();
        Self { dual: edges.clone(), edges, det: 1 }
    }

    /// A fraction-free pivot that puts `edge` in this slot.
    fn replace(&mut self, slot: usize, edge: Vector) {
        let (row, pivot) = (self.dual[slot], small_dot(&self.dual[slot], &edge));
        for (index, dual) in self.dual.iter_mut().enumerate() {
            let along = small_dot(dual, &edge);
            let updated = |j: usize| if index == slot { row[j] } else { (dual[j] * pivot - row[j] * along) / self.det };
            *dual = std::array::from_fn(|j| updated(j) * pivot.signum());
        }
        (self.edges[slot], self.det) = (edge, pivot.abs());
    }

    /// 2·det times the inner products of the basis with the centre of the sphere through the
    /// origin that has these heights Q(edge) at the edges.
    fn centre(&self, heights: &[IBig]) -> Vec<IBig> {
        (0..self.edges.len())
            .map(|j| self.dual.iter().zip(heights).map(|(dual, height)| dual[j] * height).sum())
            .collect()
    }
}

/// The Delaunay triangulation of the perturbed form.
struct Walk {
    form: Vec<Vec<IBig>>,
    /// The vectors to the Voronoi cell's facets, both signs, with their heights exactly and in doubles.
    relevant: Vec<(Vector, IBig, f64)>,
}

impl Walk {
    fn new(gram: &[Vec<IBig>], attempt: u64) -> Self {
        let (d, mut random) = (gram.len(), Random::new(attempt, 0));
        let noise: Vec<Vec<u64>> = (0..d).map(|_| (0..d).map(|_| random.bits() >> 8).collect()).collect();
        let entry = |i: usize, j: usize| (&gram[i][j] << PERTURBATION_PLACES) + noise[i.min(j)][i.max(j)];
        let form: Vec<Vec<IBig>> = (0..d).map(|i| (0..d).map(|j| entry(i, j)).collect()).collect();
        let with_height = |v: Vector| {
            let height = quadratic(&form, &v);
            [v, v.map(|x| -x)].map(|v| (v, height.clone(), height.to_f64().value()))
        };
        let relevant = (1..1_u32 << d).flat_map(|parity| with_height(coset_minimum(&form, parity))).collect();
        Self { form, relevant }
    }

    /// Grows a sphere through the origin, keeping each lattice point that it touches.
    fn first_simplex(&self) -> Vec<Vector> {
        let d = self.form.len();
        // A slot not yet filled holds a unit vector at height 0, which merely pins the centre.
        let (mut frame, mut heights) = (Frame::identity(d), vec![IBig::ZERO; d]);
        for slot in 0..d {
            let edge = self.pivots(&frame, &heights, slot..slot + 1)[0];
            heights[slot] = quadratic(&self.form, &edge);
            frame.replace(slot, edge);
        }
        frame.edges.push(Vector::default());
        canonical(&frame.edges).0
    }

    /// The simplices across each facet. `frame` is the simplex from its vertex 0.
    fn neighbours(&self, simplex: &[Vector], frame: &Frame) -> Vec<Vec<Vector>> {
        // The facet opposite vertex 0 holds vertex 1, from where it is opposite the first edge.
        let views = [(frame, frame.edges.len()), (&Frame::new(simplex, 1), 1)];
        let across = |(frame, facets): (&Frame, usize)| {
            let heights: Vec<IBig> = frame.edges.iter().map(|edge| quadratic(&self.form, edge)).collect();
            let vertices = [frame.edges.as_slice(), &[Vector::default()]].concat();
            self.pivots(frame, &heights, 0..facets).into_iter().enumerate().map(move |(slot, edge)| {
                let mut next = vertices.clone();
                next[slot] = edge;
                next
            })
        };
        views.into_iter().flat_map(across).collect()
    }

    /// For each slot, the first lattice point that the sphere meets as it lets go of that edge:
    /// the least slack per unit of depth beyond the facet. Doubles shortlist, integers decide.
    fn pivots(&self, frame: &Frame, heights: &[IBig], slots: std::ops::Range<usize>) -> Vec<Vector> {
        let centre = frame.centre(heights);
        let rough_centre: Vec<f64> = centre.iter().map(|entry| entry.to_f64().value()).collect();
        let bracket = |(v, _, height): &(Vector, IBig, f64)| {
            let lifted = f64::from(frame.det) * height;
            let terms = rough_centre.iter().zip(v).map(|(entry, &x)| entry * f64::from(x));
            let (slack, size) = terms.fold((lifted, lifted), |(slack, size), term| (slack - term, size + term.abs()));
            [slack - 1e-14 * size, slack + 1e-14 * size]
        };
        let brackets: Vec<[f64; 2]> = self.relevant.iter().map(bracket).collect();
        let mut beyond = Vec::with_capacity(brackets.len());
        slots
            .map(|slot| {
                beyond.clear();
                let depths = self.relevant.iter().map(|(v, ..)| -small_dot(&frame.dual[slot], v));
                beyond.extend(depths.enumerate().filter(|&(_, depth)| depth > 0));
                let rate = |&(index, depth): &(usize, i32), end: usize| brackets[index][end] / f64::from(depth);
                let ceiling = beyond.iter().map(|candidate| rate(candidate, 1)).fold(f64::INFINITY, f64::min);
                let exact = beyond.iter().filter(|candidate| rate(candidate, 0) <= ceiling).map(|&(index, depth)| {
                    let (v, height, _) = &self.relevant[index];
                    (*v, frame.det * height - centre.iter().zip(v).map(|(entry, &x)| x * entry).sum::<IBig>(), depth)
                });
                let first = exact.min_by(|(_, a, a_depth), (_, b, b_depth)| (a * *b_depth).cmp(&(b * *a_depth)));
                first.expect("a bounded cell has a facet in every direction").0
            })
            .collect()
    }
}

/// The shortest vector whose coefficients have this parity (Voronoi: these give the facets).
fn coset_minimum(form: &[Vec<IBig>], parity: u32) -> Vector {
    // Embedding: 2Λ, and the coset's representative lifted so high that it is used only once.
    let d = form.len();
    let representative: Vector = std::array::from_fn(|j| (parity >> j & 1) as i32);
    let lift = quadratic(form, &representative);
    let mut rows: Vec<Vec<IBig>> =
        (0..d).map(|i| (0..=d).map(|j| IBig::from(2 * u8::from(i == j))).collect()).collect();
    rows.push(representative[..d].iter().map(|&x| x.into()).chain([IBig::ONE]).collect());
    let product = |a: &[IBig], b: &[IBig]| {
        form.iter().zip(a).map(|(row, x)| x * dot(row, b)).sum::<IBig>() + &a[d] * &b[d] * &lift
    };
    let basis = Reduced::with_form(rows, product, d);
    let shortest = basis.vector(&basis.shortest_outside(d, &IBig::ONE).0);
    let small = |entry: &IBig| i32::try_from(entry).expect("facet vectors are small on a reduced basis");
    std::array::from_fn(|j| shortest[..d].get(j).map_or(0, small))
}

/// Circumradii under the true form.
struct Circumradius<'a> {
    gram: &'a [Vec<IBig>],
    adjugate: Vec<Vec<IBig>>,
    det: IBig,
}

impl<'a> Circumradius<'a> {
    /// Inverts the Gram matrix by fraction-free Gauss–Jordan elimination.
    fn new(gram: &'a [Vec<IBig>]) -> Self {
        let d = gram.len();
        let augment = |(i, row): (usize, &Vec<IBig>)| {
            row.iter().cloned().chain((0..d).map(|j| u8::from(i == j).into())).collect()
        };
        let (mut rows, mut det): (Vec<Vec<IBig>>, _) = (gram.iter().enumerate().map(augment).collect(), IBig::ONE);
        for k in 0..d {
            let pivot = rows[k].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|&(i, _)| i != k) {
                *row =
                    row.iter().zip(&pivot).map(|(entry, step)| (entry * &pivot[k] - &row[k] * step) / &det).collect();
            }
            det = pivot[k].clone();
        }
        Self { gram, adjugate: rows.into_iter().map(|row| row[d..].to_vec()).collect(), det }
    }

    fn squared(&self, frame: &Frame) -> f64 {
        let centre = frame.centre(&frame.edges.iter().map(|edge| quadratic(self.gram, edge)).collect::<Vec<_>>());
        let scaled: IBig = self.adjugate.iter().zip(&centre).map(|(row, entry)| entry * dot(row, &centre)).sum();
        ratio(&scaled, &(&self.det * (4 * frame.det * frame.det)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Closed forms from Conway and Sloane, *Sphere Packings, Lattices and Groups*, chapter 4.
    #[test]
    fn classical_lattices_have_their_known_covering_radii() {
        let check = |d: usize, entry: &dyn Fn(i64, i64) -> i64, expected: f64| {
            let gram: Vec<Vec<IBig>> =
                (0..d as i64).map(|i| (0..d as i64).map(|j| entry(i, j).into()).collect()).collect();
            let found = covering_radius2(&gram, &Control::new()).unwrap();
            assert!((found / expected - 1.0).abs() < 1e-14, "d = {d}: {found} is not {expected}");
        };
        let chain = |i: i64, j: i64| [2, -1, 0][i.abs_diff(j).min(2) as usize];
        for d in 1..=8_usize {
            let (size, half) = (d as f64, d.div_ceil(2) as f64);
            check(d, &|i, j| i64::from(i == j), size / 4.0);
            check(d, &chain, half * (size + 1.0 - half) / (size + 1.0));
            // A*, with its form scaled by d + 1.
            check(d, &|i, j| if i == j { d as i64 } else { -1 }, size * (size + 2.0) / 12.0);
        }
        // E: a chain, with its last node joined to the third instead.
        for (d, expected) in [(6, 4.0 / 3.0), (7, 1.5), (8, 1.0)] {
            let entry =
                |i: i64, j: i64| if i != j && i.max(j) == d - 1 { -i64::from(i.min(j) == 2) } else { chain(i, j) };
            check(d as usize, &entry, expected);
        }
    }
}
