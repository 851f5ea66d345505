//! A surrogate's inputs, and how a cell becomes the numbers that the model sees.

use evenfill::factors::{Factor, Kind};
use serde::{Deserialize, Serialize};

use crate::message::text::quoted;
use crate::table::RunTable;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Input {
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) scale: Scale,
}

/// `low` and `high` are where predictions stop being interpolation, in the user's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "scale", rename_all = "lowercase")]
pub(crate) enum Scale {
    Linear {
        low: f64,
        high: f64,
    },
    /// The model sees the natural logarithm.
    Log {
        low: f64,
        high: f64,
    },
    /// The model sees a 0 or 1 for each level, so no order is implied.
    Category {
        levels: Vec<String>,
    },
}

impl Input {
    /// An input whose range is still to be learnt from the runs.
    pub(crate) fn linear(name: String) -> Self {
        Self { name, scale: Scale::Linear { low: f64::MAX, high: f64::MIN } }
    }

    pub(crate) fn of_factor(factor: &Factor) -> Self {
        let name = factor.name().into();
        let scale = match *factor.kind() {
            Kind::Category { ref levels } => Scale::Category { levels: levels.clone() },
            Kind::Log { .. } | Kind::LogInteger { .. } | Kind::LogNormal { .. } => {
                Scale::Log { low: f64::MAX, high: f64::MIN }
            }
            _ => return Self::linear(name),
        };
        Self { name, scale }
    }

    /// How many of the model's columns it fills.
    pub(crate) fn width(&self) -> usize {
        if let Scale::Category { levels } = &self.scale { levels.len() } else { 1 }
    }

    /// Appends the cell's columns, or says what is wrong with it.
    pub(crate) fn encode(&self, cell: &str, table: &RunTable, row: &mut Vec<f64>) -> Result<(), String> {
        match &self.scale {
            Scale::Linear { .. } => row.push(table.number(cell)?),
            Scale::Log { .. } => match table.number(cell)? {
                value if value > 0.0 => row.push(value.ln()),
                _ => return Err(format!("{cell} has no logarithm; give a value above 0")),
            },
            Scale::Category { levels } => {
                let same_number = |level: &String| table.number(cell).is_ok_and(|number| level.parse() == Ok(number));
                let found =
                    levels.iter().position(|level| level == cell).or_else(|| levels.iter().position(same_number));
                let found =
                    found.ok_or_else(|| format!("{} is not a level; use one of {}", quoted(cell), levels.join("|")))?;
                row.extend((0..levels.len()).map(|level| f64::from(level == found)));
            }
        }
        Ok(())
    }

    /// Takes the range from the encoded training values. It reaches one mean spacing past them,
    /// since even a design that fills a box has no run on its faces.
    pub(crate) fn learn_range(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        let count = values.len().max(2) as f64;
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        let margin = (most - least) / (count - 1.0).max(9.0);
        match &mut self.scale {
            Scale::Linear { low, high } => (*low, *high) = (least - margin, most + margin),
            Scale::Log { low, high } => (*low, *high) = ((least - margin).exp(), (most + margin).exp().min(f64::MAX)),
            Scale::Category { .. } => {}
        }
    }

    /// The range, if this encoded value is outside it.
    pub(crate) fn range_left_by(&self, encoded: f64) -> Option<[f64; 2]> {
        match self.scale {
            Scale::Linear { low, high } => (!(low..=high).contains(&encoded)).then_some([low, high]),
            Scale::Log { low, high } => (!(low..=high).contains(&encoded.exp())).then_some([low, high]),
            Scale::Category { .. } => None,
        }
    }
}
