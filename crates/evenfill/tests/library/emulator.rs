//! The emulator, against the formulas that made its runs.

use std::f64::consts::PI;

use evenfill::analysis::Marginal;
use evenfill::analysis::sensitivity::{Analysis, Sensitivity};
use evenfill::construct::{Effort, Method};
use evenfill::factors::{Encoding, Factor, Kind};
use evenfill::surrogate::study::{NoiseTreatment, interpolate_locally, posterior_means};
use evenfill::surrogate::{Emulation, Emulator, Fit, Noise};
use evenfill::{Control, ErrorKind};

use crate::designs::{points, spec};
use crate::surrogate::noisy;

pub(crate) type Formula = fn(&[f64]) -> f64;

pub(crate) fn runs(n: u64, d: usize, formula: Formula) -> (Vec<f64>, Vec<f64>) {
    let x = points(&spec(Method::Lhs, n, d).seed(n));
    (x.as_slice().to_vec(), x.rows().map(formula).collect())
}

pub(crate) fn fitted(how: &Emulation, (x, y): &(Vec<f64>, Vec<f64>)) -> Emulator {
    how.run(x, x.len() / y.len(), y, &Control::new()).unwrap()
}

fn quick() -> Emulation {
    Emulation::new().effort(Effort::Low)
}

pub(crate) fn rmse(found: &[f64], truth: &[f64]) -> f64 {
    (found.iter().zip(truth).map(|(found, truth)| (found - truth).powi(2)).sum::<f64>() / truth.len() as f64).sqrt()
}

pub(crate) fn error(emulator: &Emulator, formula: Formula) -> f64 {
    let (at, truth) = runs(401, emulator.d(), formula);
    rmse(&emulator.predict_mean(&at, &Control::new()).unwrap(), &truth)
}

pub(crate) fn coverage(emulator: &Emulator, at: &[f64], y: &[f64], probability: f64) -> f64 {
    let intervals = emulator.predict_interval(at, probability, &Control::new()).unwrap().1;
    intervals.iter().zip(y).filter(|(interval, y)| (interval.lower..=interval.upper).contains(y)).count() as f64
        / y.len() as f64
}

fn ripple(x: &[f64]) -> f64 {
    (7.0 * x[0]).sin() + (5.0 * x[1]).cos() * x[2]
}

#[test]
fn each_kind_of_structure_cuts_the_error_of_a_single_process_fivefold() {
    let formulas: [(&str, Formula); 4] = [
        ("warped", |x| (0.02 + x[0]).ln() * (0.05 + x[1]).ln() + (0.1 + x[2]).ln() * x[3]),
        ("additive", |x| x.iter().zip(4..).map(|(x, rate)| (f64::from(rate) * (x - 0.4)).tanh()).sum()),
        ("ridge", |x| (4.0 * (x[0] + 0.8 * x[1] + 0.6 * x[2] - 0.5 * x[3] - 1.0)).tanh()),
        ("polynomial", |x| 9.0 * x[0].powi(5) * x[1] - 4.0 * x[2].powi(3) + x[1] * x[3]),
    ];
    for (word, formula) in formulas {
        let (data, (at, truth)) = (runs(50, 4, formula), runs(401, 4, formula));
        let (emulator, control) = (fitted(&Emulation::new(), &data), Control::new());
        let single = Fit::new().run(&data.0, 4, &data.1, &control).unwrap().predict_mean(&at, &control).unwrap();
        assert!(
            error(&emulator, formula) < rmse(&single, &truth) / 5.0 && emulator.choice().contains(word),
            "{word}: {emulator:?}"
        );
    }
}

