//! Taking runs from a pool, for its holes or for the surrogates' gains.

use super::pool::Pool;
use crate::random::Random;
use crate::surrogate::outlook::{Outlook, Prospects};
use crate::{Control, Error, Result};

/// Of the pool's rows, those whose gains are worked out, and those where errors are summed.
const CANDIDATES: usize = 1024;
const CANDIDATES_PER_RUN: usize = 4;
pub(super) const PROBES: usize = 512;
/// This share of the mean error counts everywhere, which keeps every part in the draw.
const LEAST_DOUBT: f64 = 0.1;

pub(super) struct Choice<'a> {
    pub(super) pool: Pool,
    /// The pool's rows as the surrogates see them.
    pub(super) x: Vec<f64>,
    /// For each row, how far a gain there counts: 0 where runs are likely to fail.
    pub(super) trust: Vec<f64>,
    pub(super) taken: Vec<usize>,
    pub(super) k: usize,
    pub(super) control: &'a Control,
}

pub(super) struct Shortlists {
    pub(super) candidates: Vec<usize>,
    pub(super) probes: Vec<usize>,
    pub(super) weights: Vec<f64>,
}

pub(super) fn candidate_count(k: usize) -> usize {
    CANDIDATES + CANDIDATES_PER_RUN * k
}

impl Choice<'_> {
    pub(super) fn inputs(&self, rows: &[usize]) -> Vec<f64> {
        let width = self.x.len() / self.pool.n();
        rows.iter().flat_map(|&row| &self.x[row * width..][..width]).copied().collect()
    }

    pub(super) fn trusted(&self) -> Vec<usize> {
        (0..self.pool.n()).filter(|&row| self.trust[row] > 0.0).collect()
    }

    fn take(&mut self, row: usize) -> Result<()> {
        self.pool.take(row);
        self.taken.push(row);
        self.control.report("adding runs", self.taken.len() as u64, self.k as u64)
    }

    /// Takes up to so many runs, while there is a hole larger than a space-filling design of this size would leave.
    pub(super) fn fill_holes(&mut self, most: usize, size: usize) -> Result<()> {
        let rows = self.trusted();
        // A pool cannot show the holes of a design that is nearly as fine as itself.
        let limit2 = self.pool.room2_after(size.min((rows.len() / 16).max(64)), &rows, self.control)?;
        while self.taken.len() < most {
            let Some((row, _)) = self.pool.roomiest(&rows).filter(|&(_, room2)| room2 > limit2) else { break };
            self.take(row)?;
        }
        Ok(())
    }

    /// Both are drawn mostly from where the error is.
    pub(super) fn shortlists(&self, outlook: &Outlook<'_>, random: &mut Random) -> Result<Shortlists> {
        let rows = self.trusted();
        let doubts = outlook.doubts(&self.inputs(&rows), self.control)?;
        let fair =
            Some(rows.partition_point(|&row| row < self.pool.fair)).filter(|&fair| fair > 0).unwrap_or(rows.len());
        let least = LEAST_DOUBT * doubts[..fair].iter().sum::<f64>() / fair as f64 + f64::MIN_POSITIVE;
        let sizes =
            Vec::from_iter(rows.iter().zip(doubts).map(|(&row, doubt)| (row, (doubt + least) * self.trust[row])));
        let weighed = |(row, weight): (usize, f64)| (row, weight * self.trust[row]);
        let (probes, weights): (Vec<usize>, Vec<f64>) =
            by_priority(&sizes[..fair], PROBES, random).map(weighed).unzip();
        // A candidate that is a probe would be credited with all that the probe stands for.
        let count = candidate_count(self.k);
        let is_spare = |row: usize| rows.len() < 2 * count + PROBES || !probes.contains(&row);
        let free = Vec::from_iter(sizes.into_iter().filter(|&(row, _)| self.pool.is_free(row) && is_spare(row)));
        Ok(Shortlists { candidates: by_priority(&free, count, random).map(|(row, _)| row).collect(), probes, weights })
    }

    /// Takes the best of these rows until there are k runs. The prospects are of the rows, and then of runs that are
    /// already settled. Returns what is left of each response's error.
    pub(super) fn follow(&mut self, prospects: &mut dyn Prospects, rows: &[usize]) -> Result<Vec<f64>> {
        for settled in rows.len()..prospects.gains().len() {
            self.control.check()?;
            prospects.take(settled, self.control)?;
        }
        while self.taken.len() < self.k {
            let gains = rows.iter().zip(prospects.gains()).map(|(&row, gain)| gain * self.trust[row]).enumerate();
            let open = gains.filter(|&(place, gain)| gain > 0.0 && self.pool.is_free(rows[place]));
            let Some((place, _)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            prospects.take(place, self.control)?;
            self.take(rows[place])?;
        }
        Ok(prospects.left())
    }

    /// Where the surrogates have nothing more to gain, the rest go into the largest holes. Returns how many did.
    pub(super) fn complete(&mut self) -> Result<usize> {
        let (k, before, lists) = (self.k, self.taken.len(), [self.trusted(), (0..self.pool.n()).collect()]);
        for found in before..k {
            let Some((row, _)) = lists.iter().find_map(|rows| self.pool.roomiest(rows)) else {
                return Err(Error::invalid(format!(
                    "{k} runs were asked for, but only {found} possible ones differ from the runs so far; \
                     add at most {found}"
                )));
            };
            self.take(row)?;
        }
        Ok(k - before)
    }
}

/// A sample of rows without replacement, in proportion to their sizes, each with the number of rows that it stands for
/// (Duffield, Lund and Thorup, 2007).
fn by_priority(
    sizes: &[(usize, f64)],
    count: usize,
    random: &mut Random,
) -> impl Iterator<Item = (usize, f64)> + use<> {
    let mut ranked = Vec::from_iter(sizes.iter().map(|&(row, size)| (size / (1.0 - random.unit()), row, size)));
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let threshold = ranked.get(count).map_or(0.0, |first_out| first_out.0);
    ranked
        .into_iter()
        .take(count)
        .map(move |(_, row, size)| (row, if threshold > size { threshold / size } else { 1.0 }))
}
