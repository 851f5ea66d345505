//! Conditions in a graph, where 1 is true and 0 is false.

use super::{Binary, Comparison, Condition, ROUNDING, Relation, Step, Tape, Unary};
use crate::graph::{self, Node};

fn power<'a>(base: Node<'a>, exponent: Node<'a>) -> Node<'a> {
    // 0·x is NaN where x is undefined, and where the power is infinite.
    let value = base.binary(graph::Binary::Power, exponent);
    value + 0.0 * (base + exponent + value)
}

impl Tape {
    /// Its value, and the size of the terms that add up to it. `values` is a column, with a number for each axis.
    pub(in crate::region) fn traced<'a>(&self, values: Node<'a>) -> (Node<'a>, Node<'a>) {
        let (mut results, mut sizes): (Vec<Node<'a>>, Vec<Node<'a>>) = (Vec::new(), Vec::new());
        for step in &self.0 {
            let result = match *step {
                Step::Number(number) => values.number(number),
                Step::Axis(axis) => values.value(axis),
                Step::Unary(unary, a) => match (unary, results[a]) {
                    (Unary::Minus, x) => -x,
                    (Unary::Power(exponent), x) => power(x, x.number(exponent)),
                    (Unary::Exp, x) => x.exponential(),
                    (Unary::Log, x) => x.if_positive(x.logarithm(), f64::NAN),
                    (Unary::Sin, x) => x.unary(graph::Unary::Sin),
                    (Unary::Cos, x) => x.unary(graph::Unary::Cos),
                    (Unary::Abs, x) => x.abs(),
                },
                Step::Binary(binary, a, b) => match (binary, results[a], results[b]) {
                    (Binary::Plus, x, y) => x + y,
                    (Binary::Minus, x, y) => x - y,
                    (Binary::Times, x, y) => x * y,
                    (Binary::Over, x, y) => y.abs().if_positive(x / y, f64::NAN),
                    (Binary::Power, x, y) => power(x, y),
                    (Binary::Min, x, y) => x.min(y) + 0.0 * (x + y),
                    (Binary::Max, x, y) => x.max(y) + 0.0 * (x + y),
                },
            };
            sizes.push(match *step {
                Step::Binary(Binary::Plus | Binary::Minus, a, b) => result.abs() + sizes[a] + sizes[b],
                _ => result.abs(),
            });
            results.push(result);
        }
        (results[self.0.len() - 1], sizes[self.0.len() - 1])
    }
}

impl Condition {
    /// As `holds`.
    pub(in crate::region) fn traced<'a>(&self, values: Node<'a>, slack: f64) -> Node<'a> {
        let count = |parts: &[Self], needed: usize| {
            let held = parts.iter().fold(values.number(0.5), |sum, part| sum + part.traced(values, slack));
            held.if_less(needed as f64, 0.0, 1.0)
        };
        match self {
            Self::All(parts) => count(parts, parts.len()),
            Self::AtLeast(needed, parts) => count(parts, *needed),
            Self::Level { axis, level, is } => {
                (values.value(*axis) - *level as f64).abs().if_less(0.5, f64::from(*is), f64::from(!is))
            }
            Self::Compare(comparison) => {
                let Comparison { gap, relation } = &**comparison;
                let (gap, size) = gap.traced(values);
                let within = |share: f64| share * size + f64::MIN_POSITIVE;
                match relation {
                    Relation::AtMost => gap.if_less(within(slack), 1.0, 0.0),
                    Relation::Below => gap.if_less(-within(ROUNDING), 1.0, 0.0),
                    Relation::Equal => gap.abs().if_less(within(slack), 1.0, 0.0),
                    Relation::Unequal => within(ROUNDING).if_less(gap.abs(), 1.0, 0.0),
                }
            }
        }
    }

    /// The equalities that must all hold for it to.
    pub(in crate::region) fn required_equalities(&self) -> Vec<&Comparison> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::required_equalities).collect(),
            other => Vec::from_iter(other.equality()),
        }
    }
}
