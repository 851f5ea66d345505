//! The parts of a formula that a model can predict one by one: a condition's ranges, and a curve's summaries.

use super::expression::Expression;
use super::fault::Fault;
use super::logic::strictness;
use super::meaning::{Function, function};
use super::syntax::{Form, Operator, Syntax, spelled};
use crate::Result;

/// That a number lies between two constants. For evenfill's own crates only.
#[derive(Debug)]
pub struct Range {
    #[allow(missing_docs)]
    pub number: Expression,
    /// Either may be infinite.
    pub ends: [f64; 2],
    /// Whether the number only stands for some logic, and so would mean nothing to a reader.
    pub is_logical: bool,
}

const BELOW_ZERO: [f64; 2] = [f64::NEG_INFINITY, 0.0];

pub(super) fn bare(syntax: &Syntax) -> &Syntax {
    if let Form::Brackets(inner) = &syntax.form { bare(inner) } else { syntax }
}

/// A chain's comparisons. Of an inequality, the smaller side comes first, with whether it is strict.
pub(super) fn comparisons<'a>(
    first: &'a Syntax,
    rest: &'a [(Operator, Syntax)],
) -> Vec<([&'a Syntax; 2], Option<bool>)> {
    let lefts = [first].into_iter().chain(rest.iter().map(|(_, side)| side));
    let ordered = |(left, (operator, right)): (&'a Syntax, &'a (Operator, Syntax))| match operator {
        Operator::AtMost | Operator::Below => ([left, right], Some(*operator == Operator::Below)),
        Operator::AtLeast | Operator::Above => ([right, left], Some(*operator == Operator::Above)),
        _ => ([left, right], None),
    };
    lefts.zip(rest).map(ordered).collect()
}

impl Expression {
    /// The formula that is just this name.
    pub fn of_name(name: &str) -> Result<Self> {
        Self::parse(&spelled(name))
    }

    /// The name, if it is nothing more.
    pub fn as_name(&self) -> Option<&str> {
        if let Form::Name(name) = &bare(&self.syntax).form { Some(name) } else { None }
    }

    pub(super) fn text_of(&self, syntax: &Syntax) -> &str {
        self.text[bare(syntax).span.clone()].trim()
    }

    /// The same with each summary of a curve as one name, which is its text; and those summaries.
    pub fn with_named_summaries(&self) -> Result<(Self, Vec<Self>)> {
        let (mut text, mut summaries, mut end) = (String::new(), Vec::new(), 0);
        for part in self.syntax.parts() {
            let Form::Call(name, arguments) = &part.form else { continue };
            if part.span.start >= end && matches!(function(name, arguments.len()), Ok(Function::Summary(_))) {
                text += &self.text[end..part.span.start];
                text += &spelled(self.text_of(part));
                summaries.push(Self::parse(self.text_of(part))?);
                end = part.span.end;
            }
        }
        Ok((Self::parse(&(text + &self.text[end..]))?, summaries))
    }

    /// Ranges that all hold where this condition does, to rounding. It fails on an equality of something that
    /// `is_continuous`, since no run would meet that.
    pub fn ranges(&self, is_continuous: &dyn Fn(&str) -> bool) -> Result<Vec<Range>> {
        let mut found = Vec::new();
        self.add_ranges(&self.syntax, is_continuous, &mut found).map_err(|fault| fault.shown_in(&self.text))?;
        found
            .into_iter()
            .map(|(text, ends, is_logical)| Ok(Range { number: Self::parse(&text)?, ends, is_logical }))
            .collect()
    }

    fn add_ranges(
        &self,
        syntax: &Syntax,
        is_continuous: &dyn Fn(&str) -> bool,
        found: &mut Vec<(String, [f64; 2], bool)>,
    ) -> Result<(), Fault> {
        let violation = self.violation(syntax, is_continuous)?;
        match &bare(syntax).form {
            Form::Chain(first, rest) if rest[0].0 == Operator::And => {
                let mut parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
                return parts.try_for_each(|part| self.add_ranges(part, is_continuous, found));
            }
            Form::Chain(first, rest)
                if rest[0].0.compares() && comparisons(first, rest).iter().all(|own| own.1.is_some()) =>
            {
                for (sides, is_strict) in comparisons(first, rest) {
                    let (number, [lower, upper]) = self.range_of(sides);
                    let gap = |end: f64| if is_strict == Some(true) { strictness(end) } else { 0.0 };
                    found.push((number, [lower + gap(lower), upper - gap(upper)], false));
                }
            }
            _ => found.push((violation, BELOW_ZERO, true)),
        }
        Ok(())
    }

    /// The value of a part that reads no names.
    pub(super) fn constant(&self, side: &Syntax) -> Option<f64> {
        let side = Self::parse(self.text_of(side)).ok().filter(|side| side.names().is_empty())?;
        side.number(&[]).ok().filter(|number| number.is_finite())
    }

    pub(super) fn range_of(&self, [smaller, larger]: [&Syntax; 2]) -> (String, [f64; 2]) {
        match (&bare(smaller).form, self.constant(smaller), self.constant(larger)) {
            (Form::Call(name, inner), _, Some(most)) if name.eq_ignore_ascii_case("abs") => {
                (self.text_of(&inner[0]).into(), [-most, most])
            }
            (_, _, Some(most)) => (self.text_of(smaller).into(), [f64::NEG_INFINITY, most]),
            (_, Some(least), _) => (self.text_of(larger).into(), [least, f64::INFINITY]),
            _ => (self.difference([smaller, larger]), BELOW_ZERO),
        }
    }

    fn difference(&self, [smaller, larger]: [&Syntax; 2]) -> String {
        format!("({}) - ({})", self.text_of(smaller), self.text_of(larger))
    }

    /// A formula that is under 0 where a condition holds, and over 0 where it fails.
    fn violation(&self, syntax: &Syntax, is_continuous: &dyn Fn(&str) -> bool) -> Result<String, Fault> {
        let all_or_nothing = |condition: &str| format!("1e30 * (0.5 - ({condition}))");
        let folded = |name: &str, mut parts: Vec<String>| {
            if parts.len() == 1 { parts.remove(0) } else { format!("{name}({})", parts.join(", ")) }
        };
        Ok(match &bare(syntax).form {
            Form::Not(inner) => format!("-({})", self.violation(inner, is_continuous)?),
            Form::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                let parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
                let parts = parts.map(|part| self.violation(part, is_continuous)).collect::<Result<_, _>>()?;
                folded(if rest[0].0 == Operator::And { "max" } else { "min" }, parts)
            }
            Form::Chain(first, rest)
                if rest[0].0.compares() && comparisons(first, rest).iter().all(|own| own.1.is_some()) =>
            {
                folded("max", comparisons(first, rest).into_iter().map(|(sides, _)| self.difference(sides)).collect())
            }
            form => {
                let is_count =
                    |part: &&Syntax| matches!(&part.form, Form::Call(name, _) if name.eq_ignore_ascii_case("count"));
                let varies = |part: &&Syntax| matches!(&part.form, Form::Name(name) if is_continuous(name));
                let (parts, is_comparison) =
                    (syntax.parts(), matches!(form, Form::Chain(_, rest) if rest[0].0.compares()));
                if parts.iter().any(varies) && !parts.iter().any(is_count) {
                    let fault = match is_comparison {
                        true => "no run would meet an equality exactly; allow a band, as in abs(left - right) <= 0.01",
                        false => "this is a number, not a condition; compare it, as in stress <= 250",
                    };
                    return Err(Fault::new(syntax.span.clone(), fault));
                }
                all_or_nothing(self.text_of(syntax))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::region::Operand;

    /// The oracle is the condition itself.
    #[test]
    fn the_ranges_hold_just_where_the_condition_does() {
        let mut random = Random::new(0, 0);
        for text in [
            "a <= 0.3",
            "2 * pi / 10 < a + b",
            "0.2 <= a < b <= 0.9",
            "(ABS(a - b) <= 0.25) and 0.7 >= (b)",
            "0.1 >= abs(a - 0.5)",
            "abs(a - 0.5) >= 0.1",
            "a < 0.2 or not (b > 0.5 and 0.3 < a < 0.9)",
            "alloy = 'oak' or a > b",
            "alloy != 'oak' and count(a > 0.5, b > 0.5) = 1",
        ] {
            let condition = Expression::parse(text).unwrap();
            let ranges = condition.ranges(&|name| name != "alloy").unwrap();
            for _ in 0..300 {
                let [a, b] = [(); 2].map(|()| Operand::Number(random.unit()));
                let values = [("a", a), ("b", b), ("alloy", Operand::Text(["oak", "ash"][random.index(2)]))];
                let holds = |own: &Range| (own.ends[0]..=own.ends[1]).contains(&own.number.number(&values).unwrap());
                assert_eq!(Some(ranges.iter().all(holds)), condition.truth(&values).unwrap(), "{text} at {values:?}");
            }
        }
    }

    #[test]
    fn an_equality_of_a_response_is_refused() {
        for (text, phrase) in [("a > 1 or 2 * a = 1", "allow a band"), ("a + 1", "not a condition")] {
            let fault = Expression::parse(text).unwrap().ranges(&|_| true).unwrap_err().to_string();
            assert!(fault.contains(phrase), "{fault}");
        }
    }

    #[test]
    fn a_summary_becomes_a_name() {
        let formula = Expression::parse("max(max(`my wave`), 2) - at(v, mean(v))").unwrap();
        let (named, summaries) = formula.with_named_summaries().unwrap();
        assert_eq!(named.names(), ["max(`my wave`)", "at(v, mean(v))"]);
        assert_eq!(Vec::from_iter(summaries.iter().map(Expression::text)), named.names());
    }
}
