//! Constraints in every command.

use serde_json::json;

use crate::shell::{Shell, assert_mentions, numbers};

const MIXTURE: &str = "--factor a=10:60 --factor b=20:70 --factor c=0.01:50:log --constraints c.txt";
/// Fitted to y = a within a + b <= 1. See `fixtures/README.md`.
const STORED: &str = include_str!("../fixtures/model-v2-region.json");

#[test]
fn a_mixture_is_made_extended_and_drawn() {
    let shell = Shell::new();
    shell.write("c.txt", "\u{feff}# per cent\r\na + b + c = 100\r\n\r\nc <= a  # no more c than a\r\n");
    let made = shell.succeed(&format!("design -n 12 {MIXTURE} --effort low --id run -o d.csv --report r.json"));
    assert_mentions(&made.stderr, &["within 2 constraints", "(certified)"]);
    assert_mentions(&shell.read("r.json"), &["\"c <= a\""]);
    let grown = shell.out(&format!("extend d.csv --add 2 {MIXTURE}"));
    assert!(grown.starts_with(&shell.read("d.csv")));
    for (run, label) in numbers(&grown).iter().zip(1..) {
        assert!(run[0] == f64::from(label) && (run[1] + run[2] + run[3] - 100.0).abs() < 1e-12 && run[3] <= run[1]);
    }
    assert_eq!(numbers(&grown).len(), 14);
    // The corners have all that is left when the other two parts have their least.
    assert_mentions(&shell.out(&format!("plot d.csv {MIXTURE} -o -")), &["a = 80<", "b = 90<", "c = 70<"]);
}

#[test]
fn score_certifies_the_region_and_lists_the_runs_outside_it() {
    let shell = Shell::new();
    shell.write("d.csv", "x,y\n0.2,0.2\n0.7,0.3\n0.9,0.9\n0.5,0.500001\n");
    let score = shell.json("score d.csv --where 'x + y <= 1' --where '-x <= 0'");
    assert_eq!((&score["infeasible_runs"], &score["covering_kind"]), (&json!([3, 4]), &json!("certified")));
    // The corner (0, 1) is farthest, from the last run.
    let [lower, upper] = ["lower", "upper"].map(|end| score["covering_radius"][end].as_f64().unwrap());
    assert!((lower..=upper).contains(&0.5_f64.hypot(0.499_999)) && upper <= 1.001 * lower);
    assert!((score["region_share"].as_f64().unwrap() - 0.5).abs() < 0.01);
    assert!(shell.json("score d.csv").get("infeasible_runs").is_none());
    assert_mentions(
        &shell.out("plot d.csv --where 'x + y <= 1' -o -"),
        &["the region", "infeasible (2)", "radius 0.7071"],
    );
}

#[test]
fn what_cannot_be_done_is_refused_with_its_remedy() {
    let shell = Shell::new();
    shell
        .write("c.txt", "x1 <= 0.5\n\nx11 + x2 < 1\nx1 * x2 = 0.1\n")
        .write("r.csv", "x1,x2,0.5\n")
        .write("ok.txt", "x1 < x2");
    shell.write("empty.txt", "");
    for (flags, phrases) in [
        ("--constraints c.txt", &["2 problems", "c.txt: row 3", "nearest name is x1", "row 4", "must be linear"][..]),
        ("--where 'x1 > 0.6' --where 'x2 > 0.1' --where 'x1 + x2 < 0.65'", &["proved empty", "x1 > 0.6\n    x2 > 0.1"]),
        ("--constraints ok.txt --method lhs", &["--method lhs", "leave it out"]),
        ("--constraints ok.txt --objective projection", &["--objective projection", "leave it out"]),
        ("--constraints ok.txt --correlations r.csv", &["--correlations", "leave one out"]),
        ("--constraints ok.txt -o ok.txt", &["overwrite the constraints"]),
        ("--constraints empty.txt", &["the file is empty"]),
        ("--constraints none.txt", &["none.txt"]),
        ("--constraints x1<x2", &["give it as --where"]),
        ("--where ok.txt", &["give it as --constraints"]),
        ("--where 'x1 + x2 = 100'", &["x1 from 0 to 1, x2 from 0 to 1"]),
        ("--where 'x1 + x2 = 2'", &["only 1 that differ"]),
    ] {
        shell.refuses(&format!("design -n 5 -d 2 {flags}"), phrases);
    }
}

/// The reference is the design of the whole cube, filtered here.
#[test]
fn a_baseline_is_the_first_feasible_runs_of_its_sequence() {
    let shell = Shell::new();
    for method in ["random", "sobol", "sobol --no-scramble"] {
        let flags = format!("-d 3 --seed 4 --method {method}");
        let mut expected = numbers(&shell.out(&format!("design -n 200 {flags}")));
        expected.retain(|x| x[0] + x[2] <= 0.8);
        assert_eq!(numbers(&shell.out(&format!("design -n 30 {flags} --where 'x1 + x3 <= 0.8'"))), expected[..30]);
    }
    let levels = "--factor a=1:3:integer --factor b=1:3:integer --where 'a < b' --method sobol";
    assert_eq!(numbers(&shell.out(&format!("design -n 3 {levels}"))).concat().iter().sum::<f64>(), 12.0);
    shell.refuses(&format!("design -n 4 {levels}"), &["allow only 3 "]);
}

#[test]
fn a_hash_in_quotes_starts_no_comment() {
    let shell = Shell::new();
    shell.write("c.txt", "`# of fins` > 2 and kind = 'no #1' # it's the only one\n");
    let runs =
        shell.out("design -n 2 --factor '# of fins=1:4:integer' --factor 'kind=no #1|no #2' --constraints c.txt");
    assert_mentions(&runs, &["\n3,no #1", "\n4,no #1"]);
}

#[test]
fn a_model_keeps_its_region() {
    let shell = Shell::new();
    let factors = "--factor a=0:1 --factor b=0:1 --factor limit=1 --where 'a + b <= limit'";
    let design = numbers(&shell.out(&format!("design -n 12 {factors} --effort low")));
    shell.write(
        "r.csv",
        design.iter().fold("a,b,y\n".into(), |text: String, x| text + &format!("{0},{1},{0}\n", x[0], x[1])),
    );
    shell.succeed(&format!("fit r.csv --response y {factors} --kernel gaussian -o new.json"));
    shell.write("stored.json", STORED).write("p.csv", "a,b\n0.3,0.7\n0.6,0.6\n");
    for model in ["new.json", "stored.json"] {
        assert_mentions(
            &shell.succeed(&format!("predict {model} p.csv")).stderr,
            &["row(s) 3 are outside", "a + b <= limit"],
        );
        let outcome = shell.succeed(&format!("explain {model} --json"));
        assert_mentions(&outcome.stderr, &["rank them by their fair shares"]);
        // On the triangle a has mean 1/3 and variance 1/18, of which its mean given b, (1 − b)/2, has a quarter.
        let found: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
        for (pointer, expected) in [
            ("/mean", 1.0 / 3.0),
            ("/sd", 18_f64.powf(-0.5)),
            ("/inputs/0/first_order", 1.0),
            ("/inputs/0/total", 0.75),
            ("/inputs/1/first_order", 0.25),
            ("/inputs/1/total", 0.0),
        ] {
            let value = found.pointer(pointer).unwrap().as_f64().unwrap();
            assert!((value - expected).abs() < 0.01 + 0.04 * expected, "{model}{pointer} is {value}");
        }
    }
    shell.refuses("fit r.csv --response y --where 'a > 2' -o m.json", &["proved empty"]);
}
