//! Seeded formulas, sound and unsound, against plain evaluation.

use super::branch::Reader;
use super::formula::{Condition, Trace};
use super::paving::Paving;
use super::taylor::Taylor;
use super::{Cell, Region, Relaxation, Verdict};
use crate::Control;
use crate::factors::{Factor, Factors, Kind};
use crate::random::Random;

fn factors() -> Factors {
    let kinds = [
        ("a", Kind::Real { low: -2.0, high: 3.0 }),
        ("b", Kind::Log { low: 0.01, high: 10.0 }),
        ("c", Kind::Integer { low: -2, high: 4 }),
        ("d", Kind::Normal { mean: 1.0, sd: 0.5 }),
        ("e", Kind::LogLevels { values: vec![0.1, 0.5, 8.0] }),
        ("k", Kind::Category { levels: vec!["p".into(), "q".into(), "r".into()] }),
    ];
    Factors::new(kinds.map(|(name, kind)| Factor::new(name, kind).unwrap()).into()).unwrap()
}

fn pick<'a>(choices: &'a str, random: &mut Random) -> &'a str {
    choices.split(' ').nth(random.index(choices.split(' ').count())).unwrap()
}

fn number(depth: usize, random: &mut Random) -> String {
    match random.index(if depth == 0 { 1 } else { 7 }) {
        0 => pick("a a a b b c d e 0.5 2 pi", random).into(),
        1 => format!("{}({})", pick("sqrt exp log sin cos abs -", random), number(depth - 1, random)),
        2 => format!("{}({}, {})", pick("min max", random), number(depth - 1, random), number(depth - 1, random)),
        3 => format!("({})^{}", number(depth - 1, random), pick("0 2 3 5 -1 -2 1.5 -0.3 a c", random)),
        _ => format!("({} {} {})", number(depth - 1, random), pick("+ - * /", random), number(depth - 1, random)),
    }
}

fn condition(depth: usize, random: &mut Random) -> String {
    match random.index(if depth == 0 { 4 } else { 9 }) {
        0 => pick("k='p' k='q' c=2 c+e=2.5", random).into(),
        1..4 => format!("{} {} {}", number(3, random), pick("< <= > >=", random), number(1, random)),
        4 => format!("not ({})", condition(depth - 1, random)),
        5 => {
            let parts = [(); 3].map(|()| condition(0, random)).join(", ");
            format!("count({parts}) {} {}", pick("< <= > >= = !=", random), pick("0 1 1.5 2 3", random))
        }
        _ => format!("({} {} {})", condition(depth - 1, random), pick("and or", random), condition(depth - 1, random)),
    }
}

fn some_cell(region: &Region, random: &mut Random) -> Cell {
    let mut cell = Cell::whole(&region.axes);
    for _ in 0..random.index(40) {
        let axis = random.index(region.axes.len());
        if cell.reach(axis, &region.axes[axis]) > 0.0 {
            cell = cell.halves(axis, &region.axes[axis])[random.index(2)].clone();
        }
    }
    cell
}

fn some_point(region: &Region, cell: &Cell, random: &mut Random) -> Vec<f64> {
    let mut coordinate = |axis: usize| match random.index(4) {
        end @ 0..2 if axis != 3 => cell.0[axis][end],
        _ => cell.draw(axis, &region.axes[axis], random),
    };
    (0..region.axes.len()).map(&mut coordinate).collect()
}

fn offsets(cell: &Cell, point: &[f64]) -> Vec<f64> {
    let offset = |(axis, x): (usize, &f64)| {
        Some(cell.centred(axis)).filter(|side| side.1 > 0.0).map_or(0.0, |(c, w)| (x - c) / w)
    };
    point.iter().enumerate().map(offset).collect()
}

