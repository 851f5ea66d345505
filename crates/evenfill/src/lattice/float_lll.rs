//! LLL with an exact basis and Gram–Schmidt data in doubles (Schnorr and Euchner, 1994).
//!
//! The rows always remain a basis of the same lattice. They are almost always reduced at the end,
//! but nothing here proves it: where doubles or 128 bits run out, this stops early and leaves the
//! rest to [`Reduced`](super::reduced::Reduced).

/// The Lovász parameter δ.
const DELTA: f64 = 0.99;
/// Size reduction leaves |μ| up to this, so that rounding cannot make it cycle.
const ETA: f64 = 0.501;
/// After a multiplier this large, too few digits of the projection are left to go on with.
const LOSSY_MULTIPLIER: f64 = 1024.0;
/// Each pass gains over 40 bits, so more passes mean that doubles cannot resolve the row.
const MAX_PASSES: usize = 4;

/// Reduces `rows` in place.
pub(crate) fn reduce(rows: &mut [Vec<i128>]) {
    let d = rows.len();
    let mut gram_schmidt = GramSchmidt::new(d, rows.first().map_or(0, Vec::len));
    let mut k = 0;
    // The potential argument allows about 10⁴·d² swaps; real runs take under a hundredth of that.
    for _ in 0..1000 * d * d {
        if k == d || gram_schmidt.size_reduce(rows, k).is_none() {
            return;
        }
        let too_short = k > 0 && {
            let mu = gram_schmidt.mu[k][k - 1];
            gram_schmidt.norm2[k] < (DELTA - mu * mu) * gram_schmidt.norm2[k - 1]
        };
        if too_short {
            rows.swap(k - 1, k);
            k -= 1;
        } else {
            k += 1;
        }
    }
}

/// The Gram–Schmidt vectors of the rows visited so far.
struct GramSchmidt {
    orthogonal: Vec<Vec<f64>>,
    norm2: Vec<f64>,
    mu: Vec<Vec<f64>>,
    scratch: Vec<i128>,
}

impl GramSchmidt {
    fn new(d: usize, width: usize) -> Self {
        Self {
            orthogonal: vec![vec![0.0; width]; d],
            norm2: vec![0.0; d],
            mu: vec![vec![0.0; d]; d],
            scratch: vec![0; width],
        }
    }

    /// Modified Gram–Schmidt for row k.
    fn project(&mut self, row: &[i128], k: usize) {
        let (earlier, rest) = self.orthogonal.split_at_mut(k);
        let current = &mut rest[0];
        for (value, &entry) in current.iter_mut().zip(row) {
            // The 64-bit conversion is one instruction; the 128-bit one is a call.
            *value = i64::try_from(entry).map_or_else(|_| wide_to_f64(entry), |entry| entry as f64);
        }
        for (j, axis) in earlier.iter().enumerate() {
            let mu = dot(current, axis) / self.norm2[j];
            self.mu[k][j] = mu;
            if mu != 0.0 {
                current.iter_mut().zip(axis).for_each(|(value, along)| *value -= mu * along);
            }
        }
        self.norm2[k] = dot(current, current);
    }

    /// Size-reduces row k, or gives `None`, leaving a valid row, if 128 bits would overflow.
    fn size_reduce(&mut self, rows: &mut [Vec<i128>], k: usize) -> Option<()> {
        for _ in 0..MAX_PASSES {
            self.project(&rows[k], k);
            let mut largest = 0.0_f64;
            for j in (0..k).rev() {
                if self.mu[k][j].abs() <= ETA {
                    continue;
                }
                let multiplier = self.mu[k][j].round();
                if !multiplier.is_finite() {
                    return None;
                }
                let whole = multiplier as i128;
                for ((new, old), step) in self.scratch.iter_mut().zip(&rows[k]).zip(&rows[j]) {
                    *new = old.checked_sub(step.checked_mul(whole)?)?;
                }
                std::mem::swap(&mut rows[k], &mut self.scratch);
                let (earlier, rest) = self.mu.split_at_mut(k);
                rest[0][..j].iter_mut().zip(&earlier[j]).for_each(|(mu, step)| *mu -= multiplier * step);
                rest[0][j] -= multiplier;
                largest = largest.max(multiplier.abs());
            }
            if largest < LOSSY_MULTIPLIER {
                break;
            }
        }
        Some(())
    }
}

#[cold]
#[inline(never)]
fn wide_to_f64(value: i128) -> f64 {
    value as f64
}

/// Four running sums in a fixed order: fast, and the same on every processor.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        (0..4).for_each(|lane| sums[lane] += x[lane] * y[lane]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(x, y)| x * y).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
