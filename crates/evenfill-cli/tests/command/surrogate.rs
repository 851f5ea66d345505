use crate::shell::{Shell, assert_mentions, numbers};

const MODEL: &str = include_str!("../fixtures/model-v1.json");

/// Runs of y = a² + 3b, with columns that are no inputs.
fn results(shell: &Shell) -> String {
    let runs = numbers(&shell.out("design -n 25 -d 2 --method korobov"));
    let row = |(run, id): (&Vec<f64>, i32)| {
        format!("{id},{},host{},9.81,{},{}\n", run[0], id % 2, run[1], run[0] * run[0] + 3.0 * run[1])
    };
    format!("run,a,machine,g,b,y\n{}", runs.iter().zip(1..).map(row).collect::<String>())
}

#[test]
fn fit_says_what_it_took_and_predict_matches_by_name() {
    let shell = Shell::new();
    let fit = shell.write("r.csv", results(&shell)).succeed("fit r.csv --response y -o m.json --plot fit.svg");
    assert_mentions(
        &fit.stderr,
        &[
            "took as inputs a, b;",
            "run (run ids)",
            "machine (text)",
            "list them all in --inputs",
            "g (constant)",
            "leave-one-out",
            "95 %",
        ],
    );
    assert_mentions(&shell.read("fit.svg"), &["observed y", "predicted y"]);
    let predict = shell.write("p.csv", "b,tag,a\n0.5,7,0.2\n0.5,8,3\n").succeed("predict m.json p.csv");
    assert!(predict.stdout.starts_with("b,tag,a,mean,sd\n0.5,7,0.2,"));
    let rows = numbers(&predict.stdout);
    assert!((rows[0][3] - 1.54).abs() < 1e-3 && rows[1][4] > rows[0][4]);
    assert_mentions(&predict.stderr, &["extrapolating", "\"a\"", "row(s) 3"]);
    assert_eq!(shell.out("predict m.json p.csv --threads 1"), predict.stdout);
    shell.write("p.csv", "a\n0.5\n").refuses("predict m.json p.csv", &["p.csv", "no column \"b\""]);

    // Of the variance 4/45 + 9/12, b has 89 %.
    let summary = shell.json("fit r.csv --response y --inputs a,b -o m.json");
    assert!((summary["inputs"][1]["sensitivity"].as_f64().unwrap() - 0.894).abs() < 0.1);
}

/// y is x, plus 5 with the coating.
#[test]
fn none_is_a_level_among_other_words() {
    let shell = Shell::new();
    let fit = "fit r.csv --response y --inputs coat,x --effort low -o m.json";
    for none in ["None", "none"] {
        let row = |x: usize| format!("{},{x},{}\n", [none, "TiN"][x % 2], x + 5 * (x % 2));
        let table = format!("coat,x,y\n{}", (0..16).map(row).collect::<String>());
        assert_eq!(shell.write("r.csv", &table).json(fit)["n"], 16);
        let predicted = shell.write("p.csv", format!("coat,x\n{none},3\n")).out("predict m.json p.csv");
        let mean: f64 = predicted.lines().nth(1).unwrap().split(',').nth(2).unwrap().parse().unwrap();
        assert!((mean - 3.0).abs() < 0.01, "{predicted}");
        shell.write("r.csv", format!("{table}N/A,20,20\n")).refuses(fit, &["18 (coat is N/A)"]);
        shell.write("r.csv", format!("{table},20,20\n"));
        match none {
            "None" => assert_mentions(&shell.succeed(fit).stderr, &["blank cells", "level \"None\""]),
            _ => shell.refuses(fit, &["18 (no coat)"]),
        }
    }
}

#[test]
fn failed_runs_are_refused_by_row_or_dropped_and_counted() {
    let shell = Shell::new();
    shell.write(
        "r.csv",
        results(&shell) + "26,0.1,x,9.81,0.1,\n27,0.2,x,9.81,0.2,NaN\n28,NA,x,9.81,0.3,1\n29,0.4,x,9.81,0.4,-inf\n",
    );
    shell.refuses(
        "fit r.csv --response y -o m.json",
        &["3 run(s) failed", "27, 28 (NaN), 30 (-inf)", "lack an input, in row(s) 29 (a is NA)", "--drop-failed"],
    );
    let summary = shell.json("fit r.csv --response y -o m.json --drop-failed");
    assert!(summary["n"] == 25 && summary["dropped"] == 4);
    shell.refuses("fit r.csv --response z -o m.json", &["no column \"z\""]);
    shell.refuses("fit r.csv --response y -o r.csv", &["overwrite the runs"]);
    shell
        .write("long.csv", shell.out("design -n 5001 -d 2 --method sobol"))
        .refuses("fit long.csv --response x2 --kernel matern52 -o m.json", &["5001", "5000"]);
}

