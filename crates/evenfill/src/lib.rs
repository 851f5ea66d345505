//! Space-filling designs for computer experiments: "I can afford n runs of these d inputs: which runs?"
//!
//! Data flows one way. [`factors`] map the user's units to the unit cube; [`construct`] places
//! points in it; [`measure`] proves how even they are; [`surrogate`] fits the results. [`lattice`]
//! is the exact geometry under the constructions of *Space-filling lattice designs for computer
//! experiments* (arXiv 2602.15390).
//!
//! ```
//! use evenfill::construct::{DesignSpec, Effort};
//! use evenfill::measure::{CoveringSearch, Quadratic, score};
//! use evenfill::{Control, surrogate::Fit};
//!
//! let control = Control::new();
//! let points = DesignSpec::new(30, 2)?.effort(Effort::Low).build(&control)?.points(&control)?;
//!
//! let measures = score(&points, CoveringSearch::new(), Quadratic::IfCheap, &control)?;
//! assert!(measures.latin && measures.mesh_ratio.unwrap().upper < 2.5);
//!
//! let results: Vec<f64> = points.rows().map(|x| x[0] * x[1]).collect();
//! let model = Fit::new().run(points.as_slice(), 2, &results, &control)?;
//! assert!((model.predict(&[0.5, 0.4], &control)?.mean[0] - 0.2).abs() < 1e-3);
//! # Ok::<(), evenfill::Error>(())
//! ```
//!
//! The crate touches no files and no terminal. Long calls take a [`Control`] for threads, progress
//! and cancellation, and bad input gives an [`Error`] with the value, the limit and the remedy.
#![warn(missing_docs)]

#[doc(hidden)]
pub mod acquisition;
#[doc(hidden)]
pub mod analysis;
pub mod construct;
mod control;
mod error;
pub mod factors;
mod geometry;
#[doc(hidden)]
pub mod graph;
mod grow;
mod kernel;
pub mod lattice;
mod limits;
mod linalg;
pub mod measure;
mod memory;
mod modular;
mod parallel;
mod random;
pub mod region;
mod sampling;
mod simd;
#[doc(hidden)]
pub mod sorting;
pub mod surrogate;

pub use control::{Control, Instructions, Progress};
pub use error::{Error, ErrorKind, Result};
pub use geometry::{Interval, Points};
