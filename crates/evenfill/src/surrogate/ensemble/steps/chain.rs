//! One step as a Markov chain over its fronts.
//!
//! Along a line through a front's coefficients, the runs cross it one at a time, and the likelihood is constant in
//! between. So each move draws from the whole line exactly, as in hit-and-run sampling (Smith, 1984).

use std::rc::Rc;

use super::misfit::Misfit;
use crate::factors::normal;
use crate::linalg::{Qr, dot};
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::gp::{Term, weighted_sum};

/// Fewer runs to one side are wild runs, and no regime.
const MIN_RUNS: usize = 4;
/// The most runs that an ordinary move takes across a front.
const WINDOW: usize = 24;

/// A term, and its value at each run.
#[derive(Clone)]
pub(super) struct Column {
    pub(super) term: Term,
    pub(super) values: Rc<Vec<f64>>,
}

#[derive(Clone)]
pub(super) struct Front {
    /// The constant comes first.
    pub(super) columns: Vec<Column>,
    pub(super) coefficients: Vec<f64>,
}

impl Front {
    fn values_of(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns[0].values.len()];
        for (column, coefficient) in self.columns.iter().zip(coefficients) {
            sums.iter_mut().zip(column.values.iter()).for_each(|(sum, value)| *sum += coefficient * value);
        }
        sums
    }

    fn margins(&self) -> Vec<f64> {
        self.values_of(&self.coefficients)
    }
}

#[derive(Clone)]
pub(super) struct Chain {
    pub(super) fronts: Vec<Front>,
    pub(super) jump: Vec<Column>,
    /// The jump at each run, wherever that is.
    heights: Vec<f64>,
    /// What those are multiplied by.
    size: f64,
    /// The step's column v, and P·v.
    column: Vec<f64>,
    product: Vec<f64>,
    /// In the log likelihood.
    pub(super) gain: f64,
}

/// A stretch of a line on which no run crosses.
#[derive(Clone, Copy)]
struct Stretch {
    ends: [f64; 2],
    gain: f64,
}

impl Chain {
    /// One that holds every run.
    pub(super) fn new(constant: Column) -> Self {
        let (ones, zeros) = (constant.values.to_vec(), vec![0.0; constant.values.len()]);
        Self {
            fronts: Vec::new(),
            jump: vec![constant],
            heights: ones.clone(),
            size: 0.0,
            column: ones,
            product: zeros,
            gain: 0.0,
        }
    }

    /// Whether each run is within the fronts, but for one.
    fn within(&self, but: Option<usize>) -> Vec<bool> {
        let mut within = vec![true; self.column.len()];
        for (_, front) in self.fronts.iter().enumerate().filter(|(place, _)| Some(*place) != but) {
            within.iter_mut().zip(front.margins()).for_each(|(is_within, margin)| *is_within &= margin > 0.0);
        }
        within
    }

    /// To either side, since each term of the jump must be shown by several.
    fn least_runs(&self) -> usize {
        MIN_RUNS * self.jump.len()
    }

    /// The mean size of the jump at the runs that are nearest to a front.
    pub(super) fn height(&self) -> f64 {
        let margins = Vec::from_iter(self.fronts.iter().map(Front::margins));
        let depth = |run: usize| margins.iter().map(|own| own[run]).fold(f64::MAX, f64::min).abs();
        let mut runs = Vec::from_iter(0..self.column.len());
        runs.sort_indirectly_by(|&a, &b| depth(a).total_cmp(&depth(b)));
        let nearest = &runs[..2 * MIN_RUNS];
        self.size * (nearest.iter().map(|&run| self.heights[run].abs()).sum::<f64>() / nearest.len() as f64)
    }

    /// Its columns in a trend.
    pub(super) fn columns(&self) -> Vec<Vec<f64>> {
        let within = self.within(None);
        let masked = |own: &Column| own.values.iter().zip(&within).map(|(value, &is)| value * f64::from(is)).collect();
        self.jump.iter().map(masked).collect()
    }

