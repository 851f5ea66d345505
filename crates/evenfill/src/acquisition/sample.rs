//! A sample of the places where runs may go.

use super::space::{Space, cut_tails};
use crate::construct::filling::problem::FillingProblem;
use crate::factors::Factors;
use crate::grow::room::{drawn, every_combination, old_points, uniforms};
use crate::random::Random;
use crate::region::{Metric, Region};
use crate::{Control, Points, Result};

/// Where new runs may go.
#[derive(Clone, Copy)]
pub enum Options<'a> {
    /// Anywhere in the factors' ranges.
    Box(&'a Factors),
    /// Within constraints.
    Region(&'a Region),
    /// At the rows of a list.
    Candidates(&'a Points),
}

pub(super) struct Sample<'a> {
    pub(super) space: Space<'a>,
    pub(super) positions: Points,
    /// If they come from a list, the row of each in that.
    pub(super) listed: Vec<usize>,
    /// In a region, how many of the first rows are uniform. The rest stand for corners and small pieces.
    pub(super) uniform: usize,
    /// The positions of the runs so far.
    pub(super) old: Points,
}

impl<'a> Sample<'a> {
    /// Of about this size. For a region it fails unless k new runs fit in.
    pub(super) fn new(
        options: Options<'a>,
        old: &[f64],
        k: usize,
        size: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let mut listed = Vec::new();
        let (space, positions, uniform, old) = match options {
            Options::Box(factors) => {
                let old = old_points(old, factors);
                (Space::Box(factors), sample_of_box(factors, &old, size, seed, control), 0, old)
            }
            Options::Region(region) => {
                let FillingProblem { region, metric, sample, uniform, old, .. } =
                    FillingProblem::new(region, old, k, seed, control)?;
                (Space::Region(region.into_owned().into(), metric), sample.positions, uniform, old.positions)
            }
            Options::Candidates(all) => {
                listed.extend(0..all.n());
                Random::new(seed, 0).shuffle(&mut listed);
                listed.truncate(2 * size + old.len() / all.d());
                let metric = Metric::of_cube(&Vec::from_iter(all.axes().cloned()));
                (Space::Listed(metric), all.select(listed.iter().copied()), 0, all.with_values(old.into()))
            }
        };
        Ok(Self { space, positions, listed, uniform, old })
    }
}

/// The rows are even. More of them near the faces would suit the model, but lose where it is a little wrong.
fn sample_of_box(factors: &Factors, old: &Points, size: usize, seed: u64, control: &Control) -> Points {
    if let Some(all) = factors.combinations().filter(|&all| all <= (size + old.n()) as u64) {
        return every_combination(factors, all as usize);
    }
    let mut values = drawn(factors, uniforms(size, factors.d(), seed, control));
    cut_tails(factors, &mut values);
    old.with_values(values)
}
