//! Measuring designs.

use evenfill::measure::{self, CoveringSearch, Domain, Quadratic};

use super::{Space, varying_names};
use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::message::words::{Setting, Words, words};
use crate::report::score::{RegionReport, ScoreReport};
use crate::report::{Certainty, verdict};
use crate::runs::{Inputs, NamedPoints, UnitDesign};
use crate::table::{Reading, TableSource};

pub struct Request {
    pub designs: Vec<TableSource>,
    pub space: Space,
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
    // A fault in the last file should not wait for the measures of the first.
    let (designs, candidates) = request.space.load(request.designs, &request.reading, context)?;
    let length_scale = |d: usize| request.condition.map(|given| given.unwrap_or(0.3 * (d as f64).sqrt()));
    for NamedPoints { file, points, .. } in designs.iter().map(|measured| &measured.design) {
        let check = |length| measure::check_conditioning(points.n(), length, context.control);
        length_scale(points.d()).map_or(Ok(()), check).map_err(|error| Error::from(error).in_file(file))?;
    }

    let mut reports = Vec::new();
    for measured in &designs {
        let (NamedPoints { file, points, factors }, domain) = (&measured.design, measured.domain(candidates.as_ref()));
        let condition = length_scale(points.d()).map(|length| measure::condition_number(points, length)).transpose()?;
        let score = measure::score_over(points, domain, covering, quadratic, context.control)?;
        let mut report =
            ScoreReport::new(file.clone(), points, &varying_names(factors), score, Certainty::over(domain), condition);
        if let Some(region) = &measured.region {
            let infeasible_runs = measured.infeasible.iter().map(|row| row + 1).collect();
            report.region = Some(RegionReport { infeasible_runs, region_share: region.share(context.control)? });
        }
        report.verdict = verdict::of_design(&report, points, matches!(domain, Domain::Cube).then_some(factors));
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
    if let Some(region) = report.region.as_ref().filter(|region| !region.infeasible_runs.is_empty()) {
        let runs = format!(
            "these runs break a constraint by more than rounding in the ninth digit, and are measured all the same: {}",
            listing(&region.infeasible_runs)
        );
        context.warn(Words::from(runs).in_file(&report.file));
    }
    if report.covering_kind == Certainty::Estimated {
        note("nothing can be proved of a function, so the covering radius is the largest hole found; formulas give a certified one".into());
    } else if !report.covering_converged {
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
