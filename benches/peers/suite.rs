//! The programs to time: a folder of `benches/`, in which each `.out` file names a workload.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

/// One program, in Ori and in whichever other languages it has twins.
pub struct Workload {
    pub name: String,
    /// The file of what it prints. The sources differ from it only in their extensions.
    pub expected: PathBuf,
}

/// The suite's workloads in order of name. Given filters, a name must contain one of them.
pub fn workloads(suite: &Path, filters: &[String]) -> Result<Vec<Workload>> {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(suite);
    let entries = fs::read_dir(&directory)
        .map_err(|error| format!("cannot read the suite {}: {error}", directory.display()))?;
    let mut found = Vec::new();
    for entry in entries {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_wanted = filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
        if is_wanted && path.extension().is_some_and(|extension| extension == "out") {
            found.push(Workload { name, expected: path });
        }
    }
    if found.is_empty() {
        return Err(format!("{} has no such workload", directory.display()).into());
    }
    found.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(found)
}
