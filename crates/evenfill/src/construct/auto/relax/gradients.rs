//! The points slide down the gradients of the design's shadows.

use super::particles::Swarm;
use super::{FIRST_PRESSURE, RATE};
use crate::construct::auto::projection_criteria::{Measure, Shadows};
use crate::construct::cost::shadowing::STEPS_PER_EVALUATION;
use crate::linalg::deterministic::dot;

/// The most that a step adds to a typical coordinate's velocity, at the first pressure. More makes the points ring.
const MAX_PUSH: f64 = 0.01;
/// The same for any one coordinate from crowding, in levels. That falls on a few runs, and would fling them out of place.
const MAX_KICK: f64 = 0.1;

pub(super) struct Slopes<'a> {
    shadows: &'a Shadows,
    /// Column by column, as of the last evaluation: the gradient of crowding, and that of the other measures.
    sharp: Vec<Vec<f64>>,
    smooth: Vec<Vec<f64>>,
    /// The root mean square of the smooth one.
    size: f64,
    steps: u64,
}

impl<'a> Slopes<'a> {
    pub(super) fn new(shadows: &'a Shadows) -> Self {
        Self { shadows, sharp: Vec::new(), smooth: Vec::new(), size: 0.0, steps: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, swarm: &mut Swarm, load: f32, pressure: f32, spent: &mut u64) {
        if self.shadows.0.is_empty() {
            return;
        }
        if self.steps.is_multiple_of(STEPS_PER_EVALUATION) {
            self.evaluate(&swarm.points().columns());
            *spent += self.shadows.cost(swarm.n, swarm.d);
        }
        self.steps += 1;
        let (rate, max_kick) = (f64::from(RATE * load), MAX_KICK / swarm.n as f64);
        let smooth_rate = rate.min(MAX_PUSH * f64::from(pressure / FIRST_PRESSURE).sqrt() / self.size.max(1e-20));
        for (row, velocity) in swarm.velocities.chunks_exact_mut(swarm.width).enumerate() {
            for ((velocity, smooth), sharp) in velocity.as_flattened_mut().iter_mut().zip(&self.smooth).zip(&self.sharp)
            {
                *velocity -= (smooth_rate * smooth[row] + (rate * sharp[row]).clamp(-max_kick, max_kick)) as f32;
            }
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, columns: &[Vec<f64>]) {
        let zeros = vec![vec![0.0; columns[0].len()]; columns.len()];
        (self.sharp, self.smooth) = (zeros.clone(), zeros.clone());
        for &(measure, weight) in &self.shadows.0 {
            let mut own = zeros.clone();
            measure.evaluate(columns, &mut own);
            let sums = if measure == Measure::Crowding { &mut self.sharp } else { &mut self.smooth };
            for (sums, own) in sums.iter_mut().zip(&own) {
                sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += weight * own);
            }
        }
        let squares: f64 = self.smooth.iter().map(|column| dot(column, column)).sum();
        self.size = (squares / (columns.len() * columns[0].len()) as f64).sqrt();
    }
}
