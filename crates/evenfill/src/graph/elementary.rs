//! Functions that formats lack, or round each in its own way, from operations on which they all agree.
//!
//! `exact_log`, `exact_log1p` and `exact_exp` give the bits of the `libm` crate, which predictions use. So they take the
//! argument reductions and the minimax coefficients that it has from fdlibm.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

use super::{Binary, Node, Unary};

const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Of log((1 + s)/(1 − s))/s − 2, by the even and the odd powers of s².
const LOG_EVEN: [f64; 3] = [0.399_999_999_994_094_2, 0.222_221_984_321_497_84, 0.153_138_376_992_093_73];
const LOG_ODD: [f64; 4] =
    [0.666_666_666_666_673_5, 0.285_714_287_436_623_9, 0.181_835_721_616_180_5, 0.147_981_986_051_165_86];
/// Of (r·coth(r/2) − 2)/r², by the powers of r².
const EXP_SERIES: [f64; 5] = [
    0.166_666_666_666_666_02,
    -0.002_777_777_777_701_559_3,
    6.613_756_321_437_934e-5,
    -1.653_390_220_546_525_2e-6,
    4.138_136_797_057_238_5e-8,
];
/// The least mantissa: about √½.
const LEAST_MANTISSA: f64 = f64::from_bits(0x3fe6_a09e << 32);
/// Between these, log1p needs no reduction.
const NEAR_ZERO: [f64; 2] = [f64::from_bits(0xbfd2_bec5 << 32), f64::from_bits(0x3fda_827a << 32)];

/// Terms of the Chebyshev series for the normal tail, and the score past which that is as good as 0.
const TAIL_TERMS: usize = 20;
const TAIL_REACH: f64 = 37.0;
/// The series is in 1/(score + this), in which the tail's slow part is nearly a straight line.
const TAIL_SHIFT: f64 = 4.0;

