//! `std.fs`.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::job::{Interest, Job};
use super::{Attempt, moves, names};
use crate::host::{Host, require};
use crate::row::row;
use crate::streams::{Source, SourceKind, Stream};
use crate::time::clock::nanoseconds_since_epoch;
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// Opens a file to `read`, `truncate`, `append` or `create`.
    "@__file_open (path: str, mode: str) -> __Cell<Result<__Handle, (str, str)>>" = open;
    /// What the system knows of a path, as an `Info`.
    "@__file_info (path: str) -> Result<(int, bool, bool, bool, int, Option<int>, int), (str, str)>"
        = info;
    /// Sets the mode bits.
    "@__file_set_mode (path: str, bits: int) -> Result<void, (str, str)>" = set_mode;
    /// The sorted names in a directory.
    "@__file_list (path: str) -> Result<[str], (str, str)>" = list;
    /// Creates a directory, and perhaps those above it.
    "@__file_create_directory (path: str, parents: bool) -> Result<void, (str, str)>"
        = create_directory;
    /// Removes an empty directory.
    "@__file_remove_directory (path: str) -> Result<void, (str, str)>"
        = |context: &mut Context, path: &str| at(context, path, |path| fs::remove_dir(path));
    /// Removes a directory and all that is in it.
    "@__file_remove_tree (path: str) -> __Cell<Result<void, (str, str)>>"
        = |context: &mut Context, path: &str| on_disk(context, [path], |[path]| fs::remove_dir_all(path));
    /// Removes a file.
    "@__file_remove (path: str) -> Result<void, (str, str)>"
        = |context: &mut Context, path: &str| at(context, path, |path| fs::remove_file(path));
    /// Copies a file over another.
    "@__file_copy (from: str, to: str) -> __Cell<Result<void, (str, str)>>" = copy;
    /// Moves a file or directory.
    "@__file_rename (from: str, to: str) -> __Cell<Result<void, (str, str)>>" = rename;
    /// The absolute path, with no links in it.
    "@__file_canonical (path: str) -> Result<str, (str, str)>" = canonical;
}

/// Every file operation goes through here, where the host's grant is checked.
pub fn at<T>(
    context: &Context,
    path: &str,
    operation: impl FnOnce(&Path) -> io::Result<T>,
) -> Attempt<T> {
    context.allow_effect("use files")?;
    let host = &Host::of(context);
    Ok(require(host.access.files, "file access").and_then(|()| operation(&host.resolve(path))))
}

/// An operation whose time grows with the files, so that other tasks may have to run meanwhile.
fn on_disk<const N: usize>(
    context: &mut Context,
    paths: [&str; N],
    operation: fn([PathBuf; N]) -> io::Result<()>,
) -> Result<Job, Fault> {
    let paths = at(context, "", |_| Ok(paths.map(|path| Host::of(context).resolve(path))))?;
    Job::on_disk(context, move || paths.and_then(operation))
}

fn open(context: &mut Context, path: &str, mode: &str) -> Result<Job, Fault> {
    let (mut options, is_for_reading) = (OpenOptions::new(), mode == "read");
    match mode {
        "truncate" => options.write(true).create(true).truncate(true),
        "append" => options.append(true).create(true),
        "create" => options.write(true).create_new(true),
        _ => options.read(true),
    };
    let path = at(context, path, |path| Ok(path.to_owned()))?;
    let metadata = path.as_ref().ok().and_then(|path| path.metadata().ok());
    let is_special = metadata.is_some_and(|found| !found.is_file() && !found.is_dir());
    let open = move || -> io::Result<Stream> {
        let file = options.open(path?)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::new(ErrorKind::IsADirectory, "is a directory"));
        }
        let kind = if metadata.is_file() { SourceKind::Stored } else { SourceKind::Piped };
        Ok(match is_for_reading {
            true => Stream::reading(Source::new(file, kind)),
            false => Stream::writing(file, kind),
        })
    };
    // Opening a named pipe waits for its other end.
    if is_special {
        Job::start(context, &Interest::default(), open)
    } else {
        Ok(Job::finished(open()))
    }
}

row! {
    /// For a link, all but `is_link` describe what it leads to.
    pub struct Info {
        size: usize,
        is_file: bool,
        is_directory: bool,
        is_link: bool,
        /// Nanoseconds since the epoch, as is the next.
        modified: i64,
        created: Option<i64>,
        mode_bits: i64,
    }
}

fn info(context: &mut Context, path: &str) -> Attempt<Info> {
    at(context, path, |path| {
        let own = fs::symlink_metadata(path)?;
        let is_link = own.is_symlink();
        // A link that leads nowhere is neither a file nor a directory.
        let target = if is_link { fs::metadata(path).unwrap_or(own) } else { own };
        let time = |time: io::Result<SystemTime>| time.ok().map(nanoseconds_since_epoch);
        Ok(Info {
            size: target.len() as usize,
            is_file: target.is_file(),
            is_directory: target.is_dir(),
            is_link,
            modified: time(target.modified()).unwrap_or(0),
            created: time(target.created()),
            mode_bits: mode::get(&target.permissions()).into(),
        })
    })
}

fn set_mode(context: &mut Context, path: &str, bits: u64) -> Attempt<()> {
    at(context, path, |path| {
        let mut permissions = fs::metadata(path)?.permissions();
        mode::set(&mut permissions, bits as u32);
        fs::set_permissions(path, permissions)
    })
}

#[cfg(unix)]
mod mode {
    use std::fs::Permissions;
    use std::os::unix::fs::PermissionsExt;

    pub fn get(permissions: &Permissions) -> u32 {
        permissions.mode() & 0o7777
    }

    pub fn set(permissions: &mut Permissions, bits: u32) {
        permissions.set_mode(bits);
    }
}

#[cfg(not(unix))]
mod mode {
    use std::fs::Permissions;

    pub fn get(permissions: &Permissions) -> u32 {
        if permissions.readonly() { 0o444 } else { 0o666 }
    }

    pub fn set(permissions: &mut Permissions, bits: u32) {
        permissions.set_readonly(bits & 0o200 == 0);
    }
}

fn list(context: &mut Context, path: &str) -> Attempt<Vec<String>> {
    at(context, path, |path| {
        let name = |entry: fs::DirEntry| names::to_text(entry.file_name());
        let mut names = fs::read_dir(path)?.map(|e| e.map(name)).collect::<io::Result<Vec<_>>>()?;
        names.sort();
        Ok(names)
    })
}

fn create_directory(context: &mut Context, path: &str, parents: bool) -> Attempt<()> {
    at(context, path, |path| fs::DirBuilder::new().recursive(parents).create(path))
}

fn copy(context: &mut Context, from: &str, to: &str) -> Result<Job, Fault> {
    on_disk(context, [from, to], |[from, to]| moves::copy(&from, &to))
}

fn rename(context: &mut Context, from: &str, to: &str) -> Result<Job, Fault> {
    on_disk(context, [from, to], |[from, to]| moves::rename(&from, &to))
}

fn canonical(context: &mut Context, path: &str) -> Attempt<String> {
    at(context, path, |path| fs::canonicalize(path).map(names::to_text))
}
