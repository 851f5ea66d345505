//! Surrogates of a simulator.
//!
//! An [`Emulator`] chooses its own form, and takes any number of runs. A [`GaussianProcess`] is one
//! fixed form: the response is modelled as its mean, plus a stationary process with standard deviation σ and
//! one length scale an input, plus independent noise. These are chosen by marginal likelihood.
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

mod conditional;
mod data;
mod emulator;
mod fit;
mod likelihood;
#[doc(hidden)]
pub mod many;
mod marginal;
mod model;
mod optimise;
#[doc(hidden)]
pub mod sensitivity;

#[doc(hidden)]
pub use self::conditional::Conditional;
#[doc(hidden)]
pub use self::data::{MAX_VALUE, Z95, check_probability, check_size, root_mean_square};
pub(crate) use self::emulator::outlook;
#[doc(hidden)]
pub use self::emulator::outlook::Guide;
pub use self::emulator::{Emulation, Emulator, Validation};
#[doc(hidden)]
pub use self::emulator::{StoredEmulator, columns_like_responses};
pub use self::fit::{Fit, Noise};
#[doc(hidden)]
pub use self::marginal::{Marginal, most_correlated};
pub use self::model::{GaussianProcess, Hyperparameters, Prediction};
pub use crate::kernel::Kernel;
