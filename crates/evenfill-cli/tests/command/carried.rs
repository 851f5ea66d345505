//! Columns that a job only carries come back as they went in.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{Format, Workbook};

use crate::shell::{Shell, assert_mentions};

const FACTORS: &str = "--factor a=10:20";

/// The cells of a workbook's sheet, with each one's number format.
fn sheet(shell: &Shell, name: &str) -> Vec<(Data, String)> {
    let mut workbook = Xlsx::new(Cursor::new(std::fs::read(shell.path(name)).unwrap())).unwrap();
    let sheet = workbook.sheet_names().remove(0);
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(&sheet).unwrap(), Vec::new());
    while let Some((cell, style)) = reader.next_cell_with_style_id().unwrap() {
        let format = reader.styles()[style].number_format.as_ref().map_or("General", |format| &format.format_code);
        cells.push((cell.get_value().clone().into(), format.to_owned()));
    }
    cells
}

#[test]
fn text_comes_back_letter_for_letter_from_extend_and_predict() {
    let shell = Shell::new();
    shell.write("r.csv", "a,y\n10,1\n13,2\n17,4\n20,3\n").succeed("fit r.csv --response y -o m.json");
    let cells = [
        "007",
        "1.10",
        "12345d6",
        "\"3,4\"",
        "TRUE",
        "2031-03-04 05:06",
        "9007199254740993",
        "-inf",
        "+5",
        "1e3",
        " padded ",
        "\"two\r\nlines\"",
        "'=A1",
        "1 234",
        "1.5D-03",
        "NA",
        "#3",
        "\"1,234\"",
    ];
    for cell in cells {
        // Alone in its column, among words, and among numbers.
        for other in [cell, "word", "2.5"] {
            let rows =
                ["a,tag", "[m],[-]", &format!("11.125,{cell}"), &format!("14.250,{other}"), &format!("18.375,{other}")];
            shell.write("t.csv", rows.join("\n") + "\n");
            let grown = shell.out(&format!("extend t.csv --add 1 {FACTORS}"));
            assert!(grown.starts_with(&shell.read("t.csv")), "{grown}");
            let predicted = shell.out("predict m.json t.csv");
            assert!(predicted.starts_with(&format!("a,tag,mean,sd\n[m],[-],,\n{},", rows[2])), "{predicted}");
        }
    }
}

#[test]
fn a_carried_formula_is_shielded_once() {
    let shell = Shell::new();
    shell.write("t.csv", "a,tag\n11,=A1\n12,-2+3\n13, @x\n");
    for _ in 0..2 {
        shell.succeed(&format!("extend t.csv --add 1 {FACTORS} -o t.csv"));
        assert!(shell.read("t.csv").starts_with("a,tag\n11,'=A1\n12,'-2+3\n13,' @x\n"));
    }
    shell.succeed(&format!("extend t.csv --add 1 {FACTORS} -o t.xlsx"));
    assert_eq!(sheet(&shell, "t.xlsx")[3].0, Data::String("=A1".into()));
}

#[test]
fn a_run_labelled_with_a_hash_stays_a_run_and_a_padded_comment_a_comment() {
    let table = "label,a,remark\nfirst,11,fine\n#2,14,\n#a comment,,\nthird,18,fine\n";
    let grown = Shell::new().write("t.csv", table).out(&format!("extend t.csv --add 1 {FACTORS}"));
    assert!(grown.starts_with("label,a,remark\nfirst,11,fine\n\"#2\",14,\nthird,18,fine\n"), "{grown}");
}

