//! Finding source files.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use walkdir::{DirEntry, WalkDir};

use super::compile::ReadError;

const SKIPPED_DIRECTORIES: [&str; 3] = ["target", "node_modules", "__pycache__"];

/// Each path that is a file, and the `.ori` files under each that is a directory, in sorted order.
pub fn source_files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, ReadError> {
    search(paths, is_searched)
}

/// The same, but for what a `.orifmtignore` in any directory above a file excludes. Without
/// `ignores`, it is every `.ori` file. A file that is itself among the paths is always taken.
pub fn files_to_format(paths: &[PathBuf], ignores: bool) -> Result<Vec<PathBuf>, ReadError> {
    let mut rules = HashMap::new();
    let mut is_ignored = |entry: &DirEntry| {
        let parent = entry.path().parent()?.canonicalize().ok()?;
        let path = parent.join(entry.file_name());
        // The nearest file that mentions the path decides, as with Git.
        parent.ancestors().find_map(|directory| {
            let read = || Gitignore::new(directory.join(".orifmtignore")).0;
            let rules = rules.entry(directory.to_owned()).or_insert_with(read);
            let found = rules.matched_path_or_any_parents(&path, entry.file_type().is_dir());
            (!found.is_none()).then(|| found.is_ignore())
        })
    };
    search(paths, |entry| {
        !ignores || entry.depth() == 0 || is_searched(entry) && is_ignored(entry) != Some(true)
    })
}

fn search(
    paths: &[impl AsRef<Path>],
    mut is_searched: impl FnMut(&DirEntry) -> bool,
) -> Result<Vec<PathBuf>, ReadError> {
    let mut files = Vec::new();
    for root in paths {
        for entry in
            WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(&mut is_searched)
        {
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
