//! What the cells of a run table mean: places in the unit cube, or a surrogate's inputs.

pub(crate) mod input;
pub(crate) mod training;
pub(crate) mod unit_design;
