//! Splits conditions into cases, so that no choice within a case has an equality on a continuous axis.
//!
//! Such an equality has no volume, so a sample would never find it. The cases are the leaves of a search that makes one
//! choice at a time. It tracks the range of each axis, and so skips choices that contradict each other, as the
//! Davis–Putnam–Logemann–Loveland procedure does.

use std::sync::Arc;

use super::formula::{Binary, Comparison, Condition, Relation, Step};
use super::scale::Scale;
use crate::{Error, Result};

const MAX_CASES: usize = 4096;
/// The most comparisons that the search may look at, since dead ends give no cases.
const MAX_WORK: usize = 30_000_000;

/// Lists of conditions, of which one holds wherever all of these do. They may overlap.
pub(super) fn cases(conditions: Vec<Condition>, scales: &[Scale]) -> Result<Vec<Vec<Condition>>> {
    // Many an `or` with a range's end as one choice may be too many cases. It is then left as an inequality.
    let found = [1, 2].into_iter().find_map(|least_needed| {
        let conditions = conditions.iter().map(|condition| with_ends_fixed(condition, scales, least_needed));
        search(conditions.collect(), scales)
    });
    found.ok_or_else(|| {
        Error::too_large(format!(
            "the choices between equalities make more cases than the limit of {MAX_CASES}; allow fewer at once with \
             count, give the factors a step, or make a design for each group of cases"
        ))
    })
}

/// Rewrites as equalities the comparisons that hold only at the end of a range, as `a <= 0` may. It does so within
/// choices that need at least so many of their parts.
fn with_ends_fixed(condition: &Condition, scales: &[Scale], least_needed: usize) -> Condition {
    let each = |parts: &[Condition], least_needed: usize| {
        parts.iter().map(|part| with_ends_fixed(part, scales, least_needed)).collect()
    };
    match condition {
        Condition::All(parts) => Condition::All(each(parts, least_needed)),
        &Condition::AtLeast(needed, ref parts) => {
            Condition::AtLeast(needed, each(parts, if needed >= least_needed { 0 } else { least_needed }))
        }
        Condition::Compare(comparison) if comparison.relation == Relation::AtMost && least_needed == 0 => {
            match Bound::of(comparison, scales) {
                Some(bound) if bound.limit == scales[bound.axis].ends[usize::from(!bound.is_upper)] => {
                    Condition::Compare(Arc::new(Comparison { gap: comparison.gap.clone(), relation: Relation::Equal }))
                }
                _ => condition.clone(),
            }
        }
        _ => condition.clone(),
    }
}

/// `None` if there are too many.
fn search(conditions: Vec<Condition>, scales: &[Scale]) -> Option<Vec<Vec<Condition>>> {
    let ranges = scales.iter().map(|scale| scale.ends).collect();
    let mut root = Case { scales, ranges, taken: Vec::new(), choices: Vec::new() };
    conditions.into_iter().for_each(|condition| root.take(condition));
    let common = std::mem::take(&mut root.taken);
    let (mut open, mut found, mut work) = (vec![root], Vec::new(), 0);
    while let Some(mut case) = open.pop() {
        work += case.taken.len() + case.choices.iter().map(|(_, parts)| parts.len()).sum::<usize>();
        if work > MAX_WORK || found.len() > MAX_CASES {
            return None;
        }
        if !case.simplify() {
            continue;
        }
        // Plain choices go first. They decide a count, while a count's cases would each repeat theirs.
        match (0..case.choices.len()).min_by_key(|&choice| case.choices[choice].0) {
            Some(choice) => open.extend(case.split(choice)),
            None => found.push([&common[..], &case.taken].concat()),
        }
    }
    if found.is_empty() {
        found.push(vec![Condition::constant(false)]);
    }
    (found.len() <= MAX_CASES).then_some(found)
}

#[derive(Clone)]
struct Case<'a> {
    scales: &'a [Scale],
    /// The least and greatest value of each axis that the conditions taken so far allow.
    ranges: Vec<[f64; 2]>,
    taken: Vec<Condition>,
    /// Those yet to be made: how many of some parts must hold.
    choices: Vec<(usize, Vec<Condition>)>,
}

