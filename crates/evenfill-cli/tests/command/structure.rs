//! Data flows one way: a folder uses only those before it. `docs/development.md` has the picture.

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

#[test]
fn no_folder_uses_a_later_one() {
    for (name, layers) in [
        (
            "evenfill",
            &[
                "geometry",
                "kernel",
                "linalg",
                "lattice",
                "factors",
                "region",
                "measure",
                "construct",
                "surrogate",
                "analysis",
                "grow",
            ][..],
        ),
        (
            "evenfill-workflow",
            &["message", "storage", "table", "runs", "files", "report", "picture", "jobs", "campaign", "program"],
        ),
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

#[test]
fn only_the_command_spells_flags_and_python_only_starts_it() {
    for (path, text) in
        ["evenfill", "evenfill-workflow", "evenfill-py"].iter().flat_map(|name| sources(&source_of(name)))
    {
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<String>();
        let has_flags = code.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        // Those are Slurm's flags.
        assert!(!has_flags || path.ends_with("slurm/commands.rs"), "{}", path.display());
        assert_eq!(
            code.matches("evenfill_cli").count(),
            code.matches("evenfill_cli::run(").count(),
            "{}",
            path.display()
        );
    }
}
