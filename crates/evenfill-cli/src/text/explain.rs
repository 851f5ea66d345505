use evenfill_workflow::report::explain::Explanation;

use super::columns;

pub(crate) fn describe(explanation: &Explanation) -> String {
    let tables = explanation.tables().into_iter().map(|rows| format!("\n{}", columns(&rows)));
    format!("{}\n{}", explanation.headline(), tables.collect::<String>())
}
