//! What the pictures show, read back from their SVG. Counts are those of the tables as they are written here.

use crate::shell::{Shell, assert_mentions};

const FACTORS: &str = "name,low,high,scale,levels,unit\nflow,0.01,100,log,,l/s\nalloy,,,,steel|<i>brass & tin,\n";
const CHECKPOINT: &str = "flow,alloy,drag,extra,status,failure\n0.01,steel,1,,done,\n0.1,steel,2,5,done,\n\
                          1,steel,,,failed,exit 3\n10,<i>brass & tin,,,failed,exit 3\n100,<i>brass & tin,,,pending,\n";
/// How the outline of each marker goes on after its first move.
const DOT: char = 'h';
const CROSS: char = 'l';

/// The centres of the markers with this stroke, without the legend's.
fn centres(svg: &str, stroke: char) -> Vec<[f64; 2]> {
    let paths = svg.lines().filter_map(|line| line.strip_prefix("<path d=\"M")?.split('"').next());
    let paths = paths.filter(|path| if stroke == DOT { path.ends_with("h.01") } else { path.contains(stroke) });
    let centre = |mark: &str| {
        let (x, y) = mark.split(['h', 'm']).next().unwrap().split_once(' ').unwrap();
        [x, y].map(|number| number.parse::<f64>().unwrap())
    };
    paths.flat_map(|path| path.split('M')).map(centre).filter(|[_, y]| *y > 45.0).collect()
}

/// The place of the first label with this text.
fn label(svg: &str, text: &str) -> [f64; 2] {
    let line = svg.lines().find(|line| line.ends_with(&format!(">{text}</text>")));
    let parts = Vec::from_iter(line.unwrap_or_else(|| panic!("no label {text}")).split('"'));
    [1, 3].map(|place| parts[place].parse().unwrap())
}

#[test]
fn failed_runs_are_crosses_at_their_values_with_or_without_factors() {
    let shell = Shell::new();
    shell.write("f.csv", FACTORS).write("r.csv", CHECKPOINT);
    for (flags, title) in [("--factors f.csv", ">flow (l/s)<"), ("", ">flow<")] {
        let svg = shell.out(&format!("plot r.csv {flags} -o -"));
        assert_mentions(&svg, &[title, "done (2)", "failed (2)", "pending (1)"]);
        assert!(!svg.contains("<i>") && !svg.contains("drag"));
        // On a log scale from 0.01 to 100, a decade is a quarter of the panel's 440 units.
        let (crosses, [one, _]) = (centres(&svg, CROSS), label(&svg, "1"));
        assert_eq!([label(&svg, "0.1")[0], label(&svg, "10")[0]], [one - 110.0, one + 110.0]);
        assert_eq!(Vec::from_iter(crosses.iter().map(|[x, _]| x - one)), [0.0, 110.0]);
        for ([_, y], level) in crosses.into_iter().zip(["steel", "&lt;i&gt;brass &amp; tin"]) {
            assert!((label(&svg, level)[1] - y).abs() < 5.0, "{level}");
        }
    }
}

#[test]
fn a_response_or_a_flag_says_how_a_run_went() {
    let shell = Shell::new();
    let table = "a,b,y,converged,note\n10,5,1,1,\n20,6,NaN,1,\n30,9,FAILED,1,\n40,7,2,0,\n50,8,,1,\n60,4,queued,1,\n\
                 70,3,4,1,see log\n";
    let svg = shell.write("r.csv", table).out("plot r.csv -o -");
    assert_mentions(&svg, &["done (2)", "failed (3)", "no result (1)", "pending (1)"]);

    // A level is no verdict, even of a factor that is not drawn.
    shell.write("f.csv", "name,low,high,levels\na,0,9,\nb,0,9,\nmode,,,none|timeout\n");
    shell.write("d.csv", "a,b,mode\n1,2,none\n3,4,timeout\n");
    assert!(!shell.out("plot d.csv --factors f.csv --inputs a,b -o -").contains("failed"));
}

#[test]
fn a_table_in_the_unit_cube_keeps_that_range_and_a_slip_is_refused() {
    let shell = Shell::new();
    let outcome = shell.write("u.csv", "a,b,tag\n0.4,0.45,x\n0.6,0.55,y\n0.5,0.4,x\n").succeed("plot u.csv -o -");
    assert_mentions(&outcome.stdout, &["3 runs of 2 inputs", ">0<", ">1<", "largest hole"]);
    assert!(!outcome.stderr.contains("taken from the runs"));
    shell.write("t.csv", "a,b\n10,2\n1.2.3,3\n12,4\n").refuses("plot t.csv -o t.svg", &["row 3", "1.2.3"]);
    shell.write("t.csv", "a,b\n10,2\n").refuses("plot t.csv -o t.svg", &["no input differs", "--factors"]);
}

#[test]
fn runs_on_one_level_do_not_hide_each_other() {
    let shell = Shell::new();
    let rows = String::from_iter(
        (0..24).map(|run| format!("{},{},{}\n", ["p", "q"][run % 2], ["r", "s", "t"][run % 3], 10 + run / 8)),
    );
    shell.write("r.csv", format!("a,b,c\n{rows}"));
    shell.write("f.csv", "name,low,high,levels\na,,,p|q\nb,,,r|s|t\nc,0,20,\n");
    for inputs in ["a,b", "a,c"] {
        let svg = shell.out(&format!("plot r.csv --factors f.csv --inputs {inputs} -o -"));
        let dots = centres(&svg, DOT);
        assert_eq!(dots.len(), 24);
        // By brute force: the dots, of radius 3, are clear of each other, and half are nearer to each level.
        for (place, [x, y]) in dots.iter().enumerate() {
            assert!(dots[..place].iter().all(|other| (x - other[0]).hypot(y - other[1]) >= 6.0), "{inputs}");
        }
        assert_eq!(dots.iter().filter(|[x, _]| (x - label(&svg, "p")[0]).abs() < 40.0).count(), 12);
    }
}

#[test]
fn a_models_pictures_count_the_runs_that_they_leave_out() {
    let shell = Shell::new();
    let runs = |shift: f64| {
        let row = |run: u32| (f64::from(run) + shift) / 4.0;
        String::from_iter((0..17).map(row).map(|x| format!("{x},{},done\n", 10_f64.powf(x))))
    };
    let ended = "0.3,,failed\n1.3,NaN,failed\n2.3,,failed\n3.3,,pending\n";
    shell.write("r.csv", format!("x,y,status\n{}{ended}", runs(0.0)));
    shell.succeed("fit r.csv --response y --drop-failed --effort low -o m.json --plot fit.svg");
    let svg = shell.read("fit.svg");
    assert_mentions(&svg, &["Not shown: 3 runs that failed, 1 pending or incomplete<"]);
    // Decades are evenly spaced on a log scale.
    let [ten, hundred, thousand] = ["10", "100", "1000"].map(|text| label(&svg, text)[0]);
    assert!((ten + thousand - 2.0 * hundred).abs() < 0.3);

    shell.write("v.csv", format!("x,y,status\n{}{ended}1,10,done\n", runs(0.5)));
    shell.succeed("validate m.json v.csv --plot v.svg");
    assert_mentions(
        &shell.read("v.svg"),
        &["Not shown: 3 runs that failed, 1 pending, 1 that the model was fitted to"],
    );
    shell.succeed("optimize m.json --minimize y --plot o.svg");
    assert_mentions(&shell.read("o.svg"), &["runs (17)", "Not shown: 3 runs that failed<"]);
}
