use evenfill::construct::Method;
use evenfill::factors::Encoding;
use evenfill::surrogate::study::{NoiseTreatment, posterior_means};
use evenfill::surrogate::{Fit, GaussianProcess, Hyperparameters, Kernel, Noise};
use evenfill::{Control, ErrorKind, Points};

use crate::designs::{points, spec};

const KERNELS: [Kernel; 4] = [Kernel::Matern12, Kernel::Matern32, Kernel::Matern52, Kernel::Gaussian];

fn response(x: &[f64]) -> f64 {
    10.0 + (5.0 * x[0]).sin() + x[1] * x[2]
}

fn runs(n: u64, d: usize) -> (Vec<f64>, Vec<f64>) {
    let x = points(&spec(Method::Halton, n, d).scramble(false));
    (x.as_slice().to_vec(), x.rows().map(response).collect())
}

/// Uniform, with this sd.
pub fn noisy(y: &[f64], sd: f64) -> Vec<f64> {
    y.iter()
        .zip(points(&spec(Method::Random, y.len() as u64, 1)).as_slice())
        .map(|(y, u)| y + sd * 12_f64.sqrt() * (u - 0.5))
        .collect()
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).inspect(|gap| assert!(gap.is_finite())).fold(0.0, f64::max)
}

fn fixed(x: &[f64], y: &[f64], kernel: Kernel) -> GaussianProcess {
    GaussianProcess::new(x, 3, y, kernel, Hyperparameters::new(vec![0.3, 0.9, 0.6], 1.5, 0.02), &Control::new())
        .unwrap()
}

#[test]
fn the_posterior_equals_scikit_learns() {
    let (x, y) = runs(43, 3);
    for (kernel, line) in KERNELS.into_iter().zip(include_str!("../reference/sklearn_posterior.csv").lines().skip(1)) {
        let model = fixed(&x[..120], &y[..40], kernel);
        let prediction = model.predict(&x[120..], &Control::new()).unwrap();
        let expected: Vec<f64> = line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
        assert!(
            largest_gap(&[vec![model.log_likelihood()], prediction.mean, prediction.sd].concat(), &expected) < 1e-8,
            "{kernel:?}"
        );
    }
}

#[test]
fn leave_one_out_equals_really_leaving_one_out() {
    // The run left out is given the mean of the others, so that leaving it out keeps the mean.
    let (x, mut y) = runs(30, 3);
    y[29] = y[..29].iter().sum::<f64>() / 29.0;
    let (shortcut, real) =
        (fixed(&x, &y, Kernel::Matern52).leave_one_out(), fixed(&x[..87], &y[..29], Kernel::Matern52));
    let real = real.predict(&x[87..], &Control::new()).unwrap();
    assert!(largest_gap(&[shortcut.mean[29], shortcut.sd[29]], &[real.mean[0], real.sd[0].hypot(0.02)]) < 1e-10);
}

#[test]
fn a_fit_finds_the_noise_and_the_idle_input_on_any_thread_count() {
    // Enough runs that the restarts use a subset.
    let (x, y) = runs(450, 4);
    let [model, again] =
        [1, 3].map(|threads| Fit::new().run(&x, 4, &noisy(&y, 0.05), &Control::new().threads(threads)).unwrap());
    assert_eq!(model.hyperparameters(), again.hyperparameters());
    assert!((model.hyperparameters().noise_sd / 0.05 - 1.0).abs() < 0.1);
    assert!(largest_gap(&model.predict_mean(&x, &Control::new()).unwrap(), &y) < 0.07);
    // Var sin 5x = ½ − sin 10/20 − ((1 − cos 5)/5)² ≈ 0.507 of a total 0.555.
    let shares = [0, 3].map(|axis| model.sensitivity(axis..axis + 1, &Control::new()).unwrap());
    assert!((shares[0] - 0.913).abs() < 0.08 && shares[1] < 0.002, "{shares:?}");
}

