//! `predict --gradient` and `--draws`, and the same bytes on every instruction set.

use crate::shell::{Shell, numbers};

const FACTORS: &str =
    "--factor speed=100:300 --factor alloy=steel|brass --factor leak=0.001:10:log --factor fins=2:40:integer";
const POINTS: &str = "fins,leak,alloy,speed\n10,0.01,steel,150\n30,2,brass,250\n";

/// Of u = speed²/1000 + 3·ln(leak), twice that for brass, and v = fins·speed.
fn fitted(flags: &str) -> Shell {
    let shell = Shell::new();
    let design = shell.out(&format!("design -n 60 {FACTORS} --effort low"));
    let with_results = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        let [speed, leak, fins] = [0, 2, 3].map(|column| cells[column].parse::<f64>().unwrap());
        let u = (speed * speed / 1000.0 + 3.0 * leak.ln()) * if cells[1] == "brass" { 2.0 } else { 1.0 };
        format!("{line},{u},{}\n", fins * speed)
    };
    let rows: String = design.lines().skip(1).map(with_results).collect();
    shell.write("r.csv", format!("speed,alloy,leak,fins,u,v\n{rows}")).write("p.csv", POINTS);
    shell.succeed(&format!("fit r.csv {FACTORS} --effort low -o m.json {flags}"));
    shell
}

/// The names and the numbers after the points' own columns.
fn added(csv: &str) -> (Vec<&str>, Vec<Vec<f64>>) {
    let lines = Vec::from_iter(csv.lines().map(|line| line.splitn(5, ',').last().unwrap()));
    (lines[0].split(',').collect(), numbers(&lines.join("\n")))
}

/// The reference is the formulas' own derivatives.
#[test]
fn gradients_are_in_the_users_units() {
    for flags in ["", "--kernel matern72"] {
        let csv = fitted(&format!("--response u,v {flags}")).out("predict m.json p.csv --gradient");
        let (names, rows) = added(&csv);
        assert_eq!(names[..6], ["u_mean", "u_sd", "u_gradient_speed", "u_gradient_leak", "u_gradient_fins", "v_mean"]);
        let expected = [[0.3, 300.0, 0.0, 10.0, 150.0], [1.0, 3.0, 0.0, 30.0, 250.0]];
        for (row, expected) in rows.iter().zip(expected) {
            for (column, expected) in [2, 3, 4, 7, 9].into_iter().zip(expected) {
                assert!((row[column] - expected).abs() < 0.02 * expected + 0.005, "{flags} {}: {row:?}", names[column]);
            }
        }
    }
}

#[test]
fn draws_scatter_about_the_mean_by_the_sd() {
    let shell = fitted("--response u --kernel matern32");
    let csv = shell.out("predict m.json p.csv --draws 4000");
    let (names, rows) = added(&csv);
    assert_eq!((names[2], names[4001], names.len()), ("draw_1", "draw_4000", 4002));
    for row in rows {
        let scores = Vec::from_iter(row[2..].iter().map(|draw| (draw - row[0]) / row[1]));
        let [mean, square] = [1, 2].map(|power| scores.iter().map(|z| z.powi(power)).sum::<f64>() / 4000.0);
        assert!(mean.abs() < 0.07 && (square - 1.0).abs() < 0.1, "{mean} {square}");
    }
    assert_ne!(shell.out("predict m.json p.csv --draws 2"), shell.out("predict m.json p.csv --draws 2 --seed 1"));
    shell.refuses("predict m.json p.csv --draws 10001", &["10001", "10000", "fewer"]);
    shell.refuses("predict m.json p.csv --seed 1", &["--draws"]);
}

#[test]
fn a_model_and_its_predictions_do_not_depend_on_threads_or_instructions() {
    let shell = fitted("--response u,v");
    let written = |threads: usize, instructions: &str| {
        let fit = format!("fit r.csv {FACTORS} --effort low --response u,v -o again.json");
        let [_, predicted] = [&fit, "predict again.json p.csv --gradient --draws 2 --interval 0.9"].map(|line| {
            let mut command = shell.command(&format!("{line} --threads {threads}"));
            let done = command.env("EVENFILL_INSTRUCTIONS", instructions).output().unwrap();
            assert!(done.status.success(), "{done:?}");
            done.stdout
        });
        assert!(shell.read("again.json") == shell.read("m.json"), "{instructions}");
        predicted
    };
    assert_eq!(written(1, "portable"), written(3, "avx2"));
}
