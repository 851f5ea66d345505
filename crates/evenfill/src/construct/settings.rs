//! The choices that describe a design.

/// A way to place points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A searched Latin hypercube, for n ≤ 10⁷ and n·d ≤ 10⁹. Its points may improve between versions.
    #[default]
    Auto,
    /// The best Korobov lattice by the product criterion (the paper's Algorithm 2), proven so through d = 32.
    Korobov,
    /// A Latin lattice from a search that also weighs its two-dimensional projections, for n ≤ 2³².
    /// Its points may improve between versions.
    Rank1,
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
    /// By whole levels from the centre, to the best mesh ratio in the cube that a search finds (past
    /// d = 12, the best separation). For n·d ≤ 2²⁵, and past d = 12 for n ≤ 20,000. It may improve between versions.
    Best,
}

/// What [`Method::Auto`] aims for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// A low mesh ratio in the cube, with sound pairs of inputs. Past d = 12 the holes are ignored.
    #[default]
    Balanced,
    /// The greatest distance between the closest two points (maximin).
    Separation,
    /// An even spread on every two and three inputs, for when only a few of them matter.
    Projection,
}

/// How much work a search does. It is counted in operations, so it gives the same design anywhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// A sixteenth of normal.
    Low,
    /// About a second on two cores up to n = 1000.
    #[default]
    Normal,
    /// Sixteen times normal.
    High,
}

/// The prime whose roots make α.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prime {
    /// This one.
    Given(u64),
    /// For [`Method::Explicit`]: see [`Alpha::best_prime`](super::Alpha::best_prime). The design
    /// may have somewhat fewer points than were asked for.
    Best,
}
