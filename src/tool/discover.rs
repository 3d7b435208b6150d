//! Finding source files.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::compile::ReadError;

const SKIPPED_DIRECTORIES: [&str; 3] = ["target", "node_modules", "__pycache__"];

/// Each path that is a file, and the `.ori` files under each that is a directory, in sorted order.
pub fn source_files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, ReadError> {
    let mut files = Vec::new();
    for root in paths {
        for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_searched) {
            let entry = entry.map_err(|error| ReadError {
                path: error.path().unwrap_or(root.as_ref()).to_owned(),
                source: error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into()),
            })?;
            let path = entry.path();
            let is_wanted = entry.depth() == 0 || path.extension().is_some_and(|e| e == "ori");
            if is_wanted && !path.is_dir() {
                files.push(path.strip_prefix(".").unwrap_or(path).to_owned());
            }
        }
    }
    Ok(files)
}

fn is_searched(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() == 0 || !(name.starts_with('.') || SKIPPED_DIRECTORIES.contains(&&*name))
}
