use crate::shell::{Shell, assert_mentions, numbers, utf16};

const DESIGN: &str = "design -n 13 --method korobov";
const CLEAN: &str = "name,low,high\nDébit µ,0.5,1200\nT,-40,85.25\n";

#[test]
fn every_form_gives_the_design_of_the_clean_file() {
    let shell = Shell::new();
    let expected = shell.write("f", CLEAN).out(&format!("{DESIGN} --factors f"));
    assert_eq!(shell.out(&format!("{DESIGN} --factor 'Débit µ=0.5:1200' --factor T=-40:85.25")), expected);
    assert_eq!(shell.pipe(CLEAN.as_bytes(), &format!("{DESIGN} --factors -")).stdout, expected);
    let texts = [
        "\u{feff}name,low,high\r\nDébit µ,0.5,1200\r\nT,-40,85.25",
        "name,low,high\rDébit µ,0.5,1200\rT,-40,85.25\r",
        "Pump study;;\n;;\nParameter;Min;Max\nDébit µ;0,5;1200\n;;\nT;−40;85,25\n",
        "sep=;\nFACTOR;note;Upper bound;Lower bound;\nDébit µ;a, b, c;1.2e3;5D-1;\nT;;85.25;-40;\n",
        "name\tmin\tmax\tunit\nDébit µ\t0.5\t1200\tl/s\nT\t-40\t85.25\t°C\n",
        "name       low    high\nDébit µ    0.5    1200\nT          -40    85.25\n",
        "\"name\", \"low\", \"high\"\n\"Débit µ\", \"0.5\", \"1,200\"\n\"T\", -40, 85.25\n",
        ",name,low,high\n0,Débit µ,0.5,1200\n1,T,-40,85.25\n",
        ",low,high\nDébit µ,0.5,1200\nT,-40,85.25\n",
        "# the pump's \"inputs\n\"Débit µ\" 0.5 1200 G1 unif\n#old 1 2\nT -40 85.25 G2 # in °C\n",
        "Débit µ,0.5,1200\nT,-40,85.25\n",
        "Débit µ,T\n0.5,-40\n1200,85.25\n",
        "Débit µ,T,Remarks\n0.5,-40,from the data sheet\n1200,85.25,guessed\n",
        "Débit µ,T\n0.5,-40\n600,0\n1200,85.25\n",
        ",Débit µ,T\nhigh,1200,85.25\nlow,0.5,-40\ndecimals,2,2\n",
    ];
    let latin1: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    let encoded = [
        utf16(&format!("\u{feff}{CLEAN}"), true),
        utf16(&format!("\u{feff}{CLEAN}"), false),
        utf16(CLEAN, true),
        latin1,
    ];
    for bytes in texts.iter().map(|text| text.as_bytes().to_vec()).chain(encoded) {
        let outcome = shell.pipe(&bytes, &format!("{DESIGN} --factors -"));
        assert_eq!(outcome.stdout, expected, "{}\n{}", String::from_utf8_lossy(&bytes), outcome.stderr);
    }
}

#[test]
fn a_workbook_is_read_from_wherever_its_table_starts() {
    let (shell, mut workbook) = (Shell::new(), rust_xlsxwriter::Workbook::new());
    workbook.add_worksheet().write(0, 0, "See the next sheet").unwrap();
    let sheet = workbook.add_worksheet().set_name("inputs").unwrap();
    sheet.write(0, 0, "Pump study").unwrap().write_row(2, 1, ["Name", "Low", "High"]).unwrap();
    sheet.write(3, 1, "Débit µ").unwrap().write_row(3, 2, [0.5, 1200.0]).unwrap();
    sheet.write(5, 1, "T").unwrap().write_row(5, 2, ["-40", "85,25"]).unwrap();
    workbook.save(shell.path("f.xlsx")).unwrap();
    shell.refuses(&format!("{DESIGN} --factors f.xlsx --factors-sheet runs"), &["--factors-sheet", "\"inputs\""]);
    let expected = shell.write("f", CLEAN).out(&format!("{DESIGN} --factors f"));
    assert_eq!(shell.out(&format!("{DESIGN} --factors f.xlsx")), expected);
}

