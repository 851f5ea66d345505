//! A program's templates, command and outputs. Expected values are worked out by hand from each script.

use serde_json::json;

use crate::shell::{Shell, assert_mentions, utf16};
use crate::simulation::{CAT, COUNT, if_equal, native};
use crate::stand_in::stand_in;

const RUN: &str = "run runs.csv -o out.json";

fn with_runs(table: &str) -> Shell {
    let shell = Shell::new();
    shell.write("runs.csv", table);
    shell
}

#[test]
fn each_run_has_a_folder_with_its_inputs_its_files_and_its_logs() {
    let shell = with_runs("a,alloy\n0.5,oak\n2,ash\n");
    std::fs::create_dir(shell.path("mesh")).unwrap();
    shell
        .write("deck", "{{a}} {{ a*2 }} {{a:10.3e}}|{{alloy:5}}| {{{a}}*2} {{1, 2}} {{'{{'}}a}}")
        .write("mesh/size", "y = 7\n");
    let command = &native(&format!("echo noted >&2 && {CAT} mesh/size && echo 8 >mesh/size"));
    shell.simulates(&format!("{RUN} --template deck --copy mesh"), command);
    let in_first = |name: &str| shell.read(&format!("out.json.work/run-0001/{name}"));
    assert_eq!(in_first("deck"), "0.5 1  5.000e-01|oak  | {0.5*2} {{1, 2}} {{a}}");
    assert_eq!(in_first("run.json"), "{\"a\": 0.5, \"alloy\": \"oak\"}\n");
    assert_eq!([in_first("stdout.log").trim_end(), in_first("stderr.log").trim_end()], ["y = 7", "noted"]);
    assert_eq!(shell.rows("out.json")[1], json!({"a": 2, "alloy": "ash", "y": 7, "status": "done", "failure": null}));
    assert_eq!(shell.read("mesh/size"), "y = 7\n");
}

#[test]
fn a_templates_other_bytes_stay_in_any_encoding() {
    let utf32 = |text: &str| Vec::from_iter(text.chars().flat_map(|letter| u32::from(letter).to_le_bytes()));
    type Encoder<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encoders: [Encoder<'_>; 6] = [
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.chars().map(|letter| letter as u8).collect(),
        &|text| utf16(&format!("\u{feff}{text}"), true),
        &|text| utf16(text, false),
        &|text| utf32(&format!("\u{feff}{text}")),
        &|text| [b"\x00\xff\x81\x1a", text.as_bytes(), b"\xc3"].concat(),
    ];
    for (case, encode) in encoders.iter().enumerate() {
        let shell = with_runs("a\n1.5\n");
        shell.write("deck", encode("* température en °C\r\nT = {{a}}\rend\n\n\t "));
        shell.simulates(&format!("{RUN} --template deck"), "echo 1");
        let filled = std::fs::read(shell.path("out.json.work/run-0001/deck")).unwrap();
        assert_eq!(filled, encode("* température en °C\r\nT = 1.5\rend\n\n\t "), "case {case}");
    }
}

#[test]
fn a_number_reaches_the_program_as_programs_spell_it() {
    let seen = |table: &str| {
        let shell = with_runs(table);
        shell.simulates(RUN, "echo {{a}}/{{b}} >>../../seen && echo 1");
        shell.lines("seen")
    };
    assert_eq!(seen("A;B\n2,5;1 500\n1.234,5;7\n"), ["2.5/1500", "1234.5/7"]);
    assert_eq!(seen("a,b\n\"1,234.5\",007\n−2.5,010\n3.10,020\n"), ["1234.5/007", "-2.5/010", "3.10/020"]);
    with_runs("a;b\n2,5;1.500\n").refuses(&format!("{RUN} --command true"), &["\"1.500\"", "--decimal"]);
}

