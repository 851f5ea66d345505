//! Generating vectors as text.
//!
//! The `lattice` format is `#` comments, then d, n and one component a line. A bare file has only
//! the components, each optionally after its index, and n comes from the user.

use std::io::Write;
use std::path::Path;

use evenfill::lattice::Lattice;
use serde::Serialize;

use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{joined, quoted};
use crate::message::words::Setting;
use crate::storage::output::Output;
use crate::storage::place::extension;
use crate::storage::source::{Source, name_of};

/// Where a lattice will go: the `lattice` format, or in a file named .json its report.
pub(crate) struct LatticeOutput {
    output: Output,
    pub(crate) is_json: bool,
}

impl LatticeOutput {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Ok(Self { output: Output::open(path)?, is_json: extension(path) == "json" })
    }

    pub(crate) fn save(mut self, lattice: &Lattice, report: &impl Serialize) -> Result<()> {
        if self.is_json {
            self.output.write_json(report)?
        } else {
            self.output.write_all(format(lattice).as_bytes())?
        }
        self.output.finish()
    }
}

fn format(lattice: &Lattice) -> String {
    format!(
        "# lattice\n{} # dimensions\n{} # points\n# generating vector, one component a line\n{}\n",
        lattice.d(),
        lattice.n(),
        joined(lattice.z(), "\n")
    )
}

/// `n` overrides the file's, as for a vector meant for every power of 2; `d` takes the first components.
pub(crate) fn read(path: &Path, n: Option<u64>, d: Option<usize>, context: Context<'_>) -> Result<Lattice> {
    let name = name_of(path);
    let load = || parse(&Source::open(path, context.control)?.into_text(None, &name, context)?, &name, n, d, context);
    load().map_err(|error| error.in_file(&name))
}

pub(crate) fn parse(text: &str, name: &str, n: Option<u64>, d: Option<usize>, context: Context<'_>) -> Result<Lattice> {
    refuse_other_formats(text)?;
    let lines = numbers(text)?;
    let is_indexed = lines.iter().zip(1..).all(|((_, line), index)| line.len() == 2 && line[0] == index);
    let values: Vec<u64> = if is_indexed && lines.len() > 1 {
        lines.iter().map(|(_, line)| line[1]).collect()
    } else if let Some((number, line)) = lines.iter().find(|(_, line)| line.len() > 1).filter(|_| lines.len() > 1) {
        refuse!("line {number} has {} numbers; give one a line, or an index (1, 2, …) and a component", line.len());
    } else {
        lines.iter().flat_map(|(_, line)| line.iter().copied()).collect()
    };

    let first_line = lines.first().and_then(|(number, _)| text.lines().nth(number - 1)).unwrap_or_default();
    let is_marked = text.lines().any(is_mark)
        || first_line.to_lowercase().contains("dim")
        // No vector repeats its first component two places on.
        || matches!(values[..], [1, 2..=u64::MAX, 1] if !is_indexed);
    let (file_n, z) = match values[..] {
        [] => refuse!("there are 0 numbers in it; give d, n and then one component a line"),
        // A bare vector starts with 1, which is also how a file of one dimension starts.
        [1, ..] if n.is_some() && !is_marked => (None, &values[..]),
        [count, file_n, ref z @ ..] if !is_indexed && count == z.len() as u64 => (Some(file_n), z),
        [count, file_n, ref z @ ..]
            if is_marked || (count > 1 && !is_indexed && text.contains('#') && z.iter().all(|&z| z < file_n)) =>
        {
            refuse!(
                Damaged,
                "it declares {count} components but holds {}; restore the file, or correct its first number",
                z.len()
            );
        }
        _ => (None, &values[..]),
    };
    let Some(n) = n.or(file_n) else {
        refuse!(
            Ambiguous,
            [
                format!("its {} numbers are not d, n and d components; for a bare generating vector, give ", z.len()),
                Setting::N
            ]
        );
    };
    if let Some(file_n) = file_n.filter(|&file_n| file_n != n) {
        context.note(format!("{name}: using n = {n} in place of the file's {file_n}"));
    }
    match z.get(..d.unwrap_or(z.len())) {
        Some(z) => Ok(Lattice::new(n, z)?),
        None => refuse!(
            Invalid,
            [
                Setting::D.equals(d.unwrap_or(0) as u64),
                format!(" is more than its {0} components; give at most {0}", z.len())
            ]
        ),
    }
}

/// The first word of a comment line, in lower case.
fn keyword(line: &str) -> Option<String> {
    line.trim().strip_prefix('#')?.split_whitespace().next().map(str::to_lowercase)
}

/// Whether a line is the format's own mark, rather than a sentence that starts with the word.
fn is_mark(line: &str) -> bool {
    keyword(line).is_some_and(|word| word == "lattice") && line.split_whitespace().count() < 3
}

/// Other point sets are kept in files of the same look, whose numbers mean something else.
fn refuse_other_formats(text: &str) -> Result<()> {
    const NET: &str = "a digital net";
    const POLYNOMIAL: &str = "a polynomial lattice";
    const RANDOMISATION: &str = "a randomisation of some other point set";
    let comments = || text.lines().take_while(|line| !line.trim_start().starts_with(|c: char| c.is_ascii_digit()));
    let format = |line: &str| {
        let (lower, word) = (line.to_lowercase(), keyword(line).unwrap_or_default());
        // The keywords of the standard text formats, then LatNet Builder's own words, then Joe and Kuo's header.
        match word.as_str() {
            "plattice" => Some(format!("{POLYNOMIAL} (plattice)")),
            "dnet" | "sobol" | "soboljk" => Some(format!("{NET} ({word})")),
            "shiftmod1" | "dshift" | "nuscramble" | "lmscramble" => Some(format!("{RANDOMISATION} ({word})")),
            _ if lower.contains("polynomial lattice") || lower.contains("-c polynomial") => Some(POLYNOMIAL.into()),
            _ if lower.contains("digital net") || lower.contains("-t net") || lower.contains("m_i") => Some(NET.into()),
            _ => lower.trim_start().starts_with(['{', '[']).then(|| "JSON".into()),
        }
    };
    // What a file calls itself outweighs what a later remark mentions.
    match comments().take_while(|line| !is_mark(line)).find_map(format) {
        Some(format) => refuse!(
            "this holds {format}, not the text of an ordinary rank-1 lattice; give d, n and one component a line"
        ),
        None => Ok(()),
    }
}

/// The numbers on each line that has any, with the line's number.
fn numbers(text: &str) -> Result<Vec<(usize, Vec<u64>)>> {
    let (mut lines, mut faults) = (Vec::new(), Faults::default());
    for (line, number) in text.lines().zip(1..) {
        let content = line.split('#').next().unwrap_or_default();
        let words = content
            .split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
            .filter(|word| !word.is_empty());
        match words.map(|word| word.strip_suffix(".0").unwrap_or(word).parse()).collect::<Result<Vec<u64>, _>>() {
            Ok(values) if values.is_empty() => {}
            Ok(values) => lines.push((number, values)),
            // A title or a column's name.
            Err(_) if lines.is_empty() && content.trim_start_matches([' ', '"']).starts_with(char::is_alphabetic) => {}
            Err(_) => faults.add(Error::invalid(format!(
                "line {number}: {} is not a whole number from 0 to 2^64 − 1; write one",
                quoted(content.trim())
            ))),
        }
    }
    faults.finish().map(|()| lines)
}
