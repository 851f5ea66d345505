//! Which runs of a table are in a region.

use evenfill::Control;
use evenfill::factors::Value;
use evenfill::region::Region;

use super::UnitDesign;
use super::unit_design::levels;
use crate::message::error::{Faults, Result};
use crate::table::{Interpreter, Run, RunTable};

/// By how much a run may miss a constraint, as a share of the size of its terms.
const TOLERANCE: f64 = 1e-9;

/// For each run, whether the formulas hold of its cells in these columns, one for each factor that varies. They see its
/// own numbers, which a position would round. A cell that cannot be read is undefined.
pub(super) fn meet_formulas(
    table: &RunTable,
    region: &Region,
    columns: &[usize],
    control: &Control,
) -> Result<Vec<bool>> {
    let axes = Vec::from_iter(region.factors().varying().map(levels).zip(columns.iter().copied()));
    let interpreter =
        Interpreter::new(table, axes.iter().filter(|(levels, _)| levels.is_empty()).map(|&(_, column)| column));
    let judge = |run: Run<'_>, verdict: &mut [f64], _: &mut Faults| {
        let values = axes.iter().map(|&(levels, column)| {
            interpreter.value(run.cell(column), column, levels).unwrap_or(Value::Real(f64::NAN))
        });
        verdict[0] = region.broken_by(&Vec::from_iter(values), TOLERANCE).is_empty().into();
    };
    Ok(table.convert(1, control, &judge)?.into_iter().map(|verdict| verdict > 0.0).collect())
}

impl UnitDesign {
    /// For each run, whether it is in the region of its factors.
    pub(crate) fn feasible(&self, region: &Region, control: &Control) -> Result<Vec<bool>> {
        let columns = Vec::from_iter(self.axes().map(|(_, column)| column));
        let mut verdicts = meet_formulas(&self.table, region, &columns, control)?;
        // A function is asked only about runs that its factors can have.
        let rows = self.positions.chunks_exact(columns.len()).zip(&mut verdicts);
        let (rows, asked): (Vec<_>, Vec<_>) =
            rows.filter(|(row, _)| region.is_estimated() && row.iter().all(|x| (0.0..=1.0).contains(x))).unzip();
        region.veto(&rows.concat(), asked.into_iter())?;
        Ok(verdicts)
    }
}
