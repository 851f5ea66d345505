//! Designs: n points in the unit cube, by any method.

use std::sync::Arc;

use super::arrange::Arranger;
use super::auto::{Auto, Plan};
use super::generator::{Generator, Halton, Kronecker, RandomLatin, ShiftedLattice, Sobol, Uniform};
use super::rank1::{self, Rank1Search};
use super::{Alpha, Caveat, Effort, KorobovSearch, Method, Objective, Prime, Shift, cost, fibonacci, shift};
use crate::factors::Factors;
use crate::geometry::Axis;
use crate::lattice::Lattice;
use crate::limits::{MAX_DIMENSION, check_dimension, check_points};
use crate::{Control, Error, Points, Result};

/// Coordinates filled by one parallel task.
const FILL_CHUNK: usize = 1 << 18;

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
    prime: Prime,
    scramble: bool,
    objective: Objective,
    effort: Effort,
    /// Set if they have levels or correlations.
    factors: Option<Factors>,
}

impl DesignSpec {
    /// n points of d inputs by the default method, with seed 0.
    pub fn new(n: u64, d: usize) -> Result<Self> {
        check_points(n)?;
        check_dimension(d, MAX_DIMENSION, "a design")?;
        Ok(Self {
            n,
            d,
            method: Method::default(),
            seed: 0,
            shift: Shift::default(),
            prime: Prime::Given(2),
            scramble: true,
            objective: Objective::default(),
            effort: Effort::default(),
            factors: None,
        })
    }