#[test]
fn awkward_runs_give_finite_predictions_under_every_model() {
    let (x, y) = runs(20, 3);
    let near: Vec<f64> = x.iter().map(|x| x + 1e-12).collect();
    let cases = [
        ([&x[..], &x].concat(), [&y[..], &y].concat(), 1e-2),
        ([&x[..], &x].concat(), [y.clone(), noisy(&y, 0.1)].concat(), 0.6),
        ([&x[..], &near].concat(), [&y[..], &y].concat(), 1e-2),
        (x[..6].to_vec(), y[..2].to_vec(), 0.5),
        (x.clone(), vec![0.1; 20], 0.0),
        (x.clone(), x.chunks(3).map(|x| 2.0 * x[0] - x[2]).collect(), 1e-2),
        (vec![0.5; 9], vec![1.0, 2.0, 3.0], 1.01),
    ];
    for (case, (x, y, tolerance)) in cases.iter().enumerate() {
        for (kernel, noise) in KERNELS
            .into_iter()
            .flat_map(|kernel| [Noise::Fitted, Noise::Given(1e-3), Noise::None].map(|noise| (kernel, noise)))
        {
            let model = Fit::new().kernel(kernel).noise(noise).restarts(2).run(x, 3, y, &Control::new()).unwrap();
            let prediction = model.predict(&[&x[..], &[0.3, 1e100, -5.0]].concat(), &Control::new()).unwrap();
            assert!(largest_gap(&prediction.mean[..y.len()], y) <= *tolerance, "case {case}, {kernel:?}, {noise:?}");
            assert!(prediction.sd.iter().chain(&model.leave_one_out().sd).all(|sd| sd.is_finite() && *sd >= 0.0));
            assert!(case > 2 || noise != Noise::None || kernel == Kernel::Matern12 || model.jitter() > 0.0);
        }
    }
}

#[test]
fn units_do_not_matter() {
    let ((x, y), at) = (runs(40, 3), [0.4, 0.5, 0.6]);
    let predict = |input: fn(&f64) -> f64, output: fn(&f64) -> f64| {
        let model = Fit::new().run(
            &x.iter().map(input).collect::<Vec<_>>(),
            3,
            &y.iter().map(output).collect::<Vec<_>>(),
            &Control::new(),
        );
        model.unwrap().predict_mean(&at.each_ref().map(input), &Control::new()).unwrap()[0]
    };
    let found = [
        predict(|x| *x, |y| *y),
        (predict(|x| 1e6 + x, |y| 1e12 + 1e9 * y) - 1e12) / 1e9,
        predict(|x| x * 1e-22, |y| y * 1e-200) * 1e200,
    ];
    assert!(largest_gap(&found, &[response(&at); 3]) < 2e-3 && largest_gap(&found, &[found[0]; 3]) < 1e-4, "{found:?}");
}

#[test]
fn bad_runs_are_refused() {
    let kind = |x: &[f64], y: &[f64]| Fit::new().run(x, 1, y, &Control::new()).unwrap_err().kind();
    assert_eq!(
        [kind(&[0.0], &[1.0]), kind(&[0.0, 1.0], &[1.0, f64::NAN]), kind(&[0.0], &[1.0, 2.0])],
        [ErrorKind::InvalidInput; 3]
    );
    assert_eq!(kind(&[0.0; 5001], &[0.0; 5001]), ErrorKind::TooLarge);
}

#[test]
fn the_studys_grid_of_fits_agrees_with_a_gradient_fit() {
    let (x, y) = runs(120, 3);
    let (y, at) = (noisy(&y, 0.05), points(&spec(Method::Random, 50, 3)));
    let model = Fit::new().isotropic(true).run(&x, 3, &y, &Control::new()).unwrap();
    let grid = posterior_means(&Points::new(x, 3).unwrap(), &[(NoiseTreatment::FittedNoise, &y)], &at, &Control::new())
        .unwrap();
    assert!(largest_gap(&grid[0], &model.predict_mean(at.as_slice(), &Control::new()).unwrap()) < 0.01);
}

/// A Gauss rule of k nodes integrates xᵖ to 1/(p + 1) for every p < 2k.
#[test]
fn the_studys_quadrature_is_exact_on_polynomials() {
    let rule = evenfill::surrogate::study::gauss_legendre(50).unwrap();
    for power in 0..100 {
        let integral: f64 = rule.iter().map(|(node, weight)| weight * node.powi(power)).sum();
        assert!((integral * f64::from(power + 1) - 1.0).abs() < 1e-12, "{power}");
    }
}

/// Two levels respond almost alike, which separate length scales would draw together.
#[test]
fn any_two_levels_are_equally_far_apart() {
    let encodings = [Encoding::Linear, Encoding::Indicators(["a", "b", "c"].map(String::from).into())];
    let run = |x: f64, level: usize| [x, f64::from(level == 0), f64::from(level == 1), f64::from(level == 2)];
    let x: Vec<[f64; 4]> = (0..24).map(|index| run(index as f64 / 23.0, index % 3)).collect();
    let y: Vec<f64> = x.iter().map(|run| (3.0 * run[0]).sin() + 0.01 * run[2] + 2.0 * run[3] * run[0]).collect();
    let model = Fit::new().run_encoded(x.as_flattened(), &encodings, &y, &Control::new()).unwrap();
    let lengths = &model.hyperparameters().length_scales;
    assert!(lengths[1] == lengths[2] && lengths[2] == lengths[3] && lengths[0] != lengths[1]);
    let mean = model.predict(&run(0.5, 2), &Control::new()).unwrap().mean[0];
    assert!((mean - 1.5_f64.sin() - 1.0).abs() < 0.02, "{mean}");
}
