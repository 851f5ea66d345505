//! Raises the separation by soft-sphere repulsion: overlapping pairs push apart.
//!
//! Close pairs are kept in a Verlet list. It holds those within the diameter plus a margin, the skin, and is rebuilt
//! when the points have drifted by about that much.

use super::RATE;
use super::particles::{Block, Particles, add_difference, distance2};
use crate::construct::cost::relaxing;
use crate::construct::water_filling::water_level;
use crate::geometry::tree::Tree;
use crate::measure::separation;
use crate::simd::LANES;
use crate::{Control, Result};

pub(super) struct Overlaps {
    diameter: f32,
    /// The pairs that were within `reach` when the points stood at `anchors`.
    pairs: Vec<[u32; 2]>,
    reach: f32,
    anchors: Vec<Block>,
    distances: Vec<f32>,
    touching: Vec<u32>,
}

/// The most memory that the Verlet list takes while a design of many axes relaxes.
///
/// Its distances are nearly normal. The touching pairs lie at most √(2·ln n) sds below the mean, and the skin is 0.1·√d
/// sds thick, so it multiplies them by less than the exponential of that product.
pub(in crate::construct::auto) fn pair_list_bytes(n: usize, d: usize) -> usize {
    let skin = libm::exp(0.1 * (2.0 * d as f64 * libm::log(n as f64)).sqrt());
    12 * n * n.min((4.0 * skin) as usize)
}

impl Overlaps {
    pub(super) fn new(particles: &Particles, control: &Control) -> Result<Self> {
        let diameter = separation(&particles.points(), control)?.map_or(1.0, |found| 2.0 * found.radius as f32);
        Ok(Self {
            diameter,
            pairs: Vec::new(),
            reach: 0.0,
            anchors: particles.positions.clone(),
            distances: Vec::new(),
            touching: Vec::new(),
        })
    }

    /// Sets the diameter so that a point's overlaps add up to `pressure` diameters on average,
    /// pushes each pair apart in proportion to its overlap, and returns the diameter.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        particles: &mut Particles,
        pressure: f32,
        spent: &mut u64,
        control: &Control,
    ) -> Result<f32> {
        let width = particles.width;
        let mut drift2 = 0.0_f32;
        for (row, anchor) in self.anchors.chunks_exact(width).enumerate() {
            drift2 = drift2.max(distance2(particles.point(row), anchor));
        }
        // Only the part of a drift along a pair's axis closes it. A pair missed is met a little late.
        if self.diameter + drift2.sqrt() * (1.5 / (particles.d as f32).sqrt()) >= self.reach {
            self.list_pairs(particles, spent, control)?;
        }

        if self.pairs.is_empty() {
            // The points have moved apart by more than the skin: reach further next time.
            self.diameter = self.reach;
            return Ok(self.diameter);
        }

        self.distances.clear();
        self.distances.resize(self.pairs.len().next_multiple_of(LANES), f32::INFINITY);
        for (distance, &[i, j]) in self.distances.iter_mut().zip(&self.pairs) {
            *distance = distance2(particles.point(i as usize), particles.point(j as usize));
        }
        self.distances.iter_mut().for_each(|distance| *distance = distance.sqrt());
        let load = pressure * self.diameter * particles.n as f32 / 2.0;
        self.diameter = water_level(&self.distances, load, self.diameter).min(self.reach);

        self.touching.resize(self.distances.len() + 1, 0);
        let mut count = 0;
        for (&distance, index) in self.distances.iter().zip(0..) {
            self.touching[count] = index;
            count += usize::from(distance < self.diameter);
        }
        for &index in &self.touching[..count] {
            let ([i, j], distance) =
                (self.pairs[index as usize].map(|row| row as usize * width), self.distances[index as usize]);
            let weight = RATE * (self.diameter - distance) / (distance + 1e-9);
            let (a, b) = (&particles.positions[i..][..width], &particles.positions[j..][..width]);
            add_difference(&mut particles.velocities[i..][..width], weight, a, b);
            add_difference(&mut particles.velocities[j..][..width], weight, b, a);
        }
        *spent += relaxing::pushing(particles.n, width, self.pairs.len(), count);
        Ok(self.diameter)
    }

    #[inline(always)]
    fn list_pairs(&mut self, particles: &Particles, spent: &mut u64, control: &Control) -> Result<()> {
        // The skin multiplies the pairs listed by about e¹·², in any dimension.
        self.reach = self.diameter * (1.0 + (1.2 / particles.d as f32).max(0.06));
        self.anchors.copy_from_slice(&particles.positions);
        self.pairs.clear();
        let tree = Tree::new(&particles.points(), control)?;
        let compared = tree.pairs_within(
            f64::from(self.reach * self.reach),
            #[inline(always)]
            |pair| self.pairs.push(pair),
        );
        *spent += relaxing::listing_pairs(particles.n, particles.d, self.pairs.len(), compared);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::{FIRST_PRESSURE, Hypercube, MOMENTUM};
    use super::*;
    use crate::construct::auto::LOW_HEAT;
    use crate::random::Random;

    /// The reference is what the lists really hold. Too little risks an abort, and too much refuses a design that fits.
    #[test]
    fn the_memory_foreseen_for_pairs_is_ample_but_not_wild() {
        for (n, d) in [(6000, 70), (3000, 100), (2000, 200), (500, 1000)] {
            let mut particles = Particles::new(&Hypercube::random(n, d, &mut Random::new(0, 0)));
            let (control, mut most) = (&Control::new(), 0);
            let mut overlaps = Overlaps::new(&particles, control).unwrap();
            for _ in 0..12 {
                particles.damp(MOMENTUM);
                overlaps.push(&mut particles, LOW_HEAT * FIRST_PRESSURE, &mut 0, control).unwrap();
                particles.advance(0.1, &mut 0);
                most = most.max(8 * overlaps.pairs.len() + 4 * (overlaps.distances.len() + overlaps.touching.len()));
            }
            let foreseen = pair_list_bytes(n, d);
            assert!((most..16 * most).contains(&foreseen), "n = {n}, d = {d}: {foreseen} for {most}");
        }
    }
}
