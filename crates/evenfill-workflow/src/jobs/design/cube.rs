//! A design for the whole box of the factors.

use std::ops::Range;

use evenfill::Control;
use evenfill::construct::{Caveat, Design, Method, Prime, Shift};
use evenfill::measure::Domain;

use super::{Outputs, Settings, row_range};
use crate::files::correlations::correlate;
use crate::jobs::lattice::{note_prime, warn_of_collapse};
use crate::jobs::{correlated, varying_names};
use crate::message::error::Result;
use crate::message::names::Named;
use crate::message::notes::Context;
use crate::message::words::{Setting, words};
use crate::report::design::{CorrelationReport, DesignReport, Measures, Placement};
use crate::runs::Declared;
use crate::table::write::{Rows, Sink};
use crate::table::{Cell, Reading, TableSource};

/// Coordinates held at a time while streaming.
const BLOCK: usize = 1 << 16;

pub struct InCube {
    pub design: Design,
    /// The rows that were asked for.
    pub rows: Range<u64>,
    factors: Declared,
    id: Option<String>,
    correlations: Option<Vec<CorrelationReport>>,
}

pub(super) fn make(
    mut factors: Declared,
    correlations: Option<TableSource>,
    settings: Settings,
    reading: &Reading,
    outputs: &mut Outputs,
    context: Context<'_>,
) -> Result<InCube> {
    let (n, is_correlated) = (outputs.n, correlations.is_some());
    if let Some(source) = correlations {
        factors = correlate(factors, source, reading, context)?;
    }
    let spec = settings.spec(n, &factors)?;
    outputs.open_for(&factors, context)?;

    let design = spec.build(context.control)?;
    // The best prime may bring a few runs fewer.
    let rows = row_range(outputs.rows, design.n())?;
    let points = is_correlated.then(|| design.points(context.control)).transpose()?;
    let correlations = points.map(|points| correlated::report(&factors, points.as_slice(), context));
    let made = InCube { design, rows, factors, id: outputs.id.clone(), correlations };
    made.comment(n, settings, context);
    Ok(made)
}

impl InCube {
    fn comment(&self, asked: u64, settings: Settings, context: Context<'_>) {
        let design = &self.design;
        if let (Some(Prime::Best), Some(prime)) = (settings.prime, design.prime()) {
            note_prime(prime, asked, design.n(), context);
        }
        if design.caveats().contains(&Caveat::UnprovenMinima) {
            context.warn("past 32 inputs lattices are compared by LLL alone, so this one is not proven to be the best");
        }
        if design.caveats().contains(&Caveat::PairsUnbalanced) {
            context.note(format!(
                "no table of {asked} runs was found in which every pair of categories is balanced to within one run"
            ));
        }
        if design.caveats().contains(&Caveat::RepeatedRuns) {
            context.warn("the correlations made some runs equal; weaken them, or add levels");
        }
        if design.caveats().contains(&Caveat::NotRefined) {
            let result = match design.shift_choice() {
                None if self.factors.has_levels() => "made from a searched lattice or a random Latin hypercube",
                None => "a random Latin hypercube",
                Some(Shift::Best) => "a searched lattice",
                Some(_) => "a searched lattice whose shift was not searched",
            };
            context
                .note(format!("refinement was skipped, as too dear at this size and effort: the design is {result}"));
        }
        if let Some(lattice) = design.lattice().filter(|_| settings.method != Method::Auto) {
            let names = varying_names(&self.factors);
            let remedy = words![
                "use ",
                Setting::Method.is("auto"),
                " or ",
                Setting::Method.is("rank1"),
                ", or ",
                Setting::Prime.is("best")
            ];
            warn_of_collapse(lattice, |axis| names[axis].clone(), remedy, context);
        }
    }

    pub(super) fn report(&self, settings: Settings, is_thorough: bool, control: &Control) -> Result<DesignReport> {
        let (design, names) = (&self.design, varying_names(&self.factors));
        let (n, d) = (design.n(), design.d());
        let units = settings.measuring_units(n, d, is_thorough);
        let measures = match design.lattice() {
            _ if Measures::are_affordable(n, d, units) => {
                Measures::of_points(&design.points(control)?, Domain::Cube, &names, units, control)?
            }
            Some(lattice) if !self.factors.has_levels() && self.correlations.is_none() => {
                Measures::of_lattice(lattice)?
            }
            _ => Measures::default(),
        };
        let placement = design.lattice().zip(design.shift()).zip(design.shift_choice());
        Ok(DesignReport {
            lattice: placement.map(|((lattice, vector), shift)| Placement {
                z: lattice.z().to_vec(),
                shift: shift.name(),
                shift_vector: vector.to_vec(),
            }),
            prime: design.prime(),
            caveats: design.caveats().iter().map(|caveat| caveat.name()).collect(),
            correlations: self.correlations.clone().unwrap_or_default(),
            ..settings.report(n, names, measures)
        })
    }
}

impl Rows for InCube {
    fn names(&self) -> Vec<String> {
        super::column_names(&self.factors, self.id.as_deref())
    }

    fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let (d, quiet) = (self.design.d(), context.control.clone().on_progress(|_| ()));
        let (block_rows, mut block) = (BLOCK / d, vec![0.0; BLOCK]);
        for first in self.rows.clone().step_by(block_rows) {
            let block = &mut block[..(self.rows.end - first).min(block_rows as u64) as usize * d];
            self.design.fill(first, block, &quiet)?;
            for (point, row) in block.chunks_exact(d).zip(first..) {
                let label = self.id.as_ref().map(|_| Cell::Integer(row as i64 + 1));
                sink(&label.into_iter().chain(self.factors.cells(point)?).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}
