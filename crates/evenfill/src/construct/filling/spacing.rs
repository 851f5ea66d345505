//! Spaces new runs along [0, 1], in the gaps that the old runs leave.
//!
//! The wide gaps get the runs that they need, and each other run stays in the gap that it is in, so that the search is
//! free to choose among gaps that are alike. Without old runs, the even levels are (r + ½)/k.

/// A gap is wide if it is this many times the widest that the new runs must leave.
const SLACK: f64 = 1.25;
/// In units of 1/n for n runs in all: no gap is left wider than this if that can be helped, and none is cut finer.
const MAX_SPACING: f64 = 1.98;
const MIN_SPACING: f64 = 0.4;
/// A gap at an end may be this much wider, so that ties go to the inner gaps.
const END_ALLOWANCE: f64 = 1.05;

/// The least and the greatest spacing that is allowed, as multiples of the even one.
pub(super) type Tolerance = [f64; 2];

/// The even levels of the new runs. The old and the new are rising, and so are the levels.
pub(super) fn even_levels(old: &[f64], new: &[f64]) -> Vec<f64> {
    spread(old, new, SLACK, |gap, runs, _, _| {
        let spacings = gap.spacings(runs.len());
        for (rank, x) in runs.iter_mut().enumerate() {
            *x = gap.start + gap.length * (rank as f64 + gap.margins[0]) / spacings;
        }
    })
}

/// The nearest places of the new runs that meet a tolerance. Each has a weight in the sum of the squared moves.
pub(super) fn within(old: &[f64], new: &[f64], weights: &[f64], [least, most]: Tolerance) -> Vec<f64> {
    spread(old, new, most, |gap, runs, first, widest| {
        gap.close_holes(runs, &weights[first..], widest);
        if least > 0.0 {
            gap.part_clusters(runs, &weights[first..], least);
        }
    })
}

/// Shares the new runs among the gaps. `place` gets each gap with its runs, the rank of the first, and the widest spacing.
fn spread(old: &[f64], new: &[f64], slack: f64, place: impl Fn(&Gap, &mut [f64], usize, f64)) -> Vec<f64> {
    if new.is_empty() {
        return Vec::new();
    }
    let gap = |number: usize| {
        let (start, end) = (number.checked_sub(1).map(|before| old[before]), old.get(number).copied());
        let margins = [start, end].map(|run| if run.is_some() { 1.0 } else { 0.5 });
        Gap { start: start.unwrap_or(0.0), length: end.unwrap_or(1.0) - start.unwrap_or(0.0), margins }
    };
    let gaps = Vec::from_iter((0..=old.len()).map(gap));
    let even = 1.0 / (old.len() + new.len()) as f64;
    let [too_fine, reachable] = if old.is_empty() { [0.5 * even, even] } else { least_spacing(&gaps, new.len(), even) };
    let limit = if reachable <= MAX_SPACING * even { MAX_SPACING * even } else { f64::INFINITY };
    let widest = limit.min(slack * reachable);
    let (mut spread, mut first) = (new.to_vec(), 0);
    for (gap, count) in gaps.iter().zip(counts(&gaps, new, [too_fine, widest], even)).filter(|(_, count)| *count > 0) {
        place(gap, &mut spread[first..first + count], first, widest);
        first += count;
    }
    spread
}

struct Gap {
    start: f64,
    length: f64,
    /// The spacings before its first new run and after its last. An end of the range takes half of one.
    margins: [f64; 2],
}

impl Gap {
    /// How many spacings it has with so many runs.
    fn spacings(&self, runs: usize) -> f64 {
        runs as f64 - 1.0 + self.margins[0] + self.margins[1]
    }

    /// How many runs give it this spacing, as a real number.
    fn runs_at(&self, spacing: f64) -> f64 {
        (self.length / spacing - self.spacings(0)).max(0.0)
    }

    fn needs(&self, spacing: f64) -> usize {
        let has_one_end = self.margins[0] != self.margins[1];
        self.runs_at(if has_one_end { END_ALLOWANCE * spacing } else { spacing }).ceil() as usize
    }

    /// Moves its runs as little as leaves no spacing over `widest`, or failing that onto even levels. Less their ranks'
    /// multiples of that spacing they must not rise, so this is an isotonic regression.
    fn close_holes(&self, runs: &mut [f64], weights: &[f64], widest: f64) {
        let spacings = self.spacings(runs.len());
        let offset = |rank: usize| (rank as f64 + self.margins[0]) * widest.max(self.length / spacings);
        let spare = (widest * spacings - self.length).max(0.0);
        let fitted =
            antitonic_regression(runs.iter().enumerate().map(|(rank, x)| x - self.start - offset(rank)), weights);
        for (rank, (x, fitted)) in runs.iter_mut().zip(fitted).enumerate() {
            *x = self.start + (fitted.clamp(-spare, 0.0) + offset(rank)).clamp(0.0, self.length);
        }
    }

    /// The same, so that no two are nearer than this share of their even spacing.
    fn part_clusters(&self, runs: &mut [f64], weights: &[f64], share: f64) {
        let least = share * self.length / self.spacings(runs.len());
        let spare = (self.length - least * (runs.len() - 1) as f64).max(0.0);
        let fitted = antitonic_regression(
            runs.iter().enumerate().map(|(rank, x)| rank as f64 * least - (x - self.start)),
            weights,
        );
        for (rank, (x, fitted)) in runs.iter_mut().zip(fitted).enumerate() {
            *x = self.start + (-fitted).clamp(0.0, spare) + rank as f64 * least;
        }
    }
}

