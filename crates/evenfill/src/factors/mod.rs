//! The map between the unit cube and the user's units, in both directions, and the
//! [`Encoding`] of those units for a surrogate.
//!
//! ```
//! use evenfill::factors::{Factor, Factors, Kind, Value};
//!
//! let factors = Factors::new(vec![
//!     Factor::new("speed", Kind::Real { low: 10.0, high: 20.0 })?,
//!     Factor::new("gravity", Kind::Real { low: 9.81, high: 9.81 })?,
//!     Factor::new("blades", Kind::Integer { low: 2, high: 5 })?,
//! ])?;
//! assert_eq!(factors.d(), 2); // A fixed factor uses no dimension.
//! let run = factors.decode(&[0.25, 0.9])?;
//! assert_eq!(run, [Value::Real(12.5), Value::Real(9.81), Value::Integer(5)]);
//! # Ok::<(), evenfill::Error>(())
//! ```

pub(crate) mod correlation;
mod distribution;
mod encoding;
mod factor;
mod kind;
mod levels;
pub(crate) mod normal;
mod special;
mod steps;

use std::collections::HashSet;

use self::correlation::Copula;
pub use self::correlation::Correlation;
pub use self::distribution::Distribution;
pub use self::encoding::Encoding;
pub(crate) use self::factor::find_level;
pub use self::factor::{Factor, Value};
pub use self::kind::Kind;
pub(crate) use self::levels::diagonal_fraction;
pub(crate) use self::special::chi_square_tail;
use crate::geometry::Axis;
use crate::limits::{MAX_DIMENSION, check_dimension};
use crate::{Error, Points, Result};

/// The inputs of a simulation. Each one that varies has an axis of the unit cube, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Factors {
    factors: Vec<Factor>,
    d: usize,
    pub(crate) copula: Option<Copula>,
}

impl Factors {
    /// Needs distinct names, and 1 to 1000 factors that vary.
    pub fn new(factors: Vec<Factor>) -> Result<Self> {
        let factors = Self::perhaps_fixed(factors)?;
        if factors.d == 0 {
            return Err(Error::invalid("0 factors vary, but at least 1 must; give one a low below its high"));
        }
        Ok(factors)
    }

    /// The same, though none may vary. They then span no cube. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn perhaps_fixed(factors: Vec<Factor>) -> Result<Self> {
        let mut names = HashSet::new();
        if let Some(repeat) = factors.iter().find(|factor| !names.insert(factor.name())) {
            return Err(Error::invalid(format!("the name {:?} is used twice; rename one factor", repeat.name())));
        }
        let d = factors.iter().filter(|factor| !factor.is_fixed()).count();
        check_dimension(d.max(1), MAX_DIMENSION, "a design")?;
        Ok(Self { factors, d, copula: None })
    }

    /// The unit cube itself: real factors `x1`, …, `xd` on [0, 1].
    pub fn unit(d: usize) -> Result<Self> {
        check_dimension(d, MAX_DIMENSION, "a design")?;
        let axis = |j| Factor::new(format!("x{j}"), Kind::Real { low: 0.0, high: 1.0 });
        Self::new((1..=d).map(axis).collect::<Result<_>>()?)
    }

    /// The number of factors that vary.
    pub fn d(&self) -> usize {
        self.d
    }

    /// All factors, fixed ones included.
    pub fn all(&self) -> &[Factor] {
        &self.factors
    }

    /// The factors that have an axis.
    pub fn varying(&self) -> impl Iterator<Item = &Factor> {
        self.factors.iter().filter(|factor| !factor.is_fixed())
    }

    /// The value of every factor at a point of the cube. [`Factor::position`] is the way back.
    pub fn decode(&self, point: &[f64]) -> Result<Vec<Value<'_>>> {
        self.check_width(point.len())?;
        let mut coordinates = point.iter().copied();
        let mut position = |factor: &Factor| if factor.is_fixed() { None } else { coordinates.next() };
        self.factors.iter().map(|factor| factor.value_at(position(factor).unwrap_or(0.5))).collect()
    }

    /// Turns a number for each factor that varies into its position, unless it is one already. Returns whether all are in
    /// range, and stops at one that is not. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn place_inside(&self, numbers: &mut [f64], are_in_own_units: bool) -> bool {
        if !are_in_own_units {
            return numbers.iter().all(|number| (0.0..=1.0).contains(number));
        }
        self.varying().zip(numbers).all(|(factor, number)| {
            *number = factor.position(Value::Real(*number)).unwrap_or(f64::NAN);
            (0.0..=1.0).contains(number)
        })
    }

    /// Runs given as rows of [positions](Factor::position), to be measured with these factors' levels.
    pub fn points(&self, positions: Vec<f64>) -> Result<Points> {
        let mut values = Points::new(positions, self.d)?.into_vec();
        for (first, axis) in self.axes().iter().enumerate().filter(|(_, axis)| axis.is_unordered()) {
            values.iter_mut().skip(first).step_by(self.d).for_each(|x| *x = axis.position(axis.level_at(*x)));
        }
        Ok(Points::from_unit(values, self.d).on(&self.axes()))
    }

    pub(crate) fn axes(&self) -> Vec<Axis> {
        self.varying().map(|factor| factor.axis().clone()).collect()
    }

    fn check_width(&self, d: usize) -> Result<()> {
        if d == self.d {
            return Ok(());
        }
        Err(Error::invalid(format!("the points have {d} coordinates, but {} factors vary; give one for each", self.d)))
    }
}
