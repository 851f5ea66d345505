//! Bounds of a response, noise that varies, and wild runs. Expected values are from the runs' own formulas.

use crate::results::{table, table_of};
use crate::shell::{Shell, assert_mentions, numbers};

const FIT: &str = "fit t.csv --effort low -o m.json --response";

#[test]
fn each_response_keeps_to_its_own_bounds() {
    let shell = Shell::new();
    shell
        .write("t.csv", table("a,u,v", |_, a, _| format!("{a},{},{}", 100.0 * a, 1.0 - a)))
        .write("p.csv", "a\n-0.3\n1.3\n");
    shell.succeed(&format!("{FIT} u,v --bounds u=0:100 --bounds -0.1:"));
    let found = numbers(&shell.out("predict m.json p.csv --interval 0.9 --draws 1"));
    assert_eq!([found[0][1], found[0][3], found[1][1], found[1][4], found[1][5]], [0.0, 0.0, 100.0, 100.0, 100.0]);
    assert!((found[0][6] - 1.3).abs() < 0.01 && found[1][6] == -0.1, "{found:?}");

    assert_mentions(&shell.succeed(&format!("{FIT} u,v --bounds u=:95")).stderr, &["outside its bounds in row(s) 25,"]);
    shell.refuses(&format!("{FIT} u,v --bounds u=0:1"), &["\"u\" is outside its bounds", "the units"]);
    shell.refuses(&format!("{FIT} u,v --bounds w=0:1"), &["\"w\", which is no response"]);
    shell.refuses(&format!("{FIT} u,v --bounds v=0: --bounds v=:1"), &["given twice"]);
    shell.refuses(&format!("{FIT} u,v --bounds v=1:0"), &["lower one below the upper"]);
    shell.refuses(&format!("{FIT} u,v --bounds v=nan:1"), &["lower one below the upper"]);
    shell.refuses(&format!("{FIT} u,v --bounds v=1"), &["not a pair of bounds"]);
    shell.refuses(&format!("{FIT} u,v --bounds v=0: --kernel gaussian"), &["--bounds needs --kernel auto"]);
    shell.refuses(&format!("{FIT} u,v --noise varying --kernel gaussian"), &["--noise varying needs --kernel auto"]);
}

#[test]
fn a_floor_is_noticed_unless_the_user_says_that_there_is_none() {
    let shell = Shell::new();
    shell.write("t.csv", table("a,b,y", |_, a, b| format!("{a},{b},{}", (a + b - 0.8).max(0.0))));
    shell.write("p.csv", "a,b\n0.2,0.2\n");
    assert_mentions(&shell.succeed(&format!("{FIT} y")).stderr, &["\"y\" rests on 0 in", "--bounds y=-inf:"]);
    assert_eq!(numbers(&shell.out("predict m.json p.csv --interval 0.95"))[0][4], 0.0);
    assert!(!shell.succeed(&format!("{FIT} y --bounds y=-inf:")).stderr.contains("rests on"));
    assert!(numbers(&shell.out("predict m.json p.csv --interval 0.95"))[0][4] < 0.0);
}

#[test]
fn a_wild_run_is_named_by_its_row_and_predictions_beside_it_draw_a_warning() {
    let shell = Shell::new();
    let row = |run: usize, a: f64, b: f64| match run {
        3 => format!("{a},{b},FAILED"),
        20 => format!("{a},{b},7.5"),
        _ => format!("{a},{b},{}", (3.0 * a).sin() + b),
    };
    shell.write("t.csv", table_of(40, 0.3, "a,b,y", row)).write("p.csv", "a,b\n0.8,0.3\n0.51,0.66\n");
    assert_mentions(
        &shell.succeed(&format!("{FIT} y --drop-failed")).stderr,
        &["wild in row(s) 22 (7.500)", "Good fit"],
    );
    let predicted = shell.succeed("predict m.json p.csv");
    assert_mentions(&predicted.stderr, &["row(s) 3 lie next to a wild run"]);
    assert!((numbers(&predicted.stdout)[1][2] - 1.53_f64.sin() - 0.66).abs() < 1e-2);
}

#[test]
fn a_noisy_place_is_repeated_exactly_and_only_once_if_its_result_was_the_same() {
    let shell = Shell::new();
    let row = |run: usize, a: f64, _| format!("{},{}", 3.0 + 7.0 * a, a + 0.2 * (run as f64 * 4321.987).powi(2).sin());
    let runs = table_of(30, 0.3, "a,y", row);
    let repeats = |text: &str| {
        shell.write("t.csv", text).succeed(&format!("{FIT} y --factor a=3:10"));
        let extended = shell.out("extend t.csv --add 6 --model m.json");
        let added = extended.lines().rev().take(6).filter(|line| text.contains(&format!("\n{line}")));
        Vec::from_iter(added.map(String::from))
    };
    let [first] = &repeats(&runs)[..] else { panic!("one run is repeated at first") };
    assert!(repeats(&format!("{runs}{}\n", runs.lines().find(|line| line.starts_with(first)).unwrap())).is_empty());
    let result: f64 = runs.lines().find_map(|line| line.strip_prefix(first)).unwrap().parse().unwrap();
    assert!((1..=3).contains(&repeats(&format!("{runs}{first}{}\n", result + 0.15)).len()));
}
