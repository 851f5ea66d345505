pub(crate) mod error;
pub mod names;
pub(crate) mod text;
