//! Rank correlations as a table: a square one, or rows of `factor,factor,correlation`.

use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::runs::Declared;
use crate::storage::source::{Source, name_of};
use crate::table::decimal::Numbers;
use crate::table::number::{is_missing, is_number, is_word};
use crate::table::read::{Content, Sought};
use crate::table::{Cell, Grid, Reading, Row, RunTable, TableSource, is_alike};

/// Two factors' names, and the cell of their correlation with its row.
type Pair<'a> = ([&'a str; 2], Cell<'a>, usize);

/// The factors with the correlations of this table.
pub(crate) fn correlate(
    factors: Declared,
    source: TableSource,
    reading: &Reading,
    context: Context<'_>,
) -> Result<Declared> {
    match source {
        TableSource::Given(table) => of_grid(&table.to_grid(context.control)?, &factors, context),
        TableSource::File(path) => {
            let name = name_of(&path);
            let read = || parse(Source::open(&path, context.control)?, &name, &factors, reading, context);
            read().map_err(|error| error.in_file(&name))
        }
    }
}

pub(crate) fn parse(
    source: Source,
    name: &str,
    factors: &Declared,
    reading: &Reading,
    context: Context<'_>,
) -> Result<Declared> {
    let suits = |grid: &Grid| {
        grid.check_description("", context.control).is_ok()
            && values(grid, factors).is_ok_and(|values| !values.is_empty())
    };
    let grid = match reading.content(source, Sought { file: name, sheet: None, suits: &suits }, context)? {
        Content::Grid(grid) => grid,
        Content::Array(array) => RunTable::new(array, None)?.to_grid(context.control)?,
    };
    let correlated = of_grid(&grid, factors, context)?;
    if correlated.correlations(&[]).is_empty() {
        context.warn(format!("{name}: it has no correlations, so every pair aims for 0"));
    }
    Ok(correlated)
}

fn of_grid(grid: &Grid, factors: &Declared, context: Context<'_>) -> Result<Declared> {
    grid.check_description("correlations", context.control)?;
    let is_other_kind =
        |cell: &&str| ["pearson", "kendall", "covariance"].iter().any(|kind| cell.to_lowercase().contains(kind));
    if let Some(heading) = grid.rows().take(5).flat_map(Row::texts).find(is_other_kind) {
        context.warn(format!(
            "the table says {}, but its numbers are taken as rank (Spearman) correlations",
            quoted(heading)
        ));
    }
    factors.clone().correlated(&values(grid, factors)?)
}

fn values<'a>(grid: &Grid, factors: &'a Declared) -> Result<Vec<(&'a str, &'a str, f64)>> {
    let names: Vec<&str> = factors.all().iter().map(|factor| factor.name()).collect();
    let find = |heading: &str| {
        let found =
            names.iter().find(|name| **name == heading).or_else(|| names.iter().find(|name| is_alike(heading, name)));
        found.copied().ok_or_else(|| {
            Error::invalid(format!("there is no factor {}; use one of {}", quoted(heading), listing(&names)))
        })
    };
    let (mut values, mut faults) = (Vec::new(), Faults::default());
    let varying: Vec<&str> = factors.varying().map(|factor| factor.name()).collect();
    for ([first, second], cell, line) in pairs(grid, [&varying, &names])? {
        // No correlation has thousands, so a comma in one is its decimal mark.
        let number =
            Numbers::PLAIN.read(cell).or_else(|fault| cell.text().replace(',', ".").parse().map_err(|_| fault));
        match (find(first), find(second), number) {
            (Ok(first), Ok(second), Ok(number)) => values.push((first, second, number)),
            (Err(fault), ..) | (_, Err(fault), _) | (.., Err(fault)) => faults.add(fault.in_row(line)),
        }
    }
    faults.finish().map(|()| values)
}