/// The nearest sequence that never rises, by pooling adjacent violators (Barlow and others, 1972).
fn antitonic_regression(values: impl Iterator<Item = f64>, weights: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (value, &weight) in values.zip(weights) {
        let (mut mean, mut weight, mut count) = (value, weight, 1);
        while let Some((earlier, its_weight, its_count)) = pools.pop_if(|(earlier, ..)| *earlier < mean) {
            (weight, count) = (weight + its_weight, count + its_count);
            mean += (earlier - mean) * its_weight / weight;
        }
        pools.push((mean, weight, count));
    }
    pools.into_iter().flat_map(|(mean, _, count)| std::iter::repeat_n(mean, count)).collect()
}

/// The new runs of each gap: as near to those that it has as its least and greatest number allow.
fn counts(gaps: &[Gap], new: &[f64], [too_fine, widest]: [f64; 2], even: f64) -> Vec<usize> {
    let bounds = |gap: &Gap| {
        let most = gap.needs(too_fine).max(gap.runs_at(MIN_SPACING * even) as usize);
        [gap.needs(widest), most]
    };
    let bounds = Vec::from_iter(gaps.iter().map(bounds));
    let [mut least_later, mut most_later] = [0, 1].map(|side| bounds.iter().map(|bounds| bounds[side]).sum::<usize>());
    let mut given = 0;
    let mut count = |(gap, [least, most]): (&Gap, [usize; 2])| {
        (least_later, most_later) = (least_later - least, most_later - most);
        let (left, here) =
            (new.len() - given, new.partition_point(|&x| x < gap.start + gap.length).saturating_sub(given));
        let count = here.clamp(least, most).max(left.saturating_sub(most_later)).min(left - least_later);
        given += count;
        count
    };
    gaps.iter().zip(bounds).map(&mut count).collect()
}

/// By bisection, a spacing that needs more than k runs, and one a little wider that does not.
fn least_spacing(gaps: &[Gap], k: usize, even: f64) -> [f64; 2] {
    let mut bracket = [0.5 * even, 2.0];
    while bracket[1] > 1.001 * bracket[0] {
        let middle = (bracket[0] * bracket[1]).sqrt();
        bracket[usize::from(gaps.iter().map(|gap| gap.needs(middle)).sum::<usize>() <= k)] = middle;
    }
    bracket
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn widest_gap(mut all: Vec<f64>) -> f64 {
        all.sort_by(f64::total_cmp);
        let ends = 2.0 * all[0].max(1.0 - all[all.len() - 1]);
        all.windows(2).map(|pair| pair[1] - pair[0]).fold(ends, f64::max)
    }

    /// Against the best of every way to share three runs among the gaps.
    #[test]
    fn the_widest_gap_is_nearly_the_least_that_can_be_left() {
        let random = &mut Random::new(0, 0);
        for _ in 0..300 {
            let [old, new] = [1 + random.index(5), 3].map(|count| {
                let mut runs = Vec::from_iter((0..count).map(|_| (random.unit() * 20.0).round() / 20.0));
                runs.sort_by(f64::total_cmp);
                runs
            });
            let edges = [&[0.0], &old[..], &[1.0]].concat();
            let widest_with = |code: usize| {
                let chosen = [1, 6, 36].map(|place| code / place % 6);
                let spacing = |gap: usize| {
                    let runs = chosen.iter().filter(|&&own| own == gap).count() as f64;
                    (edges[gap + 1] - edges[gap]) / (runs + if gap == 0 || gap == old.len() { 0.5 } else { 1.0 })
                };
                (0..=old.len()).map(spacing).fold(0.0, f64::max)
            };
            let best = (0..216).map(widest_with).fold(2.0, f64::min);
            let found = even_levels(&old, &new);
            assert!(found.len() == 3 && found.is_sorted(), "{old:?}: {found:?}");
            assert!(
                widest_gap([&old[..], &found].concat()) <= 1.002 * END_ALLOWANCE * SLACK * best,
                "{old:?}: {found:?}"
            );
        }
    }

    /// Worked out by hand: the hole of 0.7 closes to 1.6/4 from both sides alike.
    #[test]
    fn runs_move_no_further_than_the_tolerance_asks() {
        let found = within(&[], &[0.05, 0.15, 0.85, 0.95], &[1.0; 4], [0.0, 1.6]);
        assert!(found.iter().zip([0.05, 0.3, 0.7, 0.95]).all(|(x, due)| (x - due).abs() < 1e-12), "{found:?}");
        let found = within(&[], &[0.0, 0.0, 0.5, 0.8], &[1.0; 4], [0.4, 1.98]);
        assert!((found[1] - found[0] - 0.1).abs() < 1e-12 && (found[3] - 0.8).abs() < 1e-12, "{found:?}");
    }

    #[test]
    fn a_run_stays_in_its_gap_where_gaps_are_alike() {
        let old = Vec::from_iter((0..10).map(|rank| (f64::from(rank) + 0.5) / 10.0));
        let found = Vec::from_iter(even_levels(&old, &[0.27, 0.83]).iter().map(|x| (100.0 * x).round()));
        assert_eq!(found, [30.0, 80.0]);
    }
}
