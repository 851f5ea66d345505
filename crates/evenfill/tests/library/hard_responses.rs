//! Noise, wild runs, bounds and steps, against the formulas that made the runs.

use evenfill::Control;
use evenfill::factors::Encoding;
use evenfill::surrogate::{Emulation, Emulator, Fit, Noise, ResponseBounds};

use crate::emulator::{Formula, coverage, error, fitted, rmse, runs};
use crate::surrogate::noisy;

fn smooth(x: &[f64]) -> f64 {
    (3.0 * x[0]).sin() + 2.0 * x[1] * x[2]
}

fn error_of_one_process((x, y): &(Vec<f64>, Vec<f64>), formula: Formula) -> f64 {
    let (d, control) = (x.len() / y.len(), Control::new());
    let (at, truth) = runs(401, d, formula);
    rmse(&Fit::new().run(x, d, y, &control).unwrap().predict_mean(&at, &control).unwrap(), &truth)
}

#[track_caller]
fn assert_restored(emulator: &Emulator, (x, y): &(Vec<f64>, Vec<f64>)) {
    let (control, (at, _)) = (Control::new(), runs(50, emulator.d(), |_| 0.0));
    let restored = emulator.stored().restore(x, &vec![Encoding::Linear; emulator.d()], y, &control).unwrap();
    let [ours, theirs] = [emulator, &restored].map(|own| own.predict_interval(&at, 0.9, &control).unwrap());
    assert_eq!(ours, theirs);
}

/// With noise of this sd at each row.
fn observed(n: u64, d: usize, formula: Formula, sd: Formula) -> (Vec<f64>, Vec<f64>) {
    let (x, y) = runs(n, d, formula);
    // Sums of 12 uniform numbers are nearly normal.
    let uniform = noisy(&vec![0.0; 12 * y.len()], 12_f64.powf(-0.5));
    let scores = uniform.chunks(12).map(|own| own.iter().sum::<f64>());
    let y = x.chunks(d).zip(y).zip(scores).map(|((row, y), score)| y + sd(row) * score).collect();
    (x, y)
}

#[test]
fn noise_is_found_among_ten_inputs_and_not_passed_through() {
    for n in [100, 101, 102] {
        let emulator = fitted(&Emulation::new(), &observed(n, 10, smooth, |_| 0.3));
        assert!((0.22..0.38).contains(&emulator.noise_sd()), "{} {emulator:?}", emulator.noise_sd());
        assert!(error(&emulator, smooth) < 0.7 * 0.3, "{}", error(&emulator, smooth));
    }
}

#[test]
fn intervals_follow_a_noise_that_varies_whether_it_is_found_or_given() {
    let sd: Formula = |x| 0.02 + 0.5 * x[0].powi(3);
    let (data, (at, y)) = (observed(200, 3, smooth, sd), observed(3001, 3, smooth, sd));
    for how in [Emulation::new(), Emulation::new().noise_sds(data.0.chunks(3).map(sd).collect())] {
        let emulator = fitted(&how, &data);
        for part in [0.0..0.2, 0.85..1.0] {
            let rows = at.chunks(3).zip(&y).filter(|(row, _)| part.contains(&row[0]));
            let (rows, y): (Vec<&[f64]>, Vec<f64>) = rows.unzip();
            let held = coverage(&emulator, &rows.concat(), &y, 0.95);
            assert!((0.87..0.999).contains(&held), "{held} in {part:?} for {emulator:?}");
        }
        assert_restored(&emulator, &data);
    }
}

#[test]
fn an_even_noise_varies_only_when_it_is_told_to() {
    let data = observed(120, 3, smooth, |_| 0.2);
    assert!(!fitted(&Emulation::new(), &data).choice().contains("varying"));
    assert!(fitted(&Emulation::new().noise(Noise::Varying), &data).choice().contains("varying noise"));
    assert!(Fit::new().noise(Noise::Varying).run(&data.0, 3, &data.1, &Control::new()).is_err());
}

#[test]
fn wild_runs_are_named_and_do_not_bend_the_fit() {
    for (sd, most) in [(0.0, 1e-3), (0.03, 0.03)] {
        let (x, y) = runs(60, 3, smooth);
        let mut data = (x, noisy(&y, sd));
        assert!(fitted(&Emulation::new(), &data).wild_runs().is_empty());
        (data.1[7], data.1[40]) = (data.1[7] - 9.0, 9999.0);
        let emulator = fitted(&Emulation::new(), &data);
        assert_eq!(emulator.wild_runs(), [7, 40]);
        assert!(error(&emulator, smooth) < most && emulator.validation().error < 2.0 * most);
        assert_restored(&emulator, &data);
        assert!(fitted(&Emulation::new().noise(Noise::None), &data).wild_runs().is_empty());
    }
}

