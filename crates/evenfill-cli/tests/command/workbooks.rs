//! Workbooks are read as they look, and never lose a sheet.

use std::io::Write;
use std::path::Path;

use calamine::{Data, Reader, Xlsx, open_workbook};
use rust_xlsxwriter::{Chart, ChartType, Format, Formula, Workbook, Worksheet};

use crate::shell::{Shell, assert_mentions};

const DESIGN: &str = "design -n 13 --method korobov --factors";
const LOG_FACTORS: &str = "name,low,high,scale\nleak,0.001,10,log\ndrag,0.01,100,log\ng,9.81,9.81\n";

/// Cells are split at commas, and those that start with = are formulas that nothing has calculated.
fn sheet(name: &str, table: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    for (line, row) in table.lines().zip(0..) {
        for (cell, column) in line.split(',').zip(0..).filter(|(cell, _)| !cell.is_empty()) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) if cell.starts_with('=') => sheet.write(row, column, Formula::new(cell)),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    sheet.set_name(name).unwrap();
    sheet
}

fn save(shell: &Shell, sheets: impl IntoIterator<Item = Worksheet>) {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save(shell.path("book.xlsx")).unwrap();
}

/// Each has a hidden first sheet, a merged scale and a value merged across low and high: see `fixtures/README.md`.
#[test]
fn other_formats_give_the_design_of_the_plain_file() {
    let shell = Shell::new();
    let expected = shell.write("f.csv", LOG_FACTORS).out(&format!("{DESIGN} f.csv"));
    for format in ["ods", "xls", "xlsb"] {
        let bytes =
            std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/factors.{format}")))
                .unwrap();
        let outcome = shell.pipe(&bytes, &format!("{DESIGN} -"));
        assert_eq!(outcome.stdout, expected, "{format}: {}", outcome.stderr);
        assert!(shell.pipe(&bytes, &format!("{DESIGN} - --factors-sheet old")).stdout.starts_with("stale\n"));
    }
}

/// With this byte changed, calamine reads past the end of a record.
#[test]
fn a_panic_in_the_parser_is_an_error_like_any_other() {
    let mut bytes = std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/factors.xls")).unwrap();
    bytes[2463] = 0;
    let outcome = Shell::new().pipe(&bytes, &format!("{DESIGN} -"));
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (2, 1), "{}", outcome.stderr);
    assert_mentions(&outcome.stderr, &["not a sound workbook"]);
}

#[test]
fn merged_cells_hold_for_their_rows_and_a_merged_title_stays_one() {
    let (shell, plain) = (Shell::new(), Format::new());
    let mut factors = sheet("Factors", "\nName,Range,,Scale\n,low,high\nleak,0.001,10\ndrag,0.01,100\ng");
    for ([top, left, bottom, right], text) in [
        ([0, 0, 0, 3], "Pump"),
        ([1, 0, 2, 0], "Name"),
        ([1, 1, 1, 2], "Range"),
        ([1, 3, 2, 3], "Scale"),
        ([3, 3, 4, 3], "log"),
        ([5, 1, 5, 2], ""),
    ] {
        factors.merge_range(top, left as u16, bottom, right as u16, text, &plain).unwrap();
    }
    factors.write(5, 1, 9.81).unwrap();
    let (mut old, mut chart, mut chart_sheet) =
        (sheet("Old", "stale,0,1"), Chart::new(ChartType::Bar), Workbook::new());
    old.set_hidden(true);
    factors.set_active(true);
    chart.add_series().set_values("Factors!$B$4:$B$5");
    chart_sheet.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    [old, factors].into_iter().for_each(|sheet| chart_sheet.push_worksheet(sheet));
    chart_sheet.save(shell.path("book.xlsx")).unwrap();
    assert_eq!(
        shell.out(&format!("{DESIGN} book.xlsx")),
        shell.write("f.csv", LOG_FACTORS).out(&format!("{DESIGN} f.csv"))
    );
}

#[test]
fn a_formula_with_no_stored_value_is_neither_zero_nor_a_failed_run() {
    let shell = Shell::new();
    save(&shell, [sheet("f", "name,low,high\nspeed,=C2/2,20")]);
    shell.refuses(&format!("{DESIGN} book.xlsx"), &["row 2", "=C2/2", "no stored value"]);
    save(&shell, [sheet("runs", "a,b,y\n0.1,=A2*2,1\n0.3,=A3*2,=A3+1\n0.4,=A4*2,3")]);
    shell.refuses("score book.xlsx", &["row 2, column \"b\"", "=A2*2"]);
    shell.refuses("fit book.xlsx --response y --inputs a --drop-failed -o m.json", &["row 3, column \"y\"", "=A3+1"]);
    let extended = shell.succeed("extend book.xlsx --inputs a --add 1");
    assert!(extended.stdout.starts_with("a,b,y\n0.1,'=A2*2,1\n") && extended.stderr.contains("no stored value"));

    let mut calculated = sheet("f", "name,low,high\nspeed,,20");
    calculated.write(1, 1, Formula::new("=C2/2").set_result("10")).unwrap();
    save(&shell, [calculated]);
    assert_eq!(shell.out("design -n 1 --factors book.xlsx"), "speed\n15.0\n");
}

