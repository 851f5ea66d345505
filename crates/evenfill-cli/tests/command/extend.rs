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
