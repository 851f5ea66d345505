//! The grammar of formulas. Numbers and conditions are told apart later, so that brackets may hold either.

use std::ops::Range;

use winnow::ascii::{digit0, digit1};
use winnow::combinator::{Infix, alt, expression, fail, opt, peek, repeat};
use winnow::error::ErrMode;
use winnow::stream::Location;
use winnow::token::{none_of, one_of, take_while};
use winnow::{LocatingSlice, ModalResult, Parser};

use super::fault::Fault;

pub(super) const MAX_LENGTH: usize = 50_000;
pub(super) const MAX_NESTING: usize = 64;
const COMPARING: i64 = 3;

type Input<'a> = LocatingSlice<&'a str>;
type Parsed<T> = ModalResult<T, Fault>;

#[derive(Debug)]
pub(super) struct Syntax {
    /// In bytes.
    pub(super) span: Range<usize>,
    pub(super) form: Form,
}

#[derive(Debug)]
pub(super) enum Form {
    Number(f64),
    Name(String),
    Text(String),
    Call(String, Vec<Syntax>),
    Brackets(Box<Syntax>),
    Minus(Box<Syntax>),
    Not(Box<Syntax>),
    Power(Box<[Syntax; 2]>),
    /// Operators of one precedence, from left to right. It is a list, so that a long sum is not deep.
    Chain(Box<Syntax>, Vec<(Operator, Syntax)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    AtMost,
    Below,
    AtLeast,
    Above,
    Equal,
    Unequal,
    Plus,
    Minus,
    Times,
    Over,
}

impl Syntax {
    /// Every node, from left to right.
    pub(super) fn parts(&self) -> Vec<&Self> {
        let (mut all, mut rest) = (Vec::new(), vec![self]);
        while let Some(syntax) = rest.pop() {
            all.push(syntax);
            match &syntax.form {
                Form::Name(_) | Form::Number(_) | Form::Text(_) => {}
                Form::Brackets(inner) | Form::Minus(inner) | Form::Not(inner) => rest.push(inner),
                Form::Call(_, parts) => rest.extend(parts.iter().rev()),
                Form::Power(parts) => rest.extend(parts.iter().rev()),
                Form::Chain(first, parts) => rest.extend(parts.iter().rev().map(|(_, part)| part).chain([&**first])),
            }
        }
        all
    }
}

impl Operator {
    fn precedence(self) -> i64 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Plus | Self::Minus => 4,
            Self::Times | Self::Over => 5,
            _ => COMPARING,
        }
    }

    pub(super) fn compares(self) -> bool {
        self.precedence() == COMPARING
    }

    fn join(self, left: Syntax, right: Syntax) -> Syntax {
        let span = left.span.start..right.span.end;
        match left.form {
            Form::Chain(first, mut rest) if rest[0].0.precedence() == self.precedence() => {
                rest.push((self, right));
                Syntax { span, form: Form::Chain(first, rest) }
            }
            _ => Syntax { span, form: Form::Chain(Box::new(left), vec![(self, right)]) },
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Syntax, Fault> {
    if let Some((place, _)) = text.char_indices().nth(MAX_LENGTH) {
        let fault = format!("the formula is longer than the limit of {MAX_LENGTH} characters; split it into several");
        return Err(Fault::new(place..place, fault));
    }
    let input = &mut Input::new(text);
    let whole = chain(input, 0, 0).and_then(|syntax| match input.is_empty() {
        true => Ok(syntax),
        false => Err(unexpected(input, "an operator")),
    });
    whole.map_err(|error| error.into_inner().unwrap_or_default())
}

/// Operands joined by operators of at least this precedence, and the spaces after them.
fn chain(input: &mut Input<'_>, precedence: i64, depth: usize) -> Parsed<Syntax> {
    macro_rules! infix {
        ($sign:expr, $name:ident) => {
            $sign.value(Infix::Left(Operator::$name.precedence(), |_, a, b| Ok(Operator::$name.join(a, b))))
        };
    }
    let comparisons = alt((
        infix!(alt(("<=", "≤")), AtMost),
        infix!(alt((">=", "≥")), AtLeast),
        infix!(alt(("!=", "≠")), Unequal),
        infix!(alt(("==", "=")), Equal),
        infix!("<", Below),
        infix!(">", Above),
    ));
    let others = alt((
        infix!("+", Plus),
        infix!(one_of(['-', '−', '–']), Minus),
        infix!(one_of(['*', '×']), Times),
        infix!("/", Over),
        infix!(keyword("and"), And),
        infix!(keyword("or"), Or),
    ));
    expression(|input: &mut Input<'_>| operand(input, depth))
        .infix(alt((comparisons, others)))
        .current_precedence_level(precedence)
        .parse_next(input)
}

/// A power with any signs before it: −x^2 is −(x²), and x^y^z is x^(yᶻ).
fn operand(input: &mut Input<'_>, depth: usize) -> Parsed<Syntax> {
    spaces(input)?;
    let start = input.current_token_start();
    if depth > MAX_NESTING {
        let fault = format!("the formula is nested more deeply than the limit of {MAX_NESTING}; simplify it");
        return Err(ErrMode::Cut(Fault::new(start..start, fault)));
    }
    let around = |inner: Syntax, form: fn(Box<Syntax>) -> Form| Syntax {
        span: start..inner.span.end,
        form: form(Box::new(inner)),
    };
    if let Some(sign) = opt(one_of(['-', '−', '–', '+'])).parse_next(input)? {
        return Ok(around(operand(input, depth + 1)?, if sign == '+' { Form::Brackets } else { Form::Minus }));
    }
    if opt(keyword("not")).parse_next(input)?.is_some() {
        return Ok(around(chain(input, COMPARING, depth + 1)?, Form::Not));
    }
    let (form, span) = (|input: &mut Input<'_>| atom(input, depth)).with_span().parse_next(input)?;
    spaces(input)?;
    if opt(alt(("^", "**"))).parse_next(input)?.is_none() {
        return Ok(Syntax { span, form });
    }
    let exponent = operand(input, depth + 1)?;
    Ok(Syntax { span: start..exponent.span.end, form: Form::Power(Box::new([Syntax { span, form }, exponent])) })
}

fn atom(input: &mut Input<'_>, depth: usize) -> Parsed<Form> {
    let start = input.current_token_start();
    let close = |input: &mut Input<'_>| match opt(')').parse_next(input)? {
        Some(_) => Ok(()),
        None if input.is_empty() => Err(ErrMode::Cut(Fault::new(start..start, "this bracket is not closed; add a )"))),
        None => Err(unexpected(input, "an operator or )")),
    };
    let exponent = opt((one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1));
    let number = (alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void())), exponent).take().parse_to();
    if let Some((number, span)) = opt(number.with_span()).parse_next(input)? {
        let too_large = || ErrMode::Cut(Fault::new(span, "this number is past the limit of 1.8e308; rescale it"));
        return Some(number).filter(|number: &f64| number.is_finite()).map(Form::Number).ok_or_else(too_large);
    }
    let is_joining = |word: &&str| ["and", "or"].iter().any(|joining| word.eq_ignore_ascii_case(joining));
    if let Some(name) = opt(word.verify(|word| !is_joining(&word))).parse_next(input)? {
        if opt((spaces, '(')).parse_next(input)?.is_none() {
            return Ok(Form::Name(name.into()));
        }
        let mut arguments = vec![chain(input, 0, depth + 1)?];
        while opt(',').parse_next(input)?.is_some() {
            arguments.push(chain(input, 0, depth + 1)?);
        }
        return close(input).map(|()| Form::Call(name.into(), arguments));
    }
    match opt(one_of(['(', '`', '\'', '"', '‘', '“'])).parse_next(input)? {
        Some('(') => {
            let inner = chain(input, 0, depth + 1)?;
            close(input).map(|()| Form::Brackets(Box::new(inner)))
        }
        Some('`') => quoted(input, '`', start).map(Form::Name),
        Some('‘') => quoted(input, '’', start).map(Form::Text),
        Some('“') => quoted(input, '”', start).map(Form::Text),
        Some(quote) => quoted(input, quote, start).map(Form::Text),
        None => Err(unexpected(input, "a number, a factor's name or (")),
    }
}

