//! What is known of a lattice, as JSON and as text.

use evenfill::construct::{Alpha, Korobov};
use evenfill::lattice::{Bounds, Lattice, LatticeCovering, PairProjection, Side, mesh_ratio_bound};
use evenfill::{Control, ErrorKind};
use serde::Serialize;

use crate::message::error::Result;
use crate::message::text::listing;
use crate::message::text::{at_most, columns, figure, joined, range};
use crate::report::Range;
use crate::terminal::warning;

#[derive(Serialize)]
pub struct LatticeReport {
    n: u64,
    d: usize,
    z: Vec<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    a: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prime: Option<u64>,
    primal_norm2: u128,
    dual_norm2: u128,
    exact: bool,
    mesh_ratio_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "bounds_json")]
    bounds: Option<Bounds>,
    #[serde(flatten, serialize_with = "covering_json")]
    covering: Option<LatticeCovering>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "projections_json")]
    projections: Option<Vec<PairProjection>>,
    #[serde(skip)]
    pub(crate) lattice: Lattice,
}

impl LatticeReport {
    fn new(lattice: &Lattice, primal_norm2: u128, dual_norm2: u128, exact: bool) -> Self {
        Self {
            n: lattice.n(),
            d: lattice.d(),
            z: lattice.z().to_vec(),
            a: None,
            prime: None,
            primal_norm2,
            dual_norm2,
            exact,
            mesh_ratio_bound: exact.then(|| mesh_ratio_bound(lattice, primal_norm2, dual_norm2)),
            bounds: None,
            covering: None,
            projections: None,
            lattice: lattice.clone(),
        }
    }

    pub fn of_search(best: &Korobov) -> Self {
        Self { a: Some(best.a), ..Self::new(&best.lattice, best.primal_norm2, best.dual_norm2, best.exact) }
    }

    pub fn of(lattice: &Lattice) -> Result<Self> {
        let (primal, dual) = (lattice.shortest(Side::Primal)?, lattice.shortest(Side::Dual)?);
        Ok(Self::new(lattice, primal.norm2, dual.norm2, primal.exact && dual.exact))
    }

    pub fn in_full(lattice: &Lattice, a: Option<u64>, covering: bool, control: &Control) -> Result<Self> {
        Ok(Self {
            a,
            covering: covering.then(|| lattice.covering(control)).transpose()?,
            projections: covering.then(|| lattice.projections().collect()),
            bounds: match lattice.bounds() {
                Err(error) if error.kind() == ErrorKind::TooLarge => None,
                bounds => Some(bounds?),
            },
            ..Self::of(lattice)?
        })
    }

    /// The explicit lattices up to `max_n`, or else the first `count`.
    pub fn of_family(prime: u64, d: usize, max_n: Option<u64>, count: usize, control: &Control) -> Result<Vec<Self>> {
        let alpha = Alpha::prime_roots(prime, d)?;
        // Refuses at once a dimension whose minima could not be reported.
        Self::of(&Lattice::korobov(1, d, 0)?)?;
        let lattices =
            max_n.map_or_else(|| alpha.first_lattices(count, control), |max_n| alpha.lattices_up_to(max_n, control))?;
        lattices.iter().map(|lattice| Ok(Self { prime: Some(prime), ..Self::of(lattice)? })).collect()
    }

    pub(crate) fn warn(&self) {
        warn_of_collapse(&self.lattice, |axis| format!("x{}", axis + 1));
    }

    pub(crate) fn describe(&self) -> String {
        let mut rows = Vec::new();
        let mut row = |label: &str, value: String| rows.push(vec![label.to_owned(), value]);
        row("n", self.n.to_string());
        row("d", self.d.to_string());
        if let Some(a) = self.a {
            row("a", a.to_string());
        }
        row("z", joined(&self.z, ","));
        let status = if self.exact { "exact" } else { "an upper bound from LLL, not exact" };
        row("primal minimum, n²λ₁²", format!("{} ({status})", self.primal_norm2));
        row("dual minimum, λ₁²", format!("{} ({status})", self.dual_norm2));
        row("mesh ratio bound", self.mesh_ratio_bound.map_or("none: it needs exact minima".into(), at_most));
        if let Some(bounds) = &self.bounds {
            row("primal minima, n²λⱼ²", joined(&bounds.primal_minima2, ","));
            row("dual minima, λⱼ²", joined(&bounds.dual_minima2, ","));
            row("spectral test", figure(bounds.spectral_test));
            row("of the lattice:", String::new());
            row("  separation radius", format!("{} (exact)", figure(bounds.separation_radius)));
            if let Some(covering) = self.covering {
                row("  covering radius", format!("{} (exact)", figure(covering.covering_radius)));
                row("  mesh ratio", format!("{} (exact)", figure(covering.mesh_ratio)));
            }
            row("  covering radius, from minima", range(bounds.covering_radius));
            row("  mesh ratio, from minima", range(bounds.mesh_ratio_from_minima));
            row("  mesh ratio, from Minkowski", format!("at most {}", at_most(bounds.mesh_ratio_from_minkowski)));
            row("in the cube, for any shift:", String::new());
            row("  covering radius", format!("at most {}", at_most(bounds.cube_covering_radius)));
            row("  mesh ratio", format!("at most {}", at_most(bounds.cube_mesh_ratio)));
            let caveat =
                if bounds.isotropic_discrepancy >= 1.0 { " (above 1, so it says nothing at this size)" } else { "" };
            row("  isotropic discrepancy", format!("at most {}{caveat}", at_most(bounds.isotropic_discrepancy)));
        }
        let pairs = self.projections.as_deref().filter(|pairs| !pairs.is_empty());
        columns(&rows) + &pairs.map(tabulate_projections).unwrap_or_default()
    }
}

