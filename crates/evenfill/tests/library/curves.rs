//! Curves, against the formulas that made their runs.

use evenfill::construct::Effort;
use evenfill::factors::Encoding;
use evenfill::surrogate::curve::{CurveEmulator, Curves};
use evenfill::surrogate::{Emulation, Noise, ResponseBounds};
use evenfill::{Control, Instructions};

use crate::emulator::{rmse, runs};
use crate::surrogate::noisy;

/// Of two inputs and a position.
type Shape = fn(&[f64], f64) -> f64;

const M: usize = 60;
const LINEAR: [Encoding; 2] = [Encoding::Linear, Encoding::Linear];

fn positions() -> Vec<f64> {
    (0..M).map(|place| place as f64 / (M - 1) as f64).collect()
}

fn curves(n: u64, shape: Shape) -> (Vec<f64>, Vec<f64>) {
    let (x, _) = runs(n, 2, |_| 0.0);
    let y = x.chunks(2).flat_map(|row| positions().into_iter().map(move |t| shape(row, t))).collect();
    (x, y)
}

fn quick() -> Emulation {
    Emulation::new().effort(Effort::Low)
}

fn fitted_with(how: &Emulation, (x, y): &(Vec<f64>, Vec<f64>), control: &Control) -> CurveEmulator {
    how.run_curves(None, x, &LINEAR, &Curves { positions: &positions(), rows: y.chunks(M).collect() }, control).unwrap()
}

fn fitted(runs: &(Vec<f64>, Vec<f64>)) -> CurveEmulator {
    fitted_with(&quick(), runs, &Control::new())
}

fn error(emulator: &CurveEmulator, shape: Shape) -> f64 {
    let (at, truth) = curves(201, shape);
    rmse(&emulator.predict_mean(&at, &Control::new()).unwrap(), &truth)
}

fn coverage(emulator: &CurveEmulator, (at, y): &(Vec<f64>, Vec<f64>)) -> f64 {
    let found = emulator.predict(at, Some(0.95), &Control::new()).unwrap();
    (0..y.len()).filter(|&cell| (found.lower[cell]..=found.upper[cell]).contains(&y[cell])).count() as f64
        / y.len() as f64
}

fn ringing(x: &[f64], t: f64) -> f64 {
    (-(1.0 + 2.0 * x[0]) * t).exp() * ((6.0 + 4.0 * x[1]) * t).cos()
}

fn pulse(x: &[f64], t: f64) -> f64 {
    (1.0 + x[1]) * (-((t - 0.2 - 0.6 * x[0]) / 0.05).powi(2)).exp()
}

#[test]
fn its_error_is_small_and_is_the_one_that_it_reports() {
    let emulator = fitted(&curves(30, ringing));
    let (real, reported) = (error(&emulator, ringing), emulator.validation().error);
    assert!(real < 2e-3 && (0.25..5.0).contains(&(reported / real)), "{real} {reported}");
    assert!(coverage(&emulator, &curves(201, ringing)) > 0.88);
}

#[test]
fn a_travelling_pulse_is_aligned_and_stays_above_zero() {
    let emulator = fitted(&curves(20, pulse));
    // No basis of ten shapes can hold it: the pulses at ten places would hardly overlap.
    assert!(error(&emulator, pulse) < 0.01 && emulator.choice().contains("aligning"), "{}", emulator.choice());
    let (at, control) = (curves(20, pulse).0, Control::new());
    let (lower, draws) =
        (emulator.predict(&at, Some(0.999), &control).unwrap().lower, emulator.sample(&at, 20, 0, &control).unwrap());
    assert!(lower.iter().chain(&draws).all(|&value| value >= 0.0));
}

#[test]
fn noise_is_smoothed_away_and_counts_in_the_intervals() {
    let observed = |n: u64| {
        let (x, y) = curves(n, ringing);
        (x, noisy(&y, 0.05))
    };
    let sd = rmse(&observed(40).1, &curves(40, ringing).1);
    for how in [quick(), quick().noise(Noise::Given(sd))] {
        let emulator = fitted_with(&how, &observed(40), &Control::new());
        assert!(error(&emulator, ringing) < 0.45 * sd, "{}", error(&emulator, ringing) / sd);
        assert!((emulator.validation().noise_sd / sd - 1.0).abs() < 0.3, "{}", emulator.validation().noise_sd / sd);
        assert!((0.92..0.985).contains(&coverage(&emulator, &observed(201))));
    }
}

#[test]
fn gaps_are_inferred_and_a_wild_run_is_left_out() {
    let (x, mut y) = curves(40, ringing);
    for (run, row) in y.chunks_mut(M).enumerate().step_by(3) {
        row[run..run + 15].fill(f64::NAN);
    }
    assert!(error(&fitted(&(x.clone(), y)), ringing) < 5e-3);

    let (_, mut y) = curves(40, ringing);
    y[7 * M..8 * M].iter_mut().for_each(|value| *value += 3.0);
    let emulator = fitted(&(x, y));
    assert!(emulator.wild_runs() == [7] && error(&emulator, ringing) < 2e-3, "{:?}", emulator.wild_runs());
}

