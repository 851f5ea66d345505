//! Factor tables in their three layouts, and `--factor` flags.

mod entry;
mod flag;
mod long;
mod wide;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Args;
use evenfill::factors::{Factor, Factors};

pub use self::entry::Entry;
use self::wide::BoundRows;
use crate::message::error::{Faults, Result};
use crate::message::text::quoted;
use crate::table::number::Numbers;
use crate::table::read::{self, ReadOptions, Sheet};

/// The inputs' names and ranges, from a file or from flags.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Factors")]
pub(crate) struct FactorOptions {
    /// A table of the inputs, such as a CSV with the columns name,low,high
    #[arg(long, value_name = "FILE")]
    factors: Option<PathBuf>,
    /// One input, like 'speed=10:20', 'k=1e-6:1:log', 'blades=2:8:integer' or 'alloy=a|b|c'; repeat it for more
    #[arg(long, value_name = "NAME=LOW:HIGH", conflicts_with = "factors", allow_hyphen_values = true)]
    factor: Vec<String>,
    /// In a factor table with one column a factor: which rows under the header are low and high, like 1,2
    #[arg(long, value_name = "LOW,HIGH", requires = "factors")]
    bound_rows: Option<BoundRows>,
    /// The sheet of a workbook that holds the factors
    #[arg(long, value_name = "NAME", requires = "factors")]
    factors_sheet: Option<String>,
}

impl FactorOptions {
    pub(crate) fn load(&self, options: &ReadOptions) -> Result<Option<Factors>> {
        if let Some(path) = &self.factors {
            let name = read::name_of(path);
            let parse = |bytes: Vec<u8>| self.parse(&bytes, &name, options);
            return read::bytes(path).and_then(parse).map(Some).map_err(|error| error.in_file(&name));
        }
        let flags = self.factor.iter().map(|text| (format!("--factor {}", quoted(text)), flag::parse(text)));
        (!self.factor.is_empty()).then(|| collect(flags)).transpose()
    }

    pub(crate) fn parse(&self, bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Factors> {
        let grid = options.grid(bytes, name, Sheet { name: self.factors_sheet.as_deref(), flag: "--factors-sheet" })?;
        let numbers = Numbers::of(&grid, options.decimal);
        let factors = match long::read(&grid, numbers, name)? {
            Some(factors) => factors,
            None => wide::read(&grid, numbers, self.bound_rows, name)?,
        };
        collect(factors)
    }
}

/// Reads a factor table with every setting detected.
pub fn read_factors(path: &Path) -> Result<Factors> {
    let options = FactorOptions { factors: Some(path.into()), ..FactorOptions::default() };
    options.load(&ReadOptions::default())?.ok_or_else(|| crate::Error::invalid("no factors were given"))
}

/// Where a factor was given, and the factor or what is wrong with it.
type Located = (String, Result<Factor, String>);

fn collect(located: impl IntoIterator<Item = Located>) -> Result<Factors> {
    let (mut factors, mut faults, mut places) = (Vec::new(), Faults::default(), HashMap::new());
    for (place, factor) in located {
        match factor {
            Ok(factor) => {
                if let Some(first) = places.insert(factor.name().to_owned(), place.clone()) {
                    faults.add(crate::message::error::Error::invalid(format!(
                        "{place}: the name {} is repeated from {first}; rename one",
                        quoted(factor.name())
                    )));
                }
                factors.push(factor);
            }
            Err(fault) => faults.add(crate::message::error::Error::invalid(format!("{place}: {fault}"))),
        }
    }
    faults.finish()?;
    Ok(Factors::new(factors)?)
}
