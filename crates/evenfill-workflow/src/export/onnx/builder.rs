//! An ONNX graph that grows node by node. Every matrix in it has the points along a first axis, which for a constant is 1.

use std::collections::HashMap;
use std::ops::Range;

use super::messages::{AttributeProto, DOUBLE, GraphProto, INT64, INTEGER, NodeProto, TensorProto};

/// A tensor, by its number.
#[derive(Clone, Copy)]
pub(super) struct Value(usize);

#[derive(Default)]
pub(super) struct Builder {
    names: Vec<String>,
    graph: GraphProto,
    integers: HashMap<Vec<i64>, Value>,
}

impl Builder {
    pub(super) fn named(&mut self, name: &str) -> Value {
        self.names.push(name.into());
        Value(self.names.len() - 1)
    }

    fn fresh(&mut self) -> Value {
        self.named(&format!("v{}", self.names.len()))
    }

    pub(super) fn node_into(
        &mut self,
        outputs: &[Value],
        operator: &str,
        inputs: &[Value],
        attributes: &[(&str, i64)],
    ) {
        let [input, output] = [inputs, outputs].map(|all| all.iter().map(|own| self.names[own.0].clone()).collect());
        let attribute =
            attributes.iter().map(|&(name, i)| AttributeProto { name: name.into(), i, r#type: INTEGER }).collect();
        self.graph.node.push(NodeProto { input, output, op_type: operator.into(), attribute });
    }

    pub(super) fn node_with(&mut self, operator: &str, inputs: &[Value], attributes: &[(&str, i64)]) -> Value {
        let output = self.fresh();
        self.node_into(&[output], operator, inputs, attributes);
        output
    }

    pub(super) fn node(&mut self, operator: &str, inputs: &[Value]) -> Value {
        self.node_with(operator, inputs, &[])
    }

    fn tensor(&mut self, data_type: i32, dims: &[usize], raw_data: Vec<u8>) -> Value {
        let (value, dims) = (self.fresh(), dims.iter().map(|&own| own as i64).collect());
        self.graph.initializer.push(TensorProto { dims, data_type, name: self.names[value.0].clone(), raw_data });
        value
    }

    pub(super) fn constant(&mut self, [rows, columns]: [usize; 2], values: &[f64]) -> Value {
        self.tensor(DOUBLE, &[1, rows, columns], values.iter().flat_map(|own| own.to_le_bytes()).collect())
    }

    pub(super) fn integers(&mut self, values: &[i64]) -> Value {
        if let Some(&known) = self.integers.get(values) {
            return known;
        }
        let value = self.tensor(INT64, &[values.len()], values.iter().flat_map(|own| own.to_le_bytes()).collect());
        self.integers.insert(values.into(), value);
        value
    }

    pub(super) fn scalar_integer(&mut self, value: i64) -> Value {
        self.tensor(INT64, &[], value.to_le_bytes().into())
    }

    /// The first axis stays.
    pub(super) fn reshape(&mut self, value: Value, shape: &[usize]) -> Value {
        let shape = self.integers(&Vec::from_iter([0].into_iter().chain(shape.iter().map(|&own| own as i64))));
        self.node("Reshape", &[value, shape])
    }

    pub(super) fn slice(&mut self, value: Value, axis: usize, range: Range<usize>) -> Value {
        let [start, end, axis] = [range.start, range.end, axis].map(|own| self.integers(&[own as i64]));
        self.node("Slice", &[value, start, end, axis])
    }

    pub(super) fn concat(&mut self, parts: &[Value], axis: i64) -> Value {
        self.node_with("Concat", parts, &[("axis", axis)])
    }

    pub(super) fn if_less(&mut self, [a, b, then, otherwise]: [Value; 4]) -> Value {
        let is_less = self.node("Less", &[a, b]);
        self.node("Where", &[is_less, then, otherwise])
    }

    /// The least so many along the last axis, in rising order, and their places.
    pub(super) fn least(&mut self, value: Value, count: usize) -> [Value; 2] {
        let (outputs, count) = ([self.fresh(), self.fresh()], self.integers(&[count as i64]));
        self.node_into(&outputs, "TopK", &[value, count], &[("largest", 0)]);
        outputs
    }

    pub(super) fn finish(self) -> GraphProto {
        self.graph
    }
}
