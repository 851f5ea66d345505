//! What an emulator chose, in words and in the terms of a single process.

use super::Emulator;
use crate::surrogate::Hyperparameters;
use crate::surrogate::gp::process::Gp;
use crate::surrogate::gp::specification::{Specification, Structure, owners};

/// Smaller bends, and powers nearer to 1, change too little to mention.
const NOTABLE_BEND: f64 = 0.3;
const NOTABLE_POWER: f64 = 0.1;

impl Emulator {
    /// One line on what was chosen, for people. Its wording may change.
    pub fn choice(&self) -> String {
        if self.is_flat {
            return "a constant".into();
        }
        let weighted = |(weight, member): &(f64, Gp)| match self.members.len() {
            1 => describe(member),
            _ => format!("{:.0} % {}", 100.0 * weight, describe(member)),
        };
        let mut line = self.members.iter().map(weighted).collect::<Vec<_>>().join("; ");
        if let Some(large) = &self.large {
            line += &format!("; projected on {} centres", large.inducing.len());
            line.extend(
                large.local.as_ref().map(|(local, _)| format!(" and corrected from {} neighbours", local.neighbours)),
            );
        }
        line
    }

    /// The sd of one run's own error, in the response's units: the given ones' root mean square, or the members' mean
    /// at the runs.
    pub fn noise_sd(&self) -> f64 {
        let fitted = |(weight, member): &(f64, Gp)| weight * self.typical_width(member, member.noise_variance);
        self.given_noise + self.members.iter().map(fitted).sum::<f64>()
    }

    /// The heaviest member's hyperparameters, jitter and log likelihood. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn leader(&self) -> (Hyperparameters, f64, f64) {
        let member = &self.members[0].1;
        let (spec, inputs) = (&member.spec, member.inputs());
        // An input acts through each of its parts and ridges, and the fastest of those decides.
        let length = |(column, (input, (_, range))): (usize, (usize, &(f64, f64)))| {
            let own = spec.log_lengths.iter().skip(input).step_by(inputs.len()).map(|&length| libm::exp(-length));
            range / own.chain(spec.ridges.iter().skip(column).step_by(self.d()).copied()).fold(0.0, libm::hypot)
        };
        let lengths = owners(inputs).into_iter().zip(&self.extents).enumerate().map(length).collect();
        let log_likelihood = if self.is_flat { f64::INFINITY } else { member.log_likelihood_in_units() };
        (
            Hyperparameters::new(lengths, self.typical_width(member, member.variance), self.noise_sd()),
            member.extra_jitter(),
            log_likelihood,
        )
    }

    /// A transformed variance as an sd in the response's units, by the transform's slope at the runs.
    fn typical_width(&self, member: &Gp, variance: f64) -> f64 {
        if self.is_flat {
            return 0.0;
        }
        let observed = &self.validation.observed;
        let widths = observed.iter().map(|&y| variance.sqrt() / member.transform.forward(y).1);
        widths.fold(0.0, libm::hypot) / (observed.len().max(1) as f64).sqrt()
    }
}

fn describe(member: &Gp) -> String {
    let Specification { shape, structure, warps, ridges, power, terms, .. } = &member.spec;
    let shape = shape.about().label;
    let mut parts = vec![match structure {
        _ if !terms.is_empty() => format!("polynomial of {} terms", terms.len() + 1),
        Structure::Radial => shape.into(),
        Structure::Product => format!("product {shape}"),
        Structure::Additive => format!("additive {shape}"),
    }];
    let ridges = ridges.len() / member.inputs().last().map_or(1, |input| input.end);
    parts.extend((ridges > 0).then(|| format!("{ridges} ridge{}", if ridges > 1 { "s" } else { "" })));
    parts.extend(warps.iter().any(|bend| bend.abs() > NOTABLE_BEND).then(|| "warped".into()));
    if let Some(power) = power.filter(|power| (power - 1.0).abs() > NOTABLE_POWER) {
        let response = if member.transform.scale.is_shifted() { "(y − c)" } else { "y" };
        parts.push(if power.abs() < NOTABLE_POWER / 2.0 {
            format!("log {response}")
        } else {
            format!("{response}^{power:.2}")
        });
    }
    parts.join(", ")
}
