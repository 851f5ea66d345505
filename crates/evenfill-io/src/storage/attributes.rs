//! What a file has besides its content: an owner, permissions and extended attributes.

use std::fs::File;
use std::io;

/// Gives them to a new file. Returns whether it can then take the old one's place.
pub(super) fn transfer(old: &File, new: &File) -> io::Result<bool> {
    let metadata = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if metadata.nlink() > 1 {
            return Ok(false);
        }
        // Some network file systems refuse even a change to the present owner.
        let fresh = new.metadata()?;
        if (fresh.uid(), fresh.gid()) != (metadata.uid(), metadata.gid()) {
            fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
        }
    }
    new.set_permissions(metadata.permissions())?;
    #[cfg(target_os = "linux")]
    extended::transfer(old, new)?;
    Ok(true)
}

#[cfg(target_os = "linux")]
mod extended {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    use rustix::io::{Errno, Result};

    /// Linux's limit on a list of names, and on a value.
    const MAX_BYTES: usize = 1 << 16;

    /// The user's own attributes, and access control lists. The rest, such as Lustre's layout, describe how one
    /// file is stored, and a new file gets its own.
    fn is_users(name: &[u8]) -> bool {
        name.starts_with(b"user.") || name.starts_with(b"system.") && name.windows(3).any(|part| part == b"acl")
    }

    fn names(file: &File) -> Result<Vec<Vec<u8>>> {
        let mut list = vec![0; MAX_BYTES];
        let length = match flistxattr(file, &mut list[..]) {
            Err(Errno::NOTSUP) => 0,
            length => length?,
        };
        Ok(list[..length].split(|&byte| byte == 0).filter(|name| is_users(name)).map(Vec::from).collect())
    }

    /// NFS lists attributes that its server then does not have.
    fn value(file: &File, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut value = vec![0; MAX_BYTES];
        match fgetxattr(file, name, &mut value[..]) {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(None),
            length => Ok(Some(value[..length?].to_vec())),
        }
    }

    pub(super) fn transfer(old: &File, new: &File) -> Result<()> {
        for name in [names(old)?, names(new)?].concat() {
            match (value(old, &name)?, value(new, &name)?) {
                (wanted, present) if wanted == present => {}
                (Some(wanted), _) => fsetxattr(new, &name[..], &wanted, XattrFlags::empty())?,
                (None, _) => fremovexattr(new, &name[..])?,
            }
        }
        Ok(())
    }

    #[cfg(test)]
    mod tests {
        use std::os::unix::fs::MetadataExt;

        use super::*;
        use crate::storage::output::Output;

        #[test]
        fn a_file_with_attributes_is_renamed_over_and_keeps_them() {
            let file = tempfile::NamedTempFile::new().unwrap();
            if fsetxattr(file.as_file(), "user.project", b"wing", XattrFlags::empty()) == Err(Errno::NOTSUP) {
                return eprintln!("skipped: this file system has no extended attributes");
            }
            Output::open(file.path()).unwrap().write_text("new").unwrap().finish().unwrap();
            let replaced = File::open(file.path()).unwrap();
            assert_ne!(replaced.metadata().unwrap().ino(), file.as_file().metadata().unwrap().ino());
            assert_eq!(value(&replaced, b"user.project").unwrap().unwrap(), b"wing");
        }

        /// The names are those that Lustre and NFSv4 list on ordinary files.
        #[test]
        fn only_what_a_user_set_is_carried_over() {
            let names = ["lustre.lov", "trusted.lov", "security.selinux", "system.nfs4_acl", "system.posix_acl_access"];
            assert_eq!(names.map(|name| is_users(name.as_bytes())), [false, false, false, true, true]);
        }
    }
}
