pub(crate) mod design;
pub(crate) mod extend;
pub(crate) mod fit;
pub(crate) mod lattice;
pub(crate) mod plot;
pub(crate) mod predict;
pub(crate) mod score;
pub(crate) mod study;
