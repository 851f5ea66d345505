//! Measuring designs.

use evenfill::measure::{self, CoveringSearch, Quadratic};

use super::varying_names;
use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::message::words::{Setting, Words, words};
use crate::report::score::ScoreReport;
use crate::runs::{Inputs, NamedPoints, UnitDesign};
use crate::table::{Reading, TableSource};

pub struct Request {
    pub designs: Vec<TableSource>,
    pub factors: Option<FactorSource>,
    /// The columns that are inputs, if not all of those with numbers or all the factors.
    pub inputs: Vec<String>,
    pub reading: Reading,
    pub tolerance: f64,
    pub budget: f64,
    /// Whether to compute the quadratic measures however large a design is.
    pub everything: bool,
    /// Whether to give the condition number, and at what length scale if not 0.3·√d.
    pub condition: Option<Option<f64>>,
}

/// One report for each design.
pub fn run(request: Request, context: Context<'_>) -> Result<Vec<ScoreReport>> {
    let covering = CoveringSearch::new().tolerance(request.tolerance)?.budget(request.budget)?;
    let quadratic = if request.everything { Quadratic::Always } else { Quadratic::IfCheap };
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let load = |source| {
        UnitDesign::load_points(
            source,
            Inputs { factors: factors.as_ref(), names: &request.inputs, id: None },
            &request.reading,
            context,
        )
    };
    // A fault in the last file should not wait for the measures of the first.
    let designs = request.designs.into_iter().map(load).collect::<Result<Vec<_>>>()?;
    let length_scale = |d: usize| request.condition.map(|given| given.unwrap_or(0.3 * (d as f64).sqrt()));
    for NamedPoints { file, points, .. } in &designs {
        let check = |length| measure::check_conditioning(points.n(), length, context.control);
        length_scale(points.d()).map_or(Ok(()), check).map_err(|error| Error::from(error).in_file(file))?;
    }

    let mut reports = Vec::new();
    for NamedPoints { file, points, factors } in designs {
        let condition =
            length_scale(points.d()).map(|length| measure::condition_number(&points, length)).transpose()?;
        let score = measure::score(&points, covering, quadratic, context.control)?;
        let report = ScoreReport::new(file, &points, &varying_names(&factors), score, condition);
        comment(&report, context);
        reports.push(report);
    }
    Ok(reports)
}

/// The separation radius, without the cost of the other measures. A single run has none.
pub fn separation_radius(
    design: TableSource,
    factors: Option<FactorSource>,
    reading: &Reading,
    context: Context<'_>,
) -> Result<Option<f64>> {
    let factors = FactorSource::load_if(factors, reading, context)?;
    let points =
        UnitDesign::load_points(design, Inputs { factors: factors.as_ref(), ..Inputs::default() }, reading, context)?
            .points;
    Ok(measure::separation(&points, context.control)?.map(|found| found.radius))
}

fn comment(report: &ScoreReport, context: Context<'_>) {
    let note = |words: Words| context.note(words.in_file(&report.file));
    if !report.duplicates.is_empty() {
        let groups = report.duplicates.iter().map(|group| format!("({})", listing(group)));
        note(words![format!("these runs are duplicates: {}", listing(groups))]);
    }
    if !report.covering_converged {
        let loss = "the work budget ended before the tolerance was met, so the covering radius has a wider interval, which is still true; ";
        note(words![loss, Setting::Budget.equals(10), " does ten times the usual work"]);
    }
    if !report.skipped.is_empty() {
        note(words![
            format!("skipped {} at this size; ", listing(&report.skipped)),
            Setting::Everything,
            " computes them all"
        ]);
    }
}
