use super::likelihood::objective;
use super::*;
use crate::Control;
use crate::construct::Effort;
use crate::factors::normal;
use crate::kernel::Kernel;
use crate::random::Random;
use crate::surrogate::data::{Data, mean_and_spread};
use crate::surrogate::ensemble::family::{Family, INITIAL};
use crate::surrogate::ensemble::plan::Plan;

/// Two numbers and a category of two levels, with replicates of the first five runs.
pub(super) fn training_set(noise: NoiseModel) -> TrainingSet {
    let mut random = Random::new(3, 0);
    let mut x: Vec<f64> =
        (0..47).flat_map(|run| [random.unit(), random.unit(), f64::from(run % 2), f64::from(1 - run % 2)]).collect();
    x.extend_from_within(..20);
    let y: Vec<f64> = x.chunks(4).map(|x| libm::exp(3.0 * x[0] * x[1] + x[2] + 0.1 * random.unit())).collect();
    let sds: Vec<f64> = y.iter().filter(|_| noise == NoiseModel::Given).map(|_| 0.2 * random.unit()).collect();
    TrainingSet::merged(&Data::new(&x, 4, &y).unwrap(), vec![0..1, 1..2, 2..4], noise, &sds)
}

/// Every family of the ensemble at random values, and every kernel about a known mean.
pub(super) fn specifications(set: &TrainingSet) -> Vec<Specification> {
    let mut random = Random::new(4, 0);
    let of_family = |family: &Family| {
        let start = family.start(0, &[], set, &mut random).unwrap();
        let mut spec =
            start.with_values(&Vec::from_iter(start.values().iter().map(|value| value + random.unit() - 0.5)));
        spec.kernel.log_lengths.iter_mut().for_each(|length| *length -= 1.5);
        spec
    };
    let plan = Plan::of(Effort::Normal);
    let mut specs = Vec::from_iter(INITIAL.iter().chain(plan.warm_started).chain(plan.for_rough).map(of_family));
    let mut varied = specs[1].clone();
    varied.kernel.relevance = Relevance::Sparse;
    if set.noise == NoiseModel::Fitted {
        varied.noise_shape = Surface { terms: vec![(0, 1), (1, 3), (2, 1)], coefficients: vec![0.7, -1.1, 0.4] };
    }
    let side = Side { terms: vec![vec![], vec![(0, 1)]], draws: vec![vec![0.1, 1.0], vec![0.3, 1.0]] };
    varied.trend.steps = vec![Step { sides: vec![side], jump: vec![vec![], vec![(1, 1)]] }];
    specs.push(varied);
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
        for point in [0, 17, 46] {
            let rest = set.pick(&Vec::from_iter((0..set.n()).filter(|&other| other != point)));
            let gp = Gp::new(&spec, &rest, &Control::new()).unwrap();
            if !spec.trend.steps.is_empty() {
                // Leaving a run out keeps the fronts, and so lacks the variance that they add.
                assert!(
                    (gp.untransformed(gp.predict(set.row(point), false)[0]).mean - left_out[point].mean).abs() < 1e-7
                );
                continue;
            }
            let (direct, formula) = (gp.untransformed(gp.predict(set.row(point), true)[0]), left_out[point]);
            assert!((direct.mean - formula.mean).abs() + (direct.sd - formula.sd).abs() < 1e-7, "{spec:?}");
        }
    }
}

/// Against rejection sampling from the process without those runs.
#[test]
fn censored_runs_give_the_moments_of_the_truncated_process() {
    let (x, y) = (vec![0.0, 0.1, 0.25, 0.4, 0.5, 0.7, 0.8, 1.0], [1.0, 1.4, 0.9, 0.5, 0.2, 0.0, 0.0, 0.6]);
    let mut set = TrainingSet::of_runs(x, &y, Vec::from_iter(std::iter::once(0..1)), NoiseModel::Absent, 0.0);
    set.scale.bounds.lower = Some(0.0);
    let (mut spec, control) = (INITIAL[0].neutral(&set), Control::new());
    spec.kernel.log_lengths[0] = -1.7;
    let ours = Gp::new(&censored(&spec, &set, &control).unwrap().unwrap(), &set, &control).unwrap();

    let (free, at) = (Gp::new(&spec, &set.uncensored(), &control).unwrap(), [0.7, 0.8]);
    let (means, covariances) = (free.predict(&at, false), free.joint_relative_covariances(&at));
    let [first, slope] = [covariances[(0, 0)].sqrt(), covariances[(1, 0)] / covariances[(0, 0)].sqrt()];
    let (second, limit) = ((covariances[(1, 1)] - slope * slope).sqrt(), free.transform.forward(0.0).0);
    let mut random = Random::new(1, 0);
    let draws = (0..100_000).map(|_| [(); 2].map(|()| ours.variance.sqrt() * normal::quantile(random.unit())));
    let draws = draws.map(|[a, b]| [means[0].mean + first * a, means[1].mean + slope * a + second * b]);
    let kept = Vec::from_iter(draws.filter(|draw| draw.iter().all(|&z| z <= limit)));
    for (place, found) in ours.predict(&at, true).into_iter().enumerate() {
        let (mean, sd) = mean_and_spread(&Vec::from_iter(kept.iter().map(|draw| draw[place])));
        assert!(
            (found.mean - mean).abs() < 0.05 * sd && (found.variance.sqrt() / sd - 1.0).abs() < 0.07,
            "{found:?} {mean} {sd}"
        );
    }
}