#[test]
fn names_and_kinds_survive_design_fit_and_predict() {
    let shell = Shell::new();
    shell.write(
        "f.csv",
        "name,low,high,scale,levels\n\"débit, net\",1e-22,1e-18,log\n温度 K,0,1\n=alloy,,,,NA|<b>|=A1\n",
    );
    let design = shell.out("design -n 36 --factors f.csv --effort low");
    let simulate = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        cells[0].parse::<f64>().unwrap().log10()
            + cells[1].parse::<f64>().unwrap()
            + if cells[2] == "<b>" { 5.0 } else { 0.0 }
    };
    let (header, rows) = design.split_once('\n').unwrap();
    shell.write(
        "r.csv",
        format!("{header},y\n{}", rows.lines().map(|line| format!("{line},{}\n", simulate(line))).collect::<String>()),
    );
    shell.succeed("fit r.csv --response y --factors f.csv -o m.json");
    let predicted =
        shell.write("p.csv", format!("{header}\n1e-20,0.5,<b>\n1e-21,0.5,NA\n")).out("predict m.json p.csv");
    assert!(predicted.starts_with("\"débit, net\",温度 K,'=alloy,mean,sd\n"));
    for (line, expected) in predicted.lines().skip(1).zip([-14.5, -20.5]) {
        assert!((line.split(',').nth(3).unwrap().parse::<f64>().unwrap() - expected).abs() < 0.01, "{line}");
    }
    assert_eq!(
        shell.json("fit r.csv --response y --inputs 'débit, net,温度 K' -o m.json")["inputs"][0]["name"],
        "débit, net"
    );
}

/// Between two runs of an exponential kernel the posterior is that of an Ornstein–Uhlenbeck bridge.
#[test]
fn a_version_1_model_gives_its_closed_form() {
    let shell = Shell::new();
    let predicted =
        shell.write("m.json", MODEL).write("p.csv", "alloy,load,speed\nb,1,1\n").out("predict m.json p.csv");
    let found: Vec<f64> = predicted.trim().rsplit(',').take(2).map(|cell| cell.parse().unwrap()).collect();
    let [one, two, three] = [1.0, 2.0, 3.0].map(f64::sinh);
    assert!((found[1] - (5.0 + (one - two) / three)).abs() < 1e-12);
    assert!((found[0] - 2.0 * (2.0 * one * two / three).sqrt()).abs() < 1e-12);
}

#[test]
fn a_damaged_or_newer_model_is_refused() {
    let shell = Shell::new();
    shell.write("p.csv", "alloy,load,speed\nb,1,1\n");
    shell.write("m.json", MODEL.replace("\"format_version\": 1", "\"format_version\": 4"));
    shell.refuses("predict m.json p.csv", &["m.json", "version 4", "newer", "upgrade"]);
    for damaged in [
        MODEL[..200].into(),
        "[]".into(),
        MODEL.replace("[4.0, 6.0]", "[4.0]"),
        MODEL.replace("0.25", "-1"),
        MODEL.replace("[3.0, ", "["),
    ] {
        shell.write("m.json", damaged).refuses("predict m.json p.csv", &["m.json", "damaged", "evenfill fit"]);
    }
}

/// Twenty runs of a line, after some with these responses.
fn line_after(responses: &[&str]) -> String {
    let odd =
        responses.iter().zip(1..).map(|(response, run)| format!("{},steel,9.81,{response}\n", f64::from(run) / 77.0));
    let sound = (0..20)
        .map(|run| format!("{},{},9.81,{}\n", f64::from(run) / 19.0, ["steel", "brass"][run as usize % 2], 50 + run));
    format!("x,alloy,g,y\n{}", odd.chain(sound).collect::<String>())
}

#[test]
fn words_and_spreadsheet_errors_are_failed_runs_but_slips_are_not() {
    let shell = Shell::new();
    let words =
        ["FAILED", "did not converge", "ERROR 42", "#SPILL!", "#WERT!", "Err:502", "-1.#IND", "*****", "-", "?"];
    let fit = "fit t --response y --inputs x -o m.json";
    shell.write("t", line_after(&words)).refuses(fit, &["10 run(s) failed", "2 (FAILED)", "--drop-failed"]);
    let report = shell.json(&format!("{fit} --drop-failed"));
    assert_eq!((report["n"].as_u64(), report["dropped"].as_u64()), (Some(20), Some(10)));
    shell
        .write("t", line_after(&["1.2.3", "<0.5"]))
        .refuses(&format!("{fit} --drop-failed"), &["\"1.2.3\"", "\"<0.5\""]);
}