#[test]
fn a_levels_text_is_never_shell_code() {
    let levels = [
        "$(echo so >../../ran)",
        "`echo so >../../ran`",
        "a; echo so >../../ran",
        "a & echo so >../../ran",
        "a\" & echo so >../../ran & \"",
        "a\\\" | echo so >../../ran",
        "%PATH% !PATH! $PATH ^ 5%",
        "it's (so) é",
        "C:\\my runs\\",
        "* ?",
        "{{k}}",
    ];
    let shell = Shell::new();
    shell.write("runs", json!(levels.map(|level| json!({"k": level}))).to_string());
    // Single quotes mean nothing to cmd.exe, where a backslash is plain.
    let (last, before) = if cfg!(windows) { (r"in\{{k}}", "in\\") } else { ("'in/{{k}}'", "in/") };
    let record = stand_in(&[r#"record {{k}} "{{k}}" {{k}}{{k}}"#, last].join(" "));
    shell.simulates("run runs -o out.json", &format!("{record} && echo 1"));
    let expected = |level: &str| json!([level, level, level.repeat(2), format!("{before}{level}")]).to_string();
    assert_eq!(shell.lines("seen"), levels.map(expected));
    assert!(!shell.path("ran").exists());
}

#[cfg(windows)]
#[test]
fn what_cmd_or_the_file_system_would_get_wrong_is_refused() {
    let shell = with_runs("a\n1\n");
    shell.refuses(&format!("{RUN} --command 'echo 1\necho 2'"), &["2 lines", "&&"]);
    shell.write("Run.JSON", "").refuses(&format!("{RUN} --copy Run.JSON --command 'echo 1'"), &["two files named"]);
    let deep = ["folder"; 40].join("/");
    shell.refuses(&format!("{RUN} --work {deep} --command 'echo 1'"), &["230 characters", "--work"]);
}

#[test]
fn patterns_read_the_last_match_or_all_and_formulas_derive_and_test() {
    let shell = with_runs("a\n1\n2\n3\n");
    let flags = r"--read 'p=p is (\S+)' --read 'w[]=^w (\S+)' --derive 'q=p/a' --failed-if 'q < 400'";
    shell.write("log", "p is 5\r\nw 1\nw {{a}}.5d0\np is 1.0D+03\n");
    shell.simulates(&format!("{RUN} --template log {flags}"), &format!("{CAT} log"));
    assert_eq!(shell.column("out.json", "p"), json!([1000.0, 1000.0, 1000.0]));
    assert_eq!(shell.column("out.json", "q"), json!([1000.0, 500.0, 1000.0 / 3.0]));
    assert_eq!(shell.column("out.json", "w"), json!(["[1, 1.5]", "[1, 2.5]", "[1, 3.5]"]));
    assert_eq!(shell.column("out.json", "status"), json!(["done", "done", "failed"]));
    assert_mentions(shell.rows("out.json")[2]["failure"].as_str().unwrap(), &["q < 400", "q = 333.3", "run-0003"]);
}

#[test]
fn a_run_fails_by_its_status_its_flags_or_its_values() {
    let shell = with_runs("k\n1\n2\n3\n4\n5\n6\n7\n");
    let logs = [
        r#"{"y": 1, "converged": true}"#,
        r#"{"y": 1, "converged": false}"#,
        "y = -9999",
        "y = NaN, z = 1",
        "y = 1",
        "y = 1\nsolver = diverged",
        "",
    ];
    for (log, k) in logs.iter().zip(1..) {
        shell.write(&format!("log{k}"), log);
    }
    shell.write("noise", String::from_iter((1..=50).map(|line| format!("{line}\n"))) + "the mesh is torn\n");
    let (crash, crashed) =
        if cfg!(windows) { ("exit -1073741819", "status 0xC0000005") } else { ("kill -s SEGV $$", "signal 11") };
    let last = if_equal(["{{k}}", "7"], crash, "exit 0");
    let ending = if_equal(["{{k}}", "5"], &native(&format!("{CAT} ../../noise >&2 && exit 3")), &last);
    let command = format!("{CAT} {} && {ending}", native("../../log{{k}}"));
    let outcome = shell.simulates(&format!("{RUN} --failed-value -9999"), &command);
    let rows = shell.rows("out.json");
    let reasons: [&[&str]; 6] = [
        &["converged is False"],
        &["y is -9999"],
        &["y is NaN"],
        &["exit status 3", "50 | the mesh is torn", &native("run-0005/stderr.log")],
        &["diverged"],
        &[crashed],
    ];
    assert_eq!(rows[0]["status"], "done");
    for (row, phrases) in rows[1..].iter().zip(reasons) {
        assert_eq!(row["status"], "failed");
        assert_mentions(row["failure"].as_str().unwrap(), phrases);
    }
    assert_mentions(&outcome.stderr, &["6 of 7 runs failed"]);
}

#[test]
fn a_pattern_that_would_misread_a_number_fails_the_run() {
    for (printed, pattern, reason) in [
        ("y = 1.5e-3", r"= ([0-9.]+)", "only 1.5 of a longer number"),
        ("y = 12.5", r"= (\d+)", "only 12 of"),
        ("y = -4", r"y.*?(\d+)", "only 4 of"),
        ("y = 1.5\ny =  NaN", r"y = ([-0-9.e]+)", "y is NaN"),
    ] {
        let shell = with_runs("a\n1\n");
        shell.write("log", printed).simulates(&format!("{RUN} --copy log --read 'y={pattern}'"), &format!("{CAT} log"));
        assert_mentions(shell.rows("out.json")[0]["failure"].as_str().unwrap(), &[reason]);
    }
    let shell = with_runs("a\n1\n");
    shell.simulates(
        &format!(r"{RUN} --read 'u=^(.{{4}})' --read 'v=(\d+)\.$' --read 'w=step -(\d)'"),
        "echo 1.502.25 step -3 of 7.",
    );
    assert_eq!(["u", "v", "w"].map(|name| shell.rows("out.json")[0][name].as_f64()), [1.5, 7.0, 3.0].map(Some));
}

#[test]
fn a_unit_that_changes_between_runs_draws_a_warning() {
    for flags in ["", r"--read 't=t = (\S+)'"] {
        let said =
            |table: &str| with_runs(table).simulates(&format!("{RUN} {flags}"), "echo t = {{a}} {{unit}}").stderr;
        assert_mentions(&said("a,unit\n900,ms\n1.2,s\n"), &["\"t\" is printed with \"ms\" in one run and \"s\""]);
        assert!(!said("a,unit\n900,ms\n1200,ms\n").contains("warning"));
    }
}

#[test]
fn a_run_that_lacks_what_the_others_give_is_named() {
    let command = format!("echo nodes = 9 && {}", if_equal(["{{a}}", "2"], "exit 0", "echo drag = 2"));
    let outcome = with_runs("a\n1\n2\n3\n").simulates(RUN, &command);
    assert_mentions(&outcome.stderr, &["run(s) 2 are done but have no number for \"drag\""]);
}

#[test]
fn an_edited_note_or_a_spreadsheets_rounding_makes_no_run_again() {
    let shell = with_runs("a,alloy,Notes\n0.12345678901234568,oak,new\n1,oak,\n");
    let call = || shell.simulates("run runs.csv -o out.csv", &[COUNT, "echo {{a}}"].join(" && ")).stderr;
    call();
    shell.write("out.csv", shell.read("out.csv").replace("0.12345678901234568", "0.123456789").replace("new", "seen"));
    assert!(!call().contains("warning") && shell.lines("made").len() == 2);
    for (table, made) in [("1.0000001,oak", 3), ("1,ash", 4)] {
        shell.write("runs.csv", format!("a,alloy,Notes\n0.12345678901234568,oak,\n{table},\n"));
        assert_mentions(&call(), &["no given row has the inputs of run(s) 2", "1 row(s) are added"]);
        assert_eq!(shell.lines("made").len(), made);
    }
}

#[test]
fn a_template_inside_a_copied_folder_is_filled_in_its_place() {
    let shell = with_runs("a\n3\n");
    ["case/0", "case/1"].iter().for_each(|folder| std::fs::create_dir_all(shell.path(folder)).unwrap());
    shell.write("case/0/U", "u = {{a}}\n").write("case/1/U", "v = {{2*a}}\n");
    shell.simulates(
        &format!("{RUN} --copy case --template case/0/U --template case/1/U"),
        &native(&format!("{CAT} case/0/U && {CAT} case/1/U")),
    );
    assert_eq!([shell.column("out.json", "u"), shell.column("out.json", "v")], [json!([3]), json!([6])]);
    assert_eq!(shell.read("case/0/U"), "u = {{a}}\n");
}

#[test]
fn an_old_results_file_never_passes_for_a_runs_own() {
    let shell = with_runs("a\n1\n2\n");
    shell.write("out.txt", "y = 99\n");
    shell.simulates(
        &format!("{RUN} --copy out.txt --results out.txt"),
        &if_equal(["{{a}}", "2"], "exit 0", "echo y = 4 >out.txt"),
    );
    assert_eq!(shell.column("out.json", "y"), json!([4, null]));
}

#[test]
fn a_settings_file_has_paths_beside_itself_and_yields_to_flags() {
    let shell = with_runs("a\n3\n");
    std::fs::create_dir(shell.path("case")).unwrap();
    shell.write("case/deck", "u {{a}} v {{2*a}}").write(
        "case/s.toml",
        format!(
            "command = '{CAT} deck'\ntemplate = ['deck']\nwork = 'folders'\n[read]\nu = 'u (\\S+)'\ny = 'u (\\S+)'\n"
        ),
    );
    shell.succeed(&format!(r"{RUN} --simulator case/s.toml --read 'y=v (\S+)'"));
    assert_eq!([shell.column("out.json", "u"), shell.column("out.json", "y")], [json!([3]), json!([6])]);
    assert!(shell.path("case/folders/run-0001/deck").exists());
}

#[test]
fn a_slip_is_refused_before_any_run() {
    let cases: [(&str, &[&str]); 11] = [
        ("--template deck", &["deck", "line 2", "{{aa}}"]),
        ("--template none", &["none", "cannot be read"]),
        ("--copy none", &["none", "cannot be read"]),
        ("--read y=(", &["no regular expression"]),
        ("--read y=(.) --derive z=x", &["--derive", "x"]),
        ("--read y=(.) --failed-if 'y >'", &["--failed-if"]),
        ("--derive z=floor(y)", &["--derive", "no function"]),
        ("--results ../shared", &["within a run's folder"]),
        ("--timeout 0", &["above 0"]),
        ("--jobs 0", &["from 1"]),
        ("--simulator s.toml", &["s.toml", "row 2", "timeot", "timeout"]),
    ];
    for (flags, phrases) in cases {
        let shell = with_runs("a\n1\n");
        shell.write("deck", "\n{{aa}}").write("s.toml", "jobs = 2\ntimeot = 5\n");
        shell.refuses(&format!("{RUN} {flags} --command 'echo so >../../ran'"), phrases);
        assert!(!shell.path("ran").exists(), "{flags}");
    }
}

#[test]
fn the_same_call_makes_only_the_runs_that_have_not_ended() {
    let shell = with_runs("a\n1\n2\n2\n");
    let command = &["echo {{a}} >>../../made", &if_equal(["{{a}}", "1"], "exit 1", "echo y = {{10*a}}")].join(" && ");
    shell.simulates("run runs.csv -o out.csv", command);
    shell.write("runs.csv", "a\n4\n2\n1\n2\n").simulates("run runs.csv -o out.csv", command);
    assert_eq!(shell.lines("made"), ["1", "2", "2", "4"]);
    shell.write("out.csv", shell.read("out.csv").replace("failed", "pending"));
    shell.simulates("run out.csv -o out.csv", "echo y = 5");
    assert_eq!(shell.read("out.csv"), "a,y,status,failure\n1,5,done,\n2,20,done,\n2,20,done,\n4,40,done,\n");
}

#[test]
fn a_resumed_call_says_which_files_have_changed() {
    let shell = with_runs("a\n1\n");
    let said = |deck: &str, mesh: &str, flags: &str| {
        shell.write("deck", deck).write("mesh", mesh);
        shell.simulates(&format!("{RUN} --template deck --copy mesh {flags}"), &format!("{CAT} deck")).stderr
    };
    said("y = {{a}}", "fine", "");
    assert!(!said("y = {{a}}", "fine", "--jobs 2 --timeout 60").contains("warning"));
    assert_mentions(&said("y = {{2*a}}", "rough", ""), &["deck, mesh changed", "the 1 run(s) that are done"]);
}

#[test]
fn a_new_pattern_that_reads_nothing_is_named_and_costs_no_runs() {
    let shell = with_runs("a\n1\n2\n");
    let command = &[COUNT, "echo x = 0", r#"echo "drop (total): {{a}} Pa""#].join(" && ");
    let call = |flags: &str| shell.simulates(&format!("{RUN} {flags}"), command).stderr;
    call("");
    let said = call(r"--read 'dp=drop (total): (\S+)'");
    assert_mentions(&said, &["run(s) 1, 2 cannot be read again", "nothing matches dp's pattern", "backslash"]);
    assert!(!said.contains("to make them again"), "{said}");
    call(r"--read 'dp=drop \(total\): (\S+)'");
    assert_eq!((shell.column("out.json", "dp"), shell.lines("made").len()), (json!([1, 2]), 2));
}

#[test]
fn a_number_with_a_comma_or_a_unit_is_not_left_out_in_silence() {
    let shell = Shell::new();
    let learn = "learn --factor a=0:1 --budget 6 --effort low -o m.json --checkpoint";
    let command = "echo y = {{a}} && echo Re = 22,949 && echo load = 3kN && echo day = 2020-01-31 && echo solver = v2";
    let said = shell.simulates(&format!("{learn} all.csv"), command).stderr;
    assert_mentions(&said, &["\"Re\" has no model", "\"22,949\" is not a plain number", "\"load\" has no model"]);
    assert_eq!(said.matches("has no model").count(), 2, "{said}");
    assert!(!shell.simulates(&format!("{learn} y.csv --response y"), command).stderr.contains("no model"));
    let line = format!("{learn} both.csv --response y,Re --command");
    let said = String::from_utf8(shell.command(&line).arg(command).output().unwrap().stderr).unwrap();
    assert_mentions(&said, &["5 of 5 runs failed", "not a plain number", "without a comma"]);
}

#[test]
fn new_patterns_and_formulas_reach_the_old_runs_without_making_them_again() {
    let shell = with_runs("a\n1\n2\n2\n3\n");
    let command = &[COUNT, "echo lift {{a}}", &stand_in("count"), &format!("{CAT} count")].join(" && ");
    let call = |flags: &str| shell.simulates(&format!(r"{RUN} --read 'y=lift (\S+)' {flags}"), command).stderr;
    call("--derive z=2*y --failed-if y>2");
    std::fs::remove_dir_all(shell.path("out.json.work/run-0001")).unwrap();
    let said = call(r"--derive z=20*y --read 'n=count +(\S+)' --failed-if n=2");
    assert_mentions(&said, &["3 run(s) were read again", "out.backup-1.json", "run(s) 1 cannot be read again"]);
    assert_eq!(shell.column("out.json", "z"), json!([2.0, 40.0, 40.0, 60.0]));
    assert_eq!(shell.column("out.json", "n"), json!([null, 2, 3, 4]));
    assert_eq!(shell.column("out.json", "status"), json!(["done", "failed", "done", "done"]));
    assert_eq!((shell.column("out.backup-1.json", "z")[3].as_f64(), shell.lines("made").len()), (Some(6.0), 4));
}

#[test]
fn a_run_of_another_script_is_made_again_and_not_read_again() {
    let shell = with_runs("a\n1\n");
    let call = |script: &str, pattern: &str| {
        let command = if cfg!(windows) { "s.bat" } else { "sh s.bat" };
        shell.write("s.bat", script).simulates(&format!(r"{RUN} --copy s.bat --read 'y={pattern} (\S+)'"), command)
    };
    call("echo Area 1", "area");
    call("echo Area 100", "Area");
    assert_eq!(shell.column("out.json", "y"), json!([100]));
}

#[test]
fn a_table_goes_round_design_run_fit_and_extend() {
    let shell = Shell::new();
    let factors = "--factor a=0:1 --factor b=0:1";
    let command = &[COUNT, &if_equal(["{{4*a:d}}", "0"], "exit 1", "echo y = {{a + 2*b}}")].join(" && ");
    shell.succeed(&format!("design -n 8 {factors} -o runs.csv"));
    shell.simulates("run runs.csv -o out.csv", command);
    shell.succeed(&format!("fit out.csv --response y {factors} --effort low -o model.json"));
    shell.succeed("extend out.csv --add 3 --model model.json -o out.csv");
    shell.simulates("run out.csv -o out.csv", command);
    assert_eq!(shell.lines("made").len(), 11);
    assert!(shell.lines("out.csv")[1..].iter().all(|line| line.contains(",done,") || line.contains(",failed,")));
}

#[test]
fn a_mended_pattern_reads_the_runs_that_were_made_already() {
    let shell = with_runs("a\n1\n2\n3\n4\n5\n6\n7\n8\n");
    let command = &[COUNT, "echo lift is {{a}}"].join(" && ");
    let outcome = shell.simulate(&format!(r"{RUN} --read 'y=Lift is (\S+)'"), command);
    assert_eq!((outcome.status, shell.lines("made").len()), (2, 5), "{}", outcome.stderr);
    assert_mentions(&outcome.stderr, &["nothing matches", "lift is 1", "--read"]);
    shell.simulates(&format!(r"{RUN} --read 'y=lift is (\S+)'"), command);
    assert_eq!((shell.column("out.json", "y"), shell.lines("made").len()), (json!([1, 2, 3, 4, 5, 6, 7, 8]), 8));
}

#[test]
fn a_label_with_brackets_is_named_as_the_fault_though_the_first_run_crashed() {
    let shell = with_runs("a\n1\n2\n3\n4\n5\n6\n7\n8\n9\n");
    let command = &if_equal(["{{a}}", "1"], "exit 3", r#"echo "sag (mm) : {{a}} down""#);
    let outcome = shell.simulate(&format!(r"{RUN} --read 'y=sag (mm) : (\S+)'"), command);
    assert_mentions(outcome.stderr.rsplit("8 of 8").next().unwrap(), &["Run 2:", r"sag \(mm\) : (\S+)", "--read"]);
    shell.simulates(&format!(r"{RUN} --read 'y=sag \(mm\) : (\S+)'"), command);
    assert_eq!(shell.column("out.json", "y")[8], json!(9));
}
