use std::io::Write;

use crate::shell::{Shell, assert_mentions, utf16};

const CLEAN: &str = "a,b\n0.125,0.5\n0.75,0.0015\n0.3,1\n";

fn measures(shell: &Shell, bytes: &[u8], flags: &str) -> String {
    let outcome = shell.pipe(bytes, &format!("score - --json {flags}"));
    assert_eq!(outcome.status, 0, "{}\n{}", String::from_utf8_lossy(bytes), outcome.stderr);
    let score: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    ["n", "d", "separation_radius", "covering_radius", "centred_discrepancy"]
        .map(|key| score[key].to_string())
        .join(" ")
}

#[test]
fn every_form_gives_the_measures_of_the_clean_file() {
    let shell = Shell::new();
    let expected = measures(&shell, CLEAN.as_bytes(), "");
    let named = [
        "a;b;\n0,125;0,5;\n0,75;0,0015;\n0,3;1;\n",
        "a\tb\r\n0.125\t0.5\r\n\r\n0.75\t1.5D-03\r\n0.3\t1",
        "   a      b\n 0.125  0.5\n 0.75   0.0015\n 0.3    1\n",
        "a b\n0,125 0,5\n0,75 0,0015\n0,3 1\n",
        ",a,b\n0,0.125,0.5\n1,0.75,0.0015\n2,0.3,1\n",
        "\"\",\"a\",\"b\"\n\"7\",0.125,0.5\n\"2\",0.75,0.0015\n\"9\",0.3,1\n",
        "\"a\" \"b\"\n\"1\" 0.125 0.5\n\"2\" 0.75 0.0015\n\"3\" 0.3 1\n",
        "a,b,run_id,note\n0.125,0.5,12,fine\n0.75,0.0015,5,\n0.3,1,8,\"late, slow\"\n",
        "%eval_id interface a b\n1 NO_ID 0.125 0.5\n2 NO_ID 0.75 0.0015\n3 NO_ID 0.3 1\n",
        "Runs of 3 May,\n,\na,b\n[m],[s]\n0.125,0.5\n0.75,0.0015\n0.3,1\n",
        "# a b\n1.25e-01 5.0e-01\n7.5e-01 1.5e-03\n3.0e-01 1.0e+00\n",
        "[{\"a\": 0.125, \"b\": 0.5}, {\"b\": 0.0015, \"a\": 0.75}, {\"a\": 0.3, \"b\": 1}]",
    ];
    let nameless = [
        "0.125,0.5\n0.75,0.0015\n0.3,1\n",
        "1 0.125 0.5\n2 0.75 0.0015\n3 0.3 1\n",
        ",0,1\n0,0.125,0.5\n1,0.75,0.0015\n2,0.3,1\n",
        "[[0.125, 0.5], [0.75, 0.0015], [0.3, 1]]",
    ];
    for text in named.into_iter().chain(nameless) {
        assert_eq!(measures(&shell, text.as_bytes(), ""), expected, "{text}");
        assert_eq!(measures(&shell, text.as_bytes(), "--factor a=0:1 --factor b=0:1"), expected, "{text}");
    }
    assert_eq!(measures(&shell, &utf16(&format!("\u{feff}{CLEAN}"), true), ""), expected);

    // NumPy's format 1.0 by hand: big-endian, in Fortran order.
    let header = format!("{:117}\n", "{'descr': '>f8', 'fortran_order': True, 'shape': (3, 2), }");
    let values = [0.125, 0.75, 0.3, 0.5, 0.0015, 1.0].into_iter().flat_map(f64::to_be_bytes);
    let npy: Vec<u8> = b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.bytes()).chain(values).collect();
    assert_eq!(measures(&shell, &npy, ""), expected);
}

#[test]
fn a_column_still_to_be_filled_in_and_a_name_in_another_unicode_form_are_found() {
    let shell = Shell::new();
    assert_eq!(
        shell.write("t.csv", "de\u{301}bit,y\n1,\n3,\n").json("score t.csv --factor débit=0:4")["separation_radius"],
        0.25
    );
}

#[test]
fn one_column_of_decimal_commas_is_not_read_as_two() {
    let shell = Shell::new();
    shell.write("t.csv", "x\n0,25\n0,75\n").refuses("score t.csv", &["one column", "--decimal comma"]);
    assert_eq!(shell.json("score t.csv --decimal comma")["separation_radius"], 0.25);
}

