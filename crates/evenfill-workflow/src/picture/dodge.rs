//! Moving runs that share a level aside, within its band, so that none hides another.

use evenfill::sorting::IndirectSort;

use super::factor_axis::Band;

/// More runs than this fill their bands whatever is done.
const MAX_DODGED: usize = 20_000;

/// `bands` gives a run's band across and up, on each axis that has levels. Only those coordinates change.
pub(super) fn dodge(places: &mut [[f64; 2]], bands: &dyn Fn(usize) -> [Option<Band>; 2], spacing: f64) {
    if places.is_empty() || places.len() > MAX_DODGED || bands(0).iter().all(Option::is_none) {
        return;
    }
    let bands = Vec::from_iter((0..places.len()).map(bands));
    let levels = |run: usize| bands[run].map(|band| band.map(|band| band.level));
    let along = usize::from(bands[0][0].is_some());
    let mut order = Vec::from_iter(0..places.len());
    order.sort_indirectly_by(|&a, &b| {
        levels(a).cmp(&levels(b)).then(places[a][along].total_cmp(&places[b][along])).then(a.cmp(&b))
    });
    for runs in order.chunk_by(|&a, &b| levels(a) == levels(b)) {
        match bands[runs[0]] {
            [Some(across), Some(up)] => into_block(places, runs, [across.width, up.width], spacing),
            [Some(band), None] | [None, Some(band)] => into_lanes(places, runs, along, band.width, spacing),
            [None, None] => {}
        }
    }
}

/// As in a beeswarm plot, each run takes the free lane nearest the middle, or else the one that has the most room.
fn into_lanes(places: &mut [[f64; 2]], runs: &[usize], along: usize, width: f64, spacing: f64) {
    let reach = ((width - spacing) / 2.0).max(width / 4.0);
    let each_side = (reach / spacing).round().max(1.0) as usize;
    let mut ends = vec![f64::MIN; 2 * each_side + 1];
    for &run in runs {
        let free = ends.iter().position(|end| places[run][along] - end >= spacing);
        let lane = free.or_else(|| (0..ends.len()).min_by(|&a, &b| ends[a].total_cmp(&ends[b]))).unwrap_or(0);
        ends[lane] = places[run][along];
        let offset = lane.div_ceil(2) as f64 * spacing.min(reach / each_side as f64);
        places[run][1 - along] += if lane % 2 == 0 { -offset } else { offset };
    }
}

/// Rows and columns, in about the shape of the cell.
fn into_block(places: &mut [[f64; 2]], runs: &[usize], room: [f64; 2], spacing: f64) {
    let columns = ((runs.len() as f64 * room[0] / room[1]).sqrt().round() as usize).clamp(1, runs.len());
    let counts = [columns, runs.len().div_ceil(columns)].map(|count| count as f64);
    for (rank, &run) in runs.iter().enumerate() {
        for (axis, slot) in [rank % columns, rank / columns].into_iter().enumerate() {
            places[run][axis] += (slot as f64 - (counts[axis] - 1.0) / 2.0) * spacing.min(room[axis] / counts[axis]);
        }
    }
}
