//! A formula that is worked out for one run at a time, from names that need not be factors.

use std::collections::HashSet;

use super::ROUNDING;
use super::fault::{Fault, nearest};
use super::meaning::{Function, binary, function};
use super::summary::{CurveOperand, Summary};
use super::syntax::{Form, Operator, Syntax, parse, spelled};
use crate::Result;

/// What a name stands for. For evenfill's own crates only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand<'a> {
    /// NaN is undefined.
    Number(f64),
    /// A level or a word.
    Text(&'a str),
    /// As a number it is 0 or 1.
    Boolean(bool),
    /// Only a function such as `max` makes a number of it.
    Curve(CurveOperand<'a>),
}

/// A formula with the grammar of a constraint. For evenfill's own crates only.
#[derive(Debug)]
pub struct Expression {
    pub(super) text: String,
    pub(super) syntax: Syntax,
}

struct Scope<'a>(&'a [(&'a str, Operand<'a>)]);

impl Expression {
    /// Checks the grammar and the functions, but not the names.
    pub fn parse(text: &str) -> Result<Self> {
        let expression = Self { syntax: parse(text).map_err(|fault| fault.shown_in(text))?, text: text.into() };
        for part in expression.syntax.parts() {
            if let Form::Call(name, arguments) = &part.form {
                function(name, arguments.len()).map_err(|fault| Fault::new(part.span.clone(), fault).shown_in(text))?;
            }
        }
        Ok(expression)
    }

    /// As it was given.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// The names that it reads, in order and without repeats.
    pub fn names(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        self.mentions().into_iter().map(|(name, _)| name).filter(|name| seen.insert(*name)).collect()
    }

    /// Fails if it reads a name that is none of these.
    pub fn check_names(&self, known: &[&str]) -> Result<()> {
        let values = Vec::from_iter(known.iter().map(|&name| (name, Operand::Number(0.0))));
        let scope = Scope(&values);
        let check = |(_, syntax): (&str, &Syntax)| scope.operand(syntax).map(drop);
        self.mentions().into_iter().try_for_each(check).map_err(|fault| fault.shown_in(&self.text))
    }

    fn mentions(&self) -> Vec<(&str, &Syntax)> {
        let parts = self.syntax.parts().into_iter();
        parts
            .filter_map(|part| if let Form::Name(name) = &part.form { Some((name.as_str(), part)) } else { None })
            .collect()
    }

    /// NaN where it is undefined. Every part is worked out, so a wrong name or type fails whatever the numbers are.
    pub fn number(&self, values: &[(&str, Operand<'_>)]) -> Result<f64> {
        Scope(values).number(&self.syntax).map_err(|fault| fault.shown_in(&self.text))
    }

    /// Whether it holds, or `None` if that rests on something undefined.
    pub fn truth(&self, values: &[(&str, Operand<'_>)]) -> Result<Option<bool>> {
        Scope(values).truth(&self.syntax).map_err(|fault| fault.shown_in(&self.text))
    }
}

impl Scope<'_> {
    fn operand<'s>(&'s self, syntax: &'s Syntax) -> Result<Operand<'s>, Fault> {
        let fault = |message: String| Fault::new(syntax.span.clone(), message);
        let number = match &syntax.form {
            Form::Number(number) => *number,
            Form::Text(text) => return Ok(Operand::Text(text)),
            Form::Name(name) => return self.look_up(name).map_err(fault),
            Form::Brackets(inner) => return self.operand(inner),
            Form::Minus(inner) => -self.number(inner)?,
            Form::Power(parts) => super::Binary::Power.of(self.number(&parts[0])?, self.number(&parts[1])?),
            Form::Call(name, arguments) => match function(name, arguments.len()).map_err(fault)? {
                Function::Summary(summary) => self.summary(summary, name, arguments)?,
                Function::Unary(unary) => unary.of(self.number(&arguments[0])?),
                Function::Fold(fold) => {
                    let first = self.number(&arguments[0])?;
                    arguments[1..].iter().try_fold(first, |x, next| self.number(next).map(|y| fold.of(x, y)))?
                }
                Function::Count => arguments.iter().try_fold(0.0, |count, part| {
                    self.truth(part).map(|truth| count + truth.map_or(f64::NAN, f64::from))
                })?,
            },
            Form::Chain(first, rest) if binary(rest[0].0).is_some() => {
                let mut steps = rest.iter().filter_map(|(operator, next)| Some((binary(*operator)?, next)));
                steps.try_fold(self.number(first)?, |x, (step, next)| self.number(next).map(|y| step.of(x, y)))?
            }
            Form::Chain(..) | Form::Not(_) => {
                return Ok(self.truth(syntax)?.map_or(Operand::Number(f64::NAN), Operand::Boolean));
            }
        };
        Ok(Operand::Number(number))
    }

    fn summary<'s>(&'s self, summary: Summary, name: &str, arguments: &'s [Syntax]) -> Result<f64, Fault> {
        let curve = |syntax: &'s Syntax| {
            let Operand::Curve(curve) = self.operand(syntax)? else {
                let other = if matches!(summary, Summary::Max | Summary::Min) { ", or 2 numbers or more" } else { "" };
                return Err(Fault::new(
                    syntax.span.clone(),
                    format!("this is no curve; {name} takes the name of one{other}"),
                ));
            };
            Ok(curve)
        };
        let (curves, place) = arguments.split_at(arguments.len() - usize::from(summary == Summary::At));
        let mut whole = curve(&curves[0])?;
        if let Some(syntax) = curves.get(1) {
            let positions = curve(syntax)?.values;
            if positions.len() != whole.values.len() || !positions.is_sorted() {
                let fault =
                    format!("these positions must rise, and be as many as the curve's {} values", whole.values.len());
                return Err(Fault::new(syntax.span.clone(), fault));
            }
            whole.positions = Some(positions);
        }
        Ok(summary.of(whole, place.first().map_or(Ok(0.0), |syntax| self.number(syntax))?))
    }

    fn look_up(&self, name: &str) -> Result<Operand<'_>, String> {
        match (self.0.iter().find(|(known, _)| *known == name), name) {
            (Some(&(_, value)), _) => Ok(value),
            (None, "pi") => Ok(Operand::Number(std::f64::consts::PI)),
            (None, "true" | "True") => Ok(Operand::Boolean(true)),
            (None, "false" | "False") => Ok(Operand::Boolean(false)),
            (None, _) => {
                let nearest = nearest(name, self.0.iter().map(|&(known, _)| known)).unwrap_or_default();
                Err(format!("there is no value named {name:?}; the nearest name is {}", spelled(nearest)))
            }
        }
    }

