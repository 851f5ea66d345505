//! Gathers the study's files, and the one HTML page that shows them all.

use std::path::Path;

use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::text::figure;
use evenfill_workflow::picture::{PictureOutput, page};
use evenfill_workflow::storage::output::Output;
use evenfill_workflow::table::Cell;
use evenfill_workflow::table::write::{Rows, Sink, TableOutput};

use super::Extent;

/// A table row from values of any displayable types.
macro_rules! row {
    ($($cell:expr),*) => { vec![$($cell.to_string()),*] };
}
pub(super) use row;

pub(super) struct Page<'a> {
    folder: &'a Path,
    context: Context<'a>,
    html: String,
    outputs: Vec<Output>,
}

impl<'a> Page<'a> {
    pub(super) fn new(folder: &'a Path, extent: Extent, context: Context<'a>) -> Self {
        let html = page::opening("evenfill study")
            + &format!(
                "<h1>Space-filling lattice designs, rerun</h1>\n\
             <p>Section 4 of <i>Space-filling lattice designs for computer experiments</i> (arXiv 2602.15390), computed by \
             evenfill {}: geometry up to n = {}, and regression up to n = {}. The method <i>auto</i> is evenfill's default \
             design. Each table and figure is also a CSV file beside this page.</p>\n",
                env!("CARGO_PKG_VERSION"),
                extent.geometry_points,
                extent.regression_points
            );
        Self { folder, context, html, outputs: Vec::new() }
    }

    pub(super) fn section(&mut self, title: &str, text: &str) {
        self.html += &page::section(title, text);
    }

    /// A CSV file, shown on the page too.
    pub(super) fn table(&mut self, name: &str, header: &[&str], rows: &[Vec<String>]) -> Result<()> {
        let shown = |cell: &String| {
            cell.parse().ok().filter(|_| cell.contains('.') && cell.len() > 8).map_or_else(|| cell.clone(), figure)
        };
        let heading = header.iter().map(|name| name.replace('_', " ")).collect();
        self.html += &page::table(&Vec::from_iter(
            [heading].into_iter().chain(rows.iter().map(|row| row.iter().map(shown).collect())),
        ));
        self.data(name, header, rows)
    }

    /// A CSV file only.
    pub(super) fn data(&mut self, name: &str, header: &[&str], rows: &[Vec<String>]) -> Result<()> {
        let (path, data) = (self.folder.join(format!("{name}.csv")), Data { header, rows });
        self.outputs
            .push(TableOutput::open(&path, data.count(), &data.names(), self.context)?.write(&data, self.context)?);
        Ok(())
    }

    pub(super) fn figure(&mut self, name: &str, svg: &str) -> Result<()> {
        self.html += svg;
        for format in ["svg", "png"] {
            self.outputs.push(PictureOutput::open(&self.folder.join(format!("{name}.{format}")))?.write(svg)?);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Vec<Output>> {
        self.outputs.push(Output::open(&self.folder.join("index.html"))?.write_text(&(self.html + "</html>\n"))?);
        Ok(self.outputs)
    }
}

struct Data<'a> {
    header: &'a [&'a str],
    rows: &'a [Vec<String>],
}

impl Rows for Data<'_> {
    fn names(&self) -> Vec<String> {
        self.header.iter().map(|&name| name.into()).collect()
    }

    fn count(&self) -> u64 {
        self.rows.len() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        self.rows.iter().try_for_each(|row| sink(&row.iter().map(|cell| Cell::Text(cell)).collect::<Vec<_>>()))
    }
}
