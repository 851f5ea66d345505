//! Reports laid out for people.

pub(crate) mod calibration;
pub(crate) mod design;
pub(crate) mod explain;
pub(crate) mod fit;
pub(crate) mod lattice;
pub(crate) mod learn;
pub(crate) mod optimum;
pub(crate) mod probability;
pub(crate) mod score;

use evenfill_workflow::message::text::figure;
use evenfill_workflow::message::words::Words;
use evenfill_workflow::report::{Certainty, Range};
use unicode_width::UnicodeWidthStr;

pub(crate) fn with_verdict(verdict: &Words, details: &str) -> String {
    format!("{}\n\n{details}", verdict.worded(crate::spelling::flags)).trim_end().to_owned() + "\n"
}

/// A range whose ends are rounded outwards, so that it still holds what it held.
fn range(interval: Range) -> String {
    format!("{} to {}", at_least(interval.lower), at_most(interval.upper))
}

/// A range if it is certified, and otherwise one number.
fn known(interval: Range, kind: Certainty) -> String {
    if kind == Certainty::Certified { range(interval) } else { figure(interval.lower) }
}

/// A lower bound, rounded down.
fn at_least(value: f64) -> String {
    rounded(value, f64::floor)
}

/// An upper bound, rounded up.
fn at_most(value: f64) -> String {
    rounded(value, f64::ceil)
}

fn rounded(value: f64, round: fn(f64) -> f64) -> String {
    let unit = 10_f64.powf(value.log10().floor() - 3.0);
    figure(if unit.is_normal() { round(value / unit) * unit } else { value })
}

/// Rows as left-aligned columns. A row's last cell is not padded, so it may run on.
fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width()) + 2)));
        format!("{}\n", padded.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}
