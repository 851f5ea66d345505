//! A model as one HTML file to explore it in. It fetches nothing.
//!
//! The text is written here. The scripts draw the profiles and the contours, from the model's graph.

mod doubts;
mod program;
mod text;

use evenfill::Control;
use evenfill::graph::{Node, Tracer};
use evenfill::surrogate::traced::CholeskySource;
use serde::Serialize;

use self::doubts::{Doubt, Doubts};
use self::program::Program;
use super::description::Description;
use super::plan::Capacity;
use super::variables::{Variable, decoded, traced_encoding};
use crate::message::error::Result;
use crate::message::text::rounded;
use crate::picture::escape;
use crate::report::fit::FitReport;
use crate::runs::{Model, Response};

/// The page works out the factors as it opens, which takes a few seconds at this size. The rest makes 16 MB, which mail still takes.
pub(super) const CAPACITY: Capacity = Capacity { factors: 3_000_000, estimates: 200_000, corrections: 1_300_000 };
/// Of more runs, an even selection stands for them all.
const MAX_RUNS: usize = 2000;
/// The runs from which a curve's range is found.
const RANGE_RUNS: usize = 100;
/// A response is drawn on a log scale if its runs span this ratio.
const LOG_RATIO: f64 = 100.0;

const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
const SCRIPTS: [&str; 10] = [
    include_str!("scripts/program.js"),
    include_str!("scripts/scales.js"),
    include_str!("scripts/drawing.js"),
    include_str!("scripts/model.js"),
    include_str!("scripts/controls.js"),
    include_str!("scripts/readout.js"),
    include_str!("scripts/profiles.js"),
    include_str!("scripts/curve.js"),
    include_str!("scripts/contour.js"),
    include_str!("scripts/main.js"),
];

/// What the scripts know of the model.
#[derive(Serialize)]
struct Data<'a> {
    inputs: &'a [Variable],
    responses: Vec<ResponseData>,
    runs: Vec<Vec<f64>>,
    failed: Vec<Vec<f64>>,
    doubts: Vec<Doubt>,
    program: Program,
}

#[derive(Serialize)]
struct ResponseData {
    name: String,
    /// These are empty for a scalar.
    positions: Vec<f64>,
    labels: Vec<String>,
    along: String,
    /// Whether its positions only count columns that have names.
    is_named: bool,
    /// Its range over the runs, at each position.
    lows: Vec<f64>,
    highs: Vec<f64>,
    is_log: bool,
    /// Each input's total index.
    shares: Vec<f64>,
}

/// At most so many, evenly spaced.
fn thinned<T>(all: Vec<T>, most: usize) -> Vec<T> {
    let step = all.len().div_ceil(most).max(1);
    all.into_iter().step_by(step).collect()
}

impl ResponseData {
    fn of(model: &Model, response: &Response, report: &FitReport, control: &Control) -> Result<Self> {
        let wild = response.wild_runs();
        let runs =
            Vec::from_iter((0..response.y.len()).filter(|run| !response.y[*run].is_nan() && !wild.contains(run)));
        let (values, positions, labels) = match response.curve() {
            Some((curve, _)) => {
                let rows =
                    thinned(runs, RANGE_RUNS).into_iter().flat_map(|run| &model.x[run * curve.d()..][..curve.d()]);
                (
                    curve.predict_mean(&Vec::from_iter(rows.copied()), control)?,
                    curve.positions().into(),
                    response.labels(),
                )
            }
            None => (runs.into_iter().map(|run| response.y[run]).collect(), Vec::new(), Vec::new()),
        };
        let [lows, highs] = [f64::min, f64::max].map(|pick| {
            let at = |position: usize| values.iter().copied().skip(position).step_by(response.width()).reduce(pick);
            Vec::from_iter((0..response.width()).filter_map(at).map(|own| rounded(own, 13)))
        });
        let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        Ok(Self {
            name: response.name.clone(),
            positions,
            labels,
            along: response.position_title(),
            is_named: response.curve().is_some_and(|(_, layout)| layout.counted && !layout.columns.is_empty()),
            lows,
            highs,
            is_log: least > 0.0 && most >= LOG_RATIO * least,
            shares: report.inputs.iter().map(|own| own.sensitivity).collect(),
        })
    }
}

/// The values of some runs that gave every response, and of some others.
fn drawn_runs(model: &Model) -> [Vec<Vec<f64>>; 2] {
    let values = |row: &[f64]| decoded(model, row).into_iter().map(|own| rounded(own, 12)).collect();
    model.runs_by_outcome().map(|own| thinned(own, MAX_RUNS).into_iter().map(values).collect())
}

pub(super) fn html(description: &Description<'_>, title: Option<&str>, control: &Control) -> Result<String> {
    let (model, tracer) = (description.model, Tracer::default());
    let values = tracer.input(model.inputs.len());
    let (x, _) = traced_encoding(model, values);
    let Doubts { doubts, flags, gaps, success } = Doubts::of(model, values, x, control)?;
    let mut outputs = vec![("doubts", Node::stacked(&flags))];
    outputs.extend((!gaps.is_empty()).then(|| ("gaps", Node::stacked(&gaps))));
    outputs.extend(success.map(|own| ("success", own)));
    for own in description.plan.predictions(model, x, CholeskySource::Recomputed) {
        outputs.extend([("mean", own.mean), ("sd", own.sd), ("lower", own.lower), ("upper", own.upper)]);
    }
    let (program, functions) = Program::of(&tracer.graph(&outputs));

    let reports = &description.reports;
    let shown = model
        .responses
        .iter()
        .zip(reports)
        .map(|(response, report)| ResponseData::of(model, response, report, control));
    let ([runs, failed], inputs) = (drawn_runs(model), &description.variables[..]);
    let data = Data { inputs, responses: shown.collect::<Result<_>>()?, runs, failed, doubts, program };
    // Without this sign, no name can end the script that holds it.
    let data = serde_json::to_string(&data).map_err(std::io::Error::from)?.replace('<', "\\u003c");

    let title = escape(&title.map_or_else(|| text::title(model), str::to_string));
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>\n{}{}{}</main>\n\
         <script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n\"use strict\";\n{functions}\n{}</script>\n</body>\n</html>\n",
        include_str!("style.css"),
        text::trust(description),
        include_str!("explorer.html"),
        text::evidence(model, reports),
        SCRIPTS.join("\n"),
    ))
}
