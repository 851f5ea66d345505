//! Relaxation: all points move at once under forces, while each axis is drawn back to even levels.
//!
//! An exchange moves two coordinates in O(n); a step here moves all n·d of them for a few dozen
//! operations a point. The forces weaken as the work is spent, and the pull towards the levels
//! grows, so that the points end as a Latin hypercube.

mod gradients;
mod holes;
mod overlaps;
mod particles;

use self::gradients::Gradients;
use self::holes::Holes;
use self::overlaps::Overlaps;
pub(super) use self::overlaps::pair_list_bytes;
use self::particles::Particles;
use super::hypercube::Hypercube;
use super::projection_criteria::ProjectionCriteria;
use crate::construct::Objective;
use crate::random::{Quick, Random};
use crate::simd::vectorised;
use crate::{Control, Result};

/// The mean overlap of a point with its neighbours, in diameters, at the start and at the end.
const FIRST_PRESSURE: f32 = 0.2;
const LAST_PRESSURE: f32 = 0.002;
/// The pull of the holes beside the push of the pairs. At 1 the forces would be the gradient of
/// log(h/q), but the probes miss some holes, so part of the pull on the others is wasted.
const HOLE_WEIGHT: f32 = 0.45;
/// The share of an overlap, or of a hole's excess, that one step adds to a velocity.
const RATE: f32 = 0.3;
const MOMENTUM: f32 = 0.85;

/// `heat` scales the first forces: 1 lets the points rearrange, and a tenth only settles them.
pub(super) fn relax(
    start: &Hypercube,
    objective: Objective,
    criteria: &ProjectionCriteria,
    heat: f32,
    work: u64,
    random: &mut Random,
    control: &Control,
) -> Result<Hypercube> {
    let mut particles = Particles::new(start);
    let mut overlaps = Overlaps::new(&particles, control)?;
    let mut holes = (objective == Objective::Balanced).then(|| Holes::new(start.n(), start.d(), Quick::new(random)));
    let mut gradients = Gradients::new(criteria);
    let (first_pressure, mut spent) = (heat * FIRST_PRESSURE, 0);
    while spent < work {
        control.check()?;
        let progress = spent as f32 / work as f32;
        let pressure = first_pressure * libm::powf(LAST_PRESSURE / first_pressure, progress);
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                particles.damp(MOMENTUM);
                let diameter = overlaps.push(&mut particles, pressure, &mut spent, control)?;
                // With this load, the pairs' push is the gradient of the logarithm of the separation.
                let load = pressure * particles.n as f32 * diameter * diameter / 2.0;
                if let Some(holes) = &mut holes {
                    holes.pull(&mut particles, HOLE_WEIGHT * load, progress, &mut spent, control)?;
                }
                gradients.push(&mut particles, load, pressure, &mut spent);
                particles.advance(0.1 + 0.15 * (progress * progress) * (progress * progress), &mut spent);
                Ok(())
            },
        )?;
    }
    Ok(particles.hypercube())
}
