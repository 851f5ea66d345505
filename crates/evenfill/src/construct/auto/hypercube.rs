use crate::Points;
use crate::lattice::Lattice;
use crate::random::Random;

/// A Latin hypercube: each column is a permutation of the levels 0..n.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Hypercube {
    pub(super) columns: Vec<Vec<u32>>,
}

impl Hypercube {
    /// Replaces each column of keys by its ranks. Ties go by row.
    pub(super) fn of_ranks(keys: impl Iterator<Item = impl Iterator<Item = u32>>) -> Self {
        let ranks = |column| {
            let mut order: Vec<(u32, u32)> = Iterator::zip(column, 0..).collect();
            order.sort_unstable();
            let mut ranks = vec![0; order.len()];
            order.into_iter().zip(0..).for_each(|((_, row), rank)| ranks[row as usize] = rank);
            ranks
        };
        Self { columns: keys.map(ranks).collect() }
    }

    /// The n points of a shifted lattice that come first on its first axis, re-ranked. The lattice
    /// has at least n points, and its first component is a unit.
    pub(super) fn of_lattice(lattice: &Lattice, shift: &[u64], n: usize) -> Self {
        let size = lattice.n();
        let step = crate::modular::inverse(lattice.z()[0], size);
        let column = |(&component, &shift): (&u64, &u64)| {
            let component = component * step % size;
            std::iter::successors(Some(shift), move |level| Some((level + component) % size))
                .take(n)
                .map(|level| level as u32)
        };
        // Start from the point at level 0 of the first axis.
        let first = (size - shift[0]) * step % size;
        let start: Vec<u64> =
            lattice.z().iter().zip(shift).map(|(component, shift)| (first * component + shift) % size).collect();
        let columns = lattice.z().iter().zip(&start).map(column);
        if size == n as u64 && lattice.is_latin() {
            Self { columns: columns.map(Iterator::collect).collect() }
        } else {
            Self::of_ranks(columns)
        }
    }

    pub(super) fn random(n: usize, d: usize, random: &mut Random) -> Self {
        let mut columns = vec![(0..n as u32).collect::<Vec<_>>(); d];
        columns.iter_mut().for_each(|column| random.shuffle(column));
        Self { columns }
    }

    pub(super) fn n(&self) -> usize {
        self.columns[0].len()
    }

    pub(super) fn d(&self) -> usize {
        self.columns.len()
    }

    /// The centres of the cells.
    pub(super) fn points(&self) -> Points {
        let n = self.n();
        let mut values = Vec::with_capacity(n * self.d());
        (0..n)
            .for_each(|row| values.extend(self.columns.iter().map(|column| (f64::from(column[row]) + 0.5) / n as f64)));
        Points::from_unit(values, self.d())
    }

    /// A random symmetry of the cube, and a random run order. No measure changes.
    pub(super) fn randomise(&mut self, random: &mut Random) {
        let mut order: Vec<usize> = (0..self.n()).collect();
        random.shuffle(&mut order);
        random.shuffle(&mut self.columns);
        for column in &mut self.columns {
            let (last, is_mirrored) = (order.len() as u32 - 1, random.below(2) == 1);
            *column = order.iter().map(|&row| if is_mirrored { last - column[row] } else { column[row] }).collect();
        }
    }
}
