/// Where a design falls short of what its method does at ordinary sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caveat {
    /// Past d = 32, Korobov lattices are compared by LLL alone, so the winner is not proven best.
    UnprovenMinima,
    /// Past d = 12, [`Objective::Balanced`](super::Objective::Balanced) and
    /// [`Shift::Best`](super::Shift::Best) ignore the holes.
    HolesIgnored,
    /// The default design was too large to refine. It is a searched lattice or, if it has no
    /// [`lattice`](super::Design::lattice), a random Latin hypercube.
    NotRefined,
    /// That lattice was also too large for its shifts to be compared.
    ShiftNotSearched,
    /// For some pair of categories, two combinations of levels differ by more than one in their numbers
    /// of runs. Often no table of n runs does better.
    PairsUnbalanced,
    /// Every factor has levels, and the correlations made some runs equal.
    RepeatedRuns,
}
