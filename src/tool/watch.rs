//! Notices when a file that a program was compiled from has changed.
//!
//! It polls. That works the same on network and container mounts, and with editors that save by
//! renaming, and a project's few hundred files take well under a millisecond to look at.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};
use std::{fs, io, thread};

use ori_frontend::compile::Loader;
use ori_runtime::library::Library;

use super::compile::Disk;

const INTERVAL: Duration = Duration::from_millis(200);

/// A file's time of change and its size, or nothing if it does not exist.
type Stamp = Option<(SystemTime, u64)>;

/// Loads from the disk, and remembers each file as it was just before that.
#[derive(Default)]
pub struct Watcher(Mutex<HashMap<PathBuf, Stamp>>);

impl Watcher {
    /// Returns when a file that was asked for has changed, or the other condition holds.
    pub fn wait(self, mut has_other_change: impl FnMut() -> bool) {
        let stamps = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        while stamps.iter().all(|(path, known)| stamp(path) == *known) && !has_other_change() {
            thread::sleep(INTERVAL);
        }
        // An editor may still be writing.
        thread::sleep(INTERVAL / 4);
    }
}

impl Loader for Watcher {
    fn library(&self) -> &'static Library {
        Disk.library()
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let stamp = stamp(path);
        self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(path.into()).or_insert(stamp);
        Disk.load(path)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk.identify(path)
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
