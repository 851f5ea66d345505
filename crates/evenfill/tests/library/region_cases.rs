//! What the tests of regions share.

use std::collections::HashSet;

use evenfill::construct::{DesignSpec, Effort, Filling, Method};
use evenfill::factors::{Factor, Factors, Kind, Value};
use evenfill::region::Region;
use evenfill::{Control, Points};

pub fn unit(d: usize, formulas: &[&str]) -> Region {
    Region::new(&Factors::unit(d).unwrap(), formulas).unwrap()
}

pub fn of_kinds(kinds: Vec<Kind>, formulas: &[&str]) -> Region {
    let factors = kinds.into_iter().zip('a'..).map(|(kind, name)| Factor::new(name, kind).unwrap());
    Region::new(&Factors::new(factors.collect()).unwrap(), formulas).unwrap()
}

pub fn category(levels: &str) -> Kind {
    Kind::Category { levels: levels.split(' ').map(String::from).collect() }
}

pub fn sum(d: usize) -> String {
    Vec::from_iter((1..=d).map(|axis| format!("x{axis}"))).join(" + ")
}

pub fn fill(region: &Region, n: usize) -> Points {
    let points = Filling::new(n).effort(Effort::Low).of_region(region, &Control::new()).unwrap();
    assert_eq!(HashSet::<String>::from_iter(points.rows().map(|row| format!("{row:?}"))).len(), n);
    points
}

/// A category's level is its number.
pub fn numbers(region: &Region, point: &[f64]) -> Vec<f64> {
    let number = |(value, x): (Value<'_>, &f64)| match value {
        Value::Real(number) => number,
        Value::Integer(number) => number as f64,
        Value::Level(_) => (3.0 * x).floor(),
    };
    region.decode(point).unwrap().into_iter().zip(point).map(number).collect()
}

pub fn random(n: u64, factors: &Factors, seed: u64) -> Points {
    let spec = DesignSpec::for_factors(n, factors).unwrap().method(Method::Random).seed(seed);
    spec.build(&Control::new()).unwrap().points(&Control::new()).unwrap()
}

pub fn gap(points: &Points, place: &[f64], category: Option<usize>) -> f64 {
    let along = |axis: usize, gap: f64| if category == Some(axis) && gap != 0.0 { 0.25 } else { gap * gap };
    let distance2 = |row: &[f64]| row.iter().zip(place).enumerate().map(|(axis, (x, y))| along(axis, x - y)).sum();
    points.rows().map(distance2).fold(f64::INFINITY, f64::min).sqrt()
}

pub type Holds = fn(&[f64]) -> bool;

/// The largest distance between the distribution of some numbers and the uniform one.
pub fn kolmogorov(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut sorted = Vec::from_iter(numbers);
    sorted.sort_by(f64::total_cmp);
    let n = sorted.len() as f64;
    sorted.iter().zip(0..).map(|(x, rank)| (x - (f64::from(rank) + 0.5) / n).abs() + 0.5 / n).fold(0.0, f64::max)
}
