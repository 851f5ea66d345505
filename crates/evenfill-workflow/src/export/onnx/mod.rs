//! A model as an ONNX graph of standard operators, with no loops and no branches.

mod builder;
mod messages;
mod triangular;

use std::collections::HashMap;

use evenfill::graph::{Binary, Graph, Operation, Operator, Unary};
use prost::Message;

use self::builder::{Builder, Value};
use self::messages::{
    DOUBLE, Dimension, GraphProto, INT64, ModelProto, OperatorSetIdProto, StringStringEntryProto, Tensor,
    TensorShapeProto, TypeProto, ValueInfoProto,
};
use super::description::Description;
use super::plan::Capacity;

/// A file may have 2 GB, and a runtime holds it several times over.
pub(super) const CAPACITY: Capacity = Capacity { factors: 50_000_000, estimates: 20_000_000, corrections: 20_000_000 };
/// Those of ONNX 1.8, which has every operator that is needed.
const IR_VERSION: i64 = 7;
const OPSET: i64 = 13;

struct Translation<'a> {
    graph: &'a Graph,
    builder: Builder,
    /// For each operation, its tensor once that is made.
    values: Vec<Option<Value>>,
    /// The same for the constants that were repeated for each point.
    expanded: HashMap<usize, Value>,
    /// The number of points, 1 and 1.
    batch_shape: Value,
}

impl Translation<'_> {
    fn value(&mut self, place: usize) -> Value {
        let operation = &self.graph.operations[place];
        let constant = || self.builder.constant(operation.shape, operation.numbers().unwrap_or_default());
        *self.values[place].get_or_insert_with(constant)
    }

    /// The same, repeated for each point if it does not vary.
    fn for_each_point(&mut self, place: usize) -> Value {
        let value = self.value(place);
        if self.graph.operations[place].varies {
            return value;
        }
        *self.expanded.entry(place).or_insert_with(|| self.builder.node("Expand", &[value, self.batch_shape]))
    }

    fn apply(&mut self, operator: &str, operands: &[usize]) -> Value {
        let operands = Vec::from_iter(operands.iter().map(|&own| self.value(own)));
        self.builder.node(operator, &operands)
    }

    /// `None` for what is made only where it is used.
    fn translate(&mut self, operation: &Operation) -> Option<Value> {
        let (graph, Operation { operands, shape, .. }) = (self.graph, operation);
        let shape_of = |operand: usize| graph.operations[operands[operand]].shape;
        Some(match operation.operator {
            Operator::Input | Operator::Constant(_) | Operator::Cholesky => return None,
            Operator::Unary(unary) => self.apply(unary_name(unary), operands),
            Operator::Binary(binary) => {
                let values = [0, 1].map(|own| match graph.operations[operands[own]].numbers() {
                    Some(&[number]) if operation.varies && would_be_rounded(binary, number) => {
                        self.for_each_point(operands[own])
                    }
                    _ => self.value(operands[own]),
                });
                self.builder.node(binary_name(binary), &values)
            }
            Operator::MatMul => self.apply("MatMul", operands),
            Operator::IfLess => {
                let values = [0, 1, 2, 3].map(|own| self.value(operands[own]));
                self.builder.if_less(values)
            }
            Operator::Gather => self.gather(operands[0], operands[1]),
            Operator::View(first) => {
                let (whole, [rows, columns]) = (self.value(operands[0]), shape_of(0));
                if operation.size() == rows * columns {
                    self.builder.reshape(whole, shape)
                } else if columns == shape[1] && first % columns == 0 {
                    self.builder.slice(whole, 1, first / columns..first / columns + shape[0])
                } else {
                    let flat = self.builder.reshape(whole, &[rows * columns]);
                    let part = self.builder.slice(flat, 1, first..first + operation.size());
                    self.builder.reshape(part, shape)
                }
            }
            Operator::Concat => {
                let part = |&own: &usize| if operation.varies { self.for_each_point(own) } else { self.value(own) };
                let parts = Vec::from_iter(operands.iter().map(part));
                self.builder.concat(&parts, 1)
            }
            // ReduceSum and ReduceProd may take any order.
            Operator::SumRows => {
                let (terms, axis, rows) = (self.value(operands[0]), self.builder.scalar_integer(1), shape_of(0)[0]);
                let sums = self.builder.node("CumSum", &[terms, axis]);
                self.builder.slice(sums, 1, rows - 1..rows)
            }
            Operator::MultiplyRows => {
                let factors = self.value(operands[0]);
                let rows = Vec::from_iter((0..shape_of(0)[0]).map(|row| self.builder.slice(factors, 1, row..row + 1)));
                rows.into_iter().reduce(|product, row| self.builder.node("Mul", &[product, row]))?
            }
            Operator::Solve => match (&graph.operations[operands[0]], self.value(operands[1])) {
                (Operation { operator: Operator::Constant(factor), .. }, rows) => {
                    triangular::solve(&mut self.builder, &factor.0, rows, shape[1])
                }
                (factor, rows) => {
                    let matrix = self.value(factor.operands[0]);
                    triangular::factorise_and_solve(&mut self.builder, matrix, rows, *shape)
                }
            },
            Operator::Nearest => self.nearest([0, 1, 2].map(|own| operands[own]), shape[1])?,
        })
    }

    fn gather(&mut self, table: usize, places: usize) -> Value {
        let [own_table, own_places] = [table, places].map(|own| &self.graph.operations[own]);
        let places = if own_table.varies { self.for_each_point(places) } else { self.value(places) };
        let (table, builder) = (self.value(table), &mut self.builder);
        let places = builder.node_with("Cast", &[places], &[("to", INT64.into())]);
        if !own_table.varies {
            let flat = builder.integers(&[-1]);
            let table = builder.node("Reshape", &[table, flat]);
            return builder.node("Gather", &[table, places]);
        }
        let flat = [builder.reshape(table, &[own_table.size()]), builder.reshape(places, &[own_places.size()])];
        let found = builder.node_with("GatherElements", &flat, &[("axis", 1)]);
        builder.reshape(found, &own_places.shape)
    }

    /// The distances are summed column by column, so that no tensor has every run's every column for every point.
    fn nearest(&mut self, [points, point, rates]: [usize; 3], count: usize) -> Option<Value> {
        let ([n, d], numbers) = (self.graph.operations[points].shape, self.graph.operations[points].numbers()?);
        let (point, builder, mut sum) = (self.value(point), &mut self.builder, None);
        for (column, rate) in self.graph.operations[rates].numbers()?.iter().enumerate() {
            let theirs = Vec::from_iter(numbers.iter().skip(column).step_by(d).map(|value| value * rate));
            let theirs = builder.constant([1, n], &theirs);
            let ours = builder.slice(point, 1, column..column + 1);
            let gaps = builder.node("Sub", &[theirs, ours]);
            let squares = builder.node("Mul", &[gaps, gaps]);
            sum = Some(sum.map_or(squares, |sum| builder.node("Add", &[sum, squares])));
        }
        let [distances, places] = builder.least(sum?, count);
        let places = builder.node_with("Cast", &[places], &[("to", DOUBLE.into())]);
        Some(builder.concat(&[places, distances], 1))
    }
}

