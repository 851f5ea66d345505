//! What the library's choices are called on the command line, in reports and in Python.

use evenfill::acquisition::AcquisitionFunction;
use evenfill::construct::{Caveat, Criterion, Effort, Method, Objective, Prime, Shift, Shortest};
use evenfill::surrogate::{Kernel, Noise};

pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    /// Each choice, its name, and a line of help.
    const CHOICES: &'static [(Self, &'static str, &'static str)];

    fn all() -> impl DoubleEndedIterator<Item = Self> {
        Self::CHOICES.iter().map(|choice| choice.0)
    }

    fn name(self) -> &'static str {
        Self::CHOICES.iter().find(|choice| choice.0 == self).map_or("", |choice| choice.1)
    }

    fn from_name(name: &str) -> Result<Self, String> {
        let name = if name == "center" { "centre" } else { name };
        Self::CHOICES.iter().find(|choice| choice.1 == name).map(|choice| choice.0).ok_or_else(|| {
            let names: Vec<&str> = Self::CHOICES.iter().map(|choice| choice.1).collect();
            format!("{name:?} is unknown; use one of {}", names.join(", "))
        })
    }
}

impl Named for Method {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Auto, "auto", "A searched Latin hypercube: no close pairs and no large holes"),
        (Self::Korobov, "korobov", "The best Korobov lattice, proven so up to 32 inputs"),
        (Self::Rank1, "rank1", "A lattice from a search that also weighs pairs of inputs"),
        (Self::Explicit, "explicit", "The paper's explicit lattice, at the sizes that `lattice explicit` lists"),
        (Self::Fibonacci, "fibonacci", "The Fibonacci lattice (d = 2)"),
        (Self::Kronecker, "kronecker", "A quasi-uniform sequence; every prefix is usable"),
        (Self::Sobol, "sobol", "Sobol' points (baseline)"),
        (Self::Halton, "halton", "Halton points (baseline)"),
        (Self::Lhs, "lhs", "A random Latin hypercube (baseline)"),
        (Self::Random, "random", "Independent uniform points (baseline)"),
    ];
}

impl Named for Shift {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Centre, "centre", "Levels (k + 1/2)/n"),
        (Self::None, "none", "The paper's point set, with a point at the origin"),
        (Self::Half, "half", "Plus 1/2, mod 1"),
        (Self::Random, "random", "Uniformly at random, from the seed"),
        (Self::Best, "best", "The best mesh ratio in the cube that a search finds"),
    ];
}

impl Named for Criterion {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Product, "product", "The product of the two minima, which bounds the mesh ratio"),
        (Self::Primal, "primal", "The lattice's shortest vector: the separation"),
        (Self::Dual, "dual", "The dual's shortest vector: the spectral test"),
    ];
}

impl Named for Shortest {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Exact, "exact", "Proven minima, up to 32 dimensions"),
        (Self::Lll, "lll", "LLL alone, as the paper prints it; slower, and it can pick a poor lattice"),
    ];
}

impl Named for Objective {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Balanced, "balanced", "No close pairs, no large holes, and sound pairs of inputs"),
        (Self::Separation, "separation", "The closest two runs as far apart as can be (maximin)"),
        (Self::Projection, "projection", "Even on every two and three inputs, for when few of them matter"),
    ];
}

impl Named for Effort {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Low, "low", "A sixteenth of normal"),
        (Self::Normal, "normal", "About a second up to 1000 runs"),
        (Self::High, "high", "Sixteen times normal"),
    ];
}

impl Named for Caveat {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::UnprovenMinima, "unproven_minima", ""),
        (Self::HolesIgnored, "holes_ignored", ""),
        (Self::NotRefined, "not_refined", ""),
        (Self::ShiftNotSearched, "shift_not_searched", ""),
        (Self::PairsUnbalanced, "pairs_unbalanced", ""),
        (Self::RepeatedRuns, "repeated_runs", ""),
    ];
}

impl Named for AcquisitionFunction {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = AcquisitionFunction::CHOICES;
}

impl Named for Kernel {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = Kernel::CHOICES;
}

/// A kernel, or none for the emulator that chooses its own.
impl Named for Option<Kernel> {
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &{
        let mut all =
            [(None, "auto", "Several models, weighed by their errors on unseen runs"); 1 + Kernel::CHOICES.len()];
        let mut place = 1;
        while place < all.len() {
            let (kernel, name, help) = Kernel::CHOICES[place - 1];
            all[place] = (Some(kernel), name, help);
            place += 1;
        }
        all
    };
}

pub fn parse_noise(text: &str) -> Result<Noise, &'static str> {
    match text {
        "fitted" => Ok(Noise::Fitted),
        "varying" => Ok(Noise::Varying),
        "none" => Ok(Noise::None),
        _ => text
            .parse()
            .map(Noise::Given)
            .map_err(|_| "give fitted, varying, none, or a standard deviation such as 0.05"),
    }
}

pub fn parse_prime(text: &str) -> Result<Prime, &'static str> {
    if text == "best" {
        Ok(Prime::Best)
    } else {
        text.parse().map(Prime::Given).map_err(|_| "give a prime such as 2, or best")
    }
}
