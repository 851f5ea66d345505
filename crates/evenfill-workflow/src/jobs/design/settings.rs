//! The choices that describe a design, and which methods have a use for each.

use evenfill::construct::{DesignSpec, Effort, Method, Objective, Prime, Shift};
use evenfill::factors::Factors;

use crate::message::error::Result;
use crate::message::names::Named;
use crate::message::words::{Setting, Words, words};
use crate::report::design::{DesignReport, FORMAT_VERSION, Measures};

/// Those that the user did not give are `None`.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub method: Method,
    pub seed: u64,
    pub objective: Option<Objective>,
    pub effort: Option<Effort>,
    pub shift: Option<Shift>,
    pub prime: Option<Prime>,
    pub no_scramble: bool,
}

impl Settings {
    pub(super) fn spec(self, n: u64, factors: &Factors) -> Result<DesignSpec> {
        let spec = DesignSpec::for_factors(n, factors)?.method(self.method).seed(self.seed).scramble(!self.no_scramble);
        let spec = spec.objective(self.objective.unwrap_or_default()).effort(self.effort.unwrap_or_default());
        Ok(spec.shift(self.shift.unwrap_or_default()).prime(self.prime.unwrap_or(Prime::Given(2))))
    }

    /// The report of a design about which there is nothing more to say.
    pub(super) fn report(self, n: u64, factors: Vec<String>, measures: Measures) -> DesignReport {
        DesignReport {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            method: self.method.name(),
            seed: self.seed,
            n,
            d: factors.len(),
            lattice: None,
            objective: self.uses(Setting::Objective).then(|| self.objective.unwrap_or_default().name()),
            effort: self.uses(Setting::Effort).then(|| self.effort.unwrap_or_default().name()),
            prime: None,
            scramble: self.uses(Setting::NoScramble).then_some(!self.no_scramble),
            caveats: Vec::new(),
            factors,
            correlations: Vec::new(),
            constraints: Vec::new(),
            candidates: None,
            measures,
        }
    }

    /// How much measuring a report may do. A search takes long enough to hide more.
    pub(super) fn measuring_units(self, n: u64, d: usize, is_thorough: bool) -> f64 {
        let is_long_search = self.method == Method::Auto && self.effort != Some(Effort::Low) && n * d as u64 > 100;
        match (is_thorough, is_long_search) {
            (true, _) => 200.0,
            (false, true) => 8.0,
            (false, false) => 1.0,
        }
    }

    /// The methods that have a use for a setting.
    fn users(self, setting: Setting) -> &'static [Method] {
        use Method::{Auto, Explicit, Fibonacci, Halton, Korobov, Kronecker, Rank1, Sobol};
        match setting {
            Setting::Objective => &[Auto],
            Setting::Effort if self.shift == Some(Shift::Best) => &[Auto, Korobov, Rank1, Explicit, Fibonacci],
            Setting::Effort => &[Auto, Rank1],
            Setting::Shift => &[Korobov, Rank1, Explicit, Fibonacci],
            Setting::Prime => &[Explicit, Kronecker],
            _ => &[Sobol, Halton],
        }
    }

    fn uses(self, setting: Setting) -> bool {
        self.users(setting).contains(&self.method)
    }

    /// A message for each setting that was given in vain.
    pub(super) fn unused(self) -> impl Iterator<Item = Words> {
        let given = [
            self.objective.map(|_| Setting::Objective),
            self.shift.map(|_| Setting::Shift),
            self.effort.map(|_| Setting::Effort),
            self.prime.map(|_| Setting::Prime),
            self.no_scramble.then_some(Setting::NoScramble),
        ];
        given.into_iter().flatten().filter(move |&setting| !self.uses(setting)).map(move |setting| {
            let users: Vec<&str> = self.users(setting).iter().map(|method| method.name()).collect();
            let remedy = format!("; drop it, or use the method {}", users.join(" or "));
            words![setting, " has no effect on ", Setting::Method.is(self.method.name()), remedy]
        })
    }
}
