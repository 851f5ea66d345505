//! The columns of a table of runs: inputs, outputs, `status`, `failure`, and the user's own.

use std::collections::HashMap;

use crate::campaign::inputs::Inputs;
use crate::campaign::record::{Record, Status};
use crate::campaign::value::{Value, Values, abridged};
use crate::message::error::{Error, Faults, Result};
use crate::message::text::quoted;
use crate::table::{Carrier, Cell, Datum, RunTable};

/// With the inputs, they fit a sheet's 16,384 columns. Any further outputs of a run share one cell.
const MAX_COLUMNS: usize = 12_000;
const MAX_NAME: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::campaign) enum Role {
    Input(usize),
    Output,
    Status,
    Failure,
    /// The user's own.
    Kept,
}

pub(in crate::campaign) struct Heading {
    pub(in crate::campaign) name: String,
    pub(in crate::campaign) role: Role,
    /// Its column in the table that was read.
    pub(in crate::campaign) column: Option<usize>,
}

pub(in crate::campaign) struct Layout {
    pub(in crate::campaign) inputs: Inputs,
    /// Those of the table that was read, and then any that it lacked.
    pub(in crate::campaign) headings: Vec<Heading>,
    /// The headings by their names in lower case, since tables are matched without regard to case.
    places: HashMap<String, usize>,
    pub(in crate::campaign) source: Option<RunTable>,
}

impl Layout {
    pub(in crate::campaign) fn new(inputs: Inputs) -> Self {
        let names = inputs.names();
        let mut layout = Self { inputs, headings: Vec::new(), places: HashMap::new(), source: None };
        for (place, name) in names.into_iter().enumerate() {
            layout.add(name, Role::Input(place), None);
        }
        for (name, role) in [("status", Role::Status), ("failure", Role::Failure)] {
            layout.add(layout.unlike(name, |_| true), role, None);
        }
        layout
    }

    /// `is_output` says which other columns are the simulator's, from a name and whether that lies between an input
    /// and the status. Without a column of statuses, a run is done if it has an output.
    pub(in crate::campaign) fn read(
        inputs: Inputs,
        table: RunTable,
        responses: &[String],
        is_output: impl Fn(&str, bool) -> bool,
    ) -> Result<(Self, Vec<Record>)> {
        let blank = Self::new(inputs.clone());
        let columns = Vec::from_iter(blank.headings.iter().map(|heading| blank.find(heading, &table)));
        let lacking = blank
            .headings
            .iter()
            .zip(&columns)
            .find(|(heading, column)| matches!(heading.role, Role::Input(_)) && column.is_none());
        if let Some((heading, _)) = lacking {
            return Err(table.fault(format!(
                "there is no column {}, so these are the runs of other inputs; name another file, or add that column",
                quoted(&heading.name)
            )));
        }
        let first_input = columns.iter().flatten().min().copied().unwrap_or(0);
        let status = columns[columns.len() - 2].unwrap_or(usize::MAX);
        let mut layout = Self { inputs, headings: Vec::new(), places: HashMap::new(), source: None };
        for &column in table.columns() {
            let name = table.column_name(column);
            let response = responses.iter().find(|response| response.to_lowercase() == name.to_lowercase());
            let (name, role) = match (columns.iter().position(|&found| found == Some(column)), response) {
                (Some(place), _) => (blank.headings[place].name.clone(), blank.headings[place].role),
                (None, Some(response)) => (response.clone(), Role::Output),
                _ if is_output(&name, (first_input..status).contains(&column)) => (name, Role::Output),
                _ => (name, Role::Kept),
            };
            if layout.headings.iter().any(|heading| heading.name == name) {
                return Err(table.fault(format!("more than one column is named {}; rename all but one", quoted(&name))));
            }
            layout.add(name, role, Some(column));
        }
        for (heading, _) in blank.headings.into_iter().zip(columns).filter(|(_, column)| column.is_none()) {
            layout.add(heading.name, heading.role, None);
        }
        let records = layout.records(&table)?;
        Ok((Self { source: Some(table), ..layout }, records))
    }

    /// A near match does not count if it is exactly another heading's.
    fn find(&self, heading: &Heading, table: &RunTable) -> Option<usize> {
        let is_anothers = |name: String| name != heading.name && self.headings.iter().any(|other| other.name == name);
        table.find(&heading.name).ok().filter(|&column| !is_anothers(table.column_name(column)))
    }

