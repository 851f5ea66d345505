//! A design within a region, or from a table of candidates.

use std::collections::HashSet;
use std::ops::Range;

use evenfill::construct::{Filling, Method, Objective, Sequence};
use evenfill::factors::Factors;
use evenfill::measure::Domain;
use evenfill::region::Region;
use evenfill::{Control, Points};

use super::{Outputs, Settings, column_names, row_range};
use crate::files::constraints::Constraints;
use crate::jobs::{check_id, varying_names};
use crate::message::error::{Result, refuse};
use crate::message::names::Named;
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::report::design::{DesignReport, Measures};
use crate::runs::{Candidates, Declared};
use crate::table::write::{Rows, Sink};
use crate::table::{Carrier, Cell};

pub struct InRegion {
    factors: Declared,
    region: Region,
    points: Points,
    rows: Range<u64>,
    id: Option<String>,
}

/// Rows of the candidates' table, with all their columns, in its order.
pub struct Chosen {
    candidates: Candidates,
    constraints: Vec<String>,
    /// Their places among the candidates that could be chosen.
    places: Vec<usize>,
    rows: Range<u64>,
    /// The name of a column of run labels that the table lacks.
    new_id: Option<String>,
}

/// Refuses the settings that would need the whole box.
pub(super) fn check(settings: Settings, has_candidates: bool) -> Result<()> {
    let is_possible = settings.method == Method::Auto || (sequence(settings).is_some() && !has_candidates);
    let method = (!is_possible).then(|| Setting::Method.is(settings.method.name()));
    let objective = settings.objective.filter(|&objective| objective != Objective::Balanced);
    if let Some(given) = method.or(objective.map(|objective| Setting::Objective.is(objective.name()))) {
        let fault = match has_candidates {
            true => " cannot pick among candidates; leave it out, since the default does",
            false => " fills a whole box, and cannot keep to constraints; leave it out, since the default does",
        };
        refuse!(Invalid, [given, fault]);
    }
    Ok(())
}

fn sequence(settings: Settings) -> Option<Sequence> {
    match settings.method {
        Method::Random => Some(Sequence::Random),
        Method::Sobol => Some(Sequence::Sobol { scramble: !settings.no_scramble }),
        _ => None,
    }
}

fn filling(n: u64, settings: Settings) -> Filling {
    Filling::new(n.try_into().unwrap_or(usize::MAX)).seed(settings.seed).effort(settings.effort.unwrap_or_default())
}

pub(super) fn fill(
    factors: Declared,
    region: Region,
    settings: Settings,
    outputs: &mut Outputs,
    context: Context<'_>,
) -> Result<InRegion> {
    outputs.open_for(&factors, context)?;
    let points = match sequence(settings) {
        None => filling(outputs.n, settings).of_region(&region, context.control)?,
        Some(sequence) => {
            let (points, is_by_rejection) =
                filling(outputs.n, settings).of_sequence(&region, sequence, context.control)?;
            if !is_by_rejection && settings.method == Method::Sobol {
                context.note(
                    "rejection cannot fill this region, so the Sobol' points were mapped onto a uniform sample of it",
                );
            }
            points
        }
    };
    Ok(InRegion { factors, region, points, rows: row_range(outputs.rows, outputs.n)?, id: outputs.id.clone() })
}

pub(super) fn choose(
    mut candidates: Candidates,
    constraints: &Constraints,
    settings: Settings,
    outputs: &mut Outputs,
    context: Context<'_>,
) -> Result<Chosen> {
    constraints.restrict(&mut candidates, context)?;
    outputs.id.iter().try_for_each(|id| check_id(id, &candidates.design.factors))?;
    let new_id = outputs.id.clone().filter(|id| candidates.design.table.find(id).is_err());
    let mut chosen = Chosen {
        candidates,
        constraints: constraints.formulas(),
        places: Vec::new(),
        rows: row_range(outputs.rows, outputs.n)?,
        new_id,
    };
    outputs.open(&chosen.names(), context)?;
    let points = chosen.candidates.points()?;
    chosen.places = filling(outputs.n, settings).of_candidates(&points, context.control)?;
    chosen.places.sort_unstable();
    let bits = |&place: &usize| Vec::from_iter(points.row(place).iter().map(|x| x.to_bits()));
    let different = HashSet::<Vec<u64>>::from_iter(chosen.places.iter().map(bits)).len();
    if different < chosen.places.len() {
        let repeats = format!(
            "only {different} candidates differ in their inputs, so some runs repeat others; ask for at most {different} to avoid that"
        );
        context.warn(chosen.candidates.design.table.remark(repeats));
    }
    Ok(chosen)
}

fn report(
    points: &Points,
    domain: Domain<'_>,
    factors: &Factors,
    settings: Settings,
    is_thorough: bool,
    control: &Control,
) -> Result<DesignReport> {
    let (n, d, names) = (points.n() as u64, points.d(), varying_names(factors));
    let units = settings.measuring_units(n, d, is_thorough).max(8.0);
    let measures =
        Measures::are_affordable(n, d, units).then(|| Measures::of_points(points, domain, &names, units, control));
    Ok(settings.report(n, names.clone(), measures.transpose()?.unwrap_or_default()))
}

impl InRegion {
    pub(super) fn report(&self, settings: Settings, is_thorough: bool, control: &Control) -> Result<DesignReport> {
        let report = report(&self.points, Domain::Region(&self.region), &self.factors, settings, is_thorough, control)?;
        Ok(DesignReport { constraints: self.region.formulas().map(String::from).collect(), ..report })
    }
}

impl Rows for InRegion {
    fn names(&self) -> Vec<String> {
        column_names(&self.factors, self.id.as_deref())
    }

    fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        self.rows.clone().try_for_each(|row| {
            let cells = self.factors.cells_in(Some(&self.region), self.points.row(row as usize))?;
            sink(&self.id.iter().map(|_| Cell::Integer(row as i64 + 1)).chain(cells).collect::<Vec<_>>())
        })
    }
}

impl Chosen {
    /// The table's rows that were asked for, counted from 0.
    pub fn table_rows(&self) -> Vec<usize> {
        self.rows.clone().map(|row| self.candidates.rows[self.places[row as usize]]).collect()
    }

    pub(super) fn report(&self, settings: Settings, is_thorough: bool, control: &Control) -> Result<DesignReport> {
        let (all, factors) = (self.candidates.points()?, &self.candidates.design.factors);
        let points = factors.points(self.places.iter().flat_map(|&place| all.row(place)).copied().collect())?;
        let report = report(&points, Domain::Candidates(&all), factors, settings, is_thorough, control)?;
        Ok(DesignReport { constraints: self.constraints.clone(), candidates: Some(all.n()), ..report })
    }
}

impl Rows for Chosen {
    fn names(&self) -> Vec<String> {
        self.new_id.iter().cloned().chain(self.candidates.design.output_names()).collect()
    }

    fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        let units = Carrier::units(&self.candidates.design.table)?;
        Some(self.new_id.iter().map(|_| Cell::Empty).chain(units).collect())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let (design, carrier) = (&self.candidates.design, self.candidates.design.carrier());
        carrier.announce(context);
        design.table.select(&self.table_rows()).into_iter().zip(self.rows.clone()).try_for_each(|(run, row)| {
            sink(
                &self
                    .new_id
                    .iter()
                    .map(|_| Cell::Integer(row as i64 + 1))
                    .chain(carrier.cells(run))
                    .collect::<Vec<_>>(),
            )
        })
    }
}
