//! A local approximation of integrated variance reduction, for too many runs to condition on together.
//!
//! A point's value is its square error given its nearest runs. It falls with the cube of the distance as a pending run
//! comes nearer than those are.

use super::response::{Latent, Response};
use super::shares::Shares;
use super::{Acquisition, Problem};
use crate::geometry::distance2;
use crate::surrogate::Nearby;
use crate::{Control, Points, Result};

pub(super) struct LocalVariance<'a> {
    responses: &'a [Response<'a>],
    width: usize,
    candidates: Vec<usize>,
    /// One for each latent value that is not constant.
    parts: Vec<Part<'a>>,
    shares: Shares,
    pending: usize,
}

struct Part<'a> {
    response: usize,
    nearby: Nearby<'a>,
    /// What turns a square error into a value.
    scale: f64,
    /// The candidates' places and gaps, and the pending runs' places.
    places: Points,
    gaps: Vec<Gap>,
    pending: Vec<f64>,
}

/// A point's squared distance to the nearest run, and its square error over the cube of that distance.
struct Gap {
    distance2: f64,
    rate: f64,
}

impl Gap {
    fn square_error(&self) -> f64 {
        self.rate * self.distance2 * self.distance2.sqrt()
    }
}

fn gaps(nearby: &Nearby<'_>, x: &[f64], pending: &[f64], control: &Control) -> Result<Vec<Gap>> {
    let places = nearby.places(x);
    control.map("looking for errors", x.chunks(places.d()).zip(places.rows()), |(row, place)| {
        let (to_old2, square_error) = nearby.at(row, place, control)?;
        let distance2 = pending.chunks(places.d()).map(|run| distance2(run, place)).fold(to_old2, f64::min);
        Ok(Gap { distance2, rate: square_error / (to_old2 * to_old2.sqrt()).max(1e-100) })
    })
}

impl<'a> LocalVariance<'a> {
    pub(super) fn new(problem: &Problem<'a, '_>, control: &Control) -> Result<Self> {
        let Problem { responses, pool, width, .. } = *problem;
        let candidates = pool.usable();
        let x = pool.inputs(&candidates);
        let part = |(response, latent): (usize, &Latent<'a>)| {
            let nearby = latent.posterior.nearby(latent.noise_factor, control)?;
            let gaps = gaps(&nearby, &x, &[], control)?;
            let scale = latent.share * responses[response].error_derivative(1.0)
                / gaps.iter().map(Gap::square_error).sum::<f64>().max(f64::MIN_POSITIVE);
            Ok(Part { response, places: nearby.places(&x), nearby, scale, gaps, pending: Vec::new() })
        };
        let latents =
            (0..).zip(responses).flat_map(|(place, own)| own.latents.iter().map(move |latent| (place, latent)));
        let varying = latents.filter(|(_, latent)| latent.posterior.component_count() > 0);
        let parts = varying.map(part).collect::<Result<Vec<_>>>()?;
        Ok(Self { responses, width, candidates, shares: Shares::new(responses.len()), parts, pending: 0 })
    }

    fn add_values(&self, part: usize, gaps: &[Gap], values: &mut [f64]) {
        let factor = self.shares.priority(self.parts[part].response) * self.parts[part].scale;
        values.iter_mut().zip(gaps).for_each(|(sum, gap)| *sum += factor * gap.square_error());
    }
}

impl Acquisition for LocalVariance<'_> {
    fn at_candidates(&self, _: &Control) -> Result<Vec<(usize, f64)>> {
        let mut values = vec![0.0; self.candidates.len()];
        self.parts.iter().enumerate().for_each(|(place, part)| self.add_values(place, &part.gaps, &mut values));
        Ok(self.candidates.iter().copied().zip(values).collect())
    }

    fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let mut values = vec![0.0; x.len() / self.width];
        for (place, part) in self.parts.iter().enumerate() {
            self.add_values(place, &gaps(&part.nearby, x, &part.pending, &control.quiet())?, &mut values);
        }
        Ok(values)
    }

    fn add_pending(&mut self, row: &[f64], control: &Control) -> Result<()> {
        let mut gains = vec![0.0; self.responses.len()];
        for (place, part) in self.parts.iter().enumerate().filter(|_| self.responses.len() > 1) {
            self.add_values(
                place,
                &gaps(&part.nearby, row, &part.pending, &control.quiet())?,
                &mut gains[part.response..=part.response],
            );
        }
        self.shares.credit(&gains);
        for part in &mut self.parts {
            let run = part.nearby.places(row).into_vec();
            part.gaps
                .iter_mut()
                .zip(part.places.rows())
                .for_each(|(gap, place)| gap.distance2 = gap.distance2.min(distance2(&run, place)));
            part.pending.extend(run);
        }
        self.pending += 1;
        Ok(())
    }

    /// As for a mean of noisy runs, which is about the slowest that a surrogate learns.
    fn remaining_error(&self, _: &Control) -> Result<Vec<f64>> {
        let sizes = self.responses.iter().map(|response| response.n() as f64);
        Ok(sizes.map(|n| n / (n + self.pending as f64)).collect())
    }
}
