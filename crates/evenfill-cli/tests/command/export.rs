//! `export` as a command. The Python tests run what it writes.

use crate::results::table_of;
use crate::shell::{Shell, assert_mentions};

fn fitted() -> Shell {
    let shell = Shell::new();
    let runs = table_of(20, 0.3, "a,b,y", |_, a, b| format!("{a},{b},{}", (3.0 * a).sin() + b));
    shell.write("t.csv", runs).succeed("fit t.csv --response y --effort low -o m.json");
    shell
}

#[test]
fn the_extension_chooses_the_format_and_a_second_export_replaces_the_first() {
    let shell = fitted();
    for (name, start) in
        [("m.HTML", &b"<!doctype html>"[..]), ("m.c", b"/*"), ("m.onnx", b"\x08\x07"), ("m.fmu", b"PK")]
    {
        let written = || {
            assert_eq!(shell.out(&format!("export m.json -o {name}")), "");
            std::fs::read(shell.path(name)).unwrap()
        };
        assert!(written().starts_with(start) && written().starts_with(start), "{name}");
    }
}

#[test]
fn a_name_is_the_prefix_of_the_functions_or_the_title_of_the_page() {
    let shell = fitted();
    shell.succeed("export m.json -o m.c --name beam2");
    assert_mentions(&shell.read("m.c"), &["void beam2_predict(const double *inputs, double *mean, double *sd) {"]);
    assert!(!shell.read("m.c").contains("evenfill_"));
    shell.succeed("export m.json -o m.html --name R&D<1>");
    assert_mentions(&shell.read("m.html"), &["<title>R&amp;D&lt;1&gt;</title>"]);
}

#[test]
fn a_wrong_call_is_refused_and_replaces_nothing() {
    let shell = fitted();
    shell.write("m.c", "old").write("model.c", shell.read("m.json"));
    shell.refuses("export m.json -o m.py", &["m.py", ".html, .c, .onnx or .fmu"]);
    shell.refuses("export m.json -o m.c --name 2-beams", &["--name 2-beams", "start with a letter"]);
    shell.refuses("export t.csv -o m.c", &["not a model file"]);
    shell.refuses("export m.c -o m.html", &["cannot be read back"]);
    shell.refuses("export model.c -o model.c", &["model.c"]);
    assert!(shell.read("m.c") == "old" && shell.read("model.c") == shell.read("m.json"));
}

#[test]
fn a_saved_model_that_lost_a_listed_level_gets_it_back_from_its_runs() {
    let shell = Shell::new();
    let runs =
        table_of(20, 0.3, "a,n,y", |run, a, _| format!("{a},{},{}", [1, 2, 4, 16][run % 4], a + run as f64 % 4.0));
    shell
        .write("t.csv", runs)
        .succeed("fit t.csv --response y --factor a=0:1 --factor n=1|2|4|16 --effort low -o m.json");
    assert_mentions(&shell.read("m.json"), &["[1.0,2.0,4.0,16.0]"]);
    shell.write("m.json", shell.read("m.json").replace("[1.0,2.0,4.0,16.0]", "[1.0,4.0,16.0,16.0]"));
    shell.succeed("export m.json -o m.html");
    assert_mentions(&shell.read("m.html"), &["\"values\":[1.0,2.0,4.0,16.0]"]);
}
