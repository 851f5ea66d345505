//! Lowers the covering radius. Probes find the holes of the design by ascent on the distance to the nearest point, and
//! the largest holes pull their nearest points in.

use super::RATE;
use super::particles::{Block, Particles, add_difference, distance2};
use crate::construct::cost::relaxing;
use crate::construct::water_filling::water_level;
use crate::geometry::tree::Tree;
use crate::random::Quick;
use crate::simd::LANES;
use crate::{Control, Result};

/// Steps between refreshes.
const REFRESH: u32 = 7;
/// Probes closer than the root of this times their radius are in the same hole.
const SAME_HOLE: f32 = 0.03;

pub(super) struct Holes {
    places: Vec<Block>,
    /// Steps since each probe was placed.
    ages: Vec<u32>,
    /// For each probe, the points that were nearest at the last refresh.
    neighbours: Vec<u32>,
    neighbour_count: usize,
    nearest: Vec<u32>,
    /// Negated, so that [`water_level`], which finds the least values, finds the largest holes.
    radii: Vec<f32>,
    level: f32,
    /// For each point: the excess of its largest hole, and the sum over its holes.
    excess: Vec<[f32; 2]>,
    steps: u32,
    quick: Quick,
}

impl Holes {
    pub(super) fn new(n: usize, d: usize, quick: Quick) -> Self {
        let (count, neighbour_count) = (relaxing::probe_count(n, d), (d + 3).min(n));
        Self {
            places: vec![[0.0; LANES]; count * d.div_ceil(LANES)],
            ages: vec![0; count],
            neighbours: vec![0; count * neighbour_count],
            neighbour_count,
            nearest: vec![0; count],
            radii: vec![0.0; count],
            level: 0.0,
            excess: vec![[0.0; 2]; n],
            steps: 0,
            quick,
        }
    }

    /// Pulls on the points at the largest holes, with a total of `load` over the holes' radius.
    #[inline(always)]
    pub(super) fn pull(
        &mut self,
        particles: &mut Particles,
        load: f32,
        progress: f32,
        spent: &mut u64,
        control: &Control,
    ) -> Result<()> {
        let width = particles.width;
        if self.steps.is_multiple_of(REFRESH) {
            self.refresh(particles, spent, control)?;
        }
        self.steps += 1;
        let least_stride = 0.02 * (1.2 - progress);
        let lists = self.neighbours.chunks_exact(self.neighbour_count);
        for (probe, (place, neighbours)) in self.places.chunks_exact_mut(width).zip(lists).enumerate() {
            // A distance's bits above a row's make one integer, whose minimum needs no branch.
            let mut least = u64::MAX;
            for &row in neighbours {
                least = least
                    .min(u64::from(distance2(place, particles.point(row as usize)).to_bits()) << 32 | u64::from(row));
            }
            (self.nearest[probe], self.radii[probe]) = (least as u32, -f32::from_bits((least >> 32) as u32).sqrt());
            self.ages[probe] += 1;
            // A probe steps away from its nearest point, and the step decays with its age.
            let stride = least_stride + 0.6 / (self.ages[probe] as f32 + 2.0) / (1.0 + 0.1 * self.ages[probe] as f32);
            for (place, point) in place.iter_mut().zip(particles.point(least as u32 as usize)) {
                let (old, point) = (*place, *point);
                *place = std::array::from_fn(
                    #[inline(always)]
                    |lane| (old[lane] + stride * (old[lane] - point[lane])).clamp(0.0, 1.0),
                );
            }
        }

        // Many probes share a hole, and a point pulled by them all would overshoot: each point
        // feels only its largest hole's excess, in the mean direction of its holes.
        self.excess.fill([0.0; 2]);
        let mut depths = vec![f32::INFINITY; particles.n.next_multiple_of(LANES)];
        for (&row, &radius) in self.nearest.iter().zip(&self.radii) {
            depths[row as usize] = depths[row as usize].min(radius);
        }
        let largest = -self.radii.iter().copied().fold(0.0, f32::min);
        self.level = water_level(&depths, load / largest, self.level);
        for (&row, &radius) in self.nearest.iter().zip(&self.radii) {
            let [most, sum] = &mut self.excess[row as usize];
            let excess = (self.level - radius).max(0.0);
            (*most, *sum) = (most.max(excess), *sum + excess);
        }
        for ((place, &row), &radius) in self.places.chunks_exact(width).zip(&self.nearest).zip(&self.radii) {
            if radius < self.level && radius < 0.0 {
                let ([most, sum], start) = (self.excess[row as usize], row as usize * width);
                let weight = RATE * most * (self.level - radius) / sum / -radius;
                add_difference(
                    &mut particles.velocities[start..][..width],
                    weight,
                    place,
                    &particles.positions[start..][..width],
                );
            }
        }
        *spent += relaxing::pulling(particles.n, width, self.radii.len(), self.neighbour_count);
        Ok(())
    }

    /// Moves the probes in small holes, or in one already taken, to random places, and renews the
    /// lists of neighbours.
    #[inline(always)]
    fn refresh(&mut self, particles: &Particles, spent: &mut u64, control: &Control) -> Result<()> {
        let d = particles.d;
        let width = particles.width;
        let count = self.radii.len();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_unstable_by_key(|&probe| (std::cmp::Reverse(self.radii[probe].to_bits()), probe));
        let mut kept_by_point = vec![Vec::new(); particles.n];
        let mut kept = 0;
        for probe in order {
            let (place, rivals) = (
                |probe: usize| &self.places[probe * width..][..width],
                &mut kept_by_point[self.nearest[probe] as usize],
            );
            let is_own = |&rival: &usize| {
                distance2(place(probe), place(rival)) > SAME_HOLE * self.radii[probe] * self.radii[probe]
            };
            if self.steps > 0 && kept < count / 2 && rivals.iter().all(is_own) {
                rivals.push(probe);
                kept += 1;
                continue;
            }
            // The largest holes lie on faces, edges and corners: any number of axes may be at an end.
            let at_ends = 0.9 * self.quick.unit().sqrt();
            for x in &mut self.places[probe * width..][..width].as_flattened_mut()[..d] {
                *x = if self.quick.unit() < at_ends { self.quick.index(2) as f32 } else { self.quick.unit() };
            }
            self.ages[probe] = 0;
        }

        let tree = Tree::new(&particles.points(), control)?;
        let mut compared = 0;
        let (mut point, mut found) = (vec![0.0; d], vec![(0.0, 0); self.neighbour_count]);
        for (place, neighbours) in
            self.places.chunks_exact(width).zip(self.neighbours.chunks_exact_mut(self.neighbour_count))
        {
            point.iter_mut().zip(place.as_flattened()).for_each(|(wide, &x)| *wide = x.into());
            compared += tree.nearest(&point, &mut found);
            neighbours.iter_mut().zip(&found).for_each(|(neighbour, &(_, row))| *neighbour = row);
        }
        *spent += relaxing::listing_neighbours(particles.n, d, count, self.neighbour_count, compared);
        Ok(())
    }
}
