//! Every kind of model's posterior, against differences, sample moments and closed forms.

use std::sync::LazyLock;

use evenfill::construct::{Effort, Method};
use evenfill::factors::Encoding;
use evenfill::surrogate::{Emulation, Fit, GaussianProcess, Hyperparameters, Kernel, Noise, Posterior};
use evenfill::{Control, ErrorKind, Instructions};

use crate::designs::{points, spec};
use crate::surrogate::noisy;

/// Rows of three numbers, in units of very different sizes, and of a category's two indicators.
const D: usize = 5;
const UNITS: [f64; 3] = [1.0, 1e-3, 50.0];

/// Of the numbers from 0 to 1, and the first indicator.
type Formula = fn([f64; 4]) -> f64;

fn rows(n: u64, seed: u64) -> Vec<f64> {
    let unit = points(&spec(Method::Lhs, n, 3).seed(seed));
    let row = |(run, u): (usize, &[f64])| {
        [u[0] * UNITS[0], u[1] * UNITS[1], u[2] * UNITS[2], (run % 2) as f64, ((run + 1) % 2) as f64]
    };
    unit.rows().enumerate().flat_map(row).collect()
}

fn responses(x: &[f64], formula: Formula) -> Vec<f64> {
    x.chunks(D).map(|x| formula([x[0] / UNITS[0], x[1] / UNITS[1], x[2] / UNITS[2], x[3]])).collect()
}

fn encodings() -> Vec<Encoding> {
    [vec![Encoding::Linear; 3], vec![Encoding::Indicators(vec!["a".into(), "b".into()])]].concat()
}

fn kinked([a, b, c, level]: [f64; 4]) -> f64 {
    (a - 0.4).hypot(b - c) + (a - b).abs() + 0.3 * level * c
}

/// Each with the words that say what it chose. None is nearly exact, where differences would be all rounding.
static MODELS: LazyLock<Vec<(String, Posterior)>> = LazyLock::new(|| {
    let cases: [(u64, Effort, f64, Formula); 11] = [
        (40, Effort::Normal, 0.0, kinked),
        (40, Effort::Normal, 0.0, |x| 10_f64.powf(3.0 * x[0] + kinked(x))),
        (40, Effort::Normal, 0.0, |x| -(4.0 * kinked(x)).exp()),
        (60, Effort::Normal, 0.02, |[a, b, c, level]| (0.02 + a).ln() * (0.05 + b).ln() + c * level),
        (60, Effort::Normal, 0.02, |[a, b, c, level]| 9.0 * a.powi(5) * b - 4.0 * c.powi(3) + level),
        (60, Effort::Normal, 0.01, |[a, b, c, level]| (4.0 * (a + 0.8 * b - 0.6 * c - 0.5)).tanh() + 0.2 * level),
        (60, Effort::Normal, 0.0, |x| (kinked(x) - 0.6).clamp(0.0, 0.7)),
        (90, Effort::Normal, 0.01, |[a, b, c, level]| a * c + level + (1.0 + c) * f64::from(a + 0.5 * b > 0.7)),
        (80, Effort::Normal, 0.003, |[a, b, c, _]| (14.0 * (a - 0.2 - 0.5 * (2.0 * b).sin() + 0.1 * c)).tanh()),
        (150, Effort::Normal, 0.01, |[a, b, ..]| {
            (25.0 * a).sin() * (-30.0 * ((a - 0.4).powi(2) + (b - 0.4).powi(2))).exp()
        }),
        (9000, Effort::Low, 0.0, |x| (2.0 * kinked(x) + 0.5 * (9.0 * x[0].sqrt()).sin()).exp()),
    ];
    let control = Control::new();
    let mut models = Vec::new();
    for (n, effort, noise, formula) in cases {
        let x = rows(n, n);
        let y = noisy(&responses(&x, formula), noise);
        let emulator = Emulation::new().effort(effort).run_encoded(&x, &encodings(), &y, &control).unwrap();
        models.push((emulator.choice(), emulator.posterior().clone()));
    }
    let x = rows(40, 1);
    for &(kernel, name, _) in Kernel::CHOICES {
        let process =
            Fit::new().kernel(kernel).run_encoded(&x, &encodings(), &responses(&x, kinked), &control).unwrap();
        models.push((format!("single {name}"), process.posterior().clone()));
    }
    models
});