#[test]
fn a_run_in_a_steep_corner_is_not_wild() {
    let x = Vec::from_iter((0..14).flat_map(|run| [(f64::from(run) + 0.5) / 14.0, (f64::from(run) * 0.618).fract()]));
    let y = Vec::from_iter(x.chunks(2).map(|row| [0.0, 1.0, 3.0].map(|t| (-t * (row[0] + row[1])).exp())));
    let curves = Curves { positions: &[0.0, 1.0, 3.0], rows: y.iter().map(|row| &row[..]).collect() };
    assert!(quick().run_curves(None, &x, &LINEAR, &curves, &Control::new()).unwrap().wild_runs().is_empty());
}

#[test]
fn draws_are_whole_curves_with_the_predicted_sds() {
    let (emulator, control) = (fitted(&curves(12, ringing)), Control::new());
    let at = [0.97, 0.02, 0.97, 0.02];
    let (found, draws) =
        (emulator.predict(&at, None, &control).unwrap(), emulator.sample(&at, 2000, 1, &control).unwrap());
    let departures = |column: usize| Vec::from_iter(draws.chunks(2 * M).map(|draw| draw[column] - found.mean[column]));
    for column in [10, 30, 50] {
        let sd = rmse(&departures(column), &[0.0; 2000]);
        assert!((sd / found.sd[column] - 1.0).abs() < 0.15, "{sd} {}", found.sd[column]);
        assert!(rmse(&departures(column), &departures(column + 1)) < 0.6 * sd);
        assert!(rmse(&departures(column), &departures(M + column)) < 1e-3 * sd);
    }
}

#[test]
fn gradients_are_central_differences_of_the_mean() {
    for shape in [ringing, pulse] {
        let (emulator, control) = (fitted(&curves(20, shape)), Control::new());
        let [down, up] = [0.3999, 0.4001].map(|a| emulator.predict_mean(&[a, 0.6], &control).unwrap());
        let expected = Vec::from_iter(up.iter().zip(down).map(|(up, down)| (up - down) / 2e-4));
        assert!(
            rmse(&emulator.gradients(&[0.4, 0.6], &control).unwrap()[..M], &expected)
                < 0.01 * rmse(&expected, &[0.0; M])
        );
    }
}

#[test]
fn it_is_the_same_on_any_threads_and_instructions_and_once_restored() {
    let (runs, control) = (curves(20, pulse), Control::new());
    let predicted = |emulator: &CurveEmulator| emulator.predict(&[0.3, 0.8], Some(0.9), &control).unwrap().upper;
    let emulator = fitted_with(&quick(), &runs, &Control::new().threads(3));
    assert_eq!(
        predicted(&emulator),
        predicted(&fitted_with(&quick(), &runs, &Control::new().threads(1).instructions(Instructions::Portable)))
    );
    assert_eq!(predicted(&emulator), predicted(&emulator.stored().restore(&runs.0, &LINEAR, &control).unwrap()));
}

#[test]
fn odd_curves_are_fitted_or_refused() {
    let control = Control::new();
    let constant = fitted(&curves(12, |_, t| t));
    assert!(rmse(&constant.predict_mean(&[0.5, 0.5], &control).unwrap(), &positions()) < 1e-15);
    for n in [2, 3] {
        assert!(error(&fitted(&curves(n, ringing)), ringing) < 1.0);
    }
    let huge: Shape = |x, t| 1e140 * ringing(x, t);
    assert!(error(&fitted(&curves(30, huge)), huge) < 2e137);
    let capped = fitted_with(
        &quick().bounds(ResponseBounds { lower: None, upper: Some(0.5) }),
        &curves(20, |x, t| ringing(x, t).min(0.5)),
        &control,
    );
    assert!(capped.predict(&[0.1, 0.1], Some(0.99), &control).unwrap().upper.iter().all(|&value| value <= 0.5));
    for (positions, rows, phrase) in [
        ([0.0, 0.0], [[1.0, 2.0], [2.0, 3.0]], "rising"),
        ([0.0, 1.0], [[1.0, f64::INFINITY], [2.0, 3.0]], "row 1, column 2"),
        ([0.0, 1.0], [[1.0, f64::NAN], [2.0, f64::NAN]], "column 2"),
    ] {
        let curves = Curves { positions: &positions, rows: rows.iter().map(|row| &row[..]).collect() };
        let fault = quick().run_curves(None, &[0.0, 0.0, 1.0, 1.0], &LINEAR, &curves, &control).err().unwrap();
        assert!(fault.to_string().contains(phrase), "{fault}");
    }
}
