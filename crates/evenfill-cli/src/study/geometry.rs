//! Mesh ratios, separation radii and condition numbers against n.

use evenfill::Control;
use evenfill::construct::{Alpha, KorobovSearch};
use evenfill::measure::{condition_number, separation};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::Named;
use evenfill_workflow::picture::{Curve, draw_curves};

use super::designs::{Entry, METHODS, PUBLISHED_MULTIPLIERS};
use super::page::{Page, row};
use super::{DIMENSIONS, Extent};

const LENGTH_SCALE: f64 = 0.2;

pub(super) fn mesh_ratios(page: &mut Page<'_>, extent: Extent, control: &Control) -> Result<()> {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for d in DIMENSIONS {
        let sizes = PUBLISHED_MULTIPLIERS.iter().map(|&(n, _)| n).filter(|&n| n <= extent.geometry_points);
        let korobov = sizes.map(|n| Ok(KorobovSearch::new(n, d)?.run(control)?.lattice)).collect::<Result<Vec<_>>>()?;
        let explicit = Alpha::prime_roots(2, d)?.lattices_up_to(extent.geometry_points, control)?.split_off(1);
        let mut curves = Vec::new();
        for (colour, (name, lattices)) in [("korobov", korobov), ("explicit", explicit)].into_iter().enumerate() {
            let (mut bounds, mut exacts) = (Vec::new(), Vec::new());
            for lattice in lattices {
                let (bound, exact) = (lattice.bounds()?.mesh_ratio_from_product, lattice.covering(control)?.mesh_ratio);
                rows.push(row![name, d, lattice.n(), bound, exact]);
                bounds.push([lattice.n() as f64, bound, 0.0]);
                exacts.push([lattice.n() as f64, exact, 0.0]);
            }
            curves.push(Curve { name: format!("{name}, bound"), colour, is_dashed: true, points: bounds });
            curves.push(Curve { name: format!("{name}, exact"), colour, is_dashed: false, points: exacts });
        }
        panels.push((format!("d = {d}"), curves));
    }
    page.section(
        "Mesh ratio of the lattice",
        "The paper's bound d√d/(λ₁λ₁⊥), and the exact ratio from the Voronoi cell. Lower is better.",
    );
    page.figure("mesh_ratio", &draw_curves(&panels, ["n", "mesh ratio"]))?;
    page.data("mesh_ratio", &["method", "d", "n", "mesh_ratio_bound", "lattice_mesh_ratio"], &rows)
}

pub(super) fn separation_radii(page: &mut Page<'_>, entries: &[Entry], control: &Control) -> Result<()> {
    let radius =
        |entry: &Entry| Ok(separation(&entry.design.points(control)?, control)?.map_or(f64::NAN, |found| found.radius));
    page.section("Separation radius in the cube", "Exact. Higher is better; the best possible falls as n^(−1/d).");
    against_n(page, "separation_radius", &entries.iter().collect::<Vec<_>>(), radius)
}

pub(super) fn condition_numbers(page: &mut Page<'_>, entries: &[&Entry], control: &Control) -> Result<()> {
    let method = format!(
        "Of the Matérn-5/2 correlation matrix at length scale {LENGTH_SCALE}, estimated in doubles. Lower is better."
    );
    page.section("Condition number", &method);
    against_n(page, "condition_number", entries, |entry| {
        Ok(condition_number(&entry.design.points(control)?, LENGTH_SCALE)?)
    })
}

fn against_n(
    page: &mut Page<'_>,
    name: &str,
    entries: &[&Entry],
    measure: impl Fn(&Entry) -> Result<f64>,
) -> Result<()> {
    let measured = entries.iter().map(|&entry| Ok((entry, measure(entry)?, 0.0))).collect::<Result<Vec<_>>>()?;
    let panel = |d: usize| {
        (format!("d = {d}"), method_curves(measured.iter().copied().filter(|(entry, ..)| entry.design.d() == d)))
    };
    page.figure(name, &draw_curves(&DIMENSIONS.map(panel), ["n", &name.replace('_', " ")]))?;
    let rows: Vec<_> = measured
        .iter()
        .map(|(entry, value, _)| row![entry.method.name(), entry.design.d(), entry.design.n(), value])
        .collect();
    page.data(name, &["method", "d", "n", name], &rows)
}

/// One curve for each method, from (design, value, error bar).
pub(super) fn method_curves<'a>(values: impl Iterator<Item = (&'a Entry, f64, f64)> + Clone) -> Vec<Curve> {
    let curve = |(colour, method): (usize, evenfill::construct::Method)| Curve {
        name: method.name().into(),
        colour,
        is_dashed: colour > 2,
        points: values
            .clone()
            .filter(|(entry, ..)| entry.method == method)
            .map(|(entry, value, bar)| [entry.design.n() as f64, value, bar])
            .collect(),
    };
    METHODS.into_iter().enumerate().map(curve).collect()
}
