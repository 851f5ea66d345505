//! Text split by commas, semicolons, tabs or spaces.

use std::borrow::Cow;

use clap::ValueEnum;

use crate::message::error::{Error, Result, refuse};
use crate::table::grid::{Grid, check_rows};
use crate::table::number::{Decimal, is_number};
use crate::table::shield::unshield;

/// How many rows the choice of delimiter looks at.
const SAMPLE_ROWS: usize = 200;

/// In order of preference, where two explain a file equally well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Delimiter {
    Tab,
    Semicolon,
    Comma,
    /// Two or more spaces, so that names may hold single ones
    Aligned,
    /// Any run of spaces and tabs
    Space,
    Pipe,
    /// The file has one column
    None,
}

impl Delimiter {
    fn byte(self) -> u8 {
        match self {
            Self::Tab | Self::Aligned => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Space => b' ',
            Self::Pipe => b'|',
            Self::None => 0,
        }
    }
}

pub(super) fn read(text: &str, stated: Option<Delimiter>, decimal: Option<Decimal>) -> Result<Grid> {
    check_rows(text.bytes().filter(|&byte| byte == b'\n').count())?;
    // Excel's own hint, on a line before the table.
    let hint = text.split_once('\n').and_then(|(first, _)| first.trim_matches('"').strip_prefix("sep="));
    let hinted =
        hint.and_then(|hint| Delimiter::value_variants().iter().find(|known| [known.byte()] == hint.as_bytes()));
    let text = &text[hinted.and(text.find('\n')).unwrap_or(0)..];

    let end = text.match_indices('\n').nth(50 * SAMPLE_ROWS).map_or(text.len(), |(end, _)| end);
    let fit =
        |&delimiter: &Delimiter| Some((delimiter, fit(&split(&text[..end], delimiter, SAMPLE_ROWS).ok()?, delimiter)?));
    // One flag serves all of a command's files, so it yields where it plainly does not apply.
    let told = hinted.copied().or(stated.filter(|stated| fit(stated).is_some()));
    let detect = || Delimiter::value_variants().iter().rev().filter_map(fit).max_by(|a, b| a.1.total_cmp(&b.1));
    let mut delimiter = told.or_else(|| detect().map(|(delimiter, _)| delimiter)).unwrap_or(Delimiter::Comma);
    if told.is_none() && delimiter == Delimiter::None {
        // One column may be all that is left because the true delimiter met a fault: report that.
        [Delimiter::Comma, Delimiter::Semicolon, Delimiter::Tab]
            .into_iter()
            .try_for_each(|other| split(&text[..end], other, SAMPLE_ROWS).map(drop))?;
    }
    if told.is_none() && delimiter == Delimiter::Comma && may_be_one_column(&text[..end]) {
        match decimal {
            Some(Decimal::Comma) => delimiter = Delimiter::None,
            Some(Decimal::Point) => {}
            None => refuse!(
                "the rows could be one column with decimal commas, or two columns of whole numbers; \
                 give --decimal comma or --delimiter comma"
            ),
        }
    }
    split(text, delimiter, usize::MAX)
}

/// The share of cells that come out as numbers, or `None` if most rows do not split at all.
fn fit(sample: &Grid, delimiter: Delimiter) -> Option<f64> {
    let cells = || sample.content().flat_map(|row| row.filled());
    let is_value = |cell: &&str| is_number(cell) && (delimiter != Delimiter::None || !cell.contains([',', ' ']));
    let share = cells().filter(is_value).count() as f64 / cells().count().max(1) as f64;
    // Lines above the first row that splits are a title.
    let rows = || sample.content().skip_while(|row| !row.is_split);
    let splits = 2 * rows().filter(|row| row.is_split).count() > rows().count();
    let is_loose = matches!(delimiter, Delimiter::Space | Delimiter::Pipe);
    let has_values = rows().any(|row| row.len() > 1 && row.cells().any(is_number));
    (delimiter == Delimiter::None || (splits && (has_values || !is_loose))).then_some(share)
}

/// Whether the text is rows like `0,25`, under a single name or none.
fn may_be_one_column(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')).peekable();
    let has_name = lines.next_if(|line| !line.contains(',') && !is_number(line)).is_some();
    let rows: Vec<&str> = lines.collect();
    let is_decimal = |row: &&str| is_number(row) && !row.contains(['.', ' ']);
    rows.iter().all(is_decimal) && (has_name || rows.iter().all(|row| row.starts_with("0,")))
}

fn split(text: &str, delimiter: Delimiter, max_rows: usize) -> Result<Grid> {
    let text: Cow<'_, str> = match delimiter {
        Delimiter::Space if text.contains('\t') => text.replace('\t', " ").into(),
        Delimiter::Aligned => text.replace("  ", "\t").replace("\t ", "\t").into(),
        _ => text.into(),
    };
    let text = without_stray_quotes(&text, delimiter.byte());
    let merges = matches!(delimiter, Delimiter::Space | Delimiter::Aligned);
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.has_headers(false).flexible(true).delimiter(delimiter.byte()).from_reader(text.as_bytes());
    let (mut grid, mut record) = (Grid::default(), csv::StringRecord::new());
    grid.separator = Some(if merges { b' ' } else { delimiter.byte() });
    let (mut start, mut line, mut rows) = (0, 1, 0);
    while rows < max_rows && reader.read_record(&mut record).map_err(|error| Error::invalid(error.to_string()))? {
        let source = &text[start..reader.position().byte() as usize];
        let content = source.trim_start_matches('\n');
        let first_line = line + source.len() - content.len();
        let lines = source.bytes().filter(|&byte| byte == b'\n').count();
        if lines > 0 && record.as_slice().contains('\n') && content.matches('"').count() % 2 == 1 {
            refuse!("row {first_line} opens a quote that is never closed; close or remove it");
        }
        for cell in record.iter().filter(|cell| !(merges && cell.is_empty())) {
            grid.push_cell(unshield(cell.trim()))?;
        }
        let is_comment = content.trim_start().starts_with('#');
        grid.end_row(first_line, is_comment)?;
        (start, line, rows) = (start + source.len(), line + lines, rows + usize::from(!is_comment));
    }
    Ok(grid)
}

/// Drops padding before an opening quote, which would otherwise make the quote part of the cell,
/// and quotes that open in a comment line and never close there.
fn without_stray_quotes(text: &str, separator: u8) -> Cow<'_, str> {
    if !text.contains(" \"") && !text.contains("\t\"") && !text.contains('#') {
        return text.into();
    }
    let (mut kept, mut is_quoted) = (String::with_capacity(text.len()), false);
    for line in text.split_inclusive('\n') {
        if !is_quoted && line.trim_start().starts_with('#') && line.matches('"').count() % 2 == 1 {
            kept.push_str(&line.replace('"', "″"));
            continue;
        }
        for piece in line.split_inclusive('"') {
            let before = piece.strip_suffix('"');
            let bare = before
                .unwrap_or(piece)
                .trim_end_matches(|c: char| matches!(c, ' ' | '\t') && c != char::from(separator));
            let starts_cell =
                bare.ends_with(char::from(separator)) || (bare.is_empty() && (kept.is_empty() || kept.ends_with('\n')));
            if before.is_some() && !is_quoted && starts_cell {
                kept.push_str(bare);
                kept.push('"');
                is_quoted = true;
            } else {
                // A doubled quote closes and at once reopens; one in mid-cell is just a character.
                is_quoted = before.map_or(is_quoted, |before| !is_quoted && before.is_empty() && kept.ends_with('"'));
                kept.push_str(piece);
            }
        }
    }
    kept.into()
}