#[test]
fn a_failure_code_draws_a_warning_with_the_flag_that_declares_it() {
    let shell = Shell::new();
    let fit = "fit t --response y --inputs x -o m.json";
    let warning = shell.write("t", line_after(&["-9999", "1e30", "-9999.0"])).succeed(fit).stderr;
    assert_mentions(&warning, &["-9999 in row(s) 2, 4", "--failed-value -9999", "--failed-value 1e30"]);
    let outcome = shell.succeed(&format!("{fit} --failed-value -9999 --failed-value 1e30 --json"));
    assert!(outcome.stdout.contains("\"dropped\": 3") && !outcome.stderr.contains("warning"), "{}", outcome.stderr);
}

#[test]
fn predict_warns_of_what_the_runs_never_covered() {
    let shell = Shell::new();
    shell.write("t", line_after(&[]));
    let warnings = |points: &str| shell.write("p", points).succeed("predict m.json p").stderr;
    for factors in ["--factor g=9.81", "--factor g=0:20"] {
        shell.succeed(&format!(
            "fit t --response y --factor x=0:1 {factors} --factor 'alloy=steel|brass|oak' -o m.json"
        ));
        assert_eq!(warnings("x,alloy,g\n0.5,Steel,9.8100004\n") + &warnings("x,alloy\n0.5,brass\n"), "");
        assert_mentions(
            &warnings("x,alloy,g\n0.5,steel,9.81\n0.5,oak,1.62\n"),
            &["\"g\" was 9.81 in every run", "level \"oak\", as row(s) 3"],
        );
        assert_mentions(&warnings("0.5,1.62,steel\n"), &["\"g\" was 9.81"]);
    }
    shell.succeed("fit t --response y --factor x=0:1 --factor fluid=1.5 -o m.json");
    assert_mentions(&warnings("x,fluid\n0.5,2\n"), &["\"fluid\" was 1.5"]);
    assert_mentions(
        &shell.succeed("fit t --response y --factor x=0:1 --factor 'alloy=value=steel' -o m.json").stderr,
        &["is fixed, but differs"],
    );
}

#[test]
fn other_signs_of_a_bad_run_are_named_by_row() {
    let (shell, fit) = (Shell::new(), "fit t --response y --inputs a,k --restarts 0 -o m");
    let table = "# trial\na,k,status,y\n1,steel,ok,311\n2,Steel,Not converged,318\n3,iron,ok,325\n4,iron,ok,0\n5,steel,ok,332\n6,Steel,ok,318\n";
    let phrases = ["\"Not converged\" in row(s) 4", "\"y\" is 0 in row(s) 6", "separate levels \"Steel\", \"steel\""];
    assert_mentions(&shell.write("t", table).succeed(fit).stderr, &phrases);
    shell.write("t", table.replace("325", "1.7e308")).refuses(fit, &["row 5", "1e150", "--failed-value"]);
}

#[test]
fn a_run_whose_flag_says_that_it_failed_is_left_out() {
    for (name, [sound, failed]) in
        [("converged", ["True", "False"]), ("Converged", ["1", "0"]), ("exit_code", ["0", "3"])]
    {
        let (shell, mut table) = (Shell::new(), format!("a,y,{name}\n4.5,50,{failed}\n"));
        table.extend([1, 2, 3, 6, 7].map(|a| format!("{a}.5,{},{sound}\n", 2 * a + 1)));
        let outcome = shell.write("t", table).write("p", "a\n4.5\n").succeed("fit t --response y -o m");
        assert_mentions(&outcome.stderr, &[&format!("warning: \"{name}\" says \"{failed}\" in row(s) 2")]);
        // The other runs have y = 2a.
        assert!((crate::shell::numbers(&shell.out("predict m p"))[0][1] - 9.0).abs() < 0.01, "{name}");
    }
}

#[test]
fn a_numeric_level_that_was_never_run_draws_a_warning() {
    let shell = Shell::new();
    shell.write("t", "c,y\n1,3\n2,4\n8,9\n").succeed("fit t --response y --factor c=1|2|4|8 -o m");
    let outcome = shell.write("p", "c\n2\n4\n8\n").succeed("predict m p");
    assert_mentions(&outcome.stderr, &["no run had \"c\" at its level in row(s) 3\n"]);
}
