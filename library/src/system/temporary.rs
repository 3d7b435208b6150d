//! Temporary files and directories.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use super::files::at;
use super::{Attempt, names};
use crate::Host;
use ori_runtime::Context;

ori_runtime::natives! {
    /// Where temporary files go.
    "@__temporary_directory () -> Result<str, (str, str)>"
        = |context: &mut Context| at(context, "", |_| Ok(names::to_text(directory(context))));
    /// Creates a file or directory with a new name, which only its owner may use.
    "@__temporary_create (prefix: str, is_directory: bool) -> Result<str, (str, str)>" = create;
    /// Says whether the end of the run must remove something that `__temporary_create` made.
    "@__temporary_set_scoped (path: str, is_scoped: bool) -> void" = set_scoped;
}

/// What a run has created, and whether each must go when the run ends. `exit`, a closed output and
/// a stack overflow all end it without running the clean-up of `with_temp_dir`.
#[derive(Default)]
pub struct Temporaries(BTreeMap<PathBuf, bool>);

impl Drop for Temporaries {
    fn drop(&mut self) {
        for (path, _) in self.0.iter().filter(|(_, is_scoped)| **is_scoped) {
            // Nobody is left to tell of a failure.
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
        }
    }
}

fn directory(context: &Context) -> PathBuf {
    let host = Host::of(context);
    let chosen = host.variable("TMPDIR").filter(|path| !path.is_empty());
    let inherited = || Some(std::env::temp_dir()).filter(|path| !path.as_os_str().is_empty());
    chosen.map(|path| host.resolve(&path)).or_else(inherited).unwrap_or_else(|| "/tmp".into())
}

fn create(context: &mut Context, prefix: &str, is_directory: bool) -> Attempt<String> {
    at(context, "", |_| {
        let mut builder = tempfile::Builder::new();
        builder.prefix(prefix);
        let path = if is_directory {
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            builder.tempdir_in(directory(context))?.keep()
        } else {
            builder.tempfile_in(directory(context))?.keep()?.1
        };
        let text = names::to_text(&path);
        Host::of(context).temporaries.lock().0.insert(path, false);
        Ok(text)
    })
}

/// A path that a replaced `FileSystem` made up is not in the map, so it is never touched.
fn set_scoped(context: &mut Context, path: &str, is_scoped: bool) {
    let (host, path) = (Host::of(context), PathBuf::from(names::from_text(path)));
    let created = &mut host.temporaries.lock().0;
    if created.remove(&path).is_some() && is_scoped {
        created.insert(path, true);
    }
}
