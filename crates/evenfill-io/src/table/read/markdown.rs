//! A Markdown table. The prose around it is no part of it.

use crate::message::error::Result;
use crate::storage::source::Piece;
use crate::table::block::Block;
use crate::table::cell::trimmed;
use crate::table::grid::{Grid, check_size};

/// How far down the table may start.
const MAX_PROSE_LINES: usize = 200;

/// The line under a header, like `|---|:-:|`.
fn is_rule(line: &str) -> bool {
    line.contains('|') && line.contains('-') && line.bytes().all(|byte| b"|-:+ \t\r".contains(&byte))
}

/// The header's line, counted from 0, if the text holds a table.
pub(super) fn find_header(first: &Piece) -> Option<usize> {
    let lines = || first.text.lines().take(MAX_PROSE_LINES);
    let is_under_header = |(header, rule): (&str, &str)| {
        // A row of dashes for missing values has no colon and no long dash.
        header.contains('|')
            && !is_rule(header)
            && is_rule(rule)
            && (rule.contains("--") || rule.contains(':') || header.starts_with('|'))
    };
    lines().zip(lines().skip(1)).position(is_under_header)
}

pub(super) fn read(text: &str, header: usize) -> Result<Grid> {
    let mut block = Block::default();
    for (line, number) in text.lines().zip(1..).skip(header).filter(|(line, _)| line.contains('|') && !is_rule(line)) {
        let line = trimmed(line).replace("\\|", "\0");
        let inner = line.strip_prefix('|').unwrap_or(&line);
        for cell in inner.strip_suffix('|').unwrap_or(inner).split('|').map(trimmed) {
            let unmarked = |mark: &str| cell.strip_prefix(mark)?.strip_suffix(mark);
            let cell = unmarked("`").map_or_else(|| unmarked("**").unwrap_or(cell).replace("\\_", "_"), String::from);
            check_size(0, block.push(&cell.replace('\0', "|")), 0)?;
        }
        block.end_row(number, false);
        check_size(block.rows.len(), 0, block.cells())?;
    }
    Ok(Grid { blocks: vec![block], separator: Some(b'|'), ..Grid::default() })
}
