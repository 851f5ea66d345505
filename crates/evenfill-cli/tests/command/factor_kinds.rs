//! Steps, typed levels and distributions, however they are spelled; and columns that are never ignored in silence.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::shell::{Shell, assert_mentions, numbers};

const DESIGN: &str = "design -n 13 --method korobov";

/// Each table gives the design of these flags, with no warning.
#[track_caller]
fn assert_spellings(flags: &[&str], tables: &[&str]) {
    let shell = Shell::new();
    let expected =
        shell.out(&flags.iter().fold(DESIGN.into(), |line: String, flag| format!("{line} --factor '{flag}'")));
    for table in tables {
        let outcome = shell.pipe(table.as_bytes(), &format!("{DESIGN} --factors -"));
        assert!(
            outcome.stdout == expected && !outcome.stderr.contains("no effect"),
            "{table}\n{}{}",
            outcome.stderr,
            outcome.stdout
        );
    }
}

#[test]
fn headings_are_known_by_their_words_in_any_layout() {
    assert_spellings(
        &["Na=10:20", "load=1:5"],
        &[
            "ParamName,MinVal,MaxVal\nNa,10,20\nload,1,5\n",
            "id,Input parameter,Default,Upper plausible value,Lower plausible value,Units\n1,Na,12,20,10,mM\n2,load,2,5,1,kN\n",
            "descriptors lower_bounds upper_bounds\nNa 10 20\nload 1 5\n",
            "name,low,high\n,mm,mm\nNa,10,20\nload,1,5\n",
            "name,range\nNa,\"[10, 20]\"\nload,1 to 5\n",
            "Na 10 20 ions unif\nload 1 5 NA unif\n",
            "Na,load\nmol/L,kN\n10,1\n20,5\n",
            "# Inputs\n\nFrom the data sheet.\n\n| Name | Min | Max |\n|:--|--:|--:|\n| `Na` | 10 | 20 |\n| **load** | 1 | 5 |\n\nSee also 3, 4.\n",
            "name | low | high\n--- | --- | ---\nNa | 10 | 20\nload | 1 | 5\n",
            "name    low    high\n------  -----  ------\nNa      10     20\nload    1      5\n",
            r#"{"Na": [10, 20], "load": [1, 5]}"#,
            r#"{"Na": {"min": 10, "max": 20}, "load": {"min": 1, "max": 5}}"#,
            r#"{"num_vars": 2, "names": ["Na", "load"], "bounds": [[10, 20], [1, 5]]}"#,
            r#"{"name": {"0": "Na", "1": "load"}, "low": {"0": 10, "1": 1}, "high": {"0": 20, "1": 5}}"#,
        ],
    );
}