/// Up to the closing quote. A doubled one stands for itself.
fn quoted(input: &mut Input<'_>, quote: char, start: usize) -> Parsed<String> {
    let text = repeat(0.., alt((none_of(quote), (quote, quote).value(quote)))).parse_next(input)?;
    let open = || ErrMode::Cut(Fault::new(start..start, format!("this quote is not closed; add a {quote}")));
    opt(quote).parse_next(input)?.map(|_| text).ok_or_else(open)
}

fn word<'a>(input: &mut Input<'a>) -> Parsed<&'a str> {
    (one_of(starts_word), take_while(0.., continues_word)).take().parse_next(input)
}

fn starts_word(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn continues_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.'
}

/// A factor's name as a formula must spell it.
pub(crate) fn spelled(name: &str) -> String {
    let is_keyword = ["and", "or", "not"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword));
    match name.starts_with(starts_word) && name.chars().all(continues_word) && !is_keyword {
        true => name.into(),
        false => format!("`{}`", name.replace('`', "``")),
    }
}

fn keyword<'a>(keyword: &'static str) -> impl Parser<Input<'a>, &'a str, ErrMode<Fault>> {
    word.verify(move |word: &str| word.eq_ignore_ascii_case(keyword))
}

fn spaces(input: &mut Input<'_>) -> Parsed<()> {
    take_while(0.., char::is_whitespace).void().parse_next(input)
}

/// The fault of finding what comes next in place of what is `wanted`.
fn unexpected(input: &mut Input<'_>, wanted: &str) -> ErrMode<Fault> {
    let start = input.current_token_start();
    let found = peek(alt((word, winnow::token::any.take(), fail))).parse_next(input).unwrap_or("");
    let remedy = match found {
        "" => return ErrMode::Cut(Fault::new(start..start, format!("the formula ends early; add {wanted}"))),
        "&" | "|" | "!" | "~" | ";" => "join and negate comparisons with the words and, or and not",
        "," => "write decimals with a point, and join comparisons with the word and",
        "<" | ">" | "=" => "compare with <=, >=, <, >, = or !=",
        "%" => "write a percentage as a plain number, in the factors' own units",
        "in" => "list the choices with or, as in k = 'a' or k = 'b', or a range as in 0 <= x <= 1",
        _ if input.contains(" then ") || found == "then" => "write 'if A then B' as 'not A or B'",
        "[" | "{" => "use round brackets, and put a name that has others in backticks",
        ")" if wanted == "an operator" => "remove it, or open a bracket before it",
        _ if wanted.starts_with("an operator") => {
            "multiply with *, join comparisons with the word and, and put a name that has spaces in backticks"
        }
        _ => "correct the formula there",
    };
    let fault = format!("the formula has {found:?} where {wanted} should be; {remedy}");
    ErrMode::Cut(Fault::new(start..start + found.len(), fault))
}
