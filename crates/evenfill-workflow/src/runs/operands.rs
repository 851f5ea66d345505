//! A model's inputs and responses, as a formula reads them.

use evenfill::region::{CurveOperand, Operand};

use super::{Constant, Input, Response, Setpoint, Surrogate};

impl Response {
    /// Its name, with these values.
    pub(crate) fn operand<'a>(&'a self, values: &'a [f64]) -> (&'a str, Operand<'a>) {
        let operand = match &self.surrogate {
            Surrogate::Curve(curve, layout)
                if layout.counted && curve.positions().last() == Some(&(values.len() as f64 - 1.0)) =>
            {
                Operand::Curve(CurveOperand { values, positions: None })
            }
            Surrogate::Curve(curve, _) => Operand::Curve(CurveOperand { values, positions: Some(curve.positions()) }),
            _ => Operand::Number(values[0]),
        };
        (&self.name, operand)
    }
}

/// The inputs of a row, in the user's units.
pub(crate) fn operands_at<'a>(
    inputs: &'a [Input],
    constants: &'a [Constant],
    point: &[f64],
) -> Vec<(&'a str, Operand<'a>)> {
    let of_input = |(place, input): (usize, &'a Input)| {
        let number = Input::number_in(inputs, place, point);
        (
            &*input.name,
            input
                .encoding
                .decode(number)
                .map_or_else(|| Operand::Text(&input.levels()[number as usize]), Operand::Number),
        )
    };
    let constants = constants.iter().map(|constant| match &constant.value {
        Setpoint::Number(number) => (&*constant.name, Operand::Number(*number)),
        Setpoint::Text(text) => (&*constant.name, Operand::Text(text)),
    });
    inputs.iter().enumerate().map(of_input).chain(constants).collect()
}