/// A square table with no names has one row for each of either list.
fn pairs<'a>(grid: &'a Grid, lists: [&[&'a str]; 2]) -> Result<Vec<Pair<'a>>> {
    let all: Vec<Row<'a>> = grid.content().collect();
    let Some(first) = all.iter().position(|row| row.texts().any(is_number)) else {
        if all.len() > 1 {
            refuse!("it has no numbers; give rows like speed,load,0.7, or a square table");
        }
        return Ok(Vec::new());
    };
    let is_factor = |cell: &str| lists[1].iter().any(|name| is_alike(cell, name));
    let rows = &all[first..];
    let is_name = |cell: &str| !["", "-"].contains(&cell) && !is_number(cell);
    let left = (0..2).find(|&column| is_name(rows[0].get(column)));
    if let Some(left) = left.filter(|&left| {
        is_name(rows[0].get(left + 1)) && (rows[0].len() < left + 4 || !is_missing(rows[0].get(left + 1)))
    }) {
        // A first pair whose number is mistyped must be reported, not passed over as a title.
        let is_heading = |cell: &str| is_word(cell) && !cell.contains(char::is_numeric);
        let is_pair = |&index: &usize| {
            let row = all[index];
            is_factor(row.get(left)) && is_factor(row.get(left + 1)) && (index > 0 || !is_heading(row.get(left + 2)))
        };
        let (above, rows) = all.split_at((0..first).find(is_pair).unwrap_or(first));
        let column = value_column(above.last().copied(), all[first], left + 2)?;
        return Ok(rows.iter().map(|row| ([row.get(left), row.get(left + 1)], row.cell(column), row.line())).collect());
    }
    // The first row of a triangle may have no number.
    let is_labelled = |row: &&Row<'_>| is_factor(row.get(0)) && !row.filled().skip(1).any(is_factor);
    let first = first - all[..first].iter().rev().take_while(|row| left == Some(0) && is_labelled(row)).count();
    let (header, rows) = (all[..first].last(), &all[first..]);
    let left = left.filter(|&left| {
        rows.iter().all(|row| is_name(row.get(left))) && !rows.iter().all(|row| is_missing(row.get(left)))
    });
    let start = left.map_or(0, |left| left + 1);
    let width =
        rows.iter().map(|row| row.len()).max().unwrap_or(0).max(header.map_or(0, |header| header.len())) - start;
    let columns: Vec<&str> = match (header.filter(|header| header.len() >= width && header.len() > 1), left) {
        // R leaves the labels' column out of the header.
        (Some(header), _) => header.texts().skip(header.len() - width).collect(),
        (None, Some(left)) => rows.iter().map(|row| row.get(left)).collect(),
        (None, None) => lists.into_iter().find(|list| list.len() == width).unwrap_or_default().to_vec(),
    };
    if columns.len() != width || width == 0 || (left.is_none() && rows.len() != width) {
        refuse!(
            "it has {} rows of {width} numbers for {} factors; give a square table with their names, or rows like speed,load,0.7",
            rows.len(),
            lists[0].len()
        );
    }
    let cells = |(index, row): (usize, &'_ Row<'a>)| {
        let (row, name) = (*row, left.map_or_else(|| columns[index], |left| row.get(left)));
        columns.iter().zip(start..).map(move |(&other, column)| ([name, other], row.cell(column), row.line()))
    };
    Ok(rows.iter().enumerate().flat_map(cells).filter(|(_, cell, _)| !cell.is_missing()).collect())
}

/// Which column from `start` on holds the correlations: the one that is named so, or the only one with a number.
fn value_column(header: Option<Row<'_>>, sample: Row<'_>, start: usize) -> Result<usize> {
    let numeric: Vec<usize> = (start..sample.len()).filter(|&column| is_number(sample.get(column))).collect();
    let heading = |column: usize| header.map_or(String::new(), |header| header.get(column).to_lowercase());
    let is_named = |column: usize, word: &str| {
        let heading = heading(column);
        let words = || heading.split(|c: char| !c.is_alphabetic());
        words().any(|own| own == word) && !words().any(|own| ["p", "pval", "pvalue"].contains(&own))
    };
    let names = ["spearman", "rank", "correlation", "corr", "cor", "rho", "r", "coefficient"];
    let named = names.iter().find_map(|word| numeric.iter().find(|&&column| is_named(column, word)));
    match (named, &numeric[..]) {
        (Some(&column), _) | (None, &[column]) => Ok(column),
        (None, []) => Ok(start),
        _ => refuse!("row {} has several numbers; name the column to use correlation", sample.line()),
    }
}
