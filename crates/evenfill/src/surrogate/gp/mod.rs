//! One Gaussian process. Every model is made of these.
//!
//! A [`Specification`] holds the blocks of parameters: the kernel's, the response's transform, the noise and the
//! trend. [`Gp`] conditions one on a [`TrainingSet`], and [`optimise`] finds the most probable parameters. The notation
//! is that of Rasmussen and Williams, *Gaussian Processes for Machine Learning* (2006).

mod censoring;
mod covariance;
mod gradient;
mod kernel;
mod likelihood;
mod noise;
mod parameter;
mod predict;
mod process;
mod specification;
mod step;
mod surface;
#[cfg(test)]
mod tests;
mod traced;
mod training;
mod trend;
mod warp;

pub(crate) use self::censoring::censored;
pub(crate) use self::covariance::{Covariance, Features};
pub(crate) use self::gradient::LatentGradient;
pub(crate) use self::kernel::{KernelSpec, Relevance, Structure};
pub(crate) use self::likelihood::{Search, fit, log_posterior, optimise};
pub(crate) use self::noise::{Latent, NoiseModel};
pub(crate) use self::parameter::{Parameter, Prior};
pub(crate) use self::predict::{Estimate, Moments, Projection};
pub(crate) use self::process::{Gp, JITTERS, Summation};
pub(crate) use self::specification::Specification;
pub(crate) use self::step::{Side, Step, weighted_sum};
pub(crate) use self::surface::Surface;
pub(crate) use self::traced::{TracedKernel, TracedMoments};
pub(crate) use self::training::{Observation, TrainingSet, column_inputs};
pub(crate) use self::trend::{Legendre, MAX_DEGREE, MAX_FACTORS, Term, Trend};
