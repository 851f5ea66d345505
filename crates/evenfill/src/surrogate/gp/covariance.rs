//! Sums and products of stationary kernels, each on some of the features, and their gradients.

use std::ops::Range;

use faer::Mat;

use crate::kernel::Kernel;
use crate::linalg::{pairwise_sum, reuse};
use crate::simd::vectorised;

/// Points handled together. It is fixed, so that sums have the same order on every machine.
const LANES: usize = 16;
type Block = [f64; LANES];

/// Points in length scales, laid out for vector arithmetic.
#[derive(Clone, Debug)]
pub(crate) struct Features {
    pub(crate) n: usize,
    width: usize,
    /// For each group of points, one block for each feature.
    blocks: Vec<Block>,
    /// What each point's correlations are multiplied by. Empty for a stationary process.
    pub(super) amplitudes: Vec<f64>,
}

impl Features {
    pub(crate) fn new(n: usize, width: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut blocks = vec![[0.0; LANES]; n.div_ceil(LANES) * width];
        for point in 0..n {
            (0..width)
                .for_each(|feature| blocks[point / LANES * width + feature][point % LANES] = value(point, feature));
        }
        Self { n, width, blocks, amplitudes: Vec::new() }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn amplitude(&self, point: usize) -> f64 {
        self.amplitudes.get(point).copied().unwrap_or(1.0)
    }

    /// Multiplies a matrix with a row for each of our points, and a column for each of theirs, by both amplitudes.
    pub(super) fn amplify(&self, others: &Self, matrix: &mut Mat<f64>) {
        for (j, theirs) in others.amplitudes.iter().enumerate() {
            matrix.col_as_slice_mut(j).iter_mut().zip(&self.amplitudes).for_each(|(cell, ours)| *cell *= ours * theirs);
        }
    }

    #[inline(always)]
    pub(crate) fn at(&self, point: usize, feature: usize) -> f64 {
        self.blocks[point / LANES * self.width + feature][point % LANES]
    }

    /// Appends another's first point.
    pub(super) fn push(&mut self, other: &Self) {
        let first = self.n / LANES * self.width;
        self.blocks.resize(first + self.width, [0.0; LANES]);
        self.blocks[first..].iter_mut().zip(&other.blocks).for_each(|(ours, theirs)| ours[self.n % LANES] = theirs[0]);
        self.amplitudes.extend(other.amplitudes.first());
        self.n += 1;
    }

    #[inline(always)]
    fn copy_point(&self, point: usize, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(feature, value)| *value = self.at(point, feature));
    }
}

/// Σ wₚ·kₚ with weights that add to 1, or Π (1 − wₚ + wₚ·kₚ) with each below 1. Either is 1 at no distance.
#[derive(Clone, Debug)]
pub(crate) struct Covariance {
    pub(crate) function: Kernel,
    /// The features of each part, and its weight.
    pub(crate) parts: Vec<(Range<usize>, f64)>,
    pub(crate) is_product: bool,
}

impl Covariance {
    /// The correlations of one point with a block of them. `keep` sees each part's, with its derivatives.
    #[inline(always)]
    fn between(&self, blocks: &[Block], point: &[f64], mut keep: impl FnMut(usize, (Block, Block))) -> Block {
        let mut whole = [f64::from(self.is_product); LANES];
        for (part, (features, weight)) in self.parts.iter().enumerate() {
            let mut r2 = [0.0; LANES];
            for (block, x) in blocks[features.clone()].iter().zip(&point[features.clone()]) {
                for lane in 0..LANES {
                    r2[lane] += (block[lane] - x) * (block[lane] - x);
                }
            }
            let (values, derivatives) = self.function.at(&r2);
            if self.is_product {
                for lane in 0..LANES {
                    whole[lane] *= (1.0 - weight) + weight * values[lane];
                }
            } else {
                for lane in 0..LANES {
                    whole[lane] += weight * values[lane];
                }
            }
            keep(part, (values, derivatives));
        }
        whole
    }