#[test]
fn every_output_format_reads_back_to_the_same_measures() {
    let shell = Shell::new();
    let factors = "--factor a=1e-22:1e-18:log --factor b=1:2000:integer --factor c=5";
    let scores = ["csv", "tsv", "json", "xlsx", "npy"].map(|format| {
        shell.succeed(&format!("design -n 50 {factors} --method sobol -o t.{format}"));
        measures(&shell, &std::fs::read(shell.path(&format!("t.{format}"))).unwrap(), factors)
    });
    assert!(scores.iter().all(|score| *score == scores[0]), "{scores:?}");
}

#[test]
fn text_never_becomes_a_formula_and_reads_back_as_typed() {
    let shell = Shell::new();
    let factors = "--factor '=A1=0:1' --factor '<b>==SUM(B2)|@x|-1|+a,b'";
    let csv = shell.out(&format!("design -n 4 {factors} --method lhs"));
    assert!(csv.starts_with("'=A1,<b>\n"));
    assert_mentions(&csv, &[",'=SUM(B2)\n", ",'@x\n", ",-1\n", ",\"'+a,b\"\n"]);
    for format in ["csv", "tsv", "json", "xlsx"] {
        shell.succeed(&format!("design -n 4 {factors} --method lhs -o t.{format}"));
        assert_eq!(shell.json(&format!("score t.{format} {factors}"))["worst_projection"]["names"][0], "=A1");
    }
    let mut workbook = zip::ZipArchive::new(std::fs::File::open(shell.path("t.xlsx")).unwrap()).unwrap();
    assert!(!std::io::read_to_string(workbook.by_name("xl/worksheets/sheet1.xml").unwrap()).unwrap().contains("<f>"));
}

#[test]
fn files_past_the_limits_are_refused() {
    let shell = Shell::new();
    std::fs::File::create(shell.path("huge.csv")).unwrap().set_len((1 << 30) + 1).unwrap();
    shell.refuses("score huge.csv", &["1073741825 bytes", "1 GiB"]);
    shell.write("wide.csv", "0,".repeat(20_001)).refuses("score wide.csv", &["20000 columns"]);
    shell.write("long.csv", "\n".repeat(20_000_001)).refuses("score long.csv", &["20000000 rows"]);

    // A workbook whose directory says that its one part unpacks to 2 GB.
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&[b' '; 1000]).unwrap();
    let mut bytes = archive.finish().unwrap().into_inner();
    let size = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap() + 24;
    bytes[size..size + 4].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    shell.write("bomb.xlsx", &bytes).refuses("score bomb.xlsx", &["unpacks to 2000000000 bytes", "1 GiB"]);
    bytes[size..size + 4].copy_from_slice(&10_u32.to_le_bytes());
    shell.write("liar.xlsx", &bytes).refuses("score liar.xlsx", &["not a sound workbook"]);
}

/// A file of several megabytes is read in pieces, whose ends must not show.
#[test]
fn a_large_file_reads_the_same_wherever_it_is_cut() {
    let shell = Shell::new();
    let tags: [(&str, &str); 3] =
        [("plain é", "\r\n"), ("\"a, \"\"b\"\"\"", "\n"), ("\"one\n0.5,two\nthree\n\"", "\n")];
    for (tag, line_end) in tags {
        let row = |run: usize| {
            format!(
                "{},{}",
                run as f64 / 16384.0,
                tag.replace("b", &"b".repeat(200)).replace(['é', 'w'], &"é".repeat(100))
            )
        };
        let rows: Vec<String> = std::iter::once("a,tag".into()).chain((0..12_000).map(row)).collect();
        let (text, extend) = (rows.join(line_end), "--add 1 --factor a=0:1");
        let grown = shell.write("t.csv", &text).out(&format!("extend t.csv {extend}"));
        assert!(text.len() > 2 << 20 && grown.starts_with(&rows.join("\n")), "{tag}");
        assert!(shell.pipe(text.as_bytes(), &format!("extend - {extend} --threads 1")).stdout == grown, "{tag}");
        let line = text.matches('\n').count() + 2;
        shell
            .write("t.csv", text + "\noops,x\n")
            .refuses(&format!("extend t.csv {extend}"), &[&format!("row {line}, column \"a\"")]);
    }
}
