//! Correlation as a function of scaled distance.

/// A stationary correlation function, from rough to smooth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Matérn ν = 1/2: exp(−r).
    Matern12,
    /// Matérn ν = 3/2: (1 + √3·r) exp(−√3·r).
    Matern32,
    /// Matérn ν = 5/2: (1 + √5·r + 5r²/3) exp(−√5·r).
    #[default]
    Matern52,
    /// exp(−r²/2).
    Gaussian,
}

impl Kernel {
    /// The correlation at squared distance r², in length scales.
    #[inline(always)]
    pub fn correlation(self, r2: f64) -> f64 {
        self.with_slope(r2).0
    }

    /// The correlation k, and −2·dk/d(r²).
    #[inline(always)]
    pub(crate) fn with_slope(self, r2: f64) -> (f64, f64) {
        // Far enough out that every kernel is 0, and no product below is ∞·0.
        let r2 = if r2 < 1e6 { r2 } else { 1e6 };
        match self {
            Self::Matern12 => {
                let (r, decay) = (r2.sqrt(), decay(r2.sqrt()));
                (decay, if r > 0.0 { decay / r } else { 0.0 })
            }
            Self::Matern32 => {
                let s = (3.0 * r2).sqrt();
                let decay = decay(s);
                ((1.0 + s) * decay, 3.0 * decay)
            }
            Self::Matern52 => {
                let s = (5.0 * r2).sqrt();
                let decay = decay(s);
                ((1.0 + s + r2 * (5.0 / 3.0)) * decay, (1.0 + s) * decay * (5.0 / 3.0))
            }
            Self::Gaussian => {
                let decay = decay(0.5 * r2);
                (decay, decay)
            }
        }
    }
}

/// exp(−x) for x ≥ 0, to 2 units of rounding, and 0 from x = 300 on so that no later product is
/// subnormal. Unlike a call to the system's `exp`, a loop over this vectorises.
#[inline(always)]
pub(crate) fn decay(x: f64) -> f64 {
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    // ln 2 in two parts, the first with enough trailing zeros that its multiples are exact.
    const LN2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() >> 20 << 20);
    const LN2_LOW: f64 = (std::f64::consts::LN_2 - LN2_HIGH) + 2.319_046_813_846_299_6e-17;
    let shifted = ROUNDER - x * std::f64::consts::LOG2_E;
    let halvings = shifted - ROUNDER;
    let r = (-x - halvings * LN2_HIGH) - halvings * LN2_LOW;
    // The Taylor series to r¹³ on |r| ≤ ln 2 / 2, in even and odd halves for a shorter chain.
    let r2 = r * r;
    let even = 1.0 / 2.0
        + r2 * (1.0 / 24.0
            + r2 * (1.0 / 720.0 + r2 * (1.0 / 40320.0 + r2 * (1.0 / 3_628_800.0 + r2 * (1.0 / 479_001_600.0)))));
    let odd = 1.0 / 6.0
        + r2 * (1.0 / 120.0
            + r2 * (1.0 / 5040.0 + r2 * (1.0 / 362_880.0 + r2 * (1.0 / 39_916_800.0 + r2 * (1.0 / 6_227_020_800.0)))));
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    if x < 300.0 { (1.0 + (r + r2 * (even + r * odd))) * power } else { 0.0 }
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_matches_the_standard_exponential() {
        for x in (0..30_000).map(|step| f64::from(step) * 0.009_99) {
            assert!((super::decay(x) / (-x).exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
        }
    }
}