#[test]
fn a_symmetry_is_found_though_the_runs_are_not_centred_on_it() {
    let wave: Formula = |x| (9.0 * (x[0] - 0.54)).cos() * (1.0 + x[1]) + (4.0 * (x[2] - 0.47)).sin();
    let (data, control) = (runs(55, 3, wave), Control::new());
    let errors = [0, 1, 2, 3, 4].map(|seed| {
        let emulator = fitted(&quick().seed(seed), &data);
        let restored = emulator.stored().restore(&data.0, &vec![Encoding::Linear; 3], &data.1, &control).unwrap();
        assert_eq!(error(&restored, wave), error(&emulator, wave));
        error(&emulator, wave)
    });
    // A search at low effort misses it now and then, which leaves an error of about 1e-3.
    assert!(errors.iter().filter(|&&error| error < 1e-6).count() >= 3, "{errors:?}");
}

#[test]
fn a_response_over_decades_keeps_its_sign_and_has_lopsided_intervals() {
    let formulas: [Formula; 4] = [
        |x| 10_f64.powf(5.0 * x[0] + (4.0 * x[1]).sin()),
        |x| -(-9.0 * x[0] * x[1]).exp(),
        |x| 1e-3 + (x[0] * x[1]).powi(2),
        // The others can be fitted so closely that their intervals are too narrow to be lopsided. A kink cannot.
        |x| 10_f64.powf(5.0 * x[0] + (x[1] - 0.4).abs()),
    ];
    let at: Vec<f64> = runs(300, 2, |_| 0.0).0.iter().map(|x| 3.0 * x - 1.0).collect();
    let mut lopsided = 0;
    for formula in formulas {
        let (emulator, sign) = (fitted(&Emulation::new(), &runs(20, 2, formula)), formula(&[0.5; 2]).signum());
        let (prediction, intervals) = emulator.predict_interval(&at, 0.99, &Control::new()).unwrap();
        for (mean, interval) in prediction.mean.iter().zip(&intervals) {
            assert!(
                sign * interval.lower > 0.0
                    && sign * interval.upper > 0.0
                    && (interval.lower..=interval.upper).contains(mean),
                "{interval:?}"
            );
        }
        let is_lopsided = |(mean, interval): (&f64, &evenfill::Interval)| {
            sign * (interval.upper + interval.lower - 2.0 * mean) > 0.1 * (interval.upper - interval.lower)
        };
        lopsided += prediction.mean.iter().zip(&intervals).filter(|&pair| is_lopsided(pair)).count();
    }
    assert!(lopsided > 100, "{lopsided}");
}

