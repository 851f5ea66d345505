//! A table's runs, and where more may go.

use evenfill::acquisition::{Options, Places};
use evenfill::region::Region;

use super::{Space, refuse_correlations};
use crate::files::correlations::correlate;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::{Aim, Candidates, Inputs, Model, UnitDesign};
use crate::table::{Reading, TableSource};

pub(crate) struct DomainSource<'a> {
    pub(crate) runs: TableSource,
    pub(crate) space: Space,
    pub(crate) correlations: Option<TableSource>,
    /// The column of run labels.
    pub(crate) id: Option<&'a str>,
    pub(crate) reading: &'a Reading,
}

pub(crate) struct Domain {
    pub(crate) old: UnitDesign,
    pub(crate) region: Option<Region>,
    pub(crate) candidates: Option<Candidates>,
}

impl Domain {
    /// A model supplies whatever is not given, as that aim needs it.
    pub(crate) fn load(source: DomainSource<'_>, advice: Option<(&Model, Aim)>, context: Context<'_>) -> Result<Self> {
        let DomainSource { runs, mut space, correlations, id, reading } = source;
        let mut factors = FactorSource::load_if(space.factors, reading, context)?;
        let model = advice.map(|own| own.0);
        if let Some((model, aim)) = advice {
            if let (Aim::Probability | Aim::Calibration, Some(given)) = (aim, &mut factors) {
                *given = model.kept_positive(given, context)?;
            }
            space.constraints.default_to(&model.constraints, context);
            // Candidates have ranges of their own, which the runs so far may not span.
            if factors.is_none()
                && space.candidates.is_some()
                && model.inputs.iter().any(|input| input.marginal.is_none())
            {
                if space.inputs.is_empty() {
                    space.inputs = model.inputs.iter().map(|input| input.name.clone()).collect();
                }
            } else if factors.is_none() {
                factors = Some(match aim {
                    Aim::Probability | Aim::Calibration => model.marginals_with(None, context)?,
                    _ => model.factor_ranges(context)?,
                });
            }
        }
        let constraints = space.constraints.load(reading, context)?;
        if space.candidates.is_some() || !constraints.is_empty() {
            refuse_correlations(correlations.as_ref())?;
        }
        let inputs = Inputs { factors: factors.as_ref(), names: &space.inputs, id };
        let table = runs.load(reading, &inputs.expected(), context)?;
        let mut candidates =
            space.candidates.map(|source| Candidates::load(source, inputs, &[&table], reading, context)).transpose()?;
        let inputs = candidates.as_ref().map_or(inputs, |found| Inputs {
            factors: Some(&found.design.factors),
            names: &[],
            ..inputs
        });
        let mut old = UnitDesign::of(table, inputs, context)?;
        old.tolerate_outside(context)?;
        if inputs.factors.is_none() && inputs.names.is_empty() && !old.table.is_bare_array() {
            let names = listing(old.factors.all().iter().map(|factor| quoted(factor.name())));
            let warning =
                format!("the new runs have values in {names}; if any of those is a result, name the inputs with ");
            context.warn(words![warning, Setting::Inputs, " or ", Setting::Factors]);
        }
        if let Some(source) = correlations {
            old.factors = correlate(old.factors, source, reading, context)?;
        } else if let Some(model) = model.filter(|_| candidates.is_none() && constraints.is_empty()) {
            old.factors = model.correlated(old.factors, context)?;
        }
        let region = match &mut candidates {
            Some(candidates) => constraints.restrict(candidates, context)?,
            None => constraints.region(&old.factors)?,
        };
        region.iter().try_for_each(|region| warn_of_infeasible(&old, region, context))?;
        Ok(Self { old, region, candidates })
    }

    /// Those of some rows of its table.
    pub(crate) fn positions(&self, rows: &[usize]) -> Vec<f64> {
        let d = self.old.factors.d();
        rows.iter().flat_map(|row| &self.old.positions[row * d..][..d]).map(|u| u.clamp(-20.0, 20.0)).collect()
    }

    /// Given the rows that failed, and those that are pending.
    pub(crate) fn with_places<T>(&self, rows: [&[usize]; 2], work: impl FnOnce(Places<'_>) -> Result<T>) -> Result<T> {
        let ([failed, pending], list) =
            (&rows.map(|own| self.positions(own)), self.candidates.as_ref().map(Candidates::points).transpose()?);
        work(Places { failed, pending, list: list.as_ref() })
    }

    pub(crate) fn with_options<T>(&self, work: impl FnOnce(Options<'_>) -> Result<T>) -> Result<T> {
        match &self.candidates {
            Some(candidates) => work(Options::Candidates(&candidates.points()?)),
            None => work(self.region.as_ref().map_or(Options::Box(&self.old.factors), Options::Region)),
        }
    }
}

fn warn_of_infeasible(old: &UnitDesign, region: &Region, context: Context<'_>) -> Result<()> {
    let runs = old.table.runs().zip(old.feasible(region, context.control)?);
    let rows = listing(runs.filter(|(_, is_feasible)| !is_feasible).map(|(run, _)| run.line()));
    if !rows.is_empty() {
        context.warn(old.table.remark(format!("the old runs in row(s) {rows} break a constraint, and are kept")));
    }
    Ok(())
}
