//! Tables in and out, without loss: a [`Cell`] keeps what was typed, and its type where the file has types.
//!
//! Text, workbooks and JSON are read into a [`Grid`], in which a run table or a factor file then finds
//! its header. A job interprets the columns that it uses, and carries the rest.

mod array;
mod block;
mod carry;
mod cell;
pub mod decimal;
mod escape;
mod grid;
mod interpret;
mod labels;
mod layout;
mod matching;
mod names;
pub mod number;
pub mod read;
mod run_table;
mod shape;
mod time;
pub mod units;
pub mod write;

pub use self::array::{Array, Column, Datum};
pub use self::carry::Carrier;
pub use self::cell::Cell;
pub use self::grid::{Grid, Row};
pub use self::interpret::Interpreter;
pub use self::labels::Numbering;
pub use self::matching::Wanted;
pub use self::names::is_alike;
pub use self::number::Decimal;
pub use self::read::{Delimiter, Header, Reading};
pub use self::run_table::Run;
pub use self::run_table::{RunTable, TableSource};
