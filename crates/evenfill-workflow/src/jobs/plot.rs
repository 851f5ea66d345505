//! Drawing a design.

use std::path::PathBuf;

use super::Space;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::{Setting, words};
use crate::picture::{MAX_PLOTTED_INPUTS, PictureOutput, Scene, draw_design};
use crate::runs::NamedPoints;
use crate::storage::place::keep_apart;
use crate::table::{Reading, TableSource};

pub struct Request {
    pub design: TableSource,
    pub space: Space,
    pub reading: Reading,
    pub output: Option<PathBuf>,
}

/// The picture as SVG.
pub fn run(request: Request, context: Context<'_>) -> Result<String> {
    let inputs = [&[("runs", request.design.path())], &request.space.as_inputs()[..]].concat();
    keep_apart(&[(Setting::Output, request.output.as_deref())], &inputs)?;
    let (designs, candidates) = request.space.load(vec![request.design], &request.reading, context)?;
    let (measured, NamedPoints { points, factors, .. }) = (&designs[0], &designs[0].design);
    let output = request.output.as_deref().map(PictureOutput::open).transpose()?;
    if points.d() > MAX_PLOTTED_INPUTS {
        let choice = format!("drawing the first {MAX_PLOTTED_INPUTS} of {} inputs; list fewer in ", points.d());
        context.note(words![choice, Setting::Factors, " to choose"]);
    }
    let scene =
        Scene { points, factors, domain: measured.domain(candidates.as_ref()), infeasible: &measured.infeasible };
    let svg = draw_design(&scene, context.control)?;
    output.map(|output| output.save(&svg)).transpose()?;
    Ok(svg)
}
