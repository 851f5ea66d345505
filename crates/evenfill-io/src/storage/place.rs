//! Where a path leads.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf, Prefix};

use super::signature::is_workbook;
use crate::message::error::{Result, refuse};
use crate::message::words::Setting;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Place {
    /// One of this process's open files, as `/dev/stdout` is.
    Descriptor(u32),
    /// The end of any chain of links. It need not exist yet.
    File(PathBuf),
}

/// The absolute path without links.
#[cfg(not(windows))]
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// The absolute path without links, as people and programs write it: `C:\runs` and not `\\?\C:\runs`. A network drive
/// keeps its letter.
#[cfg(windows)]
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    let real = dunce::canonicalize(path)?;
    if matches!(prefix(&real), Some(Prefix::VerbatimUNC(..))) { std::path::absolute(path) } else { Ok(real) }
}

/// Only a path on Windows has one.
fn prefix(path: &Path) -> Option<Prefix<'_>> {
    if let Component::Prefix(prefix) = path.components().next()? { Some(prefix.kind()) } else { None }
}

/// Whether it is a path on Windows that starts with two backslashes.
pub fn is_unc(path: &Path) -> bool {
    !matches!(prefix(path), None | Some(Prefix::Disk(_)))
}

/// Whether it leads to a device, a pipe or a folder. Windows has no metadata for `NUL`.
pub(super) fn is_special(path: &Path) -> bool {
    let is_device = |path: PathBuf| matches!(prefix(&path), Some(Prefix::DeviceNS(name)) if !name.as_encoded_bytes().ends_with(b":"));
    std::path::absolute(path).is_ok_and(is_device) || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Whether the system's usual file system takes two names for one.
pub fn is_same_name(a: &OsStr, b: &OsStr) -> bool {
    let folded = |name: &OsStr| name.to_string_lossy().to_lowercase();
    a == b || (cfg!(any(windows, target_os = "macos")) && folded(a) == folded(b))
}

pub(super) fn resolve(path: &Path) -> io::Result<Place> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Some((folder, name)) = path.parent().zip(path.file_name()) else { break };
        let folder = canonical(folder)?;
        let own = Path::new("/proc").join(std::process::id().to_string());
        let lists_descriptors = folder == Path::new("/dev/fd") || (folder.starts_with(own) && folder.ends_with("fd"));
        if let Some(number) = name.to_str().and_then(|name| name.parse().ok()).filter(|_| lists_descriptors) {
            return Ok(Place::Descriptor(number));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => break,
        }
    }
    Ok(Place::File(path))
}

/// The absolute path at the end of any links, unless that is a stream, a device or a folder.
pub fn regular_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let Place::File(target) = resolve(path)? else { return Ok(None) };
    let is_regular = path != Path::new("-") && !is_special(&target);
    let Some((folder, name)) = target.parent().zip(target.file_name()).filter(|_| is_regular) else { return Ok(None) };
    Ok(Some(canonical(folder)?.join(name)))
}

/// The same path with more after its last name, as in `runs.csv.journal`.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut longer = path.as_os_str().to_owned();
    longer.push(suffix);
    longer.into()
}

/// An absolute path as messages show it: from the working directory, if it lies below that.
pub fn shown(path: &Path) -> String {
    // Windows keeps the working directory as it was given, with any links and short names.
    let spellings = [std::env::current_dir(), canonical(Path::new("."))];
    let below = spellings.into_iter().flatten().find_map(|here| path.strip_prefix(here).ok());
    below.filter(|below| !below.as_os_str().is_empty()).unwrap_or(path).display().to_string()
}

/// Whether two paths name one file, or one stream.
pub fn is_same_place(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(ours), Ok(theirs)) = (fs::metadata(a), fs::metadata(b)) {
        use std::os::unix::fs::MetadataExt;
        // Standard output and standard error may well be one terminal.
        return a == b || (ours.is_file() && (ours.dev(), ours.ino()) == (theirs.dev(), theirs.ino()));
    }
    let resolved = |path: &Path| match resolve(path) {
        Ok(Place::File(path)) => {
            path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        }
        _ => None,
    };
    a == b || resolved(a).zip(resolved(b)).is_some_and(|(a, b)| is_same_name(a.as_os_str(), b.as_os_str()))
}

/// Whether writing to `output` would replace this file.
pub fn replaces(output: &Path, file: &Path) -> bool {
    output != Path::new("-") && file.is_file() && is_same_place(output, file)
}

/// Whether a file that starts as workbooks do is at this path already.
pub fn holds_workbook(path: &Path) -> bool {
    let mut head = [0; 4];
    let is_file = path != Path::new("-") && path.is_file() && matches!(resolve(path), Ok(Place::File(_)));
    is_file && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && is_workbook(&head)
}

/// Refuses outputs that would replace each other, or a file that the job reads, which is given with what it holds.
pub fn keep_apart(outputs: &[(Setting, Option<&Path>)], inputs: &[(&str, Option<&Path>)]) -> Result<()> {
    for (index, &(setting, output)) in outputs.iter().enumerate() {
        let Some(output) = output else { continue };
        let given = setting.is(output.display().to_string());
        if let Some((what, _)) = inputs.iter().find(|(_, input)| input.is_some_and(|input| replaces(output, input))) {
            let more = if holds_workbook(output) { ", and every other sheet" } else { "" };
            refuse!(Invalid, [given, format!(" would overwrite the {what}{more}; name another file")]);
        }
        if let Some(&(other, _)) =
            outputs[..index].iter().find(|(_, other)| other.is_some_and(|other| is_same_place(output, other)))
        {
            refuse!(Invalid, [given, " names the same place as ", other, "; give each its own file"]);
        }
    }
    Ok(())
}

/// The file's extension in lower case, or "" if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

#[cfg(all(test, windows))]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_told_from_a_drive_and_a_canonical_path_is_plain() {
        assert_eq!([r"\\server\runs\a", r"\\?\C:\a", r"C:\a"].map(|path| is_unc(path.as_ref())), [true, true, false]);
        let folder = tempfile::tempdir().unwrap();
        assert!(is_unc(&folder.path().canonicalize().unwrap()) && !is_unc(&canonical(folder.path()).unwrap()));
    }
}
