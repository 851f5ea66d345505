//! Values that look like failure codes, though nobody declared them.

use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::Run;

/// Values that programs write for "no result": the limits of integers and of floats, and netCDF's fill.
const CODES: [f64; 11] = [
    999.25,
    888.0,
    8888.0,
    32767.0,
    32768.0,
    65535.0,
    2147483647.0,
    2147483648.0,
    9.96921e36,
    f32::MAX as f64,
    f64::MAX,
];
/// A value is far from the rest if the gap is this many times their range: for a code, and for any value that repeats.
const CODE_GAP: f64 = 0.5;
const REPEAT_GAP: f64 = 5.0;
/// The same for any other response, among more than this many.
const LONE_GAP: f64 = 50.0;
const MIN_VALUES_FOR_LONE_GAP: usize = 20;
/// No response jumps by this factor between its largest values.
const MAX_JUMP: f64 = 1e8;

pub(super) fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * b.abs()
}

pub(super) fn warn_of_codes(name: &str, values: &[f64], is_response: bool, runs: &[Run<'_>], context: Context<'_>) {
    warn_of(suspects(values, !is_response), name, values, is_response, runs, context);
}

/// For the extremes of curves, which may well lie far apart: only well-known codes count.
pub(super) fn warn_of_exact_codes(name: &str, values: &[f64], runs: &[Run<'_>], context: Context<'_>) {
    warn_of(suspects(values, true), name, values, true, runs, context);
}

fn warn_of(codes: Vec<f64>, name: &str, values: &[f64], is_response: bool, runs: &[Run<'_>], context: Context<'_>) {
    for code in codes {
        let rows = listing(values.iter().zip(runs).filter(|&(&value, _)| value == code).map(|(_, run)| run.line()));
        let warning = format!(
            "{} is {} in row(s) {rows}, far from its other values; if that marks a failed run, ",
            quoted(name),
            exact(code)
        );
        context.warn(if is_response {
            words![warning, "give ", Setting::FailedValue.holds(code)]
        } else {
            words![warning, "empty those cells"]
        });
    }
}

/// Like -9999, 999.9, 1e30 or 32767.
fn is_like_code(value: f64) -> bool {
    let text = format!("{:e}", value.abs());
    let digits = text.split('e').next().unwrap_or_default().replace('.', "");
    let is_nines = digits.len() > 1 && value.abs() >= 9.0 && digits.bytes().all(|digit| digit == b'9');
    let is_round =
        (digits == "1" && (value.abs() >= 1e6 || value <= -1e3)) || (digits.len() <= 2 && value.abs() >= 1e20);
    is_nines
        || is_round
        || CODES.iter().any(|&code| value.abs() == code || (code > 1e20 && is_close(value.abs(), code)))
}

/// The values that look like codes, and lie far from the others. With `may_repeat`, equal values are nothing odd.
fn suspects(values: &[f64], may_repeat: bool) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let groups: Vec<(f64, usize)> = sorted.chunk_by(|a, b| a == b).map(|group| (group[0], group.len())).collect();
    let mut sizes: Vec<f64> = groups.iter().map(|(value, _)| value.abs()).filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let jump = sizes
        .windows(2)
        .skip(sizes.len() * 3 / 4)
        .rfind(|pair| pair[1] > MAX_JUMP * pair[0] && !may_repeat)
        .map_or(f64::INFINITY, |pair| pair[1]);
    let is_odd = |&&(value, count): &&(f64, usize)| {
        let is_extreme = value == sorted[0] || value == sorted[sorted.len() - 1];
        is_like_code(value)
            || value.abs() >= jump
            || (!may_repeat && is_extreme && (count > 1 || value == -1.0 || value == 0.0))
    };
    let (odd, rest): (Vec<&(f64, usize)>, Vec<_>) = groups.iter().partition(is_odd);
    let [&(least, _), _, .., &(most, _)] = rest[..] else { return Vec::new() };
    let is_far = |&value: &f64| {
        let gap = (least - value).max(value - most) / (most - least);
        let is_lone_negative = value < 0.0 && least >= 0.0 && (value == -1.0 || is_like_code(value)) && rest.len() > 7;
        is_lone_negative || value.abs() >= jump || gap > if is_like_code(value) { CODE_GAP } else { REPEAT_GAP }
    };
    let mut found: Vec<f64> = odd.into_iter().map(|&(value, _)| value).filter(is_far).collect();
    if !may_repeat && rest.len() > MIN_VALUES_FOR_LONE_GAP {
        let (second, last_but_one) = (rest[1].0, rest[rest.len() - 2].0);
        let ends = [(least, second - least), (most, most - last_but_one)];
        found.extend(
            ends.into_iter().filter(|(_, gap)| *gap > LONE_GAP * (last_but_one - second)).map(|(value, _)| value),
        );
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_told_from_ordinary_extremes() {
        let ordinary: Vec<f64> = (0..20).map(|run| 300.0 + 1.7 * f64::from(run)).collect();
        let found = |others: &[f64]| suspects(&[&ordinary, others].concat(), false);
        for code in [0.0, -9999.0, 9999.0, -999.25, -99.0, -1.0, 1e30, -1e6, 9.969_209_968_386_869e36, 7.123e19] {
            assert_eq!(found(&[code]), [code]);
        }
        assert_eq!(found(&[0.0, 0.0, 1e30]), [0.0, 1e30]);
        assert!(found(&[1234.5, 290.0, 290.0]).is_empty());
        assert_eq!(found(&[290.0, 5432.1]), [5432.1]);
        let decades: Vec<f64> = (0..30).map(|run| 3.7_f64.powi(run)).chain([999.0]).collect();
        assert!(suspects(&decades, false).is_empty());
    }
}