    fn records(&self, table: &RunTable) -> Result<Vec<Record>> {
        let (carrier, mut faults) = (self.carrier(table), Faults::default());
        let [status, failure] = [Role::Status, Role::Failure].map(|role| self.heading(role).column);
        let outputs = Vec::from_iter(self.outputs().filter_map(|heading| Some((&heading.name, heading.column?))));
        let mut records = Vec::with_capacity(table.n());
        for (run, inputs) in table.runs().zip(self.inputs.read(table, &self.input_columns())?) {
            let cells =
                outputs.iter().map(|&(name, column)| Some((name.clone(), output_of(carrier.cell(run, column))?)));
            let outputs = Vec::from_iter(cells.flatten());
            let status = match status {
                None if outputs.is_empty() => Status::Pending,
                None => Status::Done,
                Some(column) => Status::of_word(&run.cell(column).text()).unwrap_or_else(|| {
                    let word = quoted(&run.cell(column).text());
                    let fault = Error::invalid(format!("the status is {word}; write pending, done or failed"));
                    faults.add(table.locate(fault, run, column));
                    Status::Pending
                }),
            };
            let failure = failure.map(|column| run.cell(column).text().into_owned()).filter(|text| !text.is_empty());
            records.push(Record {
                inputs,
                status,
                outputs,
                failure,
                source_row: Some(records.len()),
                is_as_read: true,
            });
        }
        table.finish(faults).map(|()| records)
    }

    fn add(&mut self, name: String, role: Role, column: Option<usize>) {
        self.places.entry(name.to_lowercase()).or_insert(self.headings.len());
        self.headings.push(Heading { name, role, column });
    }

    /// With underscores after it, until no heading of such a role has it.
    fn unlike(&self, name: &str, is_taken: impl Fn(Role) -> bool) -> String {
        let mut name = name.to_owned();
        while self.role_of(&name).is_some_and(&is_taken) {
            name.push('_');
        }
        name
    }

    pub(in crate::campaign) fn role_of(&self, name: &str) -> Option<Role> {
        self.places.get(&name.to_lowercase()).map(|&place| self.headings[place].role)
    }

    /// For a role that every layout has.
    pub(in crate::campaign) fn heading(&self, role: Role) -> &Heading {
        self.headings.iter().find(|heading| heading.role == role).unwrap_or(&self.headings[0])
    }

    pub(in crate::campaign) fn outputs(&self) -> impl Iterator<Item = &Heading> {
        self.headings.iter().filter(|heading| heading.role == Role::Output)
    }

    fn input_columns(&self) -> Vec<usize> {
        (0..self.inputs.names().len()).filter_map(|place| self.heading(Role::Input(place)).column).collect()
    }

    pub(in crate::campaign) fn carrier<'a>(&self, table: &'a RunTable) -> Carrier<'a> {
        self.inputs.carrier(table, &self.input_columns())
    }

    /// A simulator's outputs under names that a table can hold. One that only repeats an input is left out.
    pub(in crate::campaign) fn named(&self, outputs: Values, inputs: &[Value]) -> Values {
        let (mut named, mut taken) = (Vec::new(), std::collections::HashSet::new());
        for (name, value) in outputs {
            let name = Some(abridged(&name, MAX_NAME)).filter(|name| !name.is_empty()).unwrap_or("unnamed".into());
            let value = value.normalised();
            if matches!(self.role_of(&name), Some(Role::Input(place)) if inputs[place].key() == value.key()) {
                continue;
            }
            let mut name = self.output_name(&name);
            while !taken.insert(name.to_lowercase()) {
                name = self.output_name(&format!("{name}_"));
            }
            named.push((name, value));
        }
        named
    }

    pub(in crate::campaign) fn output_name(&self, name: &str) -> String {
        self.unlike(name, |role| !matches!(role, Role::Output | Role::Kept))
    }

    /// Gives each output a column, and spells it as that is spelled. A column that was only kept becomes the
    /// simulator's, with its old cells.
    pub(in crate::campaign) fn admit(&mut self, outputs: Values, records: &mut [Record]) -> Values {
        let (mut admitted, mut surplus) = (Vec::new(), serde_json::Map::new());
        for (name, value) in outputs {
            if self.role_of(&name).is_none() && self.headings.len() >= MAX_COLUMNS {
                surplus.insert(name, serde_json::to_value(value).unwrap_or_default());
            } else {
                admitted.push((self.column_for(name, records), value));
            }
        }
        if !surplus.is_empty() {
            let text = serde_json::Value::from(surplus).to_string();
            admitted.push((self.column_for(self.output_name("other outputs"), records), Value::Text(text)));
        }
        admitted
    }

    fn column_for(&mut self, name: String, records: &mut [Record]) -> String {
        let Some(&place) = self.places.get(&name.to_lowercase()) else {
            self.add(name.clone(), Role::Output, None);
            return name;
        };
        let Heading { name, role, column } = &self.headings[place];
        if let (Role::Kept, Some(table), Some(column)) = (role, &self.source, *column) {
            let (carrier, runs) = (self.carrier(table), Vec::from_iter(table.runs()));
            for record in records {
                let old = record.source_row.and_then(|row| output_of(carrier.cell(runs[row], column)));
                record.outputs.extend(old.map(|value| (name.clone(), value)));
            }
            self.headings[place].role = Role::Output;
        }
        self.headings[place].name.clone()
    }
}

fn output_of(cell: Cell<'_>) -> Option<Value> {
    let value = match cell {
        Cell::Spelled(text, _) if text.parse::<f64>().is_ok() => Value::Text(text.into()),
        _ => Datum::of(cell).into(),
    };
    match value.normalised() {
        Value::Empty => None,
        Value::Real(number) if !number.is_finite() => Some(Value::Text(cell.text().into())),
        value => Some(value),
    }
}