impl Case<'_> {
    fn take(&mut self, condition: Condition) {
        match condition {
            Condition::All(parts) => parts.into_iter().for_each(|part| self.take(part)),
            Condition::AtLeast(1, mut parts) if parts.len() == 1 => self.take(parts.remove(0)),
            Condition::AtLeast(needed, parts) if parts.iter().any(|part| self.is_flat(part)) => {
                self.choices.push((needed, parts));
            }
            other => {
                if let Some(([low, high], axis)) = self.range_of(&other) {
                    self.ranges[axis] = [self.ranges[axis][0].max(low), self.ranges[axis][1].min(high)];
                }
                self.taken.push(other);
            }
        }
    }

    /// Drops from the choices what the ranges decide. Returns whether the case is still possible.
    fn simplify(&mut self) -> bool {
        if self.ranges.iter().any(|[low, high]| low > high) {
            return false;
        }
        for (needed, parts) in std::mem::take(&mut self.choices) {
            let met = parts.iter().filter(|part| self.decide(part) == Some(true)).count();
            let open = Vec::from_iter(parts.into_iter().filter(|part| self.decide(part).is_none()));
            if met + open.len() < needed {
                return false;
            }
            if met < needed {
                self.choices.push((needed - met, open));
            }
        }
        true
    }

    /// The cases without and with a choice's first flat part.
    fn split(mut self, choice: usize) -> Vec<Self> {
        let (needed, mut parts) = self.choices.remove(choice);
        let Some(flat) = parts.iter().position(|part| self.is_flat(part)) else {
            self.take(Condition::at_least(needed, parts));
            return vec![self];
        };
        let mut with = self.clone();
        with.take(parts.remove(flat));
        with.take(Condition::at_least(needed - 1, parts.clone()));
        if parts.len() < needed {
            return vec![with];
        }
        self.take(Condition::at_least(needed, parts));
        vec![self, with]
    }

    /// Whether it has an equality on a continuous axis.
    fn is_flat(&self, condition: &Condition) -> bool {
        let equalities = condition.leaves().into_iter().filter_map(Condition::equality);
        equalities.flat_map(|equality| equality.gap.axes()).any(|axis| self.scales[axis].is_continuous())
    }

    /// Its truth throughout the ranges, where a look at each axis alone shows that.
    fn decide(&self, condition: &Condition) -> Option<bool> {
        let (needed, parts) = match condition {
            Condition::All(parts) => (parts.len(), parts),
            Condition::AtLeast(needed, parts) => (*needed, parts),
            leaf => {
                let ([low, high], axis) = self.range_of(leaf)?;
                let [least, greatest] = self.ranges[axis];
                let is_apart = greatest < low || high < least;
                return (is_apart || (low <= least && greatest <= high)).then_some(!is_apart);
            }
        };
        let truths = Vec::from_iter(parts.iter().filter_map(|part| self.decide(part)));
        let met = truths.iter().filter(|&&truth| truth).count();
        (met >= needed || met + parts.len() - truths.len() < needed).then_some(met >= needed)
    }

    /// The values that a comparison of one axis with a number allows, and that axis.
    fn range_of(&self, condition: &Condition) -> Option<([f64; 2], usize)> {
        let Condition::Compare(comparison) = condition else { return None };
        let Bound { axis, limit, is_upper } = Bound::of(comparison, self.scales)?;
        let range = match (comparison.relation, is_upper) {
            (Relation::Equal, _) => [limit; 2],
            (Relation::AtMost, true) => [f64::NEG_INFINITY, limit],
            (Relation::AtMost, false) => [limit, f64::INFINITY],
            (Relation::Below, true) => [f64::NEG_INFINITY, limit.next_down()],
            (Relation::Below, false) => [limit.next_up(), f64::INFINITY],
            (Relation::Unequal, _) => return None,
        };
        Some((range, axis))
    }
}

/// A comparison of a continuous axis with a number.
struct Bound {
    axis: usize,
    limit: f64,
    /// Whether the axis is on the lesser side.
    is_upper: bool,
}

impl Bound {
    fn of(comparison: &Comparison, scales: &[Scale]) -> Option<Self> {
        let (axis, limit, is_upper) = match comparison.gap.0[..] {
            [Step::Axis(axis), Step::Number(limit), Step::Binary(Binary::Minus, 0, 1)] => (axis, limit, true),
            [Step::Number(limit), Step::Axis(axis), Step::Binary(Binary::Minus, 0, 1)] => (axis, limit, false),
            _ => return None,
        };
        scales[axis].is_continuous().then_some(Self { axis, limit, is_upper })
    }
}
