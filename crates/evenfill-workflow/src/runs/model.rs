//! A surrogate with the names and encodings of its inputs.

use evenfill::factors::Encoding;
use evenfill::surrogate::GaussianProcess;

use crate::message::error::Result;
use crate::table::{Interpreter, Run};

pub struct Model {
    pub(crate) response: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) process: GaussianProcess,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) encoding: Encoding,
    /// Where predictions stop being interpolation, in the user's units. A category has none.
    pub(crate) range: Option<[f64; 2]>,
}

impl Input {
    /// An input whose range is still to be learnt from the runs.
    pub(crate) fn new(name: impl Into<String>, encoding: Encoding) -> Self {
        Self { name: name.into(), encoding, range: None }
    }

    pub(crate) fn total_width(inputs: &[Self]) -> usize {
        inputs.iter().map(|input| input.encoding.width()).sum()
    }

    /// Empty unless it is a category.
    pub(crate) fn levels(&self) -> &[String] {
        if let Encoding::Indicators(levels) = &self.encoding { levels } else { &[] }
    }

    /// Appends the numbers that the model sees for one cell.
    pub(crate) fn encode(
        &self,
        interpreter: &Interpreter<'_>,
        run: Run<'_>,
        column: usize,
        x: &mut Vec<f64>,
    ) -> Result<()> {
        Ok(self.encoding.encode(interpreter.value(run.cell(column), column, self.levels())?, x)?)
    }

    /// Takes the range from the encoded training values. It reaches one mean spacing past them,
    /// since even a design that fills a box has no run on its faces.
    pub(crate) fn learn_range(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        let count = values.len().max(2) as f64;
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        let margin = (most - least) / (count - 1.0).max(9.0);
        self.range = self.encoding.decode(least - margin).zip(self.encoding.decode(most + margin)).map(Into::into);
    }

    pub(crate) fn is_outside(&self, encoded: f64) -> bool {
        self.range.zip(self.encoding.decode(encoded)).is_some_and(|([low, high], value)| !(low..=high).contains(&value))
    }
}
