//! Drawing a design.

use std::path::PathBuf;

use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::{Setting, words};
use crate::picture::{MAX_PLOTTED_INPUTS, PictureOutput, draw_design};
use crate::runs::{Inputs, NamedPoints, UnitDesign};
use crate::storage::place::keep_apart;
use crate::table::{Reading, TableSource};

pub struct Request {
    pub design: TableSource,
    pub factors: Option<FactorSource>,
    /// The columns that are inputs, if not all of those with numbers or all the factors.
    pub inputs: Vec<String>,
    pub reading: Reading,
    pub output: Option<PathBuf>,
}

/// The picture as SVG.
pub fn run(request: Request, context: Context<'_>) -> Result<String> {
    keep_apart(
        &[(Setting::Output, request.output.as_deref())],
        &[("runs", request.design.path()), FactorSource::as_input(request.factors.as_ref())],
    )?;
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let NamedPoints { points, factors, .. } = UnitDesign::load_points(
        request.design,
        Inputs { factors: factors.as_ref(), names: &request.inputs, id: None },
        &request.reading,
        context,
    )?;
    let output = request.output.as_deref().map(PictureOutput::open).transpose()?;
    if points.d() > MAX_PLOTTED_INPUTS {
        let choice = format!("drawing the first {MAX_PLOTTED_INPUTS} of {} inputs; list fewer in ", points.d());
        context.note(words![choice, Setting::Factors, " to choose"]);
    }
    let svg = draw_design(&points, &factors, context.control)?;
    output.map(|output| output.save(&svg)).transpose()?;
    Ok(svg)
}
