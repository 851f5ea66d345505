//! The exact covering radius of a lattice: the distance to the farthest vertex of its Voronoi cell.
//!
//! Each vertex is the circumcentre of a Delaunay cell. An infinitesimal change of the quadratic
//! form splits every such cell into simplices without moving its centre, so the walk from
//! simplex to neighbouring simplex never meets a tie. Up to translation there are at most d! of
//! them, and their volumes must add up to the lattice's, which proves that none was missed.

mod simplex;
mod walk;

use std::collections::HashSet;

use dashu_int::IBig;

use self::simplex::{AnchoredSimplex, Vector, canonical, quadratic};
use self::walk::Walk;
use super::reduced::{dot, ratio};
use super::{Lattice, Side};
use crate::limits::check_dimension;
use crate::{Control, Result};

const MAX_VORONOI_DIMENSION: usize = 8;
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
                let anchored = AnchoredSimplex::new(simplex, 0);
                let copies = if canonical(simplex).1 { 1 } else { 2 };
                let neighbours: Vec<_> =
                    walk.neighbours(simplex, &anchored).iter().map(|next| canonical(next).0).collect();
                Ok((copies * anchored.det as u64, circumradius.squared(&anchored), neighbours))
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

    fn squared(&self, anchored: &AnchoredSimplex) -> f64 {
        let centre = anchored.centre(&anchored.edges.iter().map(|edge| quadratic(self.gram, edge)).collect::<Vec<_>>());
        let scaled: IBig = self.adjugate.iter().zip(&centre).map(|(row, entry)| entry * dot(row, &centre)).sum();
        ratio(&scaled, &(&self.det * (4 * anchored.det * anchored.det)))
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