    fn number(&self, syntax: &Syntax) -> Result<f64, Fault> {
        as_number(self.operand(syntax)?, syntax)
    }

    /// Kleene's logic, in which `None` is unknown.
    fn truth(&self, syntax: &Syntax) -> Result<Option<bool>, Fault> {
        let (truths, deciding) = match &syntax.form {
            Form::Brackets(inner) => return self.truth(inner),
            Form::Not(inner) => return Ok(self.truth(inner)?.map(|truth| !truth)),
            Form::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                let parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
                (parts.map(|part| self.truth(part)).collect::<Result<Vec<_>, _>>()?, rest[0].0 == Operator::Or)
            }
            Form::Chain(first, rest) if rest[0].0.compares() => {
                let lefts = [&**first].into_iter().chain(rest.iter().map(|(_, side)| side));
                let truths = lefts.zip(rest).map(|(left, (operator, right))| self.compare(left, *operator, right));
                (truths.collect::<Result<_, _>>()?, false)
            }
            form => {
                return match (form, self.operand(syntax)?) {
                    (_, Operand::Boolean(truth)) => Ok(Some(truth)),
                    (Form::Name(_), Operand::Number(flag)) if flag.is_nan() => Ok(None),
                    (Form::Name(_), Operand::Number(flag @ (0.0 | 1.0))) => Ok(Some(flag == 1.0)),
                    _ => Err(Fault::new(syntax.span.clone(), "this is not a condition; compare it, as in a + b <= 1")),
                };
            }
        };
        Ok(if truths.contains(&Some(deciding)) {
            Some(deciding)
        } else {
            (!truths.contains(&None)).then_some(!deciding)
        })
    }

    fn compare(&self, left: &Syntax, operator: Operator, right: &Syntax) -> Result<Option<bool>, Fault> {
        let (x, y) = (self.operand(left)?, self.operand(right)?);
        if matches!(operator, Operator::Equal | Operator::Unequal) {
            let are_equal = match (x, y) {
                (Operand::Text(x), Operand::Text(y)) => Some(x == y),
                // A category may have both words and numbers for levels.
                (Operand::Text(text), Operand::Number(number)) | (Operand::Number(number), Operand::Text(text)) => {
                    Some(text.parse() == Ok(number))
                }
                _ => None,
            };
            if let Some(are_equal) = are_equal {
                return Ok(Some(are_equal == (operator == Operator::Equal)));
            }
        }
        let (x, y) = (as_number(x, left)?, as_number(y, right)?);
        // As in a constraint, sides that differ by rounding alone are equal.
        let are_equal = x == y || ((x - y).is_finite() && (x - y).abs() <= ROUNDING * (x.abs() + y.abs()));
        Ok(x.partial_cmp(&y).map(|_| match operator {
            Operator::AtMost => x < y || are_equal,
            Operator::Below => x < y && !are_equal,
            Operator::AtLeast => x > y || are_equal,
            Operator::Above => x > y && !are_equal,
            Operator::Equal => are_equal,
            _ => !are_equal,
        }))
    }
}