    /// n runs of these factors: points that are on their levels and have their correlations, for
    /// [`Factors::decode`]. If there are any such, the design is held in memory.
    ///
    /// Levels are used as [`Factors::round`] uses them. [`Method::Auto`] and [`Method::Rank1`] also
    /// balance each pair of categories, and spread the runs of each combination.
    pub fn for_factors(n: u64, factors: &Factors) -> Result<Self> {
        let spec = Self::new(n, factors.d())?;
        factors.check_runs(n)?;
        Ok(Self { factors: (factors.has_levels() || factors.copula.is_some()).then(|| factors.clone()), ..spec })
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

    /// Sets what the default method aims for.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Sets the work of the default method, of [`Method::Rank1`] and of [`Shift::Best`].
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Sets the shift of a lattice method.
    #[must_use]
    pub fn shift(self, shift: Shift) -> Self {
        Self { shift, ..self }
    }

    /// Sets the prime of the explicit lattice and the Kronecker sequence; the default is 2.
    #[must_use]
    pub fn prime(self, prime: Prime) -> Self {
        Self { prime, ..self }
    }

    /// Sets whether Sobol' and Halton points are scrambled, as they are by default.
    #[must_use]
    pub fn scramble(self, scramble: bool) -> Self {
        Self { scramble, ..self }
    }

    /// Does any search that the method needs. Rows are computed later, as they are asked for.
    pub fn build(&self, control: &Control) -> Result<Design> {
        match &self.factors {
            Some(factors) => self.build_arranged(factors, control),
            None => self.build_in_cube(control),
        }
    }

    fn build_arranged(&self, factors: &Factors, control: &Control) -> Result<Design> {
        let (&Self { n, d, seed, .. }, axes) = (self, factors.axes());
        let is_searched = matches!(self.method, Method::Auto | Method::Rank1) && factors.combinations() != Some(n);
        let remedy =
            "ask for fewer runs, or make every factor continuous and uncorrelated, so that the rows can stream";
        Points::check_room(n, d, Arranger::row_bytes(factors, is_searched), remedy, control)?;
        let arranger = Arranger { factors, seed, work: cost::allowance(self.effort, n, d), control };
        let ordered = axes.iter().filter(|axis| !axis.is_unordered()).count();
        let (design, points) = if is_searched && self.method == Method::Auto && ordered < d {
            Plan::new(n, d, self.objective, self.effort, seed)?;
            let design = Self { d: ordered.max(1), factors: None, ..*self }.build_auto(control)?;
            let points = among_categories(design.points(control)?, &axes);
            (Design { lattice: None, d, ..design }, points)
        } else {
            let design = self.build_in_cube(control)?;
            let points = design.points(control)?;
            (design, points)
        };
        let objective = (self.method == Method::Auto).then_some(self.objective);
        let points = if is_searched { arranger.searched(points, objective)? } else { arranger.rounded(points)? };
        let caveats = [design.caveats, arranger.caveats(&points, is_searched)].concat();
        Ok(Design { generator: Arc::new(points), axes: Some(axes), caveats, ..design })
    }

    fn build_in_cube(&self, control: &Control) -> Result<Design> {
        let Self { n, d, seed, .. } = *self;
        let scramble = self.scramble.then_some(seed);
        let place = |lattice| Design::shifted(lattice, self.shift, seed, self.effort, control);
        if self.shift == Shift::Best && matches!(self.method, Method::Korobov | Method::Rank1 | Method::Explicit) {
            shift::check_size(n, d, control)?;
        }
        let generator: Arc<dyn Generator> = match self.method {
            Method::Auto => return self.build_auto(control),
            Method::Korobov => {
                let best = KorobovSearch::new(n, d)?.run(control)?;
                return Ok(place(best.lattice)?.with(Caveat::UnprovenMinima, !best.exact));
            }
            Method::Rank1 => {
                let search = Rank1Search::latin(n, d, rank1::PROJECTION_WEIGHT)?;
                return place(search.best(cost::allowance(self.effort, n, d) / 2, seed, control)?);
            }
            Method::Explicit => {
                let (prime, lattice) = match self.prime {
                    Prime::Given(p) => (p, Alpha::prime_roots(p, d)?.lattice(n, control)?),
                    Prime::Best => Alpha::best_prime(n, d, control)?,
                };
                return Ok(Design { prime: Some(prime), ..place(lattice)? });
            }
            Method::Fibonacci if d == 2 => return place(fibonacci(n)?),
            Method::Fibonacci => {
                return Err(Error::invalid(format!(
                    "d = {d}, but the Fibonacci lattice has exactly 2 dimensions; use the korobov or explicit method"
                )));
            }
            Method::Kronecker => {
                let Prime::Given(p) = self.prime else {
                    return Err(Error::invalid(
                        "the best prime depends on n, and a sequence has no one n; give a prime such as 2",
                    ));
                };
                let generator = Arc::new(Kronecker::new(&Alpha::prime_roots(p, d)?));
                return Ok(Design { prime: Some(p), ..Design::new(n, d, generator) });
            }
            Method::Sobol => Arc::new(Sobol::new(d, scramble)),
            Method::Halton => Arc::new(Halton::new(d, scramble)),
            Method::Lhs => Arc::new(RandomLatin::new(n, d, seed)),
            Method::Random => Arc::new(Uniform { d, seed }),
        };
        Ok(Design::new(n, d, generator))
    }

    fn build_auto(&self, control: &Control) -> Result<Design> {
        let Self { n, d, .. } = *self;
        let plan = Plan::new(n, d, self.objective, self.effort, self.seed)?;
        let design = match plan.build(control)? {
            Auto::Refined(points) => Design::new(n, d, Arc::new(points)),
            Auto::Random(points) => Design::new(n, d, Arc::new(points)).with(Caveat::NotRefined, true),
            Auto::Lattice(lattice, levels, shift) => Design::of(ShiftedLattice::centred(lattice, levels), shift)
                .with(Caveat::NotRefined, true)
                .with(Caveat::ShiftNotSearched, shift != Shift::Best),
        };
        Ok(design.with(Caveat::HolesIgnored, plan.objective() != self.objective))
    }
}

/// Points of the ordered axes alone, with a place kept for each category.
fn among_categories(points: Points, axes: &[Axis]) -> Points {
    let mut values = Vec::with_capacity(points.n() * axes.len());
    for mut row in points.rows().map(<[f64]>::iter) {
        values
            .extend(axes.iter().map(|axis| if axis.is_unordered() { 0.5 } else { row.next().copied().unwrap_or(0.5) }));
    }
    Points::from_unit(values, axes.len())
}

/// n points in [0, 1)ᵈ, any run of which can be had without the others.
#[derive(Clone, Debug)]
pub struct Design {
    n: u64,
    d: usize,
    generator: Arc<dyn Generator>,
    lattice: Option<(Lattice, Vec<f64>, Shift)>,
    prime: Option<u64>,
    caveats: Vec<Caveat>,
    /// Set if the points were arranged for factors.
    axes: Option<Vec<Axis>>,
}

impl Design {
    /// The points of any lattice. The seed matters only to a random or best shift.
    pub fn from_lattice(lattice: Lattice, shift: Shift, seed: u64, control: &Control) -> Result<Self> {
        Self::shifted(lattice, shift, seed, Effort::Normal, control)
    }

