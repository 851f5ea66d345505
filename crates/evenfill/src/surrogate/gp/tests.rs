use super::likelihood::objective;
use super::*;
use crate::Control;
use crate::construct::Effort;
use crate::kernel::Kernel;
use crate::random::Random;
use crate::surrogate::data::Data;
use crate::surrogate::ensemble::family::{Family, INITIAL};
use crate::surrogate::ensemble::plan::Plan;

/// Two numbers and a category of two levels, with replicates of the first five runs.
fn training_set(noise: NoiseModel) -> TrainingSet {
    let mut random = Random::new(3, 0);
    let mut x: Vec<f64> =
        (0..37).flat_map(|run| [random.unit(), random.unit(), f64::from(run % 2), f64::from(1 - run % 2)]).collect();
    x.extend_from_within(..20);
    let y: Vec<f64> = x.chunks(4).map(|x| libm::exp(3.0 * x[0] * x[1] + x[2] + 0.1 * random.unit())).collect();
    let sds: Vec<f64> = y.iter().filter(|_| noise == NoiseModel::Given).map(|_| 0.2 * random.unit()).collect();
    TrainingSet::merged(&Data::new(&x, 4, &y).unwrap(), vec![0..1, 1..2, 2..4], noise, &sds)
}

/// Every family of the ensemble at random values, and every kernel about a known mean.
fn specifications(set: &TrainingSet) -> Vec<Specification> {
    let mut random = Random::new(4, 0);
    let of_family = |family: &Family| {
        let start = family.start(0, &[], set, &mut random).unwrap();
        let mut spec =
            start.with_values(&Vec::from_iter(start.values().iter().map(|value| value + random.unit() - 0.5)));
        spec.kernel.log_lengths.iter_mut().for_each(|length| *length -= 1.5);
        spec
    };
    let mut specs = Vec::from_iter(INITIAL.iter().chain(Plan::of(Effort::Normal).warm_started).map(of_family));
    for &(function, ..) in Kernel::CHOICES {
        let mut spec = specs[0].clone();
        (spec.kernel.function, spec.trend.has_known_mean) = (function, true);
        specs.push(spec);
    }
    specs
}

#[test]
fn the_log_posteriors_gradient_matches_central_differences() {
    for set in [NoiseModel::Fitted, NoiseModel::Given, NoiseModel::Absent].map(training_set) {
        for spec in specifications(&set) {
            let (_, gradient) = objective(&spec, &set, &spec.parameters(&set), &Control::new()).unwrap();
            for (index, derivative) in gradient.into_iter().enumerate() {
                let [below, above] = [-1e-5, 1e-5].map(|step| {
                    let mut moved = spec.values();
                    moved[index] += step;
                    log_posterior(&spec.with_values(&moved), &set, &Control::new())
                });
                let miss = ((above - below) / 2e-5 - derivative).abs();
                assert!(miss < 1e-4 * (1.0 + derivative.abs()), "{index} {spec:?}");
            }
        }
    }
}

#[test]
fn leaving_one_out_matches_conditioning_on_the_rest() {
    let set = training_set(NoiseModel::Given);
    for spec in specifications(&set) {
        let left_out = Gp::new(&spec, &set, &Control::new()).unwrap().leave_one_out();
        for point in [0, 17, 36] {
            let rest = set.pick(&Vec::from_iter((0..set.n()).filter(|&other| other != point)));
            let gp = Gp::new(&spec, &rest, &Control::new()).unwrap();
            let (direct, formula) = (gp.untransformed(gp.predict(set.row(point), true)[0]), left_out[point]);
            assert!((direct.mean - formula.mean).abs() + (direct.sd - formula.sd).abs() < 1e-7, "{spec:?}");
        }
    }
}
