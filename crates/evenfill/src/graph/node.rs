//! A matrix in a graph that is being traced, with the arithmetic that records new ones.

use std::ops::{Add, Div, Mul, Neg, Range, Sub};

use super::{Binary, Numbers, Operator, Shape, Tracer, Unary};

/// The result of an operation. Where it takes an [`Operand`], a plain number will do.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) tracer: &'a Tracer,
    pub(super) place: usize,
    pub(super) shape: Shape,
}

/// A node or a number.
pub trait Operand<'a> {
    fn beside(self, other: Node<'a>) -> Node<'a>;
}

impl<'a> Operand<'a> for Node<'a> {
    fn beside(self, _: Self) -> Self {
        self
    }
}

impl<'a> Operand<'a> for f64 {
    fn beside(self, other: Node<'a>) -> Node<'a> {
        other.number(self)
    }
}

/// Constants, in the same graph as this node.
#[allow(missing_docs)]
impl Node<'_> {
    #[inline(never)]
    pub fn matrix(self, rows: usize, values: &[f64]) -> Self {
        self.tracer.record(Operator::Constant(Numbers(values.into())), &[], [rows, values.len() / rows])
    }

    pub fn number(self, value: f64) -> Self {
        self.matrix(1, &[value])
    }

    pub fn row(self, values: impl IntoIterator<Item = f64>) -> Self {
        self.matrix(1, &Vec::from_iter(values))
    }

    pub fn column(self, values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        self.matrix(values.len(), &values)
    }

    /// The row 0, 1, 2 and so on.
    #[inline(never)]
    pub fn counting(self, count: usize) -> Self {
        self.row((0..count).map(|place| place as f64))
    }
}

/// Elementwise operations.
#[allow(missing_docs)]
impl<'a> Node<'a> {
    #[inline(never)]
    fn elementwise(operator: Operator, operands: &[Self]) -> Self {
        let shape = [0, 1].map(|axis| operands.iter().map(|own| own.shape[axis]).fold(1, usize::max));
        assert!(operands.iter().all(|own| (0..2).all(|axis| [1, shape[axis]].contains(&own.shape[axis]))));
        operands[0].tracer.record(operator, operands, shape)
    }

    #[inline(never)]
    pub fn unary(self, unary: Unary) -> Self {
        Self::elementwise(Operator::Unary(unary), &[self])
    }

    #[inline(never)]
    pub fn binary(self, binary: Binary, other: Self) -> Self {
        Self::elementwise(Operator::Binary(binary), &[self, other])
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    pub fn round(self) -> Self {
        self.unary(Unary::Round)
    }

    pub fn squared(self) -> Self {
        self * self
    }

    pub fn min(self, other: impl Operand<'a>) -> Self {
        self.binary(Binary::Min, other.beside(self))
    }

    pub fn max(self, other: impl Operand<'a>) -> Self {
        self.binary(Binary::Max, other.beside(self))
    }

    pub fn clamp(self, least: impl Operand<'a>, most: impl Operand<'a>) -> Self {
        self.max(least).min(most)
    }

    /// NaN is less than nothing, and nothing is less than it.
    pub fn if_less(self, other: impl Operand<'a>, then: impl Operand<'a>, otherwise: impl Operand<'a>) -> Self {
        Self::elementwise(Operator::IfLess, &[self, other.beside(self), then.beside(self), otherwise.beside(self)])
    }

    pub fn if_positive(self, then: impl Operand<'a>, otherwise: impl Operand<'a>) -> Self {
        self.number(0.0).if_less(self, then, otherwise)
    }

    /// Its values at these whole places, which are first brought within it, NaN too.
    #[inline(never)]
    pub fn gather(self, places: Self) -> Self {
        self.gather_within(places.if_positive(places.min((self.size() - 1) as f64), 0.0))
    }

    fn gather_within(self, places: Self) -> Self {
        self.tracer.record(Operator::Gather, &[self, places], places.shape)
    }
}

/// Operations on whole matrices, which [`Operator`] defines.
#[allow(missing_docs)]
impl Node<'_> {
    pub fn shape(self) -> Shape {
        self.shape
    }

