//! A condition as a tree over ranges of numbers, so that its chance follows from theirs.

use super::expression::Expression;
use super::parts::{bare, comparisons};
use super::syntax::{Form, Operator, Syntax};
use crate::Result;

/// For evenfill's own crates only.
#[derive(Clone, Debug)]
pub enum Logic {
    /// That one of the condition's numbers lies between two ends, of which either may be infinite.
    #[allow(missing_docs)]
    Within { number: usize, ends: [f64; 2], holds_if_undefined: bool },
    /// That k of its parts hold, for a k that is allowed. That covers `and`, `or`, `not` and `count`.
    #[allow(missing_docs)]
    Count { parts: Vec<Logic>, allowed: Vec<bool> },
}

/// Of a number's place and two ends. `None` is undefined.
type OfRange<'a, T> = &'a dyn Fn(usize, [f64; 2]) -> Option<T>;

impl Logic {
    /// Ranges of one number are joined, since their chances are not independent.
    fn all(given: Vec<Self>) -> Self {
        let mut parts: Vec<Self> = Vec::new();
        let flattened = given.into_iter().flat_map(|part| match part {
            Self::Count { parts, allowed } if !allowed[..parts.len()].contains(&true) && allowed[parts.len()] => parts,
            part => vec![part],
        });
        for part in flattened {
            if !parts.iter_mut().any(|known| known.narrow_by(&part)) {
                parts.push(part);
            }
        }
        let allowed = (0..=parts.len()).map(|count| count == parts.len()).collect();
        if parts.len() == 1 { parts.remove(0) } else { Self::Count { parts, allowed } }
    }

    fn narrow_by(&mut self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Within { number, ends, holds_if_undefined },
                Self::Within { number: theirs, ends: [lower, upper], holds_if_undefined: also },
            ) if number == theirs => {
                *ends = [ends[0].max(*lower), ends[1].min(*upper)];
                *holds_if_undefined &= also;
                true
            }
            _ => false,
        }
    }

    #[must_use]
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Within { number, ends: [lower, upper], holds_if_undefined }
                if lower.is_infinite() != upper.is_infinite() =>
            {
                let ends = if lower.is_infinite() {
                    [upper + strictness(upper), f64::INFINITY]
                } else {
                    [f64::NEG_INFINITY, lower - strictness(lower)]
                };
                Self::Within { number, ends, holds_if_undefined: !holds_if_undefined }
            }
            Self::Count { mut parts, allowed } if allowed == [true, false] => parts.remove(0),
            Self::Count { parts, allowed } => {
                Self::Count { parts, allowed: allowed.into_iter().map(|is| !is).collect() }
            }
            range => Self::Count { parts: vec![range], allowed: vec![true, false] },
        }
    }

    /// The same with other ends, given a number's place and those that it has.
    pub(crate) fn with_ends(&self, moved: &dyn Fn(usize, [f64; 2]) -> [f64; 2]) -> Self {
        match *self {
            Self::Within { number, ends, holds_if_undefined } => {
                Self::Within { number, ends: moved(number, ends), holds_if_undefined }
            }
            Self::Count { ref parts, ref allowed } => Self::Count {
                parts: parts.iter().map(|part| part.with_ends(moved)).collect(),
                allowed: allowed.clone(),
            },
        }
    }

    /// Each range in it, with its number's place.
    pub fn ranges(&self) -> Vec<(usize, [f64; 2])> {
        match self {
            Self::Within { number, ends, .. } => vec![(*number, *ends)],
            Self::Count { parts, .. } => parts.iter().flat_map(Self::ranges).collect(),
        }
    }

    /// The chances that it holds and that it does not, from the same of each range, if those are independent.
    pub(crate) fn chances(&self, of_range: OfRange<'_, [f64; 2]>) -> [f64; 2] {
        match self {
            Self::Within { number, ends, holds_if_undefined } => {
                of_range(*number, *ends).unwrap_or([*holds_if_undefined, !holds_if_undefined].map(f64::from))
            }
            Self::Count { parts, allowed } => {
                let mut counts = vec![0.0; allowed.len()];
                counts[0] = 1.0;
                for [holds, fails] in parts.iter().map(|part| part.chances(of_range)) {
                    for count in (0..counts.len()).rev() {
                        counts[count] = counts[count] * fails + if count > 0 { counts[count - 1] * holds } else { 0.0 };
                    }
                }
                [true, false].map(|side| counts.iter().zip(allowed).filter(|own| *own.1 == side).map(|own| own.0).sum())
            }
        }
    }

    /// How far it is from holding, which is negative where it does, given the same of each range; and the place of the
    /// number that decides that.
    pub(crate) fn margin(&self, of_range: OfRange<'_, f64>) -> (f64, usize) {
        let (parts, allowed) = match self {
            Self::Within { number, ends, holds_if_undefined } => {
                let undefined = if *holds_if_undefined { f64::NEG_INFINITY } else { f64::INFINITY };
                return (of_range(*number, *ends).unwrap_or(undefined), *number);
            }
            Self::Count { parts, allowed } => (parts, allowed),
        };
        let mut margins = Vec::from_iter(parts.iter().map(|part| part.margin(of_range)));
        margins.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let held = margins.partition_point(|own| own.0 <= 0.0);
        // The nearest change of the answer is where the count first reaches one that gives the other.
        let differs = |count: &usize| allowed[*count] != allowed[held];
        let above = (held..allowed.len()).find(differs).map(|count| margins[count - 1]);
        let below = (0..held).rev().find(differs).map(|count| margins[count]);
        let nearest = above.into_iter().chain(below).min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        let (distance, number) = nearest.map_or((f64::INFINITY, margins[0].1), |own| (own.0.abs(), own.1));
        (if allowed[held] { -distance } else { distance }, number)
    }
}