/// Warns if the lattice is poor on some pair of inputs, which `name` names.
pub(crate) fn warn_of_collapse(lattice: &Lattice, name: impl Fn(usize) -> String) {
    let Some(pair) = lattice.worst_projection().filter(PairProjection::is_collapsed) else { return };
    let [first, second] = pair.axes.map(name);
    let fault = if pair.distinct_points < lattice.n() {
        format!("its {} points collapse to {}", lattice.n(), pair.distinct_points)
    } else {
        format!("its points collapse onto parallel lines {} apart", figure(pair.line_spacing))
    };
    warning!(
        "on {first} and {second}, {fault}; if pairs of inputs matter, use --method auto or rank1, or --prime best"
    );
}

pub(crate) fn warn_of_collapsed_sizes(reports: &[LatticeReport]) {
    let sizes: Vec<u64> =
        reports.iter().filter(|report| is_collapsed(&report.lattice)).map(|report| report.n).collect();
    if !sizes.is_empty() {
        warning!(
            "a pair of inputs collapses at n = {}; --prime best looks for a sound lattice near --max-n",
            listing(sizes)
        );
    }
}

fn is_collapsed(lattice: &Lattice) -> bool {
    lattice.worst_projection().is_some_and(|pair| pair.is_collapsed())
}

fn tabulate_projections(pairs: &[PairProjection]) -> String {
    let mut rows = vec![
        ["pair", "distinct points", "separation radius", "line spacing", "quality (1 is best)"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(pairs.iter().map(|pair| {
        vec![
            format!("x{}, x{}", pair.axes[0] + 1, pair.axes[1] + 1),
            pair.distinct_points.to_string(),
            figure(pair.separation_radius),
            figure(pair.line_spacing),
            format!("{:.2}{}", pair.quality, if pair.is_collapsed() { "  collapsed" } else { "" }),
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
            if is_collapsed(&report.lattice) { "collapsed" } else { "sound" }.into(),
            joined(&report.z, ","),
        ]
    }));
    columns(&rows)
}

fn bounds_json<S: serde::Serializer>(bounds: &Option<Bounds>, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Json<'a> {
        primal_minima2: &'a [u128],
        dual_minima2: &'a [u128],
        spectral_test: f64,
        lattice_separation_radius: f64,
        lattice_covering_radius: Range,
        mesh_ratio_from_minima: Range,
        mesh_ratio_from_minkowski: f64,
        cube_covering_radius: f64,
        cube_mesh_ratio: f64,
        isotropic_discrepancy: f64,
    }
    let json = bounds.as_ref().map(|bounds| Json {
        primal_minima2: &bounds.primal_minima2,
        dual_minima2: &bounds.dual_minima2,
        spectral_test: bounds.spectral_test,
        lattice_separation_radius: bounds.separation_radius,
        lattice_covering_radius: bounds.covering_radius.into(),
        mesh_ratio_from_minima: bounds.mesh_ratio_from_minima.into(),
        mesh_ratio_from_minkowski: bounds.mesh_ratio_from_minkowski,
        cube_covering_radius: bounds.cube_covering_radius,
        cube_mesh_ratio: bounds.cube_mesh_ratio,
        isotropic_discrepancy: bounds.isotropic_discrepancy,
    });
    json.serialize(serializer)
}

fn covering_json<S: serde::Serializer>(covering: &Option<LatticeCovering>, serializer: S) -> Result<S::Ok, S::Error> {
    let entries = |covering: &LatticeCovering| {
        [("lattice_covering_radius", covering.covering_radius), ("lattice_mesh_ratio", covering.mesh_ratio)]
    };
    serializer.collect_map(covering.iter().flat_map(entries))
}

fn projections_json<S: serde::Serializer>(
    pairs: &Option<Vec<PairProjection>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(pairs.iter().flatten().map(|pair| {
        serde_json::json!({
            "columns": pair.axes.map(|axis| axis + 1),
            "distinct_points": pair.distinct_points,
            "separation_radius": pair.separation_radius,
            "line_spacing": pair.line_spacing,
            "quality": pair.quality,
            "collapsed": pair.is_collapsed(),
        })
    }))
}
