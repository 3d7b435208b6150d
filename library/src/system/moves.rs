//! Copying and moving files.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        return Err(io::Error::new(ErrorKind::IsADirectory, "is a directory"));
    }
    // The system would empty the file before it read it.
    if from.is_file() && to.is_file() && same_file::is_same_file(from, to).unwrap_or(false) {
        return Err(io::Error::new(ErrorKind::InvalidInput, "both paths name the same file"));
    }
    fs::copy(from, to).map(drop)
}

/// As `mv` does, this copies what the system cannot move from one device to another. The copy is
/// made beside the target and then renamed, so a failure leaves both paths as they were.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {}
        result => return result,
    }
    let is_directory = fs::symlink_metadata(from)?.is_dir();
    let beside = to.parent().filter(|parent| !parent.as_os_str().is_empty());
    let staging = tempfile::tempdir_in(beside.unwrap_or(Path::new(".")))?;
    let copy = staging.path().join("moved");
    replicate(from, &copy)?;
    fs::rename(copy, to)?;
    if is_directory { fs::remove_dir_all(from) } else { fs::remove_file(from) }
}

/// Copies a tree with its links, permissions and times of change.
fn replicate(from: &Path, to: &Path) -> io::Result<()> {
    let metadata = fs::symlink_metadata(from)?;
    #[cfg(unix)]
    if metadata.is_symlink() {
        return std::os::unix::fs::symlink(fs::read_link(from)?, to);
    }
    if metadata.is_dir() {
        fs::create_dir(to)?;
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            replicate(&from.join(&name), &to.join(&name))?;
        }
    } else if metadata.is_file() {
        fs::copy(from, to)?;
    } else {
        let name = from.display();
        return Err(io::Error::other(format!("{name} is a special file, which cannot be copied")));
    }
    // Some file systems keep no times, which is no reason to fail.
    let _ = File::open(to).and_then(|copy| copy.set_modified(metadata.modified()?));
    fs::set_permissions(to, metadata.permissions())
}
