//! The text of one fused loop, which is nearly the same in C and in JavaScript.
//!
//! Each operation is a statement of its own, so that the rounding is that of the graph.

use std::collections::HashMap;

use evenfill::graph::{Binary, Graph, Operation, Operator, Unary};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    C,
    JavaScript,
}

impl Language {
    fn pick<T>(self, c: T, javascript: T) -> T {
        if self == Self::C { c } else { javascript }
    }

    pub(super) fn function_keyword(self) -> &'static str {
        self.pick("static void", "function")
    }

    /// In the fewest digits that read back as it.
    pub(super) fn number(self, value: f64) -> String {
        match value.abs() {
            f64::INFINITY => format!("{}{}", if value < 0.0 { "-" } else { "" }, self.pick("INFINITY", "Infinity")),
            _ if value.is_nan() => self.pick("NAN", "NaN").into(),
            _ => format!("{value:?}"),
        }
    }

    fn expression(self, operator: &Operator, operands: &[String]) -> String {
        let call = |name: &str| format!("{}{name}({})", self.pick("", "Math."), operands.join(", "));
        let [a, b, c, d] = [0, 1, 2, 3].map(|place| operands.get(place).map_or("", String::as_str));
        match operator {
            Operator::Unary(unary) => match unary {
                Unary::Negate => format!("-({a})"),
                Unary::Abs => call(self.pick("fabs", "abs")),
                Unary::Sqrt => call("sqrt"),
                // Math.round takes a tie upwards. Adding 1.5·2⁵² takes it to the even number.
                Unary::Round => self.pick(call("rint"), format!("{a} + 6755399441055744 - 6755399441055744")),
                Unary::Exp => call("exp"),
                Unary::Log => call("log"),
                Unary::Sin => call("sin"),
                Unary::Cos => call("cos"),
            },
            Operator::Binary(binary) => match binary {
                Binary::Add => format!("{a} + {b}"),
                Binary::Subtract => format!("{a} - {b}"),
                Binary::Multiply => format!("{a} * {b}"),
                Binary::Divide => format!("{a} / {b}"),
                Binary::Min => format!("{a} < {b} ? {a} : {b}"),
                Binary::Max => format!("{a} > {b} ? {a} : {b}"),
                Binary::Power => call("pow"),
            },
            Operator::IfLess => format!("{a} < {b} ? {c} : {d}"),
            Operator::Gather => self.pick(format!("{a}[(int){b}]"), format!("{a}[{b} | 0]")),
            _ => a.into(),
        }
    }
}

pub(super) fn is_elementwise(operation: &Operation) -> bool {
    matches!(operation.operator, Operator::Unary(_) | Operator::Binary(_) | Operator::IfLess | Operator::Gather)
}

pub(super) fn is_reduction(operation: &Operation) -> bool {
    matches!(operation.operator, Operator::SumRows | Operator::MultiplyRows)
}

pub(super) struct Loop {
    /// A function, from its parameters on.
    pub(super) text: String,
    /// The operations that it reads.
    pub(super) operands: Vec<usize>,
    /// As in a call. Then the function takes one more parameter: the only row to work out.
    pub(super) row_key: Option<usize>,
}

impl Loop {
    /// The last of these operations is the result.
    pub(super) fn of(graph: &Graph, members: &[usize], language: Language) -> Self {
        let root = &graph.operations[members[members.len() - 1]];
        let [rows, columns] = if is_reduction(root) { graph.operations[root.operands[0]].shape } else { root.shape };
        let declare = language.pick("const double", "const");
        let (mut operands, mut values) = (Vec::new(), HashMap::new());
        // The statements before both loops, in the loop over rows, and in that over columns.
        let mut levels = [const { Vec::<String>::new() }; 3];
        let mut last = String::new();
        for (number, &place) in members.iter().enumerate() {
            let operation = &graph.operations[place];
            let mut arguments = Vec::new();
            for (position, &operand) in operation.operands.iter().enumerate() {
                let (own, is_table) =
                    (&graph.operations[operand], operation.operator == Operator::Gather && position == 0);
                let mut parameter = || {
                    let known = operands.iter().position(|&other| other == operand);
                    operands.extend(known.is_none().then_some(operand));
                    known.unwrap_or(operands.len() - 1)
                };
                arguments.push(match (values.get(&operand), own.numbers()) {
                    _ if is_table => format!("a{}", parameter()),
                    (Some(name), _) => String::clone(name),
                    (_, Some(&[value])) => language.number(value),
                    _ => {
                        let (parameter, (level, index)) = (parameter(), index_in(own.shape));
                        levels[level].push(format!("{declare} x{parameter} = a{parameter}[{index}];"));
                        values.entry(operand).or_insert(format!("x{parameter}")).clone()
                    }
                });
            }
            last = language.expression(&operation.operator, &arguments);
            if number + 1 < members.len() {
                levels[2].push(format!("{declare} t{number} = {last};"));
                values.insert(place, format!("t{number}"));
            }
        }

        let over = |index: &str, count: usize, body: Vec<String>| {
            let head = format!("for ({} {index} = 0; {index} < {count}; {index}++) {{", language.pick("int", "let"));
            if count == 1 { body } else { block(head, body) }
        };
        let [mut body, mut of_row, mut of_cell] = levels;
        let target = format!("out[{}]", index_in(root.shape).1);
        let (start, assign) = match root.operator {
            Operator::SumRows => (Some("0.0"), "+="),
            Operator::MultiplyRows => (Some("1.0"), "*="),
            _ => (None, "="),
        };
        body.extend(start.into_iter().flat_map(|start| over("j", columns, vec![format!("{target} = {start};")])));
        of_cell.push(format!("{target} {assign} {last};"));
        of_row.extend(over("j", columns, of_cell));

        let varying = Vec::from_iter((0..operands.len()).filter(|&own| graph.operations[operands[own]].varies));
        let is_by_rows = language == Language::JavaScript && rows > 1 && columns > 1 && !is_reduction(root);
        let is_gathered = |operand: usize| {
            members
                .iter()
                .map(|&own| &graph.operations[own])
                .any(|own| own.operator == Operator::Gather && own.operands[0] == operand)
        };
        let row_key = varying.first().copied().filter(|&own| {
            is_by_rows
                && varying.len() == 1
                && graph.operations[operands[own]].shape == [rows, 1]
                && !is_gathered(operands[own])
        });
        body.extend(if row_key.is_some() { of_row } else { over("i", rows, of_row) });
        let mut parameters = vec![language.pick("double *restrict out", "out").to_string()];
        parameters.extend((0..operands.len()).map(|own| format!("{}a{own}", language.pick("const double *", ""))));
        parameters.extend(row_key.map(|_| "i".into()));
        Self { text: block(format!("({}) {{", parameters.join(", ")), body).join("\n"), operands, row_key }
    }
}

/// In how many loops a value of this shape changes, and its place.
fn index_in(shape: [usize; 2]) -> (usize, String) {
    match shape {
        [1, 1] => (0, "0".into()),
        [_, 1] => (1, "i".into()),
        [1, _] => (2, "j".into()),
        [_, columns] => (2, format!("i * {columns} + j")),
    }
}

fn block(head: String, body: Vec<String>) -> Vec<String> {
    [head].into_iter().chain(body.into_iter().map(|line| format!("  {line}"))).chain(["}".into()]).collect()
}
