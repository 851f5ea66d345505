//! Point sets whose rows are computed on demand, from any row on, in constant memory.

mod halton;
mod kronecker;
mod latin;
mod lattice;
mod sobol;

pub(crate) use self::halton::Halton;
pub(crate) use self::kronecker::Kronecker;
pub(crate) use self::latin::{RandomLatin, Uniform};
pub(crate) use self::lattice::ShiftedLattice;
pub(crate) use self::sobol::Sobol;

pub(crate) trait Generator: std::fmt::Debug + Send + Sync {
    /// Writes whole rows, from row `first` on. Every coordinate is in [0, 1).
    fn fill(&self, first: u64, out: &mut [f64], arch: pulp::Arch);
}

impl Generator for crate::Points {
    fn fill(&self, first: u64, out: &mut [f64], _: pulp::Arch) {
        out.copy_from_slice(&self.as_slice()[first as usize * self.d()..][..out.len()]);
    }
}