#[allow(missing_docs)]
impl Node<'_> {
    pub fn exponential(self) -> Self {
        self.unary(Unary::Exp)
    }

    pub fn logarithm(self) -> Self {
        self.unary(Unary::Log)
    }

    /// To a few units of rounding (Goldberg, 1991, theorem 4).
    pub fn log1p(self) -> Self {
        let sum = 1.0 + self;
        (sum - 1.0).abs().if_positive(sum.logarithm() * (self / (sum - 1.0)), self)
    }

    pub fn asinh(self) -> Self {
        let size = (self.abs() + (self.squared() + 1.0).sqrt()).logarithm();
        self.if_positive(size, -size)
    }

    /// Without overflow or underflow.
    pub fn hypotenuse(self, other: Self) -> Self {
        let unit = self.abs().max(other.abs()).max(f64::MIN_POSITIVE);
        unit * ((self / unit).squared() + (other / unit).squared()).sqrt()
    }

    /// By Horner's rule, with the constant term first.
    fn polynomial(self, coefficients: &[f64]) -> Self {
        let (last, others) = coefficients.split_last().unwrap_or((&0.0, &[]));
        others.iter().rev().fold(self.number(*last), |sum, &coefficient| coefficient + self * sum)
    }

    fn power_of_two(self) -> Self {
        self.number(2.0).binary(Binary::Power, self)
    }

    /// The exponent k and the mantissa m with self = m·2ᵏ, where m is about √½ to √2.
    fn split(self) -> [Self; 2] {
        let guess = (self.logarithm() * LOG2_E).clamp(-1022.0, 1022.0).round();
        let mantissa = self * (-guess).power_of_two();
        let change = mantissa.if_less(LEAST_MANTISSA, -1.0, mantissa.if_less(2.0 * LEAST_MANTISSA, 0.0, 1.0));
        [guess + change, mantissa * change.if_positive(0.5, 1.0 - change)]
    }

    /// log(1 + self) less self, in two parts: the first, less the second.
    fn log_remainder(self) -> [Self; 2] {
        let half_square = 0.5 * self * self;
        let s = self / (2.0 + self);
        let fourth = s.squared().squared();
        let series = s.squared() * fourth.polynomial(&LOG_ODD) + fourth * fourth.polynomial(&LOG_EVEN);
        [s * (half_square + series), half_square]
    }

    /// Of a positive number.
    pub fn exact_log(self) -> Self {
        let [exponent, mantissa] = self.split();
        let [added, taken] = (mantissa - 1.0).log_remainder();
        added + exponent * LN2_LOW - taken + (mantissa - 1.0) + exponent * LN2_HIGH
    }

    /// Of a number above −1.
    pub fn exact_log1p(self) -> Self {
        let sum = 1.0 + self;
        let [exponent, mantissa] = sum.split();
        let lost = exponent.if_less(2.0, self - (sum - 1.0), 1.0 - (sum - self)) / sum;
        let unless_near =
            |far: Self, near: Self| self.number(NEAR_ZERO[0]).if_less(self, self.if_less(NEAR_ZERO[1], near, far), far);
        let (zero, rest) = (self.number(0.0), unless_near(mantissa - 1.0, self));
        let [exponent, lost] = [exponent, exponent.if_less(54.0, lost, 0.0)].map(|far| unless_near(far, zero));
        let [added, taken] = rest.log_remainder();
        added + (exponent * LN2_LOW + lost) - taken + rest + exponent * LN2_HIGH
    }

    pub fn exact_exp(self) -> Self {
        let x = self.clamp(-700.0, 700.0);
        let exponent = (x / LN_2).round();
        let (high, low) = (x - exponent * LN2_HIGH, exponent * LN2_LOW);
        let rest = high - low;
        let bent = rest - rest.squared() * rest.squared().polynomial(&EXP_SERIES);
        (1.0 + (rest * bent / (2.0 - bent) - low + high)) * exponent.power_of_two()
    }

    /// The standard normal distribution function, to ten digits even in its tails.
    pub fn normal_cdf(self) -> Self {
        let [least, most] = [1.0 / (TAIL_REACH + TAIL_SHIFT), 1.0 / TAIL_SHIFT];
        let angles = Vec::from_iter((0..TAIL_TERMS).map(|place| PI * (place as f64 + 0.5) / TAIL_TERMS as f64));
        let slow_part = |angle: f64| {
            let score = 1.0 / (least + (most - least) * (1.0 + libm::cos(angle)) / 2.0) - TAIL_SHIFT;
            libm::erfc(score * FRAC_1_SQRT_2) * libm::exp(score * score / 2.0) / TAIL_TERMS as f64
        };
        let coefficient =
            |degree: usize| angles.iter().map(|&own| slow_part(own) * libm::cos(degree as f64 * own)).sum::<f64>();
        let t = (1.0 / (self.abs().min(TAIL_REACH) + TAIL_SHIFT) - least) * (2.0 / (most - least)) - 1.0;
        // Clenshaw's recurrence.
        let (mut sum, mut before) = (self.number(0.0), self.number(0.0));
        for degree in (1..TAIL_TERMS).rev() {
            (sum, before) = (2.0 * t * sum - before + coefficient(degree), sum);
        }
        let tail = (t * sum - before + coefficient(0) / 2.0) * (-0.5 * self.squared()).exponential();
        self.if_positive(1.0 - tail, tail)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Tracer;
    use super::*;
    use crate::random::Random;

    fn traced(function: fn(Node<'_>) -> Node<'_>, values: &[f64]) -> Vec<f64> {
        let tracer = Tracer::default();
        tracer.graph(&[("y", function(tracer.input(values.len())))]).evaluate(values).remove(0)
    }

    #[test]
    fn the_exact_functions_have_the_bits_of_libm() {
        let mut random = Random::new(0, 0);
        let mut sizes =
            Vec::from_iter((0..60_000).map(|_| libm::exp(random.normal().powi(3) * 4.0).clamp(1e-200, 1e200)));
        sizes.extend([1.0, 2.0, 0.5, LEAST_MANTISSA, 2.0 * LEAST_MANTISSA, NEAR_ZERO[1], -NEAR_ZERO[0]]);
        let within = |limit: f64| sizes.iter().filter(move |&&size| size < limit).copied();
        let check = |ours: fn(Node<'_>) -> Node<'_>, theirs: fn(f64) -> f64, values: Vec<f64>| {
            traced(ours, &values).into_iter().zip(values).for_each(|(found, x)| assert_eq!(found, theirs(x), "{x}"));
        };
        check(|x| x.exact_log(), libm::log, sizes.clone());
        check(|x| x.exact_log1p(), libm::log1p, within(1.0).map(|x| -x).chain(within(1e100)).collect());
        check(|x| x.exact_exp(), libm::exp, within(700.0).filter(|&x| x > 1e-8).flat_map(|x| [x, -x]).collect());
    }

    #[test]
    fn the_normal_distribution_matches_libms_erfc() {
        let scores = Vec::from_iter((-360..=80).map(|step| f64::from(step) / 10.0));
        for (found, score) in traced(|x| x.normal_cdf(), &scores).into_iter().zip(scores) {
            assert!((found / (0.5 * libm::erfc(-score * FRAC_1_SQRT_2)) - 1.0).abs() < 1e-10, "{score}");
        }
    }
}
