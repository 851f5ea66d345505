pub(crate) mod design;
pub(crate) mod extend;
pub(crate) mod lattice;
pub(crate) mod plot;
pub(crate) mod score;
