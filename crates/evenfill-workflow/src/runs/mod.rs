//! What the cells of a run table mean: places in the unit cube, or a surrogate's inputs.

mod candidates;
mod codes;
mod columns;
mod curves;
mod declared;
mod endings;
mod extrapolation;
mod failures;
mod feasible;
mod inactive;
mod inputs;
mod model;
mod operands;
mod ranges;
mod responses;
mod surrogate;
mod training;
mod unit_design;

pub(crate) use self::candidates::Candidates;
pub(crate) use self::curves::{CurveLayout, CurveReader, CurveRuns, Lapse, parse_array};
pub use self::curves::{CurveSource, CurveValues};
pub use self::declared::Declared;
pub(crate) use self::declared::{Form, Level};
pub(crate) use self::endings::{endings, flagged_runs, results_in};
pub(crate) use self::extrapolation::{Extrapolation, describe_tie};
pub use self::failures::Failures;
pub(crate) use self::failures::{Flag, Verdict};
pub(crate) use self::inputs::Inputs;
pub use self::model::Model;
pub(crate) use self::model::{Constant, Inactive, Input, Setpoint};
pub(crate) use self::operands::operands_at;
pub(crate) use self::responses::Outcomes;
pub(crate) use self::surrogate::{Response, Surrogate, usable};
pub(crate) use self::training::{Selection, Training};
pub(crate) use self::unit_design::{NamedPoints, UnitDesign, levels};