    /// Finds the jump's coefficients by generalised least squares, and with them the gain.
    pub(super) fn fit_jump(&mut self, misfit: &Misfit) {
        let n = self.column.len();
        // Each is a column, P times that, and its values everywhere. The columns are orthogonal under P.
        let mut basis: Vec<[Vec<f64>; 3]> = Vec::new();
        let (mut sums, mut removed) = ([(); 3].map(|()| vec![0.0; n]), 0.0);
        let add = |sums: &mut [Vec<f64>; 3], factor: f64, others: &[Vec<f64>; 3]| {
            sums.iter_mut().flatten().zip(others.iter().flatten()).for_each(|(sum, other)| *sum += factor * other);
        };
        for (column, whole) in self.columns().into_iter().zip(&self.jump) {
            let product = misfit.times(&column);
            let mut own = [column, product, whole.values.to_vec()];
            for earlier in &basis {
                let factor = dot(&own[0], &earlier[1]) / dot(&earlier[0], &earlier[1]);
                add(&mut own, -factor, earlier);
            }
            let (along, length) = (dot(&own[0], &misfit.alpha), dot(&own[0], &own[1]));
            if misfit.removed(along, length) > 0.0 {
                removed += misfit.removed(along, length);
                add(&mut sums, along / length, &own);
                basis.push(own);
            }
        }
        let inside = self.within(None).into_iter().filter(|&is_within| is_within).count();
        self.gain = if inside.min(n - inside) < self.least_runs() { 0.0 } else { misfit.gain(removed) };
        let size = sums[2].iter().fold(0.0, |most: f64, height| most.max(height.abs()));
        self.size = size;
        if size > 0.0 {
            [self.column, self.product, self.heights] = sums.map(|own| own.into_iter().map(|v| v / size).collect());
        } else {
            (self.column, self.heights) = (self.columns().swap_remove(0), vec![1.0; n]);
            self.product = misfit.times(&self.column);
        }
    }

    /// Adds a front across one column, on this side of which the step lies, where that gains most.
    pub(super) fn add_front(&mut self, column: &Column, side: f64, misfit: &Misfit) {
        let columns = vec![self.jump[0].clone(), column.clone()];
        self.fronts.push(Front { columns, coefficients: vec![2.0, side] });
        self.move_along(self.fronts.len() - 1, &[-1.0, 0.0], usize::MAX, misfit, None);
    }

    /// Lets a front bend or turn with one more column, as far as that gains most.
    pub(super) fn add_term(&mut self, place: usize, column: &Column, misfit: &Misfit) {
        self.fronts[place].columns.push(column.clone());
        self.fronts[place].coefficients.push(0.0);
        if let Some(qr) = self.metric(place) {
            let last = Vec::from_iter((1..=qr.q.len()).map(|k| f64::from(k == qr.q.len())));
            self.move_along(place, &qr.solve(last), 4 * WINDOW, misfit, None);
        }
    }

    /// Moves a front once for each of its coefficients.
    pub(super) fn advance(&mut self, place: usize, misfit: &Misfit, random: &mut Random) {
        let size = self.fronts[place].columns.len();
        if size == 2 {
            return self.move_along(place, &[1.0, 0.0], WINDOW, misfit, Some(random));
        }
        let Some(qr) = self.metric(place) else { return };
        for _ in 0..size {
            let direction = qr.solve((0..size).map(|_| normal::quantile(random.unit())).collect());
            self.move_along(place, &direction, WINDOW, misfit, Some(random));
        }
    }

    /// R⁻¹ turns a ball into the changes of a front that move it little near any run (compare Dikin, 1967).
    fn metric(&self, place: usize) -> Option<Qr> {
        let (front, within) = (&self.fronts[place], self.within(Some(place)));
        let margins = front.margins();
        let mut sizes = Vec::from_iter(margins.iter().zip(&within).filter(|(_, is)| **is).map(|(own, _)| own.abs()));
        sizes.sort_unstable_by(f64::total_cmp);
        let near = *sizes.get(front.columns.len())?;
        let mut qr = Qr::default();
        for column in &front.columns {
            let runs = column.values.iter().zip(&margins).zip(&within).filter(|(_, is)| **is);
            qr.push(runs.map(|((value, margin), _)| value / (margin.abs() + near)).collect())?;
        }
        Some(qr)
    }

