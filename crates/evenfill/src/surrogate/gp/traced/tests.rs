//! The oracle is `predict`. The specifications cover every family and every kernel, so one that is not traced fails here.

use super::super::tests::{specifications, training_set};
use super::super::{Gp, NoiseModel};
use crate::Control;
use crate::graph::Tracer;
use crate::random::Random;
use crate::surrogate::ResponseBounds;
use crate::surrogate::traced::{CholeskySource, Tracing};
use crate::surrogate::transform::{Plateau, Scale, Transform};

#[test]
fn every_kind_of_process_keeps_the_bits_of_its_mean_within_the_runs_and_beyond() {
    let mut random = Random::new(0, 0);
    for set in [NoiseModel::Fitted, NoiseModel::Given, NoiseModel::Absent].map(training_set) {
        for (mut spec, number) in specifications(&set).into_iter().zip(0..) {
            spec.kernel.has_damped_warps = number % 3 > 0;
            spec.kernel.warps.iter_mut().take(number % 2).for_each(|strength| *strength = 1e-7);
            let gp = Gp::new(&spec, &set, &Control::new()).unwrap();
            for factors in [CholeskySource::Stored, CholeskySource::Recomputed] {
                let tracer = Tracer::default();
                let tracing =
                    Tracing { factors, max_factor_order: usize::MAX, max_rank: 0, probes: &[], has_correction: true };
                let own = gp.traced(tracer.input(4), &[], &tracing);
                let graph = tracer.graph(&[("mean", own.mean), ("variance", own.variance), ("noise", own.noise)]);
                for width in [0.5, 1.0, 2.0, 9.0] {
                    let level = f64::from(random.unit() < 0.5);
                    let [a, b] = [(); 2].map(|()| 0.5 + width * (random.unit() - 0.5));
                    let row = [a, b, level, 1.0 - level];
                    let (found, expected) = (graph.evaluate(&row).concat(), gp.predict(&row, true)[0]);
                    assert_eq!(found[0], expected.mean, "{factors:?} {row:?} {spec:?}");
                    assert!((found[1] / expected.variance - 1.0).abs() < 1e-8, "{factors:?} {row:?} {spec:?}");
                    assert!((found[2] - expected.noise).abs() <= 1e-12 * expected.noise, "{spec:?}");
                }
            }
        }
    }
}

#[test]
fn every_transform_is_undone_as_in_predictions_with_any_bounds() {
    let mut random = Random::new(1, 0);
    let sets = [[1.0, 2.0, 9.0], [-3.0, 0.5, 4.0], [1e-3, 1.0, 50.0], [-1e-3, -1.0, -50.0], [-1.0, -2.0, -9.0]];
    for number in 0..1500 {
        let y = sets[number % 5];
        let [least, most] = [f64::min, f64::max].map(|pick| y.into_iter().reduce(pick).filter(|_| random.unit() < 0.4));
        let bounds = ResponseBounds { lower: least, upper: most };
        let mut scale = Scale::of(&y);
        (scale.bounds, scale.has_damped_tails) = (bounds, random.unit() < 0.7);
        let power = [None, None, Some(-1.0), Some(0.0), Some(0.5), Some(2.5)][random.index(6)];
        let plateaus = [(); 2].map(|()| Plateau {
            level: random.normal(),
            log_width: 11.0 * random.unit() - 9.0,
            log_size: 12.0 * random.unit() - 6.0,
        });
        let transform = Transform { scale, power, plateaus: (power.is_none() && number % 3 > 0).then_some(plateaus) };
        let tracer = Tracer::default();
        let (z, sd) = (tracer.input(2).value(0), tracer.input(2).value(1));
        let graph = tracer.graph(&[("y", transform.traced_back(z)), ("width", transform.traced_width(z, sd))]);
        for _ in 0..10 {
            let (z, sd) = (random.normal().powi(3) * 2.0, libm::exp(-6.0 * random.unit()));
            let (found, y, width) =
                (graph.evaluate(&[z, sd]).concat(), transform.back(z), transform.bounded_width(z, sd));
            assert!((found[0] - y).abs() < 1e-9 * (scale.spread + y.abs()), "{transform:?} {z}: {found:?} {y}");
            assert!((found[1] - width).abs() < 1e-4 * width + 1e-12, "{transform:?} {z} {sd}: {found:?} {width}");
        }
    }
}
