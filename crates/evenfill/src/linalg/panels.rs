//! Matrix products and triangular solves that give the same bits on every processor.
//!
//! A matrix is held as panels of eight rows, column after column (Frison and others, 2018), so that one tile's product
//! reads two plain slices. Every entry is a sum in the order of its terms, with no fused multiply-add, so the vector
//! width changes nothing.

use faer::Mat;

use crate::simd::vectorised;

const WIDTH: usize = 8;

/// One column of a panel.
type Lanes = [f64; WIDTH];

/// Vectors of one length, as the rows of a matrix. Both sizes are padded with zeros to whole tiles.
#[derive(Clone, Debug)]
pub(crate) struct Panels {
    count: usize,
    panels: Vec<Vec<Lanes>>,
}

impl Panels {
    pub(crate) fn of_columns(matrix: &Mat<f64>) -> Self {
        let length = matrix.nrows().next_multiple_of(WIDTH);
        let mut panels = vec![vec![[0.0; WIDTH]; length]; matrix.ncols().div_ceil(WIDTH)];
        for j in 0..matrix.ncols() {
            panels[j / WIDTH]
                .iter_mut()
                .zip(matrix.col_as_slice(j))
                .for_each(|(lanes, &value)| lanes[j % WIDTH] = value);
        }
        Self { count: matrix.ncols(), panels }
    }

    pub(super) fn copy_to_columns(&self, matrix: &mut Mat<f64>) {
        for j in 0..self.count {
            let cells = matrix.col_as_slice_mut(j).iter_mut();
            cells.zip(&self.panels[j / WIDTH]).for_each(|(cell, lanes)| *cell = lanes[j % WIDTH]);
        }
    }

    /// Appends another's first vector.
    pub(crate) fn push(&mut self, other: &Self) {
        self.panels.resize(self.count / WIDTH + 1, vec![[0.0; WIDTH]; other.panels[0].len()]);
        let last = self.panels[self.count / WIDTH].iter_mut();
        last.zip(&other.panels[0]).for_each(|(ours, theirs)| ours[self.count % WIDTH] = theirs[0]);
        self.count += 1;
    }

    /// Adds to entry (i, j) of `out` the dot product of our vector i and their vector j, times a `sign` of ±1.
    pub(crate) fn add_products(&self, others: &Self, sign: f64, out: &mut Mat<f64>, arch: pulp::Arch) {
        self.add_tiles(others, sign, out, arch, |_, _| Some(0));
    }

    /// The same with itself, in the lower triangle. If `is_triangular`, vector i starts with i zeros.
    pub(super) fn add_gram(&self, sign: f64, is_triangular: bool, out: &mut Mat<f64>, arch: pulp::Arch) {
        self.add_tiles(self, sign, out, arch, |i, j| (i >= j).then_some(if is_triangular { i } else { 0 }));
    }

    /// `first_term` takes a tile's first row and column, and says where its sums start, if it is wanted.
    #[inline(always)]
    fn add_tiles(
        &self,
        others: &Self,
        sign: f64,
        out: &mut Mat<f64>,
        arch: pulp::Arch,
        first_term: impl Fn(usize, usize) -> Option<usize>,
    ) {
        vectorised(
            arch,
            #[inline(always)]
            || {
                for (i, ours) in (0..).step_by(WIDTH).zip(&self.panels) {
                    for (j, theirs) in (0..).step_by(WIDTH).zip(&others.panels) {
                        let Some(first) = first_term(i, j) else { continue };
                        let columns = WIDTH.min(others.count - j);
                        let mut tile = [[0.0; WIDTH]; WIDTH];
                        subtract_products(&mut tile, &ours[first..], &theirs[first..], columns);
                        for (column, sums) in tile[..columns].iter().enumerate() {
                            let cells = out.col_as_slice_mut(j + column)[i..].iter_mut();
                            cells.zip(sums).for_each(|(cell, sum)| *cell -= sign * sum);
                        }
                    }
                }
            },
        );
    }
}

/// A lower triangular L, padded with the identity. Each panel ends with its diagonal tile.
#[derive(Clone, Debug)]
pub(super) struct Triangle {
    panels: Vec<Vec<Lanes>>,
    /// Of the diagonal entries.
    reciprocals: Vec<Lanes>,
    arch: pulp::Arch,
}

impl Triangle {
    /// The Cholesky factor of a lower triangle, a panel at a time. Past a pivot that is not positive it is all NaN.
    pub(super) fn cholesky(lower: &Mat<f64>, arch: pulp::Arch) -> Self {
        let n = lower.nrows();
        let mut factor = Self { panels: Vec::new(), reciprocals: Vec::new(), arch };
        for first in (0..n).step_by(WIDTH) {
            let mut panel = vec![[0.0; WIDTH]; first + WIDTH];
            for (j, lanes) in panel.iter_mut().enumerate() {
                match (j < n).then(|| &lower.col_as_slice(j)[first..]) {
                    Some(cells) => lanes.iter_mut().zip(cells).for_each(|(lane, &cell)| *lane = cell),
                    None => lanes[j - first] = 1.0,
                }
            }
            let (left, diagonal) = panel.split_at_mut(first);
            factor.forward(left, 0);
            let reciprocals = vectorised(
                arch,
                #[inline(always)]
                || factorise_tile(&mut diagonal.as_chunks_mut().0[0], left),
            );
            factor.reciprocals.push(reciprocals);
            factor.panels.push(panel);
        }
        factor
    }

