use evenfill_workflow::message::text::{figure, joined};
use evenfill_workflow::report::lattice::{LatticeReport, PairReport};

use super::{at_most, columns, range};

pub(crate) fn describe(report: &LatticeReport) -> String {
    let mut rows = Vec::new();
    let mut row = |label: &str, value: String| rows.push(vec![label.to_owned(), value]);
    row("n", report.n.to_string());
    row("d", report.d.to_string());
    if let Some(a) = report.a {
        row("a", a.to_string());
    }
    row("z", joined(&report.z, ","));
    let status = if report.exact { "exact" } else { "an upper bound from LLL, not exact" };
    row("primal minimum, n²λ₁²", format!("{} ({status})", report.primal_norm2));
    row("dual minimum, λ₁²", format!("{} ({status})", report.dual_norm2));
    row("mesh ratio bound", report.mesh_ratio_bound.map_or("none: it needs exact minima".into(), at_most));
    if let Some(bounds) = &report.bounds {
        row("primal minima, n²λⱼ²", joined(&bounds.primal_minima2, ","));
        row("dual minima, λⱼ²", joined(&bounds.dual_minima2, ","));
        row("spectral test", figure(bounds.spectral_test));
        row("of the lattice:", String::new());
        row("  separation radius", format!("{} (exact)", figure(bounds.lattice_separation_radius)));
        if let Some(covering) = &report.covering {
            row("  covering radius", format!("{} (exact)", figure(covering.lattice_covering_radius)));
            row("  mesh ratio", format!("{} (exact)", figure(covering.lattice_mesh_ratio)));
        }
        row("  covering radius, from minima", range(bounds.lattice_covering_radius));
        row("  mesh ratio, from minima", range(bounds.mesh_ratio_from_minima));
        row("  mesh ratio, from Minkowski", format!("at most {}", at_most(bounds.mesh_ratio_from_minkowski)));
        row("in the cube, for any shift:", String::new());
        row("  covering radius", format!("at most {}", at_most(bounds.cube_covering_radius)));
        row("  mesh ratio", format!("at most {}", at_most(bounds.cube_mesh_ratio)));
        let caveat =
            if bounds.isotropic_discrepancy >= 1.0 { " (above 1, so it says nothing at this size)" } else { "" };
        row("  isotropic discrepancy", format!("at most {}{caveat}", at_most(bounds.isotropic_discrepancy)));
    }
    let pairs = report.projections.as_deref().filter(|pairs| !pairs.is_empty());
    columns(&rows) + &pairs.map(tabulate_projections).unwrap_or_default()
}

fn tabulate_projections(pairs: &[PairReport]) -> String {
    let mut rows = vec![
        ["pair", "distinct points", "separation radius", "line spacing", "quality (1 is best)"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(pairs.iter().map(|pair| {
        vec![
            format!("x{}, x{}", pair.columns[0], pair.columns[1]),
            pair.distinct_points.to_string(),
            figure(pair.separation_radius),
            figure(pair.line_spacing),
            format!("{:.2}{}", pair.quality, if pair.collapsed { "  collapsed" } else { "" }),
        ]
    }));
    format!("\n{}", columns(&rows))
}

pub(crate) fn tabulate(reports: &[LatticeReport]) -> String {
    let mut rows = vec![["n", "primal n²λ₁²", "dual λ₁²", "mesh ratio bound", "pairs", "z"].map(String::from).to_vec()];
    rows.extend(reports.iter().map(|report| {
        vec![
            report.n.to_string(),
            report.primal_norm2.to_string(),
            report.dual_norm2.to_string(),
            report.mesh_ratio_bound.map_or("not exact".into(), at_most),
            if report.has_collapsed_pair() { "collapsed" } else { "sound" }.into(),
            joined(&report.z, ","),
        ]
    }));
    columns(&rows)
}
