use crate::shell::{Shell, assert_mentions, numbers};

#[test]
fn old_rows_and_other_columns_are_kept_and_ids_go_on() {
    let shell = Shell::new();
    let old = "run,b,note,a,result\n7,1.50,\"late, slow\",10,3e-2\n9,2,007,12.0,NaN\n";
    shell.write("t.csv", old).succeed("extend t.csv --add 3 --factor a=10:20 --factor b=1:2 -o t.csv");
    let grown = shell.read("t.csv");
    for (line, id) in grown.strip_prefix(old).unwrap().lines().zip(["10", "11", "12"]) {
        let cells: Vec<&str> = line.split(',').collect();
        assert_eq!([cells[0], cells[2], cells[4]], [id, "", ""]);
        assert!((1.0..2.0).contains(&cells[1].parse().unwrap()) && (10.0..20.0).contains(&cells[3].parse().unwrap()));
    }
    assert_eq!(grown.lines().count(), 6);
}

#[test]
fn a_widened_range_draws_the_new_runs_and_a_narrowed_one_is_reported() {
    let shell = Shell::new();
    shell.succeed("design -n 30 --factor a=0:1 --factor b=0:1 --effort low -o t.csv");
    let grown = numbers(&shell.out("extend t.csv --add 12 --factor a=0:2 --factor b=0:1"));
    assert!(grown.len() == 42 && grown[30..].iter().all(|run| run[0] > 1.0));
    let narrowed = shell.succeed("extend t.csv --add 2 --factor a=0:0.9 --factor b=0:1");
    assert_mentions(&narrowed.stderr, &["3 old value(s) are outside", "(\"a\" is 0.9"]);
    assert!(narrowed.stdout.starts_with(&shell.read("t.csv")));
    shell.refuses("extend t.csv --add 0", &["0 runs", "from 1"]);
}

#[test]
fn the_best_prime_mends_the_papers_collapse() {
    let shell = Shell::new();
    assert_mentions(&shell.succeed("design -n 138 -d 5 --method explicit").stderr, &["x2 and x5", "collapse to 23"]);
    assert!(!shell.succeed("design -n 138 -d 5 --method explicit --prime best -o t.csv").stderr.contains("warning"));
    let score = shell.json("score t.csv");
    assert!(score["n"] == 138 && score["worst_projection"]["distinct_points"] == 138);
}

#[test]
fn no_response_is_invented() {
    let shell = Shell::new();
    shell.write("t", "a,b,share\n0.1,0.2,0.5\n0.7,0.9,0.6\n");
    assert_mentions(&shell.succeed("extend t --add 1").stderr, &["warning", "\"share\"", "--inputs"]);
    for flags in ["--inputs a,b", "--inputs a --inputs b --factor a=0:1 --factor b=0:1 --factor share=0:1"] {
        let outcome = shell.succeed(&format!("extend t --add 1 {flags}"));
        assert!(outcome.stdout.ends_with(",\n") && !outcome.stderr.contains("warning"), "{flags}");
    }
    shell.refuses("extend t --add 1 --inputs a,b --factor a=0:1", &["--inputs", "\"b\""]);
    // Distinct whole numbers under no heading are as likely to be counts.
    assert!(shell.write("t", "0.1,17\n0.7,12\n0.4,31\n").out("extend t --add 1 --factor a=0:1").ends_with(",\n"));
}

#[test]
fn run_labels_go_on_counting() {
    let shell = Shell::new();
    let labels = |table: String| {
        table.lines().map(|line| line.split(',').next().unwrap().to_owned()).collect::<Vec<_>>().join(" ")
    };
    let extended = |table: &str, flags: &str| {
        labels(shell.write("t", table).out(&format!("extend t --add 2 --factor a=0:1 {flags}")))
    };
    assert_eq!(labels(shell.out("design -n 9 --factor a=0:1 --id job --rows 6:8")), "job 7 8");
    for n in [1, 2, 5] {
        let expected: Vec<String> = (1..=n + 2).map(|label| label.to_string()).collect();
        assert_eq!(
            extended(&shell.out(&format!("design -n {n} --factor a=0:1 --id job")), ""),
            format!("job {}", expected.join(" "))
        );
    }
    assert_eq!(extended("job,a\n5,0.1\n1,0.2\n2,0.3\n4,0.9\n", ""), "job 5 1 2 4 6 7");
    assert_eq!(extended("case,a\nrun_008,0.1\nrun_009,0.9\n", ""), "case run_008 run_009 run_010 run_011");
    assert_eq!(extended("job,a\nJ40,0.1\nJ7,0.9\n", "--id job"), "job J40 J7 J41 J42");
    assert_eq!(extended("a\n0.1\n0.9\n", "--id job"), "job 1 2 3 4");
    shell.write("t", "job,a\nfirst,0.1\n").refuses("extend t --add 1 --id job", &["cannot be counted"]);
    shell.refuses("design -n 3 --factor a=0:1 --id a", &["--id a"]);
}

#[test]
fn runs_at_a_level_since_dropped_are_kept_and_reported() {
    let shell = Shell::new();
    let old = "alloy,a\nSTEEL,0.1\noak,0.5\nbrass,0.9\n";
    let outcome = shell.write("t", old).succeed("extend t --add 4 --factor 'alloy=steel|brass' --factor a=0:1");
    let added = outcome.stdout.strip_prefix(old).unwrap();
    assert_eq!((added.matches("steel").count(), added.matches("brass").count()), (2, 2));
    assert_mentions(&outcome.stderr, &["row 3 (\"alloy\" is oak)"]);
    shell.refuses(
        "score t --factor 'alloy=steel|brass' --factor a=0:1",
        &["row 3", "\"oak\" is not a level", "steel|brass"],
    );
}
