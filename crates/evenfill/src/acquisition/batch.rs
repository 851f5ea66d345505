//! A batch of runs that are picked from samples, for the goals that are questions about the inputs' distribution.

use super::Guided;
use super::viability::Viability;
use crate::random::Random;
use crate::sampling::ScoreSpace;
use crate::sorting::IndirectSort;
use crate::{Control, Error, Points, Result};

const MAX_ADDED: usize = 1000;
/// Of a list, so many rows are valued, and the best so many of those are compared closely.
const LISTED: usize = 20_000;
const SHORTLISTED: usize = 512;
/// Draws among which a hole is sought.
const HOLE_DRAWS: usize = 256;

/// Where there are runs without results, and where more may go.
#[derive(Clone, Copy)]
pub struct Places<'a> {
    /// The positions of the runs that failed.
    pub failed: &'a [f64],
    /// The positions of the runs that have yet to end.
    pub pending: &'a [f64],
    /// The only runs that are possible, if there is such a list.
    pub list: Option<&'a Points>,
}

pub(super) struct Batch<'a> {
    list: Option<&'a Points>,
    space: &'a ScoreSpace<'a>,
    viability: Viability,
    /// Every run's position: those with results first, and the new ones last.
    all: Vec<f64>,
    blank: Points,
    k: usize,
    rows: Vec<usize>,
    added: usize,
    control: &'a Control,
}

impl<'a> Batch<'a> {
    /// For k runs after these, which have results.
    pub(super) fn new(
        places: Places<'a>,
        done: &[f64],
        space: &'a ScoreSpace<'a>,
        k: usize,
        control: &'a Control,
    ) -> Result<Self> {
        if k > MAX_ADDED {
            return Err(Error::invalid(format!("this goal cannot choose {k} runs at once; add from 1 to {MAX_ADDED}")));
        }
        let blank = space.positions(&[]).0;
        let [succeeded, failed, pending] =
            [done, places.failed, places.pending].map(|own| spread_out(space, &blank.with_values(own.into())));
        Ok(Self {
            list: places.list,
            space,
            viability: Viability::new(succeeded, failed, pending, control)?,
            all: [done, places.failed, places.pending].concat(),
            blank,
            k,
            rows: Vec::new(),
            added: 0,
            control,
        })
    }

    /// How many runs there are so far, unless the batch is full.
    pub(super) fn next_number(&self) -> Option<usize> {
        (self.added < self.k).then(|| self.all.len() / self.blank.d())
    }

    /// If runs come from a list, the positions of those rows that have the largest values, and of some others.
    pub(super) fn shortlist(
        &self,
        random: &mut Random,
        value: &dyn Fn(&Points) -> Result<Vec<f64>>,
    ) -> Result<Option<Vec<f64>>> {
        let Some(list) = self.list else { return Ok(None) };
        let mut rows = Vec::from_iter(0..list.n());
        random.shuffle(&mut rows);
        rows.truncate(LISTED);
        let (values, mut order) = (value(&list.select(rows.iter().copied()))?, Vec::from_iter(0..rows.len()));
        order[rows.len().min(SHORTLISTED / 4)..].sort_indirectly_by(|&a, &b| values[b].total_cmp(&values[a]));
        Ok(Some(list.select(order.into_iter().take(SHORTLISTED).map(|place| rows[place])).into_vec()))
    }

    /// Adds the new, possible run whose value is largest, with the logarithm of its weight for success added.
    pub(super) fn take_best(&mut self, positions: &Points, log_values: &[f64]) -> Option<usize> {
        let places = spread_out(self.space, positions);
        let chances = self.viability.log_chances(&places, self.control);
        let mut order =
            Vec::from_iter((0..log_values.len()).filter(|&row| (log_values[row] + chances[row]).is_finite()));
        order.sort_indirectly_by(|&a, &b| (log_values[b] + chances[b]).total_cmp(&(log_values[a] + chances[a])));
        let in_list = |row: usize| self.list.map(|list| list.rows().position(|own| own == positions.row(row)));
        let (best, listed) = order.into_iter().map(|row| (row, in_list(row))).find(|own| own.1 != Some(None))?;
        self.rows.extend(listed.flatten());
        self.viability.take(&places.select([best]));
        self.all.extend(positions.row(best));
        self.added += 1;
        Some(best)
    }

    /// From each of some positions to the nearest run.
    pub(super) fn gaps(&self, positions: &Points) -> Vec<f64> {
        spread_out(self.space, positions).rows().map(|place| self.viability.gap2(place).sqrt()).collect()
    }

    /// Adds the draw from the inputs' own distribution that is furthest from any run, in probability.
    pub(super) fn take_hole(&mut self, random: &mut Random) -> Result<()> {
        for count in [HOLE_DRAWS, 16 * HOLE_DRAWS] {
            let drawn = self.space.positions(&self.space.draws(count, random, self.control)?).0;
            let positions = self.list.unwrap_or(&drawn);
            let gap = |row: &[f64]| {
                libm::log(self.all.chunks(row.len()).map(|run| positions.distance2(run, row)).fold(f64::MAX, f64::min))
            };
            if self.take_best(positions, &Vec::from_iter(positions.rows().map(gap))).is_some() {
                return Ok(());
            }
        }
        Err(Error::invalid(match self.added {
            0 => "every possible run is among those so far; add levels or candidates".into(),
            new => format!("{} runs were asked for, but only {new} possible ones are new; add at most {new}", self.k),
        }))
    }

    pub(super) fn finished(mut self) -> Guided {
        let points = self.blank.with_values(self.all.split_off(self.all.len() - self.added * self.blank.d()));
        Guided { points, rows: self.rows, covering: 0, repeated: Vec::new(), forecasts: Vec::new() }
    }
}

/// Places in which an endless factor goes by its normal score, since positions crowd a whole tail together.
fn spread_out(space: &ScoreSpace<'_>, positions: &Points) -> Points {
    let are_endless =
        Vec::from_iter(space.factors().varying().map(|own| own.is_endless(false) || own.is_endless(true)));
    let place = |(&x, &is_endless): (&f64, &bool)| match is_endless {
        true => 0.5 + crate::factors::normal::quantile(x.clamp(1e-16, 1.0 - 1e-16)) / 8.0,
        false => x,
    };
    positions.with_values(positions.as_slice().iter().zip(are_endless.iter().cycle()).map(place).collect())
}
