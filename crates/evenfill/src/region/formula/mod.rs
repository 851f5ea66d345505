//! Formulas: conditions on the factors' values, where a category's value is the number of its level.
//!
//! Negations are moved onto the comparisons, and a comparison that is undefined is false either way.

mod count;
mod expression;
mod fault;
mod logic;
mod meaning;
mod parts;
mod summary;
mod syntax;
mod tape;
mod traced;

use std::sync::Arc;

pub use self::expression::{Expression, Operand};
pub use self::logic::Logic;
pub use self::parts::Range;
pub use self::summary::CurveOperand;
pub(super) use self::syntax::spelled;
pub(super) use self::tape::{Binary, Linear, Step, Tape, Trace, Unary};
use crate::Result;
use crate::factors::Factors;

/// What rounding alone can do to a comparison, as a share of the size of its terms.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;

#[derive(Clone, Debug)]
pub(super) struct Formula {
    pub(super) text: String,
    pub(super) condition: Condition,
}

#[derive(Clone, Debug)]
pub(super) enum Condition {
    All(Vec<Condition>),
    /// That many of them hold. With 1, it is `or`.
    AtLeast(usize, Vec<Condition>),
    Compare(Arc<Comparison>),
    /// Whether a category is at this level must be `is`.
    Level {
        axis: usize,
        level: u64,
        is: bool,
    },
}

#[derive(Debug)]
pub(super) struct Comparison {
    /// One side less the other.
    pub(super) gap: Tape,
    pub(super) relation: Relation,
}

/// Of a gap to 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    AtMost,
    Below,
    Equal,
    Unequal,
}

impl Formula {
    pub(super) fn parse(text: &str, factors: &Factors) -> Result<Self> {
        let condition = syntax::parse(text).and_then(|syntax| meaning::condition(&syntax, factors, true));
        Ok(Self { condition: condition.map_err(|fault| fault.shown_in(text))?, text: text.trim().into() })
    }
}

impl Comparison {
    /// By how much it fails, if it does: at least 0, or NaN where it is undefined.
    ///
    /// It may miss by `slack` times the size of its terms. With a slack of 0 it must hold in doubles, and an equality
    /// within rounding. Sides that differ by rounding alone are equal, so 0.1 + 0.2 > 0.3 fails.
    pub(super) fn miss(&self, values: &[f64], slack: f64, trace: &mut Trace) -> Option<f64> {
        let gap = self.gap.value(values, trace);
        let mut within = |share: f64| gap == 0.0 || gap.abs() <= share * self.gap.differentiate(trace, |_, _| ());
        let (holds, miss) = match self.relation {
            _ if gap.is_nan() => return Some(gap),
            Relation::AtMost => (gap <= 0.0 || (slack > 0.0 && within(slack)), gap),
            Relation::Below => (gap < 0.0 && !within(ROUNDING), gap),
            Relation::Equal => (within(slack.max(ROUNDING)), gap.abs()),
            Relation::Unequal => (!within(ROUNDING), 0.0),
        };
        (!holds).then_some(miss.max(0.0))
    }
}

impl Condition {
    pub(super) fn constant(truth: bool) -> Self {
        if truth { Self::All(Vec::new()) } else { Self::AtLeast(1, Vec::new()) }
    }

    /// [`AtLeast`](Self::AtLeast), or a simpler condition where none or all of the parts are needed.
    pub(super) fn at_least(needed: usize, parts: Vec<Self>) -> Self {
        match needed {
            0 => Self::constant(true),
            _ if needed == parts.len() => Self::All(parts),
            _ => Self::AtLeast(needed, parts),
        }
    }

    /// That an axis's value is at most a limit, or else at least it.
    pub(super) fn bound(axis: usize, limit: f64, is_upper: bool) -> Self {
        let (first, second) = if is_upper { (0, 1) } else { (1, 0) };
        let gap = Tape(vec![Step::Axis(axis), Step::Number(limit), Step::Binary(Binary::Minus, first, second)]);
        Self::Compare(Arc::new(Comparison { gap, relation: Relation::AtMost }))
    }

    pub(super) fn holds(&self, values: &[f64], slack: f64, trace: &mut Trace) -> bool {
        match self {
            Self::All(parts) => parts.iter().all(|part| part.holds(values, slack, trace)),
            Self::AtLeast(needed, parts) => {
                parts.iter().filter(|part| part.holds(values, slack, trace)).take(*needed).count() == *needed
            }
            Self::Compare(comparison) => comparison.miss(values, slack, trace).is_none(),
            Self::Level { axis, level, is } => (values[*axis] == *level as f64) == *is,
        }
    }

    pub(super) fn equality(&self) -> Option<&Comparison> {
        match self {
            Self::Compare(comparison) if comparison.relation == Relation::Equal => Some(comparison),
            _ => None,
        }
    }

    /// Its comparisons and tests of levels, in order.
    pub(super) fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) | Self::AtLeast(_, parts) => parts.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    /// Those that it reads, with repeats.
    pub(super) fn axes(&self) -> Vec<usize> {
        match self {
            Self::All(parts) | Self::AtLeast(_, parts) => parts.iter().flat_map(Self::axes).collect(),
            Self::Compare(comparison) => comparison.gap.axes().collect(),
            Self::Level { axis, .. } => vec![*axis],
        }
    }

    /// The work of one evaluation.
    pub(super) fn steps(&self) -> usize {
        self.leaves().iter().map(|leaf| if let Self::Compare(leaf) = leaf { leaf.gap.0.len() } else { 1 }).sum()
    }
}
