use evenfill_workflow::message::text::{percent, short};
use evenfill_workflow::report::probability::{Mode, Probability};
use evenfill_workflow::report::verdict::shown;
use evenfill_workflow::table::Cell;

use super::columns;

/// `--json` has the rest.
const MODES_SHOWN: usize = 4;

/// An estimated input, which bears no more than four digits.
pub(super) fn rounded(cell: Cell<'_>) -> String {
    match cell {
        Cell::Real(value) => short(format!("{value:.3e}").parse().unwrap_or(value)),
        _ => shown(cell),
    }
}

pub(super) fn mode_headings(modes: &[Mode], title: &str) -> Vec<String> {
    let heading =
        |mode: &Mode| if modes.len() == 1 { title.into() } else { format!("{title} ({})", percent(mode.share)) };
    modes.iter().take(MODES_SHOWN).map(heading).collect()
}

/// An input's value in each mode.
pub(super) fn mode_cells(modes: &[Mode], name: &str) -> Vec<String> {
    modes.iter().take(MODES_SHOWN).map(|mode| rounded(mode.inputs.get(name))).collect()
}

/// Each input's share, and its value at each region's likeliest point.
pub(crate) fn details(Probability { drivers, regions, is_complement, is_bound, .. }: &Probability) -> String {
    if drivers.is_empty() || (*is_bound && regions.is_empty()) {
        return String::new();
    }
    let title = if *is_complement { "outside the event" } else { "in the event" };
    let heading = [vec![title.into(), "share".into()], mode_headings(regions, "likeliest")].concat();
    let rows = drivers
        .iter()
        .map(|own| [vec![own.name.clone(), format!("{:.2}", own.share)], mode_cells(regions, &own.name)].concat());
    columns(&Vec::from_iter([heading].into_iter().chain(rows)))
}
