//! Run tables as other programs write them.

use crate::shell::{Shell, assert_mentions};

const FACTORS: &str = "--factor speed=10:20 --factor load=1:5";
const PLAIN: &str = "speed,load\n11.5,1.5\n14.5,4.5\n18.5,2.5\n";

fn measures(shell: &Shell, table: &str) -> String {
    let mut report = shell.write("t", table).json(&format!("score t {FACTORS}"));
    report["file"].take();
    report.to_string()
}

#[test]
fn every_form_scores_as_the_plain_table() {
    let shell = Shell::new();
    let expected = measures(&shell, PLAIN);
    for table in [
        // Dakota: left-aligned, without its ids, and with a cell that fills its width.
        "%eval_id interface speed          load           \n1        NO_ID     11.5           1.5            \n2        NO_ID     14.5           4.5            \n3        NO_ID     18.5           2.5            \n",
        "%speed   load\n11.5   1.5\n14.5   4.5\n18.5   2.5\n",
        "%eval_id   speed   load\n1   11.5000000000000 1.5\n2   14.5   4.5\n3   18.5   2.5\n",
        "% speed load\n11.5 1.5\n14.5 4.5\n18.5 2.5\n",
        "% Model: pump.mph\n% Dimension: 2\n% speed    load (kN)\n11.5    1.5\n14.5    4.5\n18.5    2.5\n",
        "% speed,load\n11.5,1.5\n14.5,4.5\n18.5,2.5\n",
        "speed,load\nm/s,kN\n11.5,1.5\n14.5,4.5\n18.5,2.5\n",
        "run,speed,load\n,1/min,-\n1,11.5,1.5\n2,14.5,4.5\n3,18.5,2.5\n",
        "|    |   speed |   load |\n|---:|--------:|-------:|\n|  0 |    11.5 |    1.5 |\n|  1 |    14.5 |    4.5 |\n|  2 |    18.5 |    2.5 |\n",
        "speed,load\n-,-\n11.5,1.5\n14.5,4.5\n18.5,2.5\n",
        "```csv\nspeed,load\n11.5,1.5\n14.5,4.5\n18.5,2.5\n```\n",
        // Labels that start with a hash.
        "label,speed,load,remark\n#1,11.5,1.5,\"two\nlines\"\nb,14.5,4.5\n#3,18.5,2.5,3\" pipe\n",
        "label,speed,load\n# 1,11.5,1.5\n# 2,14.5,4.5\n# 3,18.5,2.5\n",
        "label speed load\n#1 11.5 1.5\n#2 14.5 4.5\n#3 18.5 2.5\n",
        "#,speed,load\n1,11.5,1.5\n2,14.5,4.5\n# a remark, in passing\n3,18.5,2.5\n",
        // pandas, with numbers for names and in each orient.
        "0,1\n11.5,1.5\n14.5,4.5\n18.5,2.5\n",
        ",0,1\n7,11.5,1.5\n3,14.5,4.5\n7,18.5,2.5\n",
        "0,1,y\n11.5,1.5,7\n14.5,4.5,8\n18.5,2.5,9\n",
        r#"[{"0":11.5,"1":1.5},{"0":14.5,"1":4.5},{"0":18.5,"1":2.5}]"#,
        r#"{"speed":{"0":11.5,"1":14.5,"2":18.5},"load":{"2":2.5,"0":1.5,"1":4.5}}"#,
        r#"{"5":{"speed":11.5,"load":1.5},"7":{"speed":14.5,"load":4.5},"9":{"speed":18.5,"load":2.5}}"#,
        r#"{"a":{"speed":11.5,"load":1.5},"b":{"speed":14.5,"load":4.5},"c":{"speed":18.5,"load":2.5}}"#,
        r#"{"columns":["speed","load"],"index":["a","b","c"],"data":[[11.5,1.5],[14.5,4.5],[18.5,2.5]]}"#,
        r#"{"schema":{"fields":[]},"data":[{"index":0,"speed":11.5,"load":1.5},{"index":1,"speed":14.5,"load":4.5},{"index":2,"speed":18.5,"load":2.5}]}"#,
        r#"{"speed":[11.5,14.5,18.5],"load":[1.5,4.5,2.5],"y":[NaN,-Infinity,1]}"#,
        "{\"speed\":11.5,\"load\":1.5}\n{\"speed\":14.5,\"load\":4.5,\"y\":3}\n{\"load\":2.5,\"speed\":18.5}\n",
    ] {
        assert_eq!(measures(&shell, table), expected, "{table}");
    }
}

#[test]
fn what_could_be_read_two_ways_draws_a_warning() {
    let shell = Shell::new();
    for (table, runs, phrase) in [
        ("a,b\n0.1,0.2\n# 0.3,0.4\n0.5,0.6\n", 2, "row(s) 3 start with # and were left out"),
        ("id,a,b\nx,0.1,0.2\n# y,0.3,0.4\nz,0.5,0.6\n", 3, "row(s) 3 start with # but were read as runs"),
        ("id,a,b\nR1,0.1,0.2\n#R2,0.3,0.4\nR3,0.5,0.6\n", 3, "row(s) 3 start with # but were read as runs"),
        ("id,a\nx,0.1\ny,0.5\nMean,0.3\nStd. dev.,0.2\n", 4, "row(s) 4, 5 look like totals or statistics"),
        ("0,1\n0.1,0.2\n0.5,0.6\n", 2, "--header none"),
        ("0,1\n1,0\n0.5,0.6\n", 3, "--header 1"),
    ] {
        let outcome = shell.write("t", table).succeed("score t --json");
        assert_mentions(
            &format!("{}{}", outcome.stdout, outcome.stderr),
            &["warning", phrase, &format!("\"n\": {runs},")],
        );
    }
    shell
        .write("t", "speed,load\nFAILED,FAILED\n11.5,1.5\n")
        .refuses(&format!("score t {FACTORS}"), &["row 2", "FAILED"]);
}

#[test]
fn a_level_matches_in_any_case_and_unicode_form() {
    let shell = Shell::new();
    let report = shell
        .write("t", "k,x\ne\u{301}mail,0.5\nÉMAIL,0.5\niron,0.5\n")
        .json("score t --factor k=émail|iron --factor x=0:1");
    assert_eq!(report["duplicates"], serde_json::json!([[1, 2]]));
}

#[test]
fn a_rounded_end_of_a_range_is_inside_it() {
    let shell = Shell::new();
    let line = "score t --factor a=0:0.1 --factor b=0:6.283185307179586";
    assert_eq!(shell.write("t", "a,b\n0.10000000149011612,1\n0.100000001,2\n0.05,6.28319\n").json(line)["n"], 3);
    shell.write("t", "a,b\n0.10001,1\n0.05,6.2832\n").refuses(line, &["0.10001 is outside", "6.2832 is outside"]);
}

#[test]
fn a_table_extended_in_place_keeps_its_titles_and_comments() {
    let shell = Shell::new();
    shell
        .write("t.csv", "Pump study\n# by the night shift, in March\nspeed,load\nm/s,kN\n11.5,1.5\n# 12,3\n14.5,4.5\n");
    for _ in 0..2 {
        shell.succeed(&format!("extend t.csv --add 1 {FACTORS} -o t.csv"));
    }
    let kept = "Pump study\n# by the night shift, in March\n# 12,3\nspeed,load\nm/s,kN\n11.5,1.5\n14.5,4.5\n";
    assert!(
        shell.read("t.csv").starts_with(kept) && shell.read("t.csv").lines().count() == 9,
        "{}",
        shell.read("t.csv")
    );
}
