//! What the cells of a run table mean: places in the unit cube, or a surrogate's inputs.

mod declared;
mod model;
mod training;
mod unit_design;

pub use self::declared::Declared;
pub(crate) use self::declared::{Form, Level};
pub(crate) use self::model::Input;
pub use self::model::Model;
pub(crate) use self::training::Training;
pub(crate) use self::unit_design::{NamedPoints, UnitDesign};