/// ONNX Runtime's optimiser reads a constant scalar in single precision: it drops a term that rounds to 0, and folds a
/// rounded factor into a matrix product. So it must not see such a number as a constant.
fn would_be_rounded(binary: Binary, number: f64) -> bool {
    let single = f64::from(number as f32);
    single != number && (single == 0.0 || matches!(binary, Binary::Multiply | Binary::Divide))
}

fn unary_name(unary: Unary) -> &'static str {
    match unary {
        Unary::Negate => "Neg",
        Unary::Abs => "Abs",
        Unary::Sqrt => "Sqrt",
        Unary::Round => "Round",
        Unary::Exp => "Exp",
        Unary::Log => "Log",
        Unary::Sin => "Sin",
        Unary::Cos => "Cos",
    }
}

fn binary_name(binary: Binary) -> &'static str {
    match binary {
        Binary::Add => "Add",
        Binary::Subtract => "Sub",
        Binary::Multiply => "Mul",
        Binary::Divide => "Div",
        Binary::Min => "Min",
        Binary::Max => "Max",
        Binary::Power => "Pow",
    }
}

/// A table of doubles with any number of rows.
fn table(name: &str, columns: usize) -> ValueInfoProto {
    let dim = vec![
        Dimension { dim_value: 0, dim_param: "n".into() },
        Dimension { dim_value: columns as i64, dim_param: String::new() },
    ];
    let tensor_type = Tensor { elem_type: DOUBLE, shape: TensorShapeProto { dim } };
    ValueInfoProto { name: name.into(), r#type: TypeProto { tensor_type } }
}

fn translated(graph: &Graph, name: &str) -> GraphProto {
    let (mut builder, d) = (Builder::default(), graph.operations[0].size());
    let inputs = builder.named("inputs");
    let columns = builder.reshape(inputs, &[d, 1]);
    let first = builder.slice(columns, 1, 0..1);
    let batch_shape = builder.node("Shape", &[first]);
    let mut translation = Translation {
        graph,
        builder,
        values: vec![None; graph.operations.len()],
        expanded: HashMap::new(),
        batch_shape,
    };
    translation.values[0] = Some(columns);
    for (place, operation) in graph.operations.iter().enumerate().skip(1) {
        translation.values[place] = translation.translate(operation);
    }
    let mut output = Vec::new();
    for &(name, place) in &graph.outputs {
        let (value, size, builder) =
            (translation.value(place), graph.operations[place].size(), &mut translation.builder);
        let (result, shape) = (builder.named(name), builder.integers(&[0, size as i64]));
        builder.node_into(&[result], "Reshape", &[value, shape], &[]);
        output.push(table(name, size));
    }
    GraphProto { name: name.into(), input: vec![table("inputs", d)], output, ..translation.builder.finish() }
}

pub(super) fn file(description: &Description<'_>, name: &str) -> Vec<u8> {
    let inputs = description.variables.iter().map(|own| match &own.levels[..] {
        [] => serde_json::json!({"name": own.name, "unit": own.unit, "low": own.low, "high": own.high, "description": own.domain(&description.variables)}),
        levels => serde_json::json!({"name": own.name, "levels": levels}),
    });
    let metadata = [("inputs", serde_json::Value::from_iter(inputs)), ("outputs", description.labels().into())];
    let model = ModelProto {
        ir_version: IR_VERSION,
        producer_name: "evenfill".into(),
        producer_version: env!("CARGO_PKG_VERSION").into(),
        doc_string: description.caveats().join("\n"),
        graph: translated(&description.graph, name),
        opset_import: OperatorSetIdProto { domain: String::new(), version: OPSET },
        metadata_props: metadata
            .map(|(key, own)| StringStringEntryProto { key: key.into(), value: own.to_string() })
            .into(),
    };
    model.encode_to_vec()
}
