//! What `design` says about the design that it made.

use evenfill::construct::{Design, Effort, Method, Shift};
use evenfill::factors::Factors;
use evenfill::lattice::Side;
use evenfill::measure::{self, Covering, CoveringSearch, Projection, Separation};
use evenfill::{Control, Interval, Points};
use serde::Serialize;

use super::Args;
use crate::message::error::Result;
use crate::message::names::Named;
use crate::message::text::{figure, range};
use crate::report::Range;
use crate::report::score::ProjectionJson;

/// A lattice's shortest vector is quick to find up to here.
const MAX_QUICK_DIMENSION: usize = 20;

/// The measures that could be had cheaply.
#[derive(Default)]
pub(super) struct Summary {
    names: Vec<String>,
    latin: Option<bool>,
    separation: Option<Separation>,
    /// For a lattice too large to measure: q(Λ), which no two of its points undercut.
    lattice_separation: Option<f64>,
    covering: Option<Covering>,
    projection: Option<Projection>,
}

impl Summary {
    pub(super) fn measure(
        args: &Args,
        design: &Design,
        rounded: Option<Points>,
        factors: &Factors,
        control: &Control,
    ) -> Result<Self> {
        let (n, d) = (design.n() as f64, design.d() as f64);
        // One unit is a few milliseconds. A search takes long enough to hide more; a report asks for more.
        let is_long_search = args.method == Method::Auto && args.effort != Some(Effort::Low) && n * d > 100.0;
        let units = if args.report.is_some() {
            200.0
        } else if is_long_search {
            8.0
        } else {
            1.0
        };
        let mut summary =
            Self { names: factors.varying().map(|factor| factor.name().into()).collect(), ..Self::default() };
        let lattice = design.lattice().filter(|_| rounded.is_none());
        let neighbours = n.min(30.0 * d.exp2());
        if n * d > 4e4 * units || n * neighbours * d > 5e7 * units {
            summary.latin = lattice.map(|lattice| lattice.is_latin());
            if let Some(lattice) = lattice.filter(|lattice| lattice.d() <= MAX_QUICK_DIMENSION) {
                summary.lattice_separation = Some((lattice.shortest(Side::Primal)?.norm2 as f64).sqrt() / n / 2.0);
            }
            return Ok(summary);
        }
        let points = rounded.map_or_else(|| design.points(control), Ok)?;
        summary.latin = Some(measure::is_latin(&points));
        summary.separation = measure::separation(&points, control)?;
        summary.covering = Some(CoveringSearch::new().budget(8e-4 * units)?.run(&points, control)?);
        if n * d * d <= 1e6 * units {
            summary.projection = measure::worst_projection(&points, control)?;
        }
        Ok(summary)
    }

    fn mesh_ratio(&self) -> Option<Interval> {
        Some(self.covering.as_ref()?.mesh_ratio(self.separation.as_ref()?))
    }

    pub(super) fn describe(&self, args: &Args, design: &Design) -> String {
        let plural = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let latin =
            self.latin.map_or("", |latin| if latin { ", a Latin hypercube" } else { ", not a Latin hypercube" });
        let heading = format!(
            "{} of {} by {}{latin}",
            plural(design.n(), "run"),
            plural(design.d() as u64, "input"),
            args.method.name()
        );
        let Some(covering) = &self.covering else {
            let bound = self
                .lattice_separation
                .map(|radius| format!("separation radius at least the lattice's, {}; otherwise ", figure(radius)));
            return format!(
                "{heading}\n{}not measured at this size: `evenfill score` does that",
                bound.unwrap_or_default()
            );
        };
        let mut measures = Vec::new();
        measures.extend(
            self.separation
                .as_ref()
                .map(|separation| format!("separation radius {} (exact)", figure(separation.radius))),
        );
        let ratio = self.mesh_ratio().map(|ratio| format!(", mesh ratio {}", range(ratio))).unwrap_or_default();
        let hint =
            if covering.radius.upper > 1.05 * covering.radius.lower { "; `evenfill score` narrows them" } else { "" };
        measures.push(format!("covering radius {}{ratio} (certified{hint})", range(covering.radius)));
        let pair = self.projection.filter(|_| design.n() > 1 && design.d() > 2).map(|pair| {
            let [first, second] = pair.axes.map(|axis| &self.names[axis]);
            format!(
                "\nworst pair {first} and {second}: {} distinct points, separation radius {}",
                pair.distinct_points,
                figure(pair.separation_radius)
            )
        });
        format!("{heading}\n{}{}", measures.join("; "), pair.unwrap_or_default())
    }
}

/// The file that `--report` writes. A measure that was too dear is null.
#[derive(Serialize)]
pub(super) struct Report<'a> {
    format_version: u32,
    version: &'static str,
    method: &'static str,
    seed: u64,
    n: u64,
    d: usize,
    #[serde(flatten)]
    settings: serde_json::Map<String, serde_json::Value>,
    factors: &'a [String],
    separation_radius: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lattice_separation_radius: Option<f64>,
    covering_radius: Option<Range>,
    mesh_ratio: Option<Range>,
    latin: Option<bool>,
    worst_projection: Option<ProjectionJson>,
}

impl<'a> Report<'a> {
    pub(super) fn new(args: &Args, design: &Design, summary: &'a Summary) -> Self {
        let mut settings = serde_json::Map::new();
        if let Some(lattice) = design.lattice() {
            settings.insert("z".into(), lattice.z().into());
            settings.insert(
                "shift".into(),
                if args.method == Method::Auto { Shift::Best } else { args.shift.unwrap_or_default() }.name().into(),
            );
            settings.insert("shift_vector".into(), design.shift().into());
        }
        let is_searched = matches!(args.method, Method::Auto | Method::Rank1) || args.shift == Some(Shift::Best);
        let optional = [
            ("objective", (args.method == Method::Auto).then(|| args.objective.unwrap_or_default().name().into())),
            ("effort", is_searched.then(|| args.effort.unwrap_or_default().name().into())),
            ("prime", design.prime().map(Into::into)),
            ("scramble", matches!(args.method, Method::Sobol | Method::Halton).then(|| (!args.no_scramble).into())),
        ];
        settings.extend(optional.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
        Self {
            format_version: 1,
            version: env!("CARGO_PKG_VERSION"),
            method: args.method.name(),
            seed: args.seed,
            n: design.n(),
            d: design.d(),
            settings,
            factors: &summary.names,
            separation_radius: summary.separation.as_ref().map(|separation| separation.radius),
            lattice_separation_radius: summary.lattice_separation,
            covering_radius: summary.covering.as_ref().map(|covering| covering.radius.into()),
            mesh_ratio: summary.mesh_ratio().map(Range::from),
            latin: summary.latin,
            worst_projection: summary.projection.map(|pair| ProjectionJson::new(pair, &summary.names)),
        }
    }
}
