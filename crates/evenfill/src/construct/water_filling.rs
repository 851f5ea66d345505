//! The level at which soft spheres, or holes, bear a given load.

use crate::simd::{LANES, sum_lanes};

/// Water-filling: the level L at which Σ (L − value)₊ equals `load`, by Newton's method from a guess. The sum is convex
/// in L, so from any guess above the least value this converges from above.
#[inline(always)]
pub(super) fn water_level(values: &[f32], load: f32, guess: f32) -> f32 {
    // With many axes the values crowd so steeply that an overshoot takes many rounds to undo.
    const MAX_ROUNDS: usize = 30;
    let mut level = guess;
    for round in 1..=MAX_ROUNDS {
        let (mut depth, mut count) = ([0.0; LANES], [0.0; LANES]);
        for block in values.as_chunks::<LANES>().0 {
            for lane in 0..LANES {
                depth[lane] += if block[lane] < level { level - block[lane] } else { 0.0 };
                count[lane] += if block[lane] < level { 1.0 } else { 0.0 };
            }
        }
        if sum_lanes(count) == 0.0 {
            level = values.iter().copied().fold(f32::INFINITY, f32::min) + load / values.len() as f32 * 4.0;
        } else {
            level += (load - sum_lanes(depth)) / sum_lanes(count);
            if round >= 3 && sum_lanes(depth) < 2.0 * load {
                break;
            }
        }
    }
    level
}
