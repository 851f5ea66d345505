//! Tables of results that are easy to read wrongly.

use crate::results::table;
use crate::shell::{Shell, assert_mentions, numbers};

#[test]
fn a_second_row_of_headings_is_no_run_whether_it_is_above_or_below() {
    let shell = Shell::new();
    for header in ["dwell,heat,purity\nINPUT,INPUT,OUTPUT", "INPUT,INPUT,OUTPUT\ndwell,heat,purity"] {
        shell.write("t.csv", table(header, |_, a, b| format!("{a},{b},{}", a + b * b)));
        let report = shell.json("fit t.csv --response purity --effort low -o m.json");
        assert_eq!((&report["n"], &report["inputs"][1]["name"]), (&24.into(), &"heat".into()));
        assert_eq!(shell.json("score t.csv --inputs dwell,heat")["n"], 24);
    }
    shell.write("t.csv", table("dwell,heat,purity\nFAILED,FAILED,FAILED", |_, a, b| format!("{a},{b},{}", a + b)));
    shell.refuses("fit t.csv --response purity -o m.json", &["1 run(s) failed, in row(s) 2"]);
}

#[test]
fn run_numbers_with_gaps_are_left_out_by_their_name_or_draw_a_warning() {
    let shell = Shell::new();
    let write = |name: &str| {
        shell.write("t.csv", table(&format!("{name},a,b"), |run, a, b| format!("{},{a},{b}", run + run / 6 + 1)))
    };
    for name in ["Trial number", "Case No.", "Test #", "sim_num"] {
        assert_eq!(write(name).out("design -n 5 --from t.csv"), shell.out("design -n 5 --from t.csv --inputs a,b"));
    }
    for line in ["design -n 5 --from t.csv", "fit t.csv --response b --effort low -o m.json"] {
        assert_mentions(&write("Mach number").succeed(line).stderr, &["\"Mach number\" is taken as an input, but"]);
    }
}

#[test]
fn levels_that_are_equal_as_numbers_are_two_levels() {
    let shell = Shell::new();
    let row = |run: usize, a: f64, _| format!("{a},{},{}", ["3.1", "3.10"][run % 2], a + (run % 2) as f64);
    shell.write("t.csv", table("a,release,y", row)).write("p.csv", "a,release\n0.5,3.1\n0.5,3.10\n");
    shell.succeed("fit t.csv --response y --factor a=0:1 --factor release=3.1|3.10:category --effort low -o m.json");
    let found = numbers(&shell.out("predict m.json p.csv"));
    assert!((found[0][2] - 0.5).abs() + (found[1][2] - 1.5).abs() < 1e-3, "{found:?}");
}

#[test]
fn a_level_in_two_unicode_forms_is_one_level() {
    let shell = Shell::new();
    let alloys = ["tremp\u{e9}", "laiton", "trempe\u{301}"];
    shell.write(
        "t.csv",
        table("a,alloy,y", |run, a, _| format!("{a},{},{}", alloys[run % 3], a + f64::from(run % 3 == 1))),
    );
    shell.succeed("fit t.csv --response y --inputs a,alloy --effort low -o m.json");
    assert_mentions(&shell.read("m.json"), &["\"levels\":[\"laiton\",\"tremp\u{e9}\"]"]);
}

#[test]
fn a_model_is_not_written_under_a_workbooks_name() {
    let shell = Shell::new();
    shell.write("t.csv", table("a,y", |_, a, b| format!("{a},{b}")));
    shell.refuses("fit t.csv --response y -o m.xlsx", &["m.xlsx", "end it in .json"]);
    shell.refuses("learn --factor a=0:1 --budget 5 --command true --checkpoint c.csv -o m.npy", &["end it in .json"]);
    assert!(!shell.path("c.csv").exists());
}

#[test]
fn an_input_that_is_blank_where_a_level_switches_it_off_has_no_effect_there() {
    let shell = Shell::new();
    let row = |run: usize, a: f64, b: f64| match run % 2 {
        0 => format!("{a},,bare,{a}"),
        _ => format!("{a},{b},finned,{}", a + 1.0 + b * b),
    };
    shell.write("t.csv", table("speed,fin,tube,duty", row));
    let fitted = shell.succeed("fit t.csv --response duty --inputs speed,fin,tube -o m.json");
    assert_mentions(&fitted.stderr, &["\"fin\" is blank wherever \"tube\" is \"bare\"", "to 24 runs"]);
    shell.write("p.csv", "tube,fin,speed\nbare,,0.5\nbare,0.9,0.5\nfinned,0.9,0.5\n");
    let found = shell.out("predict m.json p.csv --gradient");
    let rows = Vec::from_iter(found.lines().skip(1).map(|line| Vec::from_iter(line.split(',').skip(3))));
    let mean = |row: usize| rows[row][0].parse::<f64>().unwrap();
    assert!(
        rows[0] == rows[1] && rows[0][3] == "0.0" && (mean(0) - 0.5).abs() + (mean(2) - 2.31).abs() < 0.02,
        "{found}"
    );
    shell.write("p.csv", "tube,fin,speed\nfinned,,0.5\n").refuses("predict m.json p.csv", &["row 2", "has an effect"]);

    shell.write("t.csv", table("a,b,y", |run, a, b| if run == 5 { format!("{a},,1") } else { format!("{a},{b},{a}") }));
    shell
        .refuses("fit t.csv --response y -o m.json", &["1 run(s) have a result but lack an input, in row(s) 7 (no b)"]);
}
