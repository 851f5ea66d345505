//! Any table survives `extend` and `predict`. Files are written and read back here, or by other crates.

use calamine::{Data, Reader, Xlsx, open_workbook};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use crate::shell::Shell;

type Table = Vec<Vec<Value>>;

/// Text that looks like something else. None starts as a formula does, since CSV escapes those.
const TEXT: &str = "#[ 1a]?[0-9a-z]{0,3}|00[0-9]|1\\.10|3,4|12345d6|1e5|NA|nan|none|TRUE|m/s|kN|%|\\[a\\]|2031-03-04|[gé温][ ,;|\"'\n\t#a1]{0,5}z";

fn cells() -> impl Strategy<Value = Value> {
    let numbers = prop_oneof![(-1e6..1e6).prop_map(Value::from), (-99_i64..1 << 40).prop_map(Value::from)];
    prop_oneof![4 => TEXT.prop_map(Value::from), 2 => numbers, 1 => any::<bool>().prop_map(Value::from), 1 => Just(Value::Null)]
}

/// Its header, then rows of three carried cells with the inputs a and b among them.
fn tables() -> impl Strategy<Value = Table> {
    let row = (0.001..0.999, 0.001..0.999, [cells(), cells(), cells()])
        .prop_map(|(a, b, rest)| [vec![json!(a), json!(b)], rest.into()].concat());
    (prop::collection::vec(row, 1..7), Just(vec![0, 1, 2, 3, 4]).prop_shuffle()).prop_map(|(rows, order)| {
        let header = ["a", "b", "tag", "my note", "cost, €"].map(Value::from).to_vec();
        [vec![header], rows]
            .concat()
            .iter()
            .map(|row| order.iter().map(|&column: &usize| row[column].clone()).collect())
            .collect()
    })
}

fn text_of(cell: &Value) -> String {
    match cell {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Returns the table as that format holds it.
fn save(shell: &Shell, format: &str, table: &Table) -> Table {
    let name = format!("in.{format}");
    let converted = |convert: fn(&Value) -> Value| table.iter().map(|row| row.iter().map(convert).collect()).collect();
    match format {
        "json" => {
            let entry = |(name, cell): (&Value, &Value)| format!("{name}: {cell}");
            let object =
                |row: &Vec<Value>| format!("{{{}}}", table[0].iter().zip(row).map(entry).collect::<Vec<_>>().join(","));
            shell.write(&name, format!("[{}]", table[1..].iter().map(object).collect::<Vec<_>>().join(",")));
            table.clone()
        }
        "xlsx" => {
            let mut workbook = rust_xlsxwriter::Workbook::new();
            let sheet = workbook.add_worksheet();
            for (row, column, cell) in table
                .iter()
                .zip(0..)
                .flat_map(|(cells, row)| cells.iter().zip(0..).map(move |(cell, column)| (row, column, cell)))
            {
                match cell {
                    Value::Number(number) => sheet.write(row, column, number.as_f64()),
                    Value::Bool(value) => sheet.write(row, column, *value),
                    other => sheet.write(row, column, text_of(other)),
                }
                .unwrap();
            }
            workbook.save(shell.path(&name)).unwrap();
            converted(|cell| cell.as_f64().map_or_else(|| cell.clone(), Value::from))
        }
        _ => {
            let separator = if format == "csv" { "," } else { "\t" };
            let quoted = |cell: &Value| match text_of(cell) {
                text if text.contains(separator) || text.contains(['"', '\n']) => {
                    format!("\"{}\"", text.replace('"', "\"\""))
                }
                text => text,
            };
            shell.write(
                &name,
                table
                    .iter()
                    .map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(separator) + "\n")
                    .collect::<String>(),
            );
            converted(|cell| text_of(cell).into())
        }
    }
}

/// `names` gives JSON's keys their order.
fn load(shell: &Shell, format: &str, names: &[Value]) -> Table {
    let name = format!("out.{format}");
    match format {
        "json" => {
            let rows: Vec<Value> = serde_json::from_str(&shell.read(&name)).unwrap();
            let cells = |row: &Value| names.iter().map(|name| row[name.as_str().unwrap()].clone()).collect();
            [names.to_vec()].into_iter().chain(rows.iter().map(cells)).collect()
        }
        "xlsx" => {
            let cell = |cell: &Data| match cell {
                Data::Empty => Value::Null,
                Data::Float(number) => json!(number),
                Data::Bool(value) => json!(value),
                other => json!(other.to_string()),
            };
            let sheet = open_workbook::<Xlsx<_>, _>(shell.path(&name)).unwrap().worksheet_range("runs").unwrap();
            sheet.rows().map(|row| row.iter().map(cell).collect()).collect()
        }
        _ => {
            let (mut rows, mut is_quoted, mut last) = (vec![vec![String::new()]], false, ' ');
            for letter in shell.read(&name).strip_suffix('\n').unwrap().chars() {
                is_quoted ^= letter == '"';
                match letter {
                    '"' if !(is_quoted && last == '"') => {}
                    '\n' if !is_quoted => rows.push(vec![String::new()]),
                    ',' | '\t' if !is_quoted && (letter == ',') == (format == "csv") => {
                        rows.last_mut().unwrap().push(String::new())
                    }
                    _ => rows.last_mut().unwrap().last_mut().unwrap().push(letter),
                }
                last = letter;
            }
            rows.into_iter().map(|row| row.into_iter().map(Value::from).collect()).collect()
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(2602), failure_persistence: None, ..Config::default() })]

    #[test]
    fn carried_cells_come_back_unchanged(table in tables(), format in "csv|tsv|json|xlsx") {
        let shell = Shell::new();
        shell.write("runs", "a,b,y\n0,0,1\n1,0.5,2\n0.5,1,4\n").succeed("fit runs --response y --restarts 0 -o model");
        let expected = save(&shell, &format, &table);
        for (job, added) in [("extend --add 2 --factor a=0:1 --factor b=0:1", 2), ("predict model", 0)] {
            shell.succeed(&format!("{job} in.{format} -o out.{format}"));
            let found = load(&shell, &format, &table[0]);
            prop_assert_eq!(found.len(), expected.len() + added);
            prop_assert_eq!(&found.iter().map(|row| row[..5].to_vec()).take(expected.len()).collect::<Table>(), &expected);
        }
    }

    #[test]
    fn an_arrays_other_columns_come_back_to_the_bit(rows in prop::collection::vec((0.0..1.0_f64, any::<f64>()), 1..5)) {
        let shell = Shell::new();
        let data: Vec<u8> = rows.iter().flat_map(|(a, other)| [a, other]).flat_map(|value| value.to_le_bytes()).collect();
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, 2), }}", rows.len());
        shell.write("in.npy", [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{header:117}\n").as_bytes(), &data].concat());
        shell.succeed("extend in.npy --add 1 --factor a=0:1 -o out.npy");
        let out = std::fs::read(shell.path("out.npy")).unwrap();
        prop_assert!(out[..out.len() - 16].ends_with(&data));
    }
}
