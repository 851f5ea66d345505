//! A formula's arithmetic as a list of steps, each of which uses only earlier ones. NaN stands for undefined.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Minus,
    /// With a constant exponent.
    Power(f64),
    Exp,
    Log,
    Sin,
    Cos,
    Abs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Plus,
    Minus,
    Times,
    Over,
    Power,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Number(f64),
    /// The value of the factor on this axis.
    Axis(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

/// Its value is that of the last step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape(pub(crate) Vec<Step>);

/// The value of each step, and the derivative of the whole with respect to it.
#[derive(Default)]
pub(crate) struct Trace {
    values: Vec<f64>,
    adjoints: Vec<f64>,
}

/// constant + Σ coefficient·value.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    pub(crate) coefficients: Vec<f64>,
    pub(crate) constant: f64,
}

#[inline]
fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        _ if base.is_nan() || exponent.is_nan() || (base == 0.0 && exponent < 0.0) => f64::NAN,
        0.5 => base.sqrt(),
        1.0 => base,
        2.0 => base * base,
        3.0 => base * base * base,
        4.0 => (base * base) * (base * base),
        _ => libm::pow(base, exponent),
    }
}

impl Unary {
    #[inline]
    pub(crate) fn of(self, x: f64) -> f64 {
        match self {
            Self::Minus => -x,
            Self::Power(exponent) => power(x, exponent),
            Self::Exp => libm::exp(x),
            Self::Log if x == 0.0 => f64::NAN,
            Self::Log => libm::log(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Abs => x.abs(),
        }
    }

    fn derivative(self, x: f64, value: f64) -> f64 {
        match self {
            Self::Minus => -1.0,
            Self::Power(exponent) if x == 0.0 => f64::from(exponent == 1.0),
            Self::Power(exponent) => exponent * value / x,
            Self::Exp => value,
            Self::Log => 1.0 / x,
            Self::Sin => libm::cos(x),
            Self::Cos => -libm::sin(x),
            Self::Abs => x.signum(),
        }
    }
}

impl Binary {
    #[inline]
    pub(super) fn of(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Plus => x + y,
            Self::Minus => x - y,
            Self::Times => x * y,
            Self::Over if y == 0.0 => f64::NAN,
            Self::Over => x / y,
            Self::Power => power(x, y),
            _ if x.is_nan() || y.is_nan() => f64::NAN,
            Self::Min => x.min(y),
            Self::Max => x.max(y),
        }
    }

    fn derivatives(self, x: f64, y: f64, value: f64) -> [f64; 2] {
        match self {
            Self::Plus => [1.0, 1.0],
            Self::Minus => [1.0, -1.0],
            Self::Times => [y, x],
            Self::Over => [1.0 / y, -value / y],
            Self::Power => [Unary::Power(y).derivative(x, value), if x > 0.0 { value * libm::log(x) } else { 0.0 }],
            Self::Min | Self::Max => [f64::from(value == x), f64::from(value != x)],
        }
    }
}

impl Tape {
    /// Appends a step whose operands are the latest results, working out what is constant, and gives its number.
    pub(super) fn push(&mut self, step: Step) -> usize {
        let number = |place: usize| if let Step::Number(number) = self.0[place] { Some(number) } else { None };
        let (used, step) = match step {
            Step::Unary(unary, a) => number(a).map_or((0, step), |x| (1, Step::Number(unary.of(x)))),
            Step::Binary(binary, a, b) => match (binary, number(a), number(b)) {
                (_, Some(x), Some(y)) => (2, Step::Number(binary.of(x, y))),
                (Binary::Power, _, Some(y)) if y.is_finite() => (1, Step::Unary(Unary::Power(y), a)),
                // A square has tighter bounds than a product.
                (Binary::Times, ..) if self.0[a] == self.0[b] => (1, Step::Unary(Unary::Power(2.0), a)),
                _ => (0, step),
            },
            _ => (0, step),
        };
        self.0.truncate(self.0.len() - used);
        self.0.push(step);
        self.0.len() - 1
    }

    pub(crate) fn axes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|step| if let Step::Axis(axis) = step { Some(*axis) } else { None })
    }

    pub(crate) fn value(&self, values: &[f64], trace: &mut Trace) -> f64 {
        let (results, mut last) = (grown(&mut trace.values, self.0.len()), f64::NAN);
        for (place, step) in self.0.iter().enumerate() {
            last = match *step {
                Step::Number(number) => number,
                Step::Axis(axis) => values[axis],
                Step::Unary(unary, a) => unary.of(results[a]),
                Step::Binary(binary, a, b) => binary.of(results[a], results[b]),
            };
            results[place] = last;
        }
        last
    }

    /// After [`value`](Self::value): visits the parts of each axis's derivative, and returns how far the result moves,
    /// to first order, if every step errs by its own size.
    pub(crate) fn differentiate(&self, trace: &mut Trace, mut visit: impl FnMut(usize, f64)) -> f64 {
        let (results, adjoints, mut size) = (&trace.values, grown(&mut trace.adjoints, self.0.len()), 0.0);
        adjoints[self.0.len() - 1] = 1.0;
        // Each step has one user, so its adjoint is set once.
        for (place, step) in self.0.iter().enumerate().rev() {
            let (adjoint, value) = (adjoints[place], results[place]);
            size += Some((adjoint * value).abs()).filter(|part| part.is_finite()).unwrap_or(0.0);
            match *step {
                Step::Number(_) => {}
                Step::Axis(axis) => visit(axis, adjoint),
                Step::Unary(unary, a) => adjoints[a] = adjoint * unary.derivative(results[a], value),
                Step::Binary(binary, a, b) => {
                    [adjoints[a], adjoints[b]] = binary.derivatives(results[a], results[b], value).map(|x| adjoint * x);
                }
            }
        }
        size
    }

    /// The first step that makes it other than linear.
    pub(super) fn first_nonlinear_step(&self) -> Option<usize> {
        let is_number = |place: usize| matches!(self.0[place], Step::Number(_));
        self.0.iter().position(|step| match *step {
            Step::Number(_) | Step::Axis(_) | Step::Unary(Unary::Minus | Unary::Power(1.0), _) => false,
            Step::Binary(Binary::Plus | Binary::Minus, ..) => false,
            Step::Binary(Binary::Times, a, b) => !is_number(a) && !is_number(b),
            Step::Binary(Binary::Over, _, b) => !is_number(b),
            _ => true,
        })
    }

    /// For a linear tape, on d axes.
    pub(crate) fn linear(&self, d: usize) -> Linear {
        let (mut coefficients, trace) = (vec![0.0; d], &mut Trace::default());
        let constant = self.value(&coefficients, trace);
        self.differentiate(trace, |axis, part| coefficients[axis] += part);
        Linear { coefficients, constant }
    }
}

fn grown(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    buffer
}
