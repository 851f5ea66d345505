//! A repulsion that acts in every two- and three-dimensional projection at once.
//!
//! Two points are close on an axis by c = (1 − gap²/w²)₊². Their closeness summed over all k-axis
//! projections is the elementary symmetric polynomial eₖ(c), which takes O(d) steps, not O(dᵏ).

use super::swarm::Swarm;
use crate::construct::auto::hypercube::Hypercube;
use crate::construct::cost::relaxing;
use crate::simd::{LANES, sum_lanes};

/// The kernel for projections onto two axes, and onto three.
struct Kernels {
    /// 1/w², with w a little over the spacing of n points in that many dimensions.
    sharpness: [f32; 2],
    /// Each order counts as a mean over its projections.
    weights: [f32; 2],
}

impl Kernels {
    fn new(n: usize, d: usize) -> Self {
        let sharpness = |order: f32, width: f32| libm::powf(n as f32, 2.0 / order) / (width * width);
        let pairs = (d * (d - 1) / 2) as f32;
        let triples = pairs * (d as f32 - 2.0) / 3.0;
        Self {
            sharpness: [sharpness(2.0, 1.4), sharpness(3.0, 1.25)],
            weights: [0.2 / pairs, if d > 2 { 1.0 / triples } else { 0.0 }],
        }
    }
}

/// The energy. Unless `gradient` is empty, a multiple of the energy's gradient is added to it.
#[inline(always)]
fn evaluate(columns: &[Vec<f32>], n: usize, gradient: &mut [Vec<f32>]) -> f64 {
    let (d, kernels) = (columns.len(), Kernels::new(n, columns.len()));
    let ([sharp2, sharp3], [weight2, weight3]) = (kernels.sharpness, kernels.weights);
    let (mut total, mut own) = (0.0, vec![[0.0; LANES]; d]);
    let root = |sharpness: f32, gap: f32| {
        let root = 1.0 - sharpness * gap * gap;
        if root > 0.0 { root } else { 0.0 }
    };
    for row in 0..n {
        let mut energy = [0.0; LANES];
        for start in (row + 1..n).step_by(LANES) {
            let block =
                |column: &[f32]| -> [f32; LANES] { column[start..start + LANES].try_into().unwrap_or([0.0; LANES]) };
            // e₁ and e₂ of the narrow kernel; e₁, e₂ and e₃ of the wide one.
            let [mut a1, mut a2, mut b1, mut b2, mut b3] = [[0.0_f32; LANES]; 5];
            for column in columns {
                let (x, others) = (column[row], block(column));
                for lane in 0..LANES {
                    let (a, b) = (root(sharp2, x - others[lane]), root(sharp3, x - others[lane]));
                    a2[lane] += a1[lane] * (a * a);
                    a1[lane] += a * a;
                    b3[lane] += b2[lane] * (b * b);
                    b2[lane] += b1[lane] * (b * b);
                    b1[lane] += b * b;
                }
            }
            (0..LANES).for_each(|lane| energy[lane] += weight2 * a2[lane] + weight3 * b3[lane]);
            for ((column, gradient), own) in columns.iter().zip(gradient.iter_mut()).zip(&mut own) {
                let (x, others, mut theirs, mut ours) = (column[row], block(column), block(gradient), *own);
                for lane in 0..LANES {
                    let gap = x - others[lane];
                    let (a, b) = (root(sharp2, gap), root(sharp3, gap));
                    let rest = b2[lane] - b * b * (b1[lane] - b * b);
                    let force = gap * (weight2 * sharp2 * a * (a1[lane] - a * a) + weight3 * sharp3 * b * rest);
                    ours[lane] -= force;
                    theirs[lane] += force;
                }
                *own = ours;
                gradient[start..start + LANES].copy_from_slice(&theirs);
            }
        }
        gradient.iter_mut().zip(&mut own).for_each(|(gradient, own)| gradient[row] += sum_lanes(std::mem::take(own)));
        total += f64::from(sum_lanes(energy));
    }
    total
}

/// Padding is out of every kernel's reach.
fn padded(values: impl Iterator<Item = f32>) -> Vec<f32> {
    values.chain([1e3; LANES]).collect()
}

/// The energy of a design; lower is better.
#[inline(always)]
pub(in crate::construct::auto) fn crowding(design: &Hypercube) -> f64 {
    let n = design.n();
    let columns: Vec<Vec<f32>> =
        design.columns.iter().map(|column| padded(column.iter().map(|&level| level as f32 / n as f32))).collect();
    evaluate(&columns, n, &mut [])
}

/// Accelerates the points down the energy's gradient, scaled to a set share of their spacing.
#[inline(always)]
pub(super) fn push(swarm: &mut Swarm, strength: f32, spent: &mut u64) {
    let (n, d) = (swarm.n, swarm.d);
    let columns: Vec<Vec<f32>> =
        (0..d).map(|axis| padded((0..n).map(|row| swarm.point(row).as_flattened()[axis]))).collect();
    let mut gradient = vec![vec![0.0; n + LANES]; d];
    evaluate(&columns, n, &mut gradient);
    // The stiffness of one coordinate: the kernels' curvature times the share of projections it is in.
    let kernels = Kernels::new(n, d);
    let stiffness = (kernels.sharpness[0] * kernels.weights[0] * (d - 1) as f32)
        + kernels.sharpness[1] * kernels.weights[1] * ((d - 1) * (d - 2) / 2) as f32;
    let rate = 0.5 * strength.sqrt() / stiffness;
    for (row, velocity) in swarm.velocities.chunks_exact_mut(swarm.width).enumerate() {
        velocity
            .as_flattened_mut()
            .iter_mut()
            .zip(&gradient)
            .for_each(|(velocity, gradient)| *velocity -= rate * gradient[row]);
    }
    *spent += relaxing::projections(n, d);
}