#[test]
fn a_column_that_changes_the_meaning_is_honoured() {
    assert_spellings(
        &["leak=1:1000:log", "blades=2:8:integer", "g=9.81"],
        &[
            "name,low,high,log,dtype\nleak,1,1000,TRUE,float64\nblades,2,8,FALSE,int64\ng,9.81,9.81,,\n",
            "name,low,high,transform,is_integer,value,vary\nleak,1,1000,log10,no,5,yes\nblades,2,8,none,x,3,yes\ng,9,10,,,9.81,no\n",
            "parnme,partrans,parchglim,parval1,parlbnd,parubnd,pargp,scale,offset,dercom,type\n\
             leak,log,factor,5,1,1000,k,1.0,0.0,1\nblades,none,factor,3,2,8,k,1.0,0.0,1,int\ng,fixed,factor,9.81,9,10,k,1.0,0.0,1\n",
            ",leak,blades,g\ntype,real,integer,\nlow,1,2,9.81\nhigh,1000,8,9.81\nscale,log,,\n",
        ],
    );
    assert_spellings(
        &["t=0:10:step=2.5", "cores=1|2|4", "alloy=steel|brass"],
        &[
            "name,low,high,step,levels\nt,0,10,2.5,\ncores,,,,1|2|4\nalloy,,,,steel|brass\n",
            "name,min,max,Step size,choices\nt,0,10,2.5,\ncores,1,4,,\"[1, 2, 4]\"\nalloy,,,,\"['steel', 'brass']\"\n",
            "name;low;high;increment;values\nt;0;10;2,5;\ncores;;;;1 2 4\nalloy;;;;steel, brass\n",
            "name,low,high,step,levels\nt,0,10,2.5,\ncores,,,,\"1,2,4\"\nalloy,,,,steel;brass\n",
            "Factor,low,high,step,Level 1,Level 2,Level 3\nt,0,10,2.5\ncores,,,,1,2,4\nalloy,,,,steel,brass\n",
            r#"[{"name": "t", "low": 0, "high": 10, "step": 2.5}, {"name": "cores", "levels": [1, 2, 4]}, {"name": "alloy", "levels": ["steel", "brass"]}]"#,
        ],
    );
    assert_spellings(
        &["load=45:70:normal:mean=50:sd=5", "gap=0:4:triangular:mode=1", "life=weibull:shape=2:scale=3"],
        &[
            "name,distribution,mean,sd,min,max,mode,shape,scale\nload,normal,50,5,45,70\ngap,triangular,,,0,4,1\nlife,weibull,,,,,,2,3\n",
            "name,pdf,mu,variance,lb,ub,Most likely,k,scale\nload,,50,25,45,70\ngap,Triang,NA,NA,0,4,1\nlife,Weibull,,,0,inf,,2,3\n",
        ],
    );
    assert_spellings(
        &["gap=0:4:triangular:mode=1", "life=weibull:shape=2:scale=3"],
        &["gap 4 0.25 NA triang\nlife 2 3 NA weibull\n"],
    );
    // A gamma of mean 6 and sd 3, and a beta of mean 0.5 and sd 0.25, by the formulas for their moments.
    assert_spellings(
        &[
            "a=gamma:shape=4:scale=1.5",
            "b=beta:alpha=1.5:beta=1.5",
            "c=gamma:shape=1:scale=4",
            "d=2:6:beta:alpha=2:beta=4",
        ],
        &[
            "name,distribution,mean,sd,rate,low,mode,high\na,gamma,6,3\nb,beta,0.5,0.25\nc,exponential,,,0.25\nd,PERT,,,,2,3,6\n",
        ],
    );
}

#[test]
fn a_column_that_is_not_honoured_is_named() {
    let shell = Shell::new();
    let expected = shell.out(&format!("{DESIGN} --factor a=1:5"));
    for (heading, cell) in [
        ("transform", "sqrt"),
        ("partrans", "tied"),
        ("decimals", "2"),
        ("levels", "3"),
        ("step", "9"),
        ("mean", "2"),
        ("mode", "2"),
        ("offset", "10"),
        ("scale", "1000"),
        ("active", "no"),
        ("log", "maybe"),
        ("Lower pilot", "2"),
    ] {
        let outcome = shell
            .write("f", format!("name,low,high,{heading}\na,1,5,{cell}\n"))
            .succeed(&format!("{DESIGN} --factors f"));
        assert_eq!(outcome.stdout, expected, "{heading}");
        assert_mentions(&outcome.stderr, &["warning", heading, "no effect"]);
    }
    assert_mentions(
        &shell.write("f", ",a\nlow,1\nhigh,5\ndecimals,2\n").succeed(&format!("{DESIGN} --factors f")).stderr,
        &["\"decimals\""],
    );
    assert_mentions(
        &shell.write("f", "name,min [log10],max [log10]\na,1,5\n").succeed(&format!("{DESIGN} --factors f")).stderr,
        &["log10"],
    );
    assert_mentions(
        &shell
            .write("f", "name,low,high,levels\na,1,5\nb,,,steel brass\n")
            .succeed(&format!("{DESIGN} --factors f"))
            .stderr,
        &["only level"],
    );
    for (flag, fault) in [
        ("a=1:5:step=9", "within the range"),
        ("a=1:5:stp=1", "\"stp\" is unknown"),
        ("a=gamma:alpha=2:beta=3", "a scale or a rate"),
        ("a=1:9:log:step=2", "keep one"),
    ] {
        shell.refuses(&format!("{DESIGN} --factor {flag}"), &[fault]);
    }
}

