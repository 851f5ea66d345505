//! Runs that have been started, and have no result yet.

use super::{Detail, MAX_POINTS, Posterior};
use crate::surrogate::data::in_unit_cube;
use crate::surrogate::gp::{Gp, Moments};
use crate::surrogate::large::Large;
use crate::{Control, Error, Result};

/// In latent sds of the runs. Near its floor, a transformed member would need any step to agree with the others.
const MAX_STEP: f64 = 1.0;

impl Posterior {
    /// The posterior if runs at these rows, at most 5000, had given what it predicts for them: the "kriging believer" of
    /// Ginsbourger, Le Riche and Carraro (2010). The sds fall near them, and nothing is fitted again.
    ///
    /// The mean of a single process stays as it is. An ensemble's moves a little, as its members come to agree there.
    pub fn with_pending(&self, x: &[f64], control: &Control) -> Result<Self> {
        let count = x.len() / self.d();
        if count > MAX_POINTS {
            return Err(Error::too_large(format!(
                "{count} pending runs are above the limit of {MAX_POINTS}; give fewer"
            )));
        }
        let order = self.members[0].1.set.n() + count;
        let bytes = 8 * (self.members.len() + 1) * order * order;
        control.check_memory(bytes as f64, || format!("{count} pending runs"), "give fewer")?;
        let latent = self.each_point(x, Detail::Coarse, control, <[_]>::to_vec)?;
        if latent.is_empty() {
            return Ok(self.clone());
        }
        let unit = in_unit_cube(x, &self.extents);
        let believed = Vec::from_iter(latent.iter().map(|own| self.centre(own)));
        let condition = |(member, (weight, gp)): (usize, &(f64, Gp))| {
            // A step from the member's own mean, so that one which agrees already is not moved by rounding.
            let z = |(own, &y): (&Vec<Moments>, &f64)| {
                let (mean, median) = (own[member].mean, gp.transform.back(own[member].mean));
                let bounded = gp.set.scale.bounds.clamp(median);
                let [free, from, to] = [median, bounded, y].map(|y| gp.transform.latent_of(y));
                // One that has passed a bound comes back to it first, however far that is.
                mean + if bounded == y { 0.0 } else { from - free + (to - from).clamp(-MAX_STEP, MAX_STEP) }
            };
            let found = gp.with_runs(&unit, &Vec::from_iter(latent.iter().zip(&believed).map(z)));
            Ok((
                *weight,
                found
                    .ok_or_else(|| Error::invalid("the pending runs leave no usable correlation matrix; give fewer"))?,
            ))
        };
        let members = control.quiet().map("", self.members.iter().enumerate(), condition)?;
        let with_runs = |large: &Large| {
            let correction =
                large.correction.as_ref().map(|local| local.with_runs(&self.members[0].1.warped(&unit), control));
            let set = large.set.with_runs(&unit, believed.iter().copied());
            Ok(Large { set, inducing: large.inducing.clone(), correction: correction.transpose()? })
        };
        Ok(Self {
            extents: self.extents.clone(),
            members,
            given_shape: self.given_shape.clone(),
            large: self.large.as_ref().map(with_runs).transpose()?,
            ..*self
        })
    }
}
