//! The paper's test functions on the unit cube.

use std::f64::consts::PI;

pub(super) struct Function {
    pub(super) name: &'static str,
    pub(super) d: usize,
    pub(super) at: fn(&[f64]) -> f64,
}

pub(super) const FUNCTIONS: [Function; 8] = [
    Function { name: "franke", d: 2, at: franke },
    Function {
        name: "arctan",
        d: 2,
        at: |x| (4.0 * x[0] + 12.0 * x[1] - 10.0).atan() / (2.0 * (10_f64.sqrt() + 1.0)).atan(),
    },
    Function {
        name: "gaussian-peak",
        d: 2,
        at: |x| (-(2.0 * x[0] - 1.1).powi(2) - 0.5 * (2.0 * x[1] - 1.0).powi(2)).exp(),
    },
    Function { name: "oscillatory", d: 2, at: |x| (4.0 * PI * from_centre2(x)).sin() },
    Function {
        name: "genz-continuous",
        d: 3,
        at: |x| (-x.iter().zip([1.5, 2.0, 2.5]).map(|(x, c)| c * (x - 0.5).abs()).sum::<f64>()).exp(),
    },
    Function { name: "genz-gaussian", d: 3, at: |x| (-9.0 * from_centre2(x)).exp() },
    Function { name: "pairwise-trig", d: 5, at: pairwise_trigonometric },
    Function { name: "pairwise-trig", d: 7, at: pairwise_trigonometric },
];

fn from_centre2(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.5).powi(2)).sum()
}

fn franke(point: &[f64]) -> f64 {
    let (x, y) = (9.0 * point[0], 9.0 * point[1]);
    let bump =
        |centre_x: f64, centre_y: f64, width: f64| (-((x - centre_x).powi(2) + (y - centre_y).powi(2)) / width).exp();
    0.75 * bump(2.0, 2.0, 4.0) + 0.75 * (-(x + 1.0).powi(2) / 49.0 - (y + 1.0) / 10.0).exp() + 0.5 * bump(7.0, 3.0, 4.0)
        - 0.2 * bump(4.0, 7.0, 1.0)
}

fn pairwise_trigonometric(x: &[f64]) -> f64 {
    let sum: f64 = (0..x.len()).flat_map(|j| (0..j).map(move |i| (PI * (x[i] + x[j])).sin())).sum();
    sum / (x.len() * (x.len() - 1) / 2) as f64
}