    pub(super) fn at(&self, i: usize, j: usize) -> f64 {
        self.panels[i / WIDTH][j][i % WIDTH]
    }

    /// Multiplies each vector by L⁻¹.
    pub(super) fn solve_lower(&self, vectors: &mut Panels) {
        vectors.panels.iter_mut().for_each(|panel| self.forward(panel, 0));
    }

    /// Multiplies each vector by L⁻ᵀ.
    pub(super) fn solve_upper(&self, vectors: &mut Panels) {
        let mut transposed = vec![[0.0; WIDTH]; WIDTH * self.panels.len()];
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for (block, reciprocals) in self.reciprocals.iter().enumerate().rev() {
                    let first = WIDTH * block;
                    for (rows, panel) in transposed.as_chunks_mut::<WIDTH>().0.iter_mut().zip(&self.panels).skip(block)
                    {
                        let tile = &panel.as_chunks::<WIDTH>().0[block];
                        *rows = std::array::from_fn(|i| std::array::from_fn(|j| tile[j][i]));
                    }
                    for panel in &mut vectors.panels {
                        let (open, done) = panel.split_at_mut(first + WIDTH);
                        let tile = &mut open.as_chunks_mut().0[block];
                        subtract_products(tile, done, &transposed[first + WIDTH..], WIDTH);
                        for j in (0..WIDTH).rev() {
                            tile[j] =
                                eliminated(tile, j, j + 1..WIDTH, &transposed[first..]).map(|x| x * reciprocals[j]);
                        }
                    }
                }
            },
        );
    }

    /// The first n columns of L⁻¹.
    pub(super) fn inverse(&self, n: usize) -> Panels {
        let columns = |block: usize| {
            let mut panel = vec![[0.0; WIDTH]; WIDTH * self.panels.len()];
            (0..WIDTH).for_each(|lane| panel[WIDTH * block + lane][lane] = 1.0);
            self.forward(&mut panel, block);
            panel
        };
        Panels { count: n, panels: (0..self.panels.len()).map(columns).collect() }
    }

    /// Forward substitution on eight vectors, which are 0 before the tile `first_block`.
    fn forward(&self, panel: &mut [Lanes], first_block: usize) {
        let start = WIDTH * first_block;
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for (row, reciprocals) in self.panels.iter().zip(&self.reciprocals).skip(first_block) {
                    let (left, diagonal) = row.split_at(row.len() - WIDTH);
                    let (done, open) = panel.split_at_mut(left.len());
                    let tile = &mut open.as_chunks_mut().0[0];
                    subtract_products(tile, &done[start..], &left[start..], WIDTH);
                    for j in 0..WIDTH {
                        tile[j] = eliminated(tile, j, 0..j, diagonal).map(|x| x * reciprocals[j]);
                    }
                }
            },
        );
    }
}

/// Finishes a diagonal tile of a Cholesky factor, given the rest of its panel. Returns the pivots' reciprocals.
#[inline(always)]
fn factorise_tile(tile: &mut [Lanes; WIDTH], left: &[Lanes]) -> Lanes {
    subtract_products(tile, left, left, WIDTH);
    let mut reciprocals = [0.0; WIDTH];
    for j in 0..WIDTH {
        let column = eliminated(tile, j, 0..j, tile);
        let pivot = column[j].sqrt();
        reciprocals[j] = 1.0 / pivot;
        tile[j] = std::array::from_fn(|i| if i > j { column[i] * reciprocals[j] } else { 0.0 });
        tile[j][j] = pivot;
    }
    reciprocals
}

/// Column j of a tile, less `multiples[k][j]` times column k for each of the solved k.
#[inline(always)]
fn eliminated(tile: &[Lanes; WIDTH], j: usize, solved: std::ops::Range<usize>, multiples: &[Lanes]) -> Lanes {
    let mut column = tile[j];
    for k in solved {
        for lane in 0..WIDTH {
            column[lane] -= tile[k][lane] * multiples[k][j];
        }
    }
    column
}

/// `tile[j][i] -= Σₖ ours[k][i]·theirs[k][j]`, for at least the first `columns` values of j.
#[inline(always)]
fn subtract_products(tile: &mut [Lanes; WIDTH], ours: &[Lanes], theirs: &[Lanes], columns: usize) {
    // Half a tile fits the registers of AVX2 and of NEON.
    const HALF: usize = WIDTH / 2;
    for (half, cells) in tile.as_chunks_mut::<HALF>().0.iter_mut().enumerate().take(columns.div_ceil(HALF)) {
        let mut sums = *cells;
        for (ours, theirs) in ours.iter().zip(theirs) {
            let theirs = &theirs.as_chunks::<HALF>().0[half];
            for j in 0..HALF {
                for lane in 0..WIDTH {
                    sums[j][lane] -= ours[lane] * theirs[j];
                }
            }
        }
        *cells = sums;
    }
}
