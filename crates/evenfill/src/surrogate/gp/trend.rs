//! The mean of a process: a sum of products of Legendre polynomials, with coefficients that are integrated out.

use serde::{Deserialize, Serialize};

use super::step::Step;
use super::training::TrainingSet;

/// The column and the degree of each factor, in the columns' order.
pub(crate) type Term = Vec<(usize, usize)>;

pub(crate) const MAX_DEGREE: usize = 20;
pub(crate) const MAX_FACTORS: usize = 4;
/// A polynomial follows its tangent from this far out, where the runs reach to 1.
pub(super) const REACH: f64 = 1.2;
/// What it would add by keeping its curve this far out counts as an error.
pub(super) const FAR_REACH: f64 = 1.6;

/// By default a constant alone, as in ordinary kriging.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Trend {
    /// Those besides the constant.
    pub(crate) terms: Vec<Term>,
    /// For each column, how far the centre of its polynomials is from the middle of the runs, in ranges.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) offsets: Vec<f64>,
    /// Their coefficients follow the polynomial's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) steps: Vec<Step>,
    /// Whether the constant is the mean response, and not estimated, as in simple kriging.
    #[serde(skip)]
    pub(crate) has_known_mean: bool,
}

impl Trend {
    /// The number of coefficients.
    pub(crate) fn size(&self) -> usize {
        self.all_terms().count() + self.steps.iter().map(|step| step.jump.len()).sum::<usize>()
    }

    /// Each step with its own of the trend's coefficients.
    pub(super) fn steps_with<'a>(&'a self, coefficients: &'a [f64]) -> impl Iterator<Item = (&'a Step, &'a [f64])> {
        let rest = &coefficients[self.all_terms().count()..];
        self.steps.iter().scan(rest, |rest, step| Some((step, rest.split_off(..step.jump.len())?)))
    }

    /// How the polynomial with these coefficients would differ at one row if it kept its curve further, and the gradient.
    fn lost_curve(&self, row: &[f64], coefficients: &[f64]) -> Option<(f64, Vec<f64>)> {
        if self.terms.is_empty() || row.iter().all(|u| (2.0 * u - 1.0).abs() <= REACH) {
            return None;
        }
        let (mut difference, mut gradient) = (0.0, vec![0.0; row.len()]);
        for (term, coefficient) in self.all_terms().zip(coefficients) {
            let [far, near] = [(FAR_REACH, *coefficient), (REACH, -coefficient)]
                .map(|(reach, size)| add_reaching_gradient(term, &self.offsets, reach, row, size, &mut gradient));
            difference += far + near;
        }
        Some((difference.clamp(-1e30, 1e30), gradient))
    }

    /// How the trend with these coefficients may be off at these rows of d columns: by each draw of each step, and by
    /// following its tangent.
    pub(super) fn departures(&self, x: &[f64], d: usize, coefficients: &[f64]) -> Vec<Vec<f64>> {
        let mut polynomials = Legendre::new(x, d);
        let of_steps = self.steps_with(coefficients).flat_map(|(step, own)| step.departures(&mut polynomials, own));
        let of_tangent =
            || x.chunks(d).map(|row| self.lost_curve(row, coefficients).map_or(0.0, |own| own.0)).collect();
        of_steps.chain((!self.terms.is_empty()).then(of_tangent)).collect()
    }

    /// Adds the gradient at one row of the sum of their squares.
    pub(super) fn add_departure_gradient(&self, row: &[f64], coefficients: &[f64], gradient: &mut [f64]) {
        if let Some((difference, own)) = self.lost_curve(row, coefficients) {
            gradient.iter_mut().zip(own).for_each(|(sum, slope)| *sum += 2.0 * difference * slope);
        }
        let mut polynomials = Legendre::new(row, row.len());
        for (step, own) in self.steps_with(coefficients) {
            let chance = step.chances(&mut polynomials)[0];
            let jump: f64 = step.jump.iter().zip(own).map(|(term, size)| size * polynomials.values(term)[0]).sum();
            for (term, size) in step.jump.iter().zip(own) {
                add_term_gradient(term, &[], row, 2.0 * chance * (1.0 - chance) * jump * size, gradient);
            }
        }
    }

    pub(super) fn all_terms(&self) -> impl Iterator<Item = &[(usize, usize)]> {
        (!self.has_known_mean).then_some(&[][..]).into_iter().chain(self.terms.iter().map(Vec::as_slice))
    }

    /// Each term at these rows of d columns.
    pub(super) fn at(&self, x: &[f64], d: usize) -> Vec<Vec<f64>> {
        let mut polynomials = Legendre::new(x, d).offset_by(&self.offsets);
        let mut columns = Vec::from_iter(self.all_terms().map(|term| polynomials.values(term)));
        let mut centred = Legendre::new(x, d);
        columns.extend(self.steps.iter().flat_map(|step| step.columns(&mut centred)));
        columns
    }

    /// Adds the gradient at one row of the trend with these coefficients.
    pub(super) fn add_gradient(&self, row: &[f64], coefficients: &[f64], gradient: &mut [f64]) {
        for (term, &coefficient) in self.all_terms().zip(coefficients) {
            add_term_gradient(term, &self.offsets, row, coefficient, gradient);
        }
        for (step, own) in self.steps_with(coefficients) {
            let chance = step.chances(&mut Legendre::new(row, row.len()))[0];
            step.jump
                .iter()
                .zip(own)
                .for_each(|(term, size)| add_term_gradient(term, &[], row, chance * size, gradient));
        }
    }

    /// Whether one from a file can be used on this set.
    pub(super) fn suits(&self, set: &TrainingSet) -> bool {
        let is_factor = |&(column, degree): &(usize, usize)| column < set.d() && degree <= MAX_DEGREE;
        let is_term = |term: &Term| term.len() <= MAX_FACTORS && term.iter().all(is_factor);
        self.size() <= set.n().min(1000)
            && self.terms.iter().all(is_term)
            && self.steps.iter().all(|step| step.suits(is_term))
            && [0, set.d()].contains(&self.offsets.len())
            && self.offsets.iter().all(|offset| offset.abs() <= 50.0)
    }
}

