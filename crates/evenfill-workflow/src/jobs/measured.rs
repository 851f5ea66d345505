//! Designs as `score` and `plot` take them: each with the runs that it is meant to cover.

use std::path::Path;

use evenfill::Points;
use evenfill::measure::Domain;
use evenfill::region::Region;

use crate::files::constraints::ConstraintSource;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::runs::{Candidates, Inputs, NamedPoints, UnitDesign};
use crate::table::{Reading, RunTable, TableSource};

/// What the runs of a table are measured in.
#[derive(Default)]
pub struct Space {
    pub factors: Option<FactorSource>,
    /// The columns that are inputs, if not all of those with numbers or all the factors.
    pub inputs: Vec<String>,
    pub constraints: ConstraintSource,
    pub candidates: Option<TableSource>,
}

pub(super) struct Measured {
    pub(super) design: NamedPoints,
    pub(super) region: Option<Region>,
    /// The runs outside it, counted from 0.
    pub(super) infeasible: Vec<usize>,
}

impl Space {
    /// The files that it reads.
    pub fn as_inputs(&self) -> [(&'static str, Option<&Path>); 3] {
        let candidates = ("candidates", self.candidates.as_ref().and_then(TableSource::path));
        [FactorSource::as_input(self.factors.as_ref()), self.constraints.as_input(), candidates]
    }

    /// The designs, and any candidates that the constraints allow.
    pub(super) fn load(
        self,
        designs: Vec<TableSource>,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<(Vec<Measured>, Option<Points>)> {
        let factors = FactorSource::load_if(self.factors, reading, context)?;
        let constraints = self.constraints.load(reading, context)?;
        let inputs = Inputs { factors: factors.as_ref(), names: &self.inputs, id: None };
        let tables = designs.into_iter().map(|source| source.load(reading, &inputs.expected(), context));
        let Some(source) = self.candidates else {
            let measured = |table: Result<RunTable>| {
                if constraints.is_empty() {
                    let design = UnitDesign::points_of(table?, inputs, context)?;
                    return Ok(Measured { design, region: None, infeasible: Vec::new() });
                }
                let design = UnitDesign::of(table?, inputs, context)?;
                Measured::of(constraints.region(&design.factors)?, design, context)
            };
            return Ok((tables.map(measured).collect::<Result<_>>()?, None));
        };
        let tables = tables.collect::<Result<Vec<_>>>()?;
        let mut candidates = Candidates::load(source, inputs, &Vec::from_iter(&tables), reading, context)?;
        let region = constraints.restrict(&mut candidates, context)?;
        let inputs = Inputs { factors: Some(&candidates.design.factors), ..Inputs::default() };
        let measured = |table| Measured::of(region.clone(), UnitDesign::of(table, inputs, context)?, context);
        Ok((tables.into_iter().map(measured).collect::<Result<_>>()?, Some(candidates.points()?)))
    }
}

impl Measured {
    pub(super) fn of(region: Option<Region>, design: UnitDesign, context: Context<'_>) -> Result<Self> {
        let feasible = region.as_ref().map(|region| design.feasible(region, context.control)).transpose()?;
        let infeasible =
            feasible.iter().flatten().enumerate().filter(|(_, holds)| !**holds).map(|(row, _)| row).collect();
        Ok(Self { design: design.into_points()?, region, infeasible })
    }

    pub(super) fn domain<'a>(&'a self, candidates: Option<&'a Points>) -> Domain<'a> {
        candidates.map(Domain::Candidates).or(self.region.as_ref().map(Domain::Region)).unwrap_or_default()
    }
}
