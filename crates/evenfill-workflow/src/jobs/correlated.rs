//! What `design` and `extend` say of the correlations that they were asked for.

use evenfill::factors::{Correlation, Factors};

use super::varying_names;
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::report::design::CorrelationReport;

/// A miss above this is a warning.
const MAX_MISS: f64 = 0.03;

pub(super) fn report(factors: &Factors, positions: &[f64], context: Context<'_>) -> Vec<CorrelationReport> {
    let names = varying_names(factors);
    let report = |found: Correlation| CorrelationReport {
        factors: found.axes.map(|axis| names[axis].clone()),
        asked: found.asked,
        achieved: found.achieved,
    };
    let reports: Vec<CorrelationReport> = factors.correlations(positions).into_iter().map(report).collect();
    let misses = |report: &&CorrelationReport| (report.achieved - report.asked).abs() > MAX_MISS;
    let shown = |report: &CorrelationReport| {
        format!("{} {:.3} (asked {})", report.factors.join(" and "), report.achieved, report.asked)
    };
    let (missed, met): (Vec<_>, Vec<_>) = reports.iter().partition(misses);
    if !met.is_empty() {
        context.note(format!("rank correlations achieved: {}", listing(met.into_iter().map(shown))));
    }
    if !missed.is_empty() {
        let missed = listing(missed.into_iter().map(shown));
        context.warn(format!(
            "rank correlations missed by over {MAX_MISS}: {missed}; more runs or more levels allow a closer match"
        ));
    }
    reports
}