#[test]
fn what_is_truly_ambiguous_names_the_flag_that_settles_it() {
    let shell = Shell::new();
    let design = |flags: &str| format!("design -n 1 --method sobol --no-scramble --factors f {flags}");
    shell
        .write("f", "a,b\n0.25,0.3\n1,0.7\n6,6\n")
        .refuses(&design(""), &["ambiguous", "row 4", "decimals", "--bound-rows 1,2"]);
    assert_eq!(numbers(&shell.out("design -n 1 --factors f --bound-rows 1,2")), [[0.625, 0.5]]);
    shell.write("f", "name;low;high\na;1,500;2000\n").refuses(&design(""), &["row 2", "1,500", "--decimal"]);
    assert_eq!(numbers(&shell.out(&design("--decimal comma"))), [[1.5]]);
    assert_eq!(numbers(&shell.out(&design("--decimal point"))), [[1500.0]]);
    shell.write("f", "Name;Von;Bis\na;1;2\nb;3;4\n").refuses(&design(""), &["\"Von\"", "low and high"]);
    shell
        .write("f", [CLEAN.as_bytes(), b"x\xe9,1,2\n"].concat())
        .refuses(&design(""), &["line 4 is not UTF-8", "--encoding"]);
    assert_mentions(
        &shell.write("f", format!("{CLEAN}Total,-39.5,1285.25\n")).succeed(&design("")).stderr,
        &["row 4", "totals"],
    );
    shell.write("f", b"name,low,high\nd\xe8lka,1,2\n");
    assert_mentions(&shell.succeed(&design("")).stderr, &["windows-1252", "--encoding"]);
    assert!(shell.out(&design("--encoding windows-1250")).starts_with("dčlka\n"));
}

#[test]
fn every_bad_row_is_listed_at_once() {
    let shell = Shell::new();
    let table = "name,low,high,scale,dist\nok,0,1\nturned,2,1\nzero,0,1,log\nok,3,4\nword,90percent,1\nodd,0,1,,cauchy\nlong,0,5,1,5,x\n";
    shell.write("f.csv", table).refuses(
        "design -n 5 --factors f.csv",
        &[
            "f.csv: 6 problems",
            "row 3: factor \"turned\": low 2.0 is above high 1.0",
            "row 4: factor \"zero\": a log scale",
            "row 5: the name \"ok\" is repeated from row 2",
            "row 6: factor \"word\": low: \"90percent\"",
            "row 7: factor \"odd\": the dist \"cauchy\"",
            "row 8: it has 6 cells",
        ],
    );
    shell.write("f.csv", "name,low\na,1\n").refuses("design -n 5 --factors f.csv", &["f.csv", "no high column"]);
    shell.refuses("design -n 5 --factor a", &["--factor \"a\"", "speed=10:20"]);
    shell.refuses("design -n 7 --factor 'a=x|y' --factor b=1:3:int", &["7 runs", "6 combinations"]);
}

#[test]
fn every_kind_of_factor_goes_there_and_back() {
    let shell = Shell::new();
    shell.write(
        "f.csv",
        "name,type,low,high,scale,levels,unit,mean,sd\ntiny,real,1e-22,1e-18,log\ng,,9.81,9.81,,,m/s2\ncount,integer,1,13\n\
         load,normal,,,,,,5,2\nk,lognormal,,,,,,0,1\n",
    );
    shell.succeed(&format!("{DESIGN} --factors f.csv -o runs.csv"));
    let runs = numbers(&shell.read("runs.csv"));
    let middle = runs.iter().find(|run| (run[0] / 1e-20 - 1.0).abs() < 1e-12).unwrap();
    assert!(middle[1] == 9.81 && runs.iter().all(|run| run[2].fract() == 0.0 && run[4] > 0.0));
    shell.succeed(&format!("{DESIGN} -d 4 -o unit.csv"));
    let (own, unit) = (shell.json("score runs.csv --factors f.csv"), shell.json("score unit.csv"));
    assert!(own["d"] == 4 && own["latin"] == true);
    assert!((own["separation_radius"].as_f64().unwrap() - unit["separation_radius"].as_f64().unwrap()).abs() < 1e-12);

    let salib = shell.write("salib.txt", "load 5 2 NA norm\nk 0 1 NA lognorm\n").out("design -n 1 --factors salib.txt");
    assert_eq!(numbers(&salib), [[5.0, 1.0]]);
}
