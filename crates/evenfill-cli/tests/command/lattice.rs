use serde_json::json;

use crate::shell::{Shell, assert_mentions, utf16};

/// The figures are those of an exhaustive fplll search.
#[test]
fn korobov_reports_the_optimum_and_its_bound() {
    let shell = Shell::new();
    let best = shell.json("lattice korobov -n 1021 -d 3");
    let bound = 27_f64.sqrt() * 1021.0 / (11281.0_f64 * 121.0).sqrt();
    assert!((best["mesh_ratio_bound"].as_f64().unwrap() - bound).abs() < 1e-12);
    for (key, value) in [
        ("a", json!(93)),
        ("z", json!([1, 93, 481])),
        ("primal_norm2", json!(11281)),
        ("dual_norm2", json!(121)),
        ("exact", json!(true)),
    ] {
        assert_eq!(best[key], value);
    }
    let printed = shell.json("lattice korobov -n 1021 -d 3 --shortest lll");
    assert!(printed["exact"] == false && printed["mesh_ratio_bound"].is_null());
}

#[test]
fn explicit_lists_the_papers_sizes_from_one() {
    let lattices = Shell::new().json("lattice explicit -d 2 --prime 3 --count 6");
    let sizes: Vec<_> = lattices.as_array().unwrap().iter().map(|lattice| lattice["n"].as_u64().unwrap()).collect();
    assert_eq!(sizes, [1, 2, 11, 25, 113, 312]);
}

#[test]
fn integers_past_64_bits_are_printed_whole() {
    // With z = (1, 0) the second axis holds only multiples of n.
    let report = Shell::new().out("lattice inspect -n 9223372036854775807 --z 1,0 --json");
    assert_mentions(&report, &[&(i64::MAX as u128).pow(2).to_string()]);
}

#[test]
fn inspect_shows_the_collapsed_pair_and_the_exact_covering() {
    let shell = Shell::new();
    let outcome = shell.succeed("lattice inspect -n 138 --z 17,36,57,81,108 --covering");
    assert!(outcome.stdout.lines().any(|line| line.starts_with("x2, x5  23 ") && line.ends_with("collapsed")));
    assert_mentions(&outcome.stderr, &["x2 and x5", "collapse to 23"]);
    assert_mentions(&outcome.stdout, &["says nothing at this size"]);
    // A square lattice of side 1/√13.
    let square = shell.json("lattice inspect -n 13 -d 2 --a 5 --covering");
    assert!((square["lattice_covering_radius"].as_f64().unwrap() - (0.5_f64 / 13.0).sqrt()).abs() < 1e-15);
    shell.refuses("lattice inspect -n 101 -d 9 --a 5 --covering", &["d = 9", "8"]);
}

#[test]
fn every_form_of_lattice_file_gives_the_same_lattice() {
    let shell = Shell::new();
    shell.succeed("lattice korobov -n 1021 -d 3 -o ours.txt");
    assert_eq!(shell.read("ours.txt"), include_str!("../fixtures/lattice-v1.txt"));
    shell.write("builder.txt", "# Merit: 3\n4    # 4 dimensions\n1021 # modulus\n# vector\n1\n93\n481\n7\n");
    shell.write("bare.txt", "1\r\n93\r\n481").write("indexed.txt", "  1    1\n  2   93\n  3  481\n");
    shell.write("wide.txt", utf16("\u{feff}1\n93\n481\n\n", true));
    for source in ["ours.txt", "builder.txt -d 3", "bare.txt -n 1021", "indexed.txt -n 1021", "wide.txt -n 1021"] {
        let lattice = shell.json(&format!("lattice inspect {source}"));
        assert_eq!((&lattice["n"], &lattice["z"]), (&json!(1021), &json!([1, 93, 481])), "{source}");
    }
    shell.refuses("lattice inspect bare.txt -n 1021 -d 4", &["-d 4", "3 components"]);
    shell.refuses("lattice inspect indexed.txt", &["-n"]);
    shell
        .write("cut.txt", "# lattice\n3\n1021\n1\n93\n")
        .refuses("lattice inspect cut.txt -n 1021", &["declares 3", "holds 2"]);
    shell.write("typo.txt", "1\n9x3\n").refuses("lattice inspect typo.txt -n 1021", &["typo.txt", "line 2", "9x3"]);
}

#[test]
fn bad_lattices_are_refused() {
    let shell = Shell::new();
    shell.refuses("lattice inspect -n 12 --z 2,4", &["gcd(n, z) = 2", "must be 1", "divide"]);
    shell.refuses("lattice inspect -n 0 -d 2 --a 3", &["n = 0"]);
    shell.refuses("lattice inspect -n 9223372036854775808 --z 1,3", &["9223372036854775808", "2^63"]);
    shell.refuses("lattice explicit -d 2 --prime 4 --count 3", &["p = 4", "3 or 5"]);
    shell.refuses("lattice explicit -d 30 --max-n 99999999999", &["99999999999", "2^32"]);
    shell.refuses("lattice korobov -n 1 -d 2", &["n = 1", "at least 2"]);
}

#[test]
fn a_file_that_holds_something_else_is_refused_by_name() {
    let shell = Shell::new();
    for (text, format) in [
        ("# plattice\n2\n3\n6\n67\n1\n19\n45\n", "polynomial lattice"),
        ("# Parameters for a polynomial lattice rule in base 2\n2\n6\n67\n1\n19\n", "polynomial lattice"),
        ("# dnet\n2\n1\n2\n31\n4 2\n", "digital net"),
        ("# shiftmod1\n1\n5\n", "randomisation"),
        ("d s a m_i\n2 1 0 1\n", "digital net"),
        ("{\"n\": 64}", "JSON"),
    ] {
        shell.write("z", text).refuses("lattice inspect z -n 64", &[format]);
    }
    for text in ["1 # dimensions\n64 # points\n1\n", "1\n64\n1\n", "# lattice\n# no polynomial lattice\n1\n64\n1\n"] {
        assert_eq!(shell.write("z", text).json("lattice inspect z -n 32")["z"], serde_json::json!([1]), "{text}");
    }
}
