//! Nothing in a checkpoint is lost: neither a result, nor what its user added.

use std::path::Path;

use calamine::{Reader, Xlsx, open_workbook};
use rust_xlsxwriter::{Chart, ChartType, Workbook};
use serde_json::json;

use crate::shell::{Shell, assert_mentions};
use crate::simulation::{CAT, COUNT, LEARN, SMOOTH, ended, native, wait_until};
use crate::stand_in::stand_in;

fn waiting() -> String {
    [COUNT, &stand_in("await ../../go"), "echo {{2*a}}"].join(" && ")
}

#[test]
fn a_checkpoint_in_use_is_refused_under_any_name() {
    let shell = Shell::new();
    let first = shell.write("runs", "a\n1\n").simulation("run runs -o out.json", &waiting()).spawn().unwrap();
    wait_until(|| shell.lines("made").len() == 1);
    #[cfg(unix)]
    std::os::unix::fs::symlink("out.json", shell.path("link.json")).unwrap();
    let alias = if cfg!(unix) { "link.json" } else { "OUT.json" };
    shell.refuses(
        &format!("run runs -o {alias} --command true"),
        &[if cfg!(unix) { "out.json is in use" } else { "is in use" }],
    );
    assert_mentions(&shell.read("out.json.journal"), &["evenfill-journal"]);
    shell.refuses("learn --factor a=0:1 --budget 5 --command true --checkpoint out.json -o m", &["is in use"]);
    shell.write("go", "");
    assert_eq!((ended(first).status, shell.column("out.json", "y")), (0, json!([2])));
}

#[test]
fn copying_the_checkpoints_folder_for_a_run_keeps_it_locked() {
    let shell = Shell::new();
    let first = shell.write("runs", "a\n1\n").simulation("run runs -o out.json --copy .", &waiting()).spawn().unwrap();
    wait_until(|| shell.lines("made").len() == 1);
    shell.refuses("run runs -o out.json --command 'echo 3'", &["out.json is in use"]);
    shell.write("go", "");
    assert_eq!((ended(first).status, shell.column("out.json", "y")), (0, json!([2])));
}

#[test]
fn a_title_and_a_column_survive_and_are_not_learned() {
    let shell = Shell::new();
    let line = LEARN.replace("runs.json", "runs.csv");
    shell.simulates(&format!("{line} --budget 6"), SMOOTH);
    let noted =
        |(row, line): (usize, &String)| format!("{},{line}\n", if row == 0 { "cost".into() } else { row.to_string() });
    let edited =
        format!("# Wing study, March\n{}", String::from_iter(shell.lines("runs.csv").iter().enumerate().map(noted)));
    shell.write("runs.csv", &edited);
    let summary = shell.simulates(&format!("{line} --budget 8 --json"), SMOOTH).stdout;
    assert!(shell.read("runs.csv").starts_with(&edited) && shell.lines("runs.csv").len() == 10);
    assert_eq!(summary.matches("\"response\"").count(), 1);
}

#[test]
fn a_column_that_is_added_during_a_call_survives() {
    let shell = Shell::new();
    let child = shell.write("runs", "a\n1\n2\n").simulation("run runs -o out.csv", &waiting()).spawn().unwrap();
    wait_until(|| shell.lines("made").len() == 1);
    shell.write("out.csv", "a,status,failure,note\n2,pending,,check this\n1,pending,,\n").write("go", "");
    assert_mentions(&ended(child).stderr, &["was edited during this call", "out.backup-1.csv"]);
    assert_eq!(shell.read("out.csv"), "a,y,status,failure,note\n1,2,done,,\n2,4,done,,check this\n");
}

#[test]
fn a_workbook_with_a_chart_is_copied_before_it_is_replaced() {
    let shell = Shell::new();
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().write_row(0, 0, ["a", "y", "status"]).unwrap();
    sheet.write_row(1, 0, [1, 2]).and_then(|sheet| sheet.write(1, 2, "done")?.write(2, 0, 3)).unwrap();
    let mut chart = Chart::new(ChartType::Line);
    chart.add_series().set_values("Sheet1!$B$2:$B$3");
    sheet.insert_chart(5, 5, &chart).unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    let outcome = shell.write("runs.xlsx", &bytes).simulates("run runs.xlsx -o runs.xlsx", "echo {{2*a}}");
    assert_mentions(&outcome.stderr, &["chart", "runs.backup-1.xlsx"]);
    assert_eq!(std::fs::read(shell.path("runs.backup-1.xlsx")).unwrap(), bytes);
    let mut written = open_workbook::<Xlsx<_>, _>(shell.path("runs.xlsx")).unwrap();
    assert_eq!(written.worksheet_range_at(0).unwrap().unwrap()[(2, 1)], 6.0);
}

