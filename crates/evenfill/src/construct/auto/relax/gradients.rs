//! Gradient descent on the projection criteria, as one of the forces of relaxation.

use super::particles::Particles;
use super::{FIRST_PRESSURE, RATE};
use crate::construct::auto::projection_criteria::{ProjectionCriteria, ProjectionCriterion};
use crate::construct::cost::projecting::STEPS_PER_EVALUATION;
use crate::linalg::deterministic::dot;

/// The most that a step adds to a typical coordinate's velocity, at the first pressure. More makes the points
/// oscillate.
const MAX_PUSH: f64 = 0.01;
/// The same for any one coordinate from MaxPro, in levels. Its gradient is concentrated on a few runs, which would
/// overshoot.
const MAX_MAXPRO_PUSH: f64 = 0.1;

pub(super) struct Gradients<'a> {
    criteria: &'a ProjectionCriteria,
    /// Column by column, as of the last evaluation: the gradient of MaxPro, and that of the other criteria.
    maxpro: Vec<Vec<f64>>,
    smooth: Vec<Vec<f64>>,
    /// The root mean square of the smooth one.
    size: f64,
    steps: u64,
}

impl<'a> Gradients<'a> {
    pub(super) fn new(criteria: &'a ProjectionCriteria) -> Self {
        Self { criteria, maxpro: Vec::new(), smooth: Vec::new(), size: 0.0, steps: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, particles: &mut Particles, load: f32, pressure: f32, spent: &mut u64) {
        if self.criteria.0.is_empty() {
            return;
        }
        if self.steps.is_multiple_of(STEPS_PER_EVALUATION) {
            self.evaluate(&particles.points().columns());
            *spent += self.criteria.cost(particles.n, particles.d);
        }
        self.steps += 1;
        let rate = f64::from(RATE * load);
        let max_maxpro_push = MAX_MAXPRO_PUSH / particles.n as f64;
        let smooth_rate = rate.min(MAX_PUSH * f64::from(pressure / FIRST_PRESSURE).sqrt() / self.size.max(1e-20));
        for (row, velocity) in particles.velocities.chunks_exact_mut(particles.width).enumerate() {
            for ((velocity, smooth), maxpro) in
                velocity.as_flattened_mut().iter_mut().zip(&self.smooth).zip(&self.maxpro)
            {
                *velocity -=
                    (smooth_rate * smooth[row] + (rate * maxpro[row]).clamp(-max_maxpro_push, max_maxpro_push)) as f32;
            }
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, columns: &[Vec<f64>]) {
        let zeros = vec![vec![0.0; columns[0].len()]; columns.len()];
        (self.maxpro, self.smooth) = (zeros.clone(), zeros.clone());
        for &(criterion, weight) in &self.criteria.0 {
            let mut own = zeros.clone();
            criterion.evaluate(columns, &mut own);
            let sums = if criterion == ProjectionCriterion::MaxPro { &mut self.maxpro } else { &mut self.smooth };
            for (sums, own) in sums.iter_mut().zip(&own) {
                sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += weight * own);
            }
        }
        let squares: f64 = self.smooth.iter().map(|column| dot(column, column)).sum();
        self.size = (squares / (columns.len() * columns[0].len()) as f64).sqrt();
    }
}
