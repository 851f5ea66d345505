//! Getting bytes and names onto the disk. NFS, Lustre and quotas may report a failed write only here.

use std::fs::File;
use std::io;
use std::path::Path;

/// Waits until the file's content is on the disk, where its file system can tell.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// Dropping a file would hide an error in closing it.
pub fn sync_and_close(file: File) -> io::Result<()> {
    sync(&file)?;
    #[cfg(unix)]
    nix::unistd::close(file)?;
    Ok(())
}

/// Makes a file's new name outlast a power cut. Not every folder can be opened or synced, and the file is whole anyway.
pub fn sync_name(path: &Path) {
    if let Some(folder) = path.parent().and_then(|folder| File::open(folder).ok()) {
        let _ = folder.sync_all();
    }
}