#[test]
fn json_values_keep_their_types_and_digits() {
    let shell = Shell::new();
    let row = r#"{"a": 11.5, "release": "1.10", "size": 1.10, "code": "007", "ok": true, "serial": 123456789012345678901, "none": null, "list": [1, {"b": 2}], "pad": " x ", "blank": ""}"#;
    shell.write("t.json", format!("[{row}]")).succeed(&format!("extend t.json --add 1 {FACTORS} -o out.json"));
    assert_eq!(shell.read("out.json").lines().nth(1), Some(format!("{row},").as_str()));

    shell.succeed(&format!("extend t.json --add 1 {FACTORS} -o out.xlsx"));
    let text = |text: &str| (Data::String(text.into()), "General".to_owned());
    let expected = [
        text("1.10"),
        (Data::Float(1.1), "0.00".into()),
        text("007"),
        (Data::Bool(true), "General".into()),
        text("123456789012345678901"),
    ];
    assert_eq!(sheet(&shell, "out.xlsx")[11..16], expected);
    shell.write("t.json", r#"[{"a": 11, "serial": 9007199254740993}]"#);
    shell.refuses(&format!("extend t.json --add 1 {FACTORS} -o out.npy"), &["9007199254740993", "round"]);
}

#[test]
fn columns_of_text_files_get_the_type_that_all_their_cells_have() {
    let shell = Shell::new();
    shell.write(
        "t.csv",
        "a,y,zip,release,hash\n11,2.50,00501,1.10,12345d6\n12,NaN,90210,beta,abcdef0\n13,.5,10001,rc,1234567\n",
    );
    shell.succeed(&format!("extend t.csv --add 1 {FACTORS} -o out.json"));
    assert_mentions(
        &shell.read("out.json"),
        &[
            r#"{"a": 11, "y": 2.50, "zip": "00501", "release": "1.10", "hash": "12345d6"}"#,
            r#"{"a": 12, "y": "NaN", "zip": "90210", "#,
            r#"{"a": 13, "y": 0.5, "#,
        ],
    );
}

#[test]
fn a_sheets_dates_booleans_and_formats_survive() {
    let (shell, mut workbook) = (Shell::new(), Workbook::new());
    let runs = workbook
        .add_worksheet()
        .write_row(0, 0, ["a", "day", "started", "took", "share", "code", "ok", "text"])
        .unwrap();
    let numbers = [
        (47_911.0, "dd/mm/yyyy"),
        (47_911.212_5, "yyyy-mm-dd hh:mm"),
        (1.260_416_666_666_666_7, "[h]:mm:ss"),
        (0.25, "0.0%"),
        (7.0, "000"),
    ];
    for (&(number, format), column) in numbers.iter().zip(1..) {
        runs.write_with_format(1, column, number, &Format::new().set_num_format(format)).unwrap();
    }
    runs.write(1, 0, 11.125).unwrap().write(1, 6, true).unwrap().write(1, 7, "1.10").unwrap();
    workbook.save(shell.path("t.xlsx")).unwrap();

    shell.succeed(&format!("extend t.xlsx --add 1 {FACTORS} -o out.xlsx"));
    assert_eq!(sheet(&shell, "out.xlsx")[..16], sheet(&shell, "t.xlsx"));
    assert_mentions(
        &shell.out(&format!("extend t.xlsx --add 1 {FACTORS}")),
        &["\n11.125,2031-03-04,2031-03-04 05:06:00,30:15:00,0.25,7,TRUE,1.10\n"],
    );
}

/// Left as it was, 1,234 would read as a thousand beside the new runs' decimal points.
#[test]
fn responses_with_decimal_commas_keep_their_values() {
    let shell = Shell::new();
    let outcome = shell
        .write("t.csv", "a;y;tag\n11,5;1,234;3,4\n14,5;2,345;b\n18,5;FAILED;c\n")
        .succeed(&format!("extend t.csv --add 1 {FACTORS}"));
    assert!(
        outcome.stdout.starts_with("a,y,tag\n11.5,1.234,\"3,4\"\n14.5,2.345,b\n18.5,FAILED,c\n"),
        "{}",
        outcome.stdout
    );
    let mixed = shell.write("t.csv", "a;y\n11,5;1,25\n1.45e1;2,5\n").out(&format!("extend t.csv --add 1 {FACTORS}"));
    assert!(mixed.starts_with("a,y\n11.5,1.25\n1.45e1,2.5\n"), "{mixed}");
    assert_mentions(&outcome.stderr, &["numbers in \"y\" are written with decimal points"]);
}

#[test]
fn a_sheets_text_with_decimal_commas_keeps_its_values_too() {
    let (shell, mut workbook) = (Shell::new(), Workbook::new());
    workbook.add_worksheet().write_row_matrix(0, 0, [["a", "y"], ["11,5", "-0,89"], ["14,5", "1,234"]]).unwrap();
    workbook.save(shell.path("t.xlsx")).unwrap();
    let grown = shell.out(&format!("extend t.xlsx --add 1 {FACTORS}"));
    assert!(grown.starts_with("a,y\n11.5,-0.89\n14.5,1.234\n"), "{grown}");
}

#[test]
fn a_carried_result_never_changes_its_value_in_silence() {
    let shell = Shell::new();
    let extend = |results: [&str; 5], flags: &str| {
        let rows: String = results.iter().zip(1..).map(|(result, run)| format!("{run},5;{result}\n")).collect();
        let outcome =
            shell.write("t", format!("a;y\n{rows}")).succeed(&format!("extend t --add 1 --factor a=0:9 {flags}"));
        let results = outcome.stdout.lines().skip(1).take(5).map(|line| line.split_once(',').unwrap().1);
        (results.collect::<Vec<_>>().join(" "), outcome.stderr.contains("warning"))
    };
    assert_eq!(
        extend(["1,234", "FAILED", "FAILED", "1,500", "FAILED"], ""),
        ("1.234 FAILED FAILED 1.5 FAILED".into(), false)
    );
    let thousands = ["1.234,50", "2.000", "987,5", "7", "8"];
    assert_eq!(extend(thousands, ""), ("\"1.234,50\" 2.000 \"987,5\" 7 8".into(), true));
    assert_eq!(extend(thousands, "--decimal comma"), ("1234.5 2000 987.5 7 8".into(), false));
}
