//! Section 4 of the paper, rerun.

mod designs;
mod functions;
mod geometry;
mod large;
mod page;
mod regression;
mod tables;

use std::path::Path;

use evenfill::construct::Effort;
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::storage::output::Output;

use self::page::Page;

const DIMENSIONS: [usize; 4] = [2, 3, 5, 7];

/// How far the study goes.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// The largest n for lattices and separation radii.
    geometry_points: u64,
    /// The largest n for condition numbers and regression.
    regression_points: u64,
    trials: usize,
    test_points: u64,
    effort: Effort,
    /// The same for the regression at d = 5 and 7 that goes beyond the paper.
    large_sizes: &'static [u64],
    large_trials: usize,
    large_test_points: u64,
}

impl Extent {
    pub(crate) const FULL: Self = Self {
        geometry_points: 1 << 19,
        regression_points: 1024,
        trials: 100,
        test_points: 10_000,
        effort: Effort::Normal,
        large_sizes: &[1 << 10, 1 << 12, 1 << 14, 1 << 17],
        large_trials: 3,
        large_test_points: 4000,
    };
    pub(crate) const QUICK: Self = Self {
        geometry_points: 1 << 12,
        regression_points: 140,
        trials: 10,
        test_points: 2000,
        effort: Effort::Low,
        large_sizes: &[1 << 8, 1 << 9],
        large_trials: 1,
        large_test_points: 100,
    };
}

/// Writes every file, and returns them ready to take their places.
pub(crate) fn run(extent: Extent, folder: &Path, context: Context<'_>) -> Result<Vec<Output>> {
    let (mut page, control) = (Page::new(folder, extent, context), context.control);
    tables::sizes(&mut page, control)?;
    tables::multipliers(&mut page, extent, control)?;
    geometry::mesh_ratios(&mut page, extent, control)?;
    let designs = designs::all(extent, control)?;
    geometry::separation_radii(&mut page, &designs, control)?;
    let small: Vec<_> = designs.iter().filter(|entry| entry.design.n() <= extent.regression_points).collect();
    geometry::condition_numbers(&mut page, &small, control)?;
    regression::errors(&mut page, &small, extent, control)?;
    large::errors(&mut page, &designs, extent, control)?;
    page.finish()
}
