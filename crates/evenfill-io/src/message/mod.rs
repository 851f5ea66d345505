//! What the workflow tells a user: errors, notes, and the names of choices.
//!
//! A message never spells a setting. It holds a [`words::Mention`], which the command words as
//! `--decimal comma` and Python as `decimal="comma"`.

pub mod error;
pub mod names;
pub mod notes;
pub mod text;
pub mod words;
