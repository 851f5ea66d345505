//! A unit's shared library, from whichever C compiler is at hand.

use std::env::consts::{DLL_EXTENSION, OS};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::message::error::Result;
use crate::message::notes::Context;

/// The path in the archive, and the content. Without a compiler that works there is none, and a warning says why.
pub(super) fn compiled(source: &str, identifier: &str, context: Context<'_>) -> Result<Option<(String, Vec<u8>)>> {
    let (folder, library) = (tempfile::tempdir()?, format!("{identifier}.{DLL_EXTENSION}"));
    std::fs::write(folder.path().join("unit.c"), source)?;
    // As for make, CC may hold flags too.
    let given = std::env::var("CC").ok().filter(|own| !own.trim().is_empty());
    let commands = match &given {
        Some(path) if Path::new(path).is_file() => vec![vec![std::path::absolute(path)?.display().to_string()]],
        Some(command) => Vec::from_iter(shlex::split(command)),
        None => ["cc", "gcc", "clang"].map(|name| vec![name.to_string()]).into(),
    };
    let mut fault = given.map_or("no C compiler was found".into(), |own| format!("CC is {own:?}, which cannot be run"));
    for (program, flags) in commands.iter().filter_map(|command| command.split_first()) {
        context.control.check()?;
        let mut command = Command::new(program);
        command.args(flags).args(["-std=c99", "-O2", "-shared", "-o", &library, "unit.c"]);
        command.args(if cfg!(windows) { &[][..] } else { &["-fPIC", "-lm"] });
        let Ok(done) = command.current_dir(folder.path()).stdin(Stdio::null()).output() else { continue };
        if let Some(content) = done.status.success().then(|| std::fs::read(folder.path().join(&library)).ok()).flatten()
        {
            return Ok(Some((format!("binaries/{}/{library}", platform()), content)));
        }
        let said = String::from_utf8_lossy(&done.stderr);
        let line = said.lines().find(|line| line.contains("error")).or(said.lines().next());
        fault = format!("{program} failed ({})", line.map_or(done.status.to_string(), str::to_string));
    }
    context.control.check()?;
    context.warn(format!(
        "{fault}, so the unit has its sources but no binary; set CC to gcc or clang, or let the importing tool compile it"
    ));
    Ok(None)
}

/// As FMI 2.0 names it.
fn platform() -> String {
    let system = match OS {
        "windows" => "win",
        "macos" => "darwin",
        other => other,
    };
    format!("{system}{}", usize::BITS)
}