#[test]
fn the_models_cover_every_kind() {
    let choices = Vec::from_iter(MODELS.iter().map(|(choice, _)| choice.as_str())).join("\n");
    let rough = ["censored", "step", "plateaus", "local"];
    for word in ["%", "warped", "y^", "ridge", "polynomial", "product", "additive", "neighbours", "single"]
        .into_iter()
        .chain(rough)
    {
        assert!(choices.contains(word), "no {word} among\n{choices}");
    }
}

#[test]
fn gradients_match_central_differences_within_the_runs_and_beyond() {
    let control = Control::new();
    let mut at = rows(24, 7);
    at.chunks_mut(D).skip(16).for_each(|row| (0..3).for_each(|axis| row[axis] = 2.4 * row[axis] - 0.7 * UNITS[axis]));
    for (choice, posterior) in MODELS.iter() {
        let gradients = posterior.gradients(&at, &control).unwrap();
        for (axis, unit) in UNITS.into_iter().enumerate() {
            // Rounding spoils a short step and curvature a long one, so the best of several counts.
            let differences = [4e-3, 2e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6].map(|share| {
                let [below, above] = [-share * unit, share * unit].map(|step| {
                    let mut moved = at.clone();
                    moved.chunks_mut(D).for_each(|row| row[axis] += step);
                    let prediction = posterior.predict(&moved, &control).unwrap();
                    [prediction.mean, prediction.sd].concat()
                });
                Vec::from_iter(above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * share * unit)))
            });
            // An sd is a small difference of large numbers, so its own differences have fewer digits.
            for (gradient, first, share) in [(&gradients.mean, 0, 1e-4), (&gradients.sd, at.len() / D, 2e-3)] {
                for (point, row) in gradient.chunks(D).enumerate() {
                    let size = row.iter().zip(UNITS).map(|(slope, unit)| (slope * unit).abs()).sum::<f64>() / unit;
                    let mut expected = Vec::from_iter(differences.iter().map(|own| own[first + point]));
                    // Richardson's extrapolation from the steps that halve.
                    expected.extend([0, 1].map(|long| (4.0 * expected[long + 1] - expected[long]) / 3.0));
                    let is_close =
                        expected.iter().any(|difference| (row[axis] - difference).abs() <= share * size + 1e-10 / unit);
                    assert!(is_close, "{choice}: {first} {point} {axis} {} {expected:?}", row[axis]);
                }
            }
        }
    }
}

/// Far points, near points and a repeated one.
fn cluster() -> Vec<f64> {
    let mut at = rows(6, 11);
    for step in [0.0, 0.002, 0.02, 0.1] {
        at.extend_from_within(..D);
        *at.iter_mut().rev().nth(D - 1).unwrap() += step;
    }
    at
}

#[test]
fn draws_have_the_mean_and_the_covariance() {
    const DRAWS: usize = 20_000;
    let (at, control) = (cluster(), Control::new());
    let m = at.len() / D;
    // Draws that stop at a bound are far from normal.
    for (choice, posterior) in MODELS.iter().filter(|(choice, _)| !choice.contains("censored")) {
        let prediction = posterior.predict(&at, &control).unwrap();
        let covariance = posterior.covariance(&at, &control).unwrap();
        let draws = posterior.sample(&at, DRAWS, 3, &control).unwrap();
        let score = |draw: &[f64], i: usize| (draw[i] - prediction.mean[i]) / prediction.sd[i];
        let mean_of = |value: &dyn Fn(&[f64]) -> f64| draws.chunks(m).map(value).sum::<f64>() / DRAWS as f64;
        // Four standard errors; and under a transform the covariance holds only to first order.
        let tolerance =
            if choice.contains("y^") || choice.contains("log") || choice.contains("y −") { 0.1 } else { 0.04 };
        for i in 0..m {
            assert!((covariance[i * m + i].sqrt() / prediction.sd[i] - 1.0).abs() < 1e-9, "{choice}");
            assert!((mean_of(&|draw| f64::from(score(draw, i) > 0.0)) - 0.5).abs() < 0.015, "{choice}");
            for j in 0..=i {
                let expected = covariance[i * m + j] / (prediction.sd[i] * prediction.sd[j]);
                let found = mean_of(&|draw| score(draw, i) * score(draw, j));
                assert!((found - expected).abs() < tolerance, "{choice}: {i} {j} {found} {expected}");
            }
        }
        assert!(mean_of(&|draw| (score(draw, 0) - score(draw, 6)).abs()) < 1e-4, "{choice}: a repeated point");
        assert!(mean_of(&|draw| score(draw, 0) * score(draw, 7)) > 0.8, "{choice}: a near point");
        assert_eq!(posterior.sample(&at, 3, 3, &Control::new().threads(1)).unwrap(), draws[..3 * m]);
        assert_ne!(posterior.sample(&at, 3, 4, &control).unwrap(), draws[..3 * m]);
    }
}