    /// Draws from a line through a front's coefficients, or without `random` goes to its best stretch.
    fn move_along(
        &mut self,
        place: usize,
        direction: &[f64],
        window: usize,
        misfit: &Misfit,
        random: Option<&mut Random>,
    ) {
        let (front, within) = (&self.fronts[place], self.within(Some(place)));
        let (margins, rates) = (front.margins(), front.values_of(direction));
        let inside = (0..margins.len()).filter(|&run| within[run] && margins[run] > 0.0).count();
        let crossing =
            |run: usize| Some((-margins[run] / rates[run], run)).filter(|(t, _)| within[run] && t.is_finite());
        let (ahead, behind): (Vec<_>, Vec<_>) = (0..margins.len()).filter_map(crossing).partition(|(t, _)| *t > 0.0);
        let crossings = [behind, ahead].map(|mut own| {
            let by_distance = |a: &(f64, usize), b: &(f64, usize)| a.0.abs().total_cmp(&b.0.abs()).then(a.1.cmp(&b.1));
            if own.len() > window {
                own.select_nth_unstable_by(window, by_distance);
                own.truncate(window);
            }
            own.sort_unstable_by(by_distance);
            own
        });
        let change = |run: usize| if margins[run] > 0.0 { -self.heights[run] } else { self.heights[run] };
        let least = self.least_runs();
        let gain = |along: f64, length: f64, inside: usize| {
            let is_regime = inside >= least && inside + least <= margins.len();
            if is_regime { misfit.gain(misfit.removed(along, length)) } else { f64::MIN }
        };
        let now = (dot(&self.column, &misfit.alpha), dot(&self.column, &self.product));
        let ends = crossings.each_ref().map(|own| own.first().map_or(0.0, |(t, _)| *t));
        let mut stretches = vec![Stretch { ends, gain: gain(now.0, now.1, inside) }];
        for own in &crossings {
            let ((mut along, mut length), mut inside) = (now, inside);
            let changes = Vec::from_iter(own.iter().map(|&(_, run)| change(run)));
            for (count, pair) in own.windows(2).enumerate() {
                let (run, precisions) = (pair[0].1, misfit.precision.col_as_slice(pair[0].1));
                let earlier: f64 =
                    own[..count].iter().zip(&changes).map(|((_, other), by)| by * precisions[*other]).sum();
                along += changes[count] * misfit.alpha[run];
                length += changes[count] * (2.0 * (self.product[run] + earlier) + changes[count] * precisions[run]);
                inside = if margins[run] > 0.0 { inside - 1 } else { inside + 1 };
                stretches.push(Stretch { ends: [pair[0].0, pair[1].0], gain: gain(along, length, inside) });
            }
        }
        let Some((t, gain)) = drawn(&stretches, random) else { return };

        for &(_, run) in crossings[usize::from(t > 0.0)].iter().take_while(|(at, _)| at.abs() < t.abs()) {
            let (by, precisions) = (change(run), misfit.precision.col_as_slice(run));
            self.product.iter_mut().zip(precisions).for_each(|(sum, precision)| *sum += by * precision);
            self.column[run] += by;
        }
        let moved = weighted_sum(&[front.coefficients.clone(), direction.to_vec()], &[1.0, t]);
        let length = dot(&moved[1..], &moved[1..]).sqrt().max(1e-100);
        self.fronts[place].coefficients = moved.into_iter().map(|coefficient| coefficient / length).collect();
        self.gain = gain;
    }
}

/// A place on the line, and the gain there.
fn drawn(stretches: &[Stretch], random: Option<&mut Random>) -> Option<(f64, f64)> {
    // Runs with equal values cross together.
    let width = |own: &Stretch| (own.ends[1] - own.ends[0]).abs();
    let open = || stretches.iter().filter(|own| width(own) > 1e-9 * own.ends[1].abs() && own.gain > f64::MIN);
    let best = open().max_by(|a, b| a.gain.total_cmp(&b.gain))?;
    let Some(random) = random else { return Some((best.ends[0].midpoint(best.ends[1]), best.gain)) };
    let mass = |own: &Stretch| width(own) * libm::exp(own.gain - best.gain);
    let mut left = random.unit() * open().map(mass).sum::<f64>();
    let found = open().find(|own| {
        left -= mass(own);
        left < 0.0
    });
    let Stretch { ends: [from, to], gain } = *found.unwrap_or(best);
    Some((from + (0.02 + 0.96 * random.unit()) * (to - from), gain))
}
