use serde_json::json;

use crate::shell::{Shell, assert_mentions};

const GRID: &str = "a,b\n0.25,0.25\n0.25,0.75\n0.75,0.25\n0.75,0.75\n";

#[test]
fn a_grid_has_its_closed_form_radii() {
    let score = Shell::new().write("grid.csv", GRID).json("score grid.csv --tolerance 1e-6 --condition");
    assert_eq!(
        (&score["n"], &score["d"], &score["separation_radius"], &score["latin"]),
        (&json!(4), &json!(2), &json!(0.25), &json!(false))
    );
    for (key, value) in [("covering_radius", 0.125_f64.sqrt()), ("mesh_ratio", 2_f64.sqrt())] {
        let [lower, upper] = ["lower", "upper"].map(|end| score[key][end].as_f64().unwrap());
        assert!(lower <= value && value <= upper && upper <= lower * 1.000_001);
    }
    assert!(score["condition_number"].as_f64().unwrap() > 1.0);
}

#[test]
fn several_designs_stand_side_by_side() {
    let shell = Shell::new();
    shell.write("grid.csv", GRID).write("one.csv", "0.5,0.5\n").write("twice.csv", "0.1,0.2\n0.9,0.4\n0.1,0.2\n");
    let outcome = shell.succeed("score grid.csv one.csv twice.csv");
    assert_mentions(
        outcome.stdout.lines().find(|line| line.contains("better")).unwrap(),
        &["grid.csv", "one.csv", "twice.csv"],
    );
    assert_mentions(&outcome.stderr, &["twice.csv", "duplicates: (1, 3)"]);
    let scores = shell.json("score grid.csv one.csv twice.csv");
    assert!(scores[1]["separation_radius"].is_null() && scores[2]["mesh_ratio"]["upper"].is_null());
    assert_eq!((&scores[2]["separation_radius"], &scores[2]["duplicates"]), (&json!(0.0), &json!([[1, 3]])));
}

#[test]
fn what_is_cut_short_is_said() {
    let shell = Shell::new();
    shell.succeed("design -n 300 -d 30 --method lhs -o deep.csv");
    assert_mentions(&shell.succeed("score deep.csv --budget 0.001").stderr, &["budget ended", "still true"]);
    shell.succeed("design -n 30000 -d 2 --method sobol -o long.npy");
    assert_mentions(&shell.succeed("score long.npy").stderr, &["skipped maxpro", "--all"]);
    assert!(shell.json("score long.npy --all")["maxpro"].is_number());
}

#[test]
fn bad_tables_are_refused_by_row_and_column() {
    let shell = Shell::new();
    for (table, phrases) in [
        ("a,b\n0.1,0.2\n0.3,7.5\n", &["row 3", "\"b\"", "7.5", "--factors"][..]),
        ("a,b\n0.1,NaN\n0.3,0.4\nx,0.5\n", &["2 problems", "row 2, column \"b\"", "row 4, column \"a\""]),
        ("a,b\nx,x\n0.1,0.2\n0.3,0.4\n", &["row 2, column \"a\""]),
        ("0.1,oops\n0.3,0.4\n0.5,0.6\n", &["row 1", "oops"]),
        ("a,b\n0.1,0.2\n0.3,0.4,0.5\n0.6,0.7\n", &["row 3", "3 cells", "2 columns"]),
        ("a,b\n0.1,0.2\n0.3\n", &["row 3", "\"b\"", "empty"]),
        ("a,b\n0.1,0.2\n#N/A,0.3\n", &["row 3", "#N/A"]),
        ("a,b,c\n0.1,0.2,\"x\n0.3,0.4,y\n", &["row 2", "quote"]),
        ("a,b\n", &["0 runs"]),
        ("\n\n", &["empty"]),
    ] {
        shell.write("t.csv", table).refuses("score t.csv", &[&["t.csv"], phrases].concat());
    }
    shell.refuses("score missing.csv", &["missing.csv"]);
    shell.write("t.csv", GRID).refuses("score t.csv --tolerance 0", &["0.0", "1e-9"]);
    shell.refuses("score t.csv --factor a=0:1 --factor c=0:1", &["no column \"c\"", "\"a\", \"b\""]);
    shell.refuses("score t.csv --factor a=0:0.5 --factor b=0:1", &["row 4", "0.75", "0.0 to 0.5"]);
}

#[test]
fn pictures_hold_the_names_as_text_and_the_discs() {
    let shell = Shell::new();
    shell.write("t.csv", GRID.replace("a,b", "<b>&co,温度"));
    shell.succeed("plot t.csv -o t.svg");
    let svg = shell.read("t.svg");
    assert_mentions(
        &svg,
        &["&lt;b&gt;&amp;co", "温度", "largest hole, radius 0.3536", "separation discs, radius 0.2500"],
    );
    assert_eq!(svg.matches("r=\"110.00\"").count(), 4);
    shell.refuses("plot t.csv -o t.jpg", &[".svg or .png"]);

    // A name changes the picture only if text is really drawn.
    let png = |name: &str| {
        shell.write("n.csv", format!("{name},b,c\n0.1,0.2,0.3\n")).succeed("plot n.csv -o n.png");
        std::fs::read(shell.path("n.png")).unwrap()
    };
    assert!(png("speed").starts_with(b"\x89PNG") && png("speed") != png("load"));
}
