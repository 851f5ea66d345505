//! A curve's columns from a pattern, and its positions from their names.

use std::collections::HashMap;

use regex_lite::Regex;

use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::Setting;
use crate::table::RunTable;

/// If this share of a glob's columns are numbered alike, the others were matched by mistake.
const ALIKE: f64 = 0.8;

/// In the table's order, or a list's own. A glob passes over `taken`.
pub(super) fn matching(table: &RunTable, pattern: &str, taken: &[usize], context: Context<'_>) -> Result<Vec<usize>> {
    if let Ok(column) = table.find(pattern) {
        return Ok(vec![column]);
    }
    let ends = pattern
        .match_indices("..")
        .map(|(at, _)| [&pattern[..at], &pattern[at + 2..]].map(|end| table.find(end.trim())));
    if let Some([first, last]) = ends.min_by_key(|ends| ends.iter().filter(|end| end.is_err()).count()) {
        let (first, last) = (first?, last?);
        return Ok(table
            .columns()
            .iter()
            .copied()
            .filter(|column| (first.min(last)..=first.max(last)).contains(column))
            .collect());
    }
    if !pattern.contains(['*', '?', '[']) {
        return table.listed_columns(&[pattern.into()], Setting::Curve);
    }
    let named = Vec::from_iter(
        table
            .columns()
            .iter()
            .filter(|column| !taken.contains(column))
            .map(|&column| (column, table.column_name(column))),
    );
    // In v[*], the brackets are the names' own.
    for (has_classes, flags) in [(true, ""), (false, ""), (true, "(?i)"), (false, "(?i)")] {
        let Some(glob) = glob(pattern, has_classes, flags) else { continue };
        let found = Vec::from_iter(named.iter().filter(|(_, name)| glob.is_match(name)));
        if !found.is_empty() {
            return Ok(without_strays(table, &found, context));
        }
    }
    if named.is_empty() {
        refuse!("no column is left for {}; add the curve's columns to the table", quoted(pattern));
    }
    let names = listing(named.iter().map(|(_, name)| quoted(name)));
    Err(Error::invalid(format!(
        "no column matches {}; give a pattern like 'v*', a range like v1..v30 or a file, for some of {names}",
        quoted(pattern)
    )))
}

fn glob(pattern: &str, has_classes: bool, flags: &str) -> Option<Regex> {
    let (mut regex, mut is_in_class) = (format!("{flags}^"), false);
    for letter in pattern.chars() {
        match letter {
            '[' | ']' if has_classes && is_in_class == (letter == ']') => {
                is_in_class = !is_in_class;
                regex.push(letter);
            }
            '!' if is_in_class && regex.ends_with('[') => regex.push('^'),
            '-' if is_in_class => regex.push('-'),
            '*' if !is_in_class => regex += ".*",
            '?' if !is_in_class => regex.push('.'),
            _ => regex += &regex_lite::escape(&letter.to_string()),
        }
    }
    Regex::new(&(regex + "$")).ok()
}

/// `v*` also matches `vout`, and `t*` matches `theta0`.
fn without_strays(table: &RunTable, found: &[&(usize, String)], context: Context<'_>) -> Vec<usize> {
    let forms = Vec::from_iter(found.iter().map(|(_, name)| Numbered::of(name).words));
    let mut counts = HashMap::<&[&str], usize>::new();
    forms.iter().for_each(|form| *counts.entry(form).or_default() += 1);
    let usual = counts.into_iter().find(|&(_, count)| count as f64 >= ALIKE * found.len() as f64);
    let (kept, strays): (Vec<_>, Vec<_>) =
        found.iter().zip(&forms).partition(|(_, form)| usual.is_none_or(|usual| usual.0 == *form));
    if !strays.is_empty() {
        let [strays, like] = [listing(strays.iter().map(|(own, _)| quoted(&own.1))), quoted(&kept[0].0.1)];
        context.warn(table.remark(format!(
            "{strays}: left out of the curve, whose other columns are named like {like}; \
             to keep it, give a range, first..last"
        )));
    }
    kept.into_iter().map(|(own, _)| own.0).collect()
}

/// A name's numbers, and the text around them.
struct Numbered<'a> {
    words: Vec<&'a str>,
    numbers: Vec<f64>,
}

impl<'a> Numbered<'a> {
    fn of(mut name: &'a str) -> Self {
        let (mut words, mut numbers) = (Vec::new(), Vec::new());
        while let Some(digit) = name.find(|letter: char| letter.is_ascii_digit()) {
            let start = digit - usize::from(name[..digit].ends_with('-'));
            let Ok((number, length)) = fast_float2::parse_partial::<f64, _>(&name[start..]) else { break };
            words.push(&name[..start]);
            numbers.push(number);
            name = &name[start + length..];
        }
        words.push(name);
        Self { words, numbers }
    }
}

/// If the names differ only in one number, as t0.5 and t1 do; or if each has one, and those rise.
pub(super) fn positions(names: &[String]) -> Option<Vec<f64>> {
    let all = Vec::from_iter(names.iter().map(|name| Numbered::of(name)));
    let first = all.first().filter(|first| all.iter().all(|own| own.numbers.len() == first.numbers.len()))?;
    let varies = |&place: &usize| all.iter().any(|own| own.numbers[place] != first.numbers[place]);
    let [place] = Vec::from_iter((0..first.numbers.len()).filter(varies))[..] else { return None };
    let mut numbers = Vec::from_iter(all.iter().map(|own| own.numbers[place]));
    // In v-1, v-2 the dash is no sign.
    if numbers.iter().all(|own| own.is_sign_negative())
        && first.words[place].ends_with(char::is_alphanumeric)
        && !numbers.is_sorted()
    {
        numbers.iter_mut().for_each(|own| *own = -*own);
    }
    (all.iter().all(|own| own.words == first.words) || numbers.is_sorted_by(|a, b| a < b)).then_some(numbers)
}

#[cfg(test)]
mod tests {
    #[test]
    fn positions_come_from_names_that_are_numbered_alike() {
        for (names, expected) in [
            ("t0.5 t1 t1.25", Some([0.5, 1.0, 1.25])),
            ("v1 v10 v2", Some([1.0, 10.0, 2.0])),
            ("x=-2 x=0 x=1e+03", Some([-2.0, 0.0, 1000.0])),
            ("v-1 v-2 v-3", Some([1.0, 2.0, 3.0])),
            ("x-3 x-2 x-1", Some([-3.0, -2.0, -1.0])),
            ("CO2_10s CO2_20s CO2_40s", Some([10.0, 20.0, 40.0])),
            ("T.1 T.2 T.10", Some([1.0, 2.0, 10.0])),
            ("T_0_0 T_0_1 T_1_0", None),
            ("a5 b2 c9", None),
            ("north south east", None),
        ] {
            let names = Vec::from_iter(names.split(' ').map(String::from));
            assert_eq!(super::positions(&names), expected.map(Vec::from), "{names:?}");
        }
    }
}
