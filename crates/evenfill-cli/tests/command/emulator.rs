//! The automatic model, several responses, intervals and `explain`. Expected values are from the runs' own formulas.

use serde_json::Value;

use crate::results::assert_near;
use crate::shell::{Shell, assert_mentions, numbers};

/// Fitted to a + 2b at 12 runs, and as an emulator to a·b with one run failed. See `fixtures/README.md`.
const MODEL: &str = include_str!("../fixtures/model-v2.json");
const QUICK: &str = "--effort low -o m.json";

/// Runs of a and b, with further cells from each.
fn table(shell: &Shell, n: usize, heading: &str, cells: impl Fn(usize, f64, f64) -> String) -> String {
    let design = numbers(&shell.out(&format!("design -n {n} -d 2 --method lhs")));
    let rows = design.iter().enumerate().map(|(run, x)| format!("{},{},{}\n", x[0], x[1], cells(run, x[0], x[1])));
    format!("a,b,{heading}\n{}", rows.collect::<String>())
}

#[test]
fn a_run_that_failed_for_one_response_serves_the_other() {
    let shell = Shell::new();
    let cells = |run, a: f64, b: f64| match run {
        0 => "FAILED,".into(),
        1 => format!("-9999,{}", a * b),
        2 => format!("{},", a + 2.0 * b),
        _ => format!("{},{}", a + 2.0 * b, a * b),
    };
    shell.write("r.csv", table(&shell, 20, "u,v", cells)).write("p.csv", "b,a\n0.25,0.5\n");
    shell.refuses(
        &format!("fit r.csv --response u,v {QUICK}"),
        &["for \"u\", in row(s) 2 (FAILED);", "for \"v\", in row(s) 2, 4;"],
    );
    for kernel in ["auto", "gaussian"] {
        let reports = shell.json(&format!(
            "fit r.csv --response u,v --drop-failed --failed-value -9999 --kernel {kernel} --plot f.svg {QUICK}"
        ));
        for (report, name) in reports.as_array().unwrap().iter().zip(["u", "v"]) {
            assert!(
                report["response"] == name && report["n"] == 18 && report["dropped"] == 2 && report["kernel"] == kernel
            );
            assert_eq!(report["inputs"].as_array().unwrap().len(), 2);
        }
        let predicted = shell.out("predict m.json p.csv --interval 0.9");
        assert!(predicted.starts_with("b,a,u_mean,u_sd,u_lower,u_upper,v_mean,v_sd,v_lower,v_upper\n"));
        for (found, expected) in numbers(&predicted)[0][2..].chunks(4).zip([1.0, 0.125]) {
            assert!((found[0] - expected).abs() < 1e-3 && found[2] <= found[0] && found[0] <= found[3], "{predicted}");
        }
        assert_mentions(&shell.read("f.svg"), &["observed u", "observed v"]);
    }
    shell.refuses(&format!("fit r.csv --response u,u {QUICK}"), &["--response lists \"u\" twice"]);
    shell.refuses("predict m.json p.csv --interval 95", &["95", "between 0 and 1"]);
}

#[test]
fn a_whole_name_wins_over_a_list_and_another_output_draws_a_warning() {
    let shell = Shell::new();
    shell.write("r.csv", table(&shell, 30, "\"a,b\",heat", |_, a, b| format!("{},{}", a - b, (a * b).exp())));
    let outcome = shell.succeed(&format!("fit r.csv --response a,b --json {QUICK}"));
    assert!(outcome.stdout.starts_with('{'));
    assert_mentions(&outcome.stderr, &["warning: \"heat\": taken as an input", "--response"]);
    let design = numbers(&shell.out("design -n 30 -d 4 --method random"));
    let rows = |extra: fn(&[f64]) -> f64| {
        design.iter().map(|x| format!("{},{},{},{},{}\n", x[0], x[1], x[2], extra(x), x[0] * x[1])).collect::<String>()
    };
    for (extra, is_warned) in [((|x| x[3]) as fn(&[f64]) -> f64, false), (|x| x[0].sin() + x[2] * x[2], true)] {
        shell.write("r.csv", format!("a,b,c,e,y\n{}", rows(extra)));
        assert_eq!(
            shell.succeed(&format!("fit r.csv --response y {QUICK}")).stderr.contains("another output"),
            is_warned
        );
    }
}