#[test]
fn levels_and_steps_keep_their_types() {
    let shell = Shell::new();
    let table = "name,low,high,step,levels,type\nwhole,0,10,5\nreal,0,0.3,0.1\ncores,,,,1|2.5|1e3\non,,,,true|false\n\
                 code,,,,007|010\nmesh,,,,1|2,category\nswitch,,,,,bool\n";
    shell.write("f.csv", table).succeed("design -n 12 --factors f.csv --effort low -o runs.json");
    let runs: Vec<Value> = serde_json::from_str(&shell.read("runs.json")).unwrap();
    let expected = json!({"whole": [0, 5, 10], "real": [0.0, 0.1, 0.2, 0.3], "cores": [1, 2.5, 1e3], "on": [true, false],
                          "code": ["007", "010"], "mesh": ["1", "2"], "switch": [true, false]});
    for (name, levels) in expected.as_object().unwrap() {
        let levels: BTreeSet<String> = levels.as_array().unwrap().iter().map(Value::to_string).collect();
        assert_eq!(runs.iter().map(|run| run[name].to_string()).collect::<BTreeSet<_>>(), levels, "{name}");
    }
    for format in ["csv", "xlsx"] {
        shell.succeed(&format!("design -n 12 --factors f.csv --effort low -o runs.{format}"));
        let measured = |file: &str| shell.json(&format!("score {file} --factors f.csv"))["covering_radius"].clone();
        assert_eq!(measured(&format!("runs.{format}")), measured("runs.json"));
    }
}

/// The levels 1 and 2 of 1|2|4|8 are a seventh of the way from first to last, which are ¾ apart.
#[test]
fn numeric_levels_are_as_far_apart_as_their_values() {
    let shell = Shell::new();
    let radius =
        |factor: &str| shell.json(&format!("score t --factor '{factor}'"))["separation_radius"].as_f64().unwrap();
    shell.write("t", "cores\n1\n2\n8\n");
    for (factor, expected) in
        [("cores=8|1|4|2", 0.75 / 14.0), ("cores=1|2|4|8:log", 0.125), ("cores=1|2|4|8:category", 0.25)]
    {
        assert!((radius(factor) - expected).abs() < 1e-15, "{factor}");
    }
    assert_mentions(&shell.succeed("score t --factor cores=1:9:step=2").stderr, &["none of its levels in row(s) 3, 4"]);
}

