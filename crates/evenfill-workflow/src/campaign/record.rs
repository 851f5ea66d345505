//! One run: its inputs, and how it ended.

use serde::{Deserialize, Serialize};

use super::value::{Value, Values};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    #[default]
    Pending,
    Done,
    Failed,
}

impl Status {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Done => "done",
            Self::Failed => "failed",
        }
    }

    /// A blank is pending.
    pub(super) fn of_word(word: &str) -> Option<Self> {
        let is_it = |status: &Self| word.is_empty() || status.word().eq_ignore_ascii_case(word);
        [Self::Pending, Self::Done, Self::Failed].into_iter().find(is_it)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) inputs: Vec<Value>,
    pub(super) status: Status,
    /// None of them is empty, NaN or infinite.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) outputs: Values,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<String>,
    /// Its row in the table that it was read from, which has the user's own cells.
    #[serde(skip)]
    pub(super) source_row: Option<usize>,
    /// Whether that row is still the whole of it, and so can be written back letter for letter.
    #[serde(skip)]
    pub(super) is_as_read: bool,
}

impl Record {
    pub(super) fn pending(inputs: Vec<Value>) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub(super) fn output(&self, name: &str) -> Option<&Value> {
        self.outputs.iter().find(|(found, _)| found == name).map(|(_, value)| value)
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        self.output(name)?.number()
    }

    /// A number or an array.
    pub(super) fn result(&self, name: &str) -> Option<&Value> {
        self.output(name).filter(|value| value.is_result())
    }

    /// Equal for runs at the same inputs.
    pub(super) fn key(&self) -> Vec<String> {
        key_of(&self.inputs)
    }
}

pub(super) fn key_of(inputs: &[Value]) -> Vec<String> {
    inputs.iter().map(Value::key).collect()
}