/// Its runs lack the corner where it is largest, and a process without a transform stays level there.
#[test]
fn a_response_over_decades_keeps_a_member_on_a_log_scale() {
    assert!(MODELS[1].0.contains("log y") || MODELS[1].0.contains("y^0."), "{}", MODELS[1].0);
}

#[test]
fn draws_keep_the_sign_of_a_response_over_decades() {
    let at = Vec::from_iter(rows(50, 2).iter().map(|x| 3.0 * x));
    assert!(MODELS[1].1.sample(&at, 500, 0, &Control::new()).unwrap().iter().all(|&y| y > 0.0 && y.is_finite()));
}

/// With the exponential kernel the process is Ornstein and Uhlenbeck's. Between exact runs at 0 and 1 it is a bridge,
/// whose covariance at s ≤ t is 2σ²·sinh(s)·sinh(1 − t)/sinh(1); and across a run there is none.
#[test]
fn the_covariance_is_that_of_an_ornstein_uhlenbeck_bridge() {
    let (given, control) = (Hyperparameters::new(vec![1.0], 3.0, 0.0), Control::new());
    let process = GaussianProcess::new(&[0.0, 1.0], 1, &[1.0, 4.0], Kernel::Matern12, given, &control).unwrap();
    let found = process.posterior().covariance(&[0.2, 0.7, 1.5], &control).unwrap();
    assert!((found[1] - 18.0 * 0.2_f64.sinh() * 0.3_f64.sinh() / 1_f64.sinh()).abs() < 1e-12 && found[2].abs() < 1e-12);
}

#[test]
fn a_pending_run_lowers_the_variance_as_a_real_one_does() {
    let (x, at, control) = (rows(30, 1), cluster(), Control::new());
    let with_runs = |count: usize| {
        let given = Hyperparameters::new(vec![0.5, 4e-4, 30.0, 2.0, 2.0], 1.5, 0.05);
        let x = &x[..count * D];
        GaussianProcess::new(x, D, &responses(x, kinked), Kernel::Matern52, given, &control).unwrap()
    };
    let pending = with_runs(20).posterior().with_pending(&x[20 * D..], &control).unwrap();
    let [found, real] =
        [&pending, with_runs(30).posterior()].map(|posterior| posterior.covariance(&at, &control).unwrap());
    assert!(found.iter().zip(real).all(|(found, real)| (found - real).abs() < 1e-10));
    assert_eq!(pending.mean(&at, &control).unwrap(), with_runs(20).predict_mean(&at, &control).unwrap());
}

#[test]
fn pending_runs_take_the_sd_away_and_leave_the_mean() {
    let (at, control) = (rows(8, 5), Control::new());
    for (choice, posterior) in MODELS.iter() {
        // Many runs at each place average their noise away.
        let pending = posterior.with_pending(&at.repeat(20), &control).unwrap();
        let [before, after] = [posterior, &pending].map(|posterior| posterior.predict(&at, &control).unwrap());
        for i in 0..8 {
            let has_moved = (after.mean[i] - before.mean[i]).abs() > 0.25 * before.sd[i];
            assert!(after.sd[i] < 0.8 * before.sd[i] && !has_moved, "{choice}: {i} {before:?} {after:?}");
        }
    }
}