/// The second call changes nothing but the format, so it shows what the first one stored.
#[test]
fn no_output_however_long_or_odd_costs_a_result() {
    let long = "wave ".repeat(300_000) + "end";
    let printed =
        json!({"y": 1.5, "long": long, "=odd": "=1+1", "bell": "a\u{7}\r\n\"b\",", "status": "fine", "a": 9, "": 2});
    for format in ["csv", "tsv", "json", "xlsx"] {
        let shell = Shell::new();
        let command = &native(&format!("{CAT} ../../noise >&2 && {CAT} ../../printed"));
        shell.write("runs", "a\n1\n").write("printed", printed.to_string()).write("noise", b"\xff\xfe\0 noise\n");
        shell.simulates(&format!("run runs -o out.{format}"), command);
        shell.simulates(&format!("run out.{format} -o out.{format}"), "exit 1");
        shell.simulates(&format!("run out.{format} -o copy.json"), "exit 1");
        let row = &shell.rows("copy.json")[0];
        assert_eq!([&row["status"], &row["=odd"], &row["status_"]], ["done", "=1+1", "fine"], "{format}");
        assert_eq!(
            ["a", "a_", "y", "unnamed"].map(|name| row[name].as_f64()),
            [1.0, 9.0, 1.5, 2.0].map(Some),
            "{format}"
        );
        let cell = row["long"].as_str().unwrap().strip_prefix("see the file ").unwrap();
        assert!(shell.read(cell) == long, "{format}");
    }
}

/// Past 50 runs the table may be behind, so this is what a kill leaves: see `fixtures/README.md`.
#[test]
fn a_journal_of_format_1_has_the_results_that_its_table_lacks() {
    let journal =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/journal-v1.jsonl"));
    let journal = journal.unwrap();
    let resumed = |journal: &str| {
        let shell = Shell::new();
        shell
            .write("out.csv", "a,status,failure\n1,pending,\n2,pending,\n3,pending,\n")
            .write("out.csv.journal", journal);
        (shell.simulate("run out.csv -o out.csv", "echo y = 0"), shell.lines("out.csv"))
    };
    let (_, whole) = resumed(&journal);
    assert_eq!(whole[1], "1,1.5,\"[1, 2]\",done,");
    assert!(whole[2].starts_with("2,,,failed,\"it ended with exit status 3") && whole[3] == "3,0,,done,", "{whole:?}");
    let (_, torn) = resumed(&journal[..journal.len() - 20]);
    assert_eq!(torn[1..], [&whole[1], "2,0,,done,", "3,0,,done,"]);
    let (outcome, _) = resumed(&journal.replace("\"format_version\":1", "\"format_version\":2"));
    assert!(outcome.status == 2 && outcome.stderr.contains("upgrade"), "{}", outcome.stderr);
}

#[test]
fn results_are_safe_while_the_table_cannot_be_replaced() {
    let shell = Shell::new();
    let child = shell.write("runs", "a\n1\n2\n").simulation("run runs -o out.csv", &waiting()).spawn().unwrap();
    wait_until(|| shell.lines("made").len() == 1);
    std::fs::rename(shell.path("out.csv"), shell.path("old")).unwrap();
    std::fs::create_dir(shell.path("out.csv")).unwrap();
    shell.write("go", "");
    let outcome = ended(child);
    assert_ne!(outcome.status, 0);
    assert_mentions(&outcome.stderr, &["safe in out.csv.journal"]);
    std::fs::remove_dir(shell.path("out.csv"))
        .and_then(|()| std::fs::rename(shell.path("old"), shell.path("out.csv")))
        .unwrap();
    shell.simulates("run runs -o out.csv", "exit 1");
    assert_eq!(shell.read("out.csv"), "a,y,status,failure\n1,2,done,\n2,4,done,\n");
}