#[test]
fn intervals_and_the_reported_error_match_new_noisy_runs() {
    let ((x, y), (at, truth)) = (runs(120, 3, ripple), runs(2000, 3, ripple));
    let (emulator, new) = (fitted(&Emulation::new(), &(x, noisy(&y, 0.1))), noisy(&truth, 0.1));
    assert!(
        (0.93..1.0).contains(&coverage(&emulator, &at, &new, 0.95))
            && (0.35..0.6).contains(&coverage(&emulator, &at, &new, 0.5))
    );
    let actual = rmse(&emulator.predict_mean(&at, &Control::new()).unwrap(), &new);
    assert!((emulator.validation().error / actual - 1.0).abs() < 0.2 && (emulator.noise_sd() - 0.1).abs() < 0.02);
    assert_eq!(emulator.predict_interval(&at, 1.0, &Control::new()).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn copies_change_nothing_and_replicates_give_the_noise() {
    let (x, y) = runs(20, 3, ripple);
    let once = fitted(&quick(), &(x.clone(), y.clone()));
    assert!(
        (fitted(&quick(), &(x.repeat(2), y.repeat(2))).validation().error / once.validation().error - 1.0).abs() < 1e-3
    );
    let rounded: Vec<f64> = x.iter().map(|&x| f64::from(x as f32)).collect();
    assert!(
        fitted(&quick(), &([&x[..], &rounded].concat(), y.repeat(2))).validation().error
            > once.validation().error / 2.0
    );
    let replicated = fitted(&quick(), &(x.repeat(10), noisy(&y.repeat(10), 0.05)));
    assert!(
        (replicated.noise_sd() - 0.05).abs() < 0.01 && replicated.validation().error > once.validation().error / 2.0
    );
}

#[test]
fn each_runs_own_noise_is_weighed_and_none_is_passed_through() {
    let (x, y) = runs(80, 3, ripple);
    let sds: Vec<f64> = (0..80).map(|run| if run % 4 == 0 { 2.0 } else { 0.001 }).collect();
    let data = (x, noisy(&[0.0; 80], 1.0).iter().zip(&sds).zip(&y).map(|((noise, sd), y)| y + sd * noise).collect());
    let errors = [quick().noise_sds(sds), quick()].map(|how| error(&fitted(&how, &data), ripple));
    assert!(errors[0] < errors[1] / 4.0, "{errors:?}");
    let through = fitted(&quick().noise(Noise::None), &data).predict_mean(&data.0, &Control::new()).unwrap();
    assert!(rmse(&through, &data.1) < 1e-6);
    for sds in [vec![0.1; 79], vec![-1.0; 80], vec![f64::NAN; 80]] {
        assert_eq!(
            quick().noise_sds(sds).run(&data.0, 3, &data.1, &Control::new()).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
}

#[test]
fn a_grid_is_interpolated_soundly_between_its_values() {
    let beam: Formula = |x| (1.0 + x[0]).powi(3) / ((1.0 + 2.0 * x[1]) * (1.0 + x[2]).powi(3));
    let x: Vec<f64> =
        (0..64).flat_map(|run| [run % 4, run / 4 % 4, run / 16].map(|level| f64::from(level) / 3.0)).collect();
    let (emulator, (at, truth)) =
        (fitted(&Emulation::new(), &(x.clone(), x.chunks(3).map(beam).collect())), runs(401, 3, beam));
    assert!(
        error(&emulator, beam) < 0.04
            && coverage(&emulator, &at, &truth, 0.95) > 0.9
            && emulator.gridded() == [0, 1, 2]
    );
}

#[test]
fn few_runs_of_many_inputs_find_the_three_that_matter() {
    let sparse: Formula = |x| (3.0 * x[0]).sin() + x[1] * x[1] + x[0] * x[19];
    assert!(error(&fitted(&Emulation::new(), &runs(24, 20, sparse)), sparse) < 0.02);
}

#[test]
fn among_many_runs_a_rare_level_and_an_outlier_are_seen() {
    let ((numbers, mut y), control) = (runs(2500, 3, ripple), Control::new());
    let x: Vec<f64> = numbers
        .chunks(3)
        .enumerate()
        .flat_map(|(run, x)| [x[0], x[1], x[2], f64::from(run < 6), f64::from(run >= 6)])
        .collect();
    y[..6].iter_mut().for_each(|y| *y += 3.0);
    let encodings =
        [vec![Encoding::Linear; 3], vec![Encoding::Indicators(vec!["rare".into(), "common".into()])]].concat();
    let found = quick()
        .run_encoded(&x, &encodings, &y, &control)
        .unwrap()
        .predict_mean(&[0.5, 0.5, 0.5, 1.0, 0.0], &control)
        .unwrap();
    assert!((found[0] - 3.0 - ripple(&[0.5; 3])).abs() < 0.01);
    y[7] = 500.0;
    let (at, truth) = runs(401, 3, ripple);
    assert!(coverage(&fitted(&quick(), &(numbers, y)), &at, &truth, 0.95) > 0.85);
}

#[test]
fn two_runs_lean_to_the_nearer_and_admit_doubt() {
    let emulator = fitted(&Emulation::new(), &(vec![0.1, 0.2, 0.9, 0.7], vec![1.5, 3.5]));
    let found = emulator.predict(&[0.18, 0.25, 0.5, 0.45], &Control::new()).unwrap();
    assert!(found.mean[0] < 2.0 && (found.mean[1] - 2.5).abs() < 1e-9 && found.sd[1] > 0.3, "{found:?}");
}

#[test]
fn awkward_runs_give_finite_models_that_store_and_restore() {
    let responses: [Formula; 7] = [
        |_| 3.0,
        |x| 1e140 * ripple(x),
        |x| 1e-300 * ripple(x),
        |x| 1e12 + x[0],
        |x| f64::from(x[0] > 0.9),
        |x| (300.0 * (2.0 * x[0] - 1.0)).exp(),
        |x| x[1],
    ];
    for (place, (formula, n)) in responses.into_iter().flat_map(|formula| [3, 9, 14].map(|n| (formula, n))).enumerate()
    {
        let ((mut x, y), control) = (runs(n, 4, formula), Control::new());
        x.iter_mut().skip(3).step_by(4).for_each(|constant| *constant = 7.0);
        let noise = [Noise::Fitted, Noise::None, Noise::Given(0.1), Noise::Fitted][place % 4];
        let emulator = Emulation::new().noise(noise).run(&x, 4, &y, &control).unwrap();
        let at = [0.5, 0.5, 0.5, 7.0, -1e150, 1e150, 0.0, 1e9, 3.0, -2.0, 0.1, 7.0];
        let (prediction, intervals) = emulator.predict_interval(&at, 0.95, &control).unwrap();
        let ends = intervals.iter().flat_map(|interval| [&interval.lower, &interval.upper]);
        assert!(
            prediction
                .mean
                .iter()
                .chain(&prediction.sd)
                .chain(ends)
                .chain([&emulator.validation().error])
                .all(|value| value.is_finite()),
            "{place} {emulator:?}"
        );
        let restored = emulator.stored().restore(&x, &vec![Encoding::Linear; 4], &y, &control).unwrap();
        assert_eq!(restored.predict(&at, &control).unwrap(), prediction, "{place}");
    }
    assert!(quick().run(&[1.0; 3], 1, &[1.0, 2.0, 3.0], &Control::new()).is_err());
}

/// Low effort stops kriging exactly at 2000 runs.
#[test]
fn many_runs_keep_gaining_with_no_jump_on_any_thread_count() {
    let cone: Formula = |x| (x[0] - 0.4).hypot(x[1] - x[2]) + (x[0] - x[1]).abs();
    let ((x, y), control) = (runs(12_000, 3, cone), Control::new());
    let [exact, projected, large] =
        [2000, 2001, 12_000].map(|n| fitted(&quick(), &(x[..3 * n].to_vec(), y[..n].to_vec())));
    assert!(
        !exact.choice().contains("inducing")
            && projected.choice().contains("inducing")
            && large.choice().contains("neighbours")
    );
    let errors = [&exact, &projected, &large].map(|emulator| error(emulator, cone));
    assert!(errors[1] < 1.3 * errors[0] && errors[2] < 0.6 * errors[0], "{errors:?}");

    let (at, truth) = runs(401, 3, cone);
    assert!((0.9..0.995).contains(&coverage(&large, &at, &truth, 0.95)));
    let restored = large.stored().restore(&x, &vec![Encoding::Linear; 3], &y, &control).unwrap();
    let alone = quick().run(&x, 3, &y, &Control::new().threads(1)).unwrap();
    let [ours, others @ ..] =
        [&large, &restored, &alone].map(|emulator| emulator.predict(&at[..60], &control).unwrap());
    assert!(others.iter().all(|other| *other == ours));
    // Neighbours come and go along this line, and no step stands out from the next.
    let line: Vec<f64> = (0..400).flat_map(|step| [0.5 + 1e-5 * f64::from(step), 0.51, 0.3]).collect();
    let means = large.predict_mean(&line, &control).unwrap();
    assert!(means.windows(3).all(|three| (three[0] - 2.0 * three[1] + three[2]).abs() < 2e-3 * errors[2]));
}

/// The closed forms are those of Ishigami and Homma (1990), with a = 7 and b = 0.1.
#[test]
fn sobol_indices_match_the_closed_form() {
    let ishigami = |x: &[f64], _: &Control| {
        Ok(x.chunks(3).map(|x| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2)).collect())
    };
    let inputs = vec![(Encoding::Linear, Marginal::Quantiles(vec![-PI, PI])); 3];
    let analysis = Analysis { inputs: &inputs, predict: &ishigami, control: &Control::new() };
    let found = analysis.findings(0.0, 300).unwrap();
    let (first, second, joint) = ((1.0 + PI.powi(4) / 50.0).powi(2) / 2.0, 49.0 / 8.0, 0.08 * PI.powi(8) / 225.0);
    let variance = first + second + joint;
    let shares = found.first_order.iter().chain(&found.total).chain([&found.pairs[0].1]);
    for (share, part) in shares.zip([first, second, 0.0, first + joint, second, joint, joint]) {
        assert!(
            (share.value - part / variance).abs() < 0.01 && share.interval.upper - share.interval.lower < 0.05,
            "{share:?}"
        );
    }
    assert!(found.pairs[0].0 == [0, 2] && (found.mean - 3.5).abs() < 0.01 && (found.sd.powi(2) - variance).abs() < 0.1);
    assert!(analysis.main_effect(1).unwrap().iter().all(|[x, mean]| (mean - 7.0 * x.sin().powi(2)).abs() < 0.05));
}

/// The normal quantiles are from Abramowitz and Stegun's table 26.1.
#[test]
fn marginals_follow_their_factors_or_the_runs() {
    let of = |kind: Kind| {
        let factor = Factor::new("a", kind).unwrap();
        Marginal::of_factor(&factor, &Encoding::of(&factor)).unwrap().at([0.025, 0.5, 0.9].into_iter())
    };
    let logs = of(Kind::LogNormal { mean: 1.0, sd: 2.0 });
    assert!(rmse(&logs, &[1.0 - 2.0 * 1.95996, 1.0, 1.0 + 2.0 * 1.28155]) < 2e-3);
    assert_eq!(of(Kind::Levels { values: vec![1.0, 2.0, 8.0] }), [1.0, 2.0, 8.0]);
    let uneven = Factor::new("a", Kind::Levels { values: vec![16.0, 1.0, 2.0, 4.0] }).unwrap();
    assert_eq!(Marginal::of_factor(&uneven, &Encoding::Linear).unwrap(), Marginal::Values(vec![1.0, 2.0, 4.0, 16.0]));
    let centres: Vec<f64> = (0..64).map(|slice| f64::from(slice) + 0.5).collect();
    assert_eq!(Marginal::of_runs(centres.clone(), &Encoding::Linear), Marginal::Quantiles(vec![0.0, 64.0]));
    let cubes: Vec<f64> = centres.iter().map(|centre| centre.powi(3)).collect();
    assert_eq!(Marginal::of_runs(cubes.clone(), &Encoding::Linear), Marginal::Values(cubes));
}

#[test]
fn the_studys_local_interpolation_is_close_to_the_exact_one() {
    let (design, at, control) =
        (points(&spec(Method::Halton, 400, 3)), points(&spec(Method::Random, 100, 3)), Control::new());
    let y = noisy(&Vec::from_iter(design.rows().map(ripple)), 0.05);
    let exact = posterior_means(&design, &[(NoiseTreatment::Paper, &y)], &at, &control).unwrap().remove(0);
    let (local, truth) =
        (interpolate_locally(&design, &y, &at, &control).unwrap(), Vec::from_iter(at.rows().map(ripple)));
    let errors = [rmse(&exact, &truth), rmse(&local, &truth), rmse(&local, &exact)];
    assert!(errors[2] < 0.3 * errors[0], "{errors:?}");
}
