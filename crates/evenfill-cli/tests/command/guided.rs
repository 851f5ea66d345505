//! `extend --model`.

use std::collections::BTreeSet;

use crate::shell::{Shell, assert_mentions};

const SQUARE: &str = "--factor a=0:1 --factor b=0:1";

/// Flat but for a bump at this place.
fn bump(run: &[f64], [a, b]: [f64; 2]) -> f64 {
    (-30.0 * ((run[0] - a).powi(2) + (run[1] - b).powi(2))).exp()
}

/// The first two columns, after so many runs.
fn runs_after(csv: &str, old: usize) -> Vec<Vec<f64>> {
    csv.lines().skip(1 + old).map(|line| line.split(',').take(2).map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// Writes the table `t`, with these results after the runs' own columns.
fn simulate(shell: &Shell, runs: &str, names: &str, results: impl Fn(&[f64]) -> String) {
    let rows = runs.lines().skip(1).zip(runs_after(runs, 0)).map(|(line, run)| format!("{line},{}\n", results(&run)));
    shell.write("t", format!("{},{names}\n{}", runs.lines().next().unwrap(), rows.collect::<String>()));
}

fn fitted(n: usize, names: &str, results: impl Fn(&[f64]) -> String, flags: &str) -> Shell {
    let shell = Shell::new();
    simulate(&shell, &shell.out(&format!("design -n {n} {SQUARE} --effort low")), names, results);
    shell.succeed(&format!("fit t --response {names} {SQUARE} --effort low -o m.json {flags}"));
    shell
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The reference is the closed form, and the space-filling runs.
#[test]
fn the_runs_lower_the_error_more_than_even_ones_do() {
    let truth = |run: &[f64]| bump(run, [0.25, 0.7]) * (9.0 * run[0]).sin();
    let shell = fitted(30, "y", |run| truth(run).to_string(), "");
    let points = shell.out(&format!("design -n 512 {SQUARE} --method sobol"));
    let error = |flags: &str| {
        let grown = runs_after(&shell.out(&format!("extend t --add 16 {flags}")), 0);
        let rows = grown.iter().map(|run| format!("{},{},{}\n", run[0], run[1], truth(run))).collect::<String>();
        shell
            .write("u", format!("a,b,y\n{rows}"))
            .write("p", &points)
            .succeed("fit u --response y --effort low -o n.json");
        let predicted = crate::shell::numbers(&shell.out("predict n.json p"));
        (predicted.iter().map(|row| (row[2] - truth(row)).powi(2)).sum::<f64>() / 512.0).sqrt()
    };
    let (guided, even) = (error("--model m.json"), error(SQUARE));
    assert!(guided < 0.8 * even, "{guided} against {even}");
    let outcome = shell.succeed("extend t --add 16 --model m.json");
    assert!(outcome.stdout.starts_with(&shell.read("t")) && !outcome.stderr.contains("warning"));
    assert_mentions(&outcome.stderr, &["the error in \"y\" should go from about", "(estimated)"]);
}

const PLACES: [[f64; 2]; 2] = [[0.2, 0.2], [0.8, 0.8]];

/// For a fit of two responses with this seed, how many of 12 new runs are in a disc about each of the places. Each
/// disc is under a quarter of the square.
fn runs_near_places(results: impl Fn(&[f64]) -> [f64; 2], seed: u64) -> [usize; 2] {
    let cells = |run: &[f64]| results(run).map(|result| result.to_string()).join(",");
    let shell = fitted(40, "u,v", cells, &format!("--seed {seed}"));
    let added = runs_after(&shell.out("extend t --add 12 --model m.json"), 40);
    PLACES.map(|place| added.iter().filter(|run| distance(run, &place) < 0.3).count())
}

/// The responses are mirror images, so the reference is an even split.
#[test]
fn every_response_gets_runs_whatever_its_units() {
    for seed in 0..8 {
        let counts = runs_near_places(|run| [1e6 * bump(run, PLACES[0]), 1e-6 * bump(run, PLACES[1])], seed);
        assert!(counts.iter().all(|&count| count >= 3), "seed {seed}: {counts:?}");
    }
}

/// The second response's logarithm is a quadratic, which is fitted almost exactly. The first changes sign.
#[test]
fn a_hard_response_gets_more_runs_than_one_that_is_nearly_exact() {
    for seed in 0..4 {
        let results = |run: &[f64]| [bump(run, PLACES[0]) * (15.0 * run[0]).sin(), bump(run, PLACES[1])];
        let [hard, easy] = runs_near_places(results, seed);
        assert!(hard >= 7 && easy <= 2, "seed {seed}: {hard} against {easy}");
    }
}

/// The reference is a batch that knows nothing of the first. One fit in ten leaves that batch much freedom, so the
/// distances are summed over several.
#[test]
fn a_batch_keeps_away_from_unfinished_runs() {
    let mut aware = 0.0;
    let mut unaware = 0.0;
    for seed in 0..6 {
        let shell = fitted(14, "y", |run| (4.0 * run[0] * run[1]).sin().to_string(), &format!("--seed {seed}"));
        shell.succeed("extend t --add 4 --model m.json -o u.csv");
        let unfinished = runs_after(&shell.read("u.csv"), 14);
        let gap = |new: &Vec<f64>| unfinished.iter().map(|old| distance(old, new)).fold(f64::MAX, f64::min);
        let gaps = |table: &str, old: usize| {
            let added = runs_after(&shell.out(&format!("extend {table} --add 4 --model m.json --seed 1")), old);
            added.iter().map(gap).sum::<f64>()
        };
        aware += gaps("u.csv", 18);
        unaware += gaps("t", 14);
    }
    assert!(aware > 2.0 * unaware, "{aware} against {unaware}");
}

#[test]
fn unfinished_runs_are_named_and_new_results_ask_for_a_fit() {
    let shell = fitted(14, "y", |run| (4.0 * run[0] * run[1]).sin().to_string(), "");
    shell.succeed("extend t --add 4 --model m.json -o u.csv");
    let outcome = shell.succeed("extend u.csv --add 4 --model m.json");
    assert_mentions(&outcome.stderr, &["4 run(s), in row(s) 16, 17, 18, 19, have no result yet"]);
    shell.write("v.csv", shell.read("u.csv").replace(",\n", ",0.5\n"));
    assert_mentions(&shell.succeed("extend v.csv --add 1 --model m.json").stderr, &["has not seen", "`evenfill fit`"]);
}

#[test]
fn failures_are_avoided_however_they_are_marked() {
    let results = |mark: &'static str| {
        move |run: &[f64]| {
            if run[0] + run[1] > 1.3 { mark.into() } else { format!("{},", (5.0 * run[0]).sin() * run[1]) }
        }
    };
    let (shell, mut tables) = (Shell::new(), BTreeSet::new());
    let runs = shell.out(&format!("design -n 40 {SQUARE} --effort low"));
    simulate(&shell, &runs, "y,state", results("FAILED,"));
    shell.succeed(&format!("fit t --response y {SQUARE} --effort low --drop-failed -o m.json"));
    for (mark, flags) in [("FAILED,", ""), ("NaN,", ""), ("-9999,", "--failed-value -9999"), ("0.5,diverged", "")] {
        simulate(&shell, &runs, "y,state", results(mark));
        let outcome = shell.succeed(&format!("extend t --add 12 --model m.json {flags}"));
        assert_mentions(&outcome.stderr, &["failed, and the new runs steer away"]);
        let added = runs_after(&outcome.stdout, 40);
        assert!(added.iter().all(|run| run[0] + run[1] < 1.4), "{mark}: {added:?}");
        tables.insert(format!("{added:?}"));
    }
    assert_eq!(tables.len(), 1);
}

/// The model is sure that b does nothing, since it has seen only the lowest tenth of its range.
#[test]
fn a_wrong_model_cannot_leave_a_part_unvisited() {
    let shell = Shell::new();
    let runs = shell.out("design -n 24 --factor a=0:1 --factor b=0:0.1 --effort low");
    simulate(&shell, &runs, "y", |run| (30.0 * run[0]).sin().to_string());
    shell.succeed("fit t --response y --inputs a --factor a=0:1 --effort low -o m.json");
    let outcome = shell.succeed(&format!("extend t --add 24 --model m.json {SQUARE}"));
    assert_mentions(&outcome.stderr, &["the model has no input \"b\"", "in holes"]);
    let all = runs_after(&outcome.stdout, 0);
    for cell in 0..9 {
        let centre = [cell % 3, cell / 3].map(|third| (f64::from(third) + 0.5) / 3.0);
        assert!(all.iter().any(|run| distance(run, &centre) < 0.25), "{centre:?}: {all:?}");
    }
}

#[test]
fn the_model_supplies_every_kind_of_factor_and_its_constraints() {
    let shell = Shell::new();
    let factors = "name,low,high,type,levels,mean,sd,step\na,0,1,,,,,\nb,1,100,log,,,,\nblades,2,5,integer,,,,\n\
        cells,10,100000,integer,,,,\nalloy,,,,steel|brass,,,\nload,,,normal,,50,5,\ngap,0,1,,,,,0.25\ng,9.81,9.81,,,,,\n";
    let region = "--factors f.csv --where 'a + gap <= 1.2'";
    let runs = shell.write("f.csv", factors).out(&format!("design -n 24 {region} --effort low"));
    simulate(&shell, &runs, "y", |run| (run[0] * run[1].ln()).sin().to_string());
    shell.succeed(&format!("fit t --response y {region} --effort low -o m.json"));
    let outcome = shell.succeed("extend t --add 8 --model m.json -o u.csv");
    assert!(
        outcome.stderr.contains("the model's constraints") && !outcome.stderr.contains("warning"),
        "{}",
        outcome.stderr
    );
    for line in shell.read("u.csv").lines().skip(25) {
        let cells = Vec::from_iter(line.split(','));
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        assert!((1.0..=100.0).contains(&number(1)) && (30.0..70.0).contains(&number(5)), "{line}");
        assert!(number(0) + number(6) <= 1.2 && (4.0 * number(6)).fract() == 0.0, "{line}");
        assert!(["2", "3", "4", "5"].contains(&cells[2]) && cells[3].parse::<u32>().is_ok(), "{line}");
        assert!(["steel", "brass"].contains(&cells[4]) && cells[7..] == ["9.81", ""], "{line}");
    }
    shell.refuses(
        "extend t --add 1 --model m.json --factor a=0:1 --factor gap=0:1",
        &["has the input \"b\"", "--factors"],
    );
    assert_mentions(&shell.succeed("extend t --add 1 --model m.json --where a<0.5").stderr, &["replace the model's"]);
    shell.write("g.csv", factors.replace("brass", "brass|oak"));
    shell.refuses("extend t --add 1 --model m.json --factors g.csv", &["\"alloy\"", "oak", "fit it again"]);
    shell.refuses("extend t --add 1 --model m.json -o m.json", &["model"]);
}

/// A model holds the normal distribution as a table that ends 4.5 sds out. Of 32 runs, none should be in the last 1/128
/// of it, which starts at 2.42 sds (Abramowitz and Stegun, table 26.1).
#[test]
fn runs_in_a_region_keep_out_of_the_tails_of_a_models_distribution() {
    let shell = Shell::new();
    let region = "--factor a=0:1 --factor load=normal:mean=50:sd=5 --factor b=0:1 --where 'a + b <= 1.2'";
    let runs = shell.out(&format!("design -n 24 {region} --effort low"));
    simulate(&shell, &runs, "y", |run| ((3.0 * run[0]).sin() * (run[1] / 4.0).sin()).to_string());
    shell.succeed(&format!("fit t --response y {region} --effort low -o m.json"));
    let added = runs_after(&shell.out("extend t --add 8 --model m.json"), 24);
    assert!(added.iter().all(|run| (run[1] - 50.0).abs() < 2.6 * 5.0), "{added:?}");
}

#[test]
fn candidates_come_whole_and_only_once() {
    let shell = fitted(12, "y", |run| (run[0] * run[1]).exp().to_string(), "--kernel matern52");
    let list = shell.out(&format!("design -n 9 {SQUARE} --method random --id part"));
    shell.write("c.csv", &list).succeed("extend t --add 9 --model m.json --from c.csv -o u.csv");
    let as_listed = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        format!("{},{},{}", cells[3], cells[0], cells[1])
    };
    let added = BTreeSet::from_iter(shell.read("u.csv").lines().skip(13).map(as_listed));
    assert_eq!(added, list.lines().skip(1).map(String::from).collect());
    shell.refuses("extend u.csv --add 1 --model m.json --from c.csv", &["only 0 possible"]);
}

#[test]
fn a_model_without_ranges_keeps_to_its_runs_and_says_so() {
    let shell = Shell::new();
    let runs = shell.out("design -n 15 --factor a=10:20 --factor 'b=1|2|4' --effort low");
    simulate(&shell, &runs, "y", |run| (run[0].sqrt() * run[1]).to_string());
    shell.succeed("fit t --response y --effort low -o m.json");
    let outcome = shell.succeed("extend t --add 6 --model m.json");
    assert_mentions(&outcome.stderr, &["\"a\" from 10.", "\"b\" at its 3 values from 1 to 4", "--factors"]);
    let is_inside = |run: &Vec<f64>| (10.0..20.0).contains(&run[0]) && [1.0, 2.0, 4.0].contains(&run[1]);
    assert!(runs_after(&outcome.stdout, 15).iter().all(is_inside));
}

#[test]
fn a_constant_response_still_gets_new_and_different_runs() {
    let added = runs_after(&fitted(6, "y", |_| "2".into(), "").out("extend t --add 5 --model m.json"), 0);
    assert!((0..11).all(|i| (0..i).all(|j| distance(&added[i], &added[j]) > 0.1)), "{added:?}");
}

/// A stationary process is least sure furthest from its runs. The nearest of 1000 candidates is about 0.03 from the
/// corner, so only refinement comes this close.
#[test]
fn the_greatest_variance_is_in_the_far_corner_and_then_elsewhere() {
    let shell = Shell::new();
    simulate(&shell, "a,b\n0,0\n0.5,0\n0,0.5\n0.5,0.5\n0.25,0.2\n", "y", |run| (run[0] + run[1]).exp().to_string());
    shell.succeed("fit t --response y --kernel matern32 --isotropic --noise none -o m.json");
    let extend = |flags: &str| runs_after(&shell.out(&format!("extend t --model m.json {SQUARE} {flags}")), 5);
    let added = extend("--add 2 --acquisition variance");
    assert!(distance(&added[0], &[1.0, 1.0]) < 0.004 && distance(&added[0], &added[1]) > 0.5, "{added:?}");
    assert!(added.concat().iter().all(|&x| x > 0.0 && x < 1.0), "{added:?}");
    assert!(distance(&extend("--add 1")[0], &[1.0, 1.0]) > 0.05);
    // Too many to condition on one by one. As many random runs would have a pair within about 0.001.
    let many = extend("--add 600 --acquisition variance");
    assert!((0..600).all(|i| (0..i).all(|j| distance(&many[i], &many[j]) > 0.005)));
    shell.refuses(&format!("extend t --add 1 {SQUARE} --acquisition variance"), &["--model"]);
}

/// Even a criterion that seeks the boundary must not leave what the correlation allows. A rank correlation of 0.95 leaves
/// one score an sd of 0.3 given the other, so at 3.1 of those the two positions are under 0.4 apart.
#[test]
fn refined_runs_keep_to_a_correlation() {
    let shell = Shell::new();
    let correlated = format!("{SQUARE} --correlations c.csv");
    let runs = shell.write("c.csv", "a,b,0.95\n").out(&format!("design -n 12 {correlated}"));
    simulate(&shell, &runs, "y", |run| (5.0 * run[0] - 3.0 * run[1]).sin().to_string());
    shell.succeed(&format!("fit t --response y {SQUARE} --effort low -o m.json"));
    let added =
        runs_after(&shell.out(&format!("extend t --add 6 --model m.json {correlated} --acquisition variance")), 12);
    assert!(added.len() == 6 && added.iter().all(|run| (run[0] - run[1]).abs() < 0.4), "{added:?}");
}

/// The second batch is too large to krige.
#[test]
fn a_model_gives_the_same_runs_on_any_machine() {
    let results = |run: &[f64]| {
        if run[0] > 0.9 { "FAILED,".into() } else { format!("{},{}", bump(run, [0.3, 0.3]), bump(run, [0.6, 0.7])) }
    };
    let shell = fitted(20, "u,v", results, "--drop-failed");
    for k in [6, 2500] {
        let tables = [("1", "portable"), ("3", "")].map(|(threads, instructions)| {
            let mut command = shell.command(&format!("extend t --add {k} --model m.json --threads {threads}"));
            String::from_utf8(command.env("EVENFILL_INSTRUCTIONS", instructions).output().unwrap().stdout).unwrap()
        });
        assert!(tables[0] == tables[1] && BTreeSet::from_iter(tables[0].lines()).len() == 21 + k, "k = {k}");
    }
}