fn add_term_gradient(term: &[(usize, usize)], offsets: &[f64], row: &[f64], coefficient: f64, gradient: &mut [f64]) {
    add_reaching_gradient(term, offsets, REACH, row, coefficient, gradient);
}

/// For a term that follows its tangent from `reach`. Returns its value.
fn add_reaching_gradient(
    term: &[(usize, usize)],
    offsets: &[f64],
    reach: f64,
    row: &[f64],
    coefficient: f64,
    gradient: &mut [f64],
) -> f64 {
    let factor = |&(column, degree): &(usize, usize)| {
        legendre_to(reach, degree, 2.0 * row[column] - 1.0, 2.0 * offsets.get(column).unwrap_or(&0.0))
    };
    let factors = Vec::from_iter(term.iter().map(factor));
    for (place, &(column, _)) in term.iter().enumerate() {
        let parts = factors.iter().enumerate().map(|(other, own)| if other == place { 2.0 * own.1 } else { own.0 });
        gradient[column] += coefficient * parts.product::<f64>();
    }
    coefficient * factors.iter().map(|own| own.0).product::<f64>()
}

/// The polynomials of each column of some points, as far as they are needed.
pub(crate) struct Legendre<'a> {
    x: &'a [f64],
    /// For each column, how far their centre is from the middle. Empty for none.
    pub(crate) offsets: Vec<f64>,
    /// For each column and degree, the value at each point.
    known: Vec<Vec<Vec<f64>>>,
}

impl<'a> Legendre<'a> {
    pub(crate) fn new(x: &'a [f64], d: usize) -> Self {
        Self { x, offsets: Vec::new(), known: vec![Vec::new(); d] }
    }

    /// The same about other centres.
    pub(crate) fn offset_by(&self, offsets: &[f64]) -> Self {
        Self { offsets: offsets.to_vec(), ..Self::new(self.x, self.known.len()) }
    }

    pub(crate) fn values(&mut self, term: &[(usize, usize)]) -> Vec<f64> {
        let d = self.known.len();
        let mut product = vec![1.0; self.x.len() / d];
        for &(column, degree) in term {
            let known = &mut self.known[column];
            known.resize(known.len().max(degree + 1), Vec::new());
            if known[degree].is_empty() {
                let offset = self.offsets.get(column).unwrap_or(&0.0);
                let inputs = self.x.iter().skip(column).step_by(d);
                known[degree] = inputs.map(|u| legendre(degree, 2.0 * u - 1.0, 2.0 * offset).0).collect();
            }
            product.iter_mut().zip(&known[degree]).for_each(|(product, value)| *product *= value);
        }
        product
    }
}

/// The value and its derivative, by Bonnet's recurrence.
pub(super) fn legendre(degree: usize, t: f64, centre: f64) -> (f64, f64) {
    legendre_to(REACH, degree, t, centre)
}

fn legendre_to(reach: f64, degree: usize, t: f64, centre: f64) -> (f64, f64) {
    let within = t.clamp(-reach, reach) - centre;
    let (mut before, mut value, mut derivative) = (0.0, 1.0, 0.0);
    for k in (0..degree).map(|k| k as f64) {
        derivative = (k + 1.0) * value + within * derivative;
        (before, value) = (value, ((2.0 * k + 1.0) * within * value - k * before) * (1.0 / (k + 1.0)));
    }
    (value + derivative * (t - centre - within).clamp(-1e30, 1e30), derivative)
}
