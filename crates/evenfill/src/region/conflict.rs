//! Why a region has no runs: an irreducible infeasible subset of its formulas, found by a deletion filter (Chinneck and
//! Dravnieks, 1991), and whether its infeasibility is proved.

use super::branch::EqualityBranch;
use super::paving::Paving;
use super::{Region, Sampler};
use crate::factors::{Factor, Value};
use crate::{Control, Error, Result};

/// The cells of an attempt at proof, for all the formulas and for each set of them.
const CELLS: [usize; 2] = [1 << 16, 1 << 11];
/// The most sets tried by sampling, which is slow to give up.
const MAX_SAMPLED: usize = 16;
const MAX_RANGES: usize = 6;

impl Region {
    /// For a region in which no point was found.
    pub(super) fn conflict(&self, control: &Control) -> Result<Error> {
        // Fewer formulas may make more cases than the limit, and then they are not known to conflict.
        let all_branches = |kept: &[usize], test: &dyn Fn(&EqualityBranch) -> Result<bool>| {
            let conditions = kept.iter().map(|&formula| self.formulas[formula].condition.clone());
            let Ok(branches) = EqualityBranch::all_of(conditions.collect(), &self.scales) else { return Ok(false) };
            branches.iter().try_fold(true, |so_far, branch| Ok::<_, Error>(so_far && test(branch)?))
        };
        let is_proved = |kept: &[usize], cells: usize| {
            all_branches(kept, &|branch| Ok(Paving::new(branch, cells, control)?.cells.is_empty()))
        };
        let seems_empty =
            |kept: &[usize]| all_branches(kept, &|branch| Ok(Sampler::new(0, control).branch(branch, 1)?.is_empty()));
        let mut kept = Vec::from_iter(0..self.formulas.len());
        if self.is_estimated() && !seems_empty(&kept)? {
            return Ok(Error::invalid(
                "the function allowed none of the runs that were tried, which does not prove that there are none; \
                 check it, narrow the factors' ranges, or write it as formulas, which can reach tiny regions",
            ));
        }
        let proof = is_proved(&kept, CELLS[0])?;
        for formula in (0..self.formulas.len()).rev().take(if proof { usize::MAX } else { MAX_SAMPLED }) {
            let others = Vec::from_iter(kept.iter().copied().filter(|&other| other != formula));
            if !others.is_empty() && if proof { is_proved(&others, CELLS[1])? } else { seems_empty(&others)? } {
                kept = others;
            }
        }
        let list: String = kept.iter().map(|&formula| format!("\n    {}", self.formulas[formula].text)).collect();
        let (these, one) =
            if kept.len() > 1 { ("these constraints together", "one") } else { ("this constraint", "it") };
        let ranges = self.ranges(&kept);
        Ok(Error::invalid(if proof {
            format!(
                "the region is proved empty: no run{ranges} meets {these}; loosen {one}, or change the factors{list}"
            )
        } else {
            format!(
                "no run{ranges} was found that meets {these}, though it is not proved that there is none; \
                 loosen {one}, or if the region has no thickness, write that as an equality{list}"
            )
        }))
    }

    /// Those of the first few numbers that some formulas read, as a phrase.
    fn ranges(&self, formulas: &[usize]) -> String {
        let read = Vec::from_iter(formulas.iter().flat_map(|&formula| self.formulas[formula].condition.axes()));
        let numbers = self
            .factors
            .varying()
            .enumerate()
            .filter(|(axis, _)| read.contains(axis) && !self.axes[*axis].is_unordered());
        let range = |(_, factor): (usize, &Factor)| {
            let [low, high] = [0.0, 1.0].map(|end| factor.value_at(end).map(Value::number));
            let levels = factor.level_count().map(|count| format!(" on {count} levels")).unwrap_or_default();
            Some(format!("{} from {} to {}{levels}", factor.name(), low.ok()?, high.ok()?))
        };
        match &Vec::from_iter(numbers.filter_map(range))[..] {
            [] => String::new(),
            all if all.len() <= MAX_RANGES => format!(" with {}", all.join(", ")),
            all => format!(" with {}, …", all[..MAX_RANGES].join(", ")),
        }
    }
}
