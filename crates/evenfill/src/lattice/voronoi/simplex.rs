//! Lattice simplices, in the small integer coefficients of a reduced basis.

use dashu_int::IBig;

use super::MAX_VORONOI_DIMENSION;

/// A lattice vector's coefficients, padded with zeros.
pub(super) type Vector = [i32; MAX_VORONOI_DIMENSION];

fn difference(a: &Vector, b: &Vector) -> Vector {
    std::array::from_fn(|i| a[i] - b[i])
}

pub(super) fn small_dot(a: &Vector, b: &Vector) -> i32 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

pub(super) fn quadratic(gram: &[Vec<IBig>], v: &Vector) -> IBig {
    gram.iter().zip(v).map(|(row, &x)| x * row.iter().zip(v).map(|(entry, &y)| y * entry).sum::<IBig>()).sum()
}

/// One simplex for each class under translation and negation, and whether it is its own negative.
pub(super) fn canonical(simplex: &[Vector]) -> (Vec<Vector>, bool) {
    let [plus, minus] = [1, -1].map(|sign| {
        let mut vertices: Vec<Vector> = simplex.iter().map(|vertex| vertex.map(|x| sign * x)).collect();
        vertices.sort_unstable();
        vertices.iter().map(|vertex| difference(vertex, &vertices[0])).collect::<Vec<_>>()
    });
    let is_symmetric = plus == minus;
    (plus.min(minus), is_symmetric)
}

/// A simplex seen from one of its vertices.
pub(super) struct AnchoredSimplex {
    /// The other vertices, less this one.
    pub(super) edges: Vec<Vector>,
    /// `dual[i]·v / det` is the coordinate of v along `edges[i]`.
    pub(super) dual: Vec<Vector>,
    pub(super) det: i32,
}

impl AnchoredSimplex {
    pub(super) fn new(simplex: &[Vector], origin: usize) -> Self {
        let others = simplex.iter().enumerate().filter(|&(index, _)| index != origin);
        let edges: Vec<Vector> = others.map(|(_, vertex)| difference(vertex, &simplex[origin])).collect();
        let mut anchored = Self::identity(edges.len());
        let mut unplaced: Vec<usize> = (0..edges.len()).collect();
        let mut slots = Vec::new();
        for edge in &edges {
            let free = unplaced.iter().position(|&slot| small_dot(&anchored.dual[slot], edge) != 0);
            let slot = unplaced.swap_remove(free.expect("a simplex's edges are independent"));
            anchored.replace(slot, *edge);
            slots.push(slot);
        }
        Self { dual: slots.into_iter().map(|slot| anchored.dual[slot]).collect(), edges, det: anchored.det }
    }

    pub(super) fn identity(d: usize) -> Self {
        let edges: Vec<Vector> = (0..d).map(|i| std::array::from_fn(|j| i32::from(i == j))).collect();
        Self { dual: edges.clone(), edges, det: 1 }
    }

    /// A fraction-free pivot that puts `edge` in this slot.
    pub(super) fn replace(&mut self, slot: usize, edge: Vector) {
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
    pub(super) fn centre(&self, heights: &[IBig]) -> Vec<IBig> {
        (0..self.edges.len())
            .map(|j| self.dual.iter().zip(heights).map(|(dual, height)| dual[j] * height).sum())
            .collect()
    }
}
