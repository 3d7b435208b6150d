//! Writes a file so that a reader sees either all of the old content or all of the new.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::path::Path;

/// A symbolic link stays one: the file that it names is replaced.
pub fn replace(path: &Path, content: &[u8], permissions: Permissions) -> io::Result<()> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let existing = fs::metadata(&path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut temporary = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    temporary.write_all(content)?;
    #[cfg(unix)]
    if let Some(old) = existing {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and anyone else's copy is rightly their own.
        let _ = fchown(temporary.as_file(), Some(old.uid()), Some(old.gid()));
    }
    temporary.as_file().set_permissions(permissions)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map(drop).map_err(|failed| failed.error)
}
