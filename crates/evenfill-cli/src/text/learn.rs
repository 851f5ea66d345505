use std::path::Path;

use evenfill_workflow::campaign::Summary;

use crate::spelling::flags;

pub(crate) fn describe(summary: &Summary<'_>, checkpoint: &Path, model_file: &Path) -> String {
    let Summary { runs, failed, target_met, reports, achieved, model, verdict, .. } = summary;
    let target = match target_met {
        Some(true) => ", and the estimated error meets the target",
        Some(false) => ", and the target is not met",
        None => "",
    };
    format!(
        "{}\n\nmade {runs} runs, of which {failed} failed{target}\nthe runs are in {}, and the model in {}\n\n{}",
        verdict.worded(flags),
        checkpoint.display(),
        model_file.display(),
        match (&achieved.probability, &achieved.posterior) {
            (Some(probability), _) => super::probability::details(probability),
            (_, Some(posterior)) => super::calibration::details(posterior),
            _ if achieved.optimum.is_some() => super::optimum::achieved(achieved),
            _ => super::fit::details(model, reports),
        }
    )
}
