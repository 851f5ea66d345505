//! Tables of results from formulas.

use serde_json::Value;

/// Two inputs of n runs, spread by the golden ratio. `shift` gives other runs.
pub fn table_of(n: usize, shift: f64, header: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    let line = |run: usize| row(run, (run as f64 + shift) / n as f64, (run as f64 * 0.618_034 + shift).fract()) + "\n";
    format!("{header}\n{}", String::from_iter((0..n).map(line)))
}

pub fn table(header: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    table_of(24, 0.3, header, row)
}

#[track_caller]
pub fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < tolerance, "{found} is not {expected}");
}