#[test]
fn correlations_come_from_rows_or_a_square() {
    let shell = Shell::new();
    let line = "design -n 100 --factor a=0:1 --factor B=5:2:normal --factor g=1 --factor c=1:9:log --method korobov --correlations r";
    let outcome = shell.write("r", "a,B,0.7\nc,a,-0.4\n").succeed(&format!("{line} --report report.json"));
    let runs = numbers(&outcome.stdout);
    let rank = |column: usize, run: &Vec<f64>| runs.iter().filter(|other| other[column] < run[column]).count() as f64;
    let spearman =
        |a, b| 1.0 - 6.0 * runs.iter().map(|run| (rank(a, run) - rank(b, run)).powi(2)).sum::<f64>() / 999_900.0;
    let report: Value = serde_json::from_str(&shell.read("report.json")).unwrap();
    assert!((report["correlations"][1]["achieved"].as_f64().unwrap() - spearman(0, 3)).abs() < 1e-12);
    assert!((spearman(0, 1) - 0.7).abs() < 0.01 && (spearman(0, 3) + 0.4).abs() < 0.01 && spearman(1, 3).abs() < 0.01);
    assert_mentions(&outcome.stderr, &[&format!("a and B {:.3} (asked 0.7)", spearman(0, 1))]);

    let square = shell.write("r", ",a,B,c\na,1,0.7,-0.4\nB,0.7,1,0\nc,-0.4,0,1\n").out(line);
    for table in [
        "factor;factor;correlation\na;b;0,7\na;c;-0,400\nB;c;0\n",
        "name,a,B,c\na,1\nB,0.7,1\nc,-0.4,0,1\n",
        ",a,B,c\na,-\nB,0.7,-\nc,-0.4,0,-\n",
        "a;b;0,7\na;c;-0,4\nB;c;0\n",
        "x,y,p_value,correlation\na,B,0.01,0.7\na,c,0.02,-0.4\nB,c,0.9,0\n",
        "a,b,rho\na,B,0.7\na,c,-0.4\nB,c,0\n",
        ",a,B,c\na,,0.7,-0.4\nB,,,0\n",
        "\"c\" \"B\" \"a\"\n\"a\" -0.4 0.7 1\n\"B\" 0 1 0.7\n\"c\" 1 0 -0.4\n",
        "a,B,c\n1,0.7,-0.4\n0.7,1,0\n-0.4,0,1\n",
        "1 0.7 -0.4\n0.7 1 0\n-0.4 0 1\n",
    ] {
        assert_eq!(shell.write("r", table).out(line), square, "{table}");
    }
    for (table, fault) in [
        ("a,d,0.5\n", "no factor \"d\""),
        ("a,B,about 0.7\na,c,0.4\n", "row 1: \"about 0.7\""),
        ("x,y,rho\na,B,high\na,c,0.4\n", "row 2: \"high\""),
        ("a,B,0.01,0.7\n", "several numbers"),
        (",a,B\na,4,1\nB,1,9\n", "from -1 to 1"),
        ("a,B,0.9\nB,c,0.9\n", "all at once"),
        ("1,0.5\n0.5,1\n", "square"),
    ] {
        shell.write("r", table).refuses(line, &["r: ", fault]);
    }
    assert_mentions(&shell.write("r", "x,y,rho\n").succeed(line).stderr, &["warning", "no correlations"]);
}

#[test]
fn a_heading_that_says_more_than_its_role_draws_a_warning() {
    let shell = Shell::new();
    let remarks = |header: &str| {
        shell.write("f", format!("name,{header}\na,1,9,2\n")).succeed("design -n 3 --method sobol --factors f").stderr
    };
    for (header, heading) in [
        ("low (%),high (%),nominal", "low (%)"),
        ("lower tol,upper tol,nominal", "upper tol"),
        ("min factor,max factor,base", "min factor"),
        ("mean,sd (2 sigma),note", "sd (2 sigma)"),
        ("mean (log10),sd (log10),note", "mean (log10)"),
        ("low,high,steps", "steps"),
        ("low,high,step (count)", "step (count)"),
    ] {
        assert_mentions(&remarks(header), &["warning", &format!("{heading:?} as the plain")]);
    }
    for header in
        ["Low (-1),High (+1),step [mm]", "factor_min,Maximum plausible value,note", "mean (mu),sd [kN/m],note"]
    {
        assert!(!remarks(header).contains("warning"), "{header}");
    }
    assert_mentions(&shell.succeed("design -n 3 --factor e=20:1:lognormal").stderr, &["its median is 4.852e8"]);
}

#[test]
fn other_tools_tables_give_the_design_of_the_plain_one() {
    let shell = Shell::new();
    let design = |table: &str| shell.write("f", table).succeed("design -n 6 --method sobol --factors f");
    let plain = design("name,low,high,levels\na,-5,20\nb,,,old|new\n").stdout;
    for table in [
        "Factor,Name,Type,Low,High\nA,a,Numeric,-5,20\nB,b,Text,old,new\n",
        "name,range,type\na,-5-20\nb,old|new,factor\n",
        "descriptors,lower_bounds,upper_bounds,levels\n'a',-5,20\n'b',,,old|new\n",
    ] {
        assert_eq!(design(table).stdout, plain, "{table}");
    }
    let sectioned = design("name,low,high,levels\nGeometry,,,\na,-5,20,\nMaterial,,,\nb,,,old|new\n");
    assert_eq!(sectioned.stdout, plain);
    assert_mentions(&sectioned.stderr, &["warning", "\"Geometry\", \"Material\""]);
    shell.write("f", "name,low,high\na,0,1\nb,,\n").refuses("design -n 6 --factors f", &["row 3", "empty"]);
}
