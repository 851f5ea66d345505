//! Choosing rows of a table. Three clusters of three have their middles as the best three rows.

use serde_json::json;

use crate::shell::{Shell, assert_mentions};

const SITES: &str = "site,east,depth,note\n\
    s01,100,5,=A1\ns02,110,5,\"wet, soft\"\ns03,120,5,\n\
    s04,480,5,x\ns05,500,5,007\ns06,520,5,x\n\
    s07,1080,5,x\ns08,1090,5,é\ns09,1100,5,x\ns10,,5,lost\n";

#[test]
fn rows_keep_their_other_columns_and_are_measured_exactly() {
    let shell = Shell::new();
    let made = shell.write("sites.csv", SITES).succeed("design -n 3 --from sites.csv -o d.csv");
    assert_eq!(shell.read("d.csv"), "site,east,depth,note\ns02,110,5,\"wet, soft\"\ns05,500,5,007\ns08,1090,5,é\n");
    assert_mentions(&made.stderr, &["1 candidate(s) that lack a value: row(s) 11", "from 9 candidates", "(exact)"]);
    let score = shell.json("score d.csv --from sites.csv");
    let radius = &score["covering_radius"];
    assert!(radius["lower"] == radius["upper"] && (radius["upper"].as_f64().unwrap() - 20.0 / 1000.0).abs() < 1e-15);
    assert_eq!(score["covering_kind"], json!("exact"));
    assert_mentions(&shell.out("plot d.csv --from sites.csv -o -"), &["the candidates"]);
    shell.refuses("design -n 10 --from sites.csv", &["only 9 candidates"]);
    shell.refuses("design -n 3 --from sites.csv -o sites.csv", &["overwrite the candidates"]);
}

#[test]
fn ranges_and_constraints_leave_candidates_out() {
    let shell = Shell::new();
    let made = shell
        .write("sites.csv", SITES)
        .succeed("design -n 1 --from sites.csv --factor east=0:1000 --where 'east > 200' --id run");
    assert_eq!(made.stdout, "run,site,east,depth,note\n1,s05,500,5,007\n");
    assert_mentions(&made.stderr, &["3 candidate(s) that are outside", "3 candidate(s) that break east > 200"]);
}

#[test]
fn extending_brings_the_candidates_columns_and_never_repeats_a_run() {
    let shell = Shell::new();
    shell.write("sites.csv", SITES).write("runs.csv", "run,east,yield\n1,110,0.5\n2,1090,0.7\n");
    let grown = shell.out("extend runs.csv --add 1 --from sites.csv");
    assert_eq!(grown, "run,east,yield,site,depth,note\n1,110,0.5,,,\n2,1090,0.7,,,\n3,500,,s05,5,007\n");
    shell.refuses("extend runs.csv --add 8 --from sites.csv", &["only 7 candidates"]);
}

#[test]
fn formulas_may_read_any_column_and_labels_are_no_inputs() {
    let shell = Shell::new();
    shell.write(
        "c.csv",
        "x,Site ID,soil,price\n0,7,clay,10\n1,7,clay,20\n2,9,clay,30\n3,1,sand,10\n9,2,clay,\n9,3,clay,80\n",
    );
    shell.write("w.txt", "\"soil = 'clay' and max(price, x) < 50\",,\n");
    assert!(shell.out("design -n 1 --from c.csv --inputs x --constraints w.txt").ends_with("\n1,7,clay,20\n"));
    assert_mentions(&shell.succeed("design -n 2 --from c.csv").stderr, &["took as inputs x, price,"]);
    assert_mentions(&shell.succeed("design -n 6 --from c.csv --inputs x").stderr, &["only 5 candidates differ"]);
    shell.write("open.csv", "x,open\n10,yes\n20,\n30,\n").write("open.txt", "open = 'yes'");
    assert_eq!(shell.out("design -n 1 --from open.csv --constraints open.txt"), "x,open\n10,yes\n");
    shell.refuses("design -n 1 --from c.csv --inputs x --where 'prize < 50'", &["nearest name is price"]);
}
