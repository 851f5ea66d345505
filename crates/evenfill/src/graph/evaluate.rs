//! The reference meaning of each operator, against which exports are checked.

use super::{Binary, Graph, Operator, Shape, Unary};

/// A squared pivot that is no larger was lost in rounding.
pub const LEAST_PIVOT: f64 = 1e-15;
/// What takes its place, so that its row has no effect.
pub const DROPPED_PIVOT: f64 = 1e100;

impl Unary {
    fn of(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Round => x.round_ties_even(),
            Self::Exp => libm::exp(x),
            Self::Log => libm::log(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
        }
    }
}

impl Binary {
    fn of(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x * y,
            Self::Divide => x / y,
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Power => libm::pow(x, y),
        }
    }
}

impl Graph {
    /// Each output's values at one point.
    pub fn evaluate(&self, input: &[f64]) -> Vec<Vec<f64>> {
        let mut last_uses = vec![0; self.operations.len()];
        for (place, operation) in self.operations.iter().enumerate() {
            operation.operands.iter().for_each(|&operand| last_uses[operand] = place);
        }
        self.outputs.iter().for_each(|&(_, place)| last_uses[place] = usize::MAX);
        let mut results: Vec<Vec<f64>> = Vec::new();
        for (place, operation) in self.operations.iter().enumerate() {
            let operands = Vec::from_iter(operation.operands.iter().map(|&operand| {
                let own = &self.operations[operand];
                (own.numbers().unwrap_or(&results[operand]), own.shape)
            }));
            let result = if place == 0 { input.into() } else { apply(&operation.operator, &operands, operation.shape) };
            results.push(result);
            for &operand in operation.operands.iter().filter(|&&operand| last_uses[operand] == place) {
                results[operand] = Vec::new();
            }
        }
        let output = |&(_, place): &(&str, usize)| self.operations[place].numbers().unwrap_or(&results[place]).into();
        self.outputs.iter().map(output).collect()
    }
}

/// Constants and the input give nothing.
fn apply(operator: &Operator, operands: &[(&[f64], Shape)], [rows, columns]: Shape) -> Vec<f64> {
    let at = |operand: usize, i: usize, j: usize| {
        let (values, [rows, columns]) = operands[operand];
        values[i.min(rows - 1) * columns + j.min(columns - 1)]
    };
    let each = |value: &dyn Fn(usize, usize) -> f64| {
        let mut values = Vec::with_capacity(rows * columns);
        (0..rows).for_each(|i| values.extend((0..columns).map(|j| value(i, j))));
        values
    };
    match *operator {
        Operator::Input | Operator::Constant(_) => Vec::new(),
        Operator::Unary(unary) => each(&|i, j| unary.of(at(0, i, j))),
        Operator::Binary(binary) => each(&|i, j| binary.of(at(0, i, j), at(1, i, j))),
        Operator::IfLess => each(&|i, j| at(if at(0, i, j) < at(1, i, j) { 2 } else { 3 }, i, j)),
        Operator::Gather => each(&|i, j| operands[0].0[at(1, i, j) as usize]),
        Operator::View(first) => operands[0].0[first..][..rows * columns].into(),
        Operator::Concat => operands.iter().flat_map(|own| own.0).copied().collect(),
        Operator::SumRows => each(&|_, j| (0..operands[0].1[0]).map(|i| at(0, i, j)).sum()),
        Operator::MultiplyRows => each(&|_, j| (0..operands[0].1[0]).map(|i| at(0, i, j)).product()),
        Operator::MatMul => each(&|i, j| (0..operands[0].1[1]).map(|k| at(0, i, k) * at(1, k, j)).sum()),
        Operator::Cholesky => cholesky(operands[0].0, operands[0].1[0]),
        Operator::Solve => {
            let mut solved = operands[1].0.to_vec();
            solved.chunks_mut(columns).for_each(|row| substitute(operands[0].0, row));
            solved
        }
        Operator::Nearest => {
            let distance2 =
                |row: &[f64]| (0..row.len()).map(|k| (row[k] * at(2, k, 0) - at(1, k, 0)).powi(2)).sum::<f64>();
            let mut found: Vec<(f64, f64)> = Vec::new();
            for (place, own) in operands[0].0.chunks(operands[0].1[1]).map(distance2).enumerate() {
                found.insert(found.partition_point(|other| other.1 <= own), (place as f64, own));
                found.truncate(columns);
            }
            each(&|i, j| if i == 0 { found[j].0 } else { found[j].1 })
        }
    }
}

fn less_products(start: f64, a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(start, |rest, (a, b)| rest - a * b)
}

fn substitute(factor: &[f64], values: &mut [f64]) {
    for i in 0..values.len() {
        let row = &factor[i * (i + 1) / 2..];
        values[i] = less_products(values[i], &values[..i], row) * (1.0 / row[i]);
    }
}

fn cholesky(matrix: &[f64], n: usize) -> Vec<f64> {
    let mut factor = Vec::new();
    for (i, cells) in matrix.chunks(n).enumerate() {
        let mut row = cells[..i].to_vec();
        substitute(&factor, &mut row);
        let square = less_products(cells[i], &row, &row);
        factor.extend(row);
        factor.push(if square > LEAST_PIVOT { square.sqrt() } else { DROPPED_PIVOT });
    }
    factor
}
