//! The points whose side of the boundary is in doubt, with the models' joint errors there.
//!
//! Only they differ from one draw of the models to the next. So a few hundred of them, resampled from the integration,
//! give the distribution of the probability, as in Bect, Ginsbourger, Li, Picheny and Vazquez (2012).

use libm::exp;

use super::belief::Point;
use super::integration::{Integrand, Integration};
use crate::Result;
use crate::acquisition::knowledge::Knowledge;
use crate::linalg::{dot, pivoted_cholesky};
use crate::random::Random;
use crate::sampling::systematic;
use crate::{Control, Points};

const DRAWS: usize = 1000;
/// The degrees of freedom of the errors' distribution.
const FREEDOM: usize = 8;
/// Points are chosen as if the models' sds were so many times as large, which covers the draws with heavy tails.
const REACH: f64 = 2.0;

pub(super) struct Band {
    pub(super) positions: Points,
    pub(super) points: Vec<Point>,
    /// Each one's part of the inputs' distribution. Any further points have none, and are only places to run.
    pub(super) weights: Vec<f64>,
    /// For each model that is used.
    pub(super) knowledge: Vec<Option<Knowledge>>,
}

impl Band {
    /// Of at most so many points, followed by the `further` positions.
    pub(super) fn new(
        integrand: Integrand<'_>,
        integration: &Integration,
        size: usize,
        further: &[f64],
        random: &mut Random,
    ) -> Result<Self> {
        let doubt = |point: &Point| exp(-0.5 * point.score(&integration.logic, REACH).0.powi(2));
        let shares = Vec::from_iter(
            integration.points.iter().enumerate().map(|(row, own)| integration.weight(row) * doubt(own)),
        );
        let (rows, total) = (systematic(&shares, size, random), shares.iter().sum::<f64>());
        let groups = || rows.chunk_by(|a, b| a == b);
        let weight =
            |same: &[usize]| integration.weight(same[0]) * (total / shares[same[0]]) * same.len() as f64 / size as f64;
        let chosen = integration.positions.select(groups().map(|same| same[0]));
        let positions = chosen.with_values([chosen.as_slice(), further].concat());
        let x = (integrand.inputs.encode)(positions.as_slice())?;
        Ok(Self {
            points: integrand.models.at(&x, integrand.control)?,
            knowledge: integrand.models.knowledge(&x, integrand.control)?,
            weights: groups().map(weight).collect(),
            positions,
        })
    }

    /// Draws of what the probability differs by from its central value, in rising order.
    ///
    /// The models' sds are multiplied by a factor, and by a random one that gives their errors Student's distribution. The
    /// noise's sd is in doubt too, by so much in its logarithm.
    pub(super) fn departures(
        &self,
        integration: &Integration,
        [sd_factor, noise_doubt]: [f64; 2],
        seed: u64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (count, logic) = (self.weights.len(), &integration.logic);
        let root = |own: &Option<Knowledge>| match own {
            Some(own) => pivoted_cholesky(&own.covariances, &vec![1.0; count], control),
            None => Ok(Vec::new()),
        };
        let roots = self.knowledge.iter().map(root).collect::<Result<Vec<_>>>()?;
        let central = Vec::from_iter(self.points[..count].iter().map(|point| point.central_chance(logic)));
        let draw = |stream: usize| {
            let random = &mut Random::new(seed, stream as u64);
            let scale =
                sd_factor / ((0..FREEDOM).map(|_| random.normal().powi(2)).sum::<f64>() / FREEDOM as f64).sqrt();
            let noise_factor = exp(noise_doubt * random.normal());
            let mut field = |rows: &Vec<Vec<f64>>| {
                let normals =
                    Vec::from_iter((0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(|_| random.normal()));
                Vec::from_iter(rows.iter().map(|row| scale * dot(row, &normals[..row.len()])))
            };
            let errors = Vec::from_iter(roots.iter().map(&mut field));
            let change =
                |row: usize| self.points[row].chance(logic, &|source| errors[source][row], noise_factor) - central[row];
            Ok((0..count).map(|row| self.weights[row] * change(row)).sum())
        };
        let mut departures: Vec<f64> = control.map("", 0..DRAWS, draw)?;
        departures.sort_unstable_by(f64::total_cmp);
        Ok(departures)
    }
}