    /// Column j has the correlations of `others`' point j with `points`. Without `others` it is the
    /// points' own matrix, of which only the lower triangle is sure to be filled.
    pub(crate) fn matrix(&self, points: &Features, others: Option<&Features>, arch: pulp::Arch) -> Mat<f64> {
        let is_own = others.is_none();
        let others = others.unwrap_or(points);
        let mut out = reuse::zeros(points.n, others.n);
        let mut point = vec![0.0; points.width];
        vectorised(
            arch,
            #[inline(always)]
            || {
                for j in 0..others.n {
                    others.copy_point(j, &mut point);
                    let (whole, rest) = out.col_as_slice_mut(j).as_chunks_mut::<LANES>();
                    let mut last = [0.0; LANES];
                    // Copying a length that varies would cost a call for each block.
                    let groups = whole.iter_mut().chain([&mut last]).zip(points.blocks.chunks(points.width));
                    for (cells, blocks) in groups.skip(if is_own { j / LANES } else { 0 }) {
                        *cells = self.between(
                            blocks,
                            &point,
                            #[inline(always)]
                            |_, _| (),
                        );
                    }
                    rest.copy_from_slice(&last[..rest.len()]);
                }
            },
        );
        out
    }

    /// The gradient of Σ `by_entry`ᵢⱼ·Kᵢⱼ for the same K as `matrix` gives: by the features of each column's point, and by
    /// each part's weight. Without `others` the sum is over i > j.
    pub(super) fn gradient(
        &self,
        points: &Features,
        others: Option<&Features>,
        by_entry: &Mat<f64>,
        arch: pulp::Arch,
    ) -> (Features, Vec<f64>) {
        let is_own = others.is_none();
        let others = others.unwrap_or(points);
        let width = points.width;
        let zeros = [0.0; LANES];
        let [mut by_row, mut by_column] = [points, others].map(|own| Features {
            blocks: vec![zeros; own.blocks.len()],
            amplitudes: Vec::new(),
            ..*own
        });
        let mut by_weight = vec![zeros; self.parts.len()];
        let mut kept = vec![(zeros, zeros); self.parts.len()];
        let mut point = vec![0.0; width];
        let mut own = vec![zeros; width];
        let mut column = vec![zeros; points.n.div_ceil(LANES)];
        vectorised(
            arch,
            #[inline(always)]
            || {
                for j in 0..others.n {
                    others.copy_point(j, &mut point);
                    let first = if is_own { j + 1 } else { 0 };
                    column.as_flattened_mut()[first.saturating_sub(1)] = 0.0;
                    column.as_flattened_mut()[first..points.n].copy_from_slice(&by_entry.col_as_slice(j)[first..]);
                    let groups = points.blocks.chunks(width).zip(by_row.blocks.chunks_mut(width)).zip(&column);
                    for ((blocks, theirs), entries) in groups.skip(first / LANES) {
                        let whole = self.between(
                            blocks,
                            &point,
                            #[inline(always)]
                            |part, found| kept[part] = found,
                        );
                        for (((features, weight), (values, derivatives)), sum) in
                            self.parts.iter().zip(&kept).zip(&mut by_weight)
                        {
                            let (mut chain, mut total) = (*entries, *sum);
                            if self.is_product {
                                for lane in 0..LANES {
                                    chain[lane] *= whole[lane] / ((1.0 - weight) + weight * values[lane]);
                                }
                            }
                            for lane in 0..LANES {
                                total[lane] += chain[lane] * (values[lane] - 1.0);
                                chain[lane] *= weight * derivatives[lane];
                            }
                            *sum = total;
                            for feature in features.clone() {
                                let (x, block) = (point[feature], blocks[feature]);
                                let (mut ours, mut rows) = (own[feature], theirs[feature]);
                                for lane in 0..LANES {
                                    let term = chain[lane] * (block[lane] - x);
                                    ours[lane] += term;
                                    rows[lane] -= term;
                                }
                                (own[feature], theirs[feature]) = (ours, rows);
                            }
                        }
                    }
                    for (feature, sums) in own.iter_mut().enumerate() {
                        by_column.blocks[j / LANES * width + feature][j % LANES] =
                            pairwise_sum(std::mem::replace(sums, zeros));
                    }
                }
            },
        );
        if is_own {
            by_column
                .blocks
                .as_flattened_mut()
                .iter_mut()
                .zip(by_row.blocks.as_flattened())
                .for_each(|(sum, other)| *sum += other);
        }
        (by_column, by_weight.into_iter().map(pairwise_sum).collect())
    }
}
