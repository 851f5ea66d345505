//! The answer of an optimisation: by its runs, or by a finished model.

use evenfill::region::Region;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::Words;
use crate::runs::Declared;
use crate::table::write::{Rows, Sink};
use crate::table::{Cell, Datum};

/// One run's values by name. In JSON it is an object.
#[derive(Clone, Debug, Default)]
pub struct NamedRun(pub Vec<(String, Datum)>);

/// A median and its 95 % interval, without noise.
#[derive(Clone, Debug, Serialize)]
pub struct Estimate {
    pub name: String,
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Default, Serialize)]
pub struct Assessment {
    /// The numbers of the runs that are the best, the front or the nearest.
    pub runs: Vec<usize>,
    pub is_feasible: bool,
    /// Whether the model ranked the runs, since they have noise or seem to.
    pub is_noisy: bool,
    /// How many runs had the best one's inputs.
    pub replicates: Option<usize>,
    /// The best one's objective without any noise, or scatter between near runs. `None` if it has neither.
    pub expected: Option<Estimate>,
    /// The most that any one other run has a 5 % chance of gaining.
    pub possible_gain: Option<f64>,
    /// The limits without which the optimum would move.
    pub binding: Vec<String>,
    /// The factors that the best run has at an end of their range.
    pub at_range_ends: Vec<String>,
}

/// The best inputs by a model. Every figure is an estimate.
#[derive(Serialize)]
pub struct Optimum {
    /// For one objective.
    pub best: Option<Candidate>,
    /// For several.
    pub front: Option<Vec<Candidate>>,
    /// Whether they are more likely than not to meet the limits. If not, there is only the nearest point.
    pub is_feasible: bool,
    pub binding: Vec<String>,
    pub at_range_ends: Vec<String>,
    #[serde(skip)]
    pub verdict: Words,
}

/// In JSON it is one row.
#[derive(Clone)]
pub struct Candidate {
    pub inputs: NamedRun,
    pub objectives: Vec<Estimate>,
    /// The numbers that the limits bound.
    pub limits: Vec<Estimate>,
    pub p_feasible: f64,
    pub p_success: f64,
    /// Whether it is further from the runs than they are from each other.
    pub is_far: bool,
}

impl Estimate {
    pub(crate) fn new(name: &str, [value, lower, upper]: [f64; 3]) -> Self {
        Self { name: name.into(), value, lower, upper }
    }
}

impl Optimum {
    pub fn candidates(&self) -> &[Candidate] {
        self.front.as_deref().unwrap_or(self.best.as_slice())
    }
}

impl Candidate {
    /// Its inputs and then its figures, as one row.
    pub fn flattened(&self) -> NamedRun {
        let parts = |own: &Estimate| {
            let parts = [("", own.value), ("_lower", own.lower), ("_upper", own.upper)];
            parts.map(|(suffix, value)| (format!("{}{suffix}", own.name), Datum::Real(value)))
        };
        let others = [
            ("p_feasible", Datum::Real(self.p_feasible)),
            ("p_success", Datum::Real(self.p_success)),
            ("is_far", Datum::Boolean(self.is_far)),
        ];
        let mut row = self.inputs.0.clone();
        for (name, value) in self
            .objectives
            .iter()
            .chain(&self.limits)
            .flat_map(parts)
            .chain(others.map(|(name, value)| (name.into(), value)))
        {
            // An input may be an objective, and an objective may have a limit.
            if row.iter().all(|(other, _)| *other != name) {
                row.push((name, value));
            }
        }
        NamedRun(row)
    }
}

impl Serialize for Candidate {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.flattened().serialize(serializer)
    }
}

impl NamedRun {
    /// The factors' values at a position.
    pub(crate) fn at(factors: &Declared, region: Option<&Region>, position: &[f64]) -> Result<Self> {
        let cells = factors.all().iter().zip(factors.cells_in(region, position)?);
        Ok(Self(cells.map(|(factor, cell)| (factor.name().into(), Datum::of(cell))).collect()))
    }

    pub fn get(&self, name: &str) -> Cell<'_> {
        self.0.iter().find(|(own, _)| own == name).map_or(Cell::Empty, |(_, value)| value.cell())
    }
}

impl Serialize for NamedRun {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        for (name, value) in &self.0 {
            match value {
                Datum::Empty => map.serialize_entry(name, &()),
                Datum::Real(number) => map.serialize_entry(name, number),
                Datum::Integer(number) => map.serialize_entry(name, number),
                Datum::Boolean(truth) => map.serialize_entry(name, truth),
                Datum::Long(text) | Datum::Text(text) | Datum::Time(text, _) => map.serialize_entry(name, text),
            }?;
        }
        map.end()
    }
}

/// As a table, with the first one's names.
pub struct NamedRuns(pub Vec<NamedRun>);

impl Rows for NamedRuns {
    fn names(&self) -> Vec<String> {
        self.0.iter().take(1).flat_map(|first| &first.0).map(|(name, _)| name.clone()).collect()
    }

    fn count(&self) -> u64 {
        self.0.len() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        let names = self.names();
        self.0.iter().try_for_each(|run| sink(&Vec::from_iter(names.iter().map(|name| run.get(name)))))
    }
}
