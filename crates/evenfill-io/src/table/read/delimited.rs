//! Text split by commas, semicolons, tabs or spaces.

use evenfill::Control;
use evenfill::sorting::IndirectSort;

use super::delimiter::Delimiter;
use super::split::{split_all, split_sample};
use crate::message::error::{Result, refuse};
use crate::message::names::Named;
use crate::message::words::Setting;
use crate::storage::source::Piece;
use crate::table::grid::{Grid, Row, check_size};
use crate::table::number::{Decimal, is_number};

/// How many rows the choice of delimiter looks at.
const SAMPLE_ROWS: usize = 200;
const USUAL: [Delimiter; 3] = [Delimiter::Comma, Delimiter::Semicolon, Delimiter::Tab];

pub(super) fn read(
    mut pieces: Vec<Piece>,
    stated: Option<Delimiter>,
    decimal: Option<Decimal>,
    control: &Control,
) -> Result<Grid> {
    check_size(pieces.iter().map(|piece| piece.newlines).sum(), 0, 0)?;
    let (hinted, is_alone) = (take_hint(&mut pieces[0]), pieces.len() == 1);
    let text: &str = &pieces[0].text;
    // Enough lines for the sample's rows, even if their cells span several.
    let starts = text.match_indices('\n').map(|(end, _)| end + 1);
    let end = starts
        .filter(|&start| !text[start..].starts_with(['#', '\n', '\r']))
        .nth(2 * SAMPLE_ROWS)
        .unwrap_or(text.len());
    let delimiter = hinted.map_or_else(|| choose(&text[..end], is_alone && end == text.len(), stated, decimal), Ok)?;
    let mut grid = split_all(pieces, delimiter, control)?;
    if delimiter.is_padded() {
        let is_rule = |cell: &str| cell.len() > 2 && cell.bytes().all(|byte| b"-=+".contains(&byte));
        grid.retain(|row| !row.filled().all(is_rule));
    }
    Ok(grid)
}

/// Blanks Excel's own hint, on a line before the table.
fn take_hint(piece: &mut Piece) -> Option<Delimiter> {
    let end = piece.text.find('\n')?;
    let hint = piece.text[..end].trim_end_matches('\r').trim_matches('"').strip_prefix("sep=")?;
    let hinted = Delimiter::all().find(|known| [known.byte()] == hint.as_bytes())?;
    piece.skip(end);
    Some(hinted)
}

fn choose(text: &str, is_whole: bool, stated: Option<Delimiter>, decimal: Option<Decimal>) -> Result<Delimiter> {
    let sample = |delimiter| split_sample(text, delimiter, SAMPLE_ROWS, is_whole);
    let fit = |delimiter: Delimiter| Some((delimiter, fit(&sample(delimiter).ok()?, delimiter)?));
    // One setting serves all of a job's files, so it yields where it plainly does not apply.
    if let Some((stated, _)) = stated.and_then(fit) {
        return Ok(stated);
    }
    let is_regular = |delimiter| sample(delimiter).is_ok_and(|grid| is_regular(&grid));
    // The first row that splits, and whether the next does too.
    let start = |delimiter| {
        let grid = sample(delimiter).ok()?;
        let mut rows = grid.content().skip_while(|row| row.width() == 1);
        Some((rows.next()?.line(), rows.next().is_some_and(|row| row.width() > 1)))
    };
    // What is inside cells, as in `1|2|4` or `1 234,5`, can pass for the delimiter, but it leaves the header whole.
    let is_within_cells = |delimiter: Delimiter| {
        let outdoes = |usual: Delimiter| {
            let is_earlier =
                start(usual).zip(start(delimiter)).is_some_and(|(theirs, ours)| theirs.1 && theirs.0 < ours.0);
            is_earlier && fit(usual).is_some() && (delimiter.is_padded() || is_regular(usual))
        };
        USUAL.into_iter().any(outdoes)
    };
    // Columns that are aligned by padding have single spaces between them wherever a cell fills its width.
    let is_crowded =
        |delimiter| delimiter == Delimiter::Aligned && !is_regular(delimiter) && is_regular(Delimiter::Space);
    // With few numbers in a row, their decimal commas would split off more numbers than semicolons do.
    let has_decimal_commas = |grid: Grid| {
        self::is_regular(&grid)
            && grid.content().flat_map(Row::filled).all(|cell| !cell.contains(',') || is_number(cell))
    };
    let is_decimal =
        |delimiter| delimiter == Delimiter::Comma && sample(Delimiter::Semicolon).is_ok_and(has_decimal_commas);
    let mut ranked: Vec<(Delimiter, f64)> = Delimiter::all().filter_map(fit).collect();
    ranked.sort_indirectly_by(|a, b| b.1.total_cmp(&a.1));
    let best = ranked
        .into_iter()
        .find(|&(delimiter, _)| !(is_within_cells(delimiter) || is_crowded(delimiter) || is_decimal(delimiter)));
    Ok(match best.map_or(Delimiter::Comma, |(delimiter, _)| delimiter) {
        Delimiter::None => {
            // One column may be all that is left because the true delimiter met a fault: report that.
            USUAL.into_iter().try_for_each(|other| sample(other).map(drop))?;
            Delimiter::None
        }
        Delimiter::Comma if may_be_one_column(text) => match decimal {
            Some(Decimal::Comma) => Delimiter::None,
            Some(Decimal::Point) => Delimiter::Comma,
            None => {
                let ambiguity =
                    "the rows could be one column with decimal commas, or two columns of whole numbers; give ";
                refuse!(Ambiguous, [ambiguity, Setting::Decimal.is("comma"), " or ", Setting::Delimiter.is("comma")])
            }
        },
        other => other,
    })
}

/// Whether all rows split into as many cells. MATLAB and COMSOL start their titles with a percent sign,
/// and their header too.
fn is_regular(sample: &Grid) -> bool {
    let titles = sample.content().take_while(|row| row.get(0).starts_with('%')).count().saturating_sub(1);
    let mut widths = sample.content().skip(titles).map(|row| row.width() - usize::from(row.get(0) == "%"));
    widths.next().is_some_and(|first| first > 1 && widths.all(|width| width == first))
}

/// The share of cells that come out as numbers, or `None` if most rows do not split at all.
fn fit(sample: &Grid, delimiter: Delimiter) -> Option<f64> {
    let typical = sample.typical_rows(SAMPLE_ROWS);
    let cells = || typical.iter().flat_map(|row| row.filled());
    let is_value = |cell: &&str| is_number(cell) && (delimiter != Delimiter::None || !cell.contains([',', ' ']));
    let share = cells().filter(is_value).count() as f64 / cells().count().max(1) as f64;
    // Lines above the first row that splits are a title.
    let rows = || typical.iter().skip_while(|row| row.width() == 1);
    let splits = 2 * rows().filter(|row| row.width() > 1).count() > rows().count();
    let is_loose = matches!(delimiter, Delimiter::Space | Delimiter::Pipe);
    let has_values = rows().any(|row| row.len() > 1 && row.texts().any(is_number));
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
