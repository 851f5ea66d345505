//! Designs: n points in the unit cube, by any method.

use std::sync::Arc;

use super::generator::{Generator, Halton, Kronecker, RandomLatin, ShiftedLattice, Sobol, Uniform};
use super::{Alpha, KorobovSearch, fibonacci};
use crate::lattice::Lattice;
use crate::limits::{MAX_DIMENSION, check_dimension, check_points};
use crate::{Control, Error, Points, Result};

/// Coordinates filled by one parallel task.
const FILL_CHUNK: usize = 1 << 18;

/// A way to place points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The best design on offer. Its points may improve between versions.
    #[default]
    Auto,
    /// The best Korobov lattice by the product criterion (the paper's Algorithm 2).
    Korobov,
    /// The paper's Algorithm 1, which exists only at certain sizes.
    Explicit,
    /// The Fibonacci lattice: d = 2, and n a Fibonacci number.
    Fibonacci,
    /// The quasi-uniform Kronecker sequence; every prefix is a usable design.
    Kronecker,
    /// Sobol' points with Joe and Kuo's direction numbers.
    Sobol,
    /// Halton points.
    Halton,
    /// A random Latin hypercube.
    Lhs,
    /// Independent uniform points.
    Random,
}

/// Where a lattice sits in the cube. A shift keeps the lattice's own radii, but moves the gaps at
/// the faces of the cube.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shift {
    /// By 1/(2n), to the levels (k + ½)/n.
    #[default]
    Centre,
    /// Not at all: the paper's point set, which includes the origin.
    None,
    /// By ½ mod 1, as in the paper's regression experiment.
    Half,
    /// Uniformly at random mod 1, from the seed.
    Random,
}

/// A request for a design. Settings that a method has no use for are ignored.
///
/// ```
/// use evenfill::{Control, construct::{DesignSpec, Method}};
///
/// let design = DesignSpec::new(127, 3)?.method(Method::Korobov).build(&Control::new())?;
/// assert_eq!(design.lattice().unwrap().z(), [1, 25, 117]);
/// assert_eq!(design.points(&Control::new())?.row(1)[1], 25.5 / 127.0);
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DesignSpec {
    n: u64,
    d: usize,
    method: Method,
    seed: u64,
    shift: Shift,
    prime: u64,
    scramble: bool,
}

impl DesignSpec {
    /// n points of d inputs by the default method, with seed 0.
    pub fn new(n: u64, d: usize) -> Result<Self> {
        check_points(n)?;
        check_dimension(d, MAX_DIMENSION, "a design")?;
        Ok(Self { n, d, method: Method::default(), seed: 0, shift: Shift::default(), prime: 2, scramble: true })
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the seed. It gives the same design on any thread count and instruction set.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the shift of a lattice method.
    #[must_use]
    pub fn shift(self, shift: Shift) -> Self {
        Self { shift, ..self }
    }

    /// Sets the prime of the explicit lattice and the Kronecker sequence; the default is 2.
    #[must_use]
    pub fn prime(self, prime: u64) -> Self {
        Self { prime, ..self }
    }

    /// Sets whether Sobol' and Halton points are scrambled, as they are by default.
    #[must_use]
    pub fn scramble(self, scramble: bool) -> Self {
        Self { scramble, ..self }
    }

    /// Does any search that the method needs. Rows are computed later, as they are asked for.
    pub fn build(&self, control: &Control) -> Result<Design> {
        let Self { n, d, seed, .. } = *self;
        let scramble = self.scramble.then_some(seed);
        let place = |lattice| Design::from_lattice(lattice, self.shift, seed, control);
        let generator: Arc<dyn Generator> = match self.method {
            Method::Auto if n == 1 => return place(Lattice::korobov(1, d, 0)?),
            Method::Auto | Method::Korobov => return place(KorobovSearch::new(n, d)?.run(control)?.lattice),
            Method::Explicit => return place(Alpha::prime_roots(self.prime, d)?.lattice(n, control)?),
            Method::Fibonacci if d == 2 => return place(fibonacci(n)?),
            Method::Fibonacci => {
                return Err(Error::invalid(format!(
                    "d = {d}, but the Fibonacci lattice has exactly 2 dimensions; use the korobov or explicit method"
                )));
            }
            Method::Kronecker => Arc::new(Kronecker::new(&Alpha::prime_roots(self.prime, d)?)),
            Method::Sobol => Arc::new(Sobol::new(d, scramble)),
            Method::Halton => Arc::new(Halton::new(d, scramble)),
            Method::Lhs => Arc::new(RandomLatin::new(n, d, seed)),
            Method::Random => Arc::new(Uniform { d, seed }),
        };
        Ok(Design { n, d, generator, lattice: None })
    }
}

/// n points in [0, 1)ᵈ, any run of which can be had without the others.
#[derive(Clone, Debug)]
pub struct Design {
    n: u64,
    d: usize,
    generator: Arc<dyn Generator>,
    lattice: Option<(Lattice, Vec<f64>)>,
}

impl Design {
    /// The points of any lattice. The seed matters only to a random shift.
    pub fn from_lattice(lattice: Lattice, shift: Shift, seed: u64, control: &Control) -> Result<Self> {
        control.check()?;
        let (n, d) = (lattice.n(), lattice.d());
        let shifted = match shift {
            Shift::Centre => ShiftedLattice::diagonal(lattice.clone(), 0, 0.5),
            Shift::None => ShiftedLattice::diagonal(lattice.clone(), 0, 0.0),
            Shift::Half => ShiftedLattice::diagonal(lattice.clone(), n / 2, (n % 2) as f64 / 2.0),
            Shift::Random => ShiftedLattice::random(lattice.clone(), seed),
        };
        Ok(Self { n, d, lattice: Some((lattice, shifted.shift())), generator: Arc::new(shifted) })
    }

    /// The number of points.
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The number of inputs.
    pub fn d(&self) -> usize {
        self.d
    }

    /// The lattice, if the points are one.
    pub fn lattice(&self) -> Option<&Lattice> {
        self.lattice.as_ref().map(|(lattice, _)| lattice)
    }

    /// The shift added to the lattice mod 1, if the points are one.
    pub fn shift(&self) -> Option<&[f64]> {
        self.lattice.as_ref().map(|(_, shift)| shift.as_slice())
    }

    /// Fills `out` with whole rows, from row `first` (counted from 0) on.
    pub fn fill(&self, first: u64, out: &mut [f64], control: &Control) -> Result<()> {
        let (n, d) = (self.n, self.d);
        if !out.len().is_multiple_of(d) {
            return Err(Error::invalid(format!(
                "a buffer of {} values does not hold whole rows of {d}; give a multiple of {d}",
                out.len()
            )));
        }
        let rows = (out.len() / d) as u64;
        if first > n || rows > n - first {
            return Err(Error::invalid(format!(
                "{rows} rows from row {first} run past the design's {n} rows; ask for rows within 0:{n}"
            )));
        }
        let (arch, chunk_rows) = (control.arch(), FILL_CHUNK / d);
        let fill = |(): &mut (), (index, chunk): (usize, &mut [f64])| {
            self.generator.fill(first + (index * chunk_rows) as u64, chunk, arch);
            Ok(())
        };
        control.fold("placing points", out.chunks_mut(chunk_rows * d).enumerate(), || (), fill).map(drop)
    }

    /// All the points, in memory. Larger designs can be streamed through [`fill`](Self::fill).
    pub fn points(&self, control: &Control) -> Result<Points> {
        let mut values = Points::allocate(self.n, self.d)?;
        self.fill(0, &mut values, control)?;
        Ok(Points::from_unit(values, self.d))
    }
}