#[test]
fn runs_and_factors_each_find_their_sheet() {
    let shell = Shell::new();
    let (runs, factors) = ("a,b\n1,9\n7,2\n4,5\n3,1", "name,low,high\na,0,10\nb,0,10");
    let expected = shell.write("r", runs).write("f", factors).json("score r --factors f")["covering_radius"].clone();
    for sheets in [[sheet("R", runs), sheet("F", factors)], [sheet("F", factors), sheet("R", runs)]] {
        save(&shell, sheets);
        assert_eq!(shell.json("score book.xlsx --factors book.xlsx")["covering_radius"], expected);
    }
}

#[test]
fn nothing_in_a_workbook_is_written_over() {
    let shell = Shell::new();
    let refuses = |line: &str, phrases: &[&str]| {
        let before = std::fs::read(shell.path("book.xlsx")).unwrap();
        shell.refuses(&format!("{line} book.xlsx"), phrases);
        assert_eq!(std::fs::read(shell.path("book.xlsx")).unwrap(), before);
    };
    let mut notes = sheet("Notes", "keep me");
    notes.set_hidden(true);
    save(&shell, [sheet("Runs", "a\n0.1\n0.7"), notes]);
    refuses("extend book.xlsx --add 1 -o", &["sheets", "\"Notes\""]);
    refuses("design -n 3 -d 1 -o", &["sheets", "\"Notes\""]);
    refuses("design -n 3 -d 1 --report", &["workbook"]);
    refuses("lattice korobov -n 7 -d 2 -o", &["workbook"]);
    save(&shell, [sheet("Runs", "a,b\n0.1,=A2\n0.7,=A3")]);
    refuses("extend book.xlsx --add 1 --inputs a -o", &["formulas"]);
    shell.write("book.xlsx", b"PK\x03\x04 cut short");
    refuses("design -n 3 -d 1 -o", &["may have sheets"]);

    save(&shell, [sheet("Trial 4", "Pump study\na,b\n0.1,0.2\n0.7,0.9")]);
    assert_mentions(&shell.succeed("extend book.xlsx --add 1 -o book.xlsx").stderr, &["written anew"]);
    let cells = open_workbook::<Xlsx<_>, _>(shell.path("book.xlsx")).unwrap().worksheet_range("Trial 4").unwrap();
    assert_eq!((cells.height(), &cells[(0, 0)], &cells[(3, 1)]), (5, &Data::from("Pump study"), &Data::from(0.9)));
}

#[test]
fn a_refusal_names_the_real_format() {
    let shell = Shell::new();
    let zipped = |name: &str| {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(b"1,2").unwrap();
        archive.finish().unwrap().into_inner()
    };
    for (bytes, format) in [
        (zipped("x.npy"), ".npz"),
        (zipped("word/document.xml"), "Word"),
        (zipped("runs.csv"), "zip archive of \"runs.csv\""),
        (b"PAR1\x15\x04".into(), "Parquet"),
        (b"\x89HDF\r\n".into(), "HDF5"),
        (b"\x80\x04\x95".into(), "pickle"),
        (b"BZh91AY&SY".into(), "bzip2"),
        (b"<html><table>".into(), "HTML"),
        (br#"{"format_version": 1, "kernel": "matern52"}"#.into(), "model file"),
    ] {
        shell.write("t.xlsx", bytes).refuses("score t.xlsx", &[format]);
    }
    shell.write("m", zipped("x.npy")).refuses("predict m t.xlsx", &["zip archive"]);
}

#[test]
fn a_note_beside_a_table_is_no_fault() {
    let shell = Shell::new();
    save(
        &shell,
        [sheet("Factors", "name,low,high\na,0,1,,check\nb,0,1"), sheet("Runs", "a,b\n0.1,0.2\n0.7,0.6,,rerun")],
    );
    let outcome = shell.succeed("extend book.xlsx --add 1 --factors book.xlsx");
    assert_mentions(&outcome.stdout, &["0.7,0.6,rerun"]);
    assert_mentions(&outcome.stderr, &["a column with no heading (for a) had no effect"]);
}

#[test]
fn links_and_other_keys_are_not_written_over() {
    let (shell, mut runs) = (Shell::new(), sheet("Runs", "a,log\n0.1\n0.7"));
    runs.write_url(1, 1, "file:///run1.pdf").unwrap();
    save(&shell, [runs]);
    shell.refuses("extend book.xlsx --add 1 --inputs a -o book.xlsx", &["would lose", "links"]);
    shell.write("t.json", r#"{"solver": "v2", "columns": ["a"], "data": [[0.1], [0.7]]}"#);
    shell.refuses("extend t.json --add 1 --inputs a -o t.json", &["would lose", "keys"]);
}
