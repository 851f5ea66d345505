//! Surrogates of a simulator.
//!
//! An [`Emulator`] chooses its own kernels and transforms, and takes any number of runs. A [`GaussianProcess`] has one
//! named kernel: the response is modelled as its mean, plus a stationary process with standard deviation σ and
//! one length scale an input, plus independent noise. These are chosen by marginal likelihood. Each gives a
//! [`Posterior`].
//!
//! ```
//! use evenfill::{Control, surrogate::Fit};
//!
//! let x: Vec<f64> = (0..12).map(|i| f64::from(i) / 2.0).collect();
//! let y: Vec<f64> = x.iter().map(|x| x.sin()).collect();
//! let model = Fit::new().run(&x, 1, &y, &Control::new())?;
//! let prediction = model.predict(&[2.25], &Control::new())?;
//! assert!((prediction.mean[0] - 2.25_f64.sin()).abs() < 3.0 * prediction.sd[0]);
//! # Ok::<(), evenfill::Error>(())
//! ```

mod bounds;
#[doc(hidden)]
pub mod curve;
pub(crate) mod data;
mod emulator;
mod ensemble;
mod gp;
mod large;
pub(crate) mod lbfgs;
mod linearised;
mod posterior;
mod single;
#[doc(hidden)]
pub mod study;
#[doc(hidden)]
pub mod traced;
mod transform;
mod validation;

pub use self::bounds::ResponseBounds;
#[doc(hidden)]
pub use self::data::{
    MAX_VALUE, Z95, check_probability, check_size, extents, most_correlated, repeats, root_mean_square,
};
#[doc(hidden)]
pub use self::emulator::StoredEmulator;
pub use self::emulator::{Emulation, Emulator};
pub(crate) use self::ensemble::polynomial::sparse_polynomial_at;
pub(crate) use self::linearised::{Deviations, Linearised};
#[doc(hidden)]
pub use self::posterior::Draw;
pub(crate) use self::posterior::component::{Component, Marginals};
pub(crate) use self::posterior::nearby::Nearby;
pub use self::posterior::{Gradients, Posterior, Prediction};
pub use self::single::fit::{Fit, Noise};
pub use self::single::{GaussianProcess, Hyperparameters};
pub use self::validation::Validation;
pub use crate::kernel::Kernel;
