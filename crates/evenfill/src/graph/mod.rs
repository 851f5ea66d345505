//! A computation graph: a model's arithmetic as a list of operations on matrices. For evenfill's own crates only.
//!
//! Models are traced into one, and every export format is written from it. Sums have a stated order, because a nearly
//! exact model has weights so large that another rounding would show in its predictions.

mod elementary;
mod evaluate;
mod node;

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

pub use self::evaluate::{DROPPED_PIVOT, LEAST_PIVOT};
pub use self::node::Node;

/// Rows and columns. Values lie row by row.
pub type Shape = [usize; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    /// To the nearest whole number, and at a tie to the even one. Only for sizes under 2⁵¹.
    Round,
    Exp,
    Log,
    Sin,
    Cos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// What this and `Max` make of NaN depends on the format.
    Min,
    Max,
    Power,
}

/// Numbers that are equal only if their bits are.
#[derive(Clone, Debug)]
pub struct Numbers(pub Rc<[f64]>);

impl PartialEq for Numbers {
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().map(|own| own.to_bits()).eq(other.0.iter().map(|own| own.to_bits()))
    }
}

impl Eq for Numbers {}

impl Hash for Numbers {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().step_by(self.0.len() / 64 + 1).for_each(|own| state.write_u64(own.to_bits()));
    }
}

/// An elementwise operator repeats any operand that has one row or one column.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// The point, as a column.
    Input,
    #[allow(missing_docs)]
    Constant(Numbers),
    #[allow(missing_docs)]
    Unary(Unary),
    #[allow(missing_docs)]
    Binary(Binary),
    /// `a < b ? c : d`.
    IfLess,
    /// The first operand's values at the places that the second has, which are whole and within it.
    Gather,
    /// The operand's values from this place on, in a new shape.
    View(usize),
    /// The operands' values, one after another.
    Concat,
    /// The sum of the rows, in their order.
    SumRows,
    /// Their elementwise product, in their order.
    MultiplyRows,
    /// The matrix product, summed in any order.
    MatMul,
    /// The Cholesky factor L of a lower triangle, row by row down to the diagonal.
    Cholesky,
    /// L⁻¹ times each row of the second operand, for such an L.
    Solve,
    /// Of the first operand's rows, each multiplied by the third, those nearest to the second: a row of their places,
    /// and a row of their rising squared distances.
    Nearest,
}

/// One step of a graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    #[allow(missing_docs)]
    pub operator: Operator,
    /// The places of earlier operations.
    pub operands: Vec<usize>,
    #[allow(missing_docs)]
    pub shape: Shape,
    /// Whether it depends on the input.
    pub varies: bool,
}

impl Operation {
    /// How many values it has.
    pub fn size(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// Its values, if it is a constant.
    pub fn numbers(&self) -> Option<&[f64]> {
        if let Operator::Constant(numbers) = &self.operator { Some(&numbers.0) } else { None }
    }
}

/// Records what is done to its [`Node`]s. An operation that is asked for twice is recorded once.
#[derive(Default)]
pub struct Tracer {
    operations: RefCell<Vec<Operation>>,
    places: RefCell<HashMap<Operation, usize>>,
    labels: RefCell<HashMap<usize, &'static str>>,
}

/// The operations that some outputs need.
pub struct Graph {
    /// The input comes first.
    pub operations: Vec<Operation>,
    /// What some of the operations compute. Code keeps each of those in a function of that name.
    pub labels: HashMap<usize, &'static str>,
    /// Each output's name and operation.
    pub outputs: Vec<(&'static str, usize)>,
}

impl Tracer {
    /// The input, which must be asked for before anything else.
    pub fn input(&self, size: usize) -> Node<'_> {
        self.record(Operator::Input, &[], [size, 1])
    }

    #[inline(never)]
    fn record(&self, operator: Operator, operands: &[Node<'_>], shape: Shape) -> Node<'_> {
        let mut operations = self.operations.borrow_mut();
        let varies = operator == Operator::Input || operands.iter().any(|own| operations[own.place].varies);
        let operation = Operation { operator, operands: operands.iter().map(|own| own.place).collect(), shape, varies };
        let place = *self.places.borrow_mut().entry(operation).or_insert_with_key(|operation| {
            operations.push(operation.clone());
            operations.len() - 1
        });
        Node { tracer: self, place, shape }
    }

    /// Leaves out whatever these outputs do not need.
    pub fn graph(&self, outputs: &[(&'static str, Node<'_>)]) -> Graph {
        let (all, labels) = (self.operations.borrow(), self.labels.borrow());
        let is_needed = needed_by(&all, &Vec::from_iter(outputs.iter().map(|own| own.1.place).chain([0])));
        let mut graph = Graph { operations: Vec::new(), labels: HashMap::new(), outputs: Vec::new() };
        let mut places = vec![0; all.len()];
        for (old, operation) in all.iter().enumerate().filter(|&(old, _)| is_needed[old]) {
            places[old] = graph.operations.len();
            graph.labels.extend(labels.get(&old).map(|&label| (places[old], label)));
            let operands = operation.operands.iter().map(|&operand| places[operand]).collect();
            graph.operations.push(Operation { operands, ..operation.clone() });
        }
        graph.outputs = outputs.iter().map(|&(name, node)| (name, places[node.place])).collect();
        graph
    }
}

/// For each operation, whether the results at these places depend on it.
pub fn needed_by(operations: &[Operation], results: &[usize]) -> Vec<bool> {
    let mut is_needed = vec![false; operations.len()];
    results.iter().for_each(|&place| is_needed[place] = true);
    for (place, operation) in operations.iter().enumerate().rev() {
        if is_needed[place] {
            operation.operands.iter().for_each(|&operand| is_needed[operand] = true);
        }
    }
    is_needed
}