#[test]
fn a_noise_column_weighs_the_runs_and_is_no_input() {
    let shell = Shell::new();
    let cells = |run: usize, a: f64, b: f64| {
        if run.is_multiple_of(5) { format!("{},20", a + b + 9.0) } else { format!("{},0.01", a + b) }
    };
    let runs = table(&shell, 25, "y,sd", cells);
    let report = shell.write("r.csv", &runs).json(&format!("fit r.csv --response y --noise-column sd {QUICK}"));
    assert_eq!(report["inputs"].as_array().unwrap().len(), 2);
    assert_near(&report["noise_sd"], 80_f64.sqrt(), 1e-3);
    assert!((numbers(&shell.write("p.csv", "a,b\n0.5,0.25\n").out("predict m.json p.csv"))[0][2] - 0.75).abs() < 0.02);
    shell.refuses(
        "fit r.csv --response y --noise-column sd --kernel matern52 -o m.json",
        &["--noise-column needs --kernel auto"],
    );
    shell.refuses("fit r.csv --response y --noise-column sd,a -o m.json", &["2 columns for 1"]);
    shell.write("r.csv", runs.replacen(",20\n", ",-1\n", 1).replacen(",20\n", ",\n", 1));
    shell.refuses("fit r.csv --response y --noise-column sd -o m.json", &["row 2", "at least 0", "row 7"]);
}

#[test]
fn a_grid_and_a_level_that_one_response_lacks_draw_warnings() {
    let shell = Shell::new();
    let row = |run: u32| {
        let (a, b, is_oak) = (f64::from(run % 3) / 2.0, run / 3 % 3, run >= 9);
        format!(
            "{a},{b},{},{},{}\n",
            if is_oak { "oak" } else { "ash" },
            a + f64::from(b),
            if is_oak { "FAILED".into() } else { a.to_string() }
        )
    };
    shell.write("r.csv", format!("a,b,wood,u,v\n{}", (0..18).map(row).collect::<String>()));
    let warned = shell.succeed(&format!("fit r.csv --response u,v --inputs a,b,wood --drop-failed {QUICK}")).stderr;
    assert!(warned.contains("values of \"a\", as a grid") && !warned.contains("all the same"), "{warned}");
    assert_mentions(
        &shell.write("p.csv", "a,b,wood\n0.5,1,oak\n").succeed("predict m.json p.csv").stderr,
        &["no run that gave \"v\" had \"wood\""],
    );
}

#[test]
fn settings_of_a_single_process_still_give_one_in_format_1() {
    let shell = Shell::new();
    shell.write("r.csv", table(&shell, 12, "y", |_, a, b| (a * b).to_string()));
    for (flags, kernel, version) in [("", "auto", 3), ("--isotropic", "matern52", 1), ("--restarts 1", "matern52", 1)] {
        assert_eq!(shell.json(&format!("fit r.csv --response y -o m.json {flags}"))["kernel"], kernel);
        assert_eq!(serde_json::from_str::<Value>(&shell.read("m.json")).unwrap()["format_version"], version);
    }
}

/// With a normal, b uniform and a step of 1 at one of two levels, the variances are 1/25, 1/3 and 1/4.
#[test]
fn explain_uses_the_factors_distributions_and_keeps_their_names_as_text() {
    let shell = Shell::new();
    let factors = "--factor 'a=normal:mean=1:sd=0.2' --factor '<b>=0:1' --factor 'c=off|<i>'";
    let design = shell.out(&format!("design -n 40 --method lhs {factors}"));
    let simulate = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let [a, b] = [0, 1].map(|cell| cells[cell].parse::<f64>().unwrap());
        format!("{line},{}\n", a + 2.0 * b + f64::from(cells[2] != "off"))
    };
    shell.write("r.csv", format!("a,<b>,c,y\n{}", design.lines().skip(1).map(simulate).collect::<String>()));
    let (report, found) =
        (shell.json(&format!("fit r.csv --response y {factors} {QUICK}")), shell.json("explain m.json -o page.html"));
    let parts = [0.04, 1.0 / 3.0, 0.25];
    let variance: f64 = parts.iter().sum();
    for (input, part) in parts.into_iter().enumerate() {
        for share in [
            &found["inputs"][input]["first_order"],
            &found["inputs"][input]["total"],
            &report["inputs"][input]["sensitivity"],
        ] {
            assert_near(share, part / variance, 0.01);
        }
    }
    assert_near(&found["mean"], 2.5, 0.01);
    assert_near(&found["sd"], variance.sqrt(), 0.01);
    assert_near(&found["quantiles"][3]["value"], 2.5, 0.02);
    assert!(found["inputs"][2]["values"][1] == "<i>" && found["inputs"][0]["distribution"] == "factor");
    assert_near(&found["inputs"][2]["main_effect"][1], 3.0, 0.02);
    let page = shell.read("page.html");
    assert!(
        page.matches("<svg xmlns").count() == 3
            && !["<b>", "<i>", "src=", "href="].iter().any(|text| page.contains(text))
    );

    assert_near(
        &shell.json("explain m.json --factor '<b>=0:0.5' --factor a=1")["sd"],
        (1.0 / 12.0 + 0.25_f64).sqrt(),
        0.01,
    );
    assert_mentions(&shell.succeed("explain m.json --factor '<b>=0:2'").stderr, &["extrapolating", "<b>"]);
    shell.refuses("explain m.json --factor z=0:1", &["no input \"z\""]);
    shell.refuses("explain m.json -o page.csv", &[".html"]);
}

