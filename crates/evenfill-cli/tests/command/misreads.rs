//! Tables of results that are easy to read wrongly.

use crate::shell::{Shell, assert_mentions, numbers};

/// Two inputs of 24 runs, spread by the golden ratio.
fn runs() -> impl Iterator<Item = (usize, f64, f64)> {
    (0..24).map(|run| (run, (run as f64 + 0.5) / 24.0, (run as f64 * 0.618_034 + 0.3).fract()))
}

fn table(header: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    runs().fold(format!("{header}\n"), |text, (run, a, b)| text + &row(run, a, b) + "\n")
}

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
