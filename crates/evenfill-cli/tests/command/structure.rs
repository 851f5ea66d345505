//! Data flows one way: a folder uses only those before it. `docs/development.md` has the picture.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![(path.into(), std::fs::read_to_string(path).unwrap())],
    }
}

fn source_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src")
}

/// Without its comments and its tests.
fn code_of(text: &str) -> String {
    text.split("mod tests {").next().unwrap().lines().filter(|line| !line.trim_start().starts_with("//")).collect()
}

#[test]
fn no_folder_uses_a_later_one() {
    for (name, layers) in [
        (
            "evenfill",
            &[
                "geometry",
                "graph",
                "kernel",
                "linalg",
                "lattice",
                "factors",
                "region",
                "measure",
                "construct",
                "sampling",
                "surrogate",
                "analysis",
                "grow",
                "acquisition",
            ][..],
        ),
        ("evenfill-io", &["message", "storage", "table"]),
        ("evenfill-workflow", &["runs", "files", "report", "picture", "export", "jobs", "campaign", "program"]),
        ("evenfill-cli", &["text", "study", "commands"]),
    ] {
        let folders = source_of(name).read_dir().unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir());
        assert_eq!(folders.count(), layers.len(), "{name} has a folder with no place in the order");
        for (index, layer) in layers.iter().enumerate() {
            for (path, text) in
                sources(&source_of(name).join(layer)).iter().filter(|(path, _)| !path.ends_with("tests.rs"))
            {
                // A released path may be kept as a re-export.
                let uses = |later: &&str| {
                    text.lines().any(|line| line.contains(&format!("crate::{later}")) && !line.starts_with("pub use"))
                };
                assert_eq!(layers[index + 1..].iter().copied().find(uses), None, "{}", path.display());
            }
        }
    }
}

/// The paths within its crate that each module imports, outside its tests. All are written as `crate::table::Cell` is.
fn imports(name: &str) -> BTreeMap<String, Vec<String>> {
    let root = source_of(name);
    let mut all = BTreeMap::new();
    for (path, text) in sources(&root).iter().filter(|(path, _)| !path.ends_with("tests.rs")) {
        let file = Path::new("crate").join(path.strip_prefix(&root).unwrap()).with_extension("");
        let parts = file.iter().map(|part| part.to_str().unwrap());
        let module = Vec::from_iter(parts.filter(|part| !["mod", "lib"].contains(part)));
        let code = code_of(text);
        let mut paths = Vec::new();
        for statement in code.split("use ").skip(1).filter_map(|rest| rest.split(';').next()) {
            let (prefix, names) = statement.split_once('{').unwrap_or(("", statement));
            for name in names.split([',', '}']).filter_map(|name| name.split_whitespace().next()) {
                let written = format!("{prefix}{name}");
                let mut path = match written.split("::").next() {
                    Some("crate") => Vec::new(),
                    Some("self" | "super") => module.clone(),
                    _ => continue,
                };
                for part in written.split("::").filter(|&part| part != "self") {
                    if part == "super" { _ = path.pop() } else { path.push(part) }
                }
                paths.push(path.join("::"));
            }
        }
        all.insert(module.join("::"), paths);
    }
    all
}

/// The module that defines what a path names, through any re-exports.
fn home_of<'a>(path: &'a str, imports: &'a BTreeMap<String, Vec<String>>) -> &'a str {
    let Some((parent, name)) = path.rsplit_once("::").filter(|_| !imports.contains_key(path)) else { return path };
    let is_source = |other: &&String| *other != path && other.ends_with(&format!("::{name}"));
    let source = imports.get(parent).and_then(|paths| paths.iter().find(is_source));
    home_of(source.map_or(parent, String::as_str), imports)
}

/// A file may use what the `mod.rs` above it defines. No other import may lead back to where it began.
#[test]
fn no_files_of_the_workflow_import_each_other_in_a_circle() {
    // The workflow re-exports the other crate's folders, so their paths are alike.
    let imports = BTreeMap::from_iter(["evenfill-io", "evenfill-workflow"].into_iter().flat_map(imports));
    let mut edges = BTreeSet::new();
    for (module, paths) in &imports {
        let homes = paths.iter().map(|path| home_of(path, &imports));
        let others = homes.filter(|home| !format!("{module}::").starts_with(&format!("{home}::")));
        edges.extend(others.map(|home| (module.as_str(), home)));
    }
    assert!(edges.contains(&("crate::table::run_table", "crate::table::cell")), "re-exports were not followed");
    // An import on a circle has one that leads to it, and one that leads on from it.
    loop {
        let (starts, ends): (BTreeSet<&str>, BTreeSet<&str>) = edges.iter().copied().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| ends.contains(from) && starts.contains(to));
        if edges.len() == before {
            break;
        }
    }
    assert!(edges.is_empty(), "these imports make a circle: {edges:?}");
}

/// Their last bit differs between systems. `region` is left out, since its intervals have methods of the same names.
#[test]
fn the_library_calls_none_of_the_systems_elementary_functions() {
    let functions = ["exp", "exp_m1", "ln", "ln_1p", "log2", "log10", "powf", "cbrt", "hypot", "sin", "cos", "tanh"];
    let is_checked =
        |path: &Path| !path.ends_with("tests.rs") && !path.starts_with(source_of("evenfill").join("region"));
    for (path, text) in sources(&source_of("evenfill")).iter().filter(|(path, _)| is_checked(path)) {
        let code = code_of(text);
        let is_called = |name: &&str| code.contains(&format!(".{name}(")) || code.contains(&format!("f64::{name}"));
        assert_eq!(functions.into_iter().find(is_called), None, "{}: use libm's", path.display());
    }
}

#[test]
fn only_the_command_spells_flags_and_python_only_starts_it() {
    for (path, text) in ["evenfill", "evenfill-io", "evenfill-workflow", "evenfill-py"]
        .iter()
        .flat_map(|name| sources(&source_of(name)))
    {
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<String>();
        let has_flags = code.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        // Those are Slurm's flags, or a page's CSS variables.
        let is_rust = path.extension().is_some_and(|own| own == "rs");
        assert!(!has_flags || !is_rust || path.ends_with("slurm/commands.rs"), "{}", path.display());
        assert_eq!(
            code.matches("evenfill_cli").count(),
            code.matches("evenfill_cli::run(").count(),
            "{}",
            path.display()
        );
    }
}
