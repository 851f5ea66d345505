//! The sites' responses after a transform.

use libm::log;

use super::training::{Knowledge, Sites};
use crate::surrogate::transform::Transform;

pub(crate) struct Responses {
    pub(crate) z: Vec<f64>,
    /// Each one's noise variance, over the form's noise parameter and the signal variance.
    pub(crate) noises: Vec<f64>,
    /// The replicates' summed squares about their means, and its degrees of freedom.
    pub(crate) scatter: f64,
    pub(crate) repeats: f64,
    pub(crate) log_jacobian: f64,
}

impl Responses {
    pub(crate) fn of(sites: &Sites, transform: &Transform, trend_size: usize) -> Self {
        let mut all = Self { z: Vec::new(), noises: Vec::new(), scatter: 0.0, repeats: 0.0, log_jacobian: 0.0 };
        // The trend takes some degrees of freedom, which must not count if the units of z are to change nothing.
        let share = 1.0 - trend_size as f64 / sites.n() as f64;
        for site in &sites.all {
            let (z, slope) = transform.forward(site.y);
            let repeats = if sites.noise == Knowledge::Unknown && site.is_replicated { site.count - 1.0 } else { 0.0 };
            all.z.push(z);
            all.noises.push(match sites.noise {
                Knowledge::Unknown => 1.0 / site.count,
                Knowledge::Given => (site.sd * slope).min(1e30).powi(2),
                Knowledge::Absent => 0.0,
            });
            all.scatter += if repeats > 0.0 { (site.scatter * slope).powi(2) } else { 0.0 };
            all.repeats += repeats;
            all.log_jacobian += (share + repeats) * log(slope * sites.scale.spread);
        }
        all
    }
}
