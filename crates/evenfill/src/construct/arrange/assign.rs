//! Assigns the combinations of categories to runs, so that each one's runs are spread over the other axes.

use crate::construct::cost::measuring;
use crate::geometry::tree::Tree;
use crate::random::{Quick, Random};
use crate::simd::vectorised;
use crate::{Control, Points, Result};

const NEIGHBOURS: usize = 16;
const SWEEPS: u32 = 60;
/// The first temperature, as a share of the energy of two typical nearest runs.
const FIRST_TEMPERATURE: f32 = 0.15;

/// For each row of `values`, the index of its combination in a sorted list.
///
/// The runs are bisected recursively, as in a k-d tree. Neighbours in the list, which are equal or alike, go to
/// different halves each time.
pub(super) fn assign(values: &[f64], d: usize, ordered: &[usize], random: &mut Random) -> Vec<u32> {
    let mut rows: Vec<u32> = (0..(values.len() / d) as u32).collect();
    let mut indices = rows.clone();
    let mut assigned = rows.clone();
    if ordered.is_empty() {
        random.shuffle(&mut assigned);
        return assigned;
    }
    let mut parts = vec![(&mut rows[..], &mut indices[..], 0)];
    while let Some((rows, indices, depth)) = parts.pop() {
        if let ([row], [index]) = (&rows, &indices) {
            assigned[*row as usize] = *index;
            continue;
        }
        let (half, key) = (rows.len() / 2, |row: u32| values[row as usize * d + ordered[depth % ordered.len()]]);
        // The order is total, so which rows go to each half is the same everywhere.
        rows.select_nth_unstable_by(half, |&a, &b| key(a).total_cmp(&key(b)).then(a.cmp(&b)));
        let mut upper = Vec::with_capacity(half + 1);
        for pair in 0..half {
            let lower = random.index(2);
            upper.push(indices[2 * pair + 1 - lower]);
            indices[pair] = indices[2 * pair + lower];
        }
        indices[half..2 * half].copy_from_slice(&upper);
        let (rows, indices) = (rows.split_at_mut(half), indices.split_at_mut(half));
        parts.extend([(rows.0, indices.0, depth + 1), (rows.1, indices.1, depth + 1)]);
    }
    assigned
}

/// Exchanges the combinations of neighbouring runs until few near ones share theirs, if the work allows.
/// It looks only at neighbours, so it serves designs too large to anneal whole.
pub(super) fn separate_neighbours(
    points: &Points,
    combinations: &mut [u32],
    work: u64,
    random: &mut Random,
    control: &Control,
) -> Result<()> {
    let n = points.n();
    if n <= NEIGHBOURS || measuring::separation(n, points.d()) + (n * NEIGHBOURS * 4) as u64 * u64::from(SWEEPS) > work
    {
        return Ok(());
    }
    let tree = Tree::new(points, control)?;
    let (mut links, mut total2): (Vec<Vec<(u32, f32)>>, f64) = (vec![Vec::new(); n], 0.0);
    for (point, row) in points.rows().zip(0..) {
        control.check()?;
        let mut nearest = [(0.0, 0); NEIGHBOURS + 1];
        vectorised(
            control.arch(),
            #[inline(always)]
            || tree.nearest(point, &mut nearest),
        );
        total2 += nearest[1].0;
        for &(distance2, other) in nearest.iter().filter(|&&(_, other)| other != row) {
            if links[row as usize].iter().all(|&(linked, _)| linked != other) {
                links[row as usize].push((other, distance2 as f32));
                links[other as usize].push((row, distance2 as f32));
            }
        }
    }
    let typical2 = ((total2 / n as f64) as f32).max(1e-12);
    for (_, weight) in links.iter_mut().flatten() {
        *weight = 1.0 / ((*weight / typical2) * (*weight / typical2)).max(0.1);
    }
    let mut quick = Quick::new(random);
    for sweep in (0..SWEEPS).rev() {
        control.check()?;
        for row in 0..n {
            let other = links[row][quick.index(links[row].len())].0 as usize;
            let rise = |row: usize, other: usize| {
                let share = |&(linked, weight): &(u32, f32)| {
                    let is_with = |row: usize| {
                        f32::from(linked as usize != other && combinations[linked as usize] == combinations[row])
                    };
                    weight * (is_with(other) - is_with(row))
                };
                links[row].iter().map(share).sum::<f32>()
            };
            if rise(row, other) + rise(other, row)
                < FIRST_TEMPERATURE * sweep as f32 / SWEEPS as f32 * quick.exponential()
            {
                combinations.swap(row, other);
            }
        }
    }
    Ok(())
}
