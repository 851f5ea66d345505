//! Pictures. Each is drawn as SVG; PNG is that SVG rendered with a built-in font.

mod along;
mod axis;
mod calibration;
mod canvas;
mod curves;
mod design;
mod dodge;
mod explain;
mod factor_axis;
mod fit;
mod legend;
mod omitted;
mod optimum;
pub mod page;
mod png;
mod probability;
mod scene;
mod ticks;
mod triangle;

use std::io::Write;
use std::path::Path;

pub(crate) use self::calibration::draw_calibration;
pub use self::canvas::escape;
pub use self::curves::{Curve, draw_curves};
pub(crate) use self::design::{MAX_PLOTTED_INPUTS, draw_design};
pub(crate) use self::explain::explanation_page;
pub(crate) use self::fit::{draw_fit, draw_stored_fit, draw_validation};
pub(crate) use self::omitted::Omitted;
pub(crate) use self::optimum::{Progress, Trial};
use self::png::to_png;
pub(crate) use self::probability::{Spread, draw_probability};
pub(crate) use self::scene::Scene;
use crate::message::error::{Result, refuse};
use crate::storage::output::Output;
use crate::storage::place::extension;

/// Where a picture will go.
pub struct PictureOutput {
    output: Output,
    is_png: bool,
}

impl PictureOutput {
    pub fn open(path: &Path) -> Result<Self> {
        let is_png = match extension(path).as_str() {
            "png" => true,
            "svg" => false,
            _ if path == Path::new("-") => false,
            _ => refuse!("{} is not a picture's name; end it in .svg or .png", path.display()),
        };
        Ok(Self { output: Output::open(path)?, is_png })
    }

    pub fn write(mut self, svg: &str) -> Result<Output> {
        if self.is_png {
            self.output.write_all(&to_png(svg)?)?
        } else {
            self.output.write_all(svg.as_bytes())?
        }
        self.output.flush()?;
        Ok(self.output)
    }

    pub fn save(self, svg: &str) -> Result<()> {
        self.write(svg)?.finish()
    }
}
