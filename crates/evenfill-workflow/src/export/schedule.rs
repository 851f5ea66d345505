//! A graph as a list of calls, for C and for JavaScript.
//!
//! Elementwise operations that feed only one result are fused into one loop, and loops with the same text share a function.

use std::collections::HashMap;

use evenfill::graph::{Graph, Operator};

use super::loops::{Language, Loop, is_elementwise, is_reduction};

/// A loop stops growing at about so many operands, since C allows a function only 127.
const MAX_OPERANDS: usize = 100;

/// Some of the values of an operation that has storage of its own.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) operation: usize,
    pub(super) first: usize,
    pub(super) size: usize,
}

/// `function(result, operands…, sizes…)`.
pub(super) struct Call {
    /// That of a loop, or of a routine that each language has written out.
    pub(super) function: String,
    pub(super) result: Span,
    pub(super) operands: Vec<Span>,
    pub(super) sizes: Vec<usize>,
    /// An operand that is a column, if each row of the result depends on the input only through its value there.
    pub(super) row_key: Option<usize>,
}

pub(super) struct Schedule {
    /// The text of each loop's function.
    pub(super) functions: Vec<String>,
    pub(super) calls: Vec<Call>,
}

pub(super) fn span_of(graph: &Graph, place: usize) -> Span {
    let operation = &graph.operations[place];
    match operation.operator {
        Operator::View(first) => {
            let whole = span_of(graph, operation.operands[0]);
            Span { first: whole.first + first, size: operation.size(), ..whole }
        }
        _ => Span { operation: place, first: 0, size: operation.size() },
    }
}

/// For each operation, those that are fused into its loop, itself last. It is empty if that is fused into another.
fn fused(graph: &Graph) -> Vec<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Users {
        None,
        OneLoop(usize),
        Several,
    }
    let operations = &graph.operations;
    let (mut users, mut operand_counts) = (vec![Users::None; operations.len()], vec![0; operations.len()]);
    graph.outputs.iter().for_each(|&(_, place)| users[place] = Users::Several);
    let mut members = vec![Vec::new(); operations.len()];
    for (place, operation) in operations.iter().enumerate().rev() {
        let fits = |root: usize| {
            let other = &operations[root];
            let shape = if is_reduction(other) { operations[other.operands[0]].shape } else { other.shape };
            (shape, other.varies) == (operation.shape, operation.varies) && operand_counts[root] < MAX_OPERANDS
        };
        let root = match users[place] {
            Users::OneLoop(root) if is_elementwise(operation) && !graph.labels.contains_key(&place) && fits(root) => {
                root
            }
            _ => place,
        };
        members[root].push(place);
        operand_counts[root] -= usize::from(root != place);
        for (position, &operand) in operation.operands.iter().enumerate() {
            let is_table = operation.operator == Operator::Gather && position == 0;
            let is_in_loop = (is_elementwise(operation) || is_reduction(operation)) && !is_table;
            let is_literal = operations[operand].numbers().is_some_and(|own| own.len() == 1);
            operand_counts[root] += usize::from(!is_literal && users[operand] != Users::OneLoop(root));
            let is_only_user = is_in_loop && [Users::None, Users::OneLoop(root)].contains(&users[operand]);
            users[operand] = if is_only_user { Users::OneLoop(root) } else { Users::Several };
        }
    }
    members.iter_mut().for_each(|own| own.reverse());
    members
}

impl Schedule {
    /// The names of the loops' functions start with the prefix, and those in the calls lack it.
    pub(super) fn of(graph: &Graph, language: Language, prefix: &str) -> Self {
        let (mut schedule, mut names) = (Self { functions: Vec::new(), calls: Vec::new() }, HashMap::new());
        for (place, members) in fused(graph).iter().enumerate().filter(|(_, members)| !members.is_empty()) {
            let operation = &graph.operations[place];
            let (result, spans) = (span_of(graph, place), operation.operands.iter().map(|&own| span_of(graph, own)));
            let shape_of = |operand: usize| graph.operations[operation.operands[operand]].shape;
            let routine = |name: &str, sizes: &[usize]| Call {
                function: name.into(),
                result,
                operands: spans.clone().collect(),
                sizes: sizes.into(),
                row_key: None,
            };
            let [rows, columns] = operation.shape;
            match operation.operator {
                Operator::Input | Operator::Constant(_) | Operator::View(_) => {}
                Operator::Concat => {
                    let mut first = 0;
                    for part in spans.clone() {
                        let result = Span { first, size: part.size, ..result };
                        first += part.size;
                        let (function, sizes) = ("copy".into(), vec![part.size]);
                        schedule.calls.push(Call { function, result, operands: vec![part], sizes, row_key: None });
                    }
                }
                Operator::MatMul => schedule.calls.push(routine("multiply", &[rows, shape_of(0)[1], columns])),
                Operator::Cholesky => schedule.calls.push(routine("cholesky", &[shape_of(0)[0]])),
                Operator::Solve => schedule.calls.push(routine("solve", &[rows, columns])),
                Operator::Nearest => {
                    schedule.calls.push(routine("nearest", &[shape_of(0)[0], shape_of(0)[1], columns]))
                }
                Operator::Unary(_)
                | Operator::Binary(_)
                | Operator::IfLess
                | Operator::Gather
                | Operator::SumRows
                | Operator::MultiplyRows => {
                    let Loop { text, operands, row_key } = Loop::of(graph, members, language);
                    let function = names.entry(text).or_insert_with_key(|text| {
                        let label = graph.labels.get(&place).unwrap_or(&"step");
                        let name = format!("{label}_{}", schedule.functions.len());
                        schedule.functions.push(format!("{} {prefix}{name}{text}", language.function_keyword()));
                        name
                    });
                    let operands = operands.into_iter().map(|own| span_of(graph, own)).collect();
                    schedule.calls.push(Call {
                        function: function.clone(),
                        result,
                        operands,
                        sizes: Vec::new(),
                        row_key,
                    });
                }
            }
        }
        schedule
    }
}