    fn shifted(lattice: Lattice, shift: Shift, seed: u64, effort: Effort, control: &Control) -> Result<Self> {
        let (n, d) = (lattice.n(), lattice.d());
        let shifted = match shift {
            Shift::Centre => ShiftedLattice::diagonal(lattice, 0, 0.5),
            Shift::None => ShiftedLattice::diagonal(lattice, 0, 0.0),
            Shift::Half => ShiftedLattice::diagonal(lattice, n / 2, (n % 2) as f64 / 2.0),
            Shift::Random => ShiftedLattice::random(lattice, seed),
            Shift::Best => {
                shift::check_size(n, d, control)?;
                let work = (cost::allowance(effort, n, d) / 2).max(cost::measuring::unevenness(n as usize, d));
                let (levels, _) = shift::best_shift(&lattice, work, seed, control)?;
                ShiftedLattice::centred(lattice, levels)
            }
        };
        Ok(Self::of(shifted, shift).with(Caveat::HolesIgnored, shift == Shift::Best && d > cost::MAX_COVERED_DIMENSION))
    }

    fn new(n: u64, d: usize, generator: Arc<dyn Generator>) -> Self {
        Self { n, d, generator, lattice: None, prime: None, caveats: Vec::new(), axes: None }
    }

    fn of(shifted: ShiftedLattice, shift: Shift) -> Self {
        let lattice = shifted.lattice().clone();
        let (n, d) = (lattice.n(), lattice.d());
        Self { lattice: Some((lattice, shifted.shift(), shift)), ..Self::new(n, d, Arc::new(shifted)) }
    }

    fn with(mut self, caveat: Caveat, applies: bool) -> Self {
        self.caveats.extend(applies.then_some(caveat));
        self
    }

    /// What was left unproven or undone at this size.
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }

    /// The prime of an explicit lattice or a Kronecker sequence.
    pub fn prime(&self) -> Option<u64> {
        self.prime
    }

    /// The number of points.
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The number of inputs.
    pub fn d(&self) -> usize {
        self.d
    }

    /// The lattice, if the points are one, or were before they were arranged for their factors.
    pub fn lattice(&self) -> Option<&Lattice> {
        self.lattice.as_ref().map(|(lattice, ..)| lattice)
    }

    /// The shift added to the lattice mod 1, if the points are one.
    pub fn shift(&self) -> Option<&[f64]> {
        self.lattice.as_ref().map(|(_, shift, _)| shift.as_slice())
    }

    /// How that shift was chosen.
    pub fn shift_choice(&self) -> Option<Shift> {
        self.lattice.as_ref().map(|&(.., choice)| choice)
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
        Points::check_room(self.n, self.d, 8 * self.d, "take the rows in parts", control)?;
        let mut values = vec![0.0; self.n as usize * self.d];
        self.fill(0, &mut values, control)?;
        Ok(Points::from_unit(values, self.d).on(self.axes.as_deref().unwrap_or_default()))
    }
}