#[test]
fn a_peak_a_rare_event_and_a_small_regime_are_not_wild() {
    let formulas: [Formula; 4] = [
        |x| (-60.0 * ((x[0] - 0.3).powi(2) + (x[1] - 0.6).powi(2))).exp(),
        |x| (x[0] + x[1] - 1.65).max(0.0),
        |x| (0.05 + x[0] + x[1]).powi(-3),
        |x| x[0] - x[1] + 3.0 * f64::from(x[0] + x[1] > 1.65),
    ];
    for (place, formula) in formulas.into_iter().enumerate() {
        assert_eq!(fitted(&Emulation::new(), &runs(60, 2, formula)).wild_runs(), [], "{place}");
    }
}

#[test]
fn a_floor_and_a_ceiling_are_noticed_kept_to_and_followed_into_their_corners() {
    let formula: Formula = |x| (3.0 * (x[0] + x[1] * x[1] + 0.3 * x[2] - 0.7)).clamp(0.0, 2.0);
    let (data, (at, truth), control) = (runs(70, 3, formula), runs(401, 3, formula), Control::new());
    let emulator = fitted(&Emulation::new(), &data);
    assert_eq!(emulator.bounds(), ResponseBounds { lower: Some(0.0), upper: Some(2.0) });
    assert!(error(&emulator, formula) < error_of_one_process(&data, formula) / 10.0, "{emulator:?}");
    let (prediction, intervals) = emulator.predict_interval(&at, 0.999, &control).unwrap();
    let mut values = [prediction.mean, emulator.posterior().sample(&at, 50, 0, &control).unwrap()].concat();
    values.extend(intervals.iter().flat_map(|own| [own.lower, own.upper]));
    assert!(values.iter().all(|value| (0.0..=2.0).contains(value)));
    assert!(coverage(&emulator, &at, &truth, 0.95) > 0.88);
    assert_restored(&emulator, &data);
}

#[test]
fn a_response_over_decades_is_certain_far_past_its_cap() {
    let formula: Formula = |x| (9.0 * x[0] + 2.0 * (x[1] * x[2]).sqrt() - 5.0).exp().min(1.0);
    let emulator = fitted(&Emulation::new(), &runs(60, 3, formula));
    let far = emulator.predict(&[0.8, 0.5, 0.5, 0.99, 0.9, 0.9], &Control::new()).unwrap();
    assert!(far.mean == [1.0; 2] && far.sd.iter().all(|&sd| sd < 1e-3), "{far:?} {emulator:?}");
}

#[test]
fn given_bounds_hold_beyond_the_runs_and_rounded_responses_have_none() {
    let (data, control) = (runs(20, 1, |x| 0.1 + 0.8 * x[0]), Control::new());
    let bounds = ResponseBounds { lower: Some(0.0), upper: Some(1.0) };
    let emulator = fitted(&Emulation::new().bounds(bounds), &data);
    assert_eq!(emulator.predict(&[-0.5, 1.5], &control).unwrap().mean, [0.0, 1.0]);
    let reversed = ResponseBounds { lower: Some(1.0), upper: Some(0.0) };
    assert!(Emulation::new().bounds(reversed).run(&data.0, 1, &data.1, &control).is_err());
    let rounded = runs(60, 1, |x| (3.0 + 9.0 * x[0]).round());
    assert_eq!(fitted(&Emulation::new(), &rounded).bounds(), ResponseBounds::default());
}

#[test]
fn no_draw_of_a_spiky_response_leaves_its_order_of_magnitude() {
    let formulas: [Formula; 2] =
        [|x| (x[0] * x[1] * x[2] - 0.25).max(0.0).powi(2), |x| 1.0 / (0.02 + (x[0] - x[1]).abs() + 0.1 * x[2])];
    for formula in formulas {
        let (data, (at, truth)) = (runs(45, 3, formula), runs(401, 3, formula));
        let (emulator, most) = (fitted(&Emulation::new(), &data), truth.iter().copied().fold(0.0, f64::max));
        let draws = emulator.posterior().sample(&at, 300, 0, &Control::new()).unwrap();
        assert!(draws.iter().all(|draw| (0.0..10.0 * most).contains(draw)), "{emulator:?}");
        assert!(emulator.validation().error < 5.0 * error(&emulator, formula));
    }
}