/// For a·b on the unit square, each input's total share is 4/7.
#[test]
fn a_single_kernels_report_has_the_true_shares() {
    let shell = Shell::new();
    let design = numbers(&shell.out("design -n 21 -d 2 --method korobov"));
    let rows = design.iter().map(|x| format!("{},{},{}\n", x[0], x[1], x[0] * x[1]));
    shell.write("r.csv", format!("a,b,y\n{}", rows.collect::<String>()));
    let report = shell.json("fit r.csv --response y --kernel gaussian -o m.json");
    (0..2).for_each(|input| assert_near(&report["inputs"][input]["sensitivity"], 4.0 / 7.0, 0.005));
}

#[test]
fn a_version_2_model_opens_and_no_damage_to_it_panics() {
    let shell = Shell::new();
    let found = numbers(&shell.write("m.json", MODEL).write("p.csv", "a,b\n0.5,0.25\n").out("predict m.json p.csv"));
    assert!((found[0][2] - 1.0).abs() < 1e-3 && (found[0][4] - 0.125).abs() < 1e-3, "{found:?}");
    for (from, to) in [
        ("\"weight\":", "\"weight\":-"),
        ("\"log_lengths\":[", "\"log_lengths\":[0,"),
        ("\"terms\":[", "\"terms\":[[[9,1]],"),
        ("\"x\":[", "\"x\":[0,"),
        ("\"observed\":[", "\"observed\":[0,"),
        ("\"noise\":\"fitted\"", "\"noise\":\"given\""),
        ("\"quantiles\":[0.0,1.0]", "\"quantiles\":[]"),
        ("\"radial\"", "\"product\""),
    ] {
        shell.write("m.json", MODEL.replace(from, to)).refuses("explain m.json", &["m.json", "damaged"]);
    }
}

#[test]
fn a_stored_model_of_many_runs_predicts_its_function() {
    let shell = Shell::new();
    shell.write("m.json", include_str!("../fixtures/model-v2-large.json")).write("p.csv", "x\n250.5\n1000\n1777\n");
    let rows = numbers(&shell.out("predict m.json p.csv"));
    assert!(
        rows.len() == 3 && rows.iter().all(|row| (row[1] - 100.0 * (row[0] / 300.0).sin()).abs() < 0.2),
        "{rows:?}"
    );
}

/// It is nearly exact, so any other rounding moves its prediction in the eighth digit. The figures are those that it
/// gave when it was saved, and the closed form.
#[test]
fn a_stored_deterministic_model_predicts_the_same_on_every_processor() {
    let shell = Shell::new();
    shell.write("m.json", include_str!("../fixtures/model-v2-deterministic.json")).write("p.csv", "a,b\n0.5,0.25\n");
    let row = &numbers(&shell.out("predict m.json p.csv"))[0];
    assert!((row[2] - 2.060_901_388_796_600_6).abs() < 1e-12 && (row[3] - 1.575_182_887e-5).abs() < 1e-12, "{row:?}");
    assert!((row[2] - 1.25 * 0.5_f64.exp()).abs() < row[3]);
}
