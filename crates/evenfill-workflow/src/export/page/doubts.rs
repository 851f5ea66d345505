//! Where a page warns and shades: `predict`'s reasons for a warning, and distance from the runs.

use evenfill::Control;
use evenfill::factors::Encoding;
use evenfill::graph::Node;
use evenfill::surrogate::extents;
use serde::Serialize;

use super::{MAX_RUNS, thinned};
use crate::message::error::Result;
use crate::message::text::quoted;
use crate::runs::{Input, Model, REGION_TOLERANCE, Response, failing_chance};

/// A point is far from the runs at this multiple of the distance within which this share of them have another.
const FAR: f64 = 1.25;
const SHARE: f64 = 0.95;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Shading {
    Constraint,
    Failure,
    Far,
    None,
}

#[derive(Serialize)]
pub(super) struct Doubt {
    shading: Shading,
    /// Completes "This setting …".
    text: String,
}

pub(super) struct Doubts<'a> {
    pub(super) doubts: Vec<Doubt>,
    /// For each of those, 1 where it applies and else 0.
    pub(super) flags: Vec<Node<'a>>,
    /// What a setting must keep at 0, such as a mixture's sum less its total.
    pub(super) gaps: Vec<Node<'a>>,
    /// The chance that a run succeeds, if any failed.
    pub(super) success: Option<Node<'a>>,
}

impl<'a> Doubts<'a> {
    /// At a column of values, whose encoding is x.
    pub(super) fn of(model: &Model, values: Node<'a>, x: Node<'a>, control: &Control) -> Result<Self> {
        let mut own = Self { doubts: Vec::new(), flags: Vec::new(), gaps: Vec::new(), success: None };
        own.add_constraints(model, values, x)?;
        if let Some(success) = model.success_model(control)? {
            let chance = *own.success.insert(success.traced(x));
            own.add(Shading::Failure, "is likely to fail".into(), chance.if_less(failing_chance(&success), 1.0, 0.0));
        }
        own.add_distance(model, x);
        for (place, input) in model.inputs.iter().enumerate() {
            let Some([low, high]) = input.range else { continue };
            let value = effective(model, place, values, x);
            let text = format!("has {} outside the range of the runs", quoted(&input.name));
            own.add(Shading::Far, text, (low - value).max(value - high).if_positive(1.0, 0.0));
        }
        let has_equality = !own.gaps.is_empty();
        for (tie, clause) in model.ties() {
            own.add(Shading::Far, format!("is unlike the runs, since {clause}"), tie.traced_breach(x));
            let gap = |total: f64| tie.inputs.iter().fold(x.number(-total), |sum, &input| sum + values.value(input));
            own.gaps.extend(tie.total.filter(|_| !has_equality).map(gap));
        }
        for (column, level) in model.scarce_levels() {
            own.add(Shading::None, format!("is at {level}"), x.value(column));
        }
        Ok(own)
    }

    fn add(&mut self, shading: Shading, text: String, flag: Node<'a>) {
        self.doubts.push(Doubt { shading, text });
        self.flags.push(flag);
    }

    fn add_constraints(&mut self, model: &Model, values: Node<'a>, x: Node<'a>) -> Result<()> {
        let Some(region) = model.region(&model.inputs)? else { return Ok(()) };
        let varying = (0..model.inputs.len()).filter(|&input| !region.factors().all()[input].is_fixed());
        let axes = Vec::from_iter(varying.map(|input| effective(model, input, values, x)));
        let run = if axes.is_empty() { values } else { Node::stacked(&axes) };
        for (formula, flag) in region.formulas().zip(region.traced_breaches(run, REGION_TOLERANCE)) {
            self.add(Shading::Constraint, format!("breaks the constraint {formula}"), flag);
        }
        self.gaps = region.traced_equalities(run);
        Ok(())
    }

    /// Each column counts over the runs' range in it.
    fn add_distance(&mut self, model: &Model, x: Node<'a>) {
        let d = x.size();
        let wild = Vec::from_iter(model.responses.iter().flat_map(Response::wild_runs));
        let mut runs = thinned(Vec::from_iter(0..model.x.len() / d), MAX_RUNS);
        runs.extend(wild.iter().take(MAX_RUNS));
        let rates = Vec::from_iter(extents(&model.x, d).into_iter().map(|(_, range)| range.recip()));
        let rows = Vec::from_iter(runs.iter().flat_map(|run| &model.x[run * d..][..d]).copied());
        let places = Vec::from_iter(rows.iter().zip(rates.iter().cycle()).map(|(value, rate)| value * rate));
        let to_another = |ours: &[f64]| {
            let distance2 = |theirs: &[f64]| ours.iter().zip(theirs).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            places.chunks(d).map(distance2).filter(|&own| own > 1e-8).fold(d as f64, f64::min)
        };
        let mut spacings2 = Vec::from_iter(places.chunks(d).map(to_another));
        spacings2.sort_unstable_by(f64::total_cmp);
        let far2 = FAR * FAR * spacings2[(SHARE * spacings2.len() as f64) as usize];
        let [nearest, distance2] = x.matrix(runs.len(), &rows).nearest(x, &rates, 1);
        self.add(Shading::Far, "lies far from any run".into(), distance2.if_less(far2, 0.0, 1.0));
        if !wild.is_empty() {
            let text = "lies next to a run that contradicts the others, which the model leaves out";
            self.add(
                Shading::None,
                text.into(),
                x.row(runs.iter().map(|run| f64::from(wild.contains(run)))).gather(nearest),
            );
        }
    }
}

/// An input's value, or its stand-in where it is inactive.
fn effective<'a>(model: &Model, input: usize, values: Node<'a>, x: Node<'a>) -> Node<'a> {
    let (own, encoded) = (&model.inputs[input], x.value(Input::total_width(&model.inputs[..input])));
    match own.encoding {
        _ if own.inactive.is_none() => values.value(input),
        Encoding::Log => encoded.exponential(),
        _ => encoded,
    }
}