#[test]
fn steps_fronts_and_local_features_are_fitted_far_better_than_by_one_process() {
    let cases: [(&str, u64, Formula); 4] = [
        ("step", 100, |x| (2.0 * x[0] + x[1]).sin() + 1.5 * f64::from(x[0] > 0.3 && x[1] < 0.55)),
        ("step", 200, |x| x[0] * x[1] + (1.0 + x[0]) * f64::from((x[0] - 0.5).hypot(x[1] - 0.4) < 0.3)),
        ("", 60, |x| 1.0 / (1.0 + (-25.0 * (x[0] - 0.3 - 0.4 * (3.0 * x[1]).sin())).exp())),
        ("local", 150, |x| (40.0 * x[0]).sin() * (-40.0 * ((x[0] - 0.3).powi(2) + (x[1] - 0.3).powi(2))).exp()),
    ];
    for (word, n, formula) in cases {
        let (data, (at, truth)) = (runs(n, 2, formula), runs(401, 2, formula));
        let emulator = fitted(&Emulation::new(), &data);
        let (found, single) = (error(&emulator, formula), error_of_one_process(&data, formula));
        assert!(emulator.choice().contains(word) && found < 0.7 * single, "{found} {single} {emulator:?}");
        assert!(coverage(&emulator, &at, &truth, 0.95) > 0.85, "{emulator:?}");
        assert!(found < 4.0 * emulator.validation().error, "{found} {emulator:?}");
        assert_restored(&emulator, &data);
    }
}

#[test]
fn a_fit_by_chance_to_fewer_runs_than_inputs_does_not_claim_a_small_error() {
    let formula: Formula = |x| x.iter().zip(1..).map(|(x, place)| (5.0 * x + f64::from(place)).sin()).sum();
    for n in 9..21 {
        let emulator = fitted(&Emulation::new(), &runs(n, 40, formula));
        assert!(error(&emulator, formula) < 4.0 * emulator.validation().error, "{n} {emulator:?}");
    }
}

#[test]
fn a_series_whose_small_terms_use_up_the_runs_is_known_to_be_exact() {
    let ishigami: Formula = |x| {
        let [a, b, c] = [0, 1, 2].map(|axis| std::f64::consts::TAU * (x[axis] - 0.5));
        a.sin() * (1.0 + 0.1 * c.powi(4)) + 7.0 * b.sin().powi(2)
    };
    for n in [45, 48, 51] {
        let emulator = fitted(&Emulation::new(), &runs(n, 3, ishigami));
        assert!(error(&emulator, ishigami).max(emulator.validation().error) < 0.01, "{n} {emulator:?}");
    }
}

#[test]
fn an_exact_polynomial_is_not_lost_as_runs_are_added() {
    let valley: Formula =
        |x| (3.0 - 4.0 * x[0]).powi(2) + 100.0 * (4.0 * x[1] - 1.0 - (4.0 * x[0] - 2.0).powi(2)).powi(2);
    let (x, y) = runs(40, 2, valley);
    let within = Vec::from_iter(x.iter().map(|x| 0.1 + 0.65 * x));
    let truth = Vec::from_iter(within.chunks(2).map(valley));
    for n in 15..=30 {
        let emulator = fitted(&Emulation::new(), &(x[..2 * n].to_vec(), y[..n].to_vec()));
        let found = emulator.predict_mean(&within, &Control::new()).unwrap();
        assert!(rmse(&found, &truth) < 1e-3 * rmse(&y, &[0.0; 40]), "{n} {emulator:?}");
    }
}

#[test]
fn an_exact_polynomial_is_unsure_where_it_follows_its_tangent() {
    let quartic: Formula = |x| (2.0 * x[0] - 1.0).powi(4) + x[0] * x[1];
    let emulator = fitted(&Emulation::new(), &runs(20, 2, quartic));
    let at = [1.0, 0.5, 1.15, 0.5, -0.3, 0.2, 1.4, 0.9];
    let found = emulator.posterior().predict(&at, &Control::new()).unwrap();
    assert!(found.sd[0] < 1e-6, "{emulator:?} {found:?}");
    for (point, row) in at.chunks(2).enumerate().skip(1) {
        let score = (found.mean[point] - quartic(row)).abs() / found.sd[point];
        assert!((0.3..2.0).contains(&score), "{point} {found:?}");
    }
}