/// The gap that keeps a value which rests on an end, as a count or a bounded response may, out of a strict range.
pub(super) fn strictness(end: f64) -> f64 {
    if end.is_finite() { 1e-11 * end.abs() + f64::MIN_POSITIVE } else { 0.0 }
}

struct Reader<'a> {
    condition: &'a Expression,
    numbers: Vec<String>,
}

impl Expression {
    /// The condition as a tree, and the numbers that it reads. It fails as [`ranges`](Self::ranges) does.
    pub fn logic(&self, is_continuous: &dyn Fn(&str) -> bool) -> Result<(Logic, Vec<Self>)> {
        self.ranges(is_continuous)?;
        let mut reader = Reader { condition: self, numbers: Vec::new() };
        let logic = reader.logic(&self.syntax);
        Ok((logic, reader.numbers.iter().map(|text| Self::parse(text)).collect::<Result<_>>()?))
    }
}

impl Reader<'_> {
    fn logic(&mut self, syntax: &Syntax) -> Logic {
        match &bare(syntax).form {
            Form::Not(inner) => self.logic(inner).negated(),
            Form::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                let parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
                let parts = parts.map(|part| self.logic(part));
                match rest[0].0 {
                    Operator::And => Logic::all(parts.collect()),
                    _ => Logic::all(parts.map(Logic::negated).collect()).negated(),
                }
            }
            Form::Chain(first, rest) if rest[0].0.compares() => {
                let pairs = comparisons(first, rest);
                match self.counted(syntax) {
                    Some(count) => count,
                    None if pairs.iter().any(|own| own.1.is_none()) => self.whole(syntax),
                    None => Logic::all(
                        pairs.into_iter().map(|(sides, own)| self.compared(sides, own == Some(true))).collect(),
                    ),
                }
            }
            _ => self.whole(syntax),
        }
    }

    /// A count of conditions that is compared with constants.
    fn counted(&mut self, syntax: &Syntax) -> Option<Logic> {
        let (span, text) = (&bare(syntax).span, &self.condition.text);
        let (call, parts) = syntax.parts().into_iter().find_map(|part| match &part.form {
            Form::Call(name, parts) if name.eq_ignore_ascii_case("count") => Some((&part.span, parts)),
            _ => None,
        })?;
        let allows = |count: usize| {
            let filled = format!("{}{count}{}", &text[span.start..call.start], &text[call.end..span.end]);
            Expression::parse(&filled).ok()?.truth(&[]).ok()?
        };
        let allowed = (0..=parts.len()).map(allows).collect::<Option<_>>()?;
        Some(Logic::Count { parts: parts.iter().map(|part| self.logic(part)).collect(), allowed })
    }

    /// That the first side is the smaller.
    fn compared(&mut self, sides: [&Syntax; 2], is_strict: bool) -> Logic {
        let is_size =
            |side: &Syntax| matches!(&bare(side).form, Form::Call(name, _) if name.eq_ignore_ascii_case("abs"));
        // A size has a kink where its argument changes sign, so it is modelled by that argument.
        let is_reversed = is_size(sides[1]) && self.condition.constant(sides[0]).is_some();
        let (text, [lower, upper]) = self.condition.range_of(if is_reversed { [sides[1], sides[0]] } else { sides });
        let gap = |end: f64| if is_strict != is_reversed { strictness(end) } else { 0.0 };
        let range = self.within(text, [lower + gap(lower), upper - gap(upper)], is_reversed);
        if is_reversed { range.negated() } else { range }
    }

    /// A test of a category, or of anything else that only holds or fails.
    fn whole(&mut self, syntax: &Syntax) -> Logic {
        self.within(format!("0 + ({})", self.condition.text_of(syntax)), [0.5, f64::INFINITY], false)
    }

    fn within(&mut self, text: String, ends: [f64; 2], holds_if_undefined: bool) -> Logic {
        let number = self.numbers.iter().position(|known| *known == text).unwrap_or(self.numbers.len());
        if number == self.numbers.len() {
            self.numbers.push(text);
        }
        Logic::Within { number, ends, holds_if_undefined }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::region::Operand;

    /// The oracle is the condition itself.
    #[test]
    fn the_tree_holds_just_where_the_condition_does() {
        let mut random = Random::new(0, 0);
        for text in [
            "0.2 <= a < b <= 0.9",
            "a < 0.2 or a > 0.7 or b >= 0.9",
            "abs(a - 0.5) > 0.1 and not abs(b - a) <= 0.3",
            "not (a < 0.2 or not (b > 0.5 and 0.3 < a < 0.9))",
            "alloy = 'oak' or a > b",
            "a > 0.6 or log(b - 0.5) > -1",
            "a > 0.7 and a < 0.2",
            "count(a > 0.5, b > 0.5, a + b < 0.8) = 1",
            "1 <= count(a > 0.3, b > 0.5, alloy != 'oak') <= 2",
        ] {
            let condition = Expression::parse(text).unwrap();
            let (logic, numbers) = condition.logic(&|name| name != "alloy").unwrap();
            for _ in 0..300 {
                let [a, b] = [(); 2].map(|()| Operand::Number(random.unit()));
                let values = [("a", a), ("b", b), ("alloy", Operand::Text(["oak", "ash"][random.index(2)]))];
                let excess = |number: usize, [lower, upper]: [f64; 2]| {
                    let value = numbers[number].number(&values).unwrap();
                    (!value.is_nan()).then_some((lower - value).max(value - upper))
                };
                let chances = |number, ends| excess(number, ends).map(|own| [own <= 0.0, own > 0.0].map(f64::from));
                let holds = condition.truth(&values).unwrap() == Some(true);
                assert_eq!(logic.margin(&excess).0 <= 0.0, holds, "{text} at {values:?}");
                assert_eq!(logic.chances(&chances), [holds, !holds].map(f64::from), "{text} at {values:?}");
            }
        }
    }

    #[test]
    fn two_limits_on_one_number_are_one_range() {
        let (logic, _) = Expression::parse("v < 4 or 6 < v").unwrap().logic(&|_| true).unwrap();
        assert_eq!(logic.chances(&|_, _| Some([0.75, 0.25])), [0.25, 0.75]);
    }
}
