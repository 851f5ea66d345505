//! From one Delaunay simplex to its neighbours.

use dashu_int::IBig;

use super::simplex::{AnchoredSimplex, Vector, canonical, quadratic, small_dot};
use crate::lattice::reduced::{Reduced, dot};
use crate::random::Random;

/// The true form is scaled by 2^this before the perturbation is added, which no sum of the
/// perturbation's values can then carry into.
const PERTURBATION_PLACES: usize = 96;

/// The Delaunay triangulation of the perturbed form.
pub(super) struct Walk {
    form: Vec<Vec<IBig>>,
    /// The vectors to the Voronoi cell's facets, both signs, with their heights exactly and in doubles.
    relevant: Vec<(Vector, IBig, f64)>,
}

impl Walk {
    pub(super) fn new(gram: &[Vec<IBig>], attempt: u64) -> Self {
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
    pub(super) fn first_simplex(&self) -> Vec<Vector> {
        let d = self.form.len();
        // A slot not yet filled holds a unit vector at height 0, which merely pins the centre.
        let mut anchored = AnchoredSimplex::identity(d);
        let mut heights = vec![IBig::ZERO; d];
        for slot in 0..d {
            let edge = self.pivots(&anchored, &heights, slot..slot + 1)[0];
            heights[slot] = quadratic(&self.form, &edge);
            anchored.replace(slot, edge);
        }
        anchored.edges.push(Vector::default());
        canonical(&anchored.edges).0
    }

    /// The simplices across each facet. `anchored` is the simplex from its vertex 0.
    pub(super) fn neighbours(&self, simplex: &[Vector], anchored: &AnchoredSimplex) -> Vec<Vec<Vector>> {
        // The facet opposite vertex 0 holds vertex 1, from where it is opposite the first edge.
        let views = [(anchored, anchored.edges.len()), (&AnchoredSimplex::new(simplex, 1), 1)];
        let across = |(anchored, facets): (&AnchoredSimplex, usize)| {
            let heights: Vec<IBig> = anchored.edges.iter().map(|edge| quadratic(&self.form, edge)).collect();
            let vertices = [anchored.edges.as_slice(), &[Vector::default()]].concat();
            self.pivots(anchored, &heights, 0..facets).into_iter().enumerate().map(move |(slot, edge)| {
                let mut next = vertices.clone();
                next[slot] = edge;
                next
            })
        };
        views.into_iter().flat_map(across).collect()
    }

    /// For each slot, the first lattice point that the sphere meets as it lets go of that edge:
    /// the least slack per unit of depth beyond the facet. Doubles shortlist, integers decide.
    fn pivots(&self, anchored: &AnchoredSimplex, heights: &[IBig], slots: std::ops::Range<usize>) -> Vec<Vector> {
        let centre = anchored.centre(heights);
        let rough_centre: Vec<f64> = centre.iter().map(|entry| entry.to_f64().value()).collect();
        let bracket = |(v, _, height): &(Vector, IBig, f64)| {
            let lifted = f64::from(anchored.det) * height;
            let terms = rough_centre.iter().zip(v).map(|(entry, &x)| entry * f64::from(x));
            let (slack, size) = terms.fold((lifted, lifted), |(slack, size), term| (slack - term, size + term.abs()));
            [slack - 1e-14 * size, slack + 1e-14 * size]
        };
        let brackets: Vec<[f64; 2]> = self.relevant.iter().map(bracket).collect();
        let mut beyond = Vec::with_capacity(brackets.len());
        slots
            .map(|slot| {
                beyond.clear();
                let depths = self.relevant.iter().map(|(v, ..)| -small_dot(&anchored.dual[slot], v));
                beyond.extend(depths.enumerate().filter(|&(_, depth)| depth > 0));
                let rate = |&(index, depth): &(usize, i32), end: usize| brackets[index][end] / f64::from(depth);
                let ceiling = beyond.iter().map(|candidate| rate(candidate, 1)).fold(f64::INFINITY, f64::min);
                let exact = beyond.iter().filter(|candidate| rate(candidate, 0) <= ceiling).map(|&(index, depth)| {
                    let (v, height, _) = &self.relevant[index];
                    (*v, anchored.det * height - centre.iter().zip(v).map(|(entry, &x)| x * entry).sum::<IBig>(), depth)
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
