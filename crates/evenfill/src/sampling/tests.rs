use libm::{exp, log};

use super::*;
use crate::Control;
use crate::factors::{Factor, Factors, Kind, normal};
use crate::random::Random;
use crate::region::Region;

/// The oracle is the closed form of a normal prior times a mixture of two narrow normals.
#[test]
fn tempering_gives_two_far_modes_their_own_weights() {
    let (centres, sd) = ([[-1.0, 0.5, 0.0], [1.5, -0.5, 1.0]], 0.03);
    let of_row = |row: &[f64]| {
        let [a, b] = centres.map(|centre| -0.5 * crate::geometry::distance2(row, &centre) / (sd * sd));
        a.max(b) + log(1.0 + exp(-(a - b).abs()))
    };
    let likelihood = &|scores: &[f64]| Ok(scores.chunks(3).map(of_row).collect());
    let masses = centres.map(|centre| exp(log_prior(&centre) / (1.0 + sd * sd)));
    let (random, factors) = (&mut Random::new(0, 0), Factors::unit(3).unwrap());
    let starts = ScoreSpace::of_factors(&factors).draws(4000, random, &Control::new()).unwrap();
    let mut particles = Particles::new(&starts, 3, 0.0, likelihood).unwrap();
    particles.temper(1.0, &|_| false, likelihood, random).unwrap();
    let found = modes(&particles, likelihood).unwrap();
    assert_eq!(found.len(), 2);
    assert!((found[0].len() as f64 / 4000.0 - masses[0] / (masses[0] + masses[1])).abs() < 0.03);
    let spread = crate::surrogate::root_mean_square(found[0].iter().map(|&own| particles.row(own)[2]));
    assert!((spread / sd - 1.0).abs() < 0.06, "{spread}");
}

/// The oracle is the normal distribution function.
#[test]
fn importance_sampling_reaches_a_far_tail_within_its_standard_error() {
    let near =
        Vec::from_iter((0..60).flat_map(|step| [5.6 + f64::from(step % 6) / 15.0, f64::from(step / 6) / 4.0 - 1.1]));
    let fitted = Mixture::fit(&near, &[1.0; 60], 2);
    let proposal = Mixture::joined(&[(0.5, &fitted), (0.5, &fitted.with_unit_covariances())]);
    let sample = WeightedSample::of(&proposal, 1 << 14, 0, &Control::new()).unwrap();
    let (value, error) = sample.mean(&Vec::from_iter(sample.scores.chunks(2).map(|row| f64::from(row[0] > 5.6))));
    assert!((value - normal::cdf(-5.6)).abs() < 4.0 * error && error < 0.01 * value, "{value} ± {error}");
}

/// The oracle is the volume of a simplex, 1/7!.
#[test]
fn a_thin_region_has_its_share() {
    let factors = Factors::unit(8).unwrap();
    let region = Region::new(&factors, &["x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 = 1"]).unwrap();
    let (share, error) = ScoreSpace::of_region(&region, 0, &Control::new()).unwrap().share;
    assert!((share * 5040.0 - 1.0).abs() < 4.0 * error && error < 0.02, "{share} ± {error}");
}

#[test]
fn scores_of_correlated_factors_come_back() {
    let factor = |name: &str| Factor::new(name, Kind::Normal { mean: 0.0, sd: 1.0 }).unwrap();
    let factors = Factors::new(["a", "b", "c"].map(factor).into()).unwrap().correlated(&[("a", "c", 0.8)]).unwrap();
    let (space, scores) = (ScoreSpace::of_factors(&factors), [1.0, -6.0, 2.5]);
    let (positions, _) = space.positions(&scores);
    // The closed form of the Gaussian copula with Spearman's coefficient 0.8.
    let rho = 2.0 * libm::sin(0.8 * std::f64::consts::PI / 6.0);
    assert!((normal::quantile(positions.row(0)[2]) - rho - 2.5 * (1.0 - rho * rho).sqrt()).abs() < 1e-9);
    assert!(space.scores(positions.as_slice()).iter().zip(scores).all(|(back, own)| (back - own).abs() < 1e-7));
}