#[test]
fn a_taylor_model_holds_every_value_in_its_cell() {
    let (factors, random, mut checked) = (factors(), &mut Random::new(2, 0), 0);
    for _ in 0..6000 {
        let text = format!("{} <= 0", number(4, random));
        let Ok(region) = Region::new(&factors, &[&text]) else { continue };
        let Condition::Compare(comparison) = region.formulas[0].condition.leaves()[0] else { unreachable!() };
        let (cell, mut taylor) = (some_cell(&region, random), Taylor::default());
        let axes = Vec::from_iter(region.scales.iter().zip(&cell.0).map(|(scale, side)| scale.enclose(*side)));
        let found = taylor.expand(&comparison.gap, &axes).map(|(model, slopes)| (model, slopes.to_vec()));
        for _ in 0..12 {
            let point = some_point(&region, &cell, random);
            let (values, trace) =
                (Vec::from_iter(region.scales.iter().zip(&point).map(|(s, x)| s.value(*x))), &mut Trace::default());
            let value = comparison.gap.value(&values, trace);
            // Past this size, doubles say nothing of the true value.
            let error = 1e-12 * comparison.gap.differentiate(trace, |_, _| ());
            if !value.is_finite() || error > 1.0 {
                continue;
            }
            let (model, slopes) = found.as_ref().unwrap_or_else(|| panic!("{text} is {value} at {values:?}"));
            let rest = value - slopes.iter().zip(offsets(&cell, &point)).map(|(slope, t)| slope * t).sum::<f64>();
            for (enclosure, x) in [(model.range, value), (model.rest, rest)] {
                assert!(
                    enclosure.low - error <= x && x <= enclosure.high + error,
                    "{text} at {values:?}: {x}, {enclosure:?}"
                );
            }
            checked += 1;
        }
    }
    assert!(checked > 40_000, "{checked}");
}

#[test]
fn bounds_keep_every_feasible_point() {
    let (factors, random, mut verdicts) = (factors(), &mut Random::new(3, 0), [0; 3]);
    for _ in 0..4000 {
        let texts = [condition(2, random), condition(1, random)];
        let Ok(region) = Region::new(&factors, &texts) else { continue };
        let branch = &region.branches[0];
        let cell = some_cell(&region, random);
        let mut relaxation = Relaxation::default();
        let mut smaller = cell.clone();
        let verdict = relaxation.bound(branch, &mut smaller);
        let is_infeasible = verdict == Verdict::Outside || relaxation.program.is_infeasible();
        verdicts[verdict as usize] += 1;
        for _ in 0..20 {
            let (point, reader) = (some_point(&region, &cell, random), &mut Reader::default());
            branch.read(&point, reader);
            if branch.condition.holds(&reader.values, 0.0, &mut reader.trace) {
                let (is_kept, t) = (
                    point.iter().zip(&smaller.0).all(|(x, side)| (side[0]..=side[1]).contains(x)),
                    offsets(&smaller, &point),
                );
                let meets = |(slopes, limit): (&[f64], f64)| {
                    slopes.iter().zip(&t).map(|(a, t)| a * t).sum::<f64>() <= limit + 1e-9
                };
                assert!(
                    !is_infeasible && is_kept && relaxation.program.constraints().all(meets),
                    "{texts:?} at {:?}",
                    reader.values
                );
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

/// Soups of tokens, and sound formulas with a few letters changed.
#[test]
fn any_text_is_understood_or_shown_with_a_caret() {
    const TOKENS: &str = "a b k `a` ` ' \" 'p' ‘ ( ( ) ) , + - * ** ^ / < <= = == != > >= ≤ not and or min sqrt pi 1 .5 1e 1e999 \
                          0 . # \n \t \0 é 中 \u{301} 😀 [ & x";
    let (factors, random, mut understood) = (factors(), &mut Random::new(4, 0), 0);
    for round in 0..30_000 {
        let mut letters = Vec::from_iter(if round % 2 == 0 { condition(2, random) } else { String::new() }.chars());
        for _ in 0..if letters.is_empty() { random.index(12) } else { random.index(3) } {
            let place = random.index(letters.len() + 1);
            letters.splice(place..(place + random.index(2)).min(letters.len()), pick(TOKENS, random).chars());
        }
        let text = String::from_iter(letters);
        match Region::new(&factors, &[&text]) {
            Ok(region) => {
                understood += 1;
                region.branches.iter().for_each(|branch| drop(Paving::new(branch, 4, &Control::new()).unwrap()));
            }
            Err(error) => {
                let message = error.to_string();
                assert!(message.ends_with('^') && message.lines().count() == 3, "{text:?}: {message}");
            }
        }
    }
    assert!(understood > 4000, "{understood}");
}
