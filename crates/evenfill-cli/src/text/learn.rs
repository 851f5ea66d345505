use std::path::Path;

use evenfill_workflow::campaign::Summary;
use evenfill_workflow::message::text::percent;

pub(crate) fn describe(summary: &Summary<'_>, checkpoint: &Path, model: &Path) -> String {
    let Summary { runs, failed, error, target_met, reports, .. } = summary;
    let target = match target_met {
        Some(true) => ", which meets the target",
        Some(false) => ", and the target is not met",
        None => "",
    };
    format!(
        "after {runs} runs, of which {failed} failed, the error is about {} of the sd{target}\n\
         the runs are in {}, and the model in {}\n\n{}",
        percent(*error),
        checkpoint.display(),
        model.display(),
        Vec::from_iter(reports.iter().map(super::fit::describe)).join("\n")
    )
}