    pub fn size(self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// Says what it is, for those who read the generated code.
    #[inline(never)]
    pub fn labelled(self, label: &'static str) -> Self {
        self.tracer.labels.borrow_mut().insert(self.place, label);
        self
    }

    #[inline(never)]
    pub fn view(self, first: usize, shape: Shape) -> Self {
        let size = shape[0] * shape[1];
        assert!(size > 0 && first + size <= self.size());
        if shape == self.shape { self } else { self.tracer.record(Operator::View(first), &[self], shape) }
    }

    pub fn rows(self, rows: Range<usize>) -> Self {
        self.view(rows.start * self.shape[1], [rows.len(), self.shape[1]])
    }

    pub fn value(self, place: usize) -> Self {
        self.view(place, [1, 1])
    }

    pub fn as_row(self) -> Self {
        self.view(0, [1, self.size()])
    }

    pub fn as_column(self) -> Self {
        self.view(0, [self.size(), 1])
    }

    /// These rows, in any order.
    #[inline(never)]
    pub fn picked(self, rows: &[usize]) -> Self {
        let columns = self.shape[1];
        assert!(rows.iter().all(|&row| row < self.shape[0]));
        let firsts = self.column(rows.iter().map(|row| (row * columns) as f64));
        self.gather_within(if columns == 1 { firsts } else { firsts + self.counting(columns) })
    }

    #[inline(never)]
    pub fn transposed(self) -> Self {
        let [rows, columns] = self.shape;
        if rows == 1 || columns == 1 {
            return self.view(0, [columns, rows]);
        }
        self.gather_within(self.counting(columns).as_column() + self.counting(rows) * columns as f64)
    }

    /// One under another. They must have the same number of columns.
    #[inline(never)]
    pub fn stacked(parts: &[Self]) -> Self {
        let shape = [parts.iter().map(|part| part.shape[0]).sum(), parts[0].shape[1]];
        assert!(parts.iter().all(|part| part.shape[1] == shape[1]));
        if parts.len() == 1 { parts[0] } else { parts[0].tracer.record(Operator::Concat, parts, shape) }
    }

    #[inline(never)]
    fn reduced(self, operator: Operator) -> Self {
        if self.shape[0] == 1 { self } else { self.tracer.record(operator, &[self], [1, self.shape[1]]) }
    }

    pub fn sum_rows(self) -> Self {
        self.reduced(Operator::SumRows)
    }

    pub fn multiply_rows(self) -> Self {
        self.reduced(Operator::MultiplyRows)
    }

    #[inline(never)]
    pub fn matmul(self, other: Self) -> Self {
        assert_eq!(self.shape[1], other.shape[0]);
        self.tracer.record(Operator::MatMul, &[self, other], [self.shape[0], other.shape[1]])
    }

    pub fn dot(self, other: Self) -> Self {
        self.as_row().matmul(other.as_column())
    }

    pub fn cholesky(self) -> Self {
        self.tracer.record(Operator::Cholesky, &[self], [1, self.shape[0] * (self.shape[0] + 1) / 2])
    }

    pub fn solve(self, rows: Self) -> Self {
        assert_eq!(self.size(), rows.shape[1] * (rows.shape[1] + 1) / 2);
        self.tracer.record(Operator::Solve, &[self, rows], rows.shape)
    }

    /// The places of so many of its rows, and their squared distances, with each column multiplied by its rate.
    pub fn nearest(self, point: Self, rates: &[f64], count: usize) -> [Self; 2] {
        assert!(point.size() == self.shape[1] && count <= self.shape[0]);
        let rates = self.matrix(rates.len(), rates);
        let found = self.tracer.record(Operator::Nearest, &[self, point * rates, rates], [2, count]);
        [found.rows(0..1), found.rows(1..2)]
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $binary:ident,)*) => {$(
        impl $name for Node<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$binary, other)
            }
        }

        impl $name<f64> for Node<'_> {
            type Output = Self;
            #[inline(never)]
            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$binary, self.number(other))
            }
        }

        impl<'a> $name<Node<'a>> for f64 {
            type Output = Node<'a>;
            #[inline(never)]
            fn $method(self, other: Node<'a>) -> Node<'a> {
                other.number(self).binary(Binary::$binary, other)
            }
        }
    )*};
}

arithmetic! {
    Add add Add,
    Sub sub Subtract,
    Mul mul Multiply,
    Div div Divide,
}

impl Neg for Node<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Negate)
    }
}
