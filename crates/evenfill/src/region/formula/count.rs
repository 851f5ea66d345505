//! Cardinality constraints: `count(a > 0, b > 0, c > 0) <= 2`.

use super::Condition;
use super::fault::Fault;
use super::meaning::{Function, condition, fixed_number, function};
use super::syntax::{Form, Operator, Syntax};
use crate::factors::Factors;

pub(super) const MISPLACED: &str =
    "in a constraint, a count stands alone and is compared with a fixed number, as in count(a > 0, b > 0, c > 0) <= 2";

/// What a comparison asks of the counted conditions, if one of its sides is a count.
pub(super) fn comparison(
    [left, right]: [&Syntax; 2],
    operator: Operator,
    factors: &Factors,
) -> Option<Result<Condition, Fault>> {
    match (counted(left), counted(right)) {
        (Some(parts), _) => Some(limited(parts, operator, right, factors)),
        (_, Some(parts)) => Some(limited(parts, mirrored(operator), left, factors)),
        _ => None,
    }
}

fn counted(syntax: &Syntax) -> Option<&[Syntax]> {
    match &syntax.form {
        Form::Brackets(inner) => counted(inner),
        Form::Call(name, parts) if matches!(function(name, parts.len()), Ok(Function::Count)) => Some(parts),
        _ => None,
    }
}

fn mirrored(operator: Operator) -> Operator {
    match operator {
        Operator::AtMost => Operator::AtLeast,
        Operator::AtLeast => Operator::AtMost,
        Operator::Below => Operator::Above,
        Operator::Above => Operator::Below,
        other => other,
    }
}

/// At most k hold if the others fail. So a part that is undefined, and does neither, helps no limit.
fn limited(parts: &[Syntax], operator: Operator, limit: &Syntax, factors: &Factors) -> Result<Condition, Fault> {
    let nested = |part: &&Syntax| part.parts().into_iter().any(|inner| counted(inner).is_some());
    // Each level of nesting would double the condition's size.
    if let Some(part) = parts.iter().find(nested) {
        return Err(Fault::new(part.span.clone(), "this has a count within a count; write it with and and or"));
    }
    let limit = fixed_number(limit, factors)?.ok_or_else(|| Fault::new(limit.span.clone(), MISPLACED))?;
    let with_truth = |truth: bool, needed: f64| {
        let parts = parts.iter().map(|part| condition(part, factors, truth)).collect::<Result<_, _>>()?;
        Ok(Condition::at_least(needed as usize, parts))
    };
    let at_least = |count: f64| with_truth(true, count);
    let at_most = |count: f64| with_truth(false, parts.len() as f64 - count);
    Ok(match operator {
        Operator::AtMost => at_most(limit.floor())?,
        Operator::Below => at_most(limit.ceil() - 1.0)?,
        Operator::AtLeast => at_least(limit.ceil())?,
        Operator::Above => at_least(limit.floor() + 1.0)?,
        Operator::Equal => Condition::All(vec![at_most(limit.floor())?, at_least(limit.ceil())?]),
        _ => Condition::AtLeast(1, vec![at_most(limit.ceil() - 1.0)?, at_least(limit.floor() + 1.0)?]),
    })
}
