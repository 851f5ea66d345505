use super::contender::{Contender, Fitted, steady};
use super::cross_validation::keep_likeliest;
use super::family::{INITIAL, warped};
use crate::Control;
use crate::kernel::Kernel;
use crate::random::Random;
use crate::surrogate::data::Data;
use crate::surrogate::gp::{NoiseModel, Structure, TrainingSet};

fn training_set(d: usize, formula: fn(&[f64]) -> f64) -> TrainingSet {
    let mut random = Random::new(5, 0);
    let x = Vec::from_iter((0..100 * d).map(|_| random.unit()));
    let data = Data::new(&x, d, &Vec::from_iter(x.chunks(d).map(formula))).unwrap();
    TrainingSet::merged(&data, (0..d).map(|column| column..column + 1).collect(), NoiseModel::Fitted, &[])
}

/// A Matérn process of two inputs, which is said to have a tenth of the response's sd as its error.
fn contender(formula: fn(&[f64]) -> f64, log_length: f64) -> Contender {
    let set = training_set(2, formula);
    let mut spec = INITIAL[0].neutral(&set);
    spec.kernel.log_lengths.fill(log_length);
    let fitted = Fitted { start: spec.clone(), spec, is_censored: false };
    let mut contender = Contender::new(fitted, &set, set.n(), &Control::new()).unwrap();
    contender.square_error = 0.01;
    contender
}

fn log_lengths(contenders: &[Contender]) -> Vec<f64> {
    contenders.iter().map(|own| own.gp.spec.kernel.log_lengths[0]).collect()
}

#[test]
fn a_contender_that_differs_from_the_best_by_many_times_its_error_is_left_out() {
    // Two standardised planes at an angle θ differ by 2·sin(θ/2) in the root mean square: here 0.2 and 0.77.
    let mut contenders =
        vec![contender(|x| x[0], 0.0), contender(|x| x[0] + 0.2 * x[1], 0.1), contender(|x| x[0] + x[1], 0.2)];
    contenders[1..].iter_mut().for_each(|own| own.square_error = 0.02);
    let points = contenders[0].gp.set.test_points(256, &mut Random::new(0, 0));
    assert_eq!(log_lengths(&steady(contenders, &points, &Control::new()).unwrap()), [0.0, 0.1]);
}

#[test]
fn a_far_likelier_contender_survives_the_first_fold_in_the_last_place() {
    // A plane is the likelier the longer the length scale.
    let kept = |leader: f64| {
        let mut others = Vec::from([-2.0, -2.1, -2.2, 0.5, -2.3].map(|length| contender(|x| x[0] + x[1], length)));
        keep_likeliest(&mut others, &contender(|x| x[0] + x[1], leader), 2);
        log_lengths(&others)
    };
    assert_eq!(kept(-2.0), [-2.0, 0.5]);
    assert_eq!(kept(0.5), [-2.0, -2.1]);
}

#[test]
fn a_sum_of_many_inputs_does_not_first_start_from_a_fit_that_overlooked_some() {
    let family = warped(Structure::Additive, Kernel::Gaussian, 0);
    let is_cold = |d: usize, number: usize| {
        let set = training_set(d, |x| x[0]);
        let mut initial = INITIAL[0].neutral(&set);
        initial.kernel.log_lengths[1..].fill(9.0);
        let start = family.start(number, &[initial], &set, &mut Random::new(0, 0)).unwrap();
        start.values() == family.neutral(&set).values()
    };
    assert_eq!([is_cold(10, 0), is_cold(10, 1), is_cold(40, 0), is_cold(40, 1)], [false, true, true, false]);
}
