//! What an emulator chose, in words and in the terms of a single process.

use super::Emulator;
use crate::linalg::stable_nugget;
use crate::surrogate::Hyperparameters;
use crate::surrogate::gp::{Gp, JITTERS, KernelSpec, Relevance, Structure, column_inputs};

/// Weaker warps, and powers nearer to 1, change too little to mention.
const NOTABLE_WARP: f64 = 0.3;
const NOTABLE_POWER: f64 = 0.1;

impl Emulator {
    /// One line on what was chosen, for people. Its wording may change.
    pub fn choice(&self) -> String {
        if self.is_constant {
            return "a constant".into();
        }
        let members = &self.posterior.members;
        let weighted = |(weight, gp): &(f64, Gp)| match members.len() {
            1 => describe(gp),
            _ => format!("{:.0} % {}", 100.0 * weight, describe(gp)),
        };
        let mut line = members.iter().map(weighted).collect::<Vec<_>>().join("; ");
        if let Some(large) = &self.posterior.large {
            line += &format!("; through {} inducing points", large.inducing.len());
            line.extend(
                large.correction.iter().map(|local| format!(" and corrected from {} neighbours", local.neighbours)),
            );
        }
        line
    }

    /// The sd of one run's own error, in the response's units: the given ones' root mean square, or the members' mean
    /// at the runs.
    pub fn noise_sd(&self) -> f64 {
        let fitted = |(weight, gp): &(f64, Gp)| {
            weight * self.typical_sd(gp, |row| gp.noise_variance * gp.spec.noise_factor(row))
        };
        self.posterior.given_noise + self.posterior.members.iter().map(fitted).sum::<f64>()
    }

    /// The heaviest member's hyperparameters, any jitter beyond the least, and its log likelihood in the response's units.
    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn heaviest_member(&self) -> (Hyperparameters, f64, f64) {
        let gp = &self.posterior.members[0].1;
        let Gp { spec, set, .. } = gp;
        // An input acts through each of its parts and ridges, and the fastest of those decides.
        let length = |(column, (input, (_, range))): (usize, (usize, &(f64, f64)))| {
            let own =
                spec.kernel.log_lengths.iter().skip(input).step_by(set.inputs.len()).map(|&length| libm::exp(-length));
            range / own.chain(spec.kernel.ridges.iter().skip(column).step_by(set.d()).copied()).fold(0.0, libm::hypot)
        };
        let lengths =
            column_inputs(&set.inputs).into_iter().zip(&self.posterior.extents).enumerate().map(length).collect();
        let jitter = if gp.jitter > JITTERS[0] * stable_nugget(set.n()) { gp.jitter } else { 0.0 };
        let in_units = gp.log_likelihood - (set.n() - spec.trend.size()) as f64 * libm::log(set.scale.spread);
        let log_likelihood = if self.is_constant { f64::INFINITY } else { in_units };
        (Hyperparameters::new(lengths, self.typical_sd(gp, |_| gp.variance), self.noise_sd()), jitter, log_likelihood)
    }

    /// A latent variance as an sd in the response's units, by the transform's derivative at the runs.
    fn typical_sd(&self, gp: &Gp, variance: impl Fn(&[f64]) -> f64) -> f64 {
        if self.is_constant {
            return 0.0;
        }
        let set = self.posterior.set();
        let variance = set.x.chunks(set.d()).map(variance).sum::<f64>() / set.n() as f64;
        let observed = &self.validation.observed;
        let sds = observed.iter().map(|&y| variance.sqrt() / gp.transform.forward(y).1);
        sds.fold(0.0, libm::hypot) / (observed.len().max(1) as f64).sqrt()
    }
}

fn describe(Gp { spec, set, .. }: &Gp) -> String {
    let KernelSpec { function, structure, warps, ridges, .. } = &spec.kernel;
    let label = function.about().label;
    let mut parts = vec![match structure {
        _ if !spec.trend.terms.is_empty() => format!("polynomial of {} terms", spec.trend.size()),
        Structure::Radial => label.into(),
        Structure::Product => format!("product {label}"),
        Structure::Additive => format!("additive {label}"),
    }];
    let ridges = ridges.len() / set.d();
    parts.extend((ridges > 0).then(|| format!("{ridges} ridge{}", if ridges > 1 { "s" } else { "" })));
    parts.extend(warps.iter().any(|strength| strength.abs() > NOTABLE_WARP).then(|| "warped".into()));
    if let Some(power) = spec.power.filter(|power| (power - 1.0).abs() > NOTABLE_POWER) {
        let response = if set.scale.is_shifted() { "(y − c)" } else { "y" };
        let is_log = power.abs() < NOTABLE_POWER / 2.0;
        parts.push(if is_log { format!("log {response}") } else { format!("{response}^{power:.2}") });
    }
    let steps = spec.trend.steps.len();
    parts.extend((steps > 0).then(|| format!("{steps} step{}", if steps > 1 { "s" } else { "" })));
    let features = [
        (spec.kernel.relevance == Relevance::Sparse, "sparse"),
        (spec.kernel.relevance == Relevance::Tied, "tied"),
        (!spec.kernel.amplitude.is_empty(), "local"),
        (spec.plateaus.is_some(), "plateaus"),
        (!spec.sites.is_empty(), "censored"),
        (!spec.noise_shape.is_empty(), "varying noise"),
    ];
    parts.extend(features.into_iter().filter(|(has, _)| *has).map(|(_, word)| word.into()));
    parts.join(", ")
}