fn as_number(operand: Operand<'_>, syntax: &Syntax) -> Result<f64, Fault> {
    match operand {
        Operand::Number(number) => Ok(number),
        Operand::Boolean(truth) => Ok(truth.into()),
        Operand::Curve(_) => Err(Fault::new(
            syntax.span.clone(),
            "this is a curve, not a number; take its max, min, mean or integral, or a value as in at(wave, 2.5)",
        )),
        Operand::Text(text) => {
            let text: String = text.chars().take(40).collect();
            Err(Fault::new(
                syntax.span.clone(),
                format!("this is the text {text:?}, not a number; test it with = or !="),
            ))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VALUES: [(&str, Operand<'static>); 8] = [
        ("wave", Operand::Curve(CurveOperand { values: &[1.0, 5.0, -3.0], positions: Some(&[10.0, 11.0, 15.0]) })),
        ("v", Operand::Curve(CurveOperand { values: &[1.0, 5.0, -3.0], positions: None })),
        ("t", Operand::Curve(CurveOperand { values: &[0.0, 4.0, 5.0], positions: None })),
        ("a", Operand::Number(3.0)),
        ("b c", Operand::Number(-4.0)),
        ("gap", Operand::Number(f64::NAN)),
        ("alloy", Operand::Text("steel")),
        ("settled", Operand::Boolean(false)),
    ];

    /// The values are worked out by hand.
    #[test]
    fn numbers_and_conditions_have_their_values() {
        for (text, value) in
            [("sqrt(a^2 + `b c`^2)", 5.0), ("-a^2 / 2 * max(1, a, 2)", -13.5), ("10 * (alloy = 'steel')", 10.0)]
        {
            assert_eq!(Expression::parse(text).unwrap().number(&VALUES).unwrap(), value, "{text}");
        }
        for (text, truth) in [
            ("`b c` < a <= 3 and alloy != 'oak'", Some(true)),
            ("0.1 + 0.2 > 0.3 or settled", Some(false)),
            ("not settled and settled = false", Some(true)),
            ("count(a > 0, settled, `b c` < 0, alloy = 'oak') = 2", Some(true)),
            ("count(a > 0, gap > 0) < 2", None),
            ("gap > 1 or a > 1", Some(true)),
            ("gap > 1 and a > 1", None),
            ("not 1 / (a - 3) > 0", None),
        ] {
            assert_eq!(Expression::parse(text).unwrap().truth(&VALUES).unwrap(), truth, "{text}");
        }
    }

    /// The values are worked out by hand, with straight lines between the positions.
    #[test]
    fn a_curve_has_its_summaries() {
        let number = |text: &str| Expression::parse(text).unwrap().number(&VALUES);
        for (text, value) in [
            ("max(wave) - min(wave)", 8.0),
            ("max(max(wave), 7)", 7.0),
            ("integral(wave)", 7.0),
            ("mean(wave)", 1.4),
            ("at(wave, 4 * a)", 3.0),
            ("at(wave, 15)", -3.0),
            ("mean(v)", 1.0),
            ("at(v, 0.5)", 3.0),
            ("integral(v, t)", 13.0),
            ("at(v, t, 1)", 2.0),
        ] {
            assert_eq!(number(text).unwrap(), value, "{text}");
        }
        assert!(number("at(wave, 9)").unwrap().is_nan());
        for (text, phrase) in
            [("wave + 1", "is a curve"), ("max(a)", "no curve"), ("mean(t, v)", "must rise"), ("max(wav)", "is wave")]
        {
            assert!(number(text).unwrap_err().to_string().contains(phrase), "{text}");
        }
    }

    #[test]
    fn a_mistake_shows_in_a_part_that_decides_nothing() {
        for (text, phrase) in
            [("a > 1 or aloy = 'oak'", "is alloy"), ("a > 1 or alloy > 1", "not a number"), ("a + 1", "condition")]
        {
            let fault = Expression::parse(text).unwrap().truth(&VALUES).unwrap_err().to_string();
            assert!(fault.contains(phrase), "{fault}");
        }
    }
}