/// The distance from a point is positive at every run, so it is transformed, and yet may be predicted below 0.
#[test]
fn runs_may_be_pending_where_the_prediction_leaves_the_responses_range() {
    let control = Control::new();
    let at = Vec::from_iter(
        rows(40, 9)
            .chunks(D)
            .flat_map(|row| (0..D).map(|axis| if axis < 3 { 3.0 * row[axis] - UNITS[axis] } else { row[axis] })),
    );
    let formulas: [Formula; 3] = [
        |[a, b, c, _]| 0.1 + (a - b).abs() + c,
        |[a, b, c, _]| (0.05 + (a - 0.5).abs() + b * c).sqrt(),
        |[a, b, c, level]| -0.2 - a * b - (c - 0.3).abs() * (1.0 + level),
    ];
    let mut has_crossed = false;
    for (seed, formula) in (0..).zip(formulas) {
        let x = rows(30, seed);
        let y = responses(&x, formula);
        let emulator = Emulation::new().run_encoded(&x, &encodings(), &y, &control).unwrap();
        let pending = emulator.posterior().with_pending(&at, &control).unwrap();
        let [before, after] =
            [emulator.posterior(), &pending].map(|posterior| posterior.predict(&at, &control).unwrap());
        has_crossed |= emulator.choice().contains("y^") && before.mean.iter().any(|mean| mean * y[0] < 0.0);
        // A noisy member is pulled by its neighbours, so where the members agreed by luck, they may part a little.
        let typical = before.sd.iter().sum::<f64>() / before.sd.len() as f64;
        for i in 0..before.mean.len() {
            let limit = before.sd[i].max(typical / 2.0);
            let has_moved = (after.mean[i] - before.mean[i]).abs() > limit;
            assert!(after.sd[i] < limit && !has_moved, "{}: {i} {before:?} {after:?}", emulator.choice());
        }
    }
    assert!(has_crossed);
}

#[test]
fn exact_constant_and_extreme_models_give_finite_gradients_and_draws() {
    let formulas: [Formula; 5] = [
        |_| 3.0,
        |x| x[0] + 2.0 * x[1],
        |x| 1e140 * kinked(x),
        |x| 1e-290 * kinked(x),
        |x| (300.0 * (2.0 * x[0] - 1.0)).exp(),
    ];
    let (x, control) = (rows(14, 1), Control::new());
    let at = [&x[..2 * D], &cluster(), &[-1e150, 1e150, 0.0, 1.0, 0.0]].concat();
    for (place, formula) in formulas.into_iter().enumerate() {
        let y = responses(&x, formula);
        let emulator = Emulation::new().run_encoded(&x, &encodings(), &y, &control).unwrap();
        let process = Fit::new().noise(Noise::None).run_encoded(&x, &encodings(), &y, &control).unwrap();
        for posterior in [emulator.posterior(), process.posterior()] {
            let gradients = posterior.gradients(&at, &control).unwrap();
            let draws = posterior.with_pending(&at[..5 * D], &control).unwrap().sample(&at, 20, 0, &control).unwrap();
            assert!(gradients.mean.iter().chain(&gradients.sd).chain(&draws).all(|value| value.is_finite()), "{place}");
            assert!(place > 0 || (draws.iter().all(|&y| y == 3.0) && gradients.mean.iter().all(|&slope| slope == 0.0)));
            assert!(posterior.sample(&[], 5, 0, &control).unwrap().is_empty());
        }
    }
}

#[test]
fn too_many_points_or_draws_are_refused() {
    let (posterior, control) = (&MODELS[0].1, Control::new());
    assert_eq!(posterior.sample(&rows(5001, 0), 1, 0, &control).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(posterior.sample(&rows(50, 0), usize::MAX, 0, &control).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(posterior.with_pending(&rows(5001, 0), &control).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(posterior.gradients(&[0.5; D + 1], &control).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_fit_is_the_same_without_vector_instructions() {
    let (x, at) = (rows(70, 3), cluster());
    let y = responses(&x, |[a, b, c, level]| (3.0 * a * b).sin() + c.exp() * level);
    let [vectors, portable] = [Control::new(), Control::new().instructions(Instructions::Portable)].map(|control| {
        let emulator = Emulation::new().run_encoded(&x, &encodings(), &y, &control).unwrap();
        let process = Fit::new().run_encoded(&x, &encodings(), &y, &control).unwrap();
        let draws = emulator.posterior().sample(&at, 2, 0, &control).unwrap();
        (format!("{:?}", emulator.stored()), draws, process.hyperparameters().clone())
    });
    // Native arithmetic would pass this too, since it picks its own instructions.
    assert!(vectors.0.contains("deterministic: true"));
    assert_eq!(vectors, portable);
}
