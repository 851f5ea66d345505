pub(crate) mod decode;
pub(crate) mod output;
